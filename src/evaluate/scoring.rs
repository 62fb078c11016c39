//! One pass over the holdout that forecasts each policy under every model.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::bootstrap::MOST_GROUPS;
use super::calibration::{Calibration, Outcome};
use super::metrics::Sums;
use crate::credibility::Model;
use crate::credibility::rater::Rater;
use crate::error::Result;
use crate::fit::book::RatedPanel;
use crate::fit::run::Run;
use crate::progress::Progress;

/// A multiple of [`MOST_GROUPS`], so that each chunk deals its rows round from the first group.
const CHUNK: usize = 16 * MOST_GROUPS;

/// Each model's premium per unit of exposure, in the order of the policies in force.
pub type Rates = BTreeMap<Model, Vec<f64>>;

/// What one model's forecasts add up to.
#[derive(Clone, Default)]
pub struct Tally {
    /// By the groups of policies that are resampled.
    pub groups: Vec<Sums>,
    pub calibration: Calibration,
    pub infinite_means: usize,
}

impl Tally {
    pub fn total(&self) -> Sums {
        let mut total = Sums::default();
        self.groups.iter().for_each(|group| total += group);
        total
    }

    fn absorb(&mut self, other: &Self) {
        self.groups.iter_mut().zip(&other.groups).for_each(|(group, part)| *group += part);
        self.calibration.absorb(&other.calibration);
        self.infinite_means += other.infinite_means;
    }
}

/// A tally and the rates for each of `models`.
pub fn score(run: &Run, models: &[Model], progress: &Progress) -> Result<(Vec<Tally>, Vec<Vec<f64>>)> {
    let raters: Vec<Rater> = models.iter().map(|&model| run.rater(model)).collect::<Result<_>>()?;
    let policies = &run.book.in_force;
    let mut tallies = vec![
        Tally { groups: vec![Sums::default(); policies.len().min(MOST_GROUPS)], ..Tally::default() };
        models.len()
    ];
    let mut rates: Vec<Vec<f64>> = models.iter().map(|_| vec![0.0; policies.len()]).collect();
    let mut columns: Vec<_> = rates.iter_mut().map(|rates| rates.chunks_mut(CHUNK)).collect();
    let chunks: Vec<(_, Vec<&mut [f64]>)> = policies
        .chunks(CHUNK)
        .map(|policies| (policies, columns.iter_mut().flat_map(Iterator::next).collect()))
        .collect();
    let score = |(seed, (policies, mut rates)): (usize, (&[u32], Vec<&mut [f64]>))| {
        progress.check().map(|()| score_chunk(&run.book, &raters, policies, seed as u64, &mut rates, tallies.clone()))
    };
    for parts in chunks.into_par_iter().with_max_len(1).enumerate().map(score).collect::<Result<Vec<_>>>()? {
        tallies.iter_mut().zip(&parts).for_each(|(tally, part)| tally.absorb(part));
    }
    Ok((tallies, rates))
}

fn score_chunk(
    book: &RatedPanel,
    raters: &[Rater],
    policies: &[u32],
    seed: u64,
    rates: &mut [&mut [f64]],
    mut tallies: Vec<Tally>,
) -> Vec<Tally> {
    let families: Vec<&[Rater]> = raters.chunk_by(|a, b| a.frequency_filter() == b.frequency_filter()).collect();
    let (mut rng, mut history) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
    for ((row, &policy), group) in policies.iter().enumerate().zip((0..MOST_GROUPS).cycle()) {
        let policy = policy as usize;
        let (risk, actual, exposure, uniform) =
            (book.risk(policy), book.actual(policy).unwrap_or_default(), book.exposure(policy), rng.random());
        history.clear();
        history.extend(book.history(policy));
        let mut outputs = tallies.iter_mut().zip(rates.iter_mut());
        for family in &families {
            let so_far = family[0].forecast_counts(history.iter().copied(), &risk);
            let outcome = Outcome::new(actual, &so_far.counts, uniform);
            for (rater, (tally, rates)) in family.iter().zip(&mut outputs) {
                let forecast = rater.complete(so_far, history.iter().copied(), &risk);
                let ln_density = forecast.distribution.as_ref().map_or(f64::NAN, |distribution| {
                    tally.calibration.record(distribution, &outcome);
                    outcome.ln_count_probability + distribution.ln_amount_density(actual.count, actual.outcome)
                });
                let quote = forecast.quote;
                tally.groups[group] +=
                    &Sums::of_row(actual, quote.premium(), risk.lambda * quote.frequency_factor, ln_density);
                tally.infinite_means += usize::from(!quote.uncapped().is_finite());
                rates[row] = quote.premium() / exposure;
            }
        }
    }
    tallies
}
