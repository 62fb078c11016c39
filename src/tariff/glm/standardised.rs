//! One pass over the rows of a design, on columns brought to a common scale. A GLM spends its time here.

use rayon::prelude::*;

use crate::error::Result;
use crate::numeric::cholesky::{Cholesky, dot};
use crate::progress::Progress;
use crate::tariff::design::{Block, Design};

/// Rows handled together: few enough to stay in the first-level cache.
const BATCH: usize = 256;

/// A term's values are used as `(x − centre) · scale`, so that a factor near 1e9 fits as well as one near 1.
#[derive(Debug, Clone, Copy)]
pub struct Scaling {
    pub centre: f64,
    pub scale: f64,
}

impl Scaling {
    const NONE: Self = Self { centre: 0.0, scale: 1.0 };

    /// Brings a block's values on `rows` to between −1 and 1.
    fn of(block: &Block, rows: &[u32]) -> Self {
        let Some(values) = block.values else { return Self::NONE };
        let share = 1.0 / rows.len() as f64;
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        let mut mean = 0.0;
        for &row in rows {
            let value = values[row as usize];
            low = low.min(value);
            high = high.max(value);
            mean += value * share;
        }
        // Only a column that every row has can trade its centre with the intercept.
        let centre = if block.codes.is_none() { mean.max(low).min(high) } else { 0.0 };
        let reach = (high - centre).max(centre - low);
        // A spread that is mere rounding makes the column a constant.
        let scale = if reach > 1e-13 * centre.abs() { 1.0 / reach } else { 0.0 };
        Self { centre, scale }
    }
}

/// What one row adds to an objective, and to its first and (negated) second derivative in the linear predictor.
pub struct Contribution {
    pub objective: f64,
    pub score: f64,
    pub weight: f64,
}

/// An objective with `Xᵀ·score` and `XᵀWX`. One spare column takes the rows at a base level, to spare a branch.
pub struct NormalEquations {
    pub objective: f64,
    pub score: Vec<f64>,
    /// `XᵀWX` by rows, of which only the upper triangle is read.
    upper: Vec<f64>,
}

impl NormalEquations {
    fn zero(width: usize) -> Self {
        Self { objective: 0.0, score: vec![0.0; width + 1], upper: vec![0.0; (width + 1) * (width + 1)] }
    }

    fn plus(mut self, other: Self) -> Self {
        self.objective += other.objective;
        for (sum, part) in self.score.iter_mut().zip(other.score) {
            *sum += part;
        }
        for (sum, part) in self.upper.iter_mut().zip(other.upper) {
            *sum += part;
        }
        self
    }

    /// Takes `penalty·b²/2` off the objective for each coefficient `b`.
    pub fn penalise(&mut self, coefficients: &[f64], penalties: &[f64]) {
        let stride = self.score.len();
        for (column, (coefficient, penalty)) in coefficients.iter().zip(penalties).enumerate() {
            self.objective -= 0.5 * penalty * coefficient * coefficient;
            self.score[column] -= penalty * coefficient;
            self.upper[column * stride + column] += penalty;
        }
    }

    pub fn information(&self, i: usize, j: usize) -> f64 {
        self.upper[i.min(j) * self.score.len() + i.max(j)]
    }

    /// The Cholesky factorisation of `XᵀWX` on the columns in `order`.
    pub fn factorise(&self, order: &[usize], tolerance: f64) -> Cholesky {
        let width = self.score.len() - 1;
        Cholesky::new(width, |i, j| self.information(i, j), order, tolerance)
    }
}

/// One block's entries for a batch of rows.
struct BlockBatch {
    /// The design column of each code, with the spare column for a base level.
    lookup: Vec<usize>,
    /// The only column, for a block without codes.
    single: Option<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl BlockBatch {
    fn new(block: &Block, spare_column: usize) -> Self {
        let lookup: Vec<usize> = block.columns.iter().map(|column| column.unwrap_or(spare_column)).collect();
        let first_column = lookup.first().copied().unwrap_or(spare_column);
        Self {
            lookup,
            single: block.codes.is_none().then_some(first_column),
            columns: vec![first_column; BATCH],
            values: vec![1.0; BATCH],
        }
    }

    fn gather(&mut self, block: &Block, Scaling { centre, scale }: Scaling, rows: &[u32]) {
        if let Some(codes) = block.codes {
            for (column, &row) in self.columns.iter_mut().zip(rows) {
                *column = self.lookup[codes[row as usize] as usize];
            }
        }
        if let Some(values) = block.values {
            for (value, &row) in self.values.iter_mut().zip(rows) {
                *value = (values[row as usize] - centre) * scale;
            }
        }
    }

    /// Adds `Xᵀ·weights` for this block's columns.
    fn add_products(&self, weights: &[f64], totals: &mut [f64]) {
        if let Some(column) = self.single {
            totals[column] += dot(weights, &self.values);
            return;
        }
        for ((weight, &column), value) in weights.iter().zip(&self.columns).zip(&self.values) {
            totals[column] += weight * value;
        }
    }
}

/// A design restricted to some rows and scaled on them.
pub struct Standardised<'a> {
    pub design: &'a Design<'a>,
    pub rows: &'a [u32],
    scalings: Vec<Scaling>,
}

