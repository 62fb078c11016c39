//! Whether outcomes fall where the forecast distributions say they will.

use crate::credibility::distribution::{Counts, Distribution};
use crate::panel::Claims;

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
    /// They count the outcomes above the quantiles at [`TAIL_LEVELS`].
    pub tails: [Exceedances; 2],
}

/// How likely a period's claim count was.
#[derive(Clone, Copy)]
pub struct CountOutcome {
    count: u32,
    pub ln_probability: f64,
    no_claim: f64,
    /// Spreads an outcome that has a probability of its own, such as no claim, across that probability.
    uniform: f64,
}

impl CountOutcome {
    #[inline]
    pub fn new(count: u32, counts: &Counts, uniform: f64) -> Self {
        let ln_no_claim = counts.ln_probability(0);
        let ln_probability = if count == 0 { ln_no_claim } else { counts.ln_probability(count) };
        Self { count, ln_probability, no_claim: ln_no_claim.exp(), uniform }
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
    pub fn record(&mut self, forecast: &Distribution, claims: Claims, outcome: &CountOutcome) {
        let CountOutcome { count, ln_probability, no_claim, uniform } = *outcome;
        // The chance of a smaller outcome, and of this very one.
        let (below, atom) = match &forecast.sizes {
            _ if count == 0 => (0.0, no_claim),
            None => (forecast.counts.below(count), ln_probability.exp()),
            Some(sizes) => (forecast.amount_cdf(sizes, claims.outcome(), is_settled), 0.0),
        };
        self.pit[bin(below + uniform * atom)] += 1;
        for (tail, level) in self.tails.iter_mut().zip(TAIL_LEVELS) {
            tail.observed += usize::from(below >= level);
            tail.expected += forecast.exceedance_chance(level, no_claim);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        for (rows, more) in self.pit.iter_mut().zip(other.pit) {
            *rows += more;
        }
        for (tail, more) in self.tails.iter_mut().zip(other.tails) {
            tail.observed += more.observed;
            tail.expected += more.expected;
        }
    }
}

/// Only a probability's bin and tail matter, and one term of the mixture usually settles them.
#[inline]
fn is_settled(low: f64, high: f64) -> bool {
    bin(low) == bin(high) && (low >= TAIL_LEVELS[1]) == (high >= TAIL_LEVELS[1])
}
