//! Columns read as days, for cover dates, dates of loss and ages.

use chrono::{Datelike, Months, NaiveDate};

use crate::error::{Failure, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::DateOrder;
use crate::input::parse::date_labels::{Undecidable, read_dates};
use crate::input::parse::number::is_missing;
use crate::panel::labels::Coded;
use crate::text::quoted;

#[derive(Default)]
pub struct DateColumn {
    codes: Vec<u32>,
    /// Each code has its date.
    dates: Vec<Option<NaiveDate>>,
    are_blank: Vec<bool>,
    /// Whether the century was left to be guessed.
    pub has_short_years: bool,
}

impl DateColumn {
    /// The first must have dates. A later one may be empty throughout, as the ends of running covers are.
    pub fn read<const N: usize>(extract: &Extract, columns: [usize; N], order: Option<DateOrder>) -> Result<[Self; N]> {
        let mut read = Self::read_all(extract, &columns, order)?;
        if read[0].dates.iter().all(Option::is_none) {
            return Err(no_dates(extract, columns[0], 0)?);
        }
        Ok(std::array::from_fn(|position| std::mem::take(&mut read[position])))
    }

    /// Columns of one file write their dates alike, so the order of day and month is decided for them together.
    pub fn read_all(extract: &Extract, columns: &[usize], order: Option<DateOrder>) -> Result<Vec<Self>> {
        let coded: Vec<_> =
            columns.iter().map(|&index| extract.convert(index, ExtractColumn::labels)).collect::<Result<_>>()?;
        let labels: Vec<&str> = coded.iter().flat_map(|column| column.labels.iter()).collect();
        let mut dates = read_dates(&labels, order).map_err(|Undecidable { label, failure }| {
            let holds_label = |position: usize, row: usize| coded[position].label(row) == Some(labels[label]);
            let mut cells = (0..extract.rows).flat_map(|row| (0..columns.len()).map(move |position| (position, row)));
            let (position, row) = cells.find(|&(position, row)| holds_label(position, row)).unwrap_or_default();
            failure.at(extract.cell_place(row, columns[position]))
        })?;
        let mut read = Vec::new();
        for (Coded { codes, labels }, &index) in coded.into_iter().zip(columns) {
            let has_short_years = !labels.iter().any(has_four_digits);
            let are_blank = labels.iter().map(is_missing).collect();
            let column = Self { codes, dates: dates.drain(..labels.len()).collect(), are_blank, has_short_years };
            if column.dates.iter().all(Option::is_none)
                && let Some(filled) = (0..extract.rows).find(|&row| !column.is_blank(row))
            {
                return Err(no_dates(extract, index, filled)?);
            }
            read.push(column);
        }
        Ok(read)
    }

    /// `None` where the cell is blank or is no date.
    #[inline]
    pub fn date(&self, row: usize) -> Option<NaiveDate> {
        *self.dates.get(self.codes[row] as usize)?
    }

    pub fn set(&mut self, row: usize, date: NaiveDate) {
        self.codes[row] = self.dates.len() as u32;
        self.dates.push(Some(date));
        self.are_blank.push(false);
    }

    #[inline]
    pub fn is_blank(&self, row: usize) -> bool {
        self.are_blank.get(self.codes[row] as usize).is_none_or(|&is_blank| is_blank)
    }
}

fn has_four_digits(label: &str) -> bool {
    label.as_bytes().windows(4).any(|bytes| bytes.iter().all(u8::is_ascii_digit))
}

fn no_dates(extract: &Extract, index: usize, row: usize) -> Result<Failure> {
    let example = quoted(&extract.column(index)?.cell(row));
    Ok(Failure::data(format!("{example} is no date, and nor is any other value of this column"))
        .at(extract.cell_place(row, index))
        .remedy("Name a column of dates such as 2024-03-31, and format day numbers as dates"))
}

pub fn anniversary(date: NaiveDate, years: u32) -> NaiveDate {
    date.checked_add_months(Months::new(12 * years)).unwrap_or(NaiveDate::MAX)
}

/// The days from one date up to another, over the days in the year that starts on the first.
pub fn share_of_year(from: NaiveDate, to: NaiveDate) -> f64 {
    (to - from).num_days() as f64 / (anniversary(from, 1) - from).num_days() as f64
}

/// The anniversaries that have passed, and the share of the year since the last. Negative if `to` is the earlier.
pub fn years_between(from: NaiveDate, to: NaiveDate) -> f64 {
    if to < from {
        return -years_between(to, from);
    }
    let whole = (to.year() - from.year()) as u32;
    let whole = if anniversary(from, whole) > to { whole - 1 } else { whole };
    f64::from(whole) + share_of_year(anniversary(from, whole), to)
}
