//! The deviance of the scored rows under a loss filter, as a function of its `q` and `K`, and the search for its least.

use super::deviance::Deviance;
use super::estimate::{best_peak, status_at};
use super::filter::{Ageing, Filter, Gaps, Observation, State};
use super::likelihood::{PRIOR_WEIGHT, Q};
use super::parameters::{Bounds, Parameter, Status};
use super::readings::half_life;
use crate::error::{FailureKind, Result};
use crate::numeric::bounds::{FreeParameter, Scale};
use crate::numeric::jet::{Jet, Real};
use crate::numeric::optimise::{Evaluation, Maximum, Point, maximise};
use crate::progress::Progress;

pub const K_BOUNDS: Bounds = Bounds { low: 1e-3, high: 1e6 };
/// However long a policy goes without a loss, it pays something.
pub const LEAST_FACTOR: f64 = 1e-3;
const POLICIES_IN_A_CHUNK: usize = 512;

const FREE: [FreeParameter; 2] = [
    FreeParameter { index: PRIOR_WEIGHT, low: K_BOUNDS.low, high: K_BOUNDS.high, scale: Scale::Weight },
    FreeParameter { index: Q, low: Bounds::MEMORY.low, high: Bounds::MEMORY.high, scale: Scale::Linear },
];

#[derive(Clone, Copy)]
struct LossRow {
    evidence: State,
    gap: u16,
    opens_policy: bool,
}

pub struct LossSurface<'a> {
    deviance: Deviance,
    /// Whole policies each, and only those with two rows or more.
    chunks: Vec<Vec<LossRow>>,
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
        let mut chunks = progress.map_chunks(policies, POLICIES_IN_A_CHUNK, |policies| {
            let mut rows = Vec::new();
            policies.for_each(|policy| pack(history(policy), &mut rows));
            rows.shrink_to_fit();
            rows
        })?;
        chunks.retain(|rows| !rows.is_empty());
        let scored = || chunks.iter().flatten().filter(|row| !row.opens_policy);
        let pearson: f64 = scored().map(|row| deviance.pearson(row.evidence, 1.0)).sum();
        // Where every row is just as expected there is no dispersion, and any scale will do.
        let dispersion = (pearson / scored().count() as f64).max(1e-9);
        Ok((!chunks.is_empty()).then_some(Self { deviance, chunks, dispersion, progress }))
    }

    /// Minus half the scaled deviance of every `stride`-th chunk, less its value at a factor of 1.
    pub fn evaluate(&self, point: Point, stride: usize) -> Result<Evaluation> {
        let [q, k] = [Q, PRIOR_WEIGHT].map(|index| Jet::<2, 3>::variable(index, point[index]));
        let filter = Filter::new(Ageing::REVERTING, q, k);
        let sampled = self.chunks.len().div_ceil(stride);
        let parts = self.progress.map_chunks(sampled, (sampled / 64).clamp(1, 32), |chunks| {
            let growths = chunks.map(|chunk| self.half_growth(&filter, &self.chunks[chunk * stride]));
            growths.fold(Jet::constant(0.0), |sum, growth| sum + growth) * (-1.0 / self.dispersion)
        })?;
        Ok(parts.into_iter().fold(Evaluation::default(), Evaluation::plus))
    }

    /// Of whole policies' scored rows, from a factor of 1 to the filter's.
    #[inline(never)]
    fn half_growth<T: Real>(&self, filter: &Filter<T>, rows: &[LossRow]) -> T {
        let mut sum = T::constant(0.0);
        let mut state = filter.start();
        for row in rows {
            if row.opens_policy {
                state = filter.start();
            } else {
                state = filter.aged(state, row.gap);
                let mut factor = state.total * state.weight.inverse();
                if factor.value() < LEAST_FACTOR {
                    factor = T::constant(LEAST_FACTOR);
                }
                sum = sum + factor.through(self.deviance.half_growth(row.evidence, factor.value()));
            }
            state = State { total: state.total + row.evidence.total, weight: state.weight + row.evidence.weight };
        }
        sum
    }

    fn search(&self, free: &[FreeParameter], starts: &[Point]) -> Result<Maximum> {
        let climb = |start, stride, finish| maximise(&|point| self.evaluate(point, stride), free, start, finish);
        best_peak(climb, starts, self.chunks.iter().map(Vec::len).sum(), self.progress)
    }

    /// `q` and `K`. The surface can have a valley at slow ageing and another at fast, so several starts compete.
    pub fn best(&self, fitted_periods: u16) -> Result<[Parameter; 2]> {
        let still = self.search(&FREE[..1], &[[1.0, 0.3, 0.0], [1.0, 30.0, 0.0]])?;
        let k = still.point[PRIOR_WEIGHT].min(100.0);
        let point = match self.search(&FREE, &[[0.9, k, 0.0], [0.5, 0.3 * k, 0.0], [0.5, 0.1, 0.0]]) {
            Ok(aged) if self.is_worth_ageing(&aged, &still, fitted_periods) => aged.point,
            Err(failure) if failure.kind != FailureKind::Fit => return Err(failure),
            _ => still.point,
        };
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
        let is_slow = half_life(aged.point[Q]).is_none_or(|life| life > 2.0 * f64::from(fitted_periods));
        gain > 1e-7 && (!is_slow || gain > self.std_error_of_gain(aged.point, still.point))
    }

    /// Policies are independent, so its square is the sum of their squared gains.
    fn std_error_of_gain(&self, aged: Point, still: Point) -> f64 {
        let [aged, still] = [aged, still].map(|point| Filter::new(Ageing::REVERTING, point[Q], point[PRIOR_WEIGHT]));
        let policies = self.chunks.iter().flat_map(|rows| rows.chunk_by(|_, next| !next.opens_policy));
        let gains = policies.map(|rows| self.half_growth(&still, rows) - self.half_growth(&aged, rows));
        gains.map(|gain| gain * gain).sum::<f64>().sqrt() / self.dispersion
    }
}

/// Adds a policy's rows, unless it has only one, which is never scored.
fn pack(history: impl Iterator<Item = Observation>, rows: &mut Vec<LossRow>) {
    let first_row = rows.len();
    let mut gaps = Gaps::default();
    for Observation { period, evidence } in history {
        let gap = gaps.until(period);
        if let Some(evidence) = evidence {
            rows.push(LossRow { evidence, gap, opens_policy: rows.len() == first_row });
            gaps.observed(period);
        }
    }
    if rows.len() == first_row + 1 {
        rows.pop();
    }
}
