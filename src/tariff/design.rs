//! A design matrix that is never written out: each term puts at most one number in a row.

use std::ops::Range;

/// One term. Without codes it has a single column; without values its entries are 1.
#[derive(Clone)]
pub struct Block<'a> {
    pub codes: Option<&'a [u32]>,
    pub values: Option<&'a [f64]>,
    /// The design column of each code; `None` for a level rated as the base.
    pub columns: Vec<Option<usize>>,
}

impl Block<'_> {
    /// `None` at a level rated as the base.
    #[inline]
    pub fn column(&self, row: usize) -> Option<usize> {
        self.columns[self.codes.map_or(0, |codes| codes[row] as usize)]
    }

    #[inline]
    pub fn value(&self, row: usize) -> f64 {
        self.values.map_or(1.0, |values| values[row])
    }

    /// The row's column, and its value there.
    #[inline]
    pub fn entry(&self, row: usize) -> Option<(usize, f64)> {
        Some((self.column(row)?, self.value(row)))
    }

    /// The design columns that it fills.
    pub fn filled_columns(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().flatten().copied()
    }

    /// Adds the term to the linear predictor of each row in `rows`. Each kind of term has a loop without branches.
    fn add_effects(&self, coefficients: &[f64], rows: Range<usize>, predictors: &mut [f64]) {
        let effects: Vec<f64> =
            self.columns.iter().map(|column| column.map_or(0.0, |column| coefficients[column])).collect();
        let codes = self.codes.map(|codes| &codes[rows.clone()]);
        let values = self.values.map(|values| &values[rows]);
        match (codes, values) {
            (None, None) => {
                for predictor in predictors {
                    *predictor += effects[0];
                }
            }
            (None, Some(values)) => {
                for (predictor, value) in predictors.iter_mut().zip(values) {
                    *predictor += effects[0] * value;
                }
            }
            (Some(codes), None) => {
                for (predictor, &code) in predictors.iter_mut().zip(codes) {
                    *predictor += effects[code as usize];
                }
            }
            (Some(codes), Some(values)) => {
                for ((predictor, &code), value) in predictors.iter_mut().zip(codes).zip(values) {
                    *predictor += effects[code as usize] * value;
                }
            }
        }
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
            block.add_effects(coefficients, rows.clone(), out);
        }
    }

    /// The columns with the widest term first. Its part of `XᵀWX` is diagonal, which the factorisation exploits.
    pub fn sparse_order(&self, keep: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut comes_first = vec![false; self.width];
        if let Some(widest) = self.blocks.iter().max_by_key(|block| block.filled_columns().count()) {
            for column in widest.filled_columns() {
                comes_first[column] = true;
            }
        }
        let mut order: Vec<usize> = (0..self.width).filter(|&column| keep(column)).collect();
        order.sort_by_key(|&column| !comes_first[column]);
        order
    }
}
