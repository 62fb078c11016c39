//! Delimited text. A regular file goes straight to polars; any other is first cut up by a forgiving parser.
//!
//! polars pads short rows and reads blank lines as rows without a word, so it sees only text that was checked here.

use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use polars::prelude::{CsvReadOptions, DataType, Field, PolarsResult, Schema, SerReader, StringChunkedBuilder};
use rayon::prelude::*;

use super::bytes::{MAX_LINE, long_line};
use super::column::ExtractColumn;
use super::extract::{Extract, Ragged, Source, damaged};
use super::header::{OPENING_RECORDS, TableHeader, is_blank, mode, total_notice};
use crate::error::{Result, bail};
use crate::input::parse::number::is_number;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::counted;

/// Text in which every line of the body is one row with the header's number of fields.
pub struct CleanText {
    text: String,
    body: Range<usize>,
    fields: Vec<usize>,
    width: usize,
    pub separator: u8,
    pub first_line: usize,
}

impl CleanText {
    /// Everything is read as text: no guess at a type can then drop an id's zeros or trip on the millionth row.
    pub fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let schema: Schema =
            (0..self.width).map(|field| Field::new(field.to_string().into(), DataType::String)).collect();
        let mut projection: Vec<usize> = columns.iter().map(|&index| self.fields[index]).collect();
        projection.sort_unstable();
        projection.dedup();
        let body = &self.text.as_bytes()[self.body.clone()];
        let end = memchr::memchr_iter(b'\n', body).nth(rows - 1).map_or(body.len(), |end| end + 1);
        let frame = CsvReadOptions::default()
            .with_has_header(false)
            .with_schema(Some(Arc::new(schema)))
            .with_projection(Some(Arc::new(projection)))
            .map_parse_options(|options| options.with_separator(self.separator))
            .into_reader_with_file_handle(Cursor::new(&body[..end]))
            .finish()?;
        let column = |&index: &usize| {
            ExtractColumn::new(frame.column(&self.fields[index].to_string())?.as_materialized_series().clone())
        };
        columns.iter().map(column).collect()
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

/// The first records that are not blank, and where each ends.
fn opening(text: &str, separator: u8) -> (Vec<Vec<String>>, Vec<usize>) {
    let mut reader = reader(&text[..text.floor_char_boundary(4 * MAX_LINE)], separator);
    let (mut record, mut records, mut ends) = (csv::StringRecord::new(), Vec::new(), Vec::new());
    while records.len() < OPENING_RECORDS && reader.read_record(&mut record).unwrap_or(false) {
        if !is_blank(record.iter()) {
            records.push(record.iter().map(|cell| unquoted(cell).to_owned()).collect());
            ends.push(reader.position().byte() as usize);
        }
    }
    (records, ends)
}

/// Quotes after a space are no quotes to a CSV parser, and Excel is told to keep an id's zeros by `="00870"`.
fn unquoted(cell: &str) -> &str {
    let opened = cell.strip_prefix(" \"").or_else(|| cell.strip_prefix("=\""));
    opened.and_then(|rest| rest.trim_end().strip_suffix('"')).unwrap_or(cell)
}

/// The separator that cuts most lines into the same number of fields. A decimal comma never does so for the header.
fn find_separator(text: &str) -> u8 {
    let score = |&separator: &u8| {
        let (records, _) = opening(text, separator);
        let (width, _) = mode(records.iter().map(Vec::len).filter(|&width| width > 1)).unwrap_or((0, 0));
        // Titles and ragged rows blur the count of lines, so a table that most lines share is judged by its width.
        let lines = records.iter().filter(|record| record.len() > 1 && record.len().abs_diff(width) <= 1).count();
        let has_header =
            records.iter().any(|record| record.len() + 1 >= width.max(3) && !record.iter().any(|cell| is_number(cell)));
        (has_header && 2 * lines > records.len(), width * lines)
    };
    [b',', b'|', b';', b'\t'].into_iter().max_by_key(score).unwrap_or(b',')
}

pub fn read(name: &str, mut text: String, progress: &Progress) -> Result<Extract> {
    if memchr::memchr(b'\n', text.trim_end().as_bytes()).is_none() {
        text = text.replace('\r', "\n");
    }
    let first_line = text.lines().next().unwrap_or_default();
    let declared = match first_line.trim_matches(['"', ' ']).as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    };
    let start = if declared.is_some() { first_line.len() } else { 0 };
    check_line_lengths(name, &text)?;
    let separator = declared.unwrap_or_else(|| find_separator(&text));
    let (opening, ends) = opening(&text[start..], separator);
    let layout = TableHeader::find(name, &opening)?;
    let header_end = start + ends[layout.header];
    let body = text.len() - text[header_end..].trim_start_matches(['\r', '\n']).len()
        ..text.trim_end_matches(['\r', '\n']).len();
    let body = body.start..body.end.max(body.start);
    let first_line = 1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..body.start]).count();
    let last_line = text[body.clone()].rsplit('\n').next().unwrap_or_default();
    let closes_with_total =
        self::opening(last_line, separator).0.first().is_some_and(|last| layout.is_total(last, &opening));
    match regular_rows(&text.as_bytes()[body.clone()], separator, layout.width).filter(|_| !closes_with_total) {
        Some(rows) => {
            let TableHeader { names, fields, width, .. } = layout;
            Extract::new(
                name,
                names,
                rows,
                Source::Clean(CleanText { text, body, fields, width, separator, first_line }),
            )
        }
        None => Irregular { name, body: &text[body.start..], first_line, separator, layout, opening }.read(progress),
    }
}

