//! A header further down a table, where files were joined end to end.

use std::collections::HashMap;

use super::header::TableHeader;
use crate::error::{Failure, Place};
use crate::input::parse::number::is_number;
use crate::panel::notice::{Code, Notice};
use crate::text::{counted, listed, normalised};

pub enum RecordKind {
    Data,
    /// It has every column, each in this field.
    Header(Vec<usize>),
    /// It lacks these columns.
    OtherHeader(Vec<String>),
}

/// The first header's names, by which a later header is known.
pub struct HeaderNames {
    names: Vec<String>,
    /// The columns that bear each normalised name.
    columns_by_name: HashMap<String, Vec<usize>>,
    /// How many names are not numbers. Only those tell a header from data.
    word_count: usize,
    pub has_name_like_a_number: bool,
    /// How many words of the names open with a digit. A line with more is no header.
    pub numeral_count: usize,
}

impl HeaderNames {
    pub fn of(header: &TableHeader) -> Self {
        let mut columns_by_name: HashMap<String, Vec<usize>> = HashMap::new();
        for (column, name) in header.names.iter().enumerate() {
            columns_by_name.entry(name_key(name)).or_default().push(column);
        }
        let words = header.names.iter().flat_map(|name| name.split(|letter: char| !letter.is_alphanumeric()));
        Self {
            names: header.names.clone(),
            columns_by_name,
            word_count: header.names.iter().filter(|name| !is_number(name)).count(),
            has_name_like_a_number: header.names.iter().any(|name| opens_with_digit(name)),
            numeral_count: words.filter(|word| opens_with_digit(word)).count(),
        }
    }

    /// A header has at least half of the names, and unless some of those are numbers, no number.
    pub fn kind_of<'a>(&self, cells: impl Iterator<Item = &'a str> + Clone) -> RecordKind {
        if self.is_surely_data(cells.clone()) {
            return RecordKind::Data;
        }
        let mut fields = vec![None; self.names.len()];
        let mut words_found = 0;
        for (field, cell) in cells.enumerate() {
            let Some(columns) = self.columns_by_name.get(&name_key(cell)) else { continue };
            if let Some(&column) = columns.iter().find(|&&column| fields[column].is_none()) {
                fields[column] = Some(field);
                words_found += usize::from(!is_number(cell));
            }
        }
        if words_found == 0 || words_found < self.word_count.min(2) || 2 * words_found < self.word_count {
            return RecordKind::Data;
        }
        let lacking = self.names.iter().zip(&fields).filter(|(_, field)| field.is_none());
        let lacking: Vec<String> = lacking.map(|(name, _)| name.clone()).collect();
        if lacking.is_empty() {
            RecordKind::Header(fields.into_iter().flatten().collect())
        } else {
            RecordKind::OtherHeader(lacking)
        }
    }

    /// The quick test that nearly every row ends at.
    fn is_surely_data<'a>(&self, mut cells: impl Iterator<Item = &'a str>) -> bool {
        if self.has_name_like_a_number {
            let is_a_name = |cell: &str| self.columns_by_name.contains_key(&name_key(cell));
            !cells.filter(|cell| !cell.trim().is_empty()).take(2).any(is_a_name)
        } else {
            cells.any(|cell| opens_with_digit(cell) && is_number(cell))
        }
    }
}

fn opens_with_digit(cell: &str) -> bool {
    cell.trim_start().starts_with(|first: char| first.is_ascii_digit())
}

fn name_key(name: &str) -> String {
    normalised(&name.split_whitespace().collect::<Vec<_>>().join(" "))
}

pub fn other_header(place: String, lacking: &[String]) -> Failure {
    Failure::data(format!("a second header begins here, and it lacks {}", listed(lacking)))
        .at(Place::InFile(place))
        .remedy("Give the joined files the same columns")
}

/// The headers that were met below the first.
#[derive(Default)]
pub struct RepeatedHeaders {
    pub places: Vec<String>,
    pub are_reordered: bool,
}

impl RepeatedHeaders {
    pub fn notice(self) -> Option<Notice> {
        if self.places.is_empty() {
            return None;
        }
        let headers = counted(self.places.len(), "repeated header");
        let mut message = format!("{headers}, as when files are joined end to end: left out.");
        if self.are_reordered {
            message += " The order of the columns changes, so each row was read by the header above it.";
        }
        Some(Notice::new(Code::JoinedFiles, message).about(self.places.len(), self.places))
    }
}
