//! The Poisson, Gamma and Tweedie families: their likelihoods, their dispersion, and the columns each must leave out.

use super::aliasing::{aliased_columns, claim_free_columns, kept_columns};
use super::fitted::{Dropped, Exclusions, Glm};
use super::newton::{Optimum, maximise};
use super::standardised::{Contribution, Standardised};
use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::design::Design;

/// A standardised coefficient with more variance than this is on its way to infinity.
const RUNAWAY_VARIANCE: f64 = 1e8;

/// A family whose dispersion is estimated.
pub trait Dispersed: Sync {
    /// With the observed information, which makes Newton's steps converge quadratically.
    fn contribution(&self, row: usize, predictor: f64) -> Contribution;

    fn expected_information(&self, row: usize, predictor: f64) -> f64;

    fn amount(&self, row: usize) -> f64;

    fn expected_amount(&self, row: usize, predictor: f64) -> f64;

    /// A row's part of Pearson's χ², which is its squared score over its expected information, and that information.
    #[inline]
    fn pearson(&self, row: usize, predictor: f64) -> Contribution {
        let weight = self.expected_information(row, predictor);
        let residual = self.contribution(row, predictor).score;
        Contribution { objective: residual * residual / weight, score: 0.0, weight }
    }
}

/// Mean claim size `S/N`, with weight `N`.
pub struct GammaSizes<'a> {
    pub counts: &'a [u32],
    pub amounts: &'a [f64],
}

impl Dispersed for GammaSizes<'_> {
    /// `ℓ·φ = −S·exp(−η) − N·η`, less a constant.
    #[inline]
    fn contribution(&self, row: usize, predictor: f64) -> Contribution {
        let count = f64::from(self.counts[row]);
        let scaled = self.amounts[row] * (-predictor).exp();
        Contribution { objective: -scaled - count * predictor, score: scaled - count, weight: scaled }
    }

    #[inline]
    fn expected_information(&self, row: usize, _: f64) -> f64 {
        self.counts[row].into()
    }

    fn amount(&self, row: usize) -> f64 {
        self.amounts[row]
    }

    fn expected_amount(&self, row: usize, predictor: f64) -> f64 {
        f64::from(self.counts[row]) * predictor.exp()
    }
}

/// Loss cost `S/e`, with weight `e` and variance `m^1.5`. Exposure and money are each measured by the book's mean, so
/// that no tolerance or penalty depends on their units.
pub struct TweedieLosses<'a> {
    exposures: &'a [f64],
    amounts: &'a [f64],
    mean_exposure: f64,
    mean_amount: f64,
    /// The log of the whole book's loss cost.
    intercept: f64,
}

impl<'a> TweedieLosses<'a> {
    pub fn new(rows: &[u32], exposures: &'a [f64], amounts: &'a [f64]) -> Self {
        let mean_exposure = total(exposures, rows) / rows.len() as f64;
        let mean_amount = total(amounts, rows) / rows.len() as f64;
        Self { exposures, amounts, mean_exposure, mean_amount, intercept: (mean_amount / mean_exposure).ln() }
    }

    /// `√m`.
    #[inline]
    fn root_mean(&self, predictor: f64) -> f64 {
        (0.5 * (predictor - self.intercept)).exp()
    }
}

impl Dispersed for TweedieLosses<'_> {
    /// `ℓ·φ = −2·S/√m − 2·e·√m`, less a constant.
    #[inline]
    fn contribution(&self, row: usize, predictor: f64) -> Contribution {
        let root = self.root_mean(predictor);
        let actual = self.amounts[row] / (self.mean_amount * root);
        let expected = self.exposures[row] / self.mean_exposure * root;
        Contribution {
            objective: -2.0 * (actual + expected),
            score: actual - expected,
            weight: 0.5 * (actual + expected),
        }
    }

    #[inline]
    fn expected_information(&self, row: usize, predictor: f64) -> f64 {
        self.exposures[row] / self.mean_exposure * self.root_mean(predictor)
    }

    fn amount(&self, row: usize) -> f64 {
        self.amounts[row]
    }

    fn expected_amount(&self, row: usize, predictor: f64) -> f64 {
        self.exposures[row] * predictor.exp()
    }
}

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
    // ℓ = N·η − e·exp(η), less a constant.
    let contribution = |row: usize, predictor: f64| {
        let count = f64::from(counts[row]);
        let mean = exposures[row] * predictor.exp();
        Contribution { objective: count * predictor - mean, score: count - mean, weight: mean }
    };
    let intercept = (total(counts, claim_rows) / total(exposures, rows)).ln();
    let mut exclusions = vec![None; design.width];
    let optimum = maximise_with_zeros(&data, claim_rows, &mut exclusions, intercept, &contribution, progress)?;
    let coefficients = optimum.in_given_units(&data, &exclusions, 1.0);
    Ok(Glm { coefficients, dispersion: 1.0, freedom: None, rows: rows.len() })
}

