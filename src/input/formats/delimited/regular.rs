//! Text in which every line of the body is one row with the header's number of fields.
//!
//! polars pads short rows and reads blank lines as rows without a word, so it sees only text that was checked here.

use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use polars::prelude::{CsvReadOptions, DataType, Field, PolarsResult, Schema, SerReader};
use rayon::prelude::*;

use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::ColumnStore;
use crate::input::formats::layout::repeated_header::{HeaderNames, RecordKind};

/// About so many bytes are checked by one thread at a time.
const BLOCK_SIZE: usize = 1 << 20;

pub struct RegularText {
    pub text: String,
    pub body: Range<usize>,
    /// The field of each named column.
    pub fields: Vec<usize>,
    pub width: usize,
    pub separator: u8,
    /// The line of the first row.
    pub first_line: usize,
}

impl ColumnStore for RegularText {
    /// Everything is read as text: no guess at a type can then drop an id's zeros or trip on the millionth row.
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let schema: Schema =
            (0..self.width).map(|field| Field::new(field.to_string().into(), DataType::String)).collect();
        let mut projection: Vec<usize> = columns.iter().map(|&index| self.fields[index]).collect();
        projection.sort_unstable();
        projection.dedup();
        let body = &self.text.as_bytes()[self.body.clone()];
        let end = memchr::memchr_iter(b'\n', body).nth(rows - 1).map_or(body.len(), |line_end| line_end + 1);
        let frame = CsvReadOptions::default()
            .with_has_header(false)
            .with_schema(Some(Arc::new(schema)))
            .with_projection(Some(Arc::new(projection)))
            .map_parse_options(|options| options.with_separator(self.separator))
            .into_reader_with_file_handle(Cursor::new(&body[..end]))
            .finish()?;
        let column = |&index: &usize| {
            let series = frame.column(&self.fields[index].to_string())?.as_materialized_series();
            ExtractColumn::new(series.clone())
        };
        columns.iter().map(column).collect()
    }

    fn line(&self, row: usize) -> String {
        format!("line {}", self.first_line + row)
    }

    fn separator(&self) -> Option<u8> {
        Some(self.separator)
    }

    fn parses_whole_rows(&self) -> bool {
        true
    }
}

/// What every line of a regular body looks like.
pub struct RowShape<'a> {
    pub separator: u8,
    pub width: usize,
    pub names: &'a HeaderNames,
}

impl RowShape<'_> {
    /// The number of lines, if each is one row of `width` fields whose quotes every parser reads alike.
    pub fn regular_rows(&self, body: &[u8]) -> Option<usize> {
        // polars takes bytes that open like a compressed stream for one, and "x^" does.
        if matches!(body, [b'x', 0x01 | b'^' | 0xda, ..]) {
            return None;
        }
        blocks_of_lines(body).par_iter().map(|block| self.regular_rows_in_block(block)).sum()
    }

    fn regular_rows_in_block(&self, block: &[u8]) -> Option<usize> {
        let separator = self.separator;
        let has_quotes = memchr::memchr(b'"', block).is_some();
        let has_returns = memchr::memchr(b'\r', block).is_some();
        let mut rows = 0;
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', block).chain([block.len()]) {
            let line = &block[start..end];
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            let fields = if has_quotes {
                quoted_fields(line, separator)?
            } else {
                1 + memchr::memchr_iter(separator, line).count()
            };
            if fields != self.width || (has_returns && memchr::memchr(b'\r', line).is_some()) || !self.is_data(line) {
                return None;
            }
            rows += 1;
            start = end + 1;
        }
        Some(rows)
    }

    /// Neither blank nor a header.
    #[inline]
    fn is_data(&self, line: &[u8]) -> bool {
        let is_boundary = |byte: u8| byte == self.separator || matches!(byte, b'"' | b' ');
        let mut numerals = line.windows(2).filter(|pair| pair[1].is_ascii_digit() && is_boundary(pair[0]));
        numerals.nth(self.names.numeral_count).is_some() || self.is_data_by_its_words(line)
    }

    fn is_data_by_its_words(&self, line: &[u8]) -> bool {
        if line.iter().all(|&byte| byte == self.separator || matches!(byte, b' ' | b'"' | b'\t')) {
            return false;
        }
        let line = String::from_utf8_lossy(line);
        let cells = line.split(char::from(self.separator)).map(|cell| cell.trim_matches('"'));
        matches!(self.names.kind_of(cells), RecordKind::Data)
    }
}

fn blocks_of_lines(body: &[u8]) -> Vec<&[u8]> {
    let mut blocks = Vec::new();
    let mut rest = body;
    while let Some(overhang) = rest.get(BLOCK_SIZE..).and_then(|tail| memchr::memchr(b'\n', tail)) {
        let line_end = BLOCK_SIZE + overhang;
        blocks.push(&rest[..line_end]);
        rest = &rest[line_end + 1..];
    }
    blocks.push(rest);
    blocks
}

/// The number of fields, unless a quote stands in the middle of one or is left open.
fn quoted_fields(line: &[u8], separator: u8) -> Option<usize> {
    let mut fields = 1;
    let mut is_inside_quotes = false;
    for (index, &byte) in line.iter().enumerate() {
        if byte == b'"' {
            let outer_neighbour = if is_inside_quotes { line.get(index + 1) } else { line[..index].last() };
            if outer_neighbour.is_some_and(|&neighbour| neighbour != separator && neighbour != b'"') {
                return None;
            }
            is_inside_quotes = !is_inside_quotes;
        }
        fields += usize::from(byte == separator && !is_inside_quotes);
    }
    if is_inside_quotes { None } else { Some(fields) }
}
