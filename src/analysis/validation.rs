//! Every model's forecasts against the holdout, and how sure the differences are.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::bootstrap::{self, MOST_GROUPS};
pub use super::bootstrap::{Interval, RESAMPLES};
use super::calibration::Calibration;
use super::metrics::{Metric, Sums};
use super::prices::infinite_premium_notice;
use super::ranking::{self, Observed, Order, Ranking};
use super::run::Run;
use crate::error::Result;
use crate::model::Model;
use crate::portfolio::notice::Notice;
use crate::progress::Progress;

/// A multiple of [`MOST_GROUPS`], so that each chunk deals its rows round from the first group.
const CHUNK: usize = 8 * MOST_GROUPS;

pub struct Scores {
    totals: Sums,
    resampled: Vec<Sums>,
    groups: Vec<Sums>,
    infinite_means: usize,
    pub ranking: Ranking,
    pub calibration: Option<Calibration>,
}

impl Scores {
    fn of(run: &Run, model: Model, observed: &[Observed], progress: &Progress) -> Result<Self> {
        let (book, rater) = (&*run.book, run.rater(model)?);
        let group_count = observed.len().min(MOST_GROUPS);
        let mut rates = vec![0.0; observed.len()];
        let score_chunk = |(chunk, (rates, policies)): (usize, (&mut [f64], &[u32]))| {
            progress.check()?;
            let (mut groups, mut calibration, mut infinite) =
                (vec![Sums::default(); group_count], Calibration::default(), 0);
            let mut rng = ChaCha8Rng::seed_from_u64(chunk as u64);
            for ((rate, &policy), group) in rates.iter_mut().zip(policies).zip((0..group_count).cycle()) {
                let policy = policy as usize;
                let (risk, actual) = (book.risk(policy), book.actual(policy).unwrap_or_default());
                let forecast = rater.forecast(book.history(policy), &risk);
                let ln_density = forecast.distribution.map_or(f64::NAN, |distribution| {
                    let ln_density = distribution.ln_density(actual.count, actual.outcome);
                    calibration.record(&distribution, actual, ln_density, rng.random());
                    ln_density
                });
                let quote = forecast.quote;
                groups[group] +=
                    &Sums::of_row(actual, quote.premium(), risk.lambda * quote.frequency_factor, ln_density);
                *rate = quote.premium() / book.exposure(policy);
                infinite += usize::from(!quote.uncapped().is_finite());
            }
            Ok((groups, calibration, infinite))
        };
        let chunks: Vec<_> = rates
            .par_chunks_mut(CHUNK)
            .zip(book.in_force.par_chunks(CHUNK))
            .enumerate()
            .map(score_chunk)
            .collect::<Result<_>>()?;
        let (mut groups, mut calibration, mut totals, mut infinite_means) =
            (vec![Sums::default(); group_count], Calibration::default(), Sums::default(), 0);
        for (sums, own, infinite) in chunks {
            groups.iter_mut().zip(&sums).for_each(|(group, part)| *group += part);
            calibration.absorb(&own);
            infinite_means += infinite;
        }
        groups.iter().for_each(|group| totals += group);
        let ranking = Order::new(observed, |row| rates[row])
            .ranking(|row, influence| groups[row % group_count].add_gini_influence(influence));
        let calibration = (calibration.rows() > 0).then_some(calibration);
        Ok(Self { totals, resampled: Vec::new(), groups, infinite_means, ranking, calibration })
    }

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

    pub fn new(run: &Run, progress: &Progress) -> Result<Self> {
        let (models, observed) = (run.models(), ranking::observed(run));
        let scored: Vec<Model> =
            Model::ALL.iter().copied().filter(|model| models.contains(model) || !model.uses_experience()).collect();
        let mut scores: Vec<Scores> = scored
            .par_iter()
            .with_max_len(1)
            .map(|&model| Scores::of(run, model, &observed, progress))
            .collect::<Result<_>>()?;
        let resampled = bootstrap::resample(&scores.iter().map(|scores| &scores.groups[..]).collect::<Vec<_>>());
        scores.iter_mut().zip(resampled).for_each(|(scores, resampled)| scores.resampled = resampled);
        Ok(Self {
            rows: observed.len(),
            actual_mean: scores[0].totals.actual_mean(),
            models,
            scores: scored.into_iter().zip(scores).collect(),
        })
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
