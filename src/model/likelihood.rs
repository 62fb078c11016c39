//! The log-likelihood of each half, with its gradient and Hessian.

use super::density::{amount_kernel, count_constant, count_kernel, ln_beta};
use super::filter::{Ageing, Filter, State};
use super::jet::{Jet, Partials, Real};
use super::rater::{Experience, walk};
use crate::error::Result;
use crate::progress::Progress;

const POLICIES_IN_A_CHUNK: usize = 512;

/// The parameters of a half in the order `q`, prior weight, `ψ`. Frequency ignores the last.
pub type Point = [f64; 3];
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

#[derive(Debug, Clone, Copy, Default)]
pub struct Evaluation {
    pub value: f64,
    pub gradient: Point,
    pub hessian: [Point; 3],
}

impl Evaluation {
    fn add<const K: usize, const H: usize>(mut self, jet: Jet<K, H>) -> Self {
        self.value += jet.value;
        for i in 0..K {
            self.gradient[i] += jet.gradient[i];
            (0..K).for_each(|j| self.hessian[i][j] += jet.hessian(i, j));
        }
        self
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
        let chunks = |range: std::ops::Range<usize>| range.flat_map(|chunk| &self.chunks[chunk * stride]);
        // Enough pieces to keep every thread busy, each long enough for its cache of log-betas to pay.
        let piece = (sampled / 64).clamp(1, 32);
        Ok(match self.half {
            Half::Frequency => {
                let [q, weight] = [Q, PRIOR_WEIGHT].map(|at| Jet::<2, 3>::variable(at, point[at]));
                let filter = Filter::new(ageing, q, weight);
                let parts = progress.map_chunks(sampled, piece, |range| frequency_sum(&filter, chunks(range)))?;
                parts.into_iter().fold(Evaluation::default(), Evaluation::add)
            }
            Half::Severity => {
                let [q, weight, psi] = [Q, PRIOR_WEIGHT, PSI].map(|at| Jet::<3, 6>::variable(at, point[at]));
                let filter = Filter::new(ageing, q, weight);
                let parts = progress.map_chunks(sampled, piece, |range| severity_sum(&filter, psi, chunks(range)))?;
                parts.into_iter().fold(Evaluation::default(), Evaluation::add)
            }
        })
    }
}

fn frequency_sum<'a, T: Real>(filter: &Filter<T>, steps: impl Iterator<Item = &'a Step>) -> T {
    let (mut sum, mut state) = (T::constant(0.0), filter.start());
    let opening = filter.aged(state, 1);
    for step in steps {
        let aged = if step.opens_policy { opening } else { filter.aged(state, step.gap) };
        sum = sum + count_kernel(aged, step.count, step.size);
        state = State { total: aged.total + f64::from(step.count), weight: aged.weight + step.size };
    }
    sum
}

fn severity_sum<'a, T: Real>(filter: &Filter<T>, psi: T, steps: impl Iterator<Item = &'a Step>) -> T {
    let (mut sum, mut state, precision) = (T::constant(0.0), filter.start(), psi.inverse());
    let mut cache = LnBetaCache::default();
    // Most claims are their policy's first, and meet a state that depends on the wait alone.
    let openings: [State<T>; 8] = std::array::from_fn(|wait| filter.aged(filter.start(), wait as u16 + 1));
    for step in steps {
        let aged = match openings.get(usize::from(step.gap) - 1) {
            Some(&opening) if step.opens_policy => opening,
            _ => filter.aged(if step.opens_policy { filter.start() } else { state }, step.gap),
        };
        let evidence = State { total: precision * step.size, weight: precision * f64::from(step.count) };
        sum = sum + amount_kernel(aged, evidence, |c, shape| cache.get(c, shape));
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
