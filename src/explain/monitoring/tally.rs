//! Actual against expected over some rows, and how far chance could have put them apart.

use crate::evaluate::past_forecasts::PastForecast;
use crate::numeric::special::{Z_95, two_sided_p};

/// A miss of this many standard errors beyond the 95% limit is seen four times in five.
const Z_OF_POWER: f64 = 0.8416;

#[derive(Clone, Copy)]
pub struct ScoredRow {
    pub forecast: PastForecast,
    /// It is the variance of the claims, as the tariff has it.
    pub variance: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub actual: f64,
    pub expected: f64,
    /// It is the variance as the tariff has it.
    variance: f64,
    /// `ΣA²`, `ΣAE` and `ΣE²` of each policy's totals.
    squares: [f64; 3],
}

#[derive(Debug, Clone, Copy)]
pub struct Ratio {
    pub actual: f64,
    pub expected: f64,
    /// These are the ends of a 95% interval.
    pub low: f64,
    pub high: f64,
    /// It is the chance of so great a miss, if the model is right.
    pub p_value: f64,
    /// The least miss, as a share, that would show four times in five.
    pub detectable: f64,
}

impl Ratio {
    pub fn estimate(&self) -> f64 {
        self.actual / self.expected
    }

    pub fn is_off(&self) -> bool {
        self.low > 1.0 || self.high < 1.0
    }
}

impl Tally {
    pub fn of(rows: &[ScoredRow]) -> Self {
        Self::by_group(rows, 1, |_| 0)[0]
    }

    /// A policy's rows are side by side.
    pub fn by_group(rows: &[ScoredRow], groups: usize, group_of: impl Fn(&ScoredRow) -> usize) -> Vec<Self> {
        let mut tallies = vec![Self::default(); groups];
        for alike in rows.chunk_by(|a, b| a.forecast.policy == b.forecast.policy && group_of(a) == group_of(b)) {
            let sum = |figure: fn(&ScoredRow) -> f64| alike.iter().map(figure).sum::<f64>();
            let [actual, expected] = [sum(|row| row.forecast.actual), sum(|row| row.forecast.premium)];
            let squares = [actual * actual, actual * expected, expected * expected];
            tallies[group_of(&alike[0])].absorb(&Self { actual, expected, variance: sum(|row| row.variance), squares });
        }
        tallies
    }

    pub fn absorb(&mut self, other: &Self) {
        self.actual += other.actual;
        self.expected += other.expected;
        self.variance += other.variance;
        self.squares = std::array::from_fn(|power| self.squares[power] + other.squares[power]);
    }

    /// So many claims of one size would be as noisy.
    pub fn equivalent_claims(&self) -> f64 {
        self.expected.powi(2) / self.variance
    }

    /// Gives the variance for a unit of claims: from `Σ(A − r·E)²` over the policies at their own ratio `r`, or the
    /// tariff's own variance where that is more. The first allows for policies that differ, and the second for large
    /// claims that did not come.
    pub fn variance_per_unit(&self) -> f64 {
        let [actuals, products, expecteds] = self.squares;
        let ratio = self.actual / self.expected;
        let seen = (actuals - 2.0 * ratio * products + ratio * ratio * expecteds) / self.actual;
        // With no claim, what is seen is NaN and gives way.
        seen.max(self.variance / self.expected)
    }

    /// The interval has each `r` with `(A − rE)² ≤ z²·c·rE`, where `c` is the variance for a unit of claims. So it
    /// leans upward, as claims do, and needs no claim to have come.
    pub fn ratio(&self, widening: f64) -> Ratio {
        let Self { actual, expected, .. } = *self;
        let per_unit = widening * self.variance_per_unit();
        let half = Z_95 * Z_95 * per_unit / 2.0;
        let reach = (2.0 * half * actual + half * half).sqrt();
        let error = (per_unit / expected).sqrt();
        Ratio {
            actual,
            expected,
            low: ((actual + half - reach) / expected).max(0.0),
            high: (actual + half + reach) / expected,
            p_value: two_sided_p((actual / expected - 1.0) / error, None),
            detectable: (Z_95 + Z_OF_POWER) * error,
        }
    }
}
