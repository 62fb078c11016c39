//! A GLM whose bands and splines are kept in order: it is refitted under tighter constraints until none is broken.

use std::ops::Range;

use crate::error::Result;
use crate::numeric::ordered::{Weighted, nearest_rising, pool_adjacent_violators};
use crate::panel::labels::MISSING_LEVEL;
use crate::tariff::design::Design;
use crate::tariff::glm::families::Family;
use crate::tariff::glm::fitted::{Coefficient, Exclusions, Glm};
use crate::tariff::glm::regression::Regression;
use crate::tariff::terms::coding::Coding;

/// What a B-spline weighs where no claim is, against one claim.
const LEAST_WEIGHT: f64 = 0.01;

/// Neighbouring bands that share one coefficient.
struct Pool {
    /// `None` is the base level's. The first is the one that is fitted.
    columns: Vec<Option<usize>>,
    claims: f64,
}

enum Constraint {
    Bands(Vec<Pool>),
    Spline {
        span: Range<usize>,
        abscissae: Vec<f64>,
        /// The effects of the nearest curve that is in order, once the free one is found not to be.
        held: Option<Vec<f64>>,
    },
}

struct OrderedTerm {
    term: usize,
    sign: f64,
    constraint: Constraint,
}

/// It does what [`Regression::fit`] does, and keeps ordered terms in order.
pub fn fit_in_order(
    regression: Regression,
    coding: &Coding,
    family: &impl Family,
    held: &[Option<f64>],
    exclusions: &Exclusions,
) -> Result<Glm> {
    let mut terms: Vec<OrderedTerm> =
        (0..coding.terms.len()).filter_map(|term| OrderedTerm::of(coding, term)).collect();
    let mut free_tests = None;
    loop {
        let (mut design, mut held, mut exclusions) = (regression.design.clone(), held.to_vec(), exclusions.clone());
        terms.iter().for_each(|term| term.constrain(&mut design, &mut held, &mut exclusions));
        let mut glm = Regression { design: &design, ..regression }.fit(family, &held, exclusions)?;
        let free_tests = free_tests.get_or_insert_with(|| glm.inference.tests.clone());
        if terms.iter_mut().map(|term| term.tighten(&glm, regression)).filter(|&is_broken| is_broken).count() > 0 {
            continue;
        }
        for term in &terms {
            term.copy_to_followers(&mut glm);
            // A test that chose its own pools would flatter the term.
            if let Some(test) = glm.inference.tests.get_mut(term.term) {
                *test = free_tests[term.term];
            }
        }
        return Ok(glm);
    }
}

impl OrderedTerm {
    fn of(coding: &Coding, term: usize) -> Option<Self> {
        let coded = &coding.terms[term];
        let sign = coded.order?.sign();
        let constraint = match coded.knots() {
            Some(knots) => Constraint::Spline { span: coding.span_of(term), abscissae: knots.abscissae(), held: None },
            None => {
                let bands = coded.categories().next()?.levels.iter().zip(coding.columns_of(term));
                let mut pools: Vec<Pool> = (bands.filter(|(level, _)| level.name != MISSING_LEVEL))
                    .map(|(level, column)| Pool { columns: vec![column], claims: level.claims as f64 })
                    .collect();
                // A band without claims has no relativity of its own.
                merge_violators(&mut pools, |_| 0.0);
                Constraint::Bands(pools)
            }
        };
        Some(Self { term, sign, constraint })
    }

    fn constrain(&self, design: &mut Design, held: &mut [Option<f64>], exclusions: &mut Exclusions) {
        match &self.constraint {
            Constraint::Bands(pools) => {
                let columns = design.blocks.iter_mut().filter(|block| block.term == Some(self.term));
                for column in columns.flat_map(|block| &mut block.columns) {
                    *column =
                        pools.iter().find(|pool| pool.columns.contains(column)).map_or(*column, |pool| pool.columns[0]);
                }
                pools
                    .iter()
                    .flat_map(|pool| &pool.columns[1..])
                    .flatten()
                    .for_each(|&follower| held[follower] = Some(0.0));
                pools.iter().flat_map(|pool| &pool.columns).flatten().for_each(|&column| exclusions[column] = None);
            }
            Constraint::Spline { span, held: Some(effects), .. } => {
                design.smoothed.retain(|smoothed| smoothed.term != self.term);
                held[span.clone()].iter_mut().zip(effects).for_each(|(held, &effect)| *held = Some(effect));
            }
            Constraint::Spline { held: None, .. } => {}
        }
    }

