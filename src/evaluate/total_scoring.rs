//! Scores of the total of several perils. Each is forecast by itself, and it is their sum that meets the claims.

use super::bootstrap::MOST_GROUPS;
use super::metrics::RowForecast;
use super::scoring::{HoldoutChunk, Tally};
use crate::credibility::batch::Batch;
use crate::credibility::experience::Experience;
use crate::credibility::rated_panel::RatedPanel;
use crate::fit::book::FittedBook;
use crate::pricing::book_rater::BookRater;
use crate::pricing::rater::Rater;
use crate::pricing::total::PerilBatch;

#[derive(Clone, Copy)]
struct SummedForecast {
    premium: f64,
    uncapped: f64,
    count: Option<f64>,
}

fn of_peril(raters: &[BookRater], peril: usize) -> Vec<&Rater> {
    raters.iter().map(|rater| &rater.each[peril]).collect()
}

/// Each peril is forecast as far as it can have shown by now, which differs with its tail.
pub fn score_chunk(mut chunk: HoldoutChunk, book: &FittedBook, raters: &[BookRater], tallies: &mut [Tally]) {
    let total = &*book.rated;
    let nothing = SummedForecast { premium: 0.0, uncapped: 0.0, count: Some(0.0) };
    let mut sums = vec![vec![nothing; chunk.policies.len()]; raters.len()];
    let batch = PerilBatch { total, policies: chunk.policies, risk: RatedPanel::risk_so_far };
    for (index, peril) in book.perils().iter().enumerate() {
        let raters = of_peril(raters, index);
        batch.for_each_forecast(peril, &raters, |made| {
            let quote = raters[made.rater].quote(made.forecast);
            let sum = &mut sums[made.rater][made.place];
            sum.premium += quote.premium();
            sum.uncapped += quote.uncapped();
            sum.count = sum.count.zip(made.forecast.expected_count).map(|(sum, count)| sum + count);
        });
    }
    for (place, policy) in chunk.policies.iter().map(|&policy| policy as usize).enumerate() {
        let claims = total.holdout_claims(policy, chunk.actuals);
        let exposure = total.exposure(policy) * total.maturity(policy);
        for ((tally, sums), rates) in tallies.iter_mut().zip(&sums).zip(&mut chunk.rates) {
            let SummedForecast { premium, uncapped, count } = sums[place];
            let scored = RowForecast { premium, expected_count: claims.count().and(count), ln_density: None };
            tally.record_scored(place % MOST_GROUPS, claims, scored, uncapped);
            rates[place] = premium / exposure;
        }
    }
}

/// Sums the deviance of each policy's scored rows, for each rater.
pub fn policy_deviances(book: &FittedBook, policies: &[usize], raters: &[BookRater]) -> Vec<Vec<f64>> {
    let total = &*book.rated;
    let deviance = book.deviance();
    let mut totals = vec![Vec::with_capacity(policies.len()); raters.len()];
    let mut batch = Batch::default();
    let mut forecasts = Vec::new();
    for &policy in policies {
        let fitted = total.panel.rows_before(policy, total.target.period);
        let mut outcomes = vec![0.0; fitted.len()];
        let mut premiums = vec![outcomes.clone(); raters.len()];
        for (index, peril) in book.perils().iter().enumerate() {
            let Some(own) = peril.alignment.own_policy(policy) else { continue };
            let rated = &peril.book.rated;
            let history: Vec<Experience> = rated.history(own).collect();
            let rows = || peril.alignment.rows(&rated.panel, &total.panel, policy).take(history.len());
            batch.clear();
            for (earlier, [own_row, row]) in rows().enumerate() {
                batch.push(history[..earlier].iter().copied(), rated.past_risk(own_row));
                outcomes[row - fitted.start] += history[earlier].claims.outcome();
            }
            for (rater, premiums) in raters.iter().map(|rater| &rater.each[index]).zip(&mut premiums) {
                rater.forecast_batch(&mut batch, &mut forecasts);
                rows()
                    .zip(&forecasts)
                    .for_each(|([_, row], forecast)| premiums[row - fitted.start] += rater.quote(forecast).premium());
            }
        }
        for (totals, premiums) in totals.iter_mut().zip(premiums) {
            totals.push(
                outcomes
                    .iter()
                    .zip(premiums)
                    .skip(1)
                    .map(|(&outcome, premium)| deviance.between(outcome, premium))
                    .sum(),
            );
        }
    }
    totals
}
