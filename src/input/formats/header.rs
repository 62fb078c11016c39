//! Finding the table among a file's records: titles above the header, unnamed columns, a closing total.

use std::collections::BTreeMap;

use super::extract::check_width;
use crate::error::{Result, bail};
use crate::input::parse::number::{is_missing, is_number};
use crate::panel::notice::{Code, Notice};
use crate::text::normalised;

/// How many records are looked at to find the header.
pub const OPENING_RECORDS: usize = 60;

pub const TOTAL_WORDS: [&str; 10] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "grand total", "overall"];

pub struct TableHeader {
    /// The header's place among the records that are not blank.
    pub header: usize,
    pub names: Vec<String>,
    /// The field that each name heads.
    pub fields: Vec<usize>,
    /// The fields in a row, with or without a name.
    pub width: usize,
}

pub fn is_blank<'a>(mut fields: impl Iterator<Item = &'a str>) -> bool {
    fields.all(|field| field.trim().is_empty())
}

/// The commonest value and how often it occurs; of two as common, the larger.
pub fn mode(values: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count)
}

impl TableHeader {
    /// `opening` holds the first records that are not blank.
    pub fn find(name: &str, opening: &[Vec<String>]) -> Result<Self> {
        if opening.is_empty() {
            bail!(Data, "{name} is empty. Check the export that made it");
        }
        check_width(
            name,
            opening
                .iter()
                .map(|record| record.iter().rposition(|cell| !cell.trim().is_empty()).unwrap_or(0) + 1)
                .max()
                .unwrap_or(0),
        )?;
        let filled = |record: &[String]| record.iter().filter(|cell| !cell.trim().is_empty()).count();
        let words = |record: &[String]| {
            record
                .iter()
                .filter(|cell| cell.contains(char::is_alphabetic) && !is_missing(cell) && !is_number(cell))
                .count()
        };
        let usual = mode(opening.iter().map(|record| filled(record))).map_or(0, |(filled, _)| filled);
        let is_data = |record: &[String]| filled(record) >= usual.max(3) && record.iter().any(|cell| is_number(cell));
        // A header has more words than a row of data, and a title does not span the table.
        let end = opening
            .windows(2)
            .position(|pair| is_data(&pair[0]) && is_data(&pair[1]))
            .map_or(opening.len(), |first| first + 1);
        let spans = |&at: &usize| opening.get(at + 1).is_none_or(|next| filled(&opening[at]) + 1 >= filled(next));
        let header = (0..end)
            .rev()
            .filter(spans)
            .max_by_key(|&at| (words(&opening[at]).min(usual + 1), !is_data(&opening[at])))
            .unwrap_or(0);
        let record = &opening[header];
        if filled(record) < 2 || usual < 2 {
            bail!(
                Data,
                "{name} is not a table: no line splits into columns. Separate the fields by comma, semicolon, tab or |"
            );
        }
        if header == 0 && 2 * words(record) <= filled(record) && is_data(record) {
            bail!(Data, "{name} has no header: its first line holds data. Add a line of column names");
        }
        // R's write.table heads every column but the row names.
        let below = &opening[header + 1..];
        let has_row_names = !below.is_empty()
            && below.iter().all(|row| row.len() == record.len() + 1)
            && below.iter().any(|row| !is_blank(row.last().map(String::as_str).into_iter()));
        let shift = usize::from(
            has_row_names
                && below.iter().zip(&below[1..]).all(|(a, b)| a[0] != b[0])
                && below.iter().all(|row| is_number(&row[0])),
        );
        let named =
            record.iter().enumerate().filter(|(_, cell)| !cell.trim().is_empty() && !cell.starts_with("Unnamed: "));
        let (fields, names) =
            named.map(|(at, cell)| (at + shift, cell.split_whitespace().collect::<Vec<_>>().join(" "))).unzip();
        Ok(Self { header, names, fields, width: record.len() + shift })
    }

    /// Whether the last record is a total. A row of data may begin with that word too, but then it has no gaps, or
    /// the word is a level seen further up.
    pub fn is_total(&self, last: &[String], opening: &[Vec<String>]) -> bool {
        let named = || self.fields.iter().map(|&field| (field, last.get(field).map_or("", |cell| cell.trim())));
        let says_total = |&(_, cell): &(usize, &str)| {
            let cell = normalised(cell);
            TOTAL_WORDS.contains(&cell.trim_end_matches(':'))
                || ["total (", "total:", "total g", "total all"].iter().any(|start| cell.starts_with(start))
        };
        let first = last.first().map(|cell| (0, cell.trim()));
        let Some((field, word)) = first.into_iter().chain(named()).find(says_total) else { return false };
        let seen_above =
            opening.iter().any(|record| record != last && record.get(field).is_some_and(|cell| cell.trim() == word));
        !seen_above && named().take(3).any(|(_, cell)| cell.is_empty() || cell == "-" || normalised(cell) == "all")
    }
}

pub fn total_notice(place: String) -> Notice {
    Notice::new(Code::TotalRow, "The closing total row was left out.").about(1, [place])
}
