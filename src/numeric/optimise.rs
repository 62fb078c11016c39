//! Maximising a likelihood inside bounds, with argmin's trust-region Newton method.

use std::cell::RefCell;

use argmin::core::{
    CostFunction, Error as ArgminError, Executor, Gradient, Hessian, IterState, KV, Problem, Solver, State,
    TerminationReason, TerminationStatus,
};
use argmin::solver::trustregion::{Steihaug, TrustRegion};

use super::bounds::FreeParameter;
use super::cholesky::{Cholesky, dot};
use super::jet::{Jet, Slopes};
use crate::error::{Failure, Result, bail};

const MAX_ITERATIONS: u64 = 300;
/// Curvature added before judging convergence, so that a direction the data say nothing about does not prevent it.
const FLAT: f64 = 1e-7;

/// A value for each parameter. A likelihood with fewer than three ignores the rest.
pub type Point = [f64; 3];

/// A likelihood at a point, with its derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub struct Evaluation {
    pub value: f64,
    pub gradient: Point,
    pub hessian: [Point; 3],
}

impl Evaluation {
    /// Adds a term that depends on the first `K` parameters.
    pub fn plus<const K: usize, const H: usize>(mut self, term: Jet<K, H>) -> Self {
        self.value += term.value;
        for i in 0..K {
            self.gradient[i] += term.gradient[i];
            for j in 0..K {
                self.hessian[i][j] += term.hessian(i, j);
            }
        }
        self
    }

    /// Gives the slopes as a function of one parameter alone.
    fn along(&self, index: usize) -> Slopes {
        Slopes { value: self.value, first: self.gradient[index], second: self.hessian[index][index] }
    }

    fn is_finite(&self) -> bool {
        let mut derivatives = self.hessian.iter().flatten().chain(&self.gradient);
        self.value.is_finite() && derivatives.all(|derivative| derivative.is_finite())
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Maximum {
    pub point: Point,
    pub evaluation: Evaluation,
}

/// The negated likelihood as a function of the angles.
struct Objective<'a> {
    likelihood: &'a dyn Fn(Point) -> Result<Evaluation>,
    free: &'a [FreeParameter],
    start: Point,
    /// argmin asks for cost, gradient and Hessian one by one, and one pass over the data gives all three.
    visited: RefCell<Vec<Maximum>>,
}

impl Objective<'_> {
    fn point(&self, angles: impl Iterator<Item = f64>) -> Point {
        let mut point = self.start;
        for (parameter, angle) in self.free.iter().zip(angles) {
            point[parameter.index] = parameter.at_angle(angle).value.clamp(parameter.low, parameter.high);
        }
        point
    }

    fn evaluate(&self, angles: &[f64]) -> Result<Maximum> {
        let point = self.point(angles.iter().copied());
        if let Some(earlier) = self.visited.borrow().iter().rfind(|earlier| earlier.point == point) {
            return Ok(*earlier);
        }
        let candidate = Maximum { point, evaluation: (self.likelihood)(point)? };
        self.visited.borrow_mut().push(candidate);
        Ok(candidate)
    }

    /// Each free parameter, with its derivatives in its angle.
    fn maps(&self, angles: &[f64]) -> Vec<Jet<1, 1>> {
        self.free.iter().zip(angles).map(|(parameter, &angle)| parameter.at_angle(angle)).collect()
    }
}

impl CostFunction for &Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, angles: &Vec<f64>) -> Result<f64, ArgminError> {
        let evaluation = self.evaluate(angles)?.evaluation;
        // argmin's subproblem solver panics on NaN, so a point that has one must be rejected by its cost.
        Ok(if evaluation.is_finite() { -evaluation.value } else { f64::MAX })
    }
}

impl Gradient for &Objective<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, angles: &Vec<f64>) -> Result<Vec<f64>, ArgminError> {
        let evaluation = self.evaluate(angles)?.evaluation;
        let maps = self.maps(angles);
        let entry = |i: usize| -evaluation.gradient[self.free[i].index] * maps[i].gradient[0];
        Ok((0..maps.len()).map(entry).collect())
    }
}

impl Hessian for &Objective<'_> {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    /// `∂²ℓ/∂uᵢ∂uⱼ = ℓᵢⱼ·θᵢ′·θⱼ′`, plus `ℓᵢ·θᵢ″` on the diagonal.
    fn hessian(&self, angles: &Vec<f64>) -> Result<Vec<Vec<f64>>, ArgminError> {
        let evaluation = self.evaluate(angles)?.evaluation;
        let maps = self.maps(angles);
        let entry = |i: usize, j: usize| {
            let row = self.free[i].index;
            let column = self.free[j].index;
            let bend = if i == j { evaluation.gradient[row] * maps[i].hessian(0, 0) } else { 0.0 };
            -evaluation.hessian[row][column] * maps[i].gradient[0] * maps[j].gradient[0] - bend
        };
        Ok((0..maps.len()).map(|i| (0..maps.len()).map(|j| entry(i, j)).collect()).collect())
    }
}

type Iterate = IterState<Vec<f64>, Vec<f64>, (), Vec<Vec<f64>>, (), f64>;

/// A full Newton step, and the likelihood it would gain.
struct NewtonStep {
    changes: Vec<f64>,
    gain: f64,
}

