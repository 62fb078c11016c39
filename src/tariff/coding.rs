//! What each term means in columns, decided on the fitted rows alone and kept with the model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::encoding::PartData;
use super::term::{Term, TermPart, Transform, band_of};
use crate::error::{Result, bail};
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::text::{grouped, listed, normalised, quoted};

pub const MAX_COEFFICIENTS: usize = 2_000;
pub const INTERCEPT: &str = "(Intercept)";
pub const COUNT_TERM: &str = "(Count)";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub name: String,
    pub exposure: f64,
    pub claims: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    pub base: usize,
    /// In an interaction whose other parts are no term of their own, the base level needs a column too.
    pub base_has_column: bool,
    pub levels: Vec<Level>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CodedPart {
    /// With the column spelt as the data spells it.
    pub part: TermPart,
    /// `None` for a number.
    pub categories: Option<Levels>,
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

    fn levels_of(&self, mut cell: usize) -> Vec<usize> {
        let mut stride = self.cell_count();
        let level = |part: &Levels| {
            stride /= part.levels.len();
            let level = cell / stride;
            cell %= stride;
            level
        };
        self.categories().map(level).collect()
    }

    pub fn has_column(&self, cell: usize) -> bool {
        let at_base: Vec<&Levels> = self
            .categories()
            .zip(self.levels_of(cell))
            .filter(|(part, level)| part.base == *level)
            .map(|(part, _)| part)
            .collect();
        // The cell with every part at its base is the intercept.
        at_base.len() < self.parts.len() && at_base.iter().all(|part| part.base_has_column)
    }

    fn column_count(&self) -> usize {
        let with_columns = |part: &Levels| part.levels.len() - usize::from(!part.base_has_column);
        let cells = self.categories().fold(1, |count: usize, part| count.saturating_mul(with_columns(part)));
        cells - usize::from(self.categories().filter(|part| part.base_has_column).count() == self.parts.len())
    }

    pub fn cell_name(&self, cell: usize) -> String {
        let mut levels = self.levels_of(cell).into_iter();
        let name = |CodedPart { part, categories }: &CodedPart| match (categories, &part.transform) {
            (Some(known), _) => format!("{}={}", part.column, known.levels[levels.next().unwrap_or(0)].name),
            (None, Transform::Log) => format!("log({})", part.column),
            (None, _) => part.column.clone(),
        };
        self.parts.iter().map(name).collect::<Vec<_>>().join(":")
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Coding {
    pub terms: Vec<CodedTerm>,
}

impl Coding {
    /// `rows` are the fitted rows; `bases` maps a column to its base level.
    pub fn new(
        panel: &Panel,
        terms: &[Term],
        bases: &BTreeMap<String, String>,
        rows: &[u32],
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let mut coded_parts: Vec<CodedPart> = Vec::new();
        let mut coding = Self { terms: Vec::new() };
        let is_term = |parts: &[&TermPart]| terms.iter().any(|term| same_parts(term, parts));
        for (index, term) in terms.iter().enumerate() {
            if terms[..index].iter().any(|earlier| same_parts(earlier, &term.parts.iter().collect::<Vec<_>>())) {
                notices.push(Notice::new(Code::AliasedTerm, format!("{term} is given twice, and is used once.")));
                continue;
            }
            let mut parts = Vec::new();
            for part in &term.parts {
                let known = coded_parts.iter().find(|coded| coded.part == *part).cloned();
                let mut coded = known.map_or_else(|| code_part(panel, part, bases, rows, notices), Ok)?;
                coded_parts.push(coded.clone());
                let others: Vec<&TermPart> = term.parts.iter().filter(|other| *other != part).collect();
                coded
                    .categories
                    .iter_mut()
                    .for_each(|known| known.base_has_column = !others.is_empty() && !is_term(&others));
                parts.push(coded);
            }
            coding.terms.push(CodedTerm { parts });
            coding.check()?;
        }
        for column in bases.keys() {
            if !coded_parts
                .iter()
                .any(|coded| coded.categories.is_some() && normalised(&coded.part.column) == normalised(column))
            {
                bail!(
                    Usage,
                    "--base names {}, which is not a categorical term. Add it to --factors, as cat({column}) if it holds numbers",
                    quoted(column)
                );
            }
        }
        Ok(coding)
    }

    /// Refuses a coding that is too wide, or that a damaged file has left inconsistent.
    pub fn check(&self) -> Result<()> {
        if self
            .terms
            .iter()
            .any(|term| term.parts.is_empty() || term.categories().any(|part| part.base >= part.levels.len()))
        {
            bail!(Data, "a term has no base level");
        }
        let width = self.width();
        let widest = self.terms.iter().max_by_key(|term| term.cell_count());
        if let Some(widest) =
            widest.filter(|widest| width > MAX_COEFFICIENTS || widest.cell_count() > 50 * MAX_COEFFICIENTS)
        {
            let [width, limit, cells] =
                [width, MAX_COEFFICIENTS, widest.cell_count()].map(|count| grouped(count as f64, 0));
            bail!(
                Data,
                "the terms need {width} coefficients and the limit is {limit}: {} has {cells} levels. Group its levels, band it or leave it out",
                widest.term()
            );
        }
        Ok(())
    }

    pub fn width(&self) -> usize {
        self.terms.iter().fold(1, |width: usize, term| width.saturating_add(term.column_count()))
    }

    /// The coefficients' names, the intercept first.
    pub fn column_names(&self) -> Vec<String> {
        let names = |term| {
            self.columns_of(term)
                .into_iter()
                .enumerate()
                .filter_map(move |(cell, column)| column.map(|_| self.terms[term].cell_name(cell)))
        };
        std::iter::once(INTERCEPT.to_owned()).chain((0..self.terms.len()).flat_map(names)).collect()
    }

    /// The design column of each cell of a term.
    pub fn columns_of(&self, term: usize) -> Vec<Option<usize>> {
        let mut columns = 1 + self.terms[..term].iter().map(CodedTerm::column_count).sum::<usize>()..;
        let term = &self.terms[term];
        (0..term.cell_count()).map(|cell| if term.has_column(cell) { columns.next() } else { None }).collect()
    }
}

fn same_parts(term: &Term, parts: &[&TermPart]) -> bool {
    term.parts.len() == parts.len()
        && term.parts.iter().all(|part| parts.contains(&part))
        && parts.iter().all(|part| term.parts.contains(part))
}

fn code_part(
    panel: &Panel,
    part: &TermPart,
    bases: &BTreeMap<String, String>,
    rows: &[u32],
    notices: &mut Vec<Notice>,
) -> Result<CodedPart> {
    // A logarithm is a number whatever the data, and is not worth computing to find that out.
    let plain = TermPart { column: part.column.clone(), transform: Transform::AsIs };
    let (column, data) = if part.transform == Transform::Log {
        PartData::of(panel, &plain, Some(false))?
    } else {
        PartData::of(panel, part, None)?
    };
    let part = TermPart { column: column.to_owned(), transform: part.transform.clone() };
    let PartData::Levels { codes, names } = data else { return Ok(CodedPart { part, categories: None }) };
    let mut totals = vec![(0.0, 0); names.len()];
    for row in rows.iter().map(|&row| row as usize) {
        let (exposure, claims) = &mut totals[codes[row] as usize];
        *exposure += panel.exposures[row];
        *claims += u64::from(panel.counts[row]);
    }
    let seen = names.iter().zip(totals).filter(|(_, (exposure, _))| *exposure > 0.0);
    let levels: Vec<Level> =
        seen.map(|(name, (exposure, claims))| Level { name: name.to_owned(), exposure, claims }).collect();
    let largest = |eligible: &dyn Fn(&Level) -> bool| {
        let candidates = (0..levels.len()).rev().filter(|&level| eligible(&levels[level]));
        candidates.max_by(|&a, &b| levels[a].exposure.total_cmp(&levels[b].exposure)).unwrap_or(0)
    };
    let mut base = match bases.iter().find(|(named, _)| normalised(named) == normalised(column)) {
        None => largest(&|_| true),
        Some((_, wanted)) => {
            // A band may be named by any value in it.
            let name = match (&part.transform, wanted.trim().parse()) {
                (Transform::Band(edges), Ok(value)) => names.get(band_of(edges, value)),
                _ => wanted,
            };
            let Some(base) = levels.iter().position(|level| normalised(&level.name) == normalised(name)) else {
                let known = listed(levels.iter().map(|level| &level.name));
                bail!(
                    Data,
                    "--base: {column} has no level {} in the fitted periods. Its levels are {known}",
                    quoted(wanted)
                );
            };
            base
        }
    };
    if levels[base].claims == 0 {
        let (empty, other) = (base, largest(&|level| level.claims > 0));
        let message = format!(
            "{column}={} has no claims and cannot be the base level; {} is.",
            levels[empty].name, levels[other].name
        );
        notices.push(Notice::new(Code::ClaimFreeLevel, message));
        base = other;
    }
    Ok(CodedPart { part, categories: Some(Levels { base, base_has_column: false, levels }) })
}
