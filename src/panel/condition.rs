//! `COLUMN OP VALUE`, for filtering rows and policies.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use super::factor::Values;
use super::labels::{Coded, MISSING_LEVEL};
use crate::error::{Failure, Result};
use crate::text::{level_key, normalised, quoted, serde_as_text, typed_number};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    const ALL: [Self; 6] = [Self::Equal, Self::NotEqual, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    /// The first spelling is the one shown.
    pub fn signs(self) -> &'static [&'static str] {
        match self {
            Self::Equal => &["=", "=="],
            Self::NotEqual => &["!=", "<>"],
            Self::Less => &["<"],
            Self::AtMost => &["<="],
            Self::Greater => &[">"],
            Self::AtLeast => &[">="],
        }
    }

    /// The comparison with the longest sign that `text` starts with, and what follows that sign.
    fn split_off(text: &str) -> Option<(Self, &str)> {
        let mut readings = Vec::new();
        for comparison in Self::ALL {
            for sign in comparison.signs() {
                if let Some(rest) = text.strip_prefix(sign) {
                    readings.push((comparison, rest));
                }
            }
        }
        readings.into_iter().min_by_key(|(_, rest)| rest.len())
    }

    /// Nothing holds of a value that is not there.
    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        ordering.is_some_and(|ordering| match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::AtLeast => ordering.is_ge(),
        })
    }

    pub fn needs_order(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Condition {
    pub column: String,
    pub comparison: Comparison,
    pub value: String,
}

/// Whether a row passes.
pub type Test<'a> = Box<dyn Fn(usize) -> bool + Sync + 'a>;

impl Condition {
    pub fn new(column: impl Into<String>, comparison: Comparison, value: impl ToString) -> Self {
        Self { column: column.into(), comparison, value: value.to_string() }
    }

    pub fn number(&self) -> Result<f64> {
        let number = match normalised(&self.value).as_str() {
            "true" | "yes" => Some(1.0),
            "false" | "no" => Some(0.0),
            value => typed_number(value).or(value.parse().ok().filter(|number: &f64| number.is_infinite())),
        };
        number.ok_or_else(|| {
            let column = quoted(&self.column);
            Failure::usage(format!(
                "in {self}, {column} holds numbers, so write a plain one such as 1500.5, 100k or 15%"
            ))
        })
    }

    /// `cause=Fire,Theft` holds of either, and `cause!=Fire,Theft` of neither.
    pub fn test<'a>(&self, values: &'a Values) -> Result<Test<'a>> {
        let Some(alternatives) = self.alternatives(values) else { return self.test_of_one(values) };
        let tests: Vec<Test> = alternatives.iter().map(|one| one.test_of_one(values)).collect::<Result<_>>()?;
        Ok(match self.comparison {
            Comparison::Equal => Box::new(move |row| tests.iter().any(|test| test(row))),
            _ => Box::new(move |row| tests.iter().all(|test| test(row))),
        })
    }

    /// One for each value of a list. `None` where the commas may be those of one level, or of one number.
    pub fn alternatives(&self, values: &Values) -> Option<Vec<Self>> {
        if self.comparison.needs_order() || !self.value.contains(',') {
            return None;
        }
        let items = || self.value.split(',').map(str::trim);
        let is_list = match values {
            Values::Levels(levels) => !has_level(levels, &self.value),
            Values::Numbers(numbers) => {
                let is_code = |item: &str| {
                    item.parse::<i32>().is_ok_and(|code| code.to_string() == item && numbers.contains(&code.into()))
                };
                items().all(is_code) && numbers.iter().all(|number| !number.is_finite() || number.fract() == 0.0)
            }
        };
        is_list.then(|| items().map(|item| Self::new(&self.column, self.comparison, unquoted(item))).collect())
    }

    /// Gives the listed levels that the column lacks, and that may be misspelt.
    pub fn absent_levels(&self, values: &Values) -> Vec<String> {
        let Values::Levels(levels) = values else { return Vec::new() };
        let listed = self.alternatives(values).unwrap_or_default().into_iter().map(|one| one.value);
        listed.filter(|level| !has_level(levels, level)).collect()
    }

    fn test_of_one<'a>(&self, values: &'a Values) -> Result<Test<'a>> {
        match values {
            Values::Numbers(numbers) => self.test_numbers(numbers),
            Values::Levels(levels) => self.test_levels(levels),
        }
    }

    fn test_numbers<'a>(&self, numbers: &'a [f64]) -> Result<Test<'a>> {
        let comparison = self.comparison;
        if self.value == MISSING_LEVEL && !comparison.needs_order() {
            let wants_a_number = comparison == Comparison::NotEqual;
            return Ok(Box::new(move |row| numbers[row].is_finite() == wants_a_number));
        }
        let limit = self.number()?;
        Ok(Box::new(move |row| numbers[row].is_finite() && comparison.holds(numbers[row].partial_cmp(&limit))))
    }

    fn test_levels<'a>(&self, levels: &'a Coded) -> Result<Test<'a>> {
        let needs_order = self.comparison.needs_order();
        if needs_order && !self.compares_dates(levels) {
            let cause = format!("in {self}, {} holds text, which has no order", quoted(&self.column));
            return Err(Failure::usage(cause).remedy("Use = or !="));
        }
        let value = level_key(&self.value);
        let passes = |level: &str| {
            let is_comparable = level != MISSING_LEVEL || !needs_order;
            is_comparable && self.comparison.holds(Some(level_key(level).cmp(&value)))
        };
        let passing: Vec<bool> = levels.labels.iter().map(passes).collect();
        Ok(Box::new(move |row| passing.get(levels.codes[row] as usize).copied().unwrap_or(false)))
    }

    /// Dates written year first sort as text does.
    fn compares_dates(&self, levels: &Coded) -> bool {
        starts_with_date(&self.value)
            && levels.labels.iter().all(|level| level == MISSING_LEVEL || starts_with_date(level))
    }
}

