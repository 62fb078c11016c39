//! Newton's method with step halving, for any family that can say what a row contributes.

use super::information::{Information, Penalty};
use super::normal_equations::NormalEquations;
use super::standardised::Standardised;
use crate::error::{Failure, Result};
use crate::numeric::cholesky::dot;
use crate::progress::Progress;
use crate::tariff::glm::aliasing::kept_columns;
use crate::tariff::glm::families::Contribution;
use crate::tariff::glm::fitted::Exclusions;

/// No coefficient moves further in a step, in units of its column's reach: a far overshoot costs many halvings.
const LONGEST_STEP: f64 = 8.0;
/// Above this many rows, every tenth row gives the starting point.
const PILOT_FROM: usize = 200_000;

#[derive(Clone, Copy)]
struct Effort {
    iterations: usize,
    /// The length of the last step. The error left after it is its square.
    tolerance: f64,
    /// After a step shorter than this, the information is not worked out again.
    short_step: f64,
}

const FULL: Effort = Effort { iterations: 200, tolerance: 2e-7, short_step: 0.0 };
/// A pass is dear on a large book. The estimates are still good to 1e-10, and their errors to five figures.
const AFTER_PILOT: Effort = Effort { tolerance: 1e-5, ..FULL };
const ROUGH: Effort = Effort { tolerance: 1e-3, short_step: 0.1, ..FULL };
const PILOT: Effort = Effort { iterations: 6, tolerance: 3e-2, ..FULL };

/// What a fit is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Estimates,
    /// It starts another fit, with more columns. On a large book the pilot's will do.
    Start,
}

/// It is in standardised units.
pub struct Optimum {
    pub coefficients: Vec<f64>,
    pub information: Information,
}

/// Starts from this intercept, with every other coefficient at zero. A failure's cause lacks its subject: the caller
/// puts the name of the GLM in front.
pub fn maximise(
    data: &Standardised,
    exclusions: &Exclusions,
    intercept: f64,
    aim: Aim,
    contribution: &(impl Fn(usize, f64) -> Contribution + Sync),
    progress: &Progress,
) -> Result<Optimum> {
    let search = NewtonSearch { order: kept_columns(data.design, exclusions), penalties: &[], contribution, progress };
    let mut start = vec![0.0; data.design.width];
    start[0] = intercept;
    if data.rows.len() > PILOT_FROM {
        let sample: Vec<u32> = data.rows.iter().step_by(10).copied().collect();
        // A thin level may have no claim in the sample; then the pilot fails, and is done without.
        if let Ok(pilot) = search.run(&data.on(&sample), start.clone(), PILOT) {
            return if aim == Aim::Start { Ok(pilot) } else { search.run(data, pilot.coefficients, AFTER_PILOT) };
        }
    }
    search.run(data, start, FULL)
}

/// The same from a point near the optimum, with penalties. A rough search ends a step sooner, good to four figures.
pub fn maximise_penalised(
    data: &Standardised,
    order: Vec<usize>,
    start: Vec<f64>,
    penalties: &[Penalty],
    is_rough: bool,
    contribution: &(impl Fn(usize, f64) -> Contribution + Sync),
    progress: &Progress,
) -> Result<Optimum> {
    NewtonSearch { order, penalties, contribution, progress }.run(
        data,
        start,
        if is_rough { ROUGH } else { AFTER_PILOT },
    )
}

struct NewtonSearch<'a, F> {
    /// The columns to fit.
    order: Vec<usize>,
    penalties: &'a [Penalty],
    contribution: &'a F,
    progress: &'a Progress,
}

/// Coefficients, and what a pass over the rows gave for them.
struct NewtonTrial {
    coefficients: Vec<f64>,
    sums: NormalEquations,
}

impl NewtonTrial {
    fn moved(&self, step: &[f64], share: f64) -> Vec<f64> {
        self.coefficients.iter().zip(step).map(|(coefficient, change)| coefficient + share * change).collect()
    }
}

impl<F: Fn(usize, f64) -> Contribution + Sync> NewtonSearch<'_, F> {
    fn run(&self, data: &Standardised, start: Vec<f64>, effort: Effort) -> Result<Optimum> {
        let mut current = self.evaluate(data, start, None)?;
        let mut long_steps = 0;
        for _ in 0..effort.iterations {
            let information = Information::new(&current.sums, &self.order, self.penalties, 1e-14);
            if !information.narrow.dropped.is_empty() {
                return Err(Failure::fit("has a term that the data cannot determine")
                    .remedy("Use fewer terms, or group thin levels"));
            }
            let step = information.solve(&current.sums.score);
            let longest = longest_change(&step);
            // In a design that is nearly collinear, rounding keeps the step long when nothing is left to gain.
            let gains_nothing = longest < 1e-3 * longest_change(&current.coefficients).max(1.0)
                && dot(&step, &current.sums.score) < 1e-14;
            if longest < effort.tolerance || gains_nothing {
                return Ok(Optimum { coefficients: current.moved(&step, 1.0), information });
            }
            // Columns that nearly repeat each other, as a raw cubic's do, need huge coefficients that nearly cancel.
            long_steps = if longest > LONGEST_STEP { long_steps + 1 } else { 0 };
            let reach = LONGEST_STEP.powi((long_steps - 1).max(1));
            let near = (longest < effort.short_step).then_some(&current.sums);
            current = self.advance(data, &current, &step, reach, near)?;
        }
        Err(no_convergence())
    }

    /// Takes as much of `step` as does not lower the objective, halving until that holds.
    fn advance(
        &self,
        data: &Standardised,
        current: &NewtonTrial,
        step: &[f64],
        reach: f64,
        near: Option<&NormalEquations>,
    ) -> Result<NewtonTrial> {
        // Close to the optimum the gain is smaller than the rounding in the objective.
        let rounding = 1e-12 * (current.sums.objective.abs() + data.rows.len() as f64);
        let longest = longest_change(step);
        let mut share = (reach / longest).min(1.0);
        loop {
            let trial = self.evaluate(data, current.moved(step, share), near)?;
            if trial.sums.objective >= current.sums.objective - rounding {
                return Ok(trial);
            }
            share /= 2.0;
            let length = share * longest;
            if length.is_nan() || length < 1e-10 {
                return Err(no_convergence());
            }
        }
    }

    /// With the information of `near`, if there is one.
    fn evaluate(
        &self,
        data: &Standardised,
        coefficients: Vec<f64>,
        near: Option<&NormalEquations>,
    ) -> Result<NewtonTrial> {
        let mut sums = match near {
            Some(near) => near.rescored(data, &coefficients, self.contribution, self.progress)?,
            None => NormalEquations::of(data, &coefficients, self.contribution, self.progress)?,
        };
        for penalty in self.penalties {
            sums.objective -= 0.5 * penalty.weight * penalty.size(&coefficients);
            penalty.pull(&coefficients, &mut sums.score);
        }
        Ok(NewtonTrial { coefficients, sums })
    }
}

fn longest_change(step: &[f64]) -> f64 {
    step.iter().map(|change| change.abs()).fold(0.0, f64::max)
}

fn no_convergence() -> Failure {
    Failure::fit("did not converge").remedy("Remove terms that nearly repeat others, or band a factor with outliers")
}
