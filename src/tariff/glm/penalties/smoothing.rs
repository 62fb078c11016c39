//! Choosing penalties from the data: the fixed point of `λⱼ ← φ·edfⱼ / bⱼᵀSⱼbⱼ` (Fellner and Schall).

use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::glm::families::Family;
use crate::tariff::glm::solver::information::{Information, Penalty, PenaltyShape};
use crate::tariff::glm::solver::newton::maximise_penalised;
use crate::tariff::glm::solver::normal_equations::NormalEquations;
use crate::tariff::glm::solver::standardised::Standardised;

const RIDGE_WEIGHTS: [f64; 2] = [1e-3, 1e8];
/// Curvature has no natural unit.
const CURVATURE_WEIGHTS: [f64; 2] = [1e-9, 1e12];
/// Any penalties give a sound fit, so a search that is still creeping after this many refits simply ends.
const MOST_REFITS: usize = 20;
/// The change in a term's effective columns, or the share of them, below which a refit is not worth another.
const SETTLED_REFIT: f64 = 1e-3;
/// The same for an update.
const SETTLED_UPDATE: f64 = 1e-5;
/// On a book this large a pass is dear: ten times that change is good enough, and only the last refit is taken to its end.
const LARGE_BOOK: usize = 200_000;

pub struct PenalisedFit<'a> {
    pub data: &'a Standardised<'a>,
    /// The columns that are fitted, beside the wide levels.
    pub order: Vec<usize>,
    pub penalties: Vec<Penalty>,
    /// They are in standardised units. They start near the optimum.
    pub coefficients: Vec<f64>,
}

impl PenalisedFit<'_> {
    pub fn run(&mut self, family: &impl Family, progress: &Progress) -> Result<()> {
        let is_large = self.data.rows.len() > LARGE_BOOK;
        let tolerance = if is_large { 10.0 * SETTLED_REFIT } else { SETTLED_REFIT };
        for refit in 1..=MOST_REFITS {
            let pearson = |row, predictor| family.pearson(row, predictor);
            let sums = NormalEquations::of(self.data, &self.coefficients, pearson, progress)?;
            let before = self.effective_columns();
            self.coefficients = self.settle(&sums, progress)?;
            let is_last = refit == MOST_REFITS || self.change_from(&before) < tolerance;
            if is_last || !is_large {
                let contribution = |row, predictor| family.contribution(row, predictor);
                let start = std::mem::take(&mut self.coefficients);
                self.coefficients = maximise_penalised(
                    self.data,
                    self.order.clone(),
                    start,
                    &self.penalties,
                    is_large,
                    &contribution,
                    progress,
                )?
                .coefficients;
            }
            if is_last {
                break;
            }
        }
        Ok(())
    }

    fn effective_columns(&self) -> Vec<f64> {
        self.penalties.iter().map(|penalty| penalty.effective_columns).collect()
    }

    fn change_from(&self, before: &[f64]) -> f64 {
        let changes =
            self.effective_columns().into_iter().zip(before).map(|(now, before)| (now - before).abs() / now.max(1.0));
        changes.fold(0.0, f64::max)
    }

    /// The columns that are fitted, with the penalised ones counted as far as they are kept.
    pub fn parameters(&self) -> f64 {
        let shrunk_away = self.penalties.iter().map(|penalty| penalty.columns.len() as f64 - penalty.effective_columns);
        (self.order.len() + self.data.wide_levels) as f64 - shrunk_away.sum::<f64>()
    }

    /// Updates the penalties without a pass over the rows, and gives coefficients to start from under them.
    ///
    /// `sums` has Pearson's χ², the score `U` and the information `H` at the coefficients `b`. Near there, the optimum
    /// under any penalty `Λ` is `b + (H + Λ)⁻¹·(U − Λb)`.
    fn settle(&mut self, sums: &NormalEquations, progress: &Progress) -> Result<Vec<f64>> {
        // A very wide design gets few updates.
        let cost = sums.width.pow(2) * (sums.width + 10 * self.data.wide_levels);
        let mut estimate = self.coefficients.clone();
        let mut step_lengths = vec![StepLength::default(); self.penalties.len()];
        for update in 0..(2_000_000_000 / cost).clamp(2, 300) {
            progress.check()?;
            let before = self.effective_columns();
            let information = Information::new(sums, &self.order, &self.penalties, 0.0);
            let mut score = sums.score.clone();
            self.penalties.iter().for_each(|penalty| penalty.pull(&self.coefficients, &mut score));
            estimate = self.coefficients.iter().zip(information.solve(&score)).map(|(b, step)| b + step).collect();
            let weights: Vec<f64> = self.penalties.iter().map(|penalty| penalty.weight).collect();
            self.update(&information, &estimate, sums.objective);
            if self.data.wide.is_some() {
                for ((penalty, step_length), before) in self.penalties.iter_mut().zip(&mut step_lengths).zip(weights) {
                    penalty.weight = within_bounds(step_length.lengthen(before, penalty.weight), &penalty.shape);
                }
            }
            // The effective columns are those of the penalties before the update, so the first shows no change yet.
            if update > 0
                && self.change_from(&before)
                    < if self.data.wide.is_some() { SETTLED_REFIT / 10.0 } else { SETTLED_UPDATE }
            {
                break;
            }
        }
        // One very large claim can put a thin level's estimate far beyond where the approximation holds.
        Ok(estimate.iter().zip(&self.coefficients).map(|(estimate, b)| estimate.clamp(b - 2.0, b + 2.0)).collect())
    }

    /// The dispersion is `φ = χ² / (n − Σ edf)`.
    fn update(&mut self, information: &Information, coefficients: &[f64], pearson: f64) {
        for penalty in &mut self.penalties {
            penalty.effective_columns = information.effective_columns(penalty).max(0.0);
        }
        let dispersion = pearson / (self.data.rows.len() as f64 - self.parameters()).max(1.0);
        for penalty in &mut self.penalties {
            let size = penalty.size(coefficients);
            let is_kept = size > 0.0 && penalty.effective_columns > 0.0;
            let weight = if is_kept { dispersion * penalty.effective_columns / size } else { f64::INFINITY };
            penalty.weight = within_bounds(weight, &penalty.shape);
        }
    }
}

fn within_bounds(weight: f64, shape: &PenaltyShape) -> f64 {
    let [least, most] = match shape {
        PenaltyShape::Ridge(_) => RIDGE_WEIGHTS,
        PenaltyShape::Curvature(_) => CURVATURE_WEIGHTS,
    };
    weight.clamp(least, most)
}

/// The update creeps where a term is weak. With a wide factor each one is dear, so steps that keep their direction are
/// lengthened.
#[derive(Clone, Copy, Default)]
struct StepLength {
    last_step: f64,
    stretch: f64,
}

impl StepLength {
    /// It works on the log scale. A stretched step is at most 1.
    fn lengthen(&mut self, before: f64, after: f64) -> f64 {
        let step = (after / before).ln();
        let is_creeping = step * self.last_step > 0.0 && step.abs() > 0.5 * self.last_step.abs();
        self.stretch = if is_creeping { 2.0 * self.stretch } else { self.stretch / 2.0 }
            .clamp(1.0, step.abs().recip().clamp(1.0, 64.0));
        self.last_step = step;
        before * (self.stretch * step).exp()
    }
}
