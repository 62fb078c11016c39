//! Whether outcomes fall where the forecast distributions say they will.

use crate::credibility::distribution::{Counts, Distribution};
use crate::fit::book::Actual;

pub const PIT_BINS: usize = 10;
pub const TAIL_LEVELS: [f64; 2] = [0.9, 0.99];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Exceedances {
    pub observed: usize,
    /// What a true model would expect. It is below `rows × (1 − level)` where the quantile sits on an atom.
    pub expected: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Calibration {
    /// Rows in each tenth of the randomised probability integral transform.
    pub pit: [usize; PIT_BINS],
    /// Of the quantiles at [`TAIL_LEVELS`].
    pub tails: [Exceedances; 2],
}

/// What happened, and how likely its count was.
pub struct Outcome {
    actual: Actual,
    pub ln_count_probability: f64,
    no_claim: f64,
    /// Spreads an outcome that has a probability of its own, such as no claim, across that probability.
    uniform: f64,
}

impl Outcome {
    #[inline]
    pub fn new(actual: Actual, counts: &Counts, uniform: f64) -> Self {
        let none = counts.ln_probability(0);
        let ln_count_probability = if actual.count == 0 { none } else { counts.ln_probability(actual.count) };
        Self { actual, ln_count_probability, no_claim: none.exp(), uniform }
    }
}

#[inline]
fn bin(probability: f64) -> usize {
    ((probability * PIT_BINS as f64) as usize).min(PIT_BINS - 1)
}

impl Calibration {
    pub fn rows(&self) -> usize {
        self.pit.iter().sum()
    }

    #[inline]
    pub fn record(&mut self, forecast: &Distribution, outcome: &Outcome) {
        let Outcome { actual, no_claim, uniform, .. } = *outcome;
        let (below, atom) = match &forecast.sizes {
            _ if actual.count == 0 => (0.0, no_claim),
            None => (forecast.counts.below(actual.count), outcome.ln_count_probability.exp()),
            Some(sizes) => {
                // Only the bin matters, and one term of the mixture usually settles it.
                let settled =
                    |low: f64, high: f64| bin(low) == bin(high) && (low >= TAIL_LEVELS[1]) == (high >= TAIL_LEVELS[1]);
                (forecast.amount_cdf(sizes, actual.outcome, settled), 0.0)
            }
        };
        self.pit[bin(below + uniform * atom)] += 1;
        for (tail, level) in self.tails.iter_mut().zip(TAIL_LEVELS) {
            tail.observed += usize::from(below >= level);
            tail.expected += forecast.exceedance_chance(level, no_claim);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.pit.iter_mut().zip(other.pit).for_each(|(rows, more)| *rows += more);
        for (tail, more) in self.tails.iter_mut().zip(other.tails) {
            *tail = Exceedances { observed: tail.observed + more.observed, expected: tail.expected + more.expected };
        }
    }
}
