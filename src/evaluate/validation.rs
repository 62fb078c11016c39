//! Every model's forecasts against the holdout, and how sure the differences are.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::bootstrap;
pub use super::bootstrap::{Interval, RESAMPLES};
use super::calibration::Calibration;
use super::metrics::{Metric, Sums};
use super::ranking::{self, Order, Ranking};
use super::scoring::{self, Rates, Tally};
use crate::credibility::Model;
use crate::error::Result;
use crate::fit::run::Run;
use crate::panel::notice::Notice;
use crate::pricing::prices::infinite_premium_notice;
use crate::progress::Progress;

pub struct Scores {
    totals: Sums,
    resampled: Vec<Sums>,
    infinite_means: usize,
    pub ranking: Ranking,
    pub calibration: Option<Calibration>,
}

impl Scores {
    pub fn value(&self, metric: Metric) -> Option<f64> {
        Some(self.totals.value(metric, self.ranking.gini)).filter(|value| value.is_finite())
    }

    fn resampled(&self, metric: Metric) -> impl Iterator<Item = f64> {
        self.resampled.iter().map(move |sums| sums.value(metric, self.ranking.gini))
    }

    pub fn interval(&self, metric: Metric) -> Option<Interval> {
        Interval::percentile(self.value(metric)?, self.resampled(metric))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Better,
    NoClearDifference,
    Worse,
}

/// One model's metric less another's. For A/E it is their distances from 1 that are compared.
#[derive(Debug, Clone, Copy)]
pub struct Difference {
    pub interval: Interval,
    pub standing: Standing,
}

pub struct Validation {
    pub rows: usize,
    pub actual_mean: f64,
    /// The models that were asked for.
    pub models: Vec<Model>,
    /// Those, and always the two tariffs as benchmarks.
    pub scores: BTreeMap<Model, Scores>,
}

impl Validation {
    /// Below this many rows the resamples repeat one another, and their spread says nothing.
    const FEWEST_FOR_A_STANDING: usize = 20;

    pub fn new(run: &Run, progress: &Progress) -> Result<(Self, Rates)> {
        let (models, observed) = (run.models(), ranking::observed(run));
        let scored: Vec<Model> =
            Model::ALL.iter().copied().filter(|model| models.contains(model) || !model.uses_experience()).collect();
        let (mut tallies, rates) = scoring::score(run, &scored, progress)?;
        progress.enter("ranking", 0.9)?;
        let rank = |(tally, rates): (&mut Tally, &Vec<f64>)| {
            let groups = tally.groups.len() as u32;
            progress.check().map(|()| {
                Order::new(&observed, |row| rates[row]).ranking(|row, influence| {
                    tally.groups[(row as u32 % groups) as usize].add_gini_influence(influence)
                })
            })
        };
        let totals: Vec<Sums> = tallies.iter().map(Tally::total).collect();
        let rankings: Vec<Ranking> =
            tallies.par_iter_mut().zip(&rates).with_max_len(1).map(rank).collect::<Result<_>>()?;
        let resampled = bootstrap::resample(&tallies.iter().map(|tally| &tally.groups[..]).collect::<Vec<_>>());
        let (actual_mean, parts) =
            (totals[0].actual_mean(), tallies.into_iter().zip(totals).zip(rankings).zip(resampled));
        let scores = parts.map(|(((tally, totals), ranking), resampled)| {
            let calibration = (tally.calibration.rows() > 0).then_some(tally.calibration);
            Scores { totals, resampled, infinite_means: tally.infinite_means, ranking, calibration }
        });
        let validation =
            Self { rows: observed.len(), actual_mean, models, scores: scored.iter().copied().zip(scores).collect() };
        Ok((validation, scored.into_iter().zip(rates).collect()))
    }

    pub fn value(&self, model: Model, metric: Metric) -> Option<f64> {
        self.scores.get(&model)?.value(metric)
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

    pub fn difference(&self, model: Model, other: Model, metric: Metric) -> Option<Difference> {
        let (own, theirs) = (self.scores.get(&model)?, self.scores.get(&other)?);
        let sign = if matches!(metric, Metric::LogScore | Metric::Gini) { -1.0 } else { 1.0 };
        let gap = |own: f64, theirs: f64| Some(sign * (metric.loss(own)? - metric.loss(theirs)?));
        let resampled =
            own.resampled(metric).zip(theirs.resampled(metric)).filter_map(|(own, theirs)| gap(own, theirs));
        let interval = Interval::percentile(gap(own.value(metric)?, theirs.value(metric)?)?, resampled)?;
        // Two spellings of one model differ by rounding, which can be consistent and is still nothing.
        let rounding = 1e-9 * own.value(metric)?.abs();
        let standing = match [sign * interval.low, sign * interval.high] {
            _ if self.rows < Self::FEWEST_FOR_A_STANDING => Standing::NoClearDifference,
            ends if ends.iter().all(|&end| end < -rounding) => Standing::Better,
            ends if ends.iter().all(|&end| end > rounding) => Standing::Worse,
            _ => Standing::NoClearDifference,
        };
        Some(Difference { interval, standing })
    }

    pub fn standing(&self, model: Model, other: Model, metric: Metric) -> Standing {
        self.difference(model, other, metric).map_or(Standing::NoClearDifference, |difference| difference.standing)
    }

    pub fn notices(&self) -> impl Iterator<Item = Notice> {
        self.models.iter().filter_map(|model| {
            let scores = &self.scores[model];
            infinite_premium_notice(*model, scores.infinite_means, scores.value(Metric::Mean).is_some())
        })
    }
}