/// `None` where the surface is not a peak.
fn newton_step(state: &Iterate) -> Option<NewtonStep> {
    let gradient = state.get_gradient()?;
    let hessian = state.get_hessian()?;
    let order: Vec<usize> = (0..gradient.len()).collect();
    let factor = Cholesky::new(order.len(), |i, j| hessian[i][j] + if i == j { FLAT } else { 0.0 }, &order, 0.0);
    if !factor.dropped.is_empty() {
        return None;
    }
    let changes: Vec<f64> = factor.solve(gradient).iter().map(|change| -change).collect();
    Some(NewtonStep { gain: -0.5 * dot(&changes, gradient), changes })
}

/// It says when a search may end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finish {
    /// Close enough to start another search from.
    Rough,
    /// It ends with no more than rounding left to gain.
    Exact,
    /// It is like `Exact`, but a last step too short for the quadratic model to be wrong is taken without a pass over
    /// the data.
    Extrapolated,
}

impl Finish {
    fn is_reached(self, step: &NewtonStep, cost: f64) -> bool {
        let tolerance = if self == Self::Rough { 0.05 } else { 1e-13 * (100.0 + cost.abs()) };
        step.gain < tolerance || self.may_extrapolate(step)
    }

    fn may_extrapolate(self, step: &NewtonStep) -> bool {
        self == Self::Extrapolated && step.gain < 0.01 && step.changes.iter().all(|change| change.abs() < 3e-4)
    }
}

/// argmin's trust region never stops of its own accord; this gives it the test.
struct UntilConverged {
    method: TrustRegion<Steihaug<Vec<f64>, f64>, f64>,
    finish: Finish,
}

impl<'a, 'b> Solver<&'a Objective<'b>, Iterate> for UntilConverged {
    fn name(&self) -> &str {
        "Trust region"
    }

    fn init(
        &mut self,
        problem: &mut Problem<&'a Objective<'b>>,
        state: Iterate,
    ) -> Result<(Iterate, Option<KV>), ArgminError> {
        self.method.init(problem, state)
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'a Objective<'b>>,
        state: Iterate,
    ) -> Result<(Iterate, Option<KV>), ArgminError> {
        self.method.next_iter(problem, state)
    }

    fn terminate(&mut self, state: &Iterate) -> TerminationStatus {
        let converged = newton_step(state).is_some_and(|step| self.finish.is_reached(&step, state.get_cost()));
        // Each refusal quarters the radius, so after twenty no step is left to try.
        let stalled = state.get_iter() > state.get_last_best_iter() + 20 || state.get_cost() == f64::MAX;
        // Steihaug takes no step from so small a gradient, and the radius would then be zero.
        let level = state.get_gradient().is_some_and(|gradient| gradient.iter().all(|slope| slope.abs() < 1e-9));
        if converged || stalled || level {
            TerminationStatus::Terminated(TerminationReason::SolverConverged)
        } else {
            TerminationStatus::NotTerminated
        }
    }
}

fn climb(objective: &Objective, finish: Finish) -> Result<Iterate, ArgminError> {
    let angles = objective.free.iter().map(|parameter| parameter.angle(objective.start[parameter.index])).collect();
    let method = TrustRegion::new(Steihaug::new().with_max_iters(20)).with_radius(0.25)?.with_max_radius(0.5)?;
    let executor = Executor::new(objective, UntilConverged { method, finish })
        .configure(|state| state.param(angles).max_iters(MAX_ITERATIONS))
        .ctrlc(false);
    Ok(executor.run()?.state)
}

/// A failure of the likelihood itself, such as being cancelled, comes back through argmin as it was.
fn as_failure(error: ArgminError) -> Failure {
    error.downcast().unwrap_or_else(|error| Failure::fit(error.to_string()))
}

/// Rounding in a sum over millions of rows can stall the search a hair short of the tolerance.
fn is_near_enough(step: &NewtonStep, cost: f64, finish: Finish) -> bool {
    cost < f64::MAX && (step.gain < 1e-4 || finish.is_reached(step, cost))
}

/// Climbs from `start`, moving the `free` parameters, until `finish` is reached.
/// A parameter that ends on a bound is exactly on it.
pub fn maximise(
    likelihood: &dyn Fn(Point) -> Result<Evaluation>,
    free: &[FreeParameter],
    start: Point,
    finish: Finish,
) -> Result<Maximum> {
    let objective = Objective { likelihood, free, start, visited: RefCell::default() };
    let state = climb(&objective, finish).map_err(as_failure)?;
    let last_step = newton_step(&state).filter(|step| is_near_enough(step, state.get_cost(), finish));
    let Some((angles, last_step)) = state.get_param().zip(last_step) else {
        bail!(Fit, "the likelihood search did not converge");
    };

    let reached = objective.evaluate(angles)?;
    let mut maximum = reached;
    if finish.may_extrapolate(&last_step) {
        maximum.point = objective.point(angles.iter().zip(&last_step.changes).map(|(angle, change)| angle + change));
        maximum.evaluation.value += last_step.gain;
    }
    if finish == Finish::Rough {
        return Ok(maximum);
    }

    let mut is_on_a_bound = false;
    for parameter in free {
        let index = parameter.index;
        if let Some(bound) = parameter.binding_bound(reached.point[index], reached.evaluation.along(index)) {
            maximum.point[index] = bound;
            is_on_a_bound = true;
        }
    }
    if is_on_a_bound {
        maximum.evaluation = likelihood(maximum.point)?;
    }
    Ok(maximum)
}
