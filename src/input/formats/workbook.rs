//! One sheet of an xlsx workbook.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use polars::prelude::{Float64Chunked, IntoSeries, StringChunked};

use super::bytes::{MAX_UNPACKED, stream, too_much_unpacked};
use super::column::ExtractColumn;
use super::extract::{Extract, Source, check_width, damaged};
use super::header::{OPENING_RECORDS, TableHeader, total_notice};
use crate::error::{Failure, Result, bail};
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::{grouped, listed, normalised, quoted};

/// Rows times named columns. A sparse sheet is small on disk and not in memory.
const MAX_CELLS: usize = 50_000_000;

enum SheetCell {
    Number(f64),
    Text(Box<str>),
}

impl SheetCell {
    fn of(value: &DataRef) -> Option<Self> {
        let text = match value {
            DataRef::Int(number) => return Some(Self::Number(*number as f64)),
            DataRef::Float(number) => return Some(Self::Number(*number)),
            DataRef::Bool(flag) => if *flag { "TRUE" } else { "FALSE" }.to_owned(),
            DataRef::DateTime(stamp) => {
                stamp.as_datetime().map_or_else(|| stamp.to_string(), |stamp| stamp.date().to_string())
            }
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::Error(error) => error.to_string(),
            DataRef::Empty => return None,
        };
        (!text.trim().is_empty()).then(|| Self::Text(text.into()))
    }

    /// Among text, 1.234 gains a zero so that nothing can take its point for a thousands separator.
    fn text(&self) -> String {
        match self {
            Self::Text(text) => text.to_string(),
            Self::Number(number) => {
                let text = number.to_string();
                if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) { text + "0" } else { text }
            }
        }
    }
}

/// A row's number in the sheet and its filled cells by column.
struct SheetRow {
    number: u32,
    cells: Vec<(u32, SheetCell)>,
}

impl SheetRow {
    fn get(&self, column: usize) -> Option<&SheetCell> {
        self.cells.binary_search_by_key(&(column as u32), |(column, _)| *column).ok().map(|at| &self.cells[at].1)
    }

    fn texts(&self, width: usize) -> Vec<String> {
        (0..width).map(|column| self.get(column).map(SheetCell::text).unwrap_or_default()).collect()
    }
}

pub fn read(name: &str, bytes: &[u8], sheet: Option<&str>, progress: &Progress) -> Result<Extract> {
    check_unpacked_size(name, bytes, progress)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|cause| {
        Failure::data(format!(
            "{name} is a zip archive but no xlsx workbook ({cause}). Unzip it, or save it as .xlsx or CSV"
        ))
    })?;
    let all = book.sheet_names();
    let visible: Vec<String> = book
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut read_sheet = |sheet: &str| to_table(name, &read_rows(name, &mut book, sheet, progress)?);
    if let Some(wanted) = sheet {
        let by_number = || all.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        return match all.iter().find(|sheet| normalised(sheet) == normalised(wanted)).or_else(by_number) {
            Some(sheet) => read_sheet(sheet),
            None => bail!(Data, "{name} has no sheet {}. Its sheets are {}", quoted(wanted), listed(&all)),
        };
    }
    // A cover sheet of notes is passed over.
    let mut first_error = None;
    for sheet in &visible {
        match read_sheet(sheet) {
            Ok(extract) if extract.columns.len() < 3 && Some(sheet) != visible.last() => {}
            Ok(mut extract) => {
                let message =
                    format!("Read the sheet {} of {}. Choose another with --sheet.", quoted(sheet), listed(&visible));
                extract.notices.extend((visible.len() > 1).then(|| Notice::new(Code::Sheet, message)));
                return Ok(extract);
            }
            Err(error) if error.to_string().contains("the limit") => return Err(error),
            Err(error) => _ = first_error.get_or_insert(error),
        }
    }
    progress.check()?;
    Err(first_error
        .unwrap_or_else(|| Failure::data(format!("{name} has no visible sheet with a table. Name one with --sheet"))))
}

/// calamine sets no limit of its own, and the sizes that an archive declares may lie.
fn check_unpacked_size(name: &str, bytes: &[u8], progress: &Progress) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
    let mut size = 0;
    for index in 0..archive.len() {
        stream(name, archive.by_index(index).map_err(|cause| damaged(name, cause))?, progress, |block| {
            size += block.len() as u64;
            if size > MAX_UNPACKED { Err(too_much_unpacked(name)) } else { Ok(()) }
        })?;
    }
    Ok(())
}

/// Cell by cell: calamine's ranges are dense, and one stray cell far away would make them huge.
fn read_rows(name: &str, book: &mut Xlsx<Cursor<&[u8]>>, sheet: &str, progress: &Progress) -> Result<Vec<SheetRow>> {
    let mut reader = book.worksheet_cells_reader(sheet).map_err(|cause| damaged(name, cause))?;
    let mut rows: Vec<SheetRow> = Vec::new();
    while let Some(found) = reader.next_cell().map_err(|cause| damaged(name, cause))? {
        let ((row, column), Some(cell)) = (found.get_position(), SheetCell::of(found.get_value())) else { continue };
        check_width(name, column as usize + 1)?;
        match rows.last_mut().filter(|last| last.number == row + 1) {
            Some(last) => last.cells.push((column, cell)),
            None => rows.push(progress.check().map(|()| SheetRow { number: row + 1, cells: vec![(column, cell)] })?),
        }
    }
    rows.iter_mut().for_each(|row| row.cells.sort_by_key(|(column, _)| *column));
    Ok(rows)
}

fn to_table(name: &str, rows: &[SheetRow]) -> Result<Extract> {
    let opening = &rows[..rows.len().min(OPENING_RECORDS)];
    let width =
        opening.iter().flat_map(|row| row.cells.last()).map(|(column, _)| *column as usize + 1).max().unwrap_or(0);
    let opening: Vec<Vec<String>> = opening.iter().map(|row| row.texts(width)).collect();
    let layout = TableHeader::find(name, &opening)?;
    let in_table =
        |row: &&SheetRow| row.cells.iter().any(|(column, _)| layout.fields.binary_search(&(*column as usize)).is_ok());
    let mut rows: Vec<&SheetRow> = rows[layout.header + 1..].iter().filter(in_table).collect();
    let total = rows.pop_if(|last| layout.is_total(&last.texts(width), &opening));
    if rows.len() * layout.fields.len() > MAX_CELLS {
        bail!(
            Data,
            "{name} has more than the limit of {} cells. Save it as CSV or Parquet",
            grouped(MAX_CELLS as f64, 0)
        );
    }
    let column = |&field: &usize| {
        let cells = || rows.iter().map(|row| row.get(field));
        if cells().any(|cell| matches!(cell, Some(SheetCell::Text(_)))) {
            return ExtractColumn::Text(cells().map(|cell| cell.map(SheetCell::text)).collect::<StringChunked>());
        }
        let number =
            |cell: Option<&SheetCell>| if let Some(SheetCell::Number(number)) = cell { Some(*number) } else { None };
        ExtractColumn::Numeric(cells().map(number).collect::<Float64Chunked>().into_series())
    };
    let source = Source::Grid {
        columns: layout.fields.iter().map(column).collect(),
        lines: rows.iter().map(|row| row.number).collect(),
        separator: None,
    };
    let mut extract = Extract::new(name, layout.names, rows.len(), source)?;
    extract.notices.extend(total.map(|row| total_notice(format!("{name}, row {}", row.number))));
    Ok(extract)
}
