//! A term applied to values that are in no panel, such as those of a line of a rate table.

use std::collections::HashMap;

use super::coding::{CodedPart, Coding};
use super::columns::rated_as;
use super::term::{Transform, band_name, band_of};
use crate::panel::labels::MISSING_LEVEL;
use crate::tariff::rating::Curve;
use crate::text::level_key;

/// What a risk has in one column. An empty number is NaN, and an empty level [`MISSING_LEVEL`].
#[derive(Debug, Clone, Copy)]
pub enum RiskValue<'a> {
    Level(&'a str),
    Number(f64),
}

impl CodedPart {
    /// Whether its column is read as numbers, though it may then be banded.
    pub fn takes_numbers(&self) -> bool {
        self.categories.is_none() || matches!(self.part.transform, Transform::Band(_))
    }

    /// Each level of its column that it knows, with the place of the fitted level that rates it.
    pub fn known_levels(&self) -> Vec<(&str, usize)> {
        let pools = if let Transform::Group(pools) = &self.part.transform { &pools[..] } else { &[] };
        let mut known = Vec::new();
        for (place, level) in self.categories.iter().flat_map(|fitted| &fitted.levels).enumerate() {
            match pools.iter().find(|pool| pool.join("+") == level.name) {
                Some(pool) => known.extend(pool.iter().map(|member| (member.as_str(), place))),
                None => known.push((&level.name, place)),
            }
        }
        known
    }
}

pub struct TermRater<'a> {
    /// Each with the places of its known levels, by key.
    parts: Vec<(&'a CodedPart, HashMap<String, usize>)>,
    columns: Vec<Option<usize>>,
    spline: Option<Curve<'a>>,
}

impl<'a> TermRater<'a> {
    pub fn new(coding: &'a Coding, term: usize) -> Self {
        let places = |coded: &CodedPart| {
            coded.known_levels().into_iter().map(|(name, place)| (level_key(name), place)).collect()
        };
        Self {
            parts: coding.terms[term].parts.iter().map(|coded| (coded, places(coded))).collect(),
            columns: coding.columns_of(term),
            spline: coding.terms[term].knots().and(Curve::of(coding, term)),
        }
    }

    /// The risk's design columns, and its values there.
    pub fn entries<'v>(&self, value_of: impl Fn(&CodedPart) -> RiskValue<'v>) -> Vec<(usize, f64)> {
        let mut cell = 0;
        let mut number = 1.0;
        for (coded, places) in &self.parts {
            let transform = &coded.part.transform;
            let key = match (value_of(coded), transform) {
                (RiskValue::Level(level), _) => level_key(level),
                (RiskValue::Number(value), Transform::Band(_)) if value.is_nan() => MISSING_LEVEL.to_owned(),
                (RiskValue::Number(value), Transform::Band(edges)) => {
                    level_key(&band_name(edges, band_of(edges, value)))
                }
                (RiskValue::Number(value), _) => {
                    number *= match transform {
                        Transform::IsMissing => f64::from(value.is_nan()),
                        _ if value.is_nan() => coded.gap_value.unwrap_or(value),
                        _ if transform.takes_log() => value.ln(),
                        _ => value,
                    };
                    continue;
                }
            };
            let (Some(fitted), found) = (&coded.categories, places.get(&key).copied()) else { continue };
            cell = match (transform, found) {
                (Transform::Shrink, None) => return Vec::new(),
                (Transform::Shrink, Some(level)) => level,
                _ => cell * fitted.levels.len() + rated_as(found, fitted),
            };
        }
        match self.spline {
            Some(curve) => curve.entries(number),
            None => Vec::from_iter(self.columns[cell].map(|column| (column, number))),
        }
    }
}
