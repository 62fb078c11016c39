//! Deciding a coding from the fitted rows: levels, bases, knots and ranges.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::coding::{CodedPart, CodedTerm, Coding};
use super::gaps::{mean_value, with_gap_terms};
use super::levels::Levels;
use super::part_data::{PartData, ReadAs, factor_of};
use super::spline::{FEWEST_VALUES, Knots, WeightedValue};
use super::term::{Term, TermPart, Transform, band_name};
use crate::error::{Failure, Place, Result};
use crate::panel::notice::{Code, Notice};
use crate::panel::{Factor, Panel, Values};
use crate::phrase::{option, phrase};
use crate::text::{level_key, nearest, normalised, quoted};

/// Rows enough to place a median, or a spline's knots.
const SAMPLE: usize = 100_000;

/// What the options say of the tariff's terms.
#[derive(Clone, Copy)]
pub struct TermChoices<'a> {
    pub terms: &'a [Term],
    /// The base level of some columns.
    pub bases: &'a BTreeMap<String, String>,
    /// Whether a numeric factor may be empty.
    pub rates_gaps: bool,
}

/// `rows` are the fitted rows.
pub fn code_terms(panel: &Panel, choices: TermChoices, rows: &[u32], notices: &mut Vec<Notice>) -> Result<Coding> {
    let TermChoices { terms, bases, rates_gaps } = choices;
    let terms = &if rates_gaps { with_gap_terms(terms, panel, rows) } else { terms.to_vec() };
    let mut coder = CodingChooser { panel, terms, bases, rates_gaps, rows, notices, coded_parts: Vec::new() };
    let mut coding = Coding { terms: Vec::new() };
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

/// Whether a term is made of just these parts, in any order.
fn has_parts(term: &Term, parts: &[&TermPart]) -> bool {
    term.parts.len() == parts.len()
        && term.parts.iter().all(|part| parts.contains(&part))
        && parts.iter().all(|part| term.parts.contains(part))
}

/// Codes terms one after another. A part that several share is coded once.
struct CodingChooser<'a> {
    panel: &'a Panel,
    terms: &'a [Term],
    bases: &'a BTreeMap<String, String>,
    rates_gaps: bool,
    rows: &'a [u32],
    notices: &'a mut Vec<Notice>,
    coded_parts: Vec<CodedPart>,
}

impl CodingChooser<'_> {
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
        if term.order.is_some() {
            parts.iter().try_for_each(check_every_band_is_fitted)?;
        }
        Ok(CodedTerm { parts, order: term.order })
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
        let factor = factor_of(self.panel, part, ReadAs::Either)?;
        let part = TermPart { column: factor.name.clone(), transform: part.transform.clone() };
        if let Values::Numbers(numbers) = &factor.values
            && !matches!(part.transform, Transform::Band(_))
        {
            return self.code_number(part, numbers);
        }
        check_pools(&part, factor)?;
        let PartData::Levels { codes, names } = PartData::new(factor, &part.transform) else {
            return Err(Failure::usage(format!("{part} needs levels")).remedy("Use cat() on the column"));
        };
        let mut categories = Levels::count(self.panel, self.rows, &codes, &names);
        if part.transform != Transform::Shrink {
            if let Some((_, wanted)) =
                self.bases.iter().find(|(column, _)| normalised(column) == normalised(&part.column))
            {
                categories.set_base(wanted, &part, &names)?;
            }
            categories.avoid_claim_free_base(&part.column, self.notices);
        }
        Ok(CodedPart { part, categories: Some(categories), gap_value: None, range: None, median: None, knots: None })
    }

    fn code_number(&self, part: TermPart, numbers: &[f64]) -> Result<CodedPart> {
        let values = || self.rows.par_iter().map(|&row| numbers[row as usize]).filter(|value| !value.is_nan());
        let ends = values().map(|value| [value; 2]).reduce_with(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let range = ends.filter(|_| !matches!(part.transform, Transform::IsMissing | Transform::Offset));
        let mut sample: Vec<f64> =
            self.sampled_rows().map(|row| numbers[row]).filter(|value| !value.is_nan()).collect();
        let middle = sample.len() / 2;
        let median = (!sample.is_empty()).then(|| *sample.select_nth_unstable_by(middle, f64::total_cmp).1);
        let knots = part.transform.is_spline().then(|| self.knots(&part, numbers, range)).transpose()?;
        Ok(CodedPart { part, categories: None, gap_value: None, range, median, knots })
    }

    fn sampled_rows(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().step_by(self.rows.len() / SAMPLE + 1).map(|&row| row as usize)
    }

    fn knots(&self, part: &TermPart, numbers: &[f64], range: Option<[f64; 2]>) -> Result<Knots> {
        let point = |value: f64, exposure| WeightedValue {
            value: if part.transform.takes_log() { value.ln() } else { value },
            exposure,
        };
        let rows = self.sampled_rows();
        let sample =
            rows.filter(|&row| !numbers[row].is_nan()).map(|row| point(numbers[row], self.panel.exposures[row]));
        let ends = range.into_iter().flatten().map(|value| point(value, 0.0));
        Knots::of(sample.chain(ends).collect()).ok_or_else(|| {
            Failure::data(format!("{part} needs {FEWEST_VALUES} different values in the fitted rows, and has fewer"))
                .at(Place::Option(option("factors")))
                .remedy(format!("Use cat({})", part.column))
        })
    }

    fn check_bases_were_used(&self) -> Result<()> {
        for column in self.bases.keys() {
            let mut categorical = self
                .coded_parts
                .iter()
                .filter(|coded| coded.categories.is_some() && coded.part.transform != Transform::Shrink);
            if !categorical.any(|coded| normalised(&coded.part.column) == normalised(column)) {
                let cause = phrase![
                    option("base"),
                    " names ",
                    quoted(column),
                    ", which is not a categorical term with a base level"
                ];
                let remedy =
                    phrase!["Add it to ", option("factors"), format!(", as cat({column}) if it holds numbers")];
                return Err(Failure::usage(cause).remedy(remedy));
            }
        }
        Ok(())
    }
}

/// A band that the fit has not seen would be rated as the base, and so out of order.
fn check_every_band_is_fitted(coded: &CodedPart) -> Result<()> {
    let (Transform::Band(edges), Some(fitted)) = (&coded.part.transform, &coded.categories) else { return Ok(()) };
    let mut names = (0..=edges.len()).map(|band| band_name(edges, band));
    match names.find(|name| fitted.levels.iter().all(|level| level.name != *name)) {
        None => Ok(()),
        Some(name) => Err(Failure::fit(format!(
            "no fitted row has {} {name}, so that band has no place in the order",
            coded.part.column
        ))
        .at(Place::Option(option("factors")))
        .remedy("Take out one of its edges")),
    }
}

fn check_pools(part: &TermPart, factor: &Factor) -> Result<()> {
    let (Transform::Group(pools), Values::Levels(levels)) = (&part.transform, &factor.values) else { return Ok(()) };
    let is_unknown = |member: &&String| levels.labels.iter().all(|level| level_key(level) != level_key(member));
    let Some(unknown) = pools.iter().flatten().find(is_unknown) else { return Ok(()) };
    Err(Failure::data(format!("in {part}, {} has no level {}", part.column, quoted(unknown)))
        .at(Place::Option(option("factors")))
        .remedy(format!("The nearest are {}", nearest(unknown, levels.labels.iter()))))
}
