//! How well premiums order the risks: the Lorenz curve, the Gini index, lift and double lift.

use rayon::prelude::*;

use super::run::Run;
use crate::error::Result;
use crate::model::Model;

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

#[derive(Clone, Copy)]
struct Ranked {
    key: f64,
    row: u32,
    observed: Observed,
}

/// Rows in rising order of a key.
pub struct Order {
    rows: Vec<Ranked>,
    total: Observed,
}

/// Rows whose keys tie, with the exposure and outcome before them and in them.
struct Pool<'a> {
    rows: &'a [Ranked],
    before: Observed,
    within: Observed,
}

fn total(rows: impl Iterator<Item = Observed>) -> Observed {
    rows.fold(Observed::default(), |sum, row| Observed {
        exposure: sum.exposure + row.exposure,
        outcome: sum.outcome + row.outcome,
    })
}

impl Order {
    /// Keys are positive.
    pub fn new(observed: &[Observed], key: impl Fn(usize) -> f64 + Sync) -> Self {
        let mut keys: Vec<u128> =
            (0..observed.len()).into_par_iter().map(|row| u128::from(key(row).to_bits()) << 32 | row as u128).collect();
        keys.par_sort_unstable();
        let ranked = |&key: &u128| Ranked {
            key: f64::from_bits((key >> 32) as u64),
            row: key as u32,
            observed: observed[key as u32 as usize],
        };
        Self { rows: keys.par_iter().map(ranked).collect(), total: total(observed.iter().copied()) }
    }

    /// Dividing by exposure leaves equal rates a rounding apart, and they must still tie.
    fn pools(&self) -> impl Iterator<Item = Pool<'_>> {
        self.rows.chunk_by(|a, b| b.key <= a.key * (1.0 + 1e-12)).scan(Observed::default(), |reached, rows| {
            let (before, within) = (*reached, total(rows.iter().map(|row| row.observed)));
            *reached = total([before, within].into_iter());
            Some(Pool { rows, before, within })
        })
    }

    /// The shares of exposure and of outcome at the middle of a pool.
    fn middle(&self, pool: &Pool) -> Observed {
        Observed {
            exposure: (pool.before.exposure + 0.5 * pool.within.exposure) / self.total.exposure,
            outcome: (pool.before.outcome + 0.5 * pool.within.outcome) / self.total.outcome,
        }
    }

    /// `premiums` gives a row's premium under the model, and under the other model of a double lift.
    fn bins(&self, premiums: impl Fn(&Ranked) -> [f64; 2]) -> Vec<Bin> {
        let mut bins = [Bin::default(); LIFT_BINS];
        for pool in self.pools() {
            let bin = &mut bins[((self.middle(&pool).exposure * LIFT_BINS as f64) as usize).min(LIFT_BINS - 1)];
            for row in pool.rows {
                let [premium, other_premium] = premiums(row);
                *bin = Bin {
                    policies: bin.policies + 1,
                    exposure: bin.exposure + row.observed.exposure,
                    actual: bin.actual + row.observed.outcome,
                    premium: bin.premium + premium,
                    other_premium: bin.other_premium + other_premium,
                    lowest: if bin.policies == 0 { row.key } else { bin.lowest },
                    highest: row.key,
                };
            }
        }
        bins.into_iter().filter(|bin| bin.policies > 0).collect()
    }

    /// For rows ordered by premium per unit of exposure. `influence` is told how much each row sways the index.
    pub fn ranking(&self, mut influence: impl FnMut(usize, f64)) -> Ranking {
        // G = 1 − 2·(area under the curve) = Σ (y/Y)·(2F − 1), with F the exposure share at the middle of a pool.
        let mut gini = 0.0;
        let mut lorenz = vec![0.0];
        for pool in self.pools() {
            gini += pool.within.outcome / self.total.outcome * (2.0 * self.middle(&pool).exposure - 1.0);
            let along = |step: usize| step as f64 / LORENZ_STEPS as f64 * self.total.exposure - pool.before.exposure;
            while lorenz.len() < LORENZ_STEPS && along(lorenz.len()) <= pool.within.exposure {
                lorenz.push(
                    (pool.before.outcome + pool.within.outcome * along(lorenz.len()) / pool.within.exposure)
                        / self.total.outcome,
                );
            }
        }
        lorenz.push(1.0);
        // ∂G/∂(a row's weight) = (y/Y)·(2F − 1 − G) + (e/E)·(1 − 2L − G), with L the outcome share at the middle.
        for pool in self.pools() {
            let middle = self.middle(&pool);
            let by_outcome = (2.0 * middle.exposure - 1.0 - gini) / self.total.outcome;
            let by_exposure = (1.0 - 2.0 * middle.outcome - gini) / self.total.exposure;
            pool.rows.iter().for_each(|row| {
                influence(row.row as usize, row.observed.outcome * by_outcome + row.observed.exposure * by_exposure)
            });
        }
        Ranking { gini, lorenz, lift: self.bins(|row| [row.key * row.observed.exposure, 0.0]) }
    }

    /// For rows ordered by the first premium over the second.
    pub fn double_lift(&self, premiums: &[[f64; 2]]) -> Vec<Bin> {
        self.bins(|row| premiums[row.row as usize])
    }
}

pub fn observed(run: &Run) -> Vec<Observed> {
    let row = |&policy: &u32| Observed {
        exposure: run.book.exposure(policy as usize),
        outcome: run.book.actual(policy as usize).unwrap_or_default().outcome,
    };
    run.book.in_force.par_iter().map(row).collect()
}

/// The holdout in order of one model's premium over another's: where they disagree most, the actuals judge.
pub fn double_lift(run: &Run, model: Model, other: Model) -> Result<Vec<Bin>> {
    let raters = [run.rater(model)?, run.rater(other)?];
    let premiums =
        |&policy: &u32| raters.each_ref().map(|rater| run.book.forecast(rater, policy as usize).quote.premium());
    let premiums: Vec<[f64; 2]> = run.book.in_force.par_iter().map(premiums).collect();
    Ok(Order::new(&observed(run), |row| premiums[row][0] / premiums[row][1]).double_lift(&premiums))
}
