//! Text with blank lines, ragged rows, line breaks in quotes, more headers or a total, read record by record.

use std::collections::HashMap;

use csv::StringRecord;
use polars::prelude::StringChunkedBuilder;

use super::quotes::{QuoteCheck, stray_quote};
use super::records::{record_reader, unquoted};
use crate::error::{Failure, Place, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::{Extract, RaggedRow};
use crate::input::formats::layout::grid::CellGrid;
use crate::input::formats::layout::header::{TableHeader, is_blank, total_notice};
use crate::input::formats::layout::repeated_header::{HeaderNames, RecordKind, RepeatedHeaders, other_header};
use crate::input::formats::limits::{MAX_LINE, damaged, long_line};
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::counted;

pub struct IrregularText<'a> {
    pub name: &'a str,
    /// Everything after the header.
    pub body: &'a str,
    /// The line that the body starts on.
    pub first_line: usize,
    pub separator: u8,
    pub header: TableHeader,
    pub names: HeaderNames,
    pub opening: Vec<Vec<String>>,
}

/// The records that are not blank, cut into the named columns.
struct CutRecords {
    columns: Vec<StringChunkedBuilder>,
    /// The line that each row starts on.
    lines: Vec<u32>,
    ragged_rows: Vec<RaggedRow>,
    last_record: StringRecord,
    /// The fields are as the latest header has them.
    layout: FieldLayout,
    short_rows: Vec<usize>,
    repeated_headers: RepeatedHeaders,
}

struct FieldLayout {
    /// The field of each named column.
    fields: Vec<usize>,
    /// The fields up to the last that has a name.
    needed: usize,
    /// The fields in a row, with or without a name.
    width: usize,
}

impl FieldLayout {
    fn new(fields: Vec<usize>, width: usize) -> Self {
        Self { needed: fields.iter().max().map_or(0, |last| last + 1), fields, width }
    }

    fn is_short(&self, record: &StringRecord) -> bool {
        record.len() < self.needed
    }

    fn is_ragged(&self, record: &StringRecord) -> bool {
        self.is_short(record) || !is_blank(record.iter().skip(self.width))
    }
}

