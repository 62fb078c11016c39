//! From the terms of a tariff to tables. The terms of one set of columns share a table.

use rayon::prelude::*;

use super::banding::{Banding, MOST_LINES};
use super::key::{Bands, Key, KeyLines, numbers_in};
use super::table::{RateLine, RateTable, key_lines, rounded};
use crate::error::{Failure, Result};
use crate::fit::book::PlannedBook;
use crate::input::NumericGaps;
use crate::tariff::rating::{Contrast, Curve};
use crate::tariff::terms::coding::{CodedPart, Coding};
use crate::tariff::terms::one_risk::{RiskValue, TermRater};
use crate::tariff::terms::term::{Transform, band_of};
use crate::text::grouped;

/// Fewer whole numbers than this do not show that a saved model's column never has fractions.
const TELLING_ROWS: usize = 200;

/// They are held by design column.
pub struct Effects {
    pub frequency: Vec<f64>,
    pub premium: Vec<f64>,
    /// Whether the number of claims is looked up too, so that it must be as exact as the premium.
    pub needs_frequency: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ReadColumn<'a> {
    name: &'a str,
    as_numbers: bool,
}

impl<'a> ReadColumn<'a> {
    fn of(coded: &'a CodedPart) -> Self {
        Self { name: &coded.part.column, as_numbers: coded.takes_numbers() }
    }
}

pub struct TermGroup<'a> {
    coding: &'a Coding,
    columns: Vec<ReadColumn<'a>>,
    terms: Vec<(usize, TermRater<'a>)>,
}

/// A table, and the logs of what was taken out of it to make its reference line 1.
pub struct Tabulated {
    pub table: RateTable,
    pub frequency_at_reference: f64,
    pub premium_at_reference: f64,
}

fn has_slope(coded: &CodedPart) -> bool {
    coded.categories.is_none() && coded.part.transform != Transform::IsMissing
}

fn effect(entries: &[(usize, f64)], effects: &[f64]) -> f64 {
    entries.iter().map(|&(column, value)| value * effects[column]).sum()
}

