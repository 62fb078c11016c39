//! The log-likelihood of each half, with its gradient and Hessian.

use std::ops::Range;

use super::density::{Ratio, add_claims, amount_kernel, count_constant, count_kernel, ln_beta, no_claim_kernel};
use super::filter::{Ageing, Drift, Filter, State};
use super::rater::{Experience, walk};
use crate::error::Result;
use crate::numeric::jet::{Jet, Partials, Real};
use crate::numeric::optimise::{Evaluation, Point};
use crate::progress::Progress;

const POLICIES_IN_A_CHUNK: usize = 512;
/// Rows go through each phase of the sum together. A logarithm takes long to arrive, and in a short loop the
/// processor has several under way at once.
const BATCH: usize = 64;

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
    pub const BOTH: [Self; 2] = [Self::Frequency, Self::Severity];

    pub fn name(self) -> &'static str {
        match self {
            Self::Frequency => "frequency",
            Self::Severity => "severity",
        }
    }

    /// `α` less the prior weight.
    pub fn alpha_offset(self) -> f64 {
        f64::from(self == Self::Severity)
    }
}

#[derive(Clone, Copy)]
struct Step {
    /// `λ` for frequency, `S/μ` for severity.
    size: f64,
    count: u32,
    gap: u16,
    opens_policy: bool,
}

/// What one half's likelihood reads, packed. Severity holds the rows with claims alone.
pub struct Likelihood {
    pub half: Half,
    /// Whole policies each.
    chunks: Vec<Vec<Step>>,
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
        let chunks = progress.map_chunks(policies, POLICIES_IN_A_CHUNK, |range| {
            let (mut steps, mut constant) = (Vec::new(), 0.0);
            for policy in range {
                let first = steps.len();
                walk(history(policy), u16::MAX - 1, (), |(), gap, row| {
                    let (size, own_constant) = match half {
                        Half::Frequency => (row.lambda, count_constant(row.count, row.lambda)),
                        Half::Severity if row.count > 0 => (row.relative_amount(eta), -row.amount.ln()),
                        Half::Severity => return None,
                    };
                    constant += own_constant;
                    steps.push(Step { size, count: row.count, gap, opens_policy: steps.len() == first });
                    Some(())
                });
            }
            steps.shrink_to_fit();
            (steps, constant)
        })?;
        let constant = chunks.iter().map(|(_, constant)| constant).sum();
        Ok(Self { half, chunks: chunks.into_iter().map(|(steps, _)| steps).collect(), constant })
    }

    pub fn observations(&self) -> usize {
        self.chunks.iter().map(Vec::len).sum()
    }

    /// The likelihood, less its constant, of every `stride`-th chunk of policies.
    pub fn evaluate(&self, ageing: Ageing, point: Point, stride: usize, progress: &Progress) -> Result<Evaluation> {
        let sampled = self.chunks.len().div_ceil(stride);
        let chunks = |range: Range<usize>| range.map(|chunk| &self.chunks[chunk * stride][..]);
        // Enough pieces to keep every thread busy, each long enough for its cache of log-betas to pay.
        let piece = (sampled / 64).clamp(1, 32);
        Ok(match self.half {
            Half::Frequency => {
                let [q, weight] = [Q, PRIOR_WEIGHT].map(|at| Jet::<2, 3>::variable(at, point[at]));
                let filter = Filter::new(ageing, q, weight);
                let parts = progress.map_chunks(sampled, piece, |range| {
                    chunks(range).fold(Jet::constant(0.0), |sum, steps| sum + frequency_sum(&filter, steps))
                })?;
                parts.into_iter().fold(Evaluation::default(), Evaluation::plus)
            }
            Half::Severity => {
                let [q, weight, psi] = [Q, PRIOR_WEIGHT, PSI].map(|at| Jet::<3, 6>::variable(at, point[at]));
                let filter = Filter::new(ageing, q, weight);
                let parts = progress.map_chunks(sampled, piece, |range| severity_sum(&filter, psi, chunks(range)))?;
                parts.into_iter().fold(Evaluation::default(), Evaluation::plus)
            }
        })
    }
}

// These two loops are the hottest of a large fit. Kept out of line, they show under their own names in a profile.
#[inline(never)]
fn frequency_sum<T: Real>(filter: &Filter<T>, steps: &[Step]) -> T {
    let (mut sum, opening) = (T::constant(0.0), filter.aged(filter.start(), 1));
    if filter.ageing.drift == Drift::Still {
        // Without ageing a policy's terms telescope into one, in its total claims and total λ.
        for policy in steps.chunk_by(|_, next| !next.opens_policy) {
            let (count, lambda) =
                policy.iter().fold((0, 0.0), |(count, lambda), step| (count + step.count, lambda + step.size));
            sum = sum + opening.total.through_both(opening.weight, count_kernel(opening.values(), count, lambda));
        }
        return sum;
    }
    let (mut state, mut aged, mut kernels) = (opening, [opening; BATCH], [Partials::default(); BATCH]);
    for steps in steps.chunks(BATCH) {
        for (step, aged) in steps.iter().zip(&mut aged) {
            *aged = if step.opens_policy { opening } else { filter.aged(state, step.gap) };
            state = State { total: aged.total + f64::from(step.count), weight: aged.weight + step.size };
        }
        for ((step, aged), kernel) in steps.iter().zip(&aged).zip(&mut kernels) {
            *kernel = no_claim_kernel(aged.values(), step.size);
        }
        for ((step, aged), kernel) in steps.iter().zip(&aged).zip(&mut kernels) {
            add_claims(kernel, aged.values(), step.count, step.size);
        }
        for (aged, kernel) in aged[..steps.len()].iter().zip(&kernels) {
            sum = sum + aged.total.through_both(aged.weight, *kernel);
        }
    }
    sum
}

#[inline(never)]
fn severity_sum<'a, T: Real>(filter: &Filter<T>, psi: T, chunks: impl Iterator<Item = &'a [Step]>) -> T {
    let (mut sum, mut state, precision) = (T::constant(0.0), filter.start(), psi.inverse());
    let evidence = |step: &Step| State { total: precision * step.size, weight: precision * f64::from(step.count) };
    // Most claims are their policy's first, and meet a state that depends on the wait alone.
    let openings: [State<T>; 8] = std::array::from_fn(|wait| filter.aged(filter.start(), wait as u16 + 1));
    let (mut cache, mut aged, mut ratios) = (LnBetaCache::default(), [state; BATCH], [Ratio::default(); BATCH]);
    for steps in chunks.flat_map(|steps| steps.chunks(BATCH)) {
        for (step, aged) in steps.iter().zip(&mut aged) {
            *aged = match openings.get(usize::from(step.gap) - 1) {
                Some(&opening) if step.opens_policy => opening,
                _ => filter.aged(if step.opens_policy { filter.start() } else { state }, step.gap),
            };
            state = aged.observing(evidence(step));
        }
        for ((step, aged), ratio) in steps.iter().zip(&aged).zip(&mut ratios) {
            *ratio = Ratio::new(precision.value() * step.size, aged.total.value());
        }
        for ((step, aged), ratio) in steps.iter().zip(&aged).zip(&ratios) {
            sum = sum + amount_kernel(*aged, evidence(step), *ratio, |c, shape| cache.get(c, shape));
        }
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
