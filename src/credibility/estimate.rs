//! Maximum likelihood for one half of a state-space model.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::filter::{Ageing, Drift, Filter};
use super::likelihood::{Half, Likelihood, PRIOR_WEIGHT, PSI, Q};
use crate::error::{Failure, Result};
use crate::numeric::bounds::{FreeParameter, Scale};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::optimise::{Finish, Maximum, Point, maximise};
use crate::numeric::special::two_sided_p;
use crate::progress::Progress;

pub const LEAST_Q: f64 = 0.01;
pub const PSI_BOUNDS: [f64; 2] = [1e-3, 1e3];
/// Observations on which the starting points compete.
const PILOT_SIZE: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Estimated,
    LowerBound,
    UpperBound,
    Fixed,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    pub value: f64,
    pub std_error: Option<f64>,
    pub status: Status,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HalfFit {
    pub q: Parameter,
    pub alpha0: Parameter,
    /// Severity only.
    pub psi: Option<Parameter>,
    pub loglik: f64,
    /// The best likelihood with `q = 1`, where `q` was estimated.
    pub loglik_without_ageing: Option<f64>,
    pub observations: usize,
}

/// The likelihood-ratio test of `q = 1`.
#[derive(Debug, Clone, Copy)]
pub struct AgeingTest {
    pub ratio: f64,
    pub p_value: f64,
}

impl HalfFit {
    pub fn half(&self) -> Half {
        if self.psi.is_some() { Half::Severity } else { Half::Frequency }
    }

    pub fn point(&self) -> Point {
        [self.q.value, self.alpha0.value - self.half().alpha_offset(), self.psi.map_or(1.0, |psi| psi.value)]
    }

    pub fn filter(&self, ageing: Ageing) -> Filter {
        Filter::new(ageing, self.q.value, self.point()[PRIOR_WEIGHT])
    }

    pub fn parameter_count(&self) -> usize {
        [Some(self.q), Some(self.alpha0), self.psi].iter().flatten().filter(|p| p.status != Status::Fixed).count()
    }

    /// `q = 1` lies on a boundary, so the χ²₁ p-value is halved.
    pub fn ageing_test(&self) -> Option<AgeingTest> {
        let ratio = (2.0 * (self.loglik - self.loglik_without_ageing?)).max(0.0);
        Some(AgeingTest { ratio, p_value: 0.5 * two_sided_p(ratio.sqrt(), None) })
    }
}

pub struct Estimator<'a> {
    pub likelihood: &'a Likelihood,
    /// `ψ`, where it is not to be estimated.
    pub fixed_psi: Option<f64>,
    /// Whether any policy is seen twice. If none is, only `q·α` is known, and `q` is held at 1.
    pub can_age: bool,
    pub progress: &'a Progress,
}

