//! Poisson and Gamma regression with a log link, by Newton's method.

use serde::{Deserialize, Serialize};

use super::design::{Contribution, Design, Standardised};
use crate::error::{Failure, Result, bail};
use crate::numeric::cholesky::{Cholesky, dot};
use crate::numeric::special::two_sided_p;
use crate::progress::Progress;

/// A column is aliased when the earlier ones explain all but this share of its sum of squares.
const ALIASED: f64 = 1e-11;
/// No coefficient moves further in a step, in units of its column's reach: a far overshoot costs many halvings.
const LONGEST_STEP: f64 = 8.0;
/// Above this many rows, every tenth row gives the starting point.
const PILOT_FROM: usize = 200_000;

#[derive(Clone, Copy)]
struct Effort {
    iterations: usize,
    /// The length of the last step. The error left after it is its square.
    tolerance: f64,
}

const FULL: Effort = Effort { iterations: 200, tolerance: 2e-7 };
/// A pass is dear on a large book. The estimates are still good to 1e-10, and their errors to five figures.
const AFTER_PILOT: Effort = Effort { tolerance: 1e-5, ..FULL };
const PILOT: Effort = Effort { iterations: 6, tolerance: 3e-2 };

/// Why a column has no coefficient.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dropped {
    Aliased,
    /// The claims lie on one side of it, so its estimate would be infinite.
    NoClaims,
    TooFewClaims,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Coefficient {
    Fitted { estimate: f64, std_error: f64 },
    Dropped { dropped: Dropped },
}

impl Coefficient {
    /// What it adds to the linear predictor: nothing if dropped.
    pub fn effect(self) -> f64 {
        match self {
            Self::Fitted { estimate, .. } => estimate,
            Self::Dropped { .. } => 0.0,
        }
    }