impl<'a> Standardised<'a> {
    pub fn new(design: &'a Design<'a>, rows: &'a [u32]) -> Self {
        let scalings = design.blocks.par_iter().map(|block| Scaling::of(block, rows)).collect();
        Self { design, rows, scalings }
    }

    /// The same columns and scaling on other rows.
    pub fn on(&self, rows: &'a [u32]) -> Self {
        Self { design: self.design, rows, scalings: self.scalings.clone() }
    }

    pub fn scaling_by_column(&self) -> Vec<Scaling> {
        let mut by_column = vec![Scaling::NONE; self.design.width];
        for (block, &scaling) in self.design.blocks.iter().zip(&self.scalings) {
            for column in block.filled_columns() {
                by_column[column] = scaling;
            }
        }
        by_column
    }

    /// One pass over the rows. `contribution` gets a row and its linear predictor.
    pub fn accumulate(
        &self,
        coefficients: &[f64],
        contribution: impl Fn(usize, f64) -> Contribution + Sync,
        progress: &Progress,
    ) -> Result<NormalEquations> {
        let width = self.design.width;
        let blocks = &self.design.blocks;
        let with_spare_column: Vec<f64> = coefficients.iter().copied().chain([0.0]).collect();
        let chunks = progress.map_chunks(self.rows.len(), self.chunk_size(), |range| {
            let mut sums = NormalEquations::zero(width);
            let mut batches: Vec<BlockBatch> = blocks.iter().map(|block| BlockBatch::new(block, width)).collect();
            for rows in self.rows[range].chunks(BATCH) {
                progress.check()?;
                for (index, batch) in batches.iter_mut().enumerate() {
                    batch.gather(&blocks[index], self.scalings[index], rows);
                }
                add_batch(&mut sums, rows, &batches, &with_spare_column, &contribution);
            }
            Ok(sums)
        })?;
        let chunks: Vec<NormalEquations> = chunks.into_iter().collect::<Result<_>>()?;
        Ok(chunks.into_iter().reduce(NormalEquations::plus).unwrap_or_else(|| NormalEquations::zero(width)))
    }

    /// Every chunk has its own matrix, so a wide design gets fewer of them.
    fn chunk_size(&self) -> usize {
        let matrix_size = self.design.width * self.design.width;
        let most_chunks = ((1 << 22) / matrix_size).clamp(2, 128).next_power_of_two();
        self.rows.len().div_ceil(most_chunks).max(4096)
    }
}

#[inline(never)]
fn add_batch(
    sums: &mut NormalEquations,
    rows: &[u32],
    blocks: &[BlockBatch],
    coefficients: &[f64],
    contribution: &impl Fn(usize, f64) -> Contribution,
) {
    let len = rows.len();
    let mut predictors = [0.0; BATCH];
    for block in blocks {
        for ((predictor, &column), value) in predictors[..len].iter_mut().zip(&block.columns).zip(&block.values) {
            *predictor += coefficients[column] * value;
        }
    }

    let mut objective = 0.0;
    let mut scores = [0.0; BATCH];
    let mut weights = [0.0; BATCH];
    for (i, &row) in rows.iter().enumerate() {
        let part = contribution(row as usize, predictors[i]);
        objective += part.objective;
        scores[i] = part.score;
        weights[i] = part.weight;
    }
    sums.objective += objective;

    let stride = sums.score.len();
    let mut weighted = [0.0; BATCH];
    for (index, left) in blocks.iter().enumerate() {
        left.add_products(&scores[..len], &mut sums.score);
        for ((product, weight), value) in weighted.iter_mut().zip(&weights).zip(&left.values) {
            *product = weight * value;
        }
        for right in &blocks[index..] {
            if let Some(column) = left.single {
                right.add_products(&weighted[..len], &mut sums.upper[column * stride..]);
                continue;
            }
            let column_pairs = left.columns.iter().zip(&right.columns);
            for ((i, j), (weight, value)) in column_pairs.zip(weighted[..len].iter().zip(&right.values)) {
                sums.upper[i * stride + j] += weight * value;
            }
        }
    }
}