impl Estimator<'_> {
    /// The static fit, which every ageing rule contains at `q = 1`.
    pub fn without_ageing(&self) -> Result<HalfFit> {
        let ranges = self.ranges(Ageing::STILL, false);
        let best = self.search(Ageing::STILL, &ranges, &self.still_starts())?;
        Ok(self.summarise(best, &ranges, None))
    }

    pub fn with_ageing(&self, ageing: Ageing, still: &HalfFit) -> Result<HalfFit> {
        if ageing.drift == Drift::Still {
            return Ok(*still);
        }
        let held = self.ranges(ageing, false);
        let nested_point = still.point();
        // The ewma rules allow a smaller α than the static model, so their best fit at q = 1 may be another.
        let widened =
            still.alpha0.status == Status::LowerBound && held[0].low < self.ranges(Ageing::STILL, false)[0].low;
        let nested =
            if widened { self.summarise(self.search(ageing, &held, &[nested_point])?, &held, None) } else { *still };
        if !self.can_age {
            return Ok(nested);
        }
        let ranges = self.ranges(ageing, true);
        let mut best = self.search(ageing, &ranges, &self.ageing_starts(ageing, nested_point));
        let gain = |best: &Result<Maximum>| {
            best.as_ref()
                .map_or(f64::NEG_INFINITY, |best| best.evaluation.value + self.likelihood.constant - nested.loglik)
        };
        let rounding = 1e-7 + 1e-12 * (nested.loglik - self.likelihood.constant).abs();
        if gain(&best) < -rounding {
            best = self.climb(ageing, &ranges, nested.point(), 1, Finish::Exact);
        }
        // Where ageing gains nothing the likelihood is often flat in q, and the simpler reading is the one to give.
        if gain(&best) < rounding && best.is_ok() {
            let q = Parameter { value: 1.0, std_error: None, status: Status::UpperBound };
            return Ok(HalfFit { q, loglik_without_ageing: Some(nested.loglik), ..nested });
        }
        Ok(self.summarise(best?, &ranges, Some(nested.loglik)))
    }

    /// The best likelihood with `q` held at a value, searched from `fit`.
    pub fn profile(&self, ageing: Ageing, fit: &HalfFit, q: f64) -> Result<f64> {
        let [_, weight, psi] = fit.point();
        let starts: Vec<Point> = [weight, 2.0, 50.0].iter().map(|&weight| [q, weight, psi]).collect();
        Ok(self.search(ageing, &self.ranges(ageing, false), &starts)?.evaluation.value + self.likelihood.constant)
    }

    /// The prior weight comes first.
    fn ranges(&self, ageing: Ageing, q_is_free: bool) -> Vec<FreeParameter> {
        let (low, high) = match (self.likelihood.half, ageing.drift) {
            (Half::Frequency, _) => (1e-3, 1e6),
            (Half::Severity, Drift::Discount) => (1e-6, 1e6),
            (Half::Severity, _) => (1.0 + 1e-6, 1.0 + 1e6),
        };
        let mut ranges = vec![FreeParameter { index: PRIOR_WEIGHT, low, high, scale: Scale::Weight }];
        if q_is_free {
            ranges.push(FreeParameter { index: Q, low: LEAST_Q, high: 1.0, scale: Scale::Linear });
        }
        if self.likelihood.half == Half::Severity && self.fixed_psi.is_none() {
            ranges.push(FreeParameter { index: PSI, low: PSI_BOUNDS[0], high: PSI_BOUNDS[1], scale: Scale::Log });
        }
        ranges
    }

    fn still_starts(&self) -> Vec<Point> {
        [2.0, 30.0].iter().map(|&weight| [1.0, weight, self.fixed_psi.unwrap_or(1.0)]).collect()
    }

    /// The likelihood can have a peak at slow ageing and another at fast ageing from a heavy prior.
    fn ageing_starts(&self, ageing: Ageing, [_, still_weight, psi]: Point) -> Vec<Point> {
        let floor = self.ranges(ageing, false)[0].low;
        let excess = (still_weight - floor).clamp(0.1, 50.0);
        let start = |q: f64| {
            let discounts = if ageing.drift == Drift::Revert { 0 } else { 2 };
            [q, floor + excess / q.powi(discounts), psi]
        };
        [0.9, 0.5, 0.1].map(start).to_vec()
    }

    fn climb(
        &self,
        ageing: Ageing,
        ranges: &[FreeParameter],
        start: Point,
        stride: usize,
        finish: Finish,
    ) -> Result<Maximum> {
        maximise(&|point| self.likelihood.evaluate(ageing, point, stride, self.progress), ranges, start, finish)
    }

    /// On a large book the starts compete on a sample, and the winner is refined on more and then on all of the rows.
    fn search(&self, ageing: Ageing, ranges: &[FreeParameter], starts: &[Point]) -> Result<Maximum> {
        let best_of = |stride: usize, finish: Finish| {
            let peaks: Vec<_> =
                starts.par_iter().map(|&start| self.climb(ageing, ranges, start, stride, finish)).collect();
            self.progress.check()?;
            let highest = peaks.into_iter().reduce(|best, peak| match (&best, &peak) {
                // A later start must win by more than rounding, or the currency could change the winner.
                (Ok(best), Ok(peak)) if peak.evaluation.value > best.evaluation.value + 1e-7 => Ok(*peak),
                (Err(_), _) => peak,
                _ => best,
            });
            highest.unwrap_or_else(|| Err(Failure::fit("no starting point")))
        };
        let stride = self.likelihood.observations() / PILOT_SIZE;
        if stride < 3 {
            return best_of(1, Finish::Exact);
        }
        let refined = best_of(stride, Finish::Rough)
            .and_then(
                |pilot| if stride > 32 { self.climb(ageing, ranges, pilot.point, 8, Finish::Rough) } else { Ok(pilot) },
            )
            .and_then(|pilot| self.climb(ageing, ranges, pilot.point, 1, Finish::Extrapolated));
        refined.or_else(|_| best_of(1, Finish::Exact))
    }

    /// Standard errors come from the observed information of the parameters that are not on a bound.
    fn summarise(&self, best: Maximum, ranges: &[FreeParameter], loglik_without_ageing: Option<f64>) -> HalfFit {
        let status = |index: usize| match ranges.iter().find(|range| range.index == index) {
            None => Status::Fixed,
            Some(range) if best.point[index] <= range.low => Status::LowerBound,
            Some(range) if best.point[index] >= range.high => Status::UpperBound,
            Some(_) => Status::Estimated,
        };
        let interior: Vec<usize> = (0..3).filter(|&index| status(index) == Status::Estimated).collect();
        let information = Cholesky::new(3, |i, j| -best.evaluation.hessian[i][j], &interior, 1e-10);
        let parameter = |index: usize, offset: f64| Parameter {
            value: best.point[index] + offset,
            std_error: (interior.contains(&index) && information.dropped.is_empty())
                .then(|| information.inverse_form(|j| f64::from(j == index)).sqrt()),
            status: status(index),
        };
        let half = self.likelihood.half;
        HalfFit {
            q: parameter(Q, 0.0),
            alpha0: parameter(PRIOR_WEIGHT, half.alpha_offset()),
            psi: (half == Half::Severity).then(|| parameter(PSI, 0.0)),
            loglik: best.evaluation.value + self.likelihood.constant,
            loglik_without_ageing,
            observations: self.likelihood.observations(),
        }
    }
}
