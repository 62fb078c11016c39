//! A first look at an extract's columns, for choosing roles and factors.

use std::collections::HashMap;

use super::columns::factors::is_mostly_numeric;
use super::formats::cells::column::ExtractColumn;
use super::formats::extract::Extract;
use super::parse::number::{DecimalMark, is_missing, parse_number};
use super::roles::Role;
use super::rules::leakage::leaks;
use crate::error::Result;
use crate::panel::Values;
use crate::panel::checks::mostly_rise_by_one;
use crate::panel::labels::{Coded, MISSING, level_order};
use crate::text::level_key;

/// Text with more levels than this among the first rows is taken for names or ids.
const MOST_PROPOSED_LEVELS: usize = 200;
/// Numbers that never pass this are codes or ages, and not money.
const LARGEST_CODE: f64 = 200.0;
/// Whole numbers that never pass this, in so many rows, are counts.
const LARGEST_TALLY: f64 = 9.0;
const ROWS_THAT_TELL: usize = 100;
/// Few enough to look at for every frame.
const ROWS_FOR_AGEING: usize = 5_000;

/// Why a column is not proposed as a factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
pub enum Unsuitable {
    /// It behaves as a part of the claims does.
    #[strum(to_string = "an outcome")]
    Outcome,
    /// Its name says that it counts or sums claims.
    #[strum(to_string = "named as claims")]
    ClaimsColumn,
    #[strum(to_string = "a premium")]
    Premium,
    #[strum(to_string = "an id")]
    Id,
    #[strum(to_string = "a date")]
    Date,
    #[strum(to_string = "too many levels")]
    TooManyLevels,
    #[strum(to_string = "unreadable")]
    Unreadable,
}

/// What a column's first rows hold.
pub struct Preview {
    pub name: String,
    pub is_numeric: bool,
    /// Distinct and in order of first appearance.
    pub samples: Vec<String>,
    pub has_repeats: bool,
    /// `None` for a nested column.
    values: Option<Values>,
}

impl Preview {
    /// One for each column.
    pub fn of(extract: &Extract) -> Result<Vec<Self>> {
        let heads = extract.head_of_every_column()?;
        Ok(extract.columns.iter().zip(&heads).map(|(name, head)| Self::of_column(name, head)).collect())
    }

    pub(in crate::input) fn of_column(name: &str, head: &ExtractColumn) -> Self {
        let name = name.to_owned();
        let is_numeric = is_mostly_numeric(head);
        let Ok(coded) = head.labels() else {
            return Self { name, is_numeric, samples: Vec::new(), has_repeats: false, values: None };
        };
        let filled_labels = coded.labels.iter().filter(|label| !is_missing(label));
        let samples = filled_labels.take(MOST_PROPOSED_LEVELS + 1).map(|label| label.trim().to_owned()).collect();
        let has_repeats = coded.labels.len() < coded.codes.iter().filter(|&&code| code != MISSING).count();
        let values = if is_numeric { Values::Numbers(rough_numbers(&coded)) } else { Values::Levels(coded) };
        Self { name, is_numeric, samples, has_repeats, values: Some(values) }
    }

    /// `counts` is the column of claim counts, where one is known.
    pub fn unsuitable(&self, counts: Option<&Self>) -> Option<Unsuitable> {
        let Some(values) = &self.values else { return Some(Unsuitable::Unreadable) };
        let counts = counts.map(Self::numbers).unwrap_or_default();
        if leaks(values, |row| counts[row] > 0.0, counts.len()) {
            Some(Unsuitable::Outcome)
        } else if self.is_numeric && Role::Current.fits_name(&self.name) {
            Some(Unsuitable::Premium)
        } else if self.is_numeric && (Role::Count.fits_name(&self.name) || Role::Amount.fits_name(&self.name)) {
            Some(Unsuitable::ClaimsColumn)
        } else if !self.is_numeric && self.samples.len() > MOST_PROPOSED_LEVELS {
            Some(Unsuitable::TooManyLevels)
        } else {
            None
        }
    }

    /// Money has cents, or else spreads far more widely than years, dates and running numbers do.
    pub fn is_money(&self) -> bool {
        let numbers: Vec<f64> = self.numbers().iter().copied().filter(|number| number.is_finite()).collect();
        let largest = numbers.iter().copied().fold(0.0, f64::max);
        let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
        let has_cents = numbers.iter().any(|number| number.fract() != 0.0);
        largest > LARGEST_CODE && (has_cents || largest > 2.5 * mean)
    }

    /// Whether it holds flags or small counts, which no money does.
    pub fn is_tally(&self) -> bool {
        let numbers = || self.numbers().iter().copied().filter(|number| !number.is_nan());
        let largest = if numbers().count() < ROWS_THAT_TELL { 1.0 } else { LARGEST_TALLY };
        numbers().any(|number| number > 0.0)
            && numbers().all(|number| (0.0..=largest).contains(&number) && number.fract() == 0.0)
    }

    /// Whether it mostly goes up by one from a policy's row to its next. `ids` is the column of policies.
    pub fn rises_by_one(&self, ids: &Self) -> bool {
        let id = |row: usize| match &ids.values {
            Some(Values::Numbers(numbers)) => numbers[row].to_bits(),
            Some(Values::Levels(levels)) => levels.codes[row].into(),
            None => row as u64,
        };
        let mut latest = HashMap::new();
        let rows = self.numbers().iter().enumerate().take(ROWS_FOR_AGEING);
        mostly_rise_by_one(rows.filter_map(|(row, &value)| Some([latest.insert(id(row), value)?, value])))
    }

    pub fn levels(&self) -> Vec<String> {
        let mut levels = self.samples.clone();
        levels.sort_by(|a, b| level_order(&level_key(a), &level_key(b)));
        levels.dedup_by(|a, b| level_key(a) == level_key(b));
        levels
    }

    /// None, unless the column is numeric.
    pub fn numbers(&self) -> &[f64] {
        match &self.values {
            Some(Values::Numbers(numbers)) => numbers,
            _ => &[],
        }
    }
}

/// Good enough to suggest band edges, before the file's decimal mark is settled.
fn rough_numbers(coded: &Coded) -> Vec<f64> {
    let read_with = |mark: DecimalMark| -> Vec<f64> {
        (0..coded.codes.len()).map(|row| parse_number(coded.label(row).unwrap_or_default(), mark)).collect()
    };
    let readable = |numbers: &[f64]| numbers.iter().filter(|number| number.is_finite()).count();
    let with_comma = read_with(DecimalMark::Comma);
    let with_point = read_with(DecimalMark::Point);
    if readable(&with_comma) > readable(&with_point) { with_comma } else { with_point }
}
