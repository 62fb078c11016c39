//! A GLM of amounts refitted with a ridge penalty on each term, as heavy as that term's evidence is weak.
//!
//! The penalties are those of Fellner and Schall: the fixed point of `λⱼ ← φ·edfⱼ / ‖βⱼ‖²`.

use serde::{Deserialize, Serialize};

use super::aliasing::distinct_up_to_three;
use super::families::Dispersed;
use super::fitted::Glm;
use super::newton::maximise_penalised;
use super::standardised::{Contribution, NormalEquations, Scaling, Standardised};
use crate::error::Result;
use crate::numeric::cholesky::Cholesky;
use crate::progress::Progress;
use crate::tariff::design::{Block, Design};

const LEAST_PENALTY: f64 = 1e-3;
const MOST_PENALTY: f64 = 1e8;
/// Any penalties give a sound fit, so a search that is still creeping after this many refits simply ends.
const MOST_REFITS: usize = 20;
/// The change in a term's effective columns below which a refit is not worth another, or an update another.
const SETTLED_REFIT: f64 = 1e-3;
const SETTLED_UPDATE: f64 = 1e-5;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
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

/// `glm` is the unpenalised fit of `family` on these rows. The columns that it dropped stay out.
pub fn shrink(
    design: &Design,
    rows: &[u32],
    glm: &Glm,
    family: &impl Dispersed,
    progress: &Progress,
) -> Result<ShrunkGlm> {
    let data = Standardised::new(design, rows);
    let scalings = data.scaling_by_column();
    let mut ridge = Ridge::new(&data, glm, &scalings);
    let mut coefficients = standardised(&glm.effects(), &scalings);
    let mut penalties = vec![0.0; design.width];
    for _ in 0..MOST_REFITS {
        let sums = data.accumulate(&coefficients, |row, predictor| family.pearson(row, predictor), progress)?;
        let before: Vec<TermShrinkage> = ridge.shrinkages().collect();
        let start = ridge.settle(&sums, &coefficients, &penalties, progress)?;
        penalties = ridge.penalties();
        let contribution = |row, predictor| family.contribution(row, predictor);
        coefficients =
            maximise_penalised(&data, ridge.order.clone(), start, &penalties, &contribution, progress)?.coefficients;
        if ridge.change_from(&before) < SETTLED_REFIT {
            break;
        }
    }
    let expected =
        |row, predictor| Contribution { objective: family.expected_amount(row, predictor), score: 0.0, weight: 0.0 };
    let expected_total = data.accumulate(&coefficients, expected, progress)?.objective;
    let actual_total: f64 = rows.iter().map(|&row| family.amount(row as usize)).sum();
    coefficients[0] += (actual_total / expected_total).ln();
    Ok(ShrunkGlm { effects: in_given_units(&coefficients, &scalings), terms: ridge.shrinkages().collect() })
}

/// `b = β/scale`, and the intercept takes in `Σ β·centre`.
fn standardised(effects: &[f64], scalings: &[Scaling]) -> Vec<f64> {
    let pairs = || effects.iter().zip(scalings);
    let mut coefficients: Vec<f64> =
        pairs().map(|(&effect, scaling)| if effect == 0.0 { 0.0 } else { effect / scaling.scale }).collect();
    coefficients[0] += pairs().map(|(effect, scaling)| effect * scaling.centre).sum::<f64>();
    coefficients
}

fn in_given_units(coefficients: &[f64], scalings: &[Scaling]) -> Vec<f64> {
    let mut effects: Vec<f64> = coefficients.iter().zip(scalings).map(|(b, scaling)| b * scaling.scale).collect();
    effects[0] -= effects.iter().zip(scalings).map(|(effect, scaling)| effect * scaling.centre).sum::<f64>();
    effects
}

/// The step in a term's values that is penalised as one: a standard deviation, unless the term has but two values.
fn penalised_step(block: &Block, rows: &[u32]) -> f64 {
    let Some(values) = block.values.filter(|values| distinct_up_to_three(values, rows) > 2) else { return 1.0 };
    let mean_of =
        |term: &dyn Fn(f64) -> f64| rows.iter().map(|&row| term(values[row as usize])).sum::<f64>() / rows.len() as f64;
    let mean = mean_of(&|value| value);
    mean_of(&|value| (value - mean).powi(2)).sqrt()
}

struct RidgeTerm {
    columns: Vec<usize>,
    /// `β²` over `b²`, where `β` is what is penalised and `b` what is fitted.
    unit: f64,
    penalty: f64,
    effective_columns: f64,
}

