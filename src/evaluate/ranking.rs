//! How well premiums order the risks: the Lorenz curve, the Gini index, lift and double lift.

use rayon::prelude::*;

use crate::credibility::rated_panel::{Actuals, RatedPanel};
use crate::numeric::radix::sorted_by_bits;

pub const LIFT_BINS: usize = 10;
const LORENZ_STEPS: usize = 50;

/// The exposure and outcome of a holdout row.
#[derive(Debug, Clone, Copy, Default)]
pub struct Observed {
    pub exposure: f64,
    pub outcome: f64,
}

/// About a tenth of the exposure. Tied rows stay together, so there may be fewer than ten.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Bin {
    pub policies: usize,
    pub exposure: f64,
    pub actual: f64,
    pub premium: f64,
    /// The second model's premium, in a double lift.
    pub other_premium: f64,
    /// The range of what the rows were ordered by.
    pub lowest: f64,
    pub highest: f64,
}

pub struct Ranking {
    /// NaN for a holdout without claims.
    pub gini: f64,
    /// The share of losses at each fiftieth of the exposure, from none to all.
    pub lorenz: Vec<f64>,
    pub lift: Vec<Bin>,
}

#[derive(Clone, Copy, Default)]
struct Ranked {
    key: f64,
    row: usize,
    observed: Observed,
}

/// Rows in rising order of a key.
pub struct Order {
    rows: Vec<Ranked>,
    /// One over the total exposure and one over the total outcome.
    shares: Observed,
}

/// Rows whose keys tie, with the shares of exposure and outcome before them and in them.
struct Pool<'a> {
    rows: &'a [Ranked],
    before: Observed,
    within: Observed,
}

impl Pool<'_> {
    fn middle(&self) -> Observed {
        Observed {
            exposure: self.before.exposure + 0.5 * self.within.exposure,
            outcome: self.before.outcome + 0.5 * self.within.outcome,
        }
    }

    /// `premiums` gives a row's premium under the model, and under the other model of a double lift.
    #[inline]
    fn add_to(&self, bins: &mut [Bin; LIFT_BINS], premiums: impl Fn(&Ranked) -> [f64; 2]) {
        // The nudge keeps a pool whose middle lies on an edge from falling either way by rounding.
        let bin = &mut bins[((self.middle().exposure * LIFT_BINS as f64 + 1e-9) as usize).min(LIFT_BINS - 1)];
        for row in self.rows {
            let [premium, other_premium] = premiums(row);
            if bin.policies == 0 {
                bin.lowest = row.key;
            }
            bin.highest = row.key;
            bin.policies += 1;
            bin.exposure += row.observed.exposure;
            bin.actual += row.observed.outcome;
            bin.premium += premium;
            bin.other_premium += other_premium;
        }
    }
}

fn total(rows: impl Iterator<Item = Observed>) -> Observed {
    rows.fold(Observed::default(), |sum, row| Observed {
        exposure: sum.exposure + row.exposure,
        outcome: sum.outcome + row.outcome,
    })
}

fn filled(bins: [Bin; LIFT_BINS]) -> Vec<Bin> {
    bins.into_iter().filter(|bin| bin.policies > 0).collect()
}

impl Order {
    /// Keys are positive, so their bits sort as they do.
    pub fn new(observed: &[Observed], key: impl Fn(usize) -> f64) -> Self {
        let unsorted = observed.iter().enumerate().map(|(row, &observed)| Ranked { key: key(row), row, observed });
        let rows = sorted_by_bits(unsorted, |row| row.key.to_bits());
        let total = total(observed.iter().copied());
        Self { rows, shares: Observed { exposure: total.exposure.recip(), outcome: total.outcome.recip() } }
    }

    /// Dividing by exposure leaves equal rates a rounding apart, and they must still tie.
    #[inline]
    fn for_each_pool(&self, mut visit: impl FnMut(&Pool)) {
        let mut before = Observed::default();
        for rows in self.rows.chunk_by(|a, b| b.key <= a.key * (1.0 + 1e-12)) {
            let pooled = total(rows.iter().map(|row| row.observed));
            let within = Observed {
                exposure: pooled.exposure * self.shares.exposure,
                outcome: pooled.outcome * self.shares.outcome,
            };
            visit(&Pool { rows, before, within });
            before = total([before, within].into_iter());
        }
    }

    /// The rows must be in order of premium per unit of exposure. `influence` is told how much each row sways the
    /// index.
    pub fn ranking(&self, mut influence: impl FnMut(usize, f64)) -> Ranking {
        let mut gini = 0.0;
        let mut lorenz = vec![0.0];
        let mut bins = [Bin::default(); LIFT_BINS];
        self.for_each_pool(|pool| {
            // G = 1 − 2·(area under the curve) = Σ (y/Y)·(2F − 1), with F the exposure share at the middle of a pool.
            gini += pool.within.outcome * (2.0 * pool.middle().exposure - 1.0);
            let along = |step: usize| step as f64 * (1.0 / LORENZ_STEPS as f64) - pool.before.exposure;
            while lorenz.len() < LORENZ_STEPS && along(lorenz.len()) <= pool.within.exposure {
                lorenz.push(pool.before.outcome + pool.within.outcome * along(lorenz.len()) / pool.within.exposure);
            }
            pool.add_to(&mut bins, |row| [row.key * row.observed.exposure, 0.0]);
        });
        lorenz.push(1.0);
        // ∂G/∂(a row's weight) = (y/Y)·(2F − 1 − G) + (e/E)·(1 − 2L − G), with L the outcome share at the middle.
        self.for_each_pool(|pool| {
            let by_outcome = (2.0 * pool.middle().exposure - 1.0 - gini) * self.shares.outcome;
            let by_exposure = (1.0 - 2.0 * pool.middle().outcome - gini) * self.shares.exposure;
            for Ranked { row, observed, .. } in pool.rows {
                influence(*row, observed.outcome * by_outcome + observed.exposure * by_exposure);
            }
        });
        Ranking { gini, lorenz, lift: filled(bins) }
    }
}

pub fn observed(rated: &RatedPanel, actuals: Actuals) -> Vec<Observed> {
    let row = |&policy: &u32| Observed {
        exposure: rated.exposure(policy as usize) * rated.maturity(policy as usize),
        outcome: rated.holdout_claims(policy as usize, actuals).outcome(),
    };
    rated.in_force.par_iter().map(row).collect()
}

/// The holdout in order of one model's rate over another's: where they disagree most, the actuals judge.
pub fn double_lift(rated: &RatedPanel, rates: &[f64], other_rates: &[f64]) -> Vec<Bin> {
    let mut bins = [Bin::default(); LIFT_BINS];
    Order::new(&observed(rated, Actuals::Incurred), |row| rates[row] / other_rates[row]).for_each_pool(|pool| {
        pool.add_to(&mut bins, |ranked| [rates, other_rates].map(|rates| rates[ranked.row] * ranked.observed.exposure));
    });
    filled(bins)
}
