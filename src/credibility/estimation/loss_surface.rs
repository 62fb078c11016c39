//! The deviance of the scored rows under a loss filter, as a function of its `q` and `K`, and the search for its least.

use super::estimate::{best_peak, status_at};
use super::likelihood::{PRIOR_WEIGHT, Q};
use super::simd::{HistoryBuffer, Lanes, SimdHistories};
use crate::credibility::deviance::Deviance;
use crate::credibility::filters::filter::{Ageing, Filter, Observation};
use crate::credibility::filters::readings::half_life;
use crate::credibility::parameters::{Bounds, Parameter, Status};
use crate::error::{FailureKind, Result};
use crate::numeric::bounds::{FreeParameter, Scale};
use crate::numeric::jet::{Jet, Real};
use crate::numeric::optimise::{Evaluation, Maximum, Point, maximise};
use crate::numeric::quad::{Quad, vectorised};
use crate::progress::Progress;

pub const K_BOUNDS: Bounds = Bounds { low: 1e-3, high: 1e6 };
/// However long a policy goes without a loss, it pays something.
pub const LEAST_FACTOR: f64 = 1e-3;
const ROWS_IN_A_SAMPLE: usize = 500_000;
/// As a log-likelihood, this would be a likelihood ratio that luck gives one time in a thousand.
const PLAIN_GAIN: f64 = 5.0;

const FREE: [FreeParameter; 2] = [
    FreeParameter { index: PRIOR_WEIGHT, low: K_BOUNDS.low, high: K_BOUNDS.high, scale: Scale::Weight },
    FreeParameter { index: Q, low: Bounds::MEMORY.low, high: Bounds::MEMORY.high, scale: Scale::Linear },
];

pub struct LossSurface<'a> {
    deviance: Deviance,
    /// It holds the policies with two rows or more, since a first row is never scored.
    histories: SimdHistories,
    /// Pearson's, at a factor of 1. Half the deviance over this is on the scale of a log-likelihood.
    dispersion: f64,
    progress: &'a Progress,
}

impl<'a> LossSurface<'a> {
    /// `None` where no policy has a second row.
    pub fn new<I: Iterator<Item = Observation>>(
        deviance: Deviance,
        policies: usize,
        history: impl Fn(usize) -> I + Sync,
        progress: &'a Progress,
    ) -> Result<Option<Self>> {
        let add_policy = |policy, buffer: &mut HistoryBuffer| {
            buffer.push(history(policy), 2, |observation| observation);
            0.0
        };
        let (histories, _) = SimdHistories::new(policies, add_policy, progress)?;
        let pearson = |steps: &[Lanes], (): &mut ()| {
            let scored = steps.iter().filter(|step| !step.is_first);
            Jet::<0, 0, Quad>::constant(
                scored.fold(Quad::default(), |sum, step| sum + deviance.pearson(step.evidence, 1.0.into())),
            )
        };
        let scored_rows = histories.observations - histories.policies;
        // Where every row is just as expected there is no dispersion, and any scale will do.
        let dispersion = (histories.sum(1, progress, pearson)?.value / scored_rows as f64).max(1e-9);
        Ok((scored_rows > 0).then_some(Self { deviance, histories, dispersion, progress }))
    }

    /// Minus half the scaled deviance of every `stride`-th chunk, less its value at a factor of 1.
    pub fn evaluate(&self, point: Point, stride: usize) -> Result<Evaluation> {
        let [q, k] = [Q, PRIOR_WEIGHT].map(|index| Jet::<2, 3, Quad>::variable(index, point[index]));
        let filter = Filter::new(Ageing::REVERTING, q, k);
        self.histories.sum(stride, self.progress, |steps, (): &mut ()| {
            vectorised(
                #[inline(always)]
                || self.half_growth(&filter, steps),
            )
            .times(-1.0 / self.dispersion)
        })
    }

