//! The log-likelihood of each half, with its gradient and Hessian.

use super::density::{amount_kernel, claims_kernel, count_constant, ln_beta, no_claim_kernel};
use super::simd::{HistoryBuffer, Lanes, SimdHistories, fours};
use crate::credibility::experience::Experience;
use crate::credibility::filters::filter::{Ageing, Drift, Filter, State};
use crate::credibility::forecast::Signal;
use crate::error::Result;
use crate::numeric::jet::{Jet, Partials, Real};
use crate::numeric::optimise::{Evaluation, Point};
use crate::numeric::quad::{Number, Quad, vectorised};
use crate::progress::Progress;

// Where a half keeps each parameter in a `Point`. Frequency has no `ψ`.
pub const Q: usize = 0;
pub const PRIOR_WEIGHT: usize = 1;
pub const PSI: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Half {
    Frequency,
    Severity,
}

impl Half {
    pub fn signal(self) -> Signal {
        match self {
            Self::Frequency => Signal::Frequency,
            Self::Severity => Signal::Severity,
        }
    }

    /// `α` less the prior weight.
    pub fn alpha_offset(self) -> f64 {
        f64::from(self == Self::Severity)
    }
}

/// What one half's likelihood reads: `N` with weight `λ`, or `S/μ` with weight `N` for the rows with claims.
pub struct Likelihood {
    pub half: Half,
    histories: SimdHistories,
    /// The terms that no parameter touches. Kept from the optimiser, it leaves the search free of the currency.
    pub constant: f64,
}

impl Likelihood {
    pub fn new<I: Iterator<Item = Experience>>(
        half: Half,
        policies: usize,
        history: impl Fn(usize) -> I + Sync,
        eta: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let add_policy = |policy, buffer: &mut HistoryBuffer| {
            let mut constant = 0.0;
            match half {
                Half::Frequency => buffer.push(history(policy), 1, |row| {
                    constant += row.counts().map_or(0.0, |counts| count_constant(counts.count, counts.lambda));
                    row.count_observation()
                }),
                Half::Severity => buffer.push(history(policy), 1, |row| {
                    constant -= row.sizes().map_or(0.0, |sizes| sizes.amount.ln());
                    row.size_observation(eta, 1.0)
                }),
            }
            constant
        };
        let (histories, constant) = SimdHistories::new(policies, add_policy, progress)?;
        Ok(Self { half, histories, constant })
    }

    pub fn observations(&self) -> usize {
        self.histories.observations
    }

    /// The likelihood, less its constant, of every `stride`-th chunk of policies.
    pub fn evaluate(&self, ageing: Ageing, point: Point, stride: usize, progress: &Progress) -> Result<Evaluation> {
        match self.half {
            Half::Frequency => {
                let [q, weight] = [Q, PRIOR_WEIGHT].map(|at| Jet::<2, 3, Quad>::variable(at, point[at]));
                let filter = Filter::new(ageing, q, weight);
                self.histories.sum(stride, progress, |steps, (): &mut ()| {
                    vectorised(
                        #[inline(always)]
                        || frequency_sum(&filter, steps),
                    )
                })
            }
            Half::Severity => {
                let [q, weight, psi] = [Q, PRIOR_WEIGHT, PSI].map(|at| Jet::<3, 6, Quad>::variable(at, point[at]));
                let filter = Filter::new(ageing, q, weight);
                self.histories.sum(stride, progress, |steps, cache| {
                    vectorised(
                        #[inline(always)]
                        || severity_sum(&filter, psi, steps, cache),
                    )
                })
            }
        }
    }
}

#[inline(always)]
fn frequency_sum<T: Real<Number = Quad>>(filter: &Filter<T>, steps: &[Lanes]) -> T {
    let mut sum = T::constant(0.0);
    let opening = filter.aged(filter.start(), 1);
    if filter.ageing.drift == Drift::Still {
        // Without ageing a policy's terms telescope into one, in its total claims and total λ.
        for four in fours(steps) {
            let totals = four.iter().fold(State::<Quad>::default(), |totals, step| totals.plus(step.evidence));
            sum = sum + count_term(opening, totals);
        }
        return sum;
    }
    let mut state = opening;
    for step in steps {
        let aged = if step.is_first { opening } else { filter.aged(state, step.gap) };
        sum = sum + count_term(aged, step.evidence);
        state = aged.plus(step.evidence);
    }
    sum
}

#[inline(always)]
fn count_term<T: Real<Number = Quad>>(aged: State<T>, State { total: counts, weight: lambda }: State<Quad>) -> T {
    let values = aged.values();
    let mut kernel = no_claim_kernel(values, lambda);
    if counts.any(|count| count > 0.0) {
        kernel = kernel + claims_kernels(values, counts, lambda);
    }
    aged.total.through_both(aged.weight, kernel)
}

#[inline(always)]
fn claims_kernels(aged: State<Quad>, counts: Quad, lambda: Quad) -> Partials<Quad> {
    Partials::by_lane(|lane| match counts.0[lane] as u32 {
        0 => Partials::default(),
        count => claims_kernel(State { total: aged.total.0[lane], weight: aged.weight.0[lane] }, count, lambda.0[lane]),
    })
}

#[inline(always)]
fn severity_sum<T: Real<Number = Quad>>(filter: &Filter<T>, psi: T, steps: &[Lanes], cache: &mut LnBetaCache) -> T {
    let mut sum = T::constant(0.0);
    let precision = psi.inverse();
    let mut state = filter.start();
    for step in steps {
        // A lane that is left over takes an ordinary claim, which then counts for nothing.
        let is_policy = step.evidence.weight.map(|count| f64::from(count > 0.0));
        let filler = is_policy.complement();
        let evidence = State {
            total: precision.times(step.evidence.total + filler),
            weight: precision.times(step.evidence.weight + filler),
        };
        let aged = filter.aged(if step.is_first { filter.start() } else { state }, step.gap);
        let ln_beta = |c: Quad, shape: Quad| Partials::by_lane(|lane| cache.get(c.0[lane], shape.0[lane]));
        sum = sum + amount_kernel(aged, evidence, ln_beta).times(is_policy);
        state = aged.observing(evidence);
    }
    sum
}

/// Both shapes depend on a policy's pattern of counts alone, and a book has few common patterns.
struct LnBetaCache([([u64; 2], Partials); 256]);

impl Default for LnBetaCache {
    fn default() -> Self {
        Self([([0; 2], Partials::default()); 256])
    }
}

impl LnBetaCache {
    #[inline(always)]
    fn get(&mut self, c: f64, shape: f64) -> Partials {
        let key = [c.to_bits(), shape.to_bits()];
        let slot = &mut self.0[((key[0] ^ key[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize];
        if slot.0 != key {
            *slot = (key, ln_beta(c, shape));
        }
        slot.1
    }
}
