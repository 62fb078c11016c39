//! A GLM of amounts refitted with a ridge penalty on each term, as heavy as that term's evidence is weak.

use serde::{Deserialize, Serialize};

use super::smoothing::PenalisedFit;
use crate::error::Result;
use crate::tariff::design::Block;
use crate::tariff::glm::aliasing::distinct_up_to_three;
use crate::tariff::glm::families::{Contribution, Family, WithOffset};
use crate::tariff::glm::fitted::{Coefficient, Glm};
use crate::tariff::glm::regression::Regression;
use crate::tariff::glm::solver::information::{Penalty, PenaltyShape};
use crate::tariff::glm::solver::normal_equations::NormalEquations;
use crate::tariff::glm::solver::standardised::Standardised;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct TermShrinkage {
    /// `λ`.
    pub penalty: f64,
    pub columns: usize,
    /// `edf`: from all the columns if the term is kept whole, down to 0 if it is shrunk away.
    pub effective_columns: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ShrunkGlm {
    /// One for each design column, with the intercept moved so that the fitted amounts total the actual ones.
    pub effects: Vec<f64>,
    /// One for each term.
    pub terms: Vec<TermShrinkage>,
}

/// `glm` is the regression's own fit. What it dropped, held or has smoothed already stays as it is, and so do the
/// `ordered` columns.
pub fn shrink(regression: &Regression, glm: &Glm, family: &impl Family, ordered: &[usize]) -> Result<ShrunkGlm> {
    let Regression { design, rows, progress, .. } = *regression;
    let is_in_spline = |block: &&Block| design.smoothed.iter().any(|smoothed| Some(smoothed.term) == block.term);
    let slopes_of_splines: Vec<usize> = design
        .blocks
        .iter()
        .filter(|block| block.codes.is_none())
        .filter(is_in_spline)
        .flat_map(Block::filled_columns)
        .collect();
    let is_refitted = |column: usize| {
        matches!(glm.coefficients[column], Coefficient::Fitted { .. })
            && !design.is_smoothed(column)
            && !slopes_of_splines.contains(&column)
            && !ordered.contains(&column)
    };
    let free = design.restricted(is_refitted);
    let mut effects = glm.effects();
    let start = free.pick(&effects);
    free.put_back(&vec![0.0; start.len()], &mut effects);
    let offsets = regression.offsets(&effects);
    let family = WithOffset { family, offsets: offsets.as_deref() };

    let data = Standardised::new(&free.design, rows);
    let blocks = free.design.blocks.iter().zip(&data.scalings).skip(1);
    let penalties = blocks.map(|(block, scaling)| {
        let unit = (scaling.scale * penalised_step(block, rows)).powi(2);
        let mut columns: Vec<usize> = block.filled_columns().collect();
        columns.sort_unstable();
        columns.dedup();
        Penalty::new(columns, PenaltyShape::Ridge(unit))
    });
    let order = free.design.sparse_order(|_| true);
    let mut fit =
        PenalisedFit { data: &data, order, penalties: penalties.collect(), coefficients: data.standardised(&start) };
    fit.run(&family, progress)?;

    let expected =
        |row, predictor| Contribution { objective: family.expected(row, predictor), score: 0.0, weight: 0.0 };
    let expected_total = NormalEquations::of(&data, &fit.coefficients, expected, progress)?.objective;
    let actual_total: f64 = rows.iter().map(|&row| family.actual(row as usize)).sum();
    fit.coefficients[0] += (actual_total / expected_total).ln();
    free.put_back(&data.in_given_units(&fit.coefficients), &mut effects);

    let mut terms = vec![TermShrinkage::default(); regression.term_count()];
    for (block, penalty) in free.design.blocks[1..].iter().zip(&fit.penalties) {
        if let Some(term) = block.term {
            let Penalty { weight, effective_columns, .. } = *penalty;
            terms[term] = TermShrinkage { penalty: weight, columns: penalty.columns.len(), effective_columns };
        }
    }
    Ok(ShrunkGlm { effects, terms })
}

/// The step in a term's values that is penalised as one: a standard deviation, unless the term has but two values.
fn penalised_step(block: &Block, rows: &[u32]) -> f64 {
    let Some(values) = block.values.filter(|values| distinct_up_to_three(values, rows) > 2) else { return 1.0 };
    let mean_of =
        |term: &dyn Fn(f64) -> f64| rows.iter().map(|&row| term(values[row as usize])).sum::<f64>() / rows.len() as f64;
    let mean = mean_of(&|value| value);
    mean_of(&|value| (value - mean).powi(2)).sqrt()
}
