//! `COLUMN OP VALUE`, for filtering rows and policies.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use super::factor::Values;
use super::labels::MISSING_LEVEL;
use crate::error::{Failure, Result, bail};
use crate::text::{normalised, quoted, serde_as_text};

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
    /// The first spelling of each is the one shown.
    const SIGNS: [(&str, Self); 8] = [
        ("=", Self::Equal),
        ("!=", Self::NotEqual),
        ("<", Self::Less),
        ("<=", Self::AtMost),
        (">", Self::Greater),
        (">=", Self::AtLeast),
        ("==", Self::Equal),
        ("<>", Self::NotEqual),
    ];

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
            value => value.parse().ok().filter(|number: &f64| !number.is_nan()),
        };
        number.ok_or_else(|| {
            Failure::usage(format!(
                "in {self}, {} holds numbers, so write a plain one such as 1500.5",
                quoted(&self.column)
            ))
        })
    }

    pub fn test<'a>(&self, values: &'a Values) -> Result<Test<'a>> {
        let comparison = self.comparison;
        match values {
            Values::Numbers(numbers) if self.value == MISSING_LEVEL && !comparison.needs_order() => {
                Ok(Box::new(move |row| numbers[row].is_finite() == (comparison == Comparison::NotEqual)))
            }
            Values::Numbers(numbers) => {
                let limit = self.number()?;
                Ok(Box::new(move |row| numbers[row].is_finite() && comparison.holds(numbers[row].partial_cmp(&limit))))
            }
            Values::Levels(levels) => {
                // Dates written year first sort as text does.
                let is_date = |text: &str| text.get(..10).is_some_and(|day| day.parse::<chrono::NaiveDate>().is_ok());
                let ordered = || {
                    is_date(&self.value) && levels.labels.iter().all(|level| level == MISSING_LEVEL || is_date(level))
                };
                if comparison.needs_order() && !ordered() {
                    bail!(Usage, "in {self}, {} holds text, which has no order. Use = or !=", quoted(&self.column));
                }
                let value = normalised(&self.value);
                let passes = |level: &str| {
                    comparison.holds(
                        (level != MISSING_LEVEL || !comparison.needs_order()).then(|| normalised(level).cmp(&value)),
                    )
                };
                let passing: Vec<bool> = levels.labels.iter().map(passes).collect();
                Ok(Box::new(move |row| passing.get(levels.codes[row] as usize).copied().unwrap_or(false)))
            }
        }
    }
}

/// Conditions joined by ` & `. A piece that is no condition belongs to the value before it, as in `line=B & C`.
pub fn parse_conditions(text: &str) -> Result<Vec<Condition>> {
    let mut pieces: Vec<String> = Vec::new();
    for piece in text.split('&').filter(|_| !text.trim().is_empty()) {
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
        let (column, rest) = text.split_at(text.find(['=', '!', '<', '>']).unwrap_or(text.len()));
        let sign =
            Comparison::SIGNS.iter().filter(|(sign, _)| rest.starts_with(sign)).max_by_key(|(sign, _)| sign.len());
        match sign {
            Some(&(sign, comparison)) if !column.trim().is_empty() && !rest[sign.len()..].trim().is_empty() => {
                let value = rest[sign.len()..].trim();
                let unquoted = ['"', '\''].iter().find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote));
                Ok(Self::new(column.trim(), comparison, unquoted.unwrap_or(value)))
            }
            _ => bail!(
                Usage,
                "{} is not a condition. Write COLUMN OP VALUE with = != < <= > or >=, as in age>=25",
                quoted(text)
            ),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sign = Comparison::SIGNS
            .iter()
            .find(|(_, comparison)| *comparison == self.comparison)
            .map_or("=", |(sign, _)| sign);
        let quote = if self.value.is_empty() || self.value.starts_with(['=', '>', '"', '\'']) { "\"" } else { "" };
        write!(formatter, "{}{sign}{quote}{}{quote}", self.column, self.value)
    }
}

serde_as_text!(Condition);