impl IrregularText<'_> {
    pub fn read(self, progress: &Progress) -> Result<Extract> {
        let mut records = self.cut(progress)?;
        let mut notices = Vec::new();
        if self.closes_with_total(&records) {
            notices.extend(self.drop_total(&mut records));
        } else {
            self.check_last_row(&records)?;
        }
        notices.extend(self.excuse_short_rows(&mut records));
        notices.extend(records.repeated_headers.notice());

        let rows = records.lines.len();
        let grid = CellGrid {
            columns: records.columns.into_iter().map(|builder| ExtractColumn::Text(builder.finish())).collect(),
            lines: records.lines,
            separator: Some(self.separator),
            notices_by_column: HashMap::new(),
        };
        let mut extract = Extract::new(self.name, self.header.names, rows, grid)?;
        extract.notices = notices;
        extract.ragged_rows = records.ragged_rows;
        Ok(extract)
    }

    fn cut(&self, progress: &Progress) -> Result<CutRecords> {
        let mut records = CutRecords {
            columns: self.header.fields.iter().map(|_| StringChunkedBuilder::new("".into(), 0)).collect(),
            lines: Vec::new(),
            ragged_rows: Vec::new(),
            last_record: StringRecord::new(),
            layout: FieldLayout::new(self.header.fields.clone(), self.header.width),
            short_rows: Vec::new(),
            repeated_headers: RepeatedHeaders::default(),
        };
        let mut reader = record_reader(self.body, self.separator);
        let mut record = StringRecord::new();
        // The parser's own line count lags after blank lines and CRLF.
        let mut lines_passed = 0;
        let mut start = 0;
        while reader.read_record(&mut record).map_err(|cause| damaged(self.name, cause))? {
            progress.check()?;
            let end = reader.position().byte() as usize;
            let consumed = &self.body[start..end];
            let raw_record = consumed.trim_start_matches(['\r', '\n']);
            let leading_line_ends = &consumed[..consumed.len() - raw_record.len()];
            let line = self.first_line + lines_passed + leading_line_ends.matches('\n').count();
            lines_passed += consumed.matches('\n').count();
            start = end;

            self.check_quotes(raw_record, &record, &records.layout, line)?;
            if is_blank(record.iter()) || self.repeats_a_title(&record) {
                continue;
            }
            match self.names.kind_of(record.iter().map(unquoted)) {
                RecordKind::Data => {
                    self.add_row(&mut records, &record, line)?;
                    std::mem::swap(&mut record, &mut records.last_record);
                }
                RecordKind::Header(fields) => self.follow_header(&mut records, fields, record.len(), line),
                RecordKind::OtherHeader(lacking) => return Err(other_header(self.place(line as u32), &lacking)),
            }
        }
        Ok(records)
    }

    /// Joined files each bring the lines above their header.
    fn repeats_a_title(&self, record: &StringRecord) -> bool {
        let is_this_record = |title: &Vec<String>| record.iter().eq(title.iter().map(String::as_str));
        let names_the_separator = record.len() <= 2 && record[0].trim().eq_ignore_ascii_case("sep=");
        let titles = &self.opening[..self.header.record];
        names_the_separator || titles.iter().any(|title| is_this_record(title) && !self.could_be_a_row(title))
    }

    fn could_be_a_row(&self, record: &[String]) -> bool {
        2 * record.iter().filter(|cell| !cell.trim().is_empty()).count() > self.header.names.len()
    }

    fn follow_header(&self, records: &mut CutRecords, mut fields: Vec<usize>, header_cells: usize, line: usize) {
        // R's row names have no cell in the header.
        let row_name_fields = self.header.width - self.opening[self.header.record].len();
        for field in &mut fields {
            *field += row_name_fields;
        }
        records.repeated_headers.places.push(self.place(line as u32));
        records.repeated_headers.are_reordered |= fields != self.header.fields;
        records.layout = FieldLayout::new(fields, row_name_fields + header_cells);
    }

    fn add_row(&self, records: &mut CutRecords, record: &StringRecord, line: usize) -> Result<()> {
        let row = records.lines.len();
        if records.layout.is_ragged(record) {
            self.check_overflow(record, &records.layout, line)?;
            records.ragged_rows.push(RaggedRow { row, fields: record.len() });
            if records.layout.is_short(record) {
                records.short_rows.push(row);
            }
        }
        for (column, &field) in records.columns.iter_mut().zip(&records.layout.fields) {
            column.append_option(record.get(field).map(unquoted));
        }
        records.lines.push(line as u32);
        Ok(())
    }

    /// Skipping such a row would lose the header by which the rows after it must be read.
    fn check_overflow(&self, record: &StringRecord, layout: &FieldLayout, line: usize) -> Result<()> {
        let overflow: Vec<&str> = record.iter().skip(layout.width).collect();
        if matches!(self.names.kind_of(overflow.into_iter()), RecordKind::Data) {
            return Ok(());
        }
        Err(Failure::data("a second header begins in the middle of this line")
            .at(Place::InFile(self.place(line as u32)))
            .remedy("End each file with a line break before joining them"))
    }

    fn place(&self, line: u32) -> String {
        format!("{}, line {line}", self.name)
    }

    /// A quote that is never closed swallows the rows after it, which would otherwise vanish unremarked.
    fn check_quotes(&self, raw_record: &str, record: &StringRecord, layout: &FieldLayout, line: usize) -> Result<()> {
        if raw_record.len() > MAX_LINE + "\r\n".len() {
            return Err(long_line(self.name, line));
        }
        let quotes = QuoteCheck { separator: self.separator, width: layout.needed };
        if quotes.finds_stray_quote(raw_record, record, layout.is_ragged(record)) {
            return Err(stray_quote(self.place(line as u32)));
        }
        Ok(())
    }

    fn closes_with_total(&self, records: &CutRecords) -> bool {
        let last: Vec<String> = records.last_record.iter().map(str::to_owned).collect();
        self.header.is_total(&last, &self.opening)
    }

    /// Its cells stay in the columns, past the rows that anything asks for.
    fn drop_total(&self, records: &mut CutRecords) -> Option<Notice> {
        let line = records.lines.pop()?;
        records.ragged_rows.retain(|ragged| ragged.row < records.lines.len());
        records.short_rows.retain(|&row| row < records.lines.len());
        Some(total_notice(self.place(line)))
    }

    fn check_last_row(&self, records: &CutRecords) -> Result<()> {
        let last_is_short = records.short_rows.last().is_some_and(|row| row + 1 == records.lines.len());
        let stops_midway = last_is_short && !self.body.ends_with(['\n', '\r']);
        if stops_midway && let Some(&line) = records.lines.last() {
            return Err(Failure::data("the file stops in the middle of this row, so it is cut short")
                .at(Place::InFile(self.place(line)))
                .remedy("Export or copy it again"));
        }
        Ok(())
    }

    /// Some programs leave out the empty fields that end a row. That is a habit; a lost field is an accident.
    fn excuse_short_rows(&self, records: &mut CutRecords) -> Option<Notice> {
        let short_lines: Vec<u32> = records.short_rows.iter().map(|&row| records.lines[row]).collect();
        let is_a_habit = short_lines.len() > 2 && 10 * short_lines.len() > records.lines.len();
        if !is_a_habit {
            return None;
        }
        records.ragged_rows.retain(|ragged| records.short_rows.binary_search(&ragged.row).is_err());
        let rows = counted(short_lines.len(), "row");
        let message = format!("In {rows} there are fewer fields than the header has, so the last were read as empty.");
        let places = short_lines.iter().map(|&line| self.place(line));
        Some(Notice::new(Code::ShortRows, message).about(short_lines.len(), places))
    }
}
