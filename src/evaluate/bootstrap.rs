//! A seeded bootstrap over policies, paired: every model meets the same resamples.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::metrics::Sums;

pub const RESAMPLES: usize = 1_000;
/// A larger holdout is dealt round into this many groups of policies, and those are resampled. The groups are
/// independent too, so the intervals mean the same, at a cost that does not grow with the book.
pub const MOST_GROUPS: usize = 2_000;
const SEED: u64 = 20_230_101;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// The central 95% of the resampled values; `None` if over a twentieth of them do not exist.
    pub fn percentile(estimate: f64, resampled: impl Iterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = resampled.filter(|value| value.is_finite()).collect();
        if !estimate.is_finite() || 20 * values.len() < 19 * RESAMPLES {
            return None;
        }
        let tail = values.len() / 40;
        let last = values.len() - 1;
        let [low, high] = [tail, last - tail].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
        Some(Self { estimate, low, high })
    }
}

/// Totals each resample of each model's sums by group.
pub fn resample(models: &[&[Sums]]) -> Vec<Vec<Sums>> {
    let groups = models.first().map_or(0, |groups| groups.len()) as u16;
    let draws: Vec<Vec<u16>> = (0..RESAMPLES as u64)
        .into_par_iter()
        .map(|resample| {
            let mut rng = ChaCha8Rng::seed_from_u64(SEED + resample);
            (0..groups).map(|_| rng.random_range(0..groups)).collect()
        })
        .collect();
    let total = |sums: &[Sums], drawn: &[u16]| {
        let mut total = Sums::default();
        drawn.iter().for_each(|&group| total += &sums[usize::from(group)]);
        total
    };
    models.iter().map(|sums| draws.par_iter().map(|drawn| total(sums, drawn)).collect()).collect()
}
