//! What each term means in columns, decided on the fitted rows alone and kept with the model.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::levels::Levels;
use super::spline::Knots;
use super::term::{Order, Term, TermPart, Transform};
use crate::error::{Failure, Result, bail};
use crate::panel::labels::MISSING_LEVEL;
use crate::text::grouped;

pub const MAX_COEFFICIENTS: usize = 2_000;
/// It bounds the widest shrunken factor, which does not count toward the coefficients.
const MAX_SHRUNKEN_LEVELS: usize = 50_000;
/// Its levels times the other coefficients.
const MAX_PRODUCTS: usize = 10_000_000;
/// Cells without a column cost memory too.
const MAX_CELLS: usize = 50 * MAX_COEFFICIENTS;
pub const INTERCEPT: &str = "(Intercept)";
pub const COUNT_TERM: &str = "(Count)";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CodedPart {
    /// Its column is spelt as the data spells it.
    pub part: TermPart,
    /// `None` for a number.
    pub categories: Option<Levels>,
    /// What an empty number is taken as, if gaps are allowed: the mean, so that a gap without a coefficient is harmless.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap_value: Option<f64>,
    /// The least and greatest value of a number in the fitted rows, before any logarithm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<[f64; 2]>,
    /// Its median there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub median: Option<f64>,
    /// A spline's, after any logarithm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub knots: Option<Knots>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CodedTerm {
    pub parts: Vec<CodedPart>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub order: Option<Order>,
}

impl CodedTerm {
    pub fn term(&self) -> Term {
        Term { parts: self.parts.iter().map(|coded| coded.part.clone()).collect(), order: self.order }
    }

    /// `None` for an interaction.
    pub fn only_part(&self) -> Option<&CodedPart> {
        self.parts.first().filter(|_| self.parts.len() == 1)
    }

    pub fn is(&self, transform: &Transform) -> bool {
        self.only_part().is_some_and(|coded| coded.part.transform == *transform)
    }

    pub fn knots(&self) -> Option<&Knots> {
        self.only_part()?.knots.as_ref()
    }

    pub fn categories(&self) -> impl Iterator<Item = &Levels> {
        self.parts.iter().filter_map(|part| part.categories.as_ref())
    }

    /// The combinations of levels, numbered with the last part varying fastest. A number alone has one, and a
    /// spline has its slope and then its B-splines.
    pub fn cell_count(&self) -> usize {
        if let Some(knots) = self.knots() {
            return 1 + knots.len();
        }
        self.categories().fold(1, |count: usize, part| count.saturating_mul(part.levels.len()))
    }

    /// The level of each categorical part in a cell.
    pub fn levels_of(&self, mut cell: usize) -> Vec<usize> {
        let mut stride = self.cell_count();
        let mut levels = Vec::new();
        for part in self.categories() {
            stride /= part.levels.len();
            levels.push(cell / stride);
            cell %= stride;
        }
        levels
    }

    pub fn has_column(&self, cell: usize) -> bool {
        if self.is(&Transform::Shrink) {
            return true;
        }
        let mut parts_at_base = 0;
        for (part, level) in self.categories().zip(self.levels_of(cell)) {
            if level == part.base {
                if !part.base_has_column {
                    return false;
                }
                parts_at_base += 1;
            }
        }
        // The cell with every part at its base is the intercept.
        parts_at_base < self.parts.len()
    }

    fn column_count(&self) -> usize {
        if self.is(&Transform::Shrink) || self.knots().is_some() {
            return self.cell_count();
        }
        let cells = self.categories().fold(1, |count: usize, part| count.saturating_mul(part.column_count()));
        let holds_intercept = self.categories().filter(|part| part.base_has_column).count() == self.parts.len();
        cells - usize::from(holds_intercept)
    }

    pub fn cell_name(&self, cell: usize) -> String {
        let mut levels = self.levels_of(cell).into_iter();
        let mut names = Vec::new();
        for CodedPart { part, categories, .. } in &self.parts {
            names.push(match categories {
                Some(categories) => {
                    let level = levels.next().unwrap_or(0);
                    format!("{}={}", part.column, categories.levels[level].name)
                }
                None if part.transform.is_spline() && cell == 0 => format!("{part} slope"),
                None if part.transform.is_spline() => format!("{part} bend {cell}"),
                None if part.transform == Transform::Offset => part.to_string(),
                None if part.transform == Transform::Log => format!("log({})", part.column),
                None if part.transform == Transform::IsMissing => format!("{}={MISSING_LEVEL}", part.column),
                None => part.column.clone(),
            });
        }
        names.join(":")
    }

