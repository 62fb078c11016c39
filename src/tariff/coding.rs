//! What each term means in columns, decided on the fitted rows alone and kept with the model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::gaps::{mean_value, with_gap_terms};
use super::levels::Levels;
use super::part_data::{PartData, ReadAs, factor_of};
use super::term::{Term, TermPart, Transform};
use crate::error::{Failure, Result, bail};
use crate::panel::Panel;
use crate::panel::labels::MISSING_LEVEL;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{grouped, normalised, quoted};

pub const MAX_COEFFICIENTS: usize = 2_000;
/// Cells without a column cost memory too.
const MAX_CELLS: usize = 50 * MAX_COEFFICIENTS;
pub const INTERCEPT: &str = "(Intercept)";
pub const COUNT_TERM: &str = "(Count)";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CodedPart {
    /// With the column spelt as the data spells it.
    pub part: TermPart,
    /// `None` for a number.
    pub categories: Option<Levels>,
    /// What an empty number is taken as, if gaps are allowed: the mean, so that a gap without a coefficient is harmless.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap_value: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CodedTerm {
    pub parts: Vec<CodedPart>,
}

impl CodedTerm {
    pub fn term(&self) -> Term {
        Term { parts: self.parts.iter().map(|coded| coded.part.clone()).collect() }
    }

    pub fn categories(&self) -> impl Iterator<Item = &Levels> {
        self.parts.iter().filter_map(|part| part.categories.as_ref())
    }

    /// The combinations of levels, numbered with the last part varying fastest. A number alone has one.
    pub fn cell_count(&self) -> usize {
        self.categories().fold(1, |count: usize, part| count.saturating_mul(part.levels.len()))
    }

    /// The level of each categorical part in a cell.
    fn levels_of(&self, mut cell: usize) -> Vec<usize> {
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
                None if part.transform == Transform::Log => format!("log({})", part.column),
                None if part.transform == Transform::IsMissing => format!("{}={MISSING_LEVEL}", part.column),
                None => part.column.clone(),
            });
        }
        names.join(":")
    }

    fn lacks_base(&self) -> bool {
        self.parts.is_empty() || self.categories().any(|part| part.base >= part.levels.len())
    }
}

/// What the options say of the tariff's terms.
#[derive(Clone, Copy)]
pub struct TermChoices<'a> {
    pub terms: &'a [Term],
    /// The base level of some columns.
    pub bases: &'a BTreeMap<String, String>,
    /// Whether a numeric factor may be empty.
    pub rates_gaps: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Coding {
    pub terms: Vec<CodedTerm>,
}

impl Coding {
    /// `rows` are the fitted rows.
    pub fn new(panel: &Panel, choices: TermChoices, rows: &[u32], notices: &mut Vec<Notice>) -> Result<Self> {
        let TermChoices { terms, bases, rates_gaps } = choices;
        let terms = &if rates_gaps { with_gap_terms(terms, panel, rows) } else { terms.to_vec() };
        let mut coder = TermCoder { panel, terms, bases, rates_gaps, rows, notices, coded_parts: Vec::new() };
        let mut coding = Self { terms: Vec::new() };
        for (index, term) in terms.iter().enumerate() {
            let parts: Vec<&TermPart> = term.parts.iter().collect();
            if terms[..index].iter().any(|earlier| has_parts(earlier, &parts)) {
                let message = format!("{term} is given twice, and is used once.");
                coder.notices.push(Notice::new(Code::AliasedTerm, message));
                continue;
            }
            coding.terms.push(coder.code_term(term)?);
            coding.check()?;
        }
        coder.check_bases_were_used()?;
        Ok(coding)
    }

