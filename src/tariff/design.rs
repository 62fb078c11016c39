//! A design matrix that is never written out: each term puts at most one number in a row.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::numeric::cholesky::dot;
use crate::progress::Progress;

/// Rows handled together: few enough to stay in the first-level cache.
const BATCH: usize = 256;

/// One term. Without codes it has a single column; without values its entries are 1.
#[derive(Clone)]
pub struct Block<'a> {
    pub codes: Option<&'a [u32]>,
    pub values: Option<&'a [f64]>,
    /// The design column of each code; `None` for a level rated as the base.
    pub columns: Vec<Option<usize>>,
}

impl Block<'_> {
    #[inline]
    pub fn entry(&self, row: usize) -> Option<(usize, f64)> {
        let column = self.columns[self.codes.map_or(0, |codes| codes[row] as usize)]?;
        Some((column, self.values.map_or(1.0, |values| values[row])))
    }
}

/// Column 0 is the intercept; later blocks have later columns.
#[derive(Clone)]
pub struct Design<'a> {
    pub blocks: Vec<Block<'a>>,
    pub width: usize,
}

impl<'a> Design<'a> {
    pub fn intercept() -> Self {
        Self { blocks: vec![Block { codes: None, values: None, columns: vec![Some(0)] }], width: 1 }
    }

    pub fn with_values(&self, values: &'a [f64]) -> Self {
        let mut design = self.clone();
        design.blocks.push(Block { codes: None, values: Some(values), columns: vec![Some(self.width)] });
        design.width += 1;
        design
    }

    /// The linear predictor of each row in `rows`, into `out`.
    pub fn predict(&self, coefficients: &[f64], rows: Range<usize>, out: &mut [f64]) {
        out.fill(0.0);
        for block in &self.blocks {
            let effects: Vec<f64> =
                block.columns.iter().map(|column| column.map_or(0.0, |column| coefficients[column])).collect();
            let sums = out.iter_mut();
            match (block.codes.map(|codes| &codes[rows.clone()]), block.values.map(|values| &values[rows.clone()])) {
                (None, None) => sums.for_each(|sum| *sum += effects[0]),
                (None, Some(values)) => sums.zip(values).for_each(|(sum, value)| *sum += effects[0] * value),
                (Some(codes), None) => sums.zip(codes).for_each(|(sum, &code)| *sum += effects[code as usize]),
                (Some(codes), Some(values)) => {
                    sums.zip(codes).zip(values).for_each(|((sum, &code), value)| *sum += effects[code as usize] * value)
                }
            }
        }
    }

    /// The columns with the widest term first. Its part of `XᵀWX` is diagonal, which the factorisation exploits.
    pub fn sparse_order(&self, keep: impl Fn(usize) -> bool) -> Vec<usize> {
        let widest = self.blocks.iter().max_by_key(|block| block.columns.iter().flatten().count());
        let mut first = vec![false; self.width];
        widest.iter().flat_map(|block| block.columns.iter().flatten()).for_each(|&column| first[column] = true);
        let mut order: Vec<usize> = (0..self.width).filter(|&column| keep(column)).collect();
        order.sort_by_key(|&column| !first[column]);
        order
    }
}

/// A term's values are used as `(x − centre) · scale`, so that a factor near 1e9 fits as well as one near 1.
#[derive(Debug, Clone, Copy)]
pub struct Scaling {
    pub centre: f64,
    pub scale: f64,
}

/// What one row adds to an objective, and to its first and (negated) second derivative in the linear predictor.
pub struct Contribution {
    pub objective: f64,
    pub score: f64,
    pub weight: f64,
}

/// An objective with `Xᵀ·score` and `XᵀWX`. One spare column takes the rows at a base level, to spare a branch.
pub struct Sums {
    pub objective: f64,
    pub score: Vec<f64>,
    upper: Vec<f64>,
}

impl Sums {
    fn zero(width: usize) -> Self {
        Self { objective: 0.0, score: vec![0.0; width + 1], upper: vec![0.0; (width + 1) * (width + 1)] }
    }

    pub fn information(&self, i: usize, j: usize) -> f64 {
        self.upper[i.min(j) * self.score.len() + i.max(j)]
    }
}

/// One block's entries for a batch of rows.
struct Gathered {
    /// The only column, for a block without codes.
    single: Option<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

/// A design restricted to some rows and scaled on them.
pub struct Standardised<'a> {
    pub design: &'a Design<'a>,
    pub rows: &'a [u32],
    scalings: Vec<Scaling>,
}

impl<'a> Standardised<'a> {
    pub fn new(design: &'a Design<'a>, rows: &'a [u32]) -> Self {
        let scaling = |block: &Block| {
            let Some(values) = block.values else { return Scaling { centre: 0.0, scale: 1.0 } };
            let (mut low, mut high, mut mean) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
            let share = 1.0 / rows.len() as f64;
            for value in rows.iter().map(|&row| values[row as usize]) {
                (low, high, mean) = (low.min(value), high.max(value), mean + value * share);
            }
            // Only a column that every row has can trade its centre with the intercept.
            let centre = if block.codes.is_none() { mean.max(low).min(high) } else { 0.0 };
            let reach = (high - centre).max(centre - low);
            // A spread that is mere rounding makes the column a constant.
            Scaling { centre, scale: if reach > 1e-13 * centre.abs() { 1.0 / reach } else { 0.0 } }
        };
        Self { design, rows, scalings: design.blocks.par_iter().map(scaling).collect() }
    }

