//! A design matrix that is never written out: a block puts at most one number in a row, and a spline's bends four.

use std::ops::Range;

use rayon::prelude::*;

use super::terms::spline::SplinePiece;
use crate::numeric::quad::{Quad, vectorised};

const ROWS_IN_A_CHUNK: usize = 1 << 15;

/// A term, or a spline's slope. Without codes it has a single column; without values its entries are 1.
#[derive(Clone)]
pub struct Block<'a> {
    pub codes: Option<&'a [u32]>,
    pub values: Option<&'a [f64]>,
    /// The design column of each code; `None` for a level rated as the base.
    pub columns: Vec<Option<usize>>,
    /// The term that it is part of, unless it is the intercept or the count.
    pub term: Option<usize>,
}

/// A spline's B-splines, which are worked out from its values whenever they are needed.
#[derive(Clone)]
pub struct Bends<'a> {
    pub intervals: &'a [u32],
    pub values: &'a [f64],
    /// One for each interval.
    pub pieces: &'a [SplinePiece],
    /// The design column of each B-spline. Interval `i` has those from `i` to `i + 3`.
    pub columns: Vec<Option<usize>>,
    pub term: usize,
}

impl Bends<'_> {
    /// The row's first B-spline, and the heights of its four.
    #[inline(always)]
    pub fn heights(&self, row: usize) -> (usize, [f64; 4]) {
        let interval = self.intervals[row] as usize;
        (interval, self.pieces[interval].heights(self.values[row]))
    }

    fn add_effects(&self, coefficients: &[f64], rows: Range<usize>, predictors: &mut [f64]) {
        let effects = effects_of(&self.columns, coefficients);
        vectorised(
            #[inline(always)]
            || {
                for (predictor, row) in predictors.iter_mut().zip(rows) {
                    let (first, heights) = self.heights(row);
                    let four = &effects[first..first + 4];
                    *predictor += (Quad([four[0], four[1], four[2], four[3]]) * Quad(heights)).total();
                }
            },
        );
    }
}

fn effects_of(columns: &[Option<usize>], coefficients: &[f64]) -> Vec<f64> {
    columns.iter().map(|column| column.map_or(0.0, |column| coefficients[column])).collect()
}

/// Columns that are held back by a penalty, as far as the data say that they should be.
#[derive(Clone)]
pub struct SmoothedColumns {
    pub term: usize,
    pub columns: Range<usize>,
    /// A spline's `∫B″ᵢB″ⱼ`, by rows. Levels have none, and are pulled toward 0.
    pub curvature: Option<Vec<f64>>,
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
        let effects = effects_of(&self.columns, coefficients);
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
    pub bends: Vec<Bends<'a>>,
    pub width: usize,
    pub smoothed: Vec<SmoothedColumns>,
}

/// Some of a design's columns, as a design of their own.
pub struct Restriction<'a> {
    pub design: Design<'a>,
    /// The place of each in the whole.
    pub columns: Vec<usize>,
}

impl Restriction<'_> {
    pub fn pick<T: Copy>(&self, of_whole: &[T]) -> Vec<T> {
        self.columns.iter().map(|&column| of_whole[column]).collect()
    }

    pub fn put_back<T: Copy>(&self, values: &[T], of_whole: &mut [T]) {
        for (&column, &value) in self.columns.iter().zip(values) {
            of_whole[column] = value;
        }
    }

    pub fn position(&self, column: usize) -> Option<usize> {
        self.columns.binary_search(&column).ok()
    }
}

impl<'a> Design<'a> {
    pub fn intercept() -> Self {
        Self { blocks: Vec::new(), bends: Vec::new(), width: 0, smoothed: Vec::new() }.with_block(
            None,
            None,
            &[Some(0)],
        )
    }

    pub fn with_values(&self, values: &'a [f64]) -> Self {
        self.clone().with_block(None, Some(values), &[Some(0)])
    }

