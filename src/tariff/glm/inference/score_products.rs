//! The middle of the sandwich: the products of each policy's summed scores.

use std::ops::Range;

use super::clusters::{Clusters, SparseSums};
use crate::error::Result;
use crate::numeric::cholesky::dot;
use crate::numeric::quad::{LANES, vectorised};
use crate::progress::Progress;
use crate::tariff::glm::solver::information::WideLevels;
use crate::tariff::glm::solver::row_batch::{RowBatch, Slots, add_lanes};
use crate::tariff::glm::solver::standardised::Standardised;

/// Up to this many slots, it is quicker to multiply a policy's zeros than to find them.
const MOST_DENSE_SLOTS: usize = 40;
const POLICIES_IN_A_BATCH: usize = 64;

/// `G/(G − 1)·Σ u·uᵀ` by rows, where `u` is the sum of one of `G` policies' scores times their columns. With a wide
/// factor, the columns are taken less what its level explains of them. `None` for a single policy.
pub fn score_products(
    data: &Standardised,
    clusters: Clusters,
    coefficients: &[f64],
    wide: Option<&WideLevels>,
    score: impl Fn(usize, f64) -> f64 + Sync,
    progress: &Progress,
) -> Result<Option<Vec<f64>>> {
    let slots = Slots::new(data);
    let coefficients = slots.arrange(coefficients);
    let filled = slots.filled();
    let loadings: Vec<f64> = wide.map_or(Vec::new(), |wide| {
        let of_level = |level: usize| filled.iter().map(move |&(_, column)| wide.loadings[column][level]);
        (0..slots.wide_levels).flat_map(of_level).collect()
    });
    let chunks = progress.map_chunks(data.rows.len(), slots.chunk_size(data.rows.len()), |range| {
        let mut products = ScoreProducts::new(&slots, &filled, &loadings, data.design.width);
        let mut policies = clusters.within(data.rows, range).peekable();
        let mut batch = RowBatch::new(&slots);
        let mut rows = Vec::new();
        let mut starts = Vec::new();
        while policies.peek().is_some() {
            rows.clear();
            starts.clear();
            for of_policy in policies.by_ref().take(POLICIES_IN_A_BATCH) {
                starts.push(rows.len());
                rows.extend_from_slice(of_policy);
            }
            starts.push(rows.len());
            batch.fill(&slots, &rows, &coefficients);
            let mut scores = std::mem::take(&mut batch.predictors);
            scores.iter_mut().zip(&rows).for_each(|(value, &row)| *value = score(row as usize, *value));
            products.add(&batch, &scores, &starts);
            batch.predictors = scores;
        }
        (products.upper, products.policies)
    })?;
    let policies: f64 = chunks.iter().map(|(_, policies)| policies).sum();
    let width = data.design.width;
    let entry = |index: usize| {
        let [i, j] = [index / width, index % width];
        let sum: f64 = chunks.iter().map(|(upper, _)| upper[i.min(j) * width + i.max(j)]).sum();
        sum * policies / (policies - 1.0)
    };
    Ok((policies > 1.0).then(|| (0..width * width).map(entry).collect()))
}

/// `Σ u·uᵀ` as it is gathered.
struct ScoreProducts<'a> {
    slots: &'a Slots<'a>,
    filled: &'a [(usize, usize)],
    /// Each wide level has one for each filled slot.
    loadings: &'a [f64],
    /// It is held by column, of which there are `width`.
    upper: Vec<f64>,
    width: usize,
    policies: f64,
    /// One policy's `u`, by slot.
    dense: Vec<f64>,
    /// Each filled slot has its entry in the `u` of each policy of a batch.
    by_policy: Vec<[f64; POLICIES_IN_A_BATCH]>,
    sparse: SparseSums,
}

