//! One sheet of an xlsx workbook.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use polars::prelude::{Float64Chunked, IntoSeries};

use super::bytes::stream;
use super::column::{ExtractColumn, spelt_flag};
use super::extract::Extract;
use super::grid::CellGrid;
use super::header::{OPENING_RECORDS, TableHeader, total_notice};
use super::limits::{check_unpacked_size, check_width, damaged, is_past_a_limit};
use crate::error::{Failure, Result};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::text::{grouped, listed, normalised, quoted};

/// Rows times named columns. A sparse sheet is small on disk and not in memory.
const MAX_CELLS: usize = 50_000_000;
/// A sheet with fewer is taken for a cover sheet of notes, unless it is the last.
const FEWEST_COLUMNS: usize = 3;

pub fn read(name: &str, bytes: &[u8], sheet: Option<&str>, progress: &Progress) -> Result<Extract> {
    check_archive_size(name, bytes, progress)?;
    let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(|cause| {
        Failure::data(format!("{name} is a zip archive but no xlsx workbook ({cause})"))
            .remedy("Unzip it, or save it as .xlsx or CSV")
    })?;
    let mut workbook = OpenWorkbook { name, xlsx, progress };
    match sheet {
        Some(wanted) => workbook.read_sheet(&workbook.find_sheet(wanted)?),
        None => workbook.read_first_table(),
    }
}

/// calamine sets no limit of its own, and the sizes that an archive declares may lie.
fn check_archive_size(name: &str, bytes: &[u8], progress: &Progress) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
    let mut size = 0;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|cause| damaged(name, cause))?;
        stream(name, member, progress, |block| {
            size += block.len();
            check_unpacked_size(name, size)
        })?;
    }
    Ok(())
}

struct OpenWorkbook<'a> {
    name: &'a str,
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    progress: &'a Progress,
}

impl OpenWorkbook<'_> {
    /// By its name, or else by its number from 1.
    fn find_sheet(&self, wanted: &str) -> Result<String> {
        let sheets = self.xlsx.sheet_names();
        let by_name = sheets.iter().find(|sheet| normalised(sheet) == normalised(wanted));
        let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        by_name.or_else(by_number).cloned().ok_or_else(|| {
            Failure::data(format!("{} has no sheet {}", self.name, quoted(wanted)))
                .remedy(format!("Its sheets are {}", listed(&sheets)))
        })
    }

    fn visible_sheets(&self) -> Vec<String> {
        let sheets = self.xlsx.sheets_metadata().iter();
        sheets.filter(|sheet| sheet.visible == SheetVisible::Visible).map(|sheet| sheet.name.clone()).collect()
    }

    fn read_first_table(&mut self) -> Result<Extract> {
        let sheets = self.visible_sheets();
        let mut first_failure = None;
        for sheet in &sheets {
            match self.read_sheet(sheet) {
                Ok(extract) if extract.columns.len() < FEWEST_COLUMNS && Some(sheet) != sheets.last() => {}
                Ok(mut extract) => {
                    if sheets.len() > 1 {
                        extract.notices.push(sheet_notice(sheet, &sheets));
                    }
                    return Ok(extract);
                }
                Err(failure) if is_past_a_limit(&failure) => return Err(failure),
                Err(failure) => first_failure = first_failure.or(Some(failure)),
            }
        }
        self.progress.check()?;
        Err(first_failure.unwrap_or_else(|| {
            Failure::data(format!("{} has no visible sheet with a table", self.name))
                .remedy(phrase!["Name one with ", option("sheet")])
        }))
    }

    fn read_sheet(&mut self, sheet: &str) -> Result<Extract> {
        let rows = self.read_rows(sheet)?;
        extract_of(self.name, &rows)
    }

    /// Cell by cell: calamine's ranges are dense, and one stray cell far away would make them huge.
    fn read_rows(&mut self, sheet: &str) -> Result<Vec<SheetRow>> {
        let mut reader = self.xlsx.worksheet_cells_reader(sheet).map_err(|cause| damaged(self.name, cause))?;
        let mut rows: Vec<SheetRow> = Vec::new();
        while let Some(stored) = reader.next_cell().map_err(|cause| damaged(self.name, cause))? {
            let Some(value) = SheetValue::of(stored.get_value()) else { continue };
            let (row_index, column) = stored.get_position();
            let number = row_index + 1;
            let cell = SheetCell { column: column as usize, value };
            check_width(self.name, cell.column + 1)?;
            match rows.last_mut() {
                Some(row) if row.number == number => row.cells.push(cell),
                _ => {
                    self.progress.check()?;
                    rows.push(SheetRow { number, cells: vec![cell] });
                }
            }
        }
        for row in &mut rows {
            row.cells.sort_by_key(|cell| cell.column);
        }
        Ok(rows)
    }
}

