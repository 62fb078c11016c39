//! Empty cells of a numeric factor: they take the factor's mean, and a coefficient of their own.

use super::part_data::{PartData, ReadAs, factor_of};
use super::term::{Term, TermPart, Transform};
use crate::error::Result;
use crate::panel::{Panel, Values};

/// The terms, and then one for the gaps of each column that has a slope and is empty in some of `rows`. Bands have a
/// level for their gaps already.
pub fn with_gap_terms(terms: &[Term], panel: &Panel, rows: &[u32]) -> Vec<Term> {
    let has_gaps = |part: &&TermPart| {
        let values = factor_of(panel, part, ReadAs::Numbers).map(|factor| &factor.values);
        matches!(values, Ok(Values::Numbers(numbers)) if rows.iter().any(|&row| numbers[row as usize].is_nan()))
    };
    let slopes = terms
        .iter()
        .flat_map(|term| &term.parts)
        .filter(|part| matches!(part.transform, Transform::AsIs | Transform::Log) || part.transform.is_spline());
    let mut all = terms.to_vec();
    for part in slopes.filter(has_gaps) {
        let term = Term::of(vec![TermPart { column: part.column.clone(), transform: Transform::IsMissing }]);
        if !all.contains(&term) {
            all.push(term);
        }
    }
    all
}

/// Gives the mean of a numeric part as the GLM sees it, by exposure, over those of `rows` that are not empty.
pub fn mean_value(panel: &Panel, part: &TermPart, rows: &[u32]) -> Result<f64> {
    let mut total = 0.0;
    let mut exposure = 0.0;
    if let PartData::Numbers(numbers) = PartData::new(factor_of(panel, part, ReadAs::Numbers)?, &part.transform) {
        for row in rows.iter().map(|&row| row as usize).filter(|&row| !numbers[row].is_nan()) {
            total += numbers[row] * panel.exposures[row];
            exposure += panel.exposures[row];
        }
    }
    Ok(if exposure > 0.0 { total / exposure } else { 0.0 })
}
