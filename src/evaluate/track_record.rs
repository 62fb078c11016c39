//! How each model forecast the scored rows: the fitted rows that are not a policy's first, each from that policy's
//! earlier rows alone. It is the evidence that there is without a holdout.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::total_scoring;
use super::validation::Rival;
use crate::credibility::Model;
use crate::credibility::batch::Batch;
use crate::credibility::deviance::Deviance;
use crate::credibility::experience::Experience;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::pricing::book_rater::BookRater;
use crate::progress::Progress;

/// Each forecast reads all the rows before it. A book that would take more reading than this is judged on an even
/// sample of its policies.
const MOST_ROWS_READ: usize = 500_000;
const POLICIES_IN_A_CHUNK: usize = 1024;

pub struct TrackRecord {
    /// The scored rows that were forecast.
    pub rows: usize,
    pub is_sample: bool,
    /// Each policy's total deviance under each model.
    deviances: BTreeMap<Rival, Vec<f64>>,
}

impl TrackRecord {
    /// Scores these models and the tariff, at the premiums that the pricing rules give.
    pub fn new(book: &FittedBook, models: &[Model], progress: &Progress) -> Result<Self> {
        let rated = &*book.rated;
        let mut models = [models, &[Model::TARIFF]].concat();
        models.sort();
        models.dedup();
        let raters: Vec<BookRater> = models.iter().map(|&model| BookRater::of(book, model)).collect::<Result<_>>()?;
        let length = |policy: usize| rated.panel.rows_before(policy, rated.target.period).len();
        let repeated: Vec<usize> =
            (0..rated.policy_count()).into_par_iter().filter(|&policy| length(policy) > 1).collect();
        let reading: usize = repeated.par_iter().map(|&policy| length(policy) * (length(policy) - 1) / 2).sum();
        let stride = (reading * book.perils().len().max(1)).div_ceil(MOST_ROWS_READ).max(1);
        let sample: Vec<usize> = repeated.into_iter().step_by(stride).collect();

        let score = |places: std::ops::Range<usize>| match book.perils() {
            [] => policy_deviances(rated, &sample[places], &raters, book.deviance()),
            _ => total_scoring::policy_deviances(book, &sample[places], &raters),
        };
        let chunks = progress.map_chunks(sample.len(), POLICIES_IN_A_CHUNK, score)?;
        let of_model = |index: usize| chunks.iter().flat_map(|chunk| &chunk[index]).copied().collect();
        Ok(Self {
            rows: sample.iter().map(|&policy| length(policy) - 1).sum(),
            is_sample: stride > 1,
            deviances: models.iter().enumerate().map(|(index, &model)| (model.into(), of_model(index))).collect(),
        })
    }

    /// Each policy has one scored row.
    #[cfg(test)]
    pub fn given(deviances: BTreeMap<Model, Vec<f64>>) -> Self {
        let rows = deviances[&Model::TARIFF].len();
        Self::of_totals(rows, deviances.into_iter().map(|(model, totals)| (model.into(), totals)).collect())
    }

    /// Builds it from each policy's total deviance over some other `rows`.
    pub fn of_totals(rows: usize, deviances: BTreeMap<Rival, Vec<f64>>) -> Self {
        Self { rows, is_sample: false, deviances }
    }

    /// The mean over the rows; `None` without any, or where a premium is infinite.
    pub fn deviance(&self, rival: impl Into<Rival>) -> Option<f64> {
        Some(self.deviances.get(&rival.into())?.iter().sum::<f64>() / self.rows as f64).filter(|mean| mean.is_finite())
    }

    /// It is the error of the difference between two models' means. Policies are independent, and a policy's rows are
    /// not.
    pub fn std_error(&self, rival: impl Into<Rival>, other: impl Into<Rival>) -> Option<f64> {
        let pairs = self.deviances.get(&rival.into())?.iter().zip(self.deviances.get(&other.into())?);
        let gaps: Vec<f64> = pairs.map(|(deviance, other)| deviance - other).collect();
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        Some(gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>().sqrt() / self.rows as f64)
    }

    /// Counts the policies with a scored row.
    pub fn policies(&self) -> usize {
        self.deviances.values().next().map_or(0, Vec::len)
    }
}

/// Sums the deviance of each policy's scored rows, for each rater.
fn policy_deviances(rated: &RatedPanel, policies: &[usize], raters: &[BookRater], deviance: Deviance) -> Vec<Vec<f64>> {
    let mut totals = vec![Vec::with_capacity(policies.len()); raters.len()];
    let mut batch = Batch::default();
    let mut forecasts = Vec::new();
    for &policy in policies {
        let history: Vec<Experience> = rated.history(policy).collect();
        batch.clear();
        for (earlier, row) in rated.panel.rows_of(policy).take(history.len()).enumerate().skip(1) {
            batch.push(history[..earlier].iter().copied(), rated.past_risk(row));
        }
        for (rater, totals) in raters.iter().flat_map(|rater| &rater.each).zip(&mut totals) {
            rater.forecast_batch(&mut batch, &mut forecasts);
            let premiums = forecasts.iter().map(|forecast| rater.quote(forecast).premium());
            totals.push(
                history[1..]
                    .iter()
                    .zip(premiums)
                    .map(|(row, premium)| deviance.between(row.claims.outcome(), premium))
                    .sum(),
            );
        }
    }
    totals
}
