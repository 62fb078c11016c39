//! The middle of the sandwich: the products of each policy's summed scores.

use std::ops::Range;

use rayon::prelude::*;

use super::clusters::{Clusters, SparseSums};
use super::information::{WideLevel, add_outer_product};
use super::standardised::{Scaling, Standardised};
use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::design::Block;

const POLICIES_IN_A_BATCH: usize = 128;

/// `G/(G − 1)·Σ u·uᵀ` by rows, where `u` is the sum of one of `G` policies' scores times their columns. With a wide
/// factor, the columns are taken less what its level explains of them. `None` for a single policy.
pub fn score_products(
    data: &Standardised,
    clusters: Clusters,
    coefficients: &[f64],
    wide: &[WideLevel],
    score: impl Fn(usize, f64) -> f64 + Sync,
    progress: &Progress,
) -> Result<Option<Vec<f64>>> {
    let width = data.design.width;
    let chunks = progress.map_chunks(data.rows.len(), data.chunk_size(), |range| {
        let mut products = ScoreProducts::new(data, wide);
        let mut policies = clusters.within(data.rows, range).peekable();
        let mut batch: Vec<&[u32]> = Vec::new();
        let mut rows = Vec::new();
        let mut scores = Vec::new();
        while policies.peek().is_some() {
            batch.clear();
            batch.extend(policies.by_ref().take(POLICIES_IN_A_BATCH));
            rows.clear();
            batch.iter().for_each(|of_policy| rows.extend_from_slice(of_policy));
            data.predictors(coefficients, &rows, &mut scores);
            scores.iter_mut().zip(&rows).for_each(|(value, &row)| *value = score(row as usize, *value));
            let mut rest = &scores[..];
            for of_policy in &batch {
                let (scores, later) = rest.split_at(of_policy.len());
                products.add_policy(of_policy, scores);
                rest = later;
            }
        }
        (products.halves, products.policies)
    })?;
    let policies: f64 = chunks.iter().map(|(_, policies)| policies).sum();
    let half = |index: usize| chunks.iter().map(|(halves, _)| halves[index]).sum::<f64>();
    let entry =
        |index: usize| (half(index) + half(index % width * width + index / width)) * policies / (policies - 1.0);
    Ok((policies > 1.0).then(|| (0..width * width).into_par_iter().map(entry).collect()))
}

/// `Σ u·uᵀ` as it is gathered.
struct ScoreProducts<'a> {
    data: &'a Standardised<'a>,
    wide: &'a [WideLevel],
    /// Added to its own transpose, it is the sum.
    halves: Vec<f64>,
    policies: f64,
    /// The columns and values that add up to one policy's `u`. A column may come more than once.
    entries: Vec<(usize, f64)>,
    merged: SparseSums,
    dense: Vec<f64>,
}

impl<'a> ScoreProducts<'a> {
    fn new(data: &'a Standardised, wide: &'a [WideLevel]) -> Self {
        let width = data.design.width;
        let halves = vec![0.0; width * width];
        Self {
            data,
            wide,
            halves,
            policies: 0.0,
            entries: Vec::new(),
            merged: SparseSums::new(width),
            dense: vec![0.0; width],
        }
    }

    #[inline]
    fn add_policy(&mut self, rows: &[u32], scores: &[f64]) {
        let data = self.data;
        let width = data.design.width;
        self.policies += 1.0;
        self.entries.clear();
        for (block, &scaling) in data.design.blocks.iter().zip(&data.scalings) {
            push_runs(block, scaling, rows, scores, &mut self.entries);
        }
        if let Some(block) = &data.wide {
            let narrow_entries = self.entries.len();
            push_runs(block, Scaling::NONE, rows, scores, &mut self.entries);
            self.dense.fill(0.0);
            self.entries[..narrow_entries].iter().for_each(|&(column, value)| self.dense[column] += value);
            for &(column, score) in &self.entries[narrow_entries..] {
                let loadings = &self.wide[column - width - 1].loadings;
                self.dense.iter_mut().zip(loadings).for_each(|(sum, loading)| *sum -= score * loading);
            }
            return add_outer_product(&mut self.halves, 0.5, &self.dense);
        }
        // A fleet would otherwise cost the square of its vehicles.
        if self.entries.len() > 2 * data.design.blocks.len() {
            self.entries.drain(..).for_each(|(column, value)| self.merged.add(column, value));
            self.entries.extend(self.merged.entries());
            self.merged.clear();
        }
        for (position, &(i, left)) in self.entries.iter().enumerate() {
            let cells = &mut self.halves[i * width..];
            cells[i] += 0.5 * left * left;
            self.entries[position + 1..].iter().for_each(|&(j, right)| cells[j] += left * right);
        }
    }
}

/// For each run of rows that have one column in a block, that column and the sum of their scores times their values.
#[inline]
fn push_runs(
    block: &Block,
    Scaling { centre, scale }: Scaling,
    rows: &[u32],
    scores: &[f64],
    entries: &mut Vec<(usize, f64)>,
) {
    let sum = |run: Range<usize>| match block.values {
        None => scores[run].iter().sum(),
        Some(values) => scale * run.map(|index| scores[index] * (values[rows[index] as usize] - centre)).sum::<f64>(),
    };
    let mut start = 0;
    while start < rows.len() {
        let code_of = |codes: &[u32], index: usize| codes[rows[index] as usize];
        let end = block
            .codes
            .and_then(|codes| (start + 1..rows.len()).find(|&index| code_of(codes, index) != code_of(codes, start)));
        let end = end.unwrap_or(rows.len());
        if let Some(column) = block.column(rows[start] as usize) {
            entries.push((column, sum(start..end)));
        }
        start = end;
    }
}