fn check_line_lengths(name: &str, text: &str) -> Result<()> {
    let (bytes, mut start) = (text.as_bytes(), 0);
    while bytes.len() - start > MAX_LINE {
        match memchr::memrchr2(b'\n', b'\r', &bytes[start..=start + MAX_LINE]) {
            Some(end) => start += end + 1,
            None => return Err(long_line(name, 1 + memchr::memchr_iter(b'\n', &bytes[..start]).count())),
        }
    }
    Ok(())
}

/// The number of lines, if each is one row of `width` fields whose quotes every parser reads alike.
fn regular_rows(body: &[u8], separator: u8, width: usize) -> Option<usize> {
    let mut blocks = Vec::new();
    let mut rest = body;
    while let Some(end) = rest.get(MAX_LINE..).and_then(|tail| memchr::memchr(b'\n', tail)) {
        blocks.push(&rest[..MAX_LINE + end]);
        rest = &rest[MAX_LINE + end + 1..];
    }
    blocks.push(rest);
    let rows = |block: &&[u8]| {
        let plain = memchr::memchr(b'"', block).is_none();
        let mut start = 0;
        memchr::memchr_iter(b'\n', block).chain([block.len()]).try_fold(0, |rows, end| {
            let line = &block[std::mem::replace(&mut start, end + 1)..end];
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            let blank = line.iter().all(|&byte| byte == separator || matches!(byte, b' ' | b'"' | b'\t'));
            let fields = if plain {
                Some(1 + memchr::memchr_iter(separator, line).count())
            } else {
                quoted_fields(line, separator)
            };
            (fields == Some(width) && !blank && memchr::memchr(b'\r', line).is_none()).then_some(rows + 1)
        })
    };
    // polars takes bytes that open like a compressed stream for one, and "x^" does.
    if matches!(body, [b'x', 0x01 | b'^' | 0xda, ..]) { None } else { blocks.par_iter().map(rows).sum() }
}

fn quoted_fields(line: &[u8], separator: u8) -> Option<usize> {
    let (mut fields, mut inside) = (1, false);
    for (at, &byte) in line.iter().enumerate() {
        if byte == b'"' {
            let outer = if inside { line.get(at + 1) } else { line[..at].last() };
            if outer.is_some_and(|&outer| outer != separator && outer != b'"') {
                return None;
            }
            inside = !inside;
        }
        fields += usize::from(byte == separator && !inside);
    }
    (!inside).then_some(fields)
}

struct Irregular<'a> {
    name: &'a str,
    body: &'a str,
    first_line: usize,
    separator: u8,
    layout: TableHeader,
    opening: Vec<Vec<String>>,
}