/// On at least two rows with claims.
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
    avoid_saturation(&data, &mut exclusions);
    let family = GammaSizes { counts, amounts };
    let intercept = (total(amounts, claim_rows) / total(counts, claim_rows)).ln();
    let optimum = maximise(&data, &exclusions, intercept, &|row, eta| family.contribution(row, eta), progress)?;
    with_dispersion(&data, &exclusions, optimum, &family, progress)
}

/// `claim_rows` are those of `rows` with a loss.
pub fn tweedie(
    design: &Design,
    rows: &[u32],
    claim_rows: &[u32],
    family: &TweedieLosses,
    progress: &Progress,
) -> Result<Glm> {
    let data = Standardised::new(design, rows);
    let mut exclusions = vec![None; design.width];
    avoid_saturation(&data, &mut exclusions);
    let contribution = |row, predictor| family.contribution(row, predictor);
    let optimum = maximise_with_zeros(&data, claim_rows, &mut exclusions, family.intercept, &contribution, progress)?;
    let glm = with_dispersion(&data, &exclusions, optimum, family, progress)?;
    // Σ e·(y − m)²/m^1.5 is in units of exposure times the root of loss cost.
    Ok(Glm { dispersion: glm.dispersion * (family.mean_exposure * family.mean_amount).sqrt(), ..glm })
}

/// For an outcome that is zero without a claim, where columns that isolate such rows have no finite coefficient.
/// Those, and aliased ones, are added to `exclusions`.
fn maximise_with_zeros(
    data: &Standardised,
    claim_rows: &[u32],
    exclusions: &mut Exclusions,
    intercept: f64,
    contribution: &(impl Fn(usize, f64) -> Contribution + Sync),
    progress: &Progress,
) -> Result<Optimum> {
    // Full rank on the claim rows implies full rank on all rows, and a finite optimum.
    let mut unsupported = aliased_columns(&Standardised::new(data.design, claim_rows), exclusions, progress)?;
    if !unsupported.is_empty() {
        let aliased = aliased_columns(data, exclusions, progress)?;
        exclude(exclusions, &claim_free_columns(data.design, data.rows, claim_rows), Dropped::NoClaims);
        exclude(exclusions, &aliased, Dropped::Aliased);
        unsupported.retain(|&column| exclusions[column].is_none());
    }
    let optimum = maximise(data, exclusions, intercept, contribution, progress);
    // A combination of columns may separate the claims even though no single one does.
    if !unsupported.iter().any(|&column| has_run_away(&optimum, column)) {
        return optimum;
    }
    exclude(exclusions, &unsupported, Dropped::NoClaims);
    maximise(data, exclusions, intercept, contribution, progress)
}

/// A saturated fit has no dispersion, and would price every level at its one claim.
fn avoid_saturation(data: &Standardised, exclusions: &mut Exclusions) {
    if kept_columns(data.design, exclusions).len() >= data.rows.len() {
        for exclusion in &mut exclusions[1..] {
            exclusion.get_or_insert(Dropped::TooFewClaims);
        }
    }
}

/// Pearson's χ² over the residual degrees of freedom, and standard errors from the expected information.
fn with_dispersion(
    data: &Standardised,
    exclusions: &Exclusions,
    mut optimum: Optimum,
    family: &impl Dispersed,
    progress: &Progress,
) -> Result<Glm> {
    let sums = data.accumulate(&optimum.coefficients, |row, predictor| family.pearson(row, predictor), progress)?;
    let kept = kept_columns(data.design, exclusions);
    optimum.information = sums.factorise(&kept, 0.0);
    // A book of one row has no freedom left, and no residual either.
    let freedom = (data.rows.len() - kept.len()).max(1) as f64;
    let dispersion = sums.objective / freedom;
    let coefficients = optimum.in_given_units(data, exclusions, dispersion);
    Ok(Glm { coefficients, dispersion, freedom: Some(freedom), rows: data.rows.len() })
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
