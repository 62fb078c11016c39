//! Finding the table among a file's records: titles above the header, unnamed columns, a closing total.

use std::collections::BTreeMap;

use crate::error::{Failure, Result};
use crate::input::formats::limits::check_width;
use crate::input::parse::number::{is_missing, is_number};
use crate::panel::notice::{Code, Notice};
use crate::text::normalised;

/// How many records are looked at to find the header.
pub const OPENING_RECORDS: usize = 60;

pub const TOTAL_WORDS: [&str; 10] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "grand total", "overall"];
/// How longer labels of a total begin, as "Total général" does.
const TOTAL_OPENINGS: [&str; 4] = ["total (", "total:", "total g", "total all"];

pub struct TableHeader {
    /// Its index among the records that are not blank.
    pub record: usize,
    pub names: Vec<String>,
    /// The field that each name heads.
    pub fields: Vec<usize>,
    /// The fields in a row, with or without a name.
    pub width: usize,
}

impl TableHeader {
    /// `opening` holds the first records that are not blank.
    pub fn find(name: &str, opening: &[Vec<String>]) -> Result<Self> {
        if opening.is_empty() {
            return Err(Failure::data(format!("{name} is empty")).remedy("Check the export that made it"));
        }
        check_width(name, opening.iter().map(|record| filled_width(record)).max().unwrap_or(0))?;
        let usual_filled = commonest(opening.iter().map(|record| filled_cells(record))).unwrap_or(0);
        let index = likeliest_header(opening, usual_filled);
        let record = &opening[index];
        if filled_cells(record) < 2 || usual_filled < 2 {
            return Err(Failure::data(format!("{name} is not a table: no line splits into columns"))
                .remedy("Separate the fields by comma, semicolon, tab or |"));
        }
        let is_mostly_words = 2 * word_cells(record) > filled_cells(record);
        if index == 0 && !is_mostly_words && looks_like_data(record, usual_filled) {
            return Err(Failure::data(format!("{name} has no header: its first line holds data"))
                .remedy("Add a line of column names"));
        }
        let first_field = usize::from(have_row_names(&opening[index + 1..], record.len()));
        let mut header =
            Self { record: index, names: Vec::new(), fields: Vec::new(), width: first_field + record.len() };
        for (field, cell) in (first_field..).zip(record) {
            // pandas calls a column without a name "Unnamed: 0".
            if is_filled(cell) && !cell.starts_with("Unnamed: ") {
                header.names.push(cell.split_whitespace().collect::<Vec<_>>().join(" "));
                header.fields.push(field);
            }
        }
        Ok(header)
    }

    /// Whether the last record is a total. A row of data may begin with that word too, but then it has no gaps, or
    /// the word is a level seen further up.
    pub fn is_total(&self, last: &[String], opening: &[Vec<String>]) -> bool {
        let cell = |field: usize| last.get(field).map_or("", |cell| cell.trim());
        let mut first_and_named_fields = [0].iter().chain(&self.fields);
        let Some(&field) = first_and_named_fields.find(|&&field| says_total(cell(field))) else { return false };
        let is_seen_above = opening
            .iter()
            .any(|record| record != last && record.get(field).is_some_and(|above| above.trim() == cell(field)));
        let has_gap = self.fields.iter().take(3).any(|&field| is_gap_in_total(cell(field)));
        has_gap && !is_seen_above
    }
}

pub fn total_notice(place: String) -> Notice {
    Notice::new(Code::TotalRow, "The closing total row was left out.").about(1, [place])
}

pub fn is_blank<'a>(mut fields: impl Iterator<Item = &'a str>) -> bool {
    !fields.any(is_filled)
}

/// Of two values that are as common, the larger wins.
pub fn commonest(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut occurrences = BTreeMap::new();
    for value in values {
        *occurrences.entry(value).or_insert(0) += 1;
    }
    occurrences.keys().copied().max_by_key(|value| occurrences[value])
}

/// A header has more words than a row of data, and a title does not span the table. Of equals, the first wins.
fn likeliest_header(opening: &[Vec<String>], usual_filled: usize) -> usize {
    let is_data = |record: &[String]| looks_like_data(record, usual_filled);
    let data_start = opening.windows(2).position(|pair| is_data(&pair[0]) && is_data(&pair[1]));
    let last_candidate = data_start.unwrap_or(opening.len() - 1);
    let spans_the_table = |index: usize| {
        opening.get(index + 1).is_none_or(|next| filled_cells(&opening[index]) + 1 >= filled_cells(next))
    };
    let likeness = |index: usize| HeaderLikeness {
        words: word_cells(&opening[index]).min(usual_filled + 1),
        is_unlike_data: !is_data(&opening[index]),
    };
    (0..=last_candidate).rev().filter(|&index| spans_the_table(index)).max_by_key(|&index| likeness(index)).unwrap_or(0)
}

/// Compared field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct HeaderLikeness {
    words: usize,
    is_unlike_data: bool,
}

fn looks_like_data(record: &[String], usual_filled: usize) -> bool {
    filled_cells(record) >= usual_filled.max(3) && record.iter().any(|cell| is_number(cell))
}

/// R's write.table heads every column but the row names, which are running numbers.
fn have_row_names(rows: &[Vec<String>], header_width: usize) -> bool {
    let have_an_extra_field = rows.iter().all(|row| row.len() == header_width + 1);
    have_an_extra_field
        && rows.iter().any(|row| is_filled(&row[header_width]))
        && rows.windows(2).all(|pair| pair[0][0] != pair[1][0])
        && rows.iter().all(|row| is_number(&row[0]))
}

fn is_filled(cell: &str) -> bool {
    !cell.trim().is_empty()
}

fn filled_cells(record: &[String]) -> usize {
    record.iter().filter(|cell| is_filled(cell)).count()
}

/// The fields up to the last that is filled.
fn filled_width(record: &[String]) -> usize {
    record.iter().rposition(|cell| is_filled(cell)).unwrap_or(0) + 1
}

fn word_cells(record: &[String]) -> usize {
    record.iter().filter(|cell| cell.contains(char::is_alphabetic) && !is_missing(cell) && !is_number(cell)).count()
}

fn says_total(cell: &str) -> bool {
    let cell = normalised(cell);
    TOTAL_WORDS.contains(&cell.trim_end_matches(':')) || TOTAL_OPENINGS.iter().any(|opening| cell.starts_with(opening))
}

fn is_gap_in_total(cell: &str) -> bool {
    cell.is_empty() || cell == "-" || normalised(cell) == "all"
}
