//! Whether a column that is not in a GLM would matter, judged from the fit without it.

use super::clusters::level_spread_test;
use super::sandwich::quadratic_test;
use super::score_products::score_products;
use crate::error::Result;
use crate::numeric::cholesky::dot;
use crate::tariff::design::Design;
use crate::tariff::glm::families::{Contribution, Family};
use crate::tariff::glm::fitted::{Coefficient, Glm, TermTest};
use crate::tariff::glm::regression::Regression;
use crate::tariff::glm::solver::information::Information;
use crate::tariff::glm::solver::normal_equations::NormalEquations;
use crate::tariff::glm::solver::standardised::Standardised;

/// A GLM's scores and weights on every row.
pub struct Residuals<'a> {
    regression: Regression<'a>,
    /// The columns that would move to make room for a new one.
    plain: Design<'a>,
    scores: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> Residuals<'a> {
    pub fn new(regression: Regression<'a>, glm: &Glm, family: &impl Family) -> Self {
        let Regression { design, rows, .. } = regression;
        let height = regression.height();
        let mut scores = design.predictors(&glm.effects(), height);
        let mut weights = vec![0.0; height];
        for row in rows.iter().map(|&row| row as usize) {
            let Contribution { score, weight, .. } = family.pearson(row, scores[row]);
            scores[row] = score;
            weights[row] = weight;
        }
        let is_plain = |column: usize| {
            matches!(glm.coefficients[column], Coefficient::Fitted { .. }) && !design.is_smoothed(column)
        };
        Self { regression, plain: design.restricted(is_plain).design, scores, weights }
    }

    /// It suits a factor of many or thin levels.
    pub fn spread_test(&self, codes: &[u32], levels: usize) -> Option<TermTest> {
        let Regression { rows, clusters, .. } = self.regression;
        level_spread_test(rows, clusters, levels, |row| (codes[row] as usize, self.scores[row]))
    }

    /// The robust score test of a factor whose codes have these new `columns`. Each is taken less what the GLM's own
    /// columns explain of it, so that a column which repeats those has nothing to show.
    pub fn score_test(&self, codes: &[u32], columns: &[Option<usize>]) -> Result<Option<TermTest>> {
        let Regression { rows, clusters, progress, .. } = self.regression;
        let design = self.plain.clone().with_block(Some(codes), None, columns);
        let data = Standardised::new(&design, rows);
        let unused = vec![0.0; design.width];
        let contribution =
            |row: usize, _| Contribution { objective: 0.0, score: self.scores[row], weight: self.weights[row] };
        let sums = NormalEquations::of(&data, &unused, contribution, progress)?;
        let Some(products) = score_products(&data, clusters, &unused, None, |row, _| self.scores[row], progress)?
        else {
            return Ok(None);
        };

        let information = Information::new(&sums, &self.plain.sparse_order(|_| true), &[], 0.0);
        let mut contrasts = Vec::new();
        for column in self.plain.width..design.width {
            let overlap: Vec<f64> = (0..design.width).map(|j| sums.information(column, j)).collect();
            let mut contrast: Vec<f64> = information.solve(&overlap).iter().map(|explained| -explained).collect();
            contrast[column] = 1.0;
            if dot(&contrast, &overlap) > 1e-8 * overlap[column] {
                contrasts.push(contrast);
            }
        }
        let scores: Vec<f64> = contrasts.iter().map(|contrast| dot(contrast, &sums.score)).collect();
        let times_products =
            |contrast: &Vec<f64>| products.chunks(design.width).map(|row| dot(row, contrast)).collect::<Vec<f64>>();
        let halves: Vec<Vec<f64>> = contrasts.iter().map(times_products).collect();
        let order = Vec::from_iter(0..contrasts.len());
        Ok(quadratic_test(order.len(), |i, j| dot(&contrasts[i], &halves[j]), &order, &scores, 0.0))
    }
}
