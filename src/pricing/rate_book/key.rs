//! What a rate table is looked up by: one column, as levels or as bands.

use std::collections::{HashMap, HashSet};

use crate::error::{Result, bail};
use crate::panel::labels::MISSING_LEVEL;
use crate::panel::{Panel, Values};
use crate::tariff::terms::one_risk::RiskValue;
use crate::tariff::terms::term::band_of;
use crate::text::{level_key, quoted, without_zero_fraction};

#[derive(Clone)]
pub struct Key {
    pub column: String,
    pub lines: KeyLines,
}

#[derive(Clone)]
pub enum KeyLines {
    /// The tariff's own levels come first, then the empty one, and last the one for any other.
    Levels(Vec<String>),
    Bands(Bands),
}

/// The first and the last are open-ended, and a value on an edge belongs to the band above.
#[derive(Clone)]
pub struct Bands {
    pub edges: Vec<f64>,
    /// For each band, the value whose rate it has.
    pub typical: Vec<f64>,
    /// Whether a last line rates an empty value.
    pub rates_empty: bool,
    /// Whether the bands were cut for a column of whole numbers.
    pub is_whole: bool,
}

impl Key {
    pub fn of_levels<'a>(column: &str, known: impl Iterator<Item = &'a str>) -> Self {
        let mut seen = HashSet::from([MISSING_LEVEL.to_owned()]);
        let distinct = known.filter(|level| seen.insert(level_key(level)));
        let mut levels: Vec<String> = distinct.map(|level| without_zero_fraction(level).to_owned()).collect();
        let mut unseen = "(unseen)".to_owned();
        while seen.contains(&unseen) {
            unseen = format!("({unseen})");
        }
        levels.extend([MISSING_LEVEL.to_owned(), unseen]);
        Self { column: column.to_owned(), lines: KeyLines::Levels(levels) }
    }

    pub fn len(&self) -> usize {
        match &self.lines {
            KeyLines::Levels(levels) => levels.len(),
            KeyLines::Bands(bands) => bands.typical.len() + usize::from(bands.rates_empty),
        }
    }

    pub fn takes_numbers(&self) -> bool {
        matches!(self.lines, KeyLines::Bands(_))
    }

    /// A value that has this line's rate.
    pub fn value(&self, line: usize) -> RiskValue<'_> {
        match &self.lines {
            KeyLines::Levels(levels) => RiskValue::Level(&levels[line]),
            KeyLines::Bands(bands) => RiskValue::Number(bands.typical.get(line).copied().unwrap_or(f64::NAN)),
        }
    }

    /// `None` for a value that gets no rate.
    #[inline]
    pub fn line_of(&self, value: RiskValue) -> Option<usize> {
        match (&self.lines, value) {
            (KeyLines::Levels(levels), RiskValue::Level(level)) => {
                let key = level_key(level);
                Some(levels.iter().position(|known| level_key(known) == key).unwrap_or(levels.len() - 1))
            }
            (KeyLines::Bands(bands), RiskValue::Number(number)) if number.is_nan() => {
                bands.rates_empty.then_some(bands.typical.len())
            }
            (KeyLines::Bands(bands), RiskValue::Number(number)) => Some(band_of(&bands.edges, number)),
            _ => None,
        }
    }

    /// An engine is likeliest to go wrong at these.
    pub fn odd_values(&self, unseen: &'static str) -> Vec<RiskValue<'static>> {
        match &self.lines {
            KeyLines::Levels(_) => vec![RiskValue::Level(unseen), RiskValue::Level(MISSING_LEVEL)],
            KeyLines::Bands(Bands { edges, .. }) => {
                let mut odd = Vec::from_iter(edges.first().into_iter().chain(edges.last()).copied().chain([f64::NAN]));
                odd.dedup();
                odd.into_iter().map(RiskValue::Number).collect()
            }
        }
    }

    pub fn in_panel<'a>(&'a self, panel: &'a Panel) -> Result<KeyOfRows<'a>> {
        Ok(match (&self.lines, values_in(panel, &self.column, self.takes_numbers())?) {
            (KeyLines::Levels(known), Values::Levels(levels)) => {
                let by_key: HashMap<String, usize> = known.iter().map(|level| level_key(level)).zip(0..).collect();
                let line = |level: &str| by_key.get(&level_key(level)).copied().unwrap_or(known.len() - 1);
                KeyOfRows::Levels { codes: &levels.codes, lines: levels.labels.iter().map(line).collect() }
            }
            _ => KeyOfRows::Numbers(self, numbers_in(panel, &self.column)?),
        })
    }
}

pub fn values_in<'a>(panel: &'a Panel, column: &str, as_numbers: bool) -> Result<&'a Values> {
    match panel.factors_named(column).find(|factor| matches!(factor.values, Values::Numbers(_)) == as_numbers) {
        Some(factor) => Ok(&factor.values),
        None => bail!(Data, "the tariff needs the column {}, which was not read", quoted(column)),
    }
}

pub fn numbers_in<'a>(panel: &'a Panel, column: &str) -> Result<&'a [f64]> {
    values_in(panel, column, true).map(|values| if let Values::Numbers(numbers) = values { &numbers[..] } else { &[] })
}

/// A key beside a panel's column.
pub enum KeyOfRows<'a> {
    Levels { codes: &'a [u32], lines: Vec<usize> },
    Numbers(&'a Key, &'a [f64]),
}

impl KeyOfRows<'_> {
    #[inline]
    pub fn line(&self, row: usize) -> Option<usize> {
        match self {
            Self::Levels { codes, lines } => Some(lines[codes[row] as usize]),
            Self::Numbers(key, numbers) => key.line_of(RiskValue::Number(numbers[row])),
        }
    }
}
