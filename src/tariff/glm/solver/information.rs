//! The information matrix with its penalties, factorised.
//!
//! No row has two levels of one factor, so a wide factor's part of the matrix is diagonal. Eliminating it first leaves
//! a small matrix (the Schur complement), and the cost grows only in step with the number of levels.

use rayon::prelude::*;

use super::normal_equations::NormalEquations;
use crate::numeric::cholesky::{Cholesky, dot};
use crate::numeric::quad::vectorised;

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
    /// The matrix is held by rows.
    Curvature(Vec<f64>),
}

impl Penalty {
    pub fn new(columns: Vec<usize>, shape: PenaltyShape) -> Self {
        Self { effective_columns: columns.len() as f64, columns, shape, weight: 1.0 }
    }

    /// Whether it is the plain ridge on the levels that come after `width` columns.
    pub fn is_wide(&self, width: usize) -> bool {
        self.columns.first().is_some_and(|&column| column >= width)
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

/// The levels of the wide factor, eliminated.
pub struct WideLevels {
    /// Each one's diagonal entry, penalty included.
    pivots: Vec<f64>,
    pub penalty: f64,
    /// Each other column has its product with each level over that level's pivot.
    pub loadings: Vec<Vec<f64>>,
}

impl WideLevels {
    /// `Σ l·lᵀ` over the levels' loadings, by rows.
    pub fn loading_products(&self) -> Vec<f64> {
        symmetric_products(&self.loadings, &self.loadings)
    }
}

/// The dot product of each of `left` with each of `right`, by rows, where that is known to be symmetric.
fn symmetric_products(left: &[Vec<f64>], right: &[Vec<f64>]) -> Vec<f64> {
    let size = left.len();
    let lower: Vec<Vec<f64>> = (0..size)
        .into_par_iter()
        .map(|i| {
            right[..=i]
                .iter()
                .map(|column| {
                    vectorised(
                        #[inline(always)]
                        || dot(&left[i], column),
                    )
                })
                .collect()
        })
        .collect();
    let entry = |i: usize, j: usize| lower[i.max(j)][i.min(j)];
    (0..size * size).map(|index| entry(index / size, index % size)).collect()
}

pub struct Information {
    pub narrow: Cholesky,
    pub wide: Option<WideLevels>,
    width: usize,
}

impl Information {
    /// It is built on the columns in `order`, and all the wide levels.
    pub fn new(sums: &NormalEquations, order: &[usize], penalties: &[Penalty], tolerance: f64) -> Self {
        let width = sums.width;
        if penalties.is_empty() {
            let narrow = Cholesky::new(width, |i, j| sums.information(i, j), order, tolerance);
            return Self { narrow, wide: None, width };
        }
        let mut added = vec![0.0; width * width];
        let mut wide = None;
        for penalty in penalties {
            if !penalty.is_wide(width) {
                penalty.for_each_entry(|i, j, entry| added[i * width + j] += penalty.weight * entry);
                continue;
            }
            let products = &sums.wide_products;
            let pivots: Vec<f64> = products[0].iter().map(|diagonal| diagonal + penalty.weight).collect();
            let shares: Vec<f64> = pivots.iter().map(|pivot| pivot.recip()).collect();
            let over_pivots = |column: &Vec<f64>| column.iter().zip(&shares).map(|(a, b)| a * b).collect();
            let loadings: Vec<Vec<f64>> = products.iter().map(over_pivots).collect();
            added.iter_mut().zip(symmetric_products(&loadings, products)).for_each(|(entry, part)| *entry -= part);
            wide = Some(WideLevels { pivots, penalty: penalty.weight, loadings });
        }
        let narrow = Cholesky::new(width, |i, j| sums.information(i, j) + added[i * width + j], order, tolerance);
        Self { narrow, wide, width }
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let Some(wide) = &self.wide else { return self.narrow.solve(b) };
        let (of_columns, of_levels) = b.split_at(self.width);
        let reduced: Vec<f64> =
            of_columns.iter().zip(&wide.loadings).map(|(entry, loadings)| entry - dot(loadings, of_levels)).collect();
        let narrow = self.narrow.solve(&reduced);
        let mut levels: Vec<f64> = of_levels.iter().zip(&wide.pivots).map(|(entry, pivot)| entry / pivot).collect();
        for (loadings, value) in wide.loadings.iter().zip(&narrow) {
            levels.iter_mut().zip(loadings).for_each(|(level, loading)| *level -= loading * value);
        }
        [narrow, levels].concat()
    }

    /// A diagonal entry of the inverse.
    pub fn variance(&self, column: usize) -> f64 {
        match self.wide.as_ref().zip(column.checked_sub(self.width)) {
            Some((wide, level)) => wide.pivots[level].recip() + self.narrow.inverse_form(|j| wide.loadings[j][level]),
            None => self.narrow.inverse_form(|j| f64::from(j == column)),
        }
    }

    /// The sum of [`Self::kept_shares`]. For the wide levels, their variances add up to `Σ 1/pivot + tr(S⁻¹·Σ l·lᵀ)`,
    /// with `S` the Schur complement, which spares a solution for each.
    pub fn effective_columns(&self, penalty: &Penalty) -> f64 {
        let Some(wide) = self.wide.as_ref().filter(|_| penalty.is_wide(self.width)) else {
            return self.kept_shares(penalty).iter().sum();
        };
        let products = wide.loading_products();
        let trace: f64 = products.chunks(self.width).enumerate().map(|(i, row)| self.narrow.solve(row)[i]).sum();
        wide.pivots.iter().map(|pivot| 1.0 - penalty.weight / pivot).sum::<f64>() - penalty.weight * trace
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
