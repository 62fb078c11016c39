//! The information matrix with its penalties, factorised.
//!
//! No row has two levels of one factor, so a wide factor's part of the matrix is diagonal. Eliminating it first leaves
//! a small matrix (the Schur complement), and the cost grows only in step with the number of levels.

use rayon::prelude::*;

use super::standardised::NormalEquations;
use crate::numeric::cholesky::{Cholesky, dot};

/// `λ·bᵀSb/2`, taken off the objective for the coefficients `b` of some columns.
#[derive(Clone)]
pub struct Penalty {
    pub columns: Vec<usize>,
    pub shape: PenaltyShape,
    /// `λ`.
    pub weight: f64,
    /// `edf`: from all the columns if they are kept whole, down to 0 if they are shrunk away.
    pub effective_columns: f64,
}

/// `S`.
#[derive(Clone)]
pub enum PenaltyShape {
    /// This times the identity.
    Ridge(f64),
    /// By rows.
    Curvature(Vec<f64>),
}

impl Penalty {
    pub fn new(columns: Vec<usize>, shape: PenaltyShape) -> Self {
        Self { effective_columns: columns.len() as f64, columns, shape, weight: 1.0 }
    }

    /// Gives `visit` the row, column and value of each entry of `S` that need not be 0.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for (position, &row) in self.columns.iter().enumerate() {
            match &self.shape {
                PenaltyShape::Ridge(unit) => visit(row, row, *unit),
                PenaltyShape::Curvature(matrix) => {
                    let entries = &matrix[position * self.columns.len()..];
                    self.columns.iter().zip(entries).for_each(|(&column, &entry)| visit(row, column, entry));
                }
            }
        }
    }

    /// `bᵀSb`.
    pub fn size(&self, coefficients: &[f64]) -> f64 {
        let mut size = 0.0;
        self.for_each_entry(|i, j, entry| size += coefficients[i] * entry * coefficients[j]);
        size
    }

    /// Takes `λ·S·b` off the score.
    pub fn pull(&self, coefficients: &[f64], score: &mut [f64]) {
        self.for_each_entry(|i, j, entry| score[i] -= self.weight * entry * coefficients[j]);
    }
}

/// A level of the wide factor, eliminated.
pub struct WideLevel {
    /// Its diagonal entry, penalty included.
    pub pivot: f64,
    pub penalty: f64,
    /// Its products with the other columns, over the pivot.
    pub loadings: Vec<f64>,
}

pub struct Information {
    pub narrow: Cholesky,
    pub wide: Vec<WideLevel>,
    width: usize,
}

impl Information {
    /// On the columns in `order`, and all the wide levels.
    pub fn new(sums: &NormalEquations, order: &[usize], penalties: &[Penalty], tolerance: f64) -> Self {
        let width = sums.width;
        if penalties.is_empty() {
            let narrow = Cholesky::new(width, |i, j| sums.information(i, j), order, tolerance);
            return Self { narrow, wide: Vec::new(), width };
        }
        let mut added = vec![0.0; width * width];
        let mut wide_penalties = vec![0.0; sums.score.len() - width - 1];
        for penalty in penalties {
            penalty.for_each_entry(|i, j, entry| match i.checked_sub(width + 1) {
                Some(level) => wide_penalties[level] = penalty.weight * entry,
                None => added[i * width + j] += penalty.weight * entry,
            });
        }
        let mut wide = Vec::with_capacity(wide_penalties.len());
        for (products, penalty) in sums.wide_rows().zip(wide_penalties) {
            let pivot = products[0] + penalty;
            let loadings: Vec<f64> = products.iter().map(|product| product / pivot).collect();
            add_outer_product(&mut added, -pivot, &loadings);
            wide.push(WideLevel { pivot, penalty, loadings });
        }
        let narrow = Cholesky::new(width, |i, j| sums.information(i, j) + added[i * width + j], order, tolerance);
        Self { narrow, wide, width }
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        if self.wide.is_empty() {
            return self.narrow.solve(b);
        }
        let of_levels = &b[self.width + 1..];
        let mut reduced = b[..self.width].to_vec();
        for (level, &value) in self.wide.iter().zip(of_levels) {
            reduced.iter_mut().zip(&level.loadings).for_each(|(entry, loading)| *entry -= loading * value);
        }
        let narrow = self.narrow.solve(&reduced);
        let levels =
            self.wide.iter().zip(of_levels).map(|(level, value)| value / level.pivot - dot(&level.loadings, &narrow));
        narrow.iter().copied().chain([0.0]).chain(levels).collect()
    }

    /// A diagonal entry of the inverse.
    pub fn variance(&self, column: usize) -> f64 {
        match column.checked_sub(self.width + 1).map(|level| &self.wide[level]) {
            Some(level) => level.pivot.recip() + self.narrow.inverse_form(|j| level.loadings[j]),
            None => self.narrow.inverse_form(|j| f64::from(j == column)),
        }
    }

    /// How much of each of a penalty's columns the data decide: the diagonal of `I − λ·(H + Λ)⁻¹·S`. Of a level, that
    /// is its credibility.
    pub fn kept_shares(&self, penalty: &Penalty) -> Vec<f64> {
        let pulled = |(position, &column): (usize, &usize)| match &penalty.shape {
            PenaltyShape::Ridge(unit) => unit * self.variance(column),
            PenaltyShape::Curvature(matrix) => {
                let mut row = vec![0.0; self.width];
                let entries = &matrix[position * penalty.columns.len()..];
                penalty.columns.iter().zip(entries).for_each(|(&column, &entry)| row[column] = entry);
                self.narrow.solve(&row)[column]
            }
        };
        penalty
            .columns
            .par_iter()
            .with_min_len(256)
            .enumerate()
            .map(|column| 1.0 - penalty.weight * pulled(column))
            .collect()
    }
}

/// Adds `scale·v·vᵀ` to a square matrix.
pub fn add_outer_product(matrix: &mut [f64], scale: f64, vector: &[f64]) {
    for (row, &left) in matrix.chunks_mut(vector.len()).zip(vector).filter(|(_, left)| **left != 0.0) {
        row.iter_mut().zip(vector).for_each(|(entry, right)| *entry += scale * left * right);
    }
}
