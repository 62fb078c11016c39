//! Finding the columns that the data cannot give a finite coefficient, before Newton's method trips over them.

use super::families::Contribution;
use super::fitted::Exclusions;
use super::solver::information::Information;
use super::solver::normal_equations::NormalEquations;
use super::solver::standardised::Standardised;
use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::design::Design;

/// A column is aliased when the earlier ones explain all but this share of its sum of squares.
const ALIASED: f64 = 1e-11;

/// The columns that are not excluded, in the order that factorises fastest.
pub fn kept_columns(design: &Design, exclusions: &Exclusions) -> Vec<usize> {
    design.sparse_order(|column| exclusions[column].is_none())
}

/// Columns that are linear combinations of earlier ones on the rows of `data`.
pub fn aliased_columns(data: &Standardised, exclusions: &Exclusions, progress: &Progress) -> Result<Vec<usize>> {
    let unit_weight = |_, _| Contribution { objective: 0.0, score: 0.0, weight: 1.0 };
    let gram = NormalEquations::of(data, &vec![0.0; data.design.width], unit_weight, progress)?;
    let is_empty = |&column: &usize| gram.information(column, column) == 0.0;
    let (mut aliased, mut order): (Vec<_>, Vec<_>) =
        kept_columns(data.design, exclusions).into_iter().partition(is_empty);
    // The quick order tells whether there are any; only the given order tells which.
    if !Information::new(&gram, &order, &[], ALIASED).narrow.dropped.is_empty() {
        order.sort_unstable();
        aliased.extend(Information::new(&gram, &order, &[], ALIASED).narrow.dropped);
    }
    Ok(aliased)
}

/// Levels with no claim, and two-valued columns whose claims all fall on one value.
pub fn claim_free_columns(design: &Design, rows: &[u32], claim_rows: &[u32]) -> Vec<usize> {
    let mut claim_free = Vec::new();
    for block in &design.blocks[1..] {
        if let (None, Some(values), &[Some(column)]) = (block.codes, block.values, &block.columns[..]) {
            if distinct_up_to_three(values, claim_rows) == 1 && distinct_up_to_three(values, rows) == 2 {
                claim_free.push(column);
            }
            continue;
        }
        let mut has_claims = vec![false; design.width];
        for (column, value) in claim_rows.iter().filter_map(|&row| block.entry(row as usize)) {
            has_claims[column] |= value != 0.0;
        }
        claim_free.extend(block.filled_columns().filter(|&column| !has_claims[column]));
    }
    claim_free
}

pub fn distinct_up_to_three(values: &[f64], rows: &[u32]) -> usize {
    let mut distinct = Vec::new();
    for &row in rows {
        let value = values[row as usize];
        if !distinct.contains(&value) {
            distinct.push(value);
        }
        if distinct.len() == 3 {
            break;
        }
    }
    distinct.len()
}