    /// Whether the fit was out of order.
    fn tighten(&mut self, glm: &Glm, regression: Regression) -> bool {
        let Self { term, sign, .. } = *self;
        match &mut self.constraint {
            Constraint::Bands(pools) => merge_violators(pools, |pool| sign * effect_of(glm, pool.columns[0])),
            Constraint::Spline { held: Some(_), .. } => false,
            Constraint::Spline { span, abscissae, held } => {
                let free: Vec<f64> =
                    as_b_splines(&glm.effects()[span.clone()], abscissae).iter().map(|it| sign * it).collect();
                if free.is_sorted() {
                    return false;
                }
                let ordered = nearest_rising(&free, &gram_at_claims(regression, term, free.len()));
                *held = Some(as_line_and_bends(&ordered, abscissae).iter().map(|it| sign * it).collect());
                true
            }
        }
    }

    fn copy_to_followers(&self, glm: &mut Glm) {
        let Constraint::Bands(pools) = &self.constraint else { return };
        for pool in pools {
            let held = effect_of(glm, pool.columns[0]);
            pool.columns[1..]
                .iter()
                .flatten()
                .for_each(|&follower| glm.coefficients[follower] = Coefficient::Held { held });
        }
    }
}

fn effect_of(glm: &Glm, column: Option<usize>) -> f64 {
    column.map_or(0.0, |column| glm.coefficients[column].effect())
}

/// Whether any pools were merged.
fn merge_violators(pools: &mut Vec<Pool>, value: impl Fn(&Pool) -> f64) -> bool {
    let runs = pool_adjacent_violators(pools.iter().map(|pool| Weighted { value: value(pool), weight: pool.claims }));
    let merged = |run: &Range<usize>| {
        let members = &pools[run.clone()];
        let mut columns: Vec<Option<usize>> = members.iter().flat_map(|pool| pool.columns.clone()).collect();
        // The base level sorts first, and so leads its pool.
        columns.sort();
        Pool { columns, claims: members.iter().map(|pool| pool.claims).sum() }
    };
    let is_any_merged = runs.len() < pools.len();
    *pools = runs.iter().map(merged).collect();
    is_any_merged
}

/// `cᵢ = slope·gᵢ + bᵢ`, with no bend at either end. The curve is in order if these are.
fn as_b_splines(effects: &[f64], abscissae: &[f64]) -> Vec<f64> {
    let bends = [0.0].into_iter().chain(effects[1..].iter().copied()).chain([0.0]);
    abscissae.iter().zip(bends).map(|(abscissa, bend)| effects[0] * (abscissa - abscissae[0]) + bend).collect()
}

/// The inverse, up to a constant that the intercept takes.
fn as_line_and_bends(coefficients: &[f64], abscissae: &[f64]) -> Vec<f64> {
    let last = coefficients.len() - 1;
    let slope = (coefficients[last] - coefficients[0]) / (abscissae[last] - abscissae[0]);
    let bend = |spline: usize| coefficients[spline] - coefficients[0] - slope * (abscissae[spline] - abscissae[0]);
    [slope].into_iter().chain((1..last).map(bend)).collect()
}

/// `Σ B·Bᵀ` over the rows with claims, which is about the information on the curve.
fn gram_at_claims(regression: Regression, term: usize, size: usize) -> Vec<f64> {
    let mut gram: Vec<f64> =
        (0..size * size).map(|cell| if cell % (size + 1) == 0 { LEAST_WEIGHT } else { 0.0 }).collect();
    for bends in regression.design.bends.iter().filter(|bends| bends.term == term) {
        for (first, heights) in regression.claim_rows.iter().map(|&row| bends.heights(row as usize)) {
            for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
                gram[(first + i) * size + first + j] += heights[i] * heights[j];
            }
        }
    }
    gram
}
