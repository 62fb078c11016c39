//! Histories laid four abreast, so that a likelihood takes four policies through the filter at once.
//!
//! Four policies go together if their observations have the same gaps between them. Lanes that are left over hold no
//! evidence.

use std::ops::Range;

use crate::credibility::filters::filter::{Gaps, Observation, State};
use crate::error::Result;
use crate::numeric::jet::{Jet, Real};
use crate::numeric::optimise::Evaluation;
use crate::numeric::quad::{LANES, Quad};
use crate::progress::Progress;

const POLICIES_IN_A_CHUNK: usize = 512;

/// An observation of each of four policies.
#[derive(Clone, Copy)]
pub struct Lanes {
    pub evidence: State<Quad>,
    /// Periods since the one before, or since the prior.
    pub gap: u16,
    pub is_first: bool,
}

pub struct SimdHistories {
    /// Whole policies each, and none empty.
    chunks: Vec<Vec<Lanes>>,
    pub policies: usize,
    pub observations: usize,
}

impl SimdHistories {
    /// `add_policy` pushes a policy's history, and gives a number of which the total comes back too.
    pub fn new(
        policies: usize,
        add_policy: impl Fn(usize, &mut HistoryBuffer) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<(Self, f64)> {
        let parts = progress.map_chunks(policies, POLICIES_IN_A_CHUNK, |policies| {
            let mut buffer = HistoryBuffer::with_room();
            let total: f64 = policies.map(|policy| add_policy(policy, &mut buffer)).sum();
            (
                Self {
                    policies: buffer.policies.len(),
                    observations: buffer.gaps.len(),
                    chunks: vec![buffer.into_lanes()],
                },
                total,
            )
        })?;
        let (parts, totals): (Vec<Self>, Vec<f64>) = parts.into_iter().unzip();
        let whole = Self {
            policies: parts.iter().map(|part| part.policies).sum(),
            observations: parts.iter().map(|part| part.observations).sum(),
            chunks: parts.into_iter().flat_map(|part| part.chunks).filter(|steps| !steps.is_empty()).collect(),
        };
        Ok((whole, totals.iter().sum()))
    }

    /// The steps of each four policies in turn.
    pub fn fours(&self) -> impl Iterator<Item = &[Lanes]> {
        self.chunks.iter().flat_map(|steps| fours(steps))
    }

    /// Adds `term` up over every `stride`-th chunk. Each run of chunks has a `Cache` to itself.
    pub fn sum<const K: usize, const H: usize, Cache: Default>(
        &self,
        stride: usize,
        progress: &Progress,
        term: impl Fn(&[Lanes], &mut Cache) -> Jet<K, H, Quad> + Sync,
    ) -> Result<Evaluation> {
        let sampled = self.chunks.len().div_ceil(stride);
        // Enough runs to keep every thread busy, each long enough for its cache to pay.
        let parts = progress.map_chunks(sampled, (sampled / 32).clamp(1, 32), |chunks| {
            let mut cache = Cache::default();
            chunks.fold(Jet::constant(0.0), |sum, chunk| sum + term(&self.chunks[chunk * stride], &mut cache).total())
        })?;
        Ok(parts.into_iter().fold(Evaluation::default(), Evaluation::plus))
    }
}

#[inline(always)]
pub fn fours(steps: &[Lanes]) -> impl Iterator<Item = &[Lanes]> {
    steps.chunk_by(|_, next| !next.is_first)
}

/// Histories one after another, before they are put abreast.
pub struct HistoryBuffer {
    evidence: Vec<State>,
    gaps: Vec<u16>,
    policies: Vec<Range<usize>>,
    /// For each policy: a hash of its gaps, whether it has a claim, and its place in `policies`.
    keys: Vec<u64>,
}

impl HistoryBuffer {
    const PLACE_BITS: u32 = POLICIES_IN_A_CHUNK.ilog2();

    fn with_room() -> Self {
        let rows = 8 * POLICIES_IN_A_CHUNK;
        Self {
            evidence: Vec::with_capacity(rows),
            gaps: Vec::with_capacity(rows),
            policies: Vec::with_capacity(POLICIES_IN_A_CHUNK),
            keys: Vec::with_capacity(POLICIES_IN_A_CHUNK),
        }
    }

    /// A policy with fewer than `fewest` observations is left out.
    #[inline(always)]
    pub fn push<Row>(
        &mut self,
        history: impl Iterator<Item = Row>,
        fewest: usize,
        mut observe: impl FnMut(Row) -> Observation,
    ) {
        let start = self.gaps.len();
        let mut gaps = Gaps::default();
        let mut hash = 0_u64;
        let mut has_claim = false;
        history.for_each(
            #[inline(always)]
            |row| {
                let Observation { period, evidence } = observe(row);
                let gap = gaps.until(period);
                if let Some(evidence) = evidence {
                    self.evidence.push(evidence);
                    self.gaps.push(gap);
                    gaps.observed(period);
                    hash = (hash + u64::from(gap)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 1;
                    has_claim |= evidence.total > 0.0;
                }
            },
        );
        if self.gaps.len() < start + fewest {
            self.evidence.truncate(start);
            self.gaps.truncate(start);
            return;
        }
        // Policies without a claim are kept together, since four of them take a shorter path.
        self.keys.push((hash << 1 | u64::from(has_claim)) << Self::PLACE_BITS | self.policies.len() as u64);
        self.policies.push(start..self.gaps.len());
    }

    fn into_lanes(mut self) -> Vec<Lanes> {
        self.keys.sort_unstable();
        let rows = |key: &u64| self.policies[*key as usize % POLICIES_IN_A_CHUNK].clone();
        let alike = self.keys.chunk_by(|a, b| self.gaps[rows(a)].iter().eq(&self.gaps[rows(b)]));
        let fours: Vec<&[u64]> = alike.flat_map(|alike| alike.chunks(LANES)).collect();
        let mut steps = Vec::with_capacity(fours.iter().map(|four| rows(&four[0]).len()).sum());
        for four in fours {
            let first = steps.len();
            let empty = |(index, &gap): (usize, &u16)| Lanes { evidence: State::default(), gap, is_first: index == 0 };
            steps.extend(self.gaps[rows(&four[0])].iter().enumerate().map(empty));
            for (lane, key) in (0..LANES).zip(four) {
                for (step, evidence) in steps[first..].iter_mut().zip(&self.evidence[rows(key)]) {
                    step.evidence.total.0[lane] = evidence.total;
                    step.evidence.weight.0[lane] = evidence.weight;
                }
            }
        }
        steps
    }
}
