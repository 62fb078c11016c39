//! Telling a factor that was derived from the claims it is meant to forecast.

use rayon::prelude::*;

use crate::panel::Values;

/// Nil claims may blur the match a little, so one in so many claim rows may disagree.
const CLAIM_ROWS_PER_MISMATCH: usize = 20;
/// So many claim-free rows are tried for the level that stands for no claim.
const LEVELS_TRIED: usize = 3;

/// Whether a factor has one value where there are no claims and others where there are.
pub fn leaks(values: &Values, has_claim: impl Fn(usize) -> bool + Sync, rows: usize) -> bool {
    let claim_rows = (0..rows).into_par_iter().filter(|&row| has_claim(row)).count();
    if claim_rows == 0 || claim_rows == rows {
        return false;
    }
    let allowed_mismatches = claim_rows / CLAIM_ROWS_PER_MISMATCH;
    let mirrors_claims = |is_blank: &dyn Fn(usize) -> bool| {
        let mut mismatches = (0..rows).filter(|&row| is_blank(row) == has_claim(row));
        mismatches.nth(allowed_mismatches).is_none()
    };
    match values {
        Values::Numbers(numbers) => mirrors_claims(&|row| numbers[row] == 0.0 || numbers[row].is_nan()),
        Values::Levels(levels) => {
            let claim_free_codes = (0..rows).filter(|&row| !has_claim(row)).map(|row| levels.codes[row]);
            claim_free_codes.take(LEVELS_TRIED).any(|blank| mirrors_claims(&|row| levels.codes[row] == blank))
        }
    }
}
