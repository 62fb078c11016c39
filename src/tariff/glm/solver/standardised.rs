//! A design on some of its rows, with its columns brought to a common scale.

use std::ops::Range;

use rayon::prelude::*;

use crate::tariff::design::{Block, Design};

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

/// A design restricted to some rows and scaled on them.
pub struct Standardised<'a> {
    pub design: &'a Design<'a>,
    pub rows: &'a [u32],
    pub scalings: Vec<Scaling>,
    /// A factor of too many levels for a square matrix. Its columns are numbered on from the design's.
    pub wide: Option<Block<'a>>,
    pub wide_levels: usize,
}

impl<'a> Standardised<'a> {
    pub fn new(design: &'a Design<'a>, rows: &'a [u32]) -> Self {
        let scalings = design.blocks.par_iter().map(|block| Scaling::of(block, rows)).collect();
        Self { design, rows, scalings, wide: None, wide_levels: 0 }
    }

    /// The same columns and scaling on other rows.
    pub fn on(&self, rows: &'a [u32]) -> Self {
        Self { rows, scalings: self.scalings.clone(), wide: self.wide.clone(), ..*self }
    }

    /// `columns` are those that the block has in the design that it comes from.
    pub fn with_wide(self, block: &Block<'a>, columns: &Range<usize>) -> Self {
        let first = self.design.width;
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
            coefficients.resize(self.design.width + self.wide_levels, 0.0);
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
}
