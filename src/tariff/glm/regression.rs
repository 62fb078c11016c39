//! One GLM from start to end: held columns become an offset, the plain ones are fitted, the penalised ones join them,
//! and the errors and tests follow.

use super::aliasing::kept_columns;
use super::families::{Family, WithOffset};
use super::fitted::{Coefficient, Exclusions, Glm, Inference, Smoothing, TermTest};
use super::inference::clusters::{Clusters, level_spread_test, thin_columns};
use super::inference::sandwich::Sandwich;
use super::inference::score_products::score_products;
use super::penalties::smoothing::PenalisedFit;
use super::selection::maximise_on_sound_columns;
use super::solver::information::{Information, Penalty, PenaltyShape};
use super::solver::newton::Aim;
use super::solver::normal_equations::NormalEquations;
use super::solver::standardised::{Standardised, unscaling};
use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::design::{Block, Design, Restriction, SmoothedColumns};

#[derive(Clone, Copy)]
pub struct Regression<'a> {
    pub design: &'a Design<'a>,
    /// These are the fitted rows, in rising order.
    pub rows: &'a [u32],
    pub claim_rows: &'a [u32],
    pub clusters: Clusters<'a>,
    /// Without them, a fit's [`Inference`] is empty.
    pub wants_errors: bool,
    pub progress: &'a Progress,
}

/// A fit at its optimum, on the columns that were free.
struct Solution<'a> {
    free: &'a Restriction<'a>,
    fit: PenalisedFit<'a>,
    /// The shrunken factor that is the data's wide one.
    wide: Option<&'a SmoothedColumns>,
    information: Information,
    /// Pearson's χ² over the residual degrees of freedom, or 1 where nothing needs it.
    dispersion: f64,
}

impl Solution<'_> {
    fn residual_freedom(fit: &PenalisedFit) -> f64 {
        // A book of one row has no freedom left, and no residual either.
        (fit.data.rows.len() as f64 - fit.parameters()).max(1.0)
    }
}

impl<'a> Regression<'a> {
    pub fn term_count(&self) -> usize {
        self.design.blocks.iter().filter_map(|block| block.term).max().map_or(0, |last| last + 1)
    }

    /// What these effects add to each row's linear predictor, unless that is nothing.
    pub fn offsets(&self, effects: &[f64]) -> Option<Vec<f64>> {
        effects.iter().any(|&effect| effect != 0.0).then(|| self.design.predictors(effects, self.height()))
    }

    /// The design's rows, up to the last that is fitted.
    pub fn height(&self) -> usize {
        self.rows.last().map_or(0, |&last| last as usize + 1)
    }

