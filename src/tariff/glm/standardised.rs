//! One pass over the rows of a design, on columns brought to a common scale. A GLM spends its time here.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::numeric::cholesky::dot;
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
    pub const NONE: Self = Self { centre: 0.0, scale: 1.0 };

    /// Brings a block's values on `rows` to between −1 and 1.
    fn of(block: &Block, rows: &[u32]) -> Self {
        let Some(values) = block.values.filter(|_| !block.is_basis) else { return Self::NONE };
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

/// What standardised coefficient `j` adds to a column's effect: `β = b·scale`, and the intercept gives back `Σ β·centre`.
pub fn unscaling(scalings: &[Scaling], column: usize, j: usize) -> f64 {
    if j == column {
        scalings[j].scale
    } else if column == 0 {
        -scalings[j].centre * scalings[j].scale
    } else {
        0.0
    }
}

/// What one row adds to an objective, and to its first and (negated) second derivative in the linear predictor.
pub struct Contribution {
    pub objective: f64,
    pub score: f64,
    pub weight: f64,
}

/// An objective with `Xᵀ·score` and `XᵀWX`. One spare column takes the rows at a base level, to spare a branch. The levels
/// of a wide factor come after it, and have only their products with the other columns.
pub struct NormalEquations {
    pub objective: f64,
    pub score: Vec<f64>,
    /// Without the spare column and the wide factor.
    pub width: usize,
    /// `XᵀWX` by rows, of which only the upper triangle is read, and then a row for each wide level.
    upper: Vec<f64>,
}

impl NormalEquations {
    fn zero(width: usize, wide_levels: usize) -> Self {
        let rows = width + 1 + wide_levels;
        Self { objective: 0.0, score: vec![0.0; rows], width, upper: vec![0.0; rows * (width + 1)] }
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

    pub fn information(&self, i: usize, j: usize) -> f64 {
        self.upper[i.min(j) * (self.width + 1) + i.max(j)]
    }

    /// Each wide level's products with the other columns. That with the intercept is also its own diagonal.
    pub fn wide_rows(&self) -> impl Iterator<Item = &[f64]> {
        self.upper.chunks(self.width + 1).skip(self.width + 1).map(|row| &row[..self.width])
    }
}

/// One block's entries for a batch of rows.
struct BlockBatch {
    /// The design column of each code, with the spare column for a base level.
    lookup: Vec<usize>,
    /// The only column, for a block without codes.
    single: Option<usize>,
    is_basis: bool,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl BlockBatch {
    fn new(block: &Block, spare_column: usize) -> Self {
        let lookup: Vec<usize> = block.columns.iter().map(|column| column.unwrap_or(spare_column)).collect();
        let first_column = lookup.first().copied().unwrap_or(spare_column);
        Self {
            lookup,
            is_basis: block.is_basis,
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
    pub scalings: Vec<Scaling>,
    /// A factor of too many levels for a square matrix. Its columns are numbered on from the spare one.
    pub wide: Option<Block<'a>>,
    pub wide_levels: usize,
}

impl<'a> Standardised<'a> {
    pub fn new(design: &'a Design<'a>, rows: &'a [u32]) -> Self {
        let scalings = design.blocks.par_iter().map(|block| Scaling::of(block, rows)).collect();
        Self { design, rows, scalings, wide: None, wide_levels: 0 }
    }

    pub fn unscaled(design: &'a Design<'a>, rows: &'a [u32]) -> Self {
        Self { design, rows, scalings: vec![Scaling::NONE; design.blocks.len()], wide: None, wide_levels: 0 }
    }

    /// The same columns and scaling on other rows.
    pub fn on(&self, rows: &'a [u32]) -> Self {
        Self { rows, scalings: self.scalings.clone(), wide: self.wide.clone(), ..*self }
    }

    /// `columns` are those that the block has in the design that it comes from.
    pub fn with_wide(self, block: &Block<'a>, columns: &Range<usize>) -> Self {
        let first = self.design.width + 1;
        let renumbered =
            block.columns.iter().map(|column| column.map(|column| column - columns.start + first)).collect();
        Self { wide: Some(Block { columns: renumbered, ..*block }), wide_levels: columns.len(), ..self }
    }

    /// `b = β/scale`, and the intercept takes in `Σ β·centre`. Wide levels start at 0.
    pub fn standardised(&self, effects: &[f64]) -> Vec<f64> {
        let scalings = self.scaling_by_column();
        let pairs = || effects.iter().zip(&scalings);
        let mut coefficients: Vec<f64> =
            pairs().map(|(&effect, scaling)| if effect == 0.0 { 0.0 } else { effect / scaling.scale }).collect();
        coefficients[0] += pairs().map(|(effect, scaling)| effect * scaling.centre).sum::<f64>();
        if self.wide.is_some() {
            coefficients.resize(self.design.width + 1 + self.wide_levels, 0.0);
        }
        coefficients
    }

    /// The inverse, without the wide levels.
    pub fn in_given_units(&self, coefficients: &[f64]) -> Vec<f64> {
        let scalings = self.scaling_by_column();
        let effect =
            |column| coefficients.iter().zip(0..scalings.len()).map(|(b, j)| unscaling(&scalings, column, j) * b).sum();
        (0..scalings.len()).map(effect).collect()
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
        let blocks: Vec<&Block> = self.wide.iter().chain(&self.design.blocks).collect();
        let scalings: Vec<Scaling> =
            self.wide.iter().map(|_| Scaling::NONE).chain(self.scalings.iter().copied()).collect();
        let with_spare_column: Vec<f64> = coefficients.iter().copied().chain([0.0]).collect();
        let chunks = progress.map_chunks(self.rows.len(), self.chunk_size(), |range| {
            let mut sums = NormalEquations::zero(width, self.wide_levels);
            let mut batches: Vec<BlockBatch> = blocks.iter().map(|block| BlockBatch::new(block, width)).collect();
            for rows in self.rows[range].chunks(BATCH) {
                progress.check()?;
                for (index, batch) in batches.iter_mut().enumerate() {
                    batch.gather(blocks[index], scalings[index], rows);
                }
                add_batch(&mut sums, rows, &batches, &with_spare_column, &contribution);
            }
            Ok(sums)
        })?;
        let chunks: Vec<NormalEquations> = chunks.into_iter().collect::<Result<_>>()?;
        Ok(chunks
            .into_iter()
            .reduce(NormalEquations::plus)
            .unwrap_or_else(|| NormalEquations::zero(width, self.wide_levels)))
    }

    /// Of some rows, a block at a time.
    pub fn predictors(&self, coefficients: &[f64], rows: &[u32], predictors: &mut Vec<f64>) {
        predictors.clear();
        predictors.resize(rows.len(), 0.0);
        let wide = self.wide.iter().map(|block| (block, &Scaling::NONE));
        for (block, &Scaling { centre, scale }) in wide.chain(self.design.blocks.iter().zip(&self.scalings)) {
            let effect = |column: Option<usize>| column.map_or(0.0, |column| coefficients[column] * scale);
            let rows = predictors.iter_mut().zip(rows.iter().map(|&row| row as usize));
            match (block.codes, block.values) {
                (None, Some(values)) => {
                    let effect = effect(block.columns[0]);
                    rows.for_each(|(predictor, row)| *predictor += effect * (values[row] - centre));
                }
                (Some(codes), None) => {
                    rows.for_each(|(predictor, row)| *predictor += effect(block.columns[codes[row] as usize]))
                }
                _ => rows
                    .for_each(|(predictor, row)| *predictor += effect(block.column(row)) * (block.value(row) - centre)),
            }
        }
    }

    /// Every chunk has its own matrix, so a wide design gets fewer of them.
    pub fn chunk_size(&self) -> usize {
        let matrix_size = self.design.width * (self.design.width + self.wide_levels);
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

    let stride = sums.width + 1;
    let has_wide = sums.score.len() > stride;
    if blocks.iter().any(|block| block.is_basis) {
        blocks.iter().for_each(|block| block.add_products(&scores[..len], &mut sums.score));
        return add_row_by_row(sums, blocks, &weights[..len], has_wide);
    }
    let mut weighted = [0.0; BATCH];
    for (index, left) in blocks.iter().enumerate() {
        left.add_products(&scores[..len], &mut sums.score);
        for ((product, weight), value) in weighted.iter_mut().zip(&weights).zip(&left.values) {
            *product = weight * value;
        }
        for right in &blocks[index.max(usize::from(has_wide))..] {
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

/// Splines make many pairs of blocks, and a policy's rows hit the same cells in each. Going down a pair would wait on
/// every addition; going along a row does not.
fn add_row_by_row(sums: &mut NormalEquations, blocks: &[BlockBatch], weights: &[f64], has_wide: bool) {
    let stride = sums.width + 1;
    let mut entries = vec![(0, 0.0); blocks.len()];
    for (row, weight) in weights.iter().enumerate() {
        for (entry, block) in entries.iter_mut().zip(blocks) {
            *entry = (block.columns[row], block.values[row]);
        }
        for (index, &(i, left)) in entries.iter().enumerate() {
            let cells = &mut sums.upper[i * stride..(i + 1) * stride];
            let weighted = weight * left;
            for &(j, right) in &entries[index.max(usize::from(has_wide))..] {
                cells[j] += weighted * right;
            }
        }
    }
}
