//! Text with blank lines, ragged rows, line breaks in quotes or a closing total, read record by record.

use csv::StringRecord;
use polars::prelude::StringChunkedBuilder;

use super::records::{record_reader, unquoted};
use crate::error::{Failure, Place, Result};
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::{Extract, RaggedRow};
use crate::input::formats::grid::CellGrid;
use crate::input::formats::header::{TableHeader, is_blank, total_notice};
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
    pub opening: Vec<Vec<String>>,
}

/// The records that are not blank, cut into the named columns.
struct CutRecords {
    columns: Vec<StringChunkedBuilder>,
    /// The line that each row starts on.
    lines: Vec<u32>,
    ragged_rows: Vec<RaggedRow>,
    last_record: StringRecord,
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

        let rows = records.lines.len();
        let grid = CellGrid {
            columns: records.columns.into_iter().map(|builder| ExtractColumn::Text(builder.finish())).collect(),
            lines: records.lines,
            separator: Some(self.separator),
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

            self.check_quotes(raw_record, &record, line)?;
            if !is_blank(record.iter()) {
                self.add_row(&mut records, &record, line);
                std::mem::swap(&mut record, &mut records.last_record);
            }
        }
        Ok(records)
    }

    fn add_row(&self, records: &mut CutRecords, record: &StringRecord, line: usize) {
        let overflows = !is_blank(record.iter().skip(self.header.width));
        if record.len() < self.needed_fields() || overflows {
            records.ragged_rows.push(RaggedRow { row: records.lines.len(), fields: record.len() });
        }
        for (column, &field) in records.columns.iter_mut().zip(&self.header.fields) {
            column.append_option(record.get(field).map(unquoted));
        }
        records.lines.push(line as u32);
    }

    /// The fields up to the last that has a name.
    fn needed_fields(&self) -> usize {
        self.header.fields.last().map_or(0, |last| last + 1)
    }

    fn place(&self, line: u32) -> String {
        format!("{}, line {line}", self.name)
    }

    /// A quote that is never closed swallows the rows after it, which would otherwise vanish unremarked.
    fn check_quotes(&self, raw_record: &str, record: &StringRecord, line: usize) -> Result<()> {
        if raw_record.len() > MAX_LINE + "\r\n".len() {
            return Err(long_line(self.name, line));
        }
        let is_unclosed = raw_record.contains('"')
            && (record.iter().any(|cell| self.holds_a_row(cell)) || ends_inside_quotes(raw_record, record));
        if is_unclosed {
            return Err(Failure::data("a quote opens here and is not closed on this row")
                .at(Place::InFile(self.place(line as u32)))
                .remedy("Close it or remove it; if the file ends here, it is cut short"));
        }
        Ok(())
    }

    fn holds_a_row(&self, cell: &str) -> bool {
        let fields = |line: &str| 1 + line.matches(char::from(self.separator)).count();
        cell.lines().skip(1).any(|line| fields(line) >= self.header.width)
    }

    fn closes_with_total(&self, records: &CutRecords) -> bool {
        let last: Vec<String> = records.last_record.iter().map(str::to_owned).collect();
        self.header.is_total(&last, &self.opening)
    }

    /// Its cells stay in the columns, past the rows that anything asks for.
    fn drop_total(&self, records: &mut CutRecords) -> Option<Notice> {
        let line = records.lines.pop()?;
        records.ragged_rows.retain(|ragged| ragged.row < records.lines.len());
        Some(total_notice(self.place(line)))
    }

    fn check_last_row(&self, records: &CutRecords) -> Result<()> {
        let stops_midway = records.last_record.len() < self.needed_fields() && !self.body.ends_with(['\n', '\r']);
        if stops_midway && let Some(&line) = records.lines.last() {
            return Err(Failure::data("the file stops in the middle of this row, so it is cut short")
                .at(Place::InFile(self.place(line)))
                .remedy("Export or copy it again"));
        }
        Ok(())
    }

    /// Some programs leave out the empty fields that end a row. That is a habit; a lost field is an accident.
    fn excuse_short_rows(&self, records: &mut CutRecords) -> Option<Notice> {
        let is_short = |ragged: &RaggedRow| ragged.fields < self.needed_fields();
        let short_lines: Vec<u32> = records
            .ragged_rows
            .iter()
            .filter(|ragged| is_short(ragged))
            .map(|ragged| records.lines[ragged.row])
            .collect();
        let is_a_habit = short_lines.len() > 2 && 10 * short_lines.len() > records.lines.len();
        if !is_a_habit {
            return None;
        }
        records.ragged_rows.retain(|ragged| !is_short(ragged));
        let rows = counted(short_lines.len(), "row");
        let message = format!("{rows} with fewer fields than the header: the last fields were read as empty.");
        let places = short_lines.iter().map(|&line| self.place(line));
        Some(Notice::new(Code::ShortRows, message).about(short_lines.len(), places))
    }
}

fn ends_inside_quotes(raw_record: &str, record: &StringRecord) -> bool {
    let last_cell = record.iter().next_back().unwrap_or_default();
    let has_odd_quotes = raw_record.matches('"').count() % 2 == 1;
    has_odd_quotes && raw_record.strip_suffix(last_cell).is_some_and(|before| before.ends_with('"'))
}