    /// `held` has the coefficient of each column that is not to be estimated.
    pub fn fit<F: Family>(&self, family: &F, held: &[Option<f64>], mut exclusions: Exclusions) -> Result<Glm> {
        let Self { design, rows, claim_rows, progress, .. } = *self;
        let mut effects: Vec<f64> = held.iter().map(|held| held.unwrap_or(0.0)).collect();
        let offsets = self.offsets(&effects);
        let shifted = WithOffset { family, offsets: offsets.as_deref() };

        let plain = design.restricted(|column| held[column].is_none() && !design.is_smoothed(column));
        let data = Standardised::new(&plain.design, rows);
        let mut left_out = plain.pick(&exclusions);
        let aim = if design.smoothed.is_empty() { Aim::Estimates } else { Aim::Start };
        let optimum = maximise_on_sound_columns(&data, claim_rows, &mut left_out, &shifted, aim, progress)?;
        plain.put_back(&left_out, &mut exclusions);
        let unfitted = |column: usize| match (held[column], exclusions[column]) {
            (Some(held), _) => Some(Coefficient::Held { held }),
            (None, dropped) => dropped.map(|dropped| Coefficient::Dropped { dropped }),
        };
        let unfitted: Vec<Option<Coefficient>> = (0..design.width).map(unfitted).collect();
        if design.smoothed.is_empty() {
            let order = kept_columns(&plain.design, &left_out);
            let fit = PenalisedFit { data: &data, order, penalties: Vec::new(), coefficients: optimum.coefficients };
            let solution = if F::ESTIMATES_DISPERSION {
                self.with_dispersion(&plain, fit, None, &shifted)?
            } else {
                Solution { free: &plain, fit, wide: None, information: optimum.information, dispersion: 1.0 }
            };
            return self.glm(&solution, unfitted, family, &shifted);
        }

        plain.put_back(&data.in_given_units(&optimum.coefficients), &mut effects);
        let shrunken = design.smoothed.iter().filter(|smoothed| smoothed.curvature.is_none());
        let wide = shrunken.max_by_key(|smoothed| smoothed.columns.len());
        let is_wide = |column: usize| wide.is_some_and(|wide| wide.columns.contains(&column));
        let free = design.restricted(|column| unfitted[column].is_none() && !is_wide(column));
        let mut data = Standardised::new(&free.design, rows);
        if let Some((wide, block)) = wide.and_then(|wide| Some((wide, self.block_of(wide)?))) {
            data = data.with_wide(block, &wide.columns);
        }
        let penalty = |smoothed: &SmoothedColumns| {
            let position = |column: usize| {
                free.position(column).unwrap_or_else(|| free.design.width + column - smoothed.columns.start)
            };
            let shape = smoothed.curvature.clone().map_or(PenaltyShape::Ridge(1.0), PenaltyShape::Curvature);
            Penalty::new(smoothed.columns.clone().map(position).collect(), shape)
        };
        let mut fit = PenalisedFit {
            data: &data,
            order: free.design.sparse_order(|_| true),
            penalties: design.smoothed.iter().map(penalty).collect(),
            coefficients: data.standardised(&free.pick(&effects)),
        };
        fit.run(&shifted, progress)?;
        self.glm(&self.with_dispersion(&free, fit, wide, &shifted)?, unfitted, family, &shifted)
    }

    fn block_of(&self, shrunken: &SmoothedColumns) -> Option<&'a Block<'a>> {
        self.design.blocks.iter().find(|block| block.term == Some(shrunken.term))
    }