    fn is_damaged(&self) -> bool {
        let has_bad_knots =
            |coded: &CodedPart| coded.part.transform.is_spline() != coded.knots.as_ref().is_some_and(Knots::is_sound);
        self.parts.is_empty()
            || self.parts.iter().any(has_bad_knots)
            || self.categories().any(|part| part.base >= part.levels.len())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Coding {
    pub terms: Vec<CodedTerm>,
}

impl Coding {
    /// Refuses a coding that is too wide, or that a damaged file has left inconsistent.
    pub fn check(&self) -> Result<()> {
        if self.terms.iter().any(CodedTerm::is_damaged) {
            bail!(Data, "a term has no base level, or no knots");
        }
        let shrunken =
            self.terms.iter().filter(|term| term.is(&Transform::Shrink)).max_by_key(|term| term.cell_count());
        let levels = shrunken.map_or(0, CodedTerm::cell_count);
        let width = self.width() - levels;
        let most_levels = MAX_SHRUNKEN_LEVELS.min(MAX_PRODUCTS / width).max(1);
        if let Some(term) = shrunken.filter(|_| levels > most_levels && width <= MAX_COEFFICIENTS) {
            let [levels, limit] = [levels, most_levels].map(|count| grouped(count as f64, 0));
            return Err(Failure::data(format!(
                "{} has {levels} levels, and beside these terms the limit is {limit}",
                term.term()
            ))
            .remedy("Use a coarser column, or fewer other terms"));
        }
        let others = self.terms.iter().filter(|&term| shrunken.is_none_or(|shrunken| !std::ptr::eq(term, shrunken)));
        let Some(widest) = others.max_by_key(|term| term.cell_count()) else { return Ok(()) };
        if width <= MAX_COEFFICIENTS && widest.cell_count() <= MAX_CELLS {
            return Ok(());
        }
        let cause = format!(
            "the terms need {} coefficients and the limit is {}: {} has {} levels",
            grouped(width as f64, 0),
            grouped(MAX_COEFFICIENTS as f64, 0),
            widest.term(),
            grouped(widest.cell_count() as f64, 0)
        );
        Err(Failure::data(cause).remedy("Use shrink() on it, group its levels, band it or leave it out"))
    }

    /// The number of coefficients, with the intercept.
    pub fn width(&self) -> usize {
        self.terms.iter().fold(1, |width: usize, term| width.saturating_add(term.column_count()))
    }

    /// The coefficients' names, the intercept first.
    pub fn column_names(&self) -> Vec<String> {
        let mut names = vec![INTERCEPT.to_owned()];
        for term in &self.terms {
            let cells = (0..term.cell_count()).filter(|&cell| term.has_column(cell));
            names.extend(cells.map(|cell| term.cell_name(cell)));
        }
        names
    }

    /// The places of those that must rise or fall.
    pub fn ordered_terms(&self) -> impl Iterator<Item = usize> {
        (0..self.terms.len()).filter(|&term| self.terms[term].order.is_some())
    }

    pub fn span_of(&self, term: usize) -> Range<usize> {
        let first = 1 + self.terms[..term].iter().map(CodedTerm::column_count).sum::<usize>();
        first..first + self.terms[term].column_count()
    }

    /// The columns of B-splines and of shrunken levels, which are too many, or mean too little, to list one by one.
    pub fn penalised_columns(&self, term: usize) -> Option<Range<usize>> {
        let span = self.span_of(term);
        match &self.terms[term] {
            term if term.knots().is_some() => Some(span.start + 1..span.end),
            term => term.is(&Transform::Shrink).then_some(span),
        }
    }

    /// The design column of each cell of a term.
    pub fn columns_of(&self, term: usize) -> Vec<Option<usize>> {
        let mut next_column = self.span_of(term).start;
        let term = &self.terms[term];
        let mut columns = vec![None; term.cell_count()];
        for (cell, column) in columns.iter_mut().enumerate() {
            if term.has_column(cell) {
                *column = Some(next_column);
                next_column += 1;
            }
        }
        columns
    }
}
