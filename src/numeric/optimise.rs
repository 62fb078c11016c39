//! Maximising a likelihood inside bounds, with argmin's trust-region Newton method.
//!
//! argmin knows no bounds. Each parameter is therefore put on a scale where the likelihood is near quadratic, and
//! that scale is written `low + (high − low)·sin²u`. In `u` an optimum on a bound is an ordinary stationary point.

use std::cell::RefCell;

use argmin::core::{
    CostFunction, Error as ArgminError, Executor, Gradient, Hessian, IterState, KV, Problem, Solver, State,
    TerminationReason, TerminationStatus,
};
use argmin::solver::trustregion::{Steihaug, TrustRegion};

use super::cholesky::{Cholesky, dot};
use super::jet::{Jet, Real, Slopes};
use crate::credibility::likelihood::{Evaluation, Point};
use crate::error::{Failure, Result, bail};

const MAX_ITERATIONS: u64 = 300;
/// Curvature added before judging convergence, so that a direction the data say nothing about does not prevent it.
const FLAT: f64 = 1e-7;

#[derive(Debug, Clone, Copy)]
pub enum Scale {
    Linear,
    Log,
    /// `−ln(1 + 1/θ)`: logarithmic for a small weight, and linear in the variance `1/θ` for a large one.
    Weight,
}

impl Scale {
    fn straighten(self, parameter: f64) -> f64 {
        match self {
            Self::Linear => parameter,
            Self::Log => parameter.ln(),
            Self::Weight => -parameter.recip().ln_1p(),
        }
    }

    fn parameter(self, x: f64) -> Slopes {
        match self {
            Self::Linear => Slopes { value: x, first: 1.0, second: 0.0 },
            Self::Log => Slopes { value: x.exp(), first: x.exp(), second: x.exp() },
            Self::Weight => {
                let value = (-x).exp_m1().recip();
                let first = value * (1.0 + value);
                Slopes { value, first, second: first * (1.0 + 2.0 * value) }
            }
        }
    }
}

/// A parameter that is free between two bounds.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    /// Its place in a [`Point`].
    pub index: usize,
    pub low: f64,
    pub high: f64,
    pub scale: Scale,
}

impl Range {
    fn ends(&self) -> [f64; 2] {
        [self.low, self.high].map(|bound| self.scale.straighten(bound))
    }

    /// Never quite on a bound, where the gradient in `u` vanishes whichever way the likelihood slopes.
    fn angle(&self, parameter: f64) -> f64 {
        let [low, high] = self.ends();
        let share = (self.scale.straighten(parameter.clamp(self.low, self.high)) - low) / (high - low);
        share.clamp(1e-6, 1.0 - 1e-6).sqrt().asin()
    }

    fn parameter(&self, angle: f64) -> Jet<1, 1> {
        let [low, high] = self.ends();
        let (span, (sin, cos)) = (high - low, angle.sin_cos());
        // Measured from the nearer end, to keep the digits that tell a parameter from its bound.
        let value = if sin * sin < 0.5 { low + span * sin * sin } else { high - span * cos * cos };
        let x = Slopes { value, first: 2.0 * span * sin * cos, second: 2.0 * span * (cos * cos - sin * sin) };
        Jet::variable(0, angle).through(x).through(self.scale.parameter(value))
    }

    /// The bound that a Newton step in this parameter alone would cross, from a point within rounding of it.
    fn binding(&self, point: Point, at: &Evaluation) -> Option<f64> {
        let x = self.scale.straighten(point[self.index]);
        let map = self.scale.parameter(x);
        let slope = at.gradient[self.index] * map.first;
        let bend = at.hessian[self.index][self.index] * map.first * map.first + at.gradient[self.index] * map.second;
        let bound = if slope > 0.0 { self.high } else { self.low };
        let distance = (self.scale.straighten(bound) - x).abs();
        (distance < 1e-4 && slope.abs() > -bend * distance).then_some(bound)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Maximum {
    pub point: Point,
    pub at: Evaluation,
}

/// The negated likelihood as a function of the angles.
struct Objective<'a> {
    likelihood: &'a dyn Fn(Point) -> Result<Evaluation>,
    ranges: &'a [Range],
    start: Point,
    /// argmin asks for cost, gradient and Hessian one by one, and one pass over the data gives all three.
    seen: RefCell<Vec<Maximum>>,
}

impl Objective<'_> {
    fn point(&self, angles: impl Iterator<Item = f64>) -> Point {
        let mut point = self.start;
        for (range, angle) in self.ranges.iter().zip(angles) {
            point[range.index] = range.parameter(angle).value.clamp(range.low, range.high);
        }
        point
    }

    fn evaluate(&self, angles: &[f64]) -> Result<Maximum> {
        let point = self.point(angles.iter().copied());
        if let Some(seen) = self.seen.borrow().iter().rfind(|seen| seen.point == point) {
            return Ok(*seen);
        }
        let at = (self.likelihood)(point)?;
        self.seen.borrow_mut().push(Maximum { point, at });
        Ok(Maximum { point, at })
    }

    fn maps(&self, angles: &[f64]) -> Vec<(usize, Jet<1, 1>)> {
        self.ranges.iter().zip(angles).map(|(range, &angle)| (range.index, range.parameter(angle))).collect()
    }
}

