//! The Poisson and Gamma families: their likelihoods, their dispersion, and the columns each must leave out.

use super::aliasing::{aliased_columns, claim_free_columns, kept_columns};
use super::fitted::{Dropped, Exclusions, Glm};
use super::newton::{Optimum, maximise};
use super::standardised::{Contribution, Standardised};
use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::design::Design;

/// A standardised coefficient with more variance than this is on its way to infinity.
const RUNAWAY_VARIANCE: f64 = 1e8;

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
        let aliased = aliased_columns(&data, &exclusions, progress)?;
        exclude(&mut exclusions, &claim_free_columns(design, rows, claim_rows), Dropped::NoClaims);
        exclude(&mut exclusions, &aliased, Dropped::Aliased);
        unsupported.retain(|&column| exclusions[column].is_none());
    }

    // ℓ = N·η − e·exp(η), less a constant.
    let contribution = |row: usize, predictor: f64| {
        let count = f64::from(counts[row]);
        let mean = exposures[row] * predictor.exp();
        Contribution { objective: count * predictor - mean, score: count - mean, weight: mean }
    };
    let intercept = (total(counts, claim_rows) / total(exposures, rows)).ln();
    let mut optimum = maximise(&data, &exclusions, intercept, &contribution, progress);
    // A combination of columns may separate the claims even though no single one does.
    if unsupported.iter().any(|&column| has_run_away(&optimum, column)) {
        exclude(&mut exclusions, &unsupported, Dropped::NoClaims);
        optimum = maximise(&data, &exclusions, intercept, &contribution, progress);
    }
    let coefficients = optimum?.in_given_units(&data, &exclusions, 1.0);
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
    let aliased = aliased_columns(&data, &exclusions, progress)?;
    exclude(&mut exclusions, &aliased, Dropped::Aliased);
    // A saturated fit has no dispersion, and would price every level at its one claim.
    if kept_columns(design, &exclusions).len() >= claim_rows.len() {
        for exclusion in &mut exclusions[1..] {
            exclusion.get_or_insert(Dropped::TooFewClaims);
        }
    }

    // ℓ·φ = −S·exp(−η) − N·η, less a constant. The observed information makes the steps converge quadratically.
    let contribution = |row: usize, predictor: f64| {
        let count = f64::from(counts[row]);
        let scaled = amounts[row] * (-predictor).exp();
        Contribution { objective: -scaled - count * predictor, score: scaled - count, weight: scaled }
    };
    let intercept = (total(amounts, claim_rows) / total(counts, claim_rows)).ln();
    let mut optimum = maximise(&data, &exclusions, intercept, &contribution, progress)?;

    // Pearson's χ² = Σ N·(y/μ − 1)², and the expected information Xᵀ·diag(N)·X.
    let pearson = |row: usize, predictor: f64| {
        let count = f64::from(counts[row]);
        let residual = contribution(row, predictor).score;
        Contribution { objective: residual * residual / count, score: 0.0, weight: count }
    };
    let sums = data.accumulate(&optimum.coefficients, pearson, progress)?;
    let kept = kept_columns(design, &exclusions);
    optimum.information = sums.factorise(&kept, 0.0);
    let freedom = (claim_rows.len() - kept.len()) as f64;
    let dispersion = sums.objective / freedom;
    let coefficients = optimum.in_given_units(&data, &exclusions, dispersion);
    Ok(Glm { coefficients, dispersion, freedom: Some(freedom), rows: claim_rows.len() })
}

fn total<T: Copy + Into<f64>>(values: &[T], rows: &[u32]) -> f64 {
    rows.iter().map(|&row| values[row as usize].into()).sum()
}

fn exclude(exclusions: &mut Exclusions, columns: &[usize], reason: Dropped) {
    for &column in columns {
        exclusions[column] = Some(reason);
    }
}

/// A search that failed counts as having run away.
fn has_run_away(search: &Result<Optimum>, column: usize) -> bool {
    match search {
        Ok(optimum) => optimum.information.inverse_form(|j| f64::from(j == column)) > RUNAWAY_VARIANCE,
        Err(_) => true,
    }
}
