//! Every model's forecasts against the holdout, and how sure the differences are.

use std::collections::BTreeMap;

use rayon::prelude::*;
use strum::IntoStaticStr;

use super::bootstrap::{self, Interval};
use super::calibration::Calibration;
use super::metrics::{Metric, Sums};
use super::ranking::{self, Observed, Order, Ranking};
use super::scoring::{self, PolicyDeviances, Rates, Scored};
use super::total_scoring;
use crate::credibility::Model;
use crate::credibility::rated_panel::Actuals;
use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::panel::notice::Notice;
use crate::pricing::book_rater::BookRater;
use crate::pricing::losses::infinite_premium_notice;
use crate::progress::Progress;

/// Below this many policies the resamples repeat one another, and their spread says nothing.
pub const FEWEST_FOR_A_STANDING: usize = 20;

pub struct Scores {
    totals: Sums,
    resampled: Vec<Sums>,
    infinite_means: usize,
    /// What the cap takes off, as a share of the premiums charged.
    pub given_away: f64,
    forecasts_counts: bool,
    pub ranking: Ranking,
    /// `None` for a model without a distribution.
    pub calibration: Option<Calibration>,
    /// They are kept where the holdout is to be pooled with others.
    pub by_policy: Option<Vec<PolicyDeviances>>,
}

impl Scores {
    /// Ranks the model's rates, which also tells its groups how they sway the Gini index.
    fn before_resampling(Scored { tally, rates }: &mut Scored, observed: &[Observed]) -> Self {
        let totals = tally.total();
        let groups = tally.groups.len() as u32;
        let ranking = Order::new(observed, |row| rates[row])
            .ranking(|row, influence| tally.groups[(row as u32 % groups) as usize].add_gini_influence(influence));
        Self {
            totals,
            resampled: Vec::new(),
            infinite_means: tally.infinite_means,
            given_away: tally.given_away / totals.premium(),
            forecasts_counts: tally.forecasts_counts,
            ranking,
            calibration: (tally.calibration.rows() > 0).then_some(tally.calibration),
            by_policy: tally.by_policy.take(),
        }
    }

    pub fn value(&self, metric: Metric) -> Option<f64> {
        let is_forecast = match metric {
            Metric::LogScore => self.calibration.is_some(),
            Metric::PoissonDeviance => self.forecasts_counts,
            _ => true,
        };
        Some(self.totals.value(metric, self.ranking.gini)).filter(|value| is_forecast && value.is_finite())
    }

    fn resampled(&self, metric: Metric) -> impl Iterator<Item = f64> {
        self.resampled.iter().map(move |sums| sums.value(metric, self.ranking.gini))
    }

    pub fn interval(&self, metric: Metric) -> Option<Interval> {
        Interval::percentile(self.value(metric)?, self.resampled(metric))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Standing {
    Better,
    NoClearDifference,
    Worse,
}

/// One model's metric less another's. For A/E it is their distances from 1 that are compared.
#[derive(Debug, Clone, Copy)]
pub struct Difference {
    pub interval: Interval,
    pub std_error: f64,
    pub standing: Standing,
}

pub struct Validation {
    pub rows: usize,
    pub actual_mean: f64,
    /// The models that were asked for.
    pub models: Vec<Model>,
    /// The tariffs are always scored too, as benchmarks.
    pub scores: BTreeMap<Model, Scores>,
    pub current: Option<CurrentScores>,
    /// One rate for all is scored where the holdout is made of folds.
    pub flat: Option<Scores>,
}

/// The premium that was charged is scored as a forecast.
pub struct CurrentScores {
    /// The fitted periods' loss ratio brings the premium to the level of an expected loss.
    pub loss_ratio: f64,
    pub scores: Scores,
}

/// Anything that is scored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rival {
    Model(Model),
    Current,
    Flat,
}

impl Rival {
    pub fn name(self) -> &'static str {
        match self {
            Self::Model(model) => model.name(),
            Self::Current => "current",
            Self::Flat => "flat",
        }
    }

    pub fn label(self) -> &'static str {
        self.model().map_or(self.name(), Model::label)
    }

    pub fn model(self) -> Option<Model> {
        if let Self::Model(model) = self { Some(model) } else { None }
    }
}

impl From<Model> for Rival {
    fn from(model: Model) -> Self {
        Self::Model(model)
    }
}

