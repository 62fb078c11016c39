//! A factor's values sorted into levels or bands, each with the conditions that pick out its policies.

use crate::explain::policies::field::column_reference;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::labels::MISSING_LEVEL;
use crate::panel::{Factor, Values};
use crate::tariff::terms::term::{Term, Transform, band_name, band_of, readable_band};
use crate::text::{brief, compact, decimals_for, normalised};

/// A number with no more distinct values than this is shown value by value.
const MOST_VALUES: usize = 12;
const BANDS: usize = 8;

/// A level or band, and the conditions that pick out its policies.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub name: String,
    pub conditions: Vec<Condition>,
}

impl Group {
    /// Whether it is a range of numbers, which follows on from the one before.
    pub fn is_band(&self) -> bool {
        self.conditions.iter().any(|condition| condition.comparison.needs_order())
    }
}

/// A factor's rows sorted into groups.
pub struct Grouping<'a> {
    pub groups: Vec<Group>,
    factor: &'a Factor,
    edges: Vec<f64>,
}

pub fn bands(column: &str, edges: &[f64]) -> Vec<Group> {
    let group = |band: usize| {
        let from = band.checked_sub(1).map(|below| Condition::new(column, Comparison::AtLeast, edges[below]));
        let to = edges.get(band).map(|edge| Condition::new(column, Comparison::Less, edge));
        Group { name: readable_band(&band_name(edges, band)), conditions: from.into_iter().chain(to).collect() }
    };
    (0..=edges.len()).map(group).collect()
}

/// A value as typed, unless it runs to more digits than anyone reads.
fn short(value: f64) -> String {
    Some(compact(value)).filter(|text| text.len() <= 11).unwrap_or_else(|| brief(value, 6))
}

/// Round numbers that cut the values into bands of about equal size.
pub fn round_edges(values: &[f64], bands: usize) -> Vec<f64> {
    let mut sample: Vec<f64> =
        values.iter().copied().step_by(values.len() / 20_000 + 1).filter(|value| value.is_finite()).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let Some((&lowest, &highest)) = sample.first().zip(sample.last()) else { return Vec::new() };
    let round = |value: f64| {
        // Two figures of the value, or of the range where that is the smaller.
        let size = value.abs().min(highest - lowest);
        let unit = 10_f64.powf(size.log10().floor() - 1.0);
        format!("{:.*}", decimals_for(size, 2), (value / unit).round() * unit)
            .parse()
            .ok()
            .filter(|edge: &f64| edge.is_finite())
            .unwrap_or(value)
    };
    let mut edges: Vec<f64> =
        (1..bands).map(|band| round(sample[band * sample.len() / bands])).filter(|&edge| edge > lowest).collect();
    edges.sort_unstable_by(f64::total_cmp);
    edges.dedup();
    edges
}

/// The distinct values in rising order, if there are some and not many.
pub fn few_values(numbers: &[f64]) -> Option<Vec<f64>> {
    let mut distinct: Vec<f64> = Vec::new();
    for &number in numbers.iter().filter(|number| number.is_finite()) {
        if !distinct.contains(&number) {
            if distinct.len() == MOST_VALUES {
                return None;
            }
            distinct.push(number);
        }
    }
    distinct.sort_unstable_by(f64::total_cmp);
    (!distinct.is_empty()).then_some(distinct)
}

/// The edges at which the tariff bands a column, if it does.
fn modelled_edges(terms: &[Term], column: &str) -> Option<Vec<f64>> {
    terms.iter().flat_map(|term| &term.parts).find_map(|part| match &part.transform {
        Transform::Band(edges) if normalised(&part.column) == normalised(column) => Some(edges.clone()),
        _ => None,
    })
}

impl<'a> Grouping<'a> {
    /// A column that one of `terms` bands keeps those bands.
    pub fn new(terms: &[Term], factor: &'a Factor) -> Self {
        let column = column_reference(&factor.name);
        let single = |value: &str| Group {
            name: value.to_owned(),
            conditions: vec![Condition::new(&column, Comparison::Equal, value)],
        };
        let banded = |edges: Vec<f64>| Self { groups: bands(&column, &edges), factor, edges };
        let numbers = match &factor.values {
            Values::Levels(levels) => {
                return Self { groups: levels.labels.iter().map(single).collect(), factor, edges: Vec::new() };
            }
            Values::Numbers(numbers) => numbers,
        };
        let mut grouping = match (modelled_edges(terms, &factor.name), few_values(numbers)) {
            (Some(edges), _) => banded(edges),
            (None, None) => banded(round_edges(numbers, BANDS)),
            (None, Some(values)) => {
                let group = |&value: &f64| Group { name: short(value), ..single(&value.to_string()) };
                Self { groups: values.iter().map(group).collect(), factor, edges: values[1..].to_vec() }
            }
        };
        grouping.groups.push(single(MISSING_LEVEL));
        grouping
    }

    pub fn group_of(&self, row: usize) -> usize {
        match &self.factor.values {
            Values::Levels(levels) => levels.codes[row] as usize,
            Values::Numbers(numbers) if numbers[row].is_finite() => band_of(&self.edges, numbers[row]),
            Values::Numbers(_) => self.groups.len() - 1,
        }
    }
}
