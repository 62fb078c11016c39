//! The covariance of a fit's coefficients, clustered by policy: `B·M·B`, with `B` the inverse information and `M` the
//! products of the policies' scores. This is R's `vcovCL(type = "HC0")`.

use rayon::prelude::*;

use crate::numeric::cholesky::{Cholesky, dot};
use crate::tariff::glm::fitted::TermTest;
use crate::tariff::glm::solver::information::{Information, Penalty};
use crate::tariff::glm::solver::standardised::{Scaling, unscaling};

/// It is held in standardised units, by rows.
pub struct Sandwich {
    covariance: Vec<Vec<f64>>,
    scalings: Vec<Scaling>,
}

impl Sandwich {
    /// A penalty's pull is an error too, of variance `φ·λ·S`. Without it, a curve that is shrunk to a line would look
    /// certain to be one.
    pub fn new(
        mut products: Vec<f64>,
        information: &Information,
        penalties: &[Penalty],
        dispersion: f64,
        scalings: Vec<Scaling>,
    ) -> Self {
        let width = scalings.len();
        for penalty in penalties.iter().filter(|penalty| !penalty.is_wide(width)) {
            penalty.for_each_entry(|i, j, entry| products[i * width + j] += dispersion * penalty.weight * entry);
        }
        if let Some(wide) = &information.wide {
            let pulls = products.iter_mut().zip(wide.loading_products());
            pulls.for_each(|(entry, product)| *entry += dispersion * wide.penalty * product);
        }
        let half: Vec<Vec<f64>> = products.par_chunks(width).map(|row| information.narrow.solve(row)).collect();
        let row = |i: usize| information.narrow.solve(&half.iter().map(|row| row[i]).collect::<Vec<_>>());
        Self { covariance: (0..width).into_par_iter().map(row).collect(), scalings }
    }

    /// It is in the units of the data.
    pub fn std_error(&self, column: usize) -> Option<f64> {
        let variance = if column == 0 {
            let contrast: Vec<f64> = (0..self.scalings.len()).map(|j| unscaling(&self.scalings, 0, j)).collect();
            self.covariance.iter().zip(&contrast).map(|(row, weight)| weight * dot(row, &contrast)).sum()
        } else {
            self.between(column, column)
        };
        (variance > 0.0 && variance.is_finite()).then(|| variance.sqrt())
    }

    /// Gives the covariance of two columns other than the intercept, in the units of the data.
    pub fn between(&self, i: usize, j: usize) -> f64 {
        self.covariance[i][j] * self.scalings[i].scale * self.scalings[j].scale
    }

    /// The coefficients are standardised. `shrunk_away` of the columns count for no degree of freedom.
    pub fn wald_test(&self, columns: &[usize], coefficients: &[f64], shrunk_away: f64) -> Option<TermTest> {
        quadratic_test(self.scalings.len(), |i, j| self.covariance[i][j], columns, coefficients, shrunk_away)
    }
}

/// `xᵀ·V⁻¹·x` on some columns. With few policies `V` is singular, and has fewer degrees of freedom.
pub fn quadratic_test(
    size: usize,
    covariance: impl Fn(usize, usize) -> f64,
    columns: &[usize],
    values: &[f64],
    shrunk_away: f64,
) -> Option<TermTest> {
    let factor = Cholesky::new(size, covariance, columns, 1e-10);
    let rank = columns.len() - factor.dropped.len();
    TermTest::new(factor.inverse_form(|j| values[j]), rank as f64 - shrunk_away).filter(|test| test.df > 1e-2)
}