impl Validation {
    pub fn new(
        book: &FittedBook,
        actuals: Actuals,
        keeps_policies: bool,
        progress: &Progress,
    ) -> Result<(Self, Rates)> {
        let mut models: Vec<Model> = book.tariffs().chain(book.models()).collect();
        models.sort();
        models.dedup();
        let raters: Vec<BookRater> = models.iter().map(|&model| BookRater::of(book, model)).collect::<Result<_>>()?;
        let mut scored =
            scoring::score(&book.rated, raters.len(), actuals, keeps_policies, progress, |chunk, tallies| match book
                .perils()
            {
                [] => chunk.score(&book.rated, &Vec::from_iter(raters.iter().flat_map(|rater| &rater.each)), tallies),
                _ => total_scoring::score_chunk(chunk, book, &raters, tallies),
            })?;
        let loss_ratio =
            book.has_current().then(|| scoring::fitted_loss_ratio(&book.rated, book.has_amounts())).flatten();
        if let Some(loss_ratio) = loss_ratio {
            scored.push(scoring::score_current(&book.rated, loss_ratio, actuals, keeps_policies));
        }
        let is_of_folds = book.rated.target.period == 0;
        scored.extend(is_of_folds.then(|| scoring::score_flat(&book.rated, actuals)));

        progress.enter("ranking", 0.9)?;
        let observed = ranking::observed(&book.rated, actuals);
        let rank = |scored: &mut Scored| progress.check().map(|()| Scores::before_resampling(scored, &observed));
        let mut scores: Vec<Scores> = scored.par_iter_mut().with_max_len(1).map(rank).collect::<Result<_>>()?;
        let groups: Vec<&[Sums]> = scored.iter().map(|model| &model.tally.groups[..]).collect();
        for (scores, resampled) in scores.iter_mut().zip(bootstrap::resample(&groups)) {
            scores.resampled = resampled;
        }

        let validation = Self {
            rows: observed.len(),
            actual_mean: scores[0].totals.actual_mean(),
            models: book.models(),
            flat: scores.pop_if(|_| is_of_folds),
            current: loss_ratio.and_then(|loss_ratio| Some(CurrentScores { loss_ratio, scores: scores.pop()? })),
            scores: models.iter().copied().zip(scores).collect(),
        };
        let rates = models.into_iter().zip(scored).map(|(model, scored)| (model, scored.rates)).collect();
        Ok((validation, rates))
    }

    pub fn is_of_folds(&self) -> bool {
        self.flat.is_some()
    }

    /// What is scored beside the models.
    pub fn benchmarks(&self) -> impl Iterator<Item = Rival> {
        [Rival::Flat, Rival::Current].into_iter().filter(|&rival| self.scores_of(rival).is_some())
    }

    pub fn scores_of(&self, rival: impl Into<Rival>) -> Option<&Scores> {
        match rival.into() {
            Rival::Model(model) => self.scores.get(&model),
            Rival::Current => self.current.as_ref().map(|current| &current.scores),
            Rival::Flat => self.flat.as_ref(),
        }
    }

    pub fn value(&self, rival: impl Into<Rival>, metric: Metric) -> Option<f64> {
        self.scores_of(rival)?.value(metric)
    }

    /// The models asked for that have this metric, the best first. Ties keep the simpler model ahead.
    pub fn ranked(&self, metric: Metric) -> Vec<Model> {
        let mut losses: Vec<(Model, f64)> =
            self.models.iter().filter_map(|&model| Some((model, metric.loss(self.value(model, metric)?)?))).collect();
        losses.sort_by(|a, b| a.1.total_cmp(&b.1));
        losses.into_iter().map(|(model, _)| model).collect()
    }

    pub fn best(&self, metric: Metric) -> Option<Model> {
        self.ranked(metric).first().copied()
    }

    /// Whether the best model is better than every other by more than noise.
    pub fn has_clear_best(&self, metric: Metric) -> bool {
        let ranked = self.ranked(metric);
        ranked.len() > 1 && ranked[1..].iter().all(|&other| self.standing(ranked[0], other, metric) == Standing::Better)
    }

    pub fn difference(&self, rival: impl Into<Rival>, other: impl Into<Rival>, metric: Metric) -> Option<Difference> {
        let scores = self.scores_of(rival)?;
        let other_scores = self.scores_of(other)?;
        let sign = if matches!(metric, Metric::LogScore | Metric::Gini) { -1.0 } else { 1.0 };
        let gap = |value: f64, other_value: f64| Some(sign * (metric.loss(value)? - metric.loss(other_value)?));
        let pairs = scores.resampled(metric).zip(other_scores.resampled(metric));
        let value = scores.value(metric)?;
        let estimate = gap(value, other_scores.value(metric)?)?;
        let gaps: Vec<f64> = pairs.filter_map(|(value, other)| gap(value, other)).collect();
        let interval = Interval::percentile(estimate, gaps.iter().copied())?;
        let std_error = (gaps.iter().map(|gap| (gap - estimate).powi(2)).sum::<f64>() / gaps.len() as f64).sqrt();
        // Two spellings of one model differ by rounding, which can be consistent and is still nothing.
        let rounding = 1e-9 * value.abs();
        let standing = match [sign * interval.low, sign * interval.high] {
            _ if self.rows < FEWEST_FOR_A_STANDING => Standing::NoClearDifference,
            ends if ends.iter().all(|&end| end < -rounding) => Standing::Better,
            ends if ends.iter().all(|&end| end > rounding) => Standing::Worse,
            _ => Standing::NoClearDifference,
        };
        Some(Difference { interval, std_error, standing })
    }

    pub fn standing(&self, model: Model, other: Model, metric: Metric) -> Standing {
        self.difference(model, other, metric).map_or(Standing::NoClearDifference, |difference| difference.standing)
    }

    /// One for the models whose infinite means a cap holds, and one for those where none does.
    pub fn notices(&self) -> impl Iterator<Item = Notice> {
        [true, false].into_iter().filter_map(|is_held| {
            let has_them = |model: &Model| {
                self.scores[model].infinite_means > 0 && self.value(*model, Metric::Mean).is_some() == is_held
            };
            let models: Vec<Model> = self.models.iter().copied().filter(has_them).collect();
            let most = models.iter().map(|model| self.scores[model].infinite_means).max()?;
            infinite_premium_notice(&models, most, is_held)
        })
    }
}
