//! Finding the header and body of delimited text, and choosing the parser for the body.

use std::ops::Range;

use super::file_marks::{line_number, remove_marks};
use super::irregular::IrregularText;
use super::quotes::{QuoteCheck, stray_quote};
use super::records::{OpeningRecords, declared_separator, find_separator};
use super::regular::{RegularText, RowShape};
use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::input::formats::layout::header::TableHeader;
use crate::input::formats::layout::repeated_header::HeaderNames;
use crate::input::formats::limits::{MAX_LINE, long_line};
use crate::progress::Progress;

pub fn read(name: &str, mut text: String, progress: &Progress) -> Result<Extract> {
    let has_line_feeds = memchr::memchr(b'\n', text.trim_end().as_bytes()).is_some();
    if !has_line_feeds {
        text = text.replace('\r', "\n");
    }
    check_line_lengths(name, &text)?;
    let marks_notice = remove_marks(name, &mut text);
    let mut extract = read_table(name, text, progress)?;
    extract.notices.extend(marks_notice);
    Ok(extract)
}

fn read_table(name: &str, text: String, progress: &Progress) -> Result<Extract> {
    let top_line = text.lines().next().unwrap_or_default();
    let declared = declared_separator(top_line);
    let start = if declared.is_some() { top_line.len() } else { 0 };
    let separator = declared.unwrap_or_else(|| find_separator(&text));

    let opening = OpeningRecords::of(&text[start..], separator);
    let header = TableHeader::find(name, &opening.records)?;
    let body = body_after(&text, start + opening.ends[header.record]);
    let first_line = line_number(&text, body.start);
    let quotes = QuoteCheck { separator, width: header.width };
    if opening.records[header.record].iter().any(|cell| quotes.holds_a_row(cell)) {
        return Err(stray_quote(format!("{name}, in the header")));
    }
    let names = HeaderNames::of(&header);
    let shape = RowShape { separator, width: header.width, names: &names };

    let last_line = text[body.clone()].rsplit('\n').next().unwrap_or_default();
    let last_record = OpeningRecords::of(last_line, separator).records.into_iter().next();
    let closes_with_total = last_record.is_some_and(|last| header.is_total(&last, &opening.records));
    if !closes_with_total && let Some(rows) = shape.regular_rows(text[body.clone()].as_bytes()) {
        let store = RegularText { text, body, fields: header.fields, width: header.width, separator, first_line };
        return Extract::new(name, header.names, rows, store);
    }
    let body = &text[body.start..];
    IrregularText { name, body, first_line, separator, header, names, opening: opening.records }.read(progress)
}

/// The bytes after the header, without line ends at either side.
fn body_after(text: &str, header_end: usize) -> Range<usize> {
    let start = text.len() - text[header_end..].trim_start_matches(['\r', '\n']).len();
    let end = text.trim_end_matches(['\r', '\n']).len();
    start..end.max(start)
}

/// Jumps from a line's start to the last line end within the limit, so that most bytes are never looked at.
fn check_line_lengths(name: &str, text: &str) -> Result<()> {
    let mut start = 0;
    while text.len() - start > MAX_LINE {
        match memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[start..=start + MAX_LINE]) {
            Some(line_end) => start += line_end + 1,
            None => return Err(long_line(name, line_number(text, start))),
        }
    }
    Ok(())
}