    /// The same columns and scaling on other rows.
    pub fn on(&self, rows: &'a [u32]) -> Self {
        Self { design: self.design, rows, scalings: self.scalings.clone() }
    }

    pub fn scaling_by_column(&self) -> Vec<Scaling> {
        let mut by_column = vec![Scaling { centre: 0.0, scale: 1.0 }; self.design.width];
        for (block, &scaling) in self.design.blocks.iter().zip(&self.scalings) {
            block.columns.iter().flatten().for_each(|&column| by_column[column] = scaling);
        }
        by_column
    }

    /// One pass over the rows. `contribution` gets a row and its linear predictor.
    pub fn accumulate(
        &self,
        coefficients: &[f64],
        contribution: impl Fn(usize, f64) -> Contribution + Sync,
        progress: &Progress,
    ) -> Result<Sums> {
        let width = self.design.width;
        // Every chunk has its own matrix, so a wide design gets fewer of them.
        let most_chunks = ((1 << 22) / (width * width)).clamp(2, 128).next_power_of_two();
        let chunk_size = self.rows.len().div_ceil(most_chunks).max(4096);
        let padded: Vec<f64> = coefficients.iter().copied().chain([0.0]).collect();
        let lookups: Vec<Vec<usize>> = (self.design.blocks.iter())
            .map(|block| block.columns.iter().map(|column| column.unwrap_or(width)).collect())
            .collect();
        let chunks = progress.map_chunks(self.rows.len(), chunk_size, |range| {
            let mut sums = Sums::zero(width);
            let mut gathered: Vec<Gathered> = (self.design.blocks.iter().zip(&lookups))
                .map(|(block, lookup)| Gathered {
                    single: block.codes.is_none().then(|| lookup[0]),
                    columns: vec![lookup.first().copied().unwrap_or(width); BATCH],
                    values: vec![1.0; BATCH],
                })
                .collect();
            for rows in self.rows[range].chunks(BATCH).take_while(|_| progress.check().is_ok()) {
                self.gather(rows, &lookups, &mut gathered);
                add_batch(&mut sums, rows, &gathered, &padded, &contribution);
            }
            sums
        })?;
        progress.check()?;
        let total = chunks.into_iter().reduce(|mut total, chunk| {
            total.objective += chunk.objective;
            total.score.iter_mut().zip(chunk.score).for_each(|(sum, part)| *sum += part);
            total.upper.iter_mut().zip(chunk.upper).for_each(|(sum, part)| *sum += part);
            total
        });
        Ok(total.unwrap_or_else(|| Sums::zero(width)))
    }

    fn gather(&self, rows: &[u32], lookups: &[Vec<usize>], gathered: &mut [Gathered]) {
        for (index, (block, into)) in self.design.blocks.iter().zip(gathered).enumerate() {
            if let Some(codes) = block.codes {
                for (column, &row) in into.columns.iter_mut().zip(rows) {
                    *column = lookups[index][codes[row as usize] as usize];
                }
            }
            if let Some(values) = block.values {
                let Scaling { centre, scale } = self.scalings[index];
                for (value, &row) in into.values.iter_mut().zip(rows) {
                    *value = (values[row as usize] - centre) * scale;
                }
            }
        }
    }
}

#[inline(never)]
fn add_batch(
    sums: &mut Sums,
    rows: &[u32],
    blocks: &[Gathered],
    coefficients: &[f64],
    contribution: &impl Fn(usize, f64) -> Contribution,
) {
    let (len, stride) = (rows.len(), sums.score.len());
    let [mut predictors, mut scores, mut weights, mut weighted] = [[0.0; BATCH]; 4];
    for block in blocks {
        for ((predictor, &column), value) in predictors[..len].iter_mut().zip(&block.columns).zip(&block.values) {
            *predictor += coefficients[column] * value;
        }
    }
    let mut objective = 0.0;
    for (i, &row) in rows.iter().enumerate() {
        let part = contribution(row as usize, predictors[i]);
        objective += part.objective;
        (scores[i], weights[i]) = (part.score, part.weight);
    }
    sums.objective += objective;
    for (index, left) in blocks.iter().enumerate() {
        add_products(&mut sums.score, left, &scores[..len]);
        for ((product, weight), value) in weighted.iter_mut().zip(&weights).zip(&left.values) {
            *product = weight * value;
        }
        for right in &blocks[index..] {
            if let Some(column) = left.single {
                add_products(&mut sums.upper[column * stride..], right, &weighted[..len]);
                continue;
            }
            let pairs = left.columns.iter().zip(&right.columns);
            for ((i, j), (weight, value)) in pairs.zip(weighted[..len].iter().zip(&right.values)) {
                sums.upper[i * stride + j] += weight * value;
            }
        }
    }
}

/// Adds `Xᵀ·weights` for one block's columns.
fn add_products(totals: &mut [f64], block: &Gathered, weights: &[f64]) {
    match block.single {
        Some(column) => totals[column] += dot(weights, &block.values),
        None => {
            for ((weight, &column), value) in weights.iter().zip(&block.columns).zip(&block.values) {
                totals[column] += weight * value;
            }
        }
    }
}
