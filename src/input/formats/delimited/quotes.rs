//! Telling a quoted field with line breaks from rows that a stray quote has fused.

use csv::StringRecord;

use crate::error::{Failure, Place};
use crate::input::parse::number::{is_missing, is_number};

const LINE_ENDS: [char; 2] = ['\n', '\r'];

pub struct QuoteCheck {
    pub separator: u8,
    /// The fields in a row.
    pub width: usize,
}

impl QuoteCheck {
    /// `raw_record` is the text that `record` was cut from.
    pub fn finds_stray_quote(&self, raw_record: &str, record: &StringRecord, is_ragged: bool) -> bool {
        if !raw_record.contains('"') {
            return false;
        }
        if !self.closes_its_quotes(raw_record.as_bytes()) {
            return true;
        }
        if !record.as_slice().contains(LINE_ENDS) {
            return false;
        }
        let separators = raw_record.matches(char::from(self.separator)).count();
        let has_fields_of_two_rows = separators + 2 >= 2 * self.width;
        (is_ragged && has_fields_of_two_rows) || (0..record.len()).any(|field| self.joins_two_rows(record, field))
    }

    /// Whether a column's name has swallowed a row.
    pub fn holds_a_row(&self, name: &str) -> bool {
        let is_a_row = |line: &str| self.cut(line).len() >= self.width && self.cut(line).into_iter().any(is_number);
        name.lines().skip(1).any(is_a_row)
    }

    /// Every quote that opens a field is closed, and at the field's end if a line break came between.
    fn closes_its_quotes(&self, mut rest: &[u8]) -> bool {
        loop {
            if let Some(inside) = rest.strip_prefix(b"\"") {
                let Some(length) = quoted_length(inside) else { return false };
                rest = &inside[length + 1..];
                let next = rest.iter().find(|&&byte| byte != b' ');
                let ends_the_field = next.is_none_or(|&byte| byte == self.separator || matches!(byte, b'\n' | b'\r'));
                if !ends_the_field && memchr::memchr2(b'\n', b'\r', &inside[..length]).is_some() {
                    return false;
                }
            }
            match memchr::memchr(self.separator, rest) {
                Some(field_end) => rest = &rest[field_end + 1..],
                None => return true,
            }
        }
    }

    /// Two stray quotes in one column are valid CSV. The cell between them then opens with the rest of one row and
    /// closes with the start of another, and those have numbers where the record has.
    fn joins_two_rows(&self, record: &StringRecord, field: usize) -> bool {
        let Some((first_line, _)) = record[field].split_once(LINE_ENDS) else { return false };
        let Some((_, last_line)) = record[field].rsplit_once(LINE_ENDS) else { return false };
        let rest_of_first_row = &self.cut(first_line)[1..];
        let mut other_cells = self.cut(last_line);
        if other_cells.len() != field + 1 || other_cells.len() + rest_of_first_row.len() != record.len() {
            return false;
        }
        other_cells.extend(rest_of_first_row);
        let numeric_fields = (0..record.len()).filter(|&other| other != field && is_number(&record[other]));
        let counterparts: Vec<&str> =
            numeric_fields.map(|other| other_cells[other]).filter(|cell| !is_missing(cell)).collect();
        2 * counterparts.iter().filter(|cell| is_number(cell)).count() > counterparts.len()
    }

    fn cut<'a>(&self, line: &'a str) -> Vec<&'a str> {
        line.split(char::from(self.separator)).collect()
    }
}

/// The bytes before the closing quote. A doubled quote closes nothing.
fn quoted_length(inside: &[u8]) -> Option<usize> {
    let mut length = 0;
    loop {
        length += memchr::memchr(b'"', &inside[length..])?;
        if inside.get(length + 1) != Some(&b'"') {
            return Some(length);
        }
        length += 2;
    }
}

pub fn stray_quote(place: String) -> Failure {
    Failure::data("a quote opens here and is not closed on this row")
        .at(Place::InFile(place))
        .remedy("Close it or remove it; if the file ends here, it is cut short")
}