fn sheet_notice(sheet: &str, sheets: &[String]) -> Notice {
    let choice = format!("Read the sheet {} of {}.", quoted(sheet), listed(sheets));
    Notice::new(Code::Sheet, phrase![choice, " Choose another with ", option("sheet"), "."])
}

enum SheetValue {
    Number(f64),
    Text(Box<str>),
}

impl SheetValue {
    /// `None` for a blank cell.
    fn of(value: &DataRef) -> Option<Self> {
        let text = match value {
            DataRef::Int(number) => return Some(Self::Number(*number as f64)),
            DataRef::Float(number) => return Some(Self::Number(*number)),
            DataRef::Bool(flag) => spelt_flag(*flag).to_owned(),
            DataRef::DateTime(stamp) => match stamp.as_datetime() {
                Some(moment) => moment.date().to_string(),
                None => stamp.to_string(),
            },
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::Error(error) => error.to_string(),
            DataRef::Empty => return None,
        };
        if text.trim().is_empty() { None } else { Some(Self::Text(text.into())) }
    }

    fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(_) => None,
        }
    }

    /// Among text, 1.234 gains a zero so that nothing can take its point for a thousands separator.
    fn text(&self) -> String {
        match self {
            Self::Text(text) => text.to_string(),
            Self::Number(number) => {
                let text = number.to_string();
                let has_three_decimals = text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3);
                if has_three_decimals { text + "0" } else { text }
            }
        }
    }
}

struct SheetCell {
    column: usize,
    value: SheetValue,
}

struct SheetRow {
    /// As the sheet shows it, from 1.
    number: u32,
    /// The filled ones, in the order of their columns.
    cells: Vec<SheetCell>,
}

impl SheetRow {
    fn value(&self, column: usize) -> Option<&SheetValue> {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.column).ok()?;
        Some(&self.cells[index].value)
    }

    fn width(&self) -> usize {
        self.cells.last().map_or(0, |cell| cell.column + 1)
    }

    fn texts(&self, width: usize) -> Vec<String> {
        (0..width).map(|column| self.value(column).map(SheetValue::text).unwrap_or_default()).collect()
    }

    fn has_cell_under(&self, header: &TableHeader) -> bool {
        self.cells.iter().any(|cell| header.fields.binary_search(&cell.column).is_ok())
    }
}

fn extract_of(name: &str, sheet_rows: &[SheetRow]) -> Result<Extract> {
    let opening_rows = &sheet_rows[..sheet_rows.len().min(OPENING_RECORDS)];
    let width = opening_rows.iter().map(SheetRow::width).max().unwrap_or(0);
    let opening: Vec<Vec<String>> = opening_rows.iter().map(|row| row.texts(width)).collect();
    let header = TableHeader::find(name, &opening)?;

    let below_header = &sheet_rows[header.record + 1..];
    let mut rows: Vec<&SheetRow> = below_header.iter().filter(|row| row.has_cell_under(&header)).collect();
    let total = rows.pop_if(|last| header.is_total(&last.texts(width), &opening));
    if rows.len() * header.fields.len() > MAX_CELLS {
        let limit = grouped(MAX_CELLS as f64, 0);
        return Err(Failure::data(format!("{name} has more than the limit of {limit} cells"))
            .remedy("Save it as CSV or Parquet"));
    }

    let grid = CellGrid {
        columns: header.fields.iter().map(|&field| column_of(&rows, field)).collect(),
        lines: rows.iter().map(|row| row.number).collect(),
        separator: None,
        notices_by_column: Default::default(),
    };
    let mut extract = Extract::new(name, header.names, rows.len(), grid)?;
    if let Some(total) = total {
        extract.notices.push(total_notice(format!("{name}, row {}", total.number)));
    }
    Ok(extract)
}

/// Numbers, unless any cell holds text.
fn column_of(rows: &[&SheetRow], field: usize) -> ExtractColumn {
    let values = || rows.iter().map(|row| row.value(field));
    if values().any(|value| matches!(value, Some(SheetValue::Text(_)))) {
        return ExtractColumn::Text(values().map(|value| value.map(SheetValue::text)).collect());
    }
    let numbers: Float64Chunked = values().map(|value| value.and_then(SheetValue::number)).collect();
    ExtractColumn::Numeric(numbers.into_series())
}