struct Ridge {
    width: usize,
    rows: usize,
    /// The columns that are fitted, the intercept among them.
    order: Vec<usize>,
    terms: Vec<RidgeTerm>,
}

impl Ridge {
    fn new(data: &Standardised, glm: &Glm, scalings: &[Scaling]) -> Self {
        let is_fitted = |column: usize| glm.coefficients[column].dropped().is_none();
        let term = |block: &Block| {
            let columns: Vec<usize> = block.filled_columns().filter(|&column| is_fitted(column)).collect();
            let scale = columns.first().map_or(1.0, |&column| scalings[column].scale);
            let unit = (scale * penalised_step(block, data.rows)).powi(2);
            RidgeTerm { unit, penalty: 1.0, effective_columns: columns.len() as f64, columns }
        };
        let design = data.design;
        let terms = design.blocks[1..].iter().map(term).collect();
        Self { width: design.width, rows: data.rows.len(), order: design.sparse_order(is_fitted), terms }
    }

    /// The diagonal `Λ`.
    fn penalties(&self) -> Vec<f64> {
        let mut penalties = vec![0.0; self.width];
        for term in &self.terms {
            for &column in &term.columns {
                penalties[column] = term.penalty * term.unit;
            }
        }
        penalties
    }

    fn shrinkages(&self) -> impl Iterator<Item = TermShrinkage> {
        self.terms.iter().map(|term| TermShrinkage {
            penalty: term.penalty,
            columns: term.columns.len(),
            effective_columns: term.effective_columns,
        })
    }

    fn change_from(&self, before: &[TermShrinkage]) -> f64 {
        let changes =
            self.shrinkages().zip(before).map(|(now, before)| now.effective_columns - before.effective_columns);
        changes.map(f64::abs).fold(0.0, f64::max)
    }

    /// Updates the penalties without a pass over the rows, and gives the coefficients to expect under them.
    ///
    /// `coefficients` is the optimum under `old_penalties`, and `sums` has Pearson's χ² and the information `H` there.
    /// Near it the optimum under any `Λ` is `(H + Λ)⁻¹·(H + Λ_old)·b`.
    fn settle(
        &mut self,
        sums: &NormalEquations,
        coefficients: &[f64],
        old_penalties: &[f64],
        progress: &Progress,
    ) -> Result<Vec<f64>> {
        let pull = |i: usize| {
            let informed: f64 = self.order.iter().map(|&j| sums.information(i, j) * coefficients[j]).sum();
            informed + old_penalties[i] * coefficients[i]
        };
        let pulls: Vec<f64> = (0..self.width).map(pull).collect();
        // An update can cost the cube of the width, so a very wide design gets few of them.
        let most_updates = (2_000_000_000 / self.width.pow(3)).clamp(2, 300);
        let mut estimate = coefficients.to_vec();
        for update in 0..most_updates {
            progress.check()?;
            let before: Vec<TermShrinkage> = self.shrinkages().collect();
            let penalties = self.penalties();
            let entry = |i: usize, j: usize| sums.information(i, j) + if i == j { penalties[i] } else { 0.0 };
            let factor = Cholesky::new(self.width, entry, &self.order, 0.0);
            estimate = factor.solve(&pulls);
            self.update(&factor, &estimate, sums.objective);
            // The effective columns are those of the penalties before the update, so the first shows no change yet.
            if update > 0 && self.change_from(&before) < SETTLED_UPDATE {
                break;
            }
        }
        Ok(estimate)
    }

    /// `edfⱼ = Σ (1 − Λᵢᵢ·[(H + Λ)⁻¹]ᵢᵢ)` over the term's columns, and `φ = χ² / (n − Σ edf)`.
    fn update(&mut self, factor: &Cholesky, coefficients: &[f64], pearson: f64) {
        for term in &mut self.terms {
            let variance = |column: usize| factor.inverse_form(|j| f64::from(j == column));
            let kept = |&column: &usize| (1.0 - term.penalty * term.unit * variance(column)).max(0.0);
            term.effective_columns = term.columns.iter().map(kept).sum();
        }
        let used = 1.0 + self.terms.iter().map(|term| term.effective_columns).sum::<f64>();
        let dispersion = pearson / (self.rows as f64 - used).max(1.0);
        for term in &mut self.terms {
            let size = term.unit * term.columns.iter().map(|&column| coefficients[column].powi(2)).sum::<f64>();
            let penalty = if size > 0.0 { dispersion * term.effective_columns / size } else { MOST_PENALTY };
            term.penalty = penalty.clamp(LEAST_PENALTY, MOST_PENALTY);
        }
    }
}
