//! A first look at a table's columns, for choosing roles and factors.

use super::columns::factors::{is_mostly_numeric, leaks};
use super::formats::column::ExtractColumn;
use super::formats::extract::Extract;
use super::parse::number::{DecimalMark, is_missing, parse_number};
use super::roles::Role;
use crate::error::Result;
use crate::panel::Values;
use crate::panel::labels::{Coded, level_order};
use crate::text::normalised;

/// Text with more levels than this among the first rows is taken for names or ids.
const MOST_PROPOSED_LEVELS: usize = 200;

/// Why a column is not proposed as a factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objection {
    /// It is non-zero exactly where there are claims.
    Leaks,
    /// Its name says that it counts or sums claims.
    ClaimsColumn,
    TooManyLevels,
    Nested,
}

/// What a column's first rows hold.
pub struct Preview {
    pub name: String,
    pub is_numeric: bool,
    /// Distinct and in order of first appearance.
    pub samples: Vec<String>,
    values: Option<Values>,
}

impl Preview {
    pub fn of(extract: &Extract) -> Result<Vec<Self>> {
        let preview = |(name, column): (&String, ExtractColumn)| {
            let (is_numeric, coded) = (is_mostly_numeric(&column), column.labels().ok());
            let samples = coded.iter().flat_map(|coded| coded.labels.iter()).filter(|label| !is_missing(label));
            let samples = samples.take(MOST_PROPOSED_LEVELS + 1).map(|label| label.trim().to_owned()).collect();
            let values = coded
                .map(|coded| if is_numeric { Values::Numbers(rough_numbers(&coded)) } else { Values::Levels(coded) });
            Self { name: name.clone(), is_numeric, samples, values }
        };
        Ok(extract.columns.iter().zip(extract.head_of_every_column()?).map(preview).collect())
    }

    /// `counts` is the column of claim counts, where one is known.
    pub fn objection(&self, counts: Option<&Self>) -> Option<Objection> {
        let Some(values) = &self.values else { return Some(Objection::Nested) };
        let names = std::slice::from_ref(&self.name);
        if let Some(Values::Numbers(counts)) = counts.and_then(|counts| counts.values.as_ref())
            && leaks(values, |row| counts[row] > 0.0, counts.len())
        {
            Some(Objection::Leaks)
        } else if self.is_numeric
            && [Role::Count, Role::Amount].iter().any(|role| !role.candidates(names, &|_| false).is_empty())
        {
            Some(Objection::ClaimsColumn)
        } else {
            (!self.is_numeric && self.samples.len() > MOST_PROPOSED_LEVELS).then_some(Objection::TooManyLevels)
        }
    }

    pub fn levels(&self) -> Vec<String> {
        let mut levels = self.samples.clone();
        levels.sort_by(|a, b| level_order(&normalised(a), &normalised(b)));
        levels.dedup_by(|a, b| normalised(a) == normalised(b));
        levels
    }

    pub fn numbers(&self) -> &[f64] {
        match &self.values {
            Some(Values::Numbers(numbers)) => numbers,
            _ => &[],
        }
    }
}

/// Good enough to suggest band edges, before the file's decimal mark is settled.
fn rough_numbers(coded: &Coded) -> Vec<f64> {
    let read = |mark| {
        (0..coded.codes.len()).map(|row| parse_number(coded.label(row).unwrap_or_default(), mark)).collect::<Vec<_>>()
    };
    let readable = |numbers: &Vec<f64>| numbers.iter().filter(|number| number.is_finite()).count();
    [read(DecimalMark::Comma), read(DecimalMark::Point)].into_iter().max_by_key(readable).unwrap_or_default()
}