    /// `columns` count from the first new one.
    pub fn with_block(
        mut self,
        codes: Option<&'a [u32]>,
        values: Option<&'a [f64]>,
        columns: &[Option<usize>],
    ) -> Self {
        let columns: Vec<Option<usize>> =
            columns.iter().map(|column| column.map(|column| self.width + column)).collect();
        self.width = columns.iter().flatten().max().map_or(self.width, |last| last + 1);
        self.blocks.push(Block { codes, values, columns, term: None });
        self
    }

    pub fn is_smoothed(&self, column: usize) -> bool {
        self.smoothed.iter().any(|smoothed| smoothed.columns.contains(&column))
    }

    /// `keep` must hold for the intercept.
    pub fn restricted(&self, keep: impl Fn(usize) -> bool) -> Restriction<'a> {
        let columns: Vec<usize> = (0..self.width).filter(|&column| keep(column)).collect();
        let renumbered = |old: &[Option<usize>]| -> Option<Vec<Option<usize>>> {
            let new: Vec<_> = old.iter().map(|&column| columns.binary_search(&column?).ok()).collect();
            new.iter().any(Option::is_some).then_some(new)
        };
        let blocks =
            self.blocks.iter().filter_map(|block| Some(Block { columns: renumbered(&block.columns)?, ..*block }));
        let bends =
            self.bends.iter().filter_map(|bends| Some(Bends { columns: renumbered(&bends.columns)?, ..*bends }));
        let design =
            Self { blocks: blocks.collect(), bends: bends.collect(), width: columns.len(), smoothed: Vec::new() };
        Restriction { design, columns }
    }

    /// They come in rising order.
    pub fn columns_of(&self, term: usize) -> Vec<usize> {
        let of_blocks = self.blocks.iter().filter(|block| block.term == Some(term)).map(|block| &block.columns);
        let of_bends = self.bends.iter().filter(|bends| bends.term == term).map(|bends| &bends.columns);
        let mut columns: Vec<usize> = of_blocks.chain(of_bends).flatten().flatten().copied().collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// A term's columns in one row, and its values there.
    pub fn entries_of(&self, term: usize, row: usize) -> Vec<(usize, f64)> {
        let blocks = self.blocks.iter().filter(|block| block.term == Some(term));
        let mut entries: Vec<_> = blocks.filter_map(|block| block.entry(row)).collect();
        for bends in self.bends.iter().filter(|bends| bends.term == term) {
            let (first, heights) = bends.heights(row);
            entries.extend(
                bends.columns[first..].iter().zip(heights).filter_map(|(&column, height)| Some((column?, height))),
            );
        }
        entries
    }

    /// The linear predictor of each of the first `rows` rows.
    pub fn predictors(&self, coefficients: &[f64], rows: usize) -> Vec<f64> {
        self.map_predictors(coefficients, rows, |_, _| ())
    }

    /// `finish` changes the predictors of a run of rows while they are still in the cache.
    pub fn map_predictors(
        &self,
        coefficients: &[f64],
        rows: usize,
        finish: impl Fn(Range<usize>, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        let mut predictors = vec![0.0; rows];
        predictors.par_chunks_mut(ROWS_IN_A_CHUNK).enumerate().for_each(|(chunk, predictors)| {
            let rows = chunk * ROWS_IN_A_CHUNK..chunk * ROWS_IN_A_CHUNK + predictors.len();
            self.predict(coefficients, rows.clone(), predictors);
            finish(rows, predictors);
        });
        predictors
    }

    /// Adds the linear predictor of each row in `rows` to `out`.
    fn predict(&self, coefficients: &[f64], rows: Range<usize>, out: &mut [f64]) {
        for block in &self.blocks {
            block.add_effects(coefficients, rows.clone(), out);
        }
        for bends in &self.bends {
            bends.add_effects(coefficients, rows.clone(), out);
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