    /// Refuses a coding that is too wide, or that a damaged file has left inconsistent.
    pub fn check(&self) -> Result<()> {
        if self.terms.iter().any(CodedTerm::lacks_base) {
            bail!(Data, "a term has no base level");
        }
        let Some(widest) = self.terms.iter().max_by_key(|term| term.cell_count()) else { return Ok(()) };
        if self.width() <= MAX_COEFFICIENTS && widest.cell_count() <= MAX_CELLS {
            return Ok(());
        }
        let cause = format!(
            "the terms need {} coefficients and the limit is {}: {} has {} levels",
            grouped(self.width() as f64, 0),
            grouped(MAX_COEFFICIENTS as f64, 0),
            widest.term(),
            grouped(widest.cell_count() as f64, 0)
        );
        Err(Failure::data(cause).remedy("Group its levels, band it or leave it out"))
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

    /// The design column of each cell of a term.
    pub fn columns_of(&self, term: usize) -> Vec<Option<usize>> {
        let mut next_column = 1 + self.terms[..term].iter().map(CodedTerm::column_count).sum::<usize>();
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

/// Whether a term is made of just these parts, in any order.
fn has_parts(term: &Term, parts: &[&TermPart]) -> bool {
    term.parts.len() == parts.len()
        && term.parts.iter().all(|part| parts.contains(&part))
        && parts.iter().all(|part| term.parts.contains(part))
}

/// Codes terms one after another. A part that several share is coded once.
struct TermCoder<'a> {
    panel: &'a Panel,
    terms: &'a [Term],
    bases: &'a BTreeMap<String, String>,
    rates_gaps: bool,
    rows: &'a [u32],
    notices: &'a mut Vec<Notice>,
    coded_parts: Vec<CodedPart>,
}

impl TermCoder<'_> {
    fn code_term(&mut self, term: &Term) -> Result<CodedTerm> {
        let mut parts = Vec::new();
        for part in &term.parts {
            let mut coded = self.code_once(part)?;
            if let Some(categories) = &mut coded.categories {
                let others: Vec<&TermPart> = term.parts.iter().filter(|other| *other != part).collect();
                let others_are_a_term = self.terms.iter().any(|term| has_parts(term, &others));
                categories.base_has_column = !others.is_empty() && !others_are_a_term;
            }
            parts.push(coded);
        }
        Ok(CodedTerm { parts })
    }

    fn code_once(&mut self, part: &TermPart) -> Result<CodedPart> {
        if let Some(coded) = self.coded_parts.iter().find(|coded| coded.part == *part) {
            return Ok(coded.clone());
        }
        let mut coded = self.code_part(part)?;
        if self.rates_gaps && coded.categories.is_none() {
            coded.gap_value = Some(mean_value(self.panel, &coded.part, self.rows)?);
        }
        self.coded_parts.push(coded.clone());
        Ok(coded)
    }

    fn code_part(&mut self, part: &TermPart) -> Result<CodedPart> {
        // A logarithm is a number whatever the data, and is not worth computing to find that out.
        if part.transform == Transform::Log {
            let bare = TermPart { column: part.column.clone(), transform: Transform::AsIs };
            let column = factor_of(self.panel, &bare, ReadAs::Numbers)?.name.clone();
            return Ok(CodedPart {
                part: TermPart { column, transform: Transform::Log },
                categories: None,
                gap_value: None,
            });
        }
        let factor = factor_of(self.panel, part, ReadAs::Either)?;
        let part = TermPart { column: factor.name.clone(), transform: part.transform.clone() };
        let PartData::Levels { codes, names } = PartData::new(factor, &part.transform) else {
            return Ok(CodedPart { part, categories: None, gap_value: None });
        };
        let mut categories = Levels::count(self.panel, self.rows, &codes, &names);
        if let Some((_, wanted)) = self.bases.iter().find(|(column, _)| normalised(column) == normalised(&part.column))
        {
            categories.set_base(wanted, &part, &names)?;
        }
        categories.avoid_claim_free_base(&part.column, self.notices);
        Ok(CodedPart { part, categories: Some(categories), gap_value: None })
    }

    fn check_bases_were_used(&self) -> Result<()> {
        for column in self.bases.keys() {
            let mut categorical = self.coded_parts.iter().filter(|coded| coded.categories.is_some());
            if !categorical.any(|coded| normalised(&coded.part.column) == normalised(column)) {
                let cause = phrase![option("base"), " names ", quoted(column), ", which is not a categorical term"];
                let remedy =
                    phrase!["Add it to ", option("factors"), format!(", as cat({column}) if it holds numbers")];
                return Err(Failure::usage(cause).remedy(remedy));
            }
        }
        Ok(())
    }
}