    pub fn dropped(self) -> Option<Dropped> {
        match self {
            Self::Fitted { .. } => None,
            Self::Dropped { dropped } => Some(dropped),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Glm {
    /// One for each design column.
    pub coefficients: Vec<Coefficient>,
    pub dispersion: f64,
    /// Residual degrees of freedom, where the dispersion is estimated and tests use Student's t.
    pub freedom: Option<f64>,
    pub rows: usize,
}

impl Glm {
    pub fn effects(&self) -> Vec<f64> {
        self.coefficients.iter().map(|coefficient| coefficient.effect()).collect()
    }

    pub fn p_value(&self, estimate: f64, std_error: f64) -> f64 {
        two_sided_p(estimate / std_error, self.freedom)
    }

    pub fn parameter_count(&self) -> usize {
        self.coefficients.iter().filter(|coefficient| coefficient.dropped().is_none()).count()
    }
}

/// For each design column, the reason it is left out, if it is.
pub type Exclusions = Vec<Option<Dropped>>;

/// Claim counts with offset `ln exposure`. `claim_rows` are those of `rows` with a claim.
pub fn poisson(
    design: &Design,
    rows: &[u32],
    claim_rows: &[u32],
    counts: &[u32],
    exposures: &[f64],
    progress: &Progress,
) -> Result<Glm> {
    let data = Standardised::new(design, rows);
    let mut exclusions = vec![None; design.width];
    // Full rank on the claim rows implies full rank on all rows, and a finite optimum.
    let mut unsupported = aliased_columns(&Standardised::new(design, claim_rows), &exclusions, progress)?;
    if !unsupported.is_empty() {
        for column in claim_free_columns(design, rows, claim_rows) {
            exclusions[column] = Some(Dropped::NoClaims);
        }
        for column in aliased_columns(&data, &vec![None; design.width], progress)? {
            exclusions[column] = Some(Dropped::Aliased);
        }
        unsupported.retain(|&column| exclusions[column].is_none());
    }
    // ℓ = N·η − e·exp(η), less a constant.
    let contribution = |row: usize, predictor: f64| {
        let (count, mean) = (f64::from(counts[row]), exposures[row] * predictor.exp());
        Contribution { objective: count * predictor - mean, score: count - mean, weight: mean }
    };
    let claims: f64 = claim_rows.iter().map(|&row| f64::from(counts[row as usize])).sum();
    let intercept = (claims / rows.iter().map(|&row| exposures[row as usize]).sum::<f64>()).ln();
    let mut optimum = maximise(&data, &exclusions, intercept, &contribution, progress);
    // A combination of columns may separate the claims even though no single one does.
    let ran_away = |optimum: &Optimum| {
        unsupported.iter().any(|&column| optimum.information.inverse_form(|j| f64::from(j == column)) > 1e8)
    };
    if !unsupported.is_empty() && optimum.as_ref().map_or(true, ran_away) {
        unsupported.iter().for_each(|&column| exclusions[column] = Some(Dropped::NoClaims));
        optimum = maximise(&data, &exclusions, intercept, &contribution, progress);
    }
    let coefficients = in_given_units(&data, &exclusions, &optimum?, 1.0);
    Ok(Glm { coefficients, dispersion: 1.0, freedom: None, rows: rows.len() })
}

/// Mean claim size `S / N` with weight `N`, on at least two rows with claims.
pub fn gamma(
    design: &Design,
    claim_rows: &[u32],
    counts: &[u32],
    amounts: &[f64],
    mut exclusions: Exclusions,
    progress: &Progress,
) -> Result<Glm> {
    let data = Standardised::new(design, claim_rows);
    for column in aliased_columns(&data, &exclusions, progress)? {
        exclusions[column] = Some(Dropped::Aliased);
    }
    let kept = |exclusions: &Exclusions| exclusions.iter().filter(|excluded| excluded.is_none()).count();
    if kept(&exclusions) >= claim_rows.len() {
        // A saturated fit has no dispersion, and would price every level at its one claim.
        exclusions[1..].iter_mut().for_each(|excluded| _ = excluded.get_or_insert(Dropped::TooFewClaims));
    }
    // ℓ·φ = −S·exp(−η) − N·η, less a constant. The observed information makes the steps converge quadratically.
    let contribution = |row: usize, predictor: f64| {
        let (count, scaled) = (f64::from(counts[row]), amounts[row] * (-predictor).exp());
        Contribution { objective: -scaled - count * predictor, score: scaled - count, weight: scaled }
    };
    let total = |value: &dyn Fn(usize) -> f64| claim_rows.iter().map(|&row| value(row as usize)).sum::<f64>();
    let intercept = (total(&|row| amounts[row]) / total(&|row| f64::from(counts[row]))).ln();
    let mut optimum = maximise(&data, &exclusions, intercept, &contribution, progress)?;
    // Pearson's χ² = Σ N·(y/μ − 1)², and the expected information Xᵀ·diag(N)·X.
    let pearson = |row: usize, predictor: f64| {
        let (count, residual) = (f64::from(counts[row]), contribution(row, predictor).score);
        Contribution { objective: residual * residual / count, score: 0.0, weight: count }
    };
    let sums = data.accumulate(&optimum.coefficients, pearson, progress)?;
    let order = design.sparse_order(|column| exclusions[column].is_none());
    optimum.information = Cholesky::new(design.width, |i, j| sums.information(i, j), &order, 0.0);
    let freedom = (claim_rows.len() - kept(&exclusions)) as f64;
    let dispersion = sums.objective / freedom;
    let coefficients = in_given_units(&data, &exclusions, &optimum, dispersion);
    Ok(Glm { coefficients, dispersion, freedom: Some(freedom), rows: claim_rows.len() })
}

/// Columns that are linear combinations of earlier ones on the rows of `data`.
fn aliased_columns(data: &Standardised, exclusions: &Exclusions, progress: &Progress) -> Result<Vec<usize>> {
    let width = data.design.width;
    let unit = |_, _| Contribution { objective: 0.0, score: 0.0, weight: 1.0 };
    let gram = data.accumulate(&vec![0.0; width], unit, progress)?;
    let dropped = |order: &[usize]| Cholesky::new(width, |i, j| gram.information(i, j), order, ALIASED).dropped;
    let (mut empty, mut order): (Vec<_>, Vec<_>) = (data.design.sparse_order(|column| exclusions[column].is_none()))
        .into_iter()
        .partition(|&column| gram.information(column, column) == 0.0);
    // The quick order tells whether there are any; only the given order tells which.
    if !dropped(&order).is_empty() {
        order.sort_unstable();
        empty.extend(dropped(&order));
    }
    Ok(empty)
}

/// Levels with no claim, and two-valued columns whose claims all fall on one value.
fn claim_free_columns(design: &Design, rows: &[u32], claim_rows: &[u32]) -> Vec<usize> {
    let mut free = Vec::new();
    for block in &design.blocks[1..] {
        if let (None, Some(values), [Some(column)]) = (block.codes, block.values, &block.columns[..]) {
            let distinct = |rows: &[u32]| {
                let mut seen = Vec::new();
                for value in rows.iter().map(|&row| values[row as usize]) {
                    if seen.len() < 3 && !seen.contains(&value) {
                        seen.push(value);
                    }
                }
                seen.len()
            };
            free.extend((distinct(claim_rows) == 1 && distinct(rows) == 2).then_some(*column));
            continue;
        }
        let mut claimed = vec![false; design.width];
        for (column, value) in claim_rows.iter().filter_map(|&row| block.entry(row as usize)) {
            claimed[column] |= value != 0.0;
        }
        free.extend(block.columns.iter().flatten().filter(|&&column| !claimed[column]));
    }
    free
}

/// In standardised units.
struct Optimum {
    coefficients: Vec<f64>,
    information: Cholesky,
}

fn maximise(
    data: &Standardised,
    exclusions: &Exclusions,
    intercept: f64,
    contribution: &(impl Fn(usize, f64) -> Contribution + Sync),
    progress: &Progress,
) -> Result<Optimum> {
    let order = data.design.sparse_order(|column| exclusions[column].is_none());
    let mut start = vec![0.0; data.design.width];
    start[0] = intercept;
    if data.rows.len() > PILOT_FROM {
        let sample: Vec<u32> = data.rows.iter().step_by(10).copied().collect();
        // A thin level may have no claim in the sample; then the pilot fails, and is done without.
        if let Ok(pilot) = newton(&data.on(&sample), &order, start.clone(), contribution, PILOT, progress) {
            return newton(data, &order, pilot.coefficients, contribution, AFTER_PILOT, progress);
        }
    }
    newton(data, &order, start, contribution, FULL, progress)
}

fn newton(
    data: &Standardised,
    order: &[usize],
    mut coefficients: Vec<f64>,
    contribution: &(impl Fn(usize, f64) -> Contribution + Sync),
    effort: Effort,
    progress: &Progress,
) -> Result<Optimum> {
    let stuck =
        || Failure::fit("did not converge. Remove terms that nearly repeat others, or band a factor with outliers");
    let mut sums = data.accumulate(&coefficients, contribution, progress)?;
    let Effort { iterations, tolerance } = effort;
    for _ in 0..iterations {
        let information = Cholesky::new(coefficients.len(), |i, j| sums.information(i, j), order, 1e-14);
        if !information.dropped.is_empty() {
            bail!(Fit, "has a term that the data cannot determine. Use fewer terms, or group thin levels");
        }
        let step = information.solve(&sums.score);
        let longest = step.iter().fold(0.0, |longest: f64, change| longest.max(change.abs()));
        let moved =
            |share: f64| coefficients.iter().zip(&step).map(|(b, change)| b + share * change).collect::<Vec<_>>();
        // The second test serves designs so near collinear that rounding keeps the step long.
        if longest < tolerance || (longest < 1e-3 && dot(&step, &sums.score) < 1e-14) {
            return Ok(Optimum { coefficients: moved(1.0), information });
        }
        let mut share = (LONGEST_STEP / longest).min(1.0);
        // Close to the optimum the gain is smaller than the rounding in the objective.
        let acceptable = sums.objective - 1e-12 * (sums.objective.abs() + data.rows.len() as f64);
        (coefficients, sums) = loop {
            let trial = moved(share);
            let trial_sums = data.accumulate(&trial, contribution, progress)?;
            if trial_sums.objective >= acceptable {
                break (trial, trial_sums);
            }
            share /= 2.0;
            if (share * longest).is_nan() || share * longest < 1e-10 {
                return Err(stuck());
            }
        };
    }
    Err(stuck())
}

/// Undoes the standardisation: `β = b·scale`, and the intercept gives back `Σ β·centre`.
fn in_given_units(
    data: &Standardised,
    exclusions: &Exclusions,
    optimum: &Optimum,
    dispersion: f64,
) -> Vec<Coefficient> {
    let scalings = data.scaling_by_column();
    let coefficient = |column: usize| {
        let contrast = |j: usize| match column {
            _ if j == column => scalings[j].scale,
            0 => -scalings[j].centre * scalings[j].scale,
            _ => 0.0,
        };
        let estimate = optimum.coefficients.iter().enumerate().map(|(j, b)| contrast(j) * b).sum();
        Coefficient::Fitted { estimate, std_error: (dispersion * optimum.information.inverse_form(contrast)).sqrt() }
    };
    let columns = exclusions.iter().enumerate();
    columns
        .map(|(column, excluded)| {
            excluded.map_or_else(|| coefficient(column), |dropped| Coefficient::Dropped { dropped })
        })
        .collect()
}