impl Irregular<'_> {
    fn read(self, progress: &Progress) -> Result<Extract> {
        let Self { name, body, layout, .. } = &self;
        let mut builders: Vec<_> = layout.fields.iter().map(|_| StringChunkedBuilder::new("".into(), 0)).collect();
        let needed = layout.fields.last().map_or(0, |last| last + 1);
        let (mut lines, mut ragged, mut reader) = (Vec::new(), Vec::new(), reader(body, self.separator));
        let (mut record, mut last, mut line) = (csv::StringRecord::new(), csv::StringRecord::new(), self.first_line);
        let mut start = 0;
        while reader.read_record(&mut record).map_err(|cause| damaged(name, cause))? {
            progress.check()?;
            // The parser's own line count lags after blank lines and CRLF.
            let end = reader.position().byte() as usize;
            let raw = &body[std::mem::replace(&mut start, end)..end];
            let content = raw.trim_start_matches(['\r', '\n']);
            let own_line = line + raw[..raw.len() - content.len()].matches('\n').count();
            line += raw.matches('\n').count();
            self.check_quotes(content, &record, own_line)?;
            if is_blank(record.iter()) {
                continue;
            }
            if record.len() < needed || !is_blank(record.iter().skip(layout.width)) {
                ragged.push(Ragged { row: lines.len(), fields: record.len() });
            }
            for (builder, &field) in builders.iter_mut().zip(&layout.fields) {
                builder.append_option(record.get(field).map(unquoted));
            }
            lines.push(own_line as u32);
            std::mem::swap(&mut record, &mut last);
        }
        let mut notices = Vec::new();
        let place = |line: u32| format!("{name}, line {line}");
        if layout.is_total(&last.iter().map(str::to_owned).collect::<Vec<_>>(), &self.opening) {
            notices.extend(lines.pop().map(place).map(total_notice));
            ragged.retain(|ragged| ragged.row < lines.len());
        } else if let Some(&line) = lines.last().filter(|_| last.len() < needed && !body.ends_with(['\n', '\r'])) {
            bail!(
                Data,
                "{}: the file stops in the middle of this row, so it is cut short. Export or copy it again",
                place(line)
            );
        }
        // Some programs leave out the empty fields that end a row. That is a habit; a lost field is an accident.
        let short: Vec<u32> =
            ragged.iter().filter(|ragged| ragged.fields < needed).map(|ragged| lines[ragged.row]).collect();
        if short.len() > 2 && 10 * short.len() > lines.len() {
            let message = format!(
                "{} with fewer fields than the header: the last fields were read as empty.",
                counted(short.len(), "row")
            );
            notices.push(Notice::new(Code::ShortRows, message).about(short.len(), short.into_iter().map(place)));
            ragged.retain(|ragged| ragged.fields >= needed);
        }
        let columns = builders.into_iter().map(|builder| ExtractColumn::Text(builder.finish())).collect();
        let mut extract = Extract::new(
            name,
            layout.names.clone(),
            lines.len(),
            Source::Grid { columns, lines, separator: Some(self.separator) },
        )?;
        (extract.notices, extract.ragged) = (notices, ragged);
        Ok(extract)
    }

    /// A quote that is never closed swallows the rows after it, which would otherwise vanish unremarked.
    fn check_quotes(&self, raw: &str, record: &csv::StringRecord, line: usize) -> Result<()> {
        if raw.len() > MAX_LINE + 2 {
            return Err(long_line(self.name, line));
        }
        let holds_a_row = |cell: &str| {
            cell.lines().skip(1).any(|inner| inner.matches(char::from(self.separator)).count() + 1 >= self.layout.width)
        };
        let last_is_open = || {
            let cell = record.iter().next_back().unwrap_or_default();
            raw.matches('"').count() % 2 == 1 && raw.strip_suffix(cell).is_some_and(|before| before.ends_with('"'))
        };
        if raw.contains('"') && (record.iter().any(holds_a_row) || last_is_open()) {
            bail!(
                Data,
                "{}, line {line}: a quote opens here and is not closed on this row. Close it or remove it; if the file ends here, it is cut short",
                self.name
            );
        }
        Ok(())
    }
}
