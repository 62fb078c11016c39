//! The log-likelihood of each half, with its gradient and Hessian.

use std::ops::Range;

use super::density::{Ratio, add_claims, amount_kernel, count_constant, count_kernel, ln_beta, no_claim_kernel};
use super::experience::Experience;
use super::filter::{Ageing, Drift, Filter, Gaps, State};
use super::forecast::Signal;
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

#[derive(Clone, Copy)]
struct PackedRow {
    /// `λ` for frequency, `S/μ` for severity.
    size: f64,
    count: u32,
    gap: u16,
    opens_policy: bool,
}

#[derive(Default)]
struct Chunk {
    rows: Vec<PackedRow>,
    constant: f64,
}

impl Chunk {
    #[inline]
    fn add_policy(&mut self, half: Half, history: impl Iterator<Item = Experience>, eta: f64) {
        let first_row = self.rows.len();
        let mut gaps = Gaps::default();
        for row in history {
            let gap = gaps.until(row.period);
            let opens_policy = self.rows.len() == first_row;
            match (half, row.counts(), row.sizes()) {
                (Half::Frequency, Some(counts), _) => {
                    self.constant += count_constant(counts.count, counts.lambda);
                    self.rows.push(PackedRow { size: counts.lambda, count: counts.count, gap, opens_policy });
                }
                (Half::Severity, _, Some(sizes)) => {
                    self.constant -= sizes.amount.ln();
                    self.rows.push(PackedRow {
                        size: sizes.relative_amount(eta),
                        count: sizes.count,
                        gap,
                        opens_policy,
                    });
                }
                _ => continue,
            }
            gaps.observed(row.period);
        }
    }
}

/// What one half's likelihood reads, packed. Severity holds the rows with claims alone.
pub struct Likelihood {
    pub half: Half,
    /// Whole policies each.
    chunks: Vec<Vec<PackedRow>>,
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
        let chunks = progress.map_chunks(policies, POLICIES_IN_A_CHUNK, |policies| {
            let mut chunk = Chunk::default();
            for policy in policies {
                chunk.add_policy(half, history(policy), eta);
            }
            chunk.rows.shrink_to_fit();
            chunk
        })?;
        let constant = chunks.iter().map(|chunk| chunk.constant).sum();
        Ok(Self { half, chunks: chunks.into_iter().map(|chunk| chunk.rows).collect(), constant })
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
                    chunks(range).fold(Jet::constant(0.0), |sum, rows| sum + frequency_sum(&filter, rows))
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
fn frequency_sum<T: Real>(filter: &Filter<T>, rows: &[PackedRow]) -> T {
    let mut sum = T::constant(0.0);
    let opening = filter.aged(filter.start(), 1);
    if filter.ageing.drift == Drift::Still {
        // Without ageing a policy's terms telescope into one, in its total claims and total λ.
        for policy in rows.chunk_by(|_, next| !next.opens_policy) {
            let count = policy.iter().map(|row| row.count).sum();
            let lambda = policy.iter().map(|row| row.size).sum();
            sum = sum + opening.total.through_both(opening.weight, count_kernel(opening.values(), count, lambda));
        }
        return sum;
    }
    let mut state = opening;
    let mut aged = [opening; BATCH];
    let mut kernels = [Partials::default(); BATCH];
    for rows in rows.chunks(BATCH) {
        for (row, aged) in rows.iter().zip(&mut aged) {
            *aged = if row.opens_policy { opening } else { filter.aged(state, row.gap) };
            state = State { total: aged.total + f64::from(row.count), weight: aged.weight + row.size };
        }
        for ((row, aged), kernel) in rows.iter().zip(&aged).zip(&mut kernels) {
            *kernel = no_claim_kernel(aged.values(), row.size);
        }
        for ((row, aged), kernel) in rows.iter().zip(&aged).zip(&mut kernels) {
            add_claims(kernel, aged.values(), row.count, row.size);
        }
        for (aged, kernel) in aged[..rows.len()].iter().zip(&kernels) {
            sum = sum + aged.total.through_both(aged.weight, *kernel);
        }
    }
    sum
}

#[inline(never)]
fn severity_sum<'a, T: Real>(filter: &Filter<T>, psi: T, chunks: impl Iterator<Item = &'a [PackedRow]>) -> T {
    let mut sum = T::constant(0.0);
    let mut state = filter.start();
    let precision = psi.inverse();
    let evidence = |row: &PackedRow| State { total: precision * row.size, weight: precision * f64::from(row.count) };
    // Most claims are their policy's first, and meet a state that depends on the wait alone.
    let openings: [State<T>; 8] = std::array::from_fn(|wait| filter.aged(filter.start(), wait as u16 + 1));
    let mut cache = LnBetaCache::default();
    let mut aged = [state; BATCH];
    let mut ratios = [Ratio::default(); BATCH];
    for rows in chunks.flat_map(|rows| rows.chunks(BATCH)) {
        for (row, aged) in rows.iter().zip(&mut aged) {
            *aged = match openings.get(usize::from(row.gap) - 1) {
                Some(&opening) if row.opens_policy => opening,
                _ => filter.aged(if row.opens_policy { filter.start() } else { state }, row.gap),
            };
            state = aged.observing(evidence(row));
        }
        for ((row, aged), ratio) in rows.iter().zip(&aged).zip(&mut ratios) {
            *ratio = Ratio::new(precision.value() * row.size, aged.total.value());
        }
        for ((row, aged), ratio) in rows.iter().zip(&aged).zip(&ratios) {
            sum = sum + amount_kernel(*aged, evidence(row), *ratio, |c, shape| cache.get(c, shape));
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
