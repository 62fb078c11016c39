//! An unpenalised fit, without the columns that the data cannot give a finite coefficient.

use super::aliasing::{aliased_columns, claim_free_columns, kept_columns};
use super::families::{Contribution, Family};
use super::fitted::{Dropped, Exclusions};
use super::solver::newton::{Aim, Optimum, maximise};
use super::solver::standardised::Standardised;
use crate::error::Result;
use crate::progress::Progress;

/// A standardised coefficient with more variance than this is on its way to infinity.
const RUNAWAY_VARIANCE: f64 = 1e8;

/// What is left out is added to `exclusions`. `claim_rows` are those of the data's rows with a claim.
pub fn maximise_on_sound_columns<F: Family>(
    data: &Standardised,
    claim_rows: &[u32],
    exclusions: &mut Exclusions,
    family: &F,
    aim: Aim,
    progress: &Progress,
) -> Result<Optimum> {
    let intercept = family.overall_level(data.rows);
    let contribution = |row, predictor| family.contribution(row, predictor);
    if !F::HAS_ZEROS {
        let aliased = aliased_columns(data, exclusions, progress)?;
        exclude(exclusions, &aliased, Dropped::Aliased);
    }
    if F::ESTIMATES_DISPERSION {
        avoid_saturation(data, exclusions);
    }
    if F::HAS_ZEROS {
        maximise_with_zeros(data, claim_rows, exclusions, intercept, aim, &contribution, progress)
    } else {
        maximise(data, exclusions, intercept, aim, &contribution, progress)
    }
}

/// For an outcome that is zero without a claim, where columns that isolate such rows have no finite coefficient.
/// Those, and aliased ones, are added to `exclusions`.
fn maximise_with_zeros(
    data: &Standardised,
    claim_rows: &[u32],
    exclusions: &mut Exclusions,
    intercept: f64,
    aim: Aim,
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
    // Only all the rows can show whether a column runs away.
    let aim = if unsupported.is_empty() { aim } else { Aim::Estimates };
    let optimum = maximise(data, exclusions, intercept, aim, contribution, progress);
    // A combination of columns may separate the claims even though no single one does.
    if !unsupported.iter().any(|&column| has_run_away(&optimum, column)) {
        return optimum;
    }
    exclude(exclusions, &unsupported, Dropped::NoClaims);
    maximise(data, exclusions, intercept, aim, contribution, progress)
}

/// A saturated fit has no dispersion, and would price every level at its one claim.
fn avoid_saturation(data: &Standardised, exclusions: &mut Exclusions) {
    if kept_columns(data.design, exclusions).len() >= data.rows.len() {
        for exclusion in &mut exclusions[1..] {
            exclusion.get_or_insert(Dropped::TooFewClaims);
        }
    }
}

fn exclude(exclusions: &mut Exclusions, columns: &[usize], reason: Dropped) {
    for &column in columns {
        exclusions[column] = Some(reason);
    }
}

/// A search that failed counts as having run away.
fn has_run_away(search: &Result<Optimum>, column: usize) -> bool {
    match search {
        Ok(optimum) => optimum.information.variance(column) > RUNAWAY_VARIANCE,
        Err(_) => true,
    }
}