    /// Gives half the growth in deviance of whole policies' scored rows, from a factor of 1 to the filter's.
    #[inline(always)]
    fn half_growth<T: Real<Number = Quad>>(&self, filter: &Filter<T>, steps: &[Lanes]) -> T {
        let mut sum = T::constant(0.0);
        let mut state = filter.start();
        for step in steps {
            if step.is_first {
                state = filter.start();
            } else {
                state = filter.aged(state, step.gap);
                let factor = (state.total * state.weight.inverse()).at_least(LEAST_FACTOR);
                sum = sum + factor.through(self.deviance.half_growth(step.evidence, factor.value()));
            }
            state = state.plus(step.evidence);
        }
        sum
    }

    /// Searches on every `thinning`-th chunk of policies.
    fn search(&self, free: &[FreeParameter], starts: &[Point], thinning: usize) -> Result<Maximum> {
        let climb =
            |start, stride, finish| maximise(&|point| self.evaluate(point, stride * thinning), free, start, finish);
        best_peak(climb, starts, self.histories.observations / thinning, self.progress)
    }

    /// The surface can have a valley at slow ageing and another at fast, so several starts compete. On a large book, a
    /// sample is nearly always enough to show that no ageing at all is worse.
    fn best_point(&self, fitted_periods: u16) -> Result<Point> {
        let search_still = |thinning| self.search(&FREE[..1], &[[1.0, 0.3, 0.0], [1.0, 30.0, 0.0]], thinning);
        let thinning = (self.histories.observations / ROWS_IN_A_SAMPLE).max(1);
        let mut still = search_still(thinning)?;
        let k = still.point[PRIOR_WEIGHT].min(100.0);
        let aged = match self.search(&FREE, &[[0.9, k, 0.0], [0.5, 0.3 * k, 0.0], [0.5, 0.1, 0.0]], 1) {
            Err(failure) if failure.kind != FailureKind::Fit => return Err(failure),
            aged => aged.ok(),
        };
        if thinning > 1 {
            if let Some(aged) = aged.filter(|aged| !is_slow(aged.point, fitted_periods))
                && self.evaluate(aged.point, thinning)?.value > still.evaluation.value + PLAIN_GAIN
            {
                return Ok(aged.point);
            }
            still = search_still(1)?;
        }
        Ok(aged.filter(|aged| self.is_worth_ageing(aged, &still, fitted_periods)).unwrap_or(still).point)
    }

    /// `q` and `K`.
    pub fn best(&self, fitted_periods: u16) -> Result<[Parameter; 2]> {
        let point = self.best_point(fitted_periods)?;
        let parameter =
            |index| Parameter { value: point[index], std_error: None, status: status_at(point, index, &FREE) };
        let [mut q, k] = [Q, PRIOR_WEIGHT].map(parameter);
        // A memory says nothing where there is no credibility to remember.
        if k.status == Status::UpperBound {
            q = Parameter { value: 1.0, std_error: None, status: Status::UpperBound };
        }
        Ok([q, k])
    }

    /// Ageing too slow to show within the data can still lower the deviance: it acts as a floor under the factor, for
    /// the odd loss that follows years without one. Such a `q` is kept only if it gains more than a standard error.
    fn is_worth_ageing(&self, aged: &Maximum, still: &Maximum, fitted_periods: u16) -> bool {
        let gain = aged.evaluation.value - still.evaluation.value;
        gain > 1e-7 && (!is_slow(aged.point, fitted_periods) || gain > self.std_error_of_gain(aged.point, still.point))
    }

    /// Policies are independent, so its square is the sum of their squared gains.
    fn std_error_of_gain(&self, aged: Point, still: Point) -> f64 {
        let [aged, still] = [aged, still]
            .map(|point| Filter::<Quad>::new(Ageing::REVERTING, point[Q].into(), point[PRIOR_WEIGHT].into()));
        let gains = self.histories.fours().map(|four| self.half_growth(&still, four) - self.half_growth(&aged, four));
        gains.map(|gain| (gain * gain).total()).sum::<f64>().sqrt() / self.dispersion
    }
}

fn is_slow(point: Point, fitted_periods: u16) -> bool {
    half_life(point[Q]).is_none_or(|life| life > 2.0 * f64::from(fitted_periods))
}