impl CostFunction for &Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, angles: &Vec<f64>) -> Result<f64, ArgminError> {
        let at = self.evaluate(angles)?.at;
        // argmin's subproblem solver panics on NaN, so a point that has one must be rejected by its cost.
        let usable = at.hessian.iter().flatten().chain(&at.gradient).chain([&at.value]).all(|x| x.is_finite());
        Ok(if usable { -at.value } else { f64::MAX })
    }
}

impl Gradient for &Objective<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, angles: &Vec<f64>) -> Result<Vec<f64>, ArgminError> {
        let at = self.evaluate(angles)?.at;
        Ok(self.maps(angles).iter().map(|(i, map)| -at.gradient[*i] * map.gradient[0]).collect())
    }
}

impl Hessian for &Objective<'_> {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    fn hessian(&self, angles: &Vec<f64>) -> Result<Vec<Vec<f64>>, ArgminError> {
        let (at, maps) = (self.evaluate(angles)?.at, self.maps(angles));
        let entry = |(i, left): &(usize, Jet<1, 1>), (j, right): &(usize, Jet<1, 1>)| {
            let bend = if i == j { at.gradient[*i] * left.hessian(0, 0) } else { 0.0 };
            -at.hessian[*i][*j] * left.gradient[0] * right.gradient[0] - bend
        };
        Ok(maps.iter().map(|left| maps.iter().map(|right| entry(left, right)).collect()).collect())
    }
}

type Iterate = IterState<Vec<f64>, Vec<f64>, (), Vec<Vec<f64>>, (), f64>;

/// A full Newton step, and the likelihood it would gain.
struct Ahead {
    step: Vec<f64>,
    gain: f64,
}

/// `None` where the surface is not a peak.
fn ahead(state: &Iterate) -> Option<Ahead> {
    let (gradient, hessian) = (state.get_gradient()?, state.get_hessian()?);
    let order: Vec<usize> = (0..gradient.len()).collect();
    let factor = Cholesky::new(order.len(), |i, j| hessian[i][j] + if i == j { FLAT } else { 0.0 }, &order, 0.0);
    let step: Vec<f64> = factor.solve(gradient).iter().map(|change| -change).collect();
    factor.dropped.is_empty().then(|| Ahead { gain: -0.5 * dot(&step, gradient), step })
}

/// When a search may end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finish {
    /// Close enough to start another search from.
    Rough,
    /// With no more than rounding left to gain.
    Exact,
    /// As exact, but a last step too short for the quadratic model to be wrong is taken without a pass over the data.
    Extrapolated,
}

impl Finish {
    fn is_reached(self, ahead: &Ahead, cost: f64) -> bool {
        ahead.gain < if self == Self::Rough { 0.05 } else { 1e-13 * (100.0 + cost.abs()) }
            || self.may_extrapolate(ahead)
    }

    fn may_extrapolate(self, ahead: &Ahead) -> bool {
        self == Self::Extrapolated && ahead.gain < 0.01 && ahead.step.iter().all(|change| change.abs() < 3e-4)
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
        let converged = ahead(state).is_some_and(|ahead| self.finish.is_reached(&ahead, state.get_cost()));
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

/// Climbs from `start`, moving the parameters in `ranges`, until `finish` is reached.
/// A parameter that ends on a bound is exactly on it.
pub fn maximise(
    likelihood: &dyn Fn(Point) -> Result<Evaluation>,
    ranges: &[Range],
    start: Point,
    finish: Finish,
) -> Result<Maximum> {
    let objective = Objective { likelihood, ranges, start, seen: RefCell::default() };
    let angles: Vec<f64> = ranges.iter().map(|range| range.angle(start[range.index])).collect();
    let climb = || {
        let method = TrustRegion::new(Steihaug::new().with_max_iters(20)).with_radius(0.25)?.with_max_radius(0.5)?;
        Executor::new(&objective, UntilConverged { method, finish })
            .configure(|state| state.param(angles).max_iters(MAX_ITERATIONS))
            .ctrlc(false)
            .run()
    };
    let state =
        climb().map_err(|error| error.downcast().unwrap_or_else(|error| Failure::fit(error.to_string())))?.state;
    // Rounding in a sum over millions of rows can stall the search a hair short of the tolerance.
    let near_enough = ahead(&state).filter(|ahead| {
        state.get_cost() < f64::MAX && (ahead.gain < 1e-4 || finish.is_reached(ahead, state.get_cost()))
    });
    let (Some(angles), Some(ahead)) = (state.get_param(), near_enough) else {
        bail!(Fit, "the likelihood search did not converge");
    };
    let mut found = objective.evaluate(angles)?;
    let bounds: Vec<Option<f64>> = ranges.iter().map(|range| range.binding(found.point, &found.at)).collect();
    if finish.may_extrapolate(&ahead) {
        found.point = objective.point(angles.iter().zip(&ahead.step).map(|(angle, change)| angle + change));
        found.at.value += ahead.gain;
    }
    if finish != Finish::Rough && bounds.iter().any(Option::is_some) {
        ranges
            .iter()
            .zip(bounds)
            .for_each(|(range, bound)| found.point[range.index] = bound.unwrap_or(found.point[range.index]));
        found.at = likelihood(found.point)?;
    }
    Ok(found)
}