    /// Pearson's dispersion, and the expected information.
    fn with_dispersion<'s>(
        &self,
        free: &'s Restriction,
        fit: PenalisedFit<'s>,
        wide: Option<&'s SmoothedColumns>,
        family: &impl Family,
    ) -> Result<Solution<'s>> {
        let sums = NormalEquations::of(
            fit.data,
            &fit.coefficients,
            |row, predictor| family.pearson(row, predictor),
            self.progress,
        )?;
        let information = Information::new(&sums, &fit.order, &fit.penalties, 0.0);
        let dispersion = sums.objective / Solution::residual_freedom(&fit);
        Ok(Solution { free, fit, wide, information, dispersion })
    }

    /// `unfitted` has the coefficient of each column that was not free.
    fn glm<F: Family>(
        &self,
        solution: &Solution,
        unfitted: Vec<Option<Coefficient>>,
        family: &F,
        shifted: &impl Family,
    ) -> Result<Glm> {
        let Solution { free, fit, information, .. } = solution;
        let textbook_dispersion = if F::ESTIMATES_DISPERSION { solution.dispersion } else { 1.0 };
        let scalings = fit.data.scaling_by_column();
        let estimates = fit.data.in_given_units(&fit.coefficients);
        let first_wide = solution.wide.map_or(0, |wide| wide.columns.start);
        let fitted = |column: usize| match free.position(column) {
            Some(position) => {
                let variance = information.narrow.inverse_form(|j| unscaling(&scalings, position, j));
                Coefficient::Fitted {
                    estimate: estimates[position],
                    std_error: (textbook_dispersion * variance).sqrt(),
                }
            }
            None => {
                let position = free.design.width + column - first_wide;
                let variance = solution.dispersion * information.variance(position);
                Coefficient::Fitted { estimate: fit.coefficients[position], std_error: variance.sqrt() }
            }
        };
        let mut glm = Glm {
            coefficients: unfitted
                .into_iter()
                .enumerate()
                .map(|(column, known)| known.unwrap_or_else(|| fitted(column)))
                .collect(),
            dispersion: textbook_dispersion * family.dispersion_unit(),
            freedom: F::ESTIMATES_DISPERSION.then(|| Solution::residual_freedom(fit)),
            rows: self.rows.len(),
            inference: Inference::default(),
        };
        if self.wants_errors {
            glm.inference = self.inference(solution, &glm, family, shifted)?;
        }
        Ok(glm)
    }

    fn inference(
        &self,
        solution: &Solution,
        glm: &Glm,
        family: &impl Family,
        shifted: &impl Family,
    ) -> Result<Inference> {
        let Solution { free, fit, information, dispersion, .. } = solution;
        self.progress.enter("robust errors", 0.3)?;
        let score = |row, predictor| shifted.contribution(row, predictor).score;
        let products = score_products(
            fit.data,
            self.clusters,
            &fit.coefficients,
            information.wide.as_ref(),
            score,
            self.progress,
        )?;
        let sandwich = products.map(|products| {
            Sandwich::new(products, information, &fit.penalties, *dispersion, fit.data.scaling_by_column())
        });
        let is_fitted = |column: usize| matches!(glm.coefficients[column], Coefficient::Fitted { .. });
        let robust_error =
            |column: usize| sandwich.as_ref().filter(|_| is_fitted(column))?.std_error(free.position(column)?);

        let smoothing = |(smoothed, penalty): (&SmoothedColumns, &Penalty)| {
            let mut smoothing = Smoothing {
                term: smoothed.term,
                penalty: penalty.weight,
                columns: smoothed.columns.len(),
                effective_columns: penalty.effective_columns,
                credibilities: Vec::new(),
                covariance: Vec::new(),
            };
            if smoothed.curvature.is_none() {
                smoothing.credibilities = information.kept_shares(penalty).iter().map(|share| share.max(0.0)).collect();
            } else if let Some(sandwich) = &sandwich {
                let with_slope: Vec<Option<usize>> =
                    (smoothed.columns.start - 1..smoothed.columns.end).map(|column| free.position(column)).collect();
                let entry = |i: Option<usize>, j: Option<usize>| i.zip(j).map_or(0.0, |(i, j)| sandwich.between(i, j));
                smoothing.covariance =
                    with_slope.iter().flat_map(|&i| with_slope.iter().map(move |&j| entry(i, j))).collect();
            }
            smoothing
        };
        let smoothings: Vec<Smoothing> = self.design.smoothed.iter().zip(&fit.penalties).map(smoothing).collect();

        let test = |term: usize| {
            let smoothed = self.design.smoothed.iter().position(|smoothed| smoothed.term == term);
            if let Some(shrunken) =
                smoothed.map(|index| &self.design.smoothed[index]).filter(|smoothed| smoothed.curvature.is_none())
            {
                return self.shrunken_test(shrunken, glm, family);
            }
            let mut columns = free.design.columns_of(term);
            columns.retain(|&column| is_fitted(free.columns[column]));
            let shrunk_away =
                smoothed.map_or(0.0, |index| smoothings[index].columns as f64 - smoothings[index].effective_columns);
            sandwich.as_ref()?.wald_test(&columns, &fit.coefficients, shrunk_away)
        };
        let mut thin_columns = thin_columns(self.design, self.claim_rows, self.clusters);
        thin_columns.retain(|&column| is_fitted(column));
        Ok(Inference {
            robust_errors: (0..self.design.width).map(robust_error).collect(),
            tests: (0..self.term_count()).map(test).collect(),
            thin_columns,
            smoothings,
        })
    }

    /// A Wald test says nothing of effects whose spread was itself fitted, so the scores are tested with the term left out.
    fn shrunken_test(&self, shrunken: &SmoothedColumns, glm: &Glm, family: &impl Family) -> Option<TermTest> {
        let block = self.block_of(shrunken)?;
        let mut effects = glm.effects();
        effects[shrunken.columns.clone()].fill(0.0);
        let predictors = self.design.predictors(&effects, self.height());
        let level_and_score = |row: usize| {
            let level = block.column(row).map_or(0, |column| column - shrunken.columns.start);
            (level, family.contribution(row, predictors[row]).score)
        };
        level_spread_test(self.rows, self.clusters, shrunken.columns.len(), level_and_score)
    }
}