fn has_level(levels: &Coded, wanted: &str) -> bool {
    let wanted = level_key(wanted);
    levels.labels.iter().any(|level| level_key(level) == wanted)
}

fn starts_with_date(text: &str) -> bool {
    text.get(..10).is_some_and(|day| day.parse::<chrono::NaiveDate>().is_ok())
}

fn unquoted(value: &str) -> &str {
    let inside = |quote: char| value.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).unwrap_or(value)
}

/// Conditions joined by ` & `. A piece that is no condition belongs to the value before it, as in `line=B & C`.
pub fn parse_conditions(text: &str) -> Result<Vec<Condition>> {
    if text.trim().is_empty() {
        return Ok(Vec::new());
    }
    let mut pieces: Vec<String> = Vec::new();
    for piece in text.split('&') {
        match pieces.last_mut() {
            Some(last) if !piece.contains(['=', '<', '>']) => *last += &format!("&{piece}"),
            _ => pieces.push(piece.to_owned()),
        }
    }
    pieces.iter().map(|piece| piece.parse()).collect()
}

pub fn join_conditions(conditions: &[Condition]) -> String {
    conditions.iter().map(Condition::to_string).collect::<Vec<_>>().join(" & ")
}

impl FromStr for Condition {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let sign_start = text.find(['=', '!', '<', '>']).unwrap_or(text.len());
        let column = text[..sign_start].trim();
        match Comparison::split_off(&text[sign_start..]) {
            Some((comparison, value)) if !column.is_empty() && !value.trim().is_empty() => {
                Ok(Self::new(column, comparison, unquoted(value.trim())))
            }
            _ => Err(Failure::usage(format!("{} is not a condition", quoted(text)))
                .remedy("Write COLUMN OP VALUE with = != < <= > or >=, as in age>=25")),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sign = self.comparison.signs()[0];
        let would_be_misread = self.value.is_empty() || self.value.starts_with(['=', '>', '"', '\'']);
        let quote = if would_be_misread { "\"" } else { "" };
        write!(formatter, "{}{sign}{quote}{}{quote}", self.column, self.value)
    }
}

serde_as_text!(Condition);