impl<'a> TermGroup<'a> {
    /// An offset needs no table.
    pub fn all_of(coding: &'a Coding) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for (term, coded) in coding.terms.iter().enumerate().filter(|(_, coded)| !coded.is(&Transform::Offset)) {
            let mut columns: Vec<ReadColumn> = Vec::new();
            for column in coded.parts.iter().map(ReadColumn::of) {
                columns.extend((!columns.contains(&column)).then_some(column));
            }
            let is_alike = |group: &&mut Self| {
                group.columns.len() == columns.len() && columns.iter().all(|it| group.columns.contains(it))
            };
            let rated = (term, TermRater::new(coding, term));
            match groups.iter_mut().find(is_alike) {
                Some(group) => group.terms.push(rated),
                None => groups.push(Self { coding, columns, terms: vec![rated] }),
            }
        }
        groups
    }

    fn parts_on(&self, column: ReadColumn<'a>) -> impl Iterator<Item = &'a CodedPart> {
        self.terms
            .iter()
            .flat_map(|(term, _)| &self.coding.terms[*term].parts)
            .filter(move |coded| ReadColumn::of(coded) == column)
    }

    /// Each of these costs a part of the miss that is allowed.
    pub fn curve_count(&self) -> usize {
        self.columns.iter().filter(|&&column| self.parts_on(column).any(has_slope)).count()
    }

    /// `values` has one for each column.
    fn entries(&self, values: &[RiskValue]) -> Vec<(usize, f64)> {
        let place =
            |coded: &CodedPart| self.columns.iter().position(|&column| column == ReadColumn::of(coded)).unwrap_or(0);
        self.terms.iter().flat_map(|(_, rater)| rater.entries(|coded| values[place(coded)])).collect()
    }

    fn fixed_edges(&self, column: ReadColumn<'a>) -> Vec<f64> {
        let edges_of =
            |coded: &'a CodedPart| if let Transform::Band(edges) = &coded.part.transform { &edges[..] } else { &[] };
        let mut edges: Vec<f64> = self.parts_on(column).flat_map(edges_of).copied().collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    }

    /// Final, unless the column has a slope: its lines are then only the values at which its effect can be greatest.
    fn rough_key(&self, column: ReadColumn<'a>, book: &PlannedBook) -> Result<Key> {
        if !column.as_numbers {
            return Ok(Key::of_levels(
                column.name,
                self.parts_on(column).flat_map(CodedPart::known_levels).map(|(name, _)| name),
            ));
        }
        let edges = self.fixed_edges(column);
        let rates_empty = book.spec.options.missing == Some(NumericGaps::Level);
        let mut bands = Bands {
            typical: vec![edges.first().map_or(0.0, |first| first.next_down())],
            edges,
            rates_empty,
            is_whole: false,
        };
        bands.typical.extend(&bands.edges);
        if self.parts_on(column).any(has_slope) {
            let rows = book.panel().rated_rows();
            let rated = numbers_in(rows, column.name)?
                .par_iter()
                .zip(&rows.periods)
                .filter(|&(_, &period)| period <= book.rated.target.period);
            let fitted = Vec::from_iter(self.parts_on(column).filter_map(|coded| coded.range).flatten());
            let values = || {
                rated
                    .clone()
                    .map(|(&value, _)| value)
                    .chain(fitted.par_iter().copied())
                    .filter(|value| value.is_finite())
            };
            let [low, high] = values()
                .map(|value| [value; 2])
                .reduce_with(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                .unwrap_or([1.0; 2]);
            let has_seen_enough = book.is_fitted_here() || rows.periods.len() >= TELLING_ROWS;
            bands.is_whole = has_seen_enough && values().all(|value| value.fract() == 0.0);
            bands.typical.retain(|&value| low < value && value < high);
            bands.typical.splice(0..0, [low, high]);
        }
        Ok(Key { column: column.name.to_owned(), lines: KeyLines::Bands(bands) })
    }

    /// In each band, the log of the rate is within `tolerance` of the band's, whatever the other columns hold.
    fn fine_key(&self, place: usize, rough: &[Key], effects: &Effects, tolerance: f64) -> Result<Key> {
        let column = self.columns[place];
        let (KeyLines::Bands(ends), true) = (&rough[place].lines, self.parts_on(column).any(has_slope)) else {
            return Ok(rough[place].clone());
        };
        let others = (0..line_count(rough)?).map(|line| key_lines(rough, line)).filter(|lines| lines[place] == 0);
        let others: Vec<Vec<RiskValue>> = others.map(|lines| values_at(rough, &lines)).collect();
        let are_close = |a: f64, b: f64| {
            others.iter().all(|values| {
                let [at_a, at_b] = [a, b].map(|value| {
                    let mut values = values.clone();
                    values[place] = RiskValue::Number(value);
                    self.entries(&values)
                });
                let is_close = |effects: &[f64]| (effect(&at_a, effects) - effect(&at_b, effects)).abs() <= tolerance;
                is_close(&effects.premium) && (!effects.needs_frequency || is_close(&effects.frequency))
            })
        };
        let banding = Banding { are_close: &are_close, is_whole: ends.is_whole };
        let bands = banding.cut([ends.typical[0], ends.typical[1]], &ends.edges, ends.rates_empty);
        Ok(Key { column: column.name.to_owned(), lines: KeyLines::Bands(bands) })
    }

    /// In a table of one curve, the band that holds its round, typical value has the factor 1.
    fn reference(&self, keys: &[Key]) -> Vec<(usize, f64)> {
        match (keys, self.terms.iter().find_map(|(term, _)| Curve::of(self.coding, *term))) {
            ([key @ Key { lines: KeyLines::Bands(bands), .. }], Some(curve)) => {
                self.entries(&[key.value(band_of(&bands.edges, curve.reference))])
            }
            _ => Vec::new(),
        }
    }

    pub fn tabulate(&self, book: &PlannedBook, effects: &Effects, tolerance: f64) -> Result<Tabulated> {
        let rough: Vec<Key> = self.columns.iter().map(|&column| self.rough_key(column, book)).collect::<Result<_>>()?;
        let keys: Vec<Key> =
            (0..rough.len()).map(|place| self.fine_key(place, &rough, effects, tolerance)).collect::<Result<_>>()?;
        let reference = self.reference(&keys);
        let mut own_terms =
            self.terms.iter().map(|(term, _)| *term).filter(|&term| !self.coding.terms[term].is(&Transform::IsMissing));
        let only_term = own_terms.next().filter(|_| own_terms.next().is_none());
        let line = |line: usize| {
            let mut entries = self.entries(&values_at(&keys, &key_lines(&keys, line)));
            entries.extend(reference.iter().map(|&(column, value)| (column, -value)));
            entries.retain(|&(_, value)| value != 0.0);
            let [frequency, factor] =
                [&effects.frequency, &effects.premium].map(|effects| rounded(effect(&entries, effects).exp()));
            RateLine { frequency, factor, contrast: only_term.map(|term| Contrast { term, entries }) }
        };
        let lines = (0..line_count(&keys)?).map(line).collect();
        Ok(Tabulated {
            table: RateTable { keys, lines },
            frequency_at_reference: effect(&reference, &effects.frequency),
            premium_at_reference: effect(&reference, &effects.premium),
        })
    }
}

fn values_at<'k>(keys: &'k [Key], lines: &[usize]) -> Vec<RiskValue<'k>> {
    keys.iter().zip(lines).map(|(key, &line)| key.value(line)).collect()
}

fn line_count(keys: &[Key]) -> Result<usize> {
    let count = keys.iter().fold(1, |count: usize, key| count.saturating_mul(key.len()));
    if count <= MOST_LINES {
        return Ok(count);
    }
    let columns = Vec::from_iter(keys.iter().map(|key| key.column.as_str())).join(" with ");
    Err(Failure::data(format!("a table of {columns} would need over {} lines", grouped(MOST_LINES as f64, 0)))
        .remedy("Band its numbers in the tariff, or leave out the rows with far values"))
}