impl<'a> ScoreProducts<'a> {
    fn new(slots: &'a Slots, filled: &'a [(usize, usize)], loadings: &'a [f64], width: usize) -> Self {
        Self {
            slots,
            filled,
            loadings,
            upper: vec![0.0; width * width],
            width,
            policies: 0.0,
            dense: vec![0.0; slots.width()],
            by_policy: vec![[0.0; POLICIES_IN_A_BATCH]; filled.len()],
            sparse: SparseSums::new(slots.width()),
        }
    }

    /// Policy `i` has rows `starts[i]..starts[i + 1]` of the batch.
    #[inline(never)]
    fn add(&mut self, batch: &RowBatch, scores: &[f64], starts: &[usize]) {
        vectorised(
            #[inline(always)]
            || self.add_policies(batch, scores, starts),
        );
    }

    #[inline(always)]
    fn add_policies(&mut self, batch: &RowBatch, scores: &[f64], starts: &[usize]) {
        let policies = starts.windows(2).map(|ends| ends[0]..ends[1]);
        let count = policies.len();
        self.policies += count as f64;
        if self.slots.width() > MOST_DENSE_SLOTS && self.loadings.is_empty() {
            return policies.for_each(|rows| self.add_sparse(batch, scores, rows));
        }
        for (policy, rows) in (0..POLICIES_IN_A_BATCH).zip(policies) {
            self.sum_dense(batch, scores, rows, policy);
        }
        for (position, (left, &(_, i))) in self.by_policy.iter().zip(self.filled).enumerate() {
            for (right, &(_, j)) in self.by_policy[position..].iter().zip(&self.filled[position..]) {
                self.upper[i.min(j) * self.width + i.max(j)] += dot(&left[..count], right);
            }
        }
    }

    #[inline(always)]
    fn sum_dense(&mut self, batch: &RowBatch, scores: &[f64], rows: Range<usize>, policy: usize) {
        let (wide, factors) = batch.factors.split_at(usize::from(!self.loadings.is_empty()));
        let scores = &scores[rows.clone()];
        self.dense.fill(0.0);
        for factor in factors {
            for (row, score) in rows.clone().zip(scores) {
                self.dense[factor.slots[row] as usize] += score * factor.values.get(row).unwrap_or(&1.0);
            }
        }
        for strip in &batch.strips {
            for ((&slot, values), &score) in
                strip.slots[rows.clone()].iter().zip(&strip.values[rows.clone()]).zip(scores)
            {
                add_lanes(&mut self.dense, slot as usize, score, values);
            }
        }
        for (entries, &(slot, _)) in self.by_policy.iter_mut().zip(self.filled) {
            entries[policy] = self.dense[slot];
        }
        let Some(wide) = wide.first() else { return };
        let mut rest = scores;
        for run in wide.slots[rows].chunk_by(|a, b| a == b) {
            let score: f64 = rest[..run.len()].iter().sum();
            let loadings = &self.loadings[(run[0] as usize - self.slots.width()) * self.filled.len()..];
            self.by_policy.iter_mut().zip(loadings).for_each(|(entries, loading)| entries[policy] -= score * loading);
            rest = &rest[run.len()..];
        }
    }

    fn add_sparse(&mut self, batch: &RowBatch, scores: &[f64], rows: Range<usize>) {
        for row in rows {
            for factor in &batch.factors {
                self.sparse.add(factor.slots[row] as usize, scores[row] * factor.values.get(row).unwrap_or(&1.0));
            }
            for strip in &batch.strips {
                for lane in 0..LANES {
                    self.sparse.add(strip.slots[row] as usize + lane, scores[row] * strip.values[row][lane]);
                }
            }
        }
        let mut entries = self.sparse.entries().filter_map(|(slot, sum)| Some((self.slots.columns[slot]?, sum)));
        while let Some((i, left)) = entries.next() {
            self.upper[i * self.width + i] += left * left;
            entries.clone().for_each(|(j, right)| self.upper[i.min(j) * self.width + i.max(j)] += left * right);
        }
        drop(entries);
        self.sparse.clear();
    }
}
