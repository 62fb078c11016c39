//! Maximum likelihood for one half of a state-space model.

use rayon::prelude::*;

use super::likelihood::{Half, Likelihood, PRIOR_WEIGHT, PSI, Q};
use crate::credibility::filters::filter::{Ageing, Drift};
use crate::credibility::filters::half_fit::{HalfFit, PSI_BOUNDS, prior_weight_bounds};
use crate::credibility::parameters::{Bounds, Parameter, ProfilePoint, Status};
use crate::error::{Failure, FailureKind, Result};
use crate::numeric::bounds::{FreeParameter, Scale};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::optimise::{Finish, Maximum, Point, maximise};
use crate::progress::Progress;

/// Observations on which the starting points compete.
const PILOT_SIZE: usize = 20_000;
/// A later start must win by more than rounding, or the currency could change the winner.
const CLEAR_WIN: f64 = 1e-7;
const PROFILE_STEPS: u32 = 12;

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
        let free = self.free_but_q(Ageing::STILL);
        let starts = [2.0, 30.0].map(|weight| [1.0, weight, self.fixed_psi.unwrap_or(1.0)]);
        let best = self.search(Ageing::STILL, &free, &starts)?;
        Ok(self.summarise(best, &free, None))
    }

    /// `still` is the fit [`Estimator::without_ageing`].
    pub fn with_ageing(&self, ageing: Ageing, still: &HalfFit) -> Result<HalfFit> {
        if ageing.drift == Drift::Still {
            return Ok(*still);
        }
        let nested = self.nested_fit(ageing, still)?;
        if !self.can_age {
            return Ok(nested);
        }
        let free = self.free_parameters(ageing);
        let gain = |best: &Result<Maximum>| match best {
            Ok(best) => best.evaluation.value + self.likelihood.constant - nested.loglik,
            Err(_) => f64::NEG_INFINITY,
        };
        let rounding = 1e-7 + 1e-12 * (nested.loglik - self.likelihood.constant).abs();
        let mut best = self.search(ageing, &free, &self.ageing_starts(ageing, still.point()));
        if gain(&best) < -rounding {
            best = self.climb(ageing, &free, nested.point(), 1, Finish::Exact);
        }
        // Where ageing gains nothing the likelihood is often flat in q, and the simpler reading is the one to give.
        if gain(&best) < rounding && best.is_ok() {
            let q = Parameter { value: 1.0, std_error: None, status: Status::UpperBound };
            return Ok(HalfFit { q, loglik_without_ageing: Some(nested.loglik), ..nested });
        }
        Ok(self.summarise(best?, &free, Some(nested.loglik)))
    }

    /// The best fit at `q = 1`. The ewma rules allow a smaller `α` than the static model, so it may not be `still`.
    fn nested_fit(&self, ageing: Ageing, still: &HalfFit) -> Result<HalfFit> {
        let is_wider = self.weight_bounds(ageing).low < self.weight_bounds(Ageing::STILL).low;
        if !is_wider || still.alpha0.status != Status::LowerBound {
            return Ok(*still);
        }
        let free = self.free_but_q(ageing);
        Ok(self.summarise(self.search(ageing, &free, &[still.point()])?, &free, None))
    }

    /// The best likelihood at each of several `q` around the estimate. Empty where `q` was not estimated.
    pub fn profile(&self, ageing: Ageing, fit: &HalfFit) -> Result<Vec<ProfilePoint>> {
        if fit.q.status == Status::Fixed {
            return Ok(Vec::new());
        }
        // Four standard errors either side show the peak, however sharp it is.
        let reach = fit.q.std_error.map_or(1.0, |error| 4.0 * error);
        let low = Bounds::MEMORY.nearest(fit.q.value - reach);
        let high = Bounds::MEMORY.nearest(fit.q.value + reach);
        let stage = format!("profile of the {} q", fit.half().signal());
        let mut points = vec![ProfilePoint { q: fit.q.value, drop: 0.0 }];
        for step in 0..=PROFILE_STEPS {
            self.progress.enter(&stage, f64::from(step) / f64::from(PROFILE_STEPS))?;
            let q = low + (high - low) * f64::from(step) / f64::from(PROFILE_STEPS);
            match self.best_loglik_at(ageing, fit, q) {
                Ok(_) if (q - fit.q.value).abs() < 1e-9 => {}
                Ok(loglik) => points.push(ProfilePoint { q, drop: loglik - fit.loglik }),
                Err(failure) if failure.kind == FailureKind::Fit => {}
                Err(failure) => return Err(failure),
            }
        }
        points.sort_by(|a, b| a.q.total_cmp(&b.q));
        Ok(points)
    }

    fn best_loglik_at(&self, ageing: Ageing, fit: &HalfFit, q: f64) -> Result<f64> {
        let [_, fitted_weight, psi] = fit.point();
        let starts = [fitted_weight, 2.0, 50.0].map(|weight| [q, weight, psi]);
        Ok(self.search(ageing, &self.free_but_q(ageing), &starts)?.evaluation.value + self.likelihood.constant)
    }

    fn weight_bounds(&self, ageing: Ageing) -> Bounds {
        prior_weight_bounds(self.likelihood.half, ageing.drift)
    }

    fn free_parameters(&self, ageing: Ageing) -> Vec<FreeParameter> {
        let parameter = |index, Bounds { low, high }, scale| FreeParameter { index, low, high, scale };
        let mut free = vec![
            parameter(PRIOR_WEIGHT, self.weight_bounds(ageing), Scale::Weight),
            parameter(Q, Bounds::MEMORY, Scale::Linear),
        ];
        if self.likelihood.half == Half::Severity && self.fixed_psi.is_none() {
            free.push(parameter(PSI, PSI_BOUNDS, Scale::Log));
        }
        free
    }

    fn free_but_q(&self, ageing: Ageing) -> Vec<FreeParameter> {
        self.free_parameters(ageing).into_iter().filter(|parameter| parameter.index != Q).collect()
    }

    /// The likelihood can have a peak at slow ageing and another at fast ageing from a heavy prior.
    fn ageing_starts(&self, ageing: Ageing, [_, still_weight, psi]: Point) -> [Point; 3] {
        let least_weight = self.weight_bounds(ageing).low;
        let excess = (still_weight - least_weight).clamp(0.1, 50.0);
        let discounts = if ageing.drift == Drift::Revert { 0 } else { 2 };
        [0.9, 0.5, 0.1].map(|q: f64| [q, least_weight + excess / q.powi(discounts), psi])
    }

    /// Climbs on every `stride`-th chunk of policies.
    fn climb(
        &self,
        ageing: Ageing,
        free: &[FreeParameter],
        start: Point,
        stride: usize,
        finish: Finish,
    ) -> Result<Maximum> {
        maximise(&|point| self.likelihood.evaluate(ageing, point, stride, self.progress), free, start, finish)
    }

    fn search(&self, ageing: Ageing, free: &[FreeParameter], starts: &[Point]) -> Result<Maximum> {
        let climb = |start, stride, finish| self.climb(ageing, free, start, stride, finish);
        best_peak(climb, starts, self.likelihood.observations(), self.progress)
    }

    /// Standard errors come from the observed information of the parameters that are not on a bound.
    fn summarise(&self, best: Maximum, free: &[FreeParameter], loglik_without_ageing: Option<f64>) -> HalfFit {
        let status = |index: usize| status_at(best.point, index, free);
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

pub fn status_at(point: Point, index: usize, free: &[FreeParameter]) -> Status {
    match free.iter().find(|parameter| parameter.index == index) {
        None => Status::Fixed,
        Some(parameter) if point[index] <= parameter.low => Status::LowerBound,
        Some(parameter) if point[index] >= parameter.high => Status::UpperBound,
        Some(_) => Status::Estimated,
    }
}

/// The highest peak that `climb` reaches from any of `starts`. `climb` also takes a stride through the policies: on a
/// large book the starts compete on a sample, and the winner is refined on more and then on all of the rows.
pub fn best_peak(
    climb: impl Fn(Point, usize, Finish) -> Result<Maximum> + Sync,
    starts: &[Point],
    observations: usize,
    progress: &Progress,
) -> Result<Maximum> {
    let compete = |stride: usize, finish: Finish| {
        let peaks: Vec<_> = starts.par_iter().map(|&start| climb(start, stride, finish)).collect();
        progress.check()?;
        peaks.into_iter().reduce(higher).unwrap_or_else(|| Err(Failure::fit("no starting point")))
    };
    let pilot_stride = observations / PILOT_SIZE;
    if pilot_stride < 3 {
        return compete(1, Finish::Exact);
    }
    let refine = || {
        let mut pilot = compete(pilot_stride, Finish::Rough)?;
        if pilot_stride > 32 {
            pilot = climb(pilot.point, 8, Finish::Rough)?;
        }
        climb(pilot.point, 1, Finish::Extrapolated)
    };
    refine().or_else(|_| compete(1, Finish::Exact))
}

fn higher(best: Result<Maximum>, challenger: Result<Maximum>) -> Result<Maximum> {
    match (&best, &challenger) {
        (Ok(best), Ok(peak)) if peak.evaluation.value > best.evaluation.value + CLEAR_WIN => challenger,
        (Err(_), _) => challenger,
        _ => best,
    }
}
