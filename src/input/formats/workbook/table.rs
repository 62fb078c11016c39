//! The table among a sheet's cells, as an extract.

use std::collections::HashMap;

use calamine::Dimensions;

use super::sheet::{FilledSheet, SheetRow, SheetValue};
use crate::error::{Failure, Place, Result};
use crate::input::formats::cells::column::{ExtractColumn, Obstacle};
use crate::input::formats::extract::Extract;
use crate::input::formats::layout::grid::CellGrid;
use crate::input::formats::layout::header::{OPENING_RECORDS, TableHeader, total_notice};
use crate::input::formats::layout::repeated_header::{HeaderNames, RecordKind, RepeatedHeaders, other_header};
use crate::input::formats::limits::{check_cells, check_unpacked_size};
use crate::panel::notice::{Code, Notice};
use crate::text::counted;

const RECALCULATE: &str = "Open the workbook in a spreadsheet, recalculate it and save it";

pub fn extract_of(name: &str, sheet: &FilledSheet) -> Result<Extract> {
    let opening = opening_records(sheet);
    let header = TableHeader::find(name, &opening).map_err(|failure| blame_formulas(name, sheet, failure))?;
    let mut body = SheetBody::below(name, sheet, &header)?;
    let total = body.rows.pop_if(|last| header.is_total(&last.row.shown(header.width), &opening));
    check_cells(name, body.rows.len() * header.fields.len())?;

    let mut grid = CellGrid {
        columns: Vec::new(),
        lines: body.rows.iter().map(|row| row.row.number()).collect(),
        separator: None,
        notices_by_column: HashMap::new(),
    };
    let mut tally = FillTally { name, merged_cells: 0, text_bytes: 0 };
    for (column, column_name) in header.names.iter().enumerate() {
        let mut values = body.values(column);
        let rows_with_merged_number = body.fill_merged(column, &mut values, &mut tally)?;
        if let Some(notice) = merged_numbers_notice(name, column_name, &rows_with_merged_number) {
            grid.notices_by_column.insert(column, notice);
        }
        grid.columns.push(column_of(&values, &grid.lines));
    }

    let hidden_rows = body.hidden_rows();
    let mut extract = Extract::new(name, header.names, body.rows.len(), grid)?;
    if let Some(total) = total {
        extract.notices.push(total_notice(place(name, total.row)));
    }
    extract.notices.extend(body.repeated_headers.notice());
    let hidden = "the cells are hidden or filtered out, and are read like the others. To leave a row out, delete it";
    extract.notices.extend(extract.notice(Code::HiddenRows, &hidden_rows, hidden));
    Ok(extract)
}

fn place(name: &str, row: &SheetRow) -> String {
    format!("{name}, row {}", row.number())
}

/// Merged cells are filled downwards, for headers of two rows, but not across, or a title would look like a header.
fn opening_records(sheet: &FilledSheet) -> Vec<Vec<String>> {
    let rows = &sheet.rows[..sheet.rows.len().min(OPENING_RECORDS)];
    let width = rows.iter().map(SheetRow::width).max().unwrap_or(0);
    let mut records: Vec<Vec<String>> = rows.iter().map(|row| row.shown(width)).collect();
    for merged in &sheet.layout.merged {
        let column = merged.start.1;
        for (row, record) in rows.iter().zip(&mut records) {
            if merged.contains(row.index, column)
                && let Some(cell) = record.get_mut(column as usize).filter(|cell| cell.is_empty())
            {
                *cell = sheet.value_of(merged).map(SheetValue::shown).unwrap_or_default();
            }
        }
    }
    records
}

/// A sheet of formulas without results looks like no table at all.
fn blame_formulas(name: &str, sheet: &FilledSheet, failure: Failure) -> Failure {
    let is_uncalculated = |row: &&SheetRow| {
        row.cells.len() > 2 && row.cells.iter().all(|cell| matches!(cell.value, SheetValue::Uncalculated))
    };
    match sheet.rows.iter().find(is_uncalculated) {
        Some(row) => {
            Failure::data("its formulas have no stored result").at(Place::InFile(place(name, row))).remedy(RECALCULATE)
        }
        None => failure,
    }
}

struct BodyRow<'a> {
    row: &'a SheetRow,
    /// Which of the headers it is under.
    header: usize,
}

/// The rows that have a cell of their own in a named column. So a record merged over two rows stays one.
struct SheetBody<'a> {
    sheet: &'a FilledSheet,
    rows: Vec<BodyRow<'a>>,
    /// Each header has the sheet's column of each named column.
    fields_by_header: Vec<Vec<usize>>,
    repeated_headers: RepeatedHeaders,
}

impl<'a> SheetBody<'a> {
    fn below(name: &str, sheet: &'a FilledSheet, header: &TableHeader) -> Result<Self> {
        let names = HeaderNames::of(header);
        let mut fields_by_header = vec![header.fields.clone()];
        let mut repeated_headers = RepeatedHeaders::default();
        let mut sorted_fields = header.fields.clone();
        let mut rows = Vec::new();
        for row in &sheet.rows[header.record + 1..] {
            match kind_of(row, &names) {
                RecordKind::Data => {
                    if row.cells.iter().any(|cell| sorted_fields.binary_search(&cell.column).is_ok()) {
                        rows.push(BodyRow { row, header: fields_by_header.len() - 1 });
                    }
                }
                RecordKind::Header(fields) => {
                    repeated_headers.places.push(place(name, row));
                    repeated_headers.are_reordered |= fields != header.fields;
                    sorted_fields.clone_from(&fields);
                    sorted_fields.sort_unstable();
                    fields_by_header.push(fields);
                }
                RecordKind::OtherHeader(lacking) => return Err(other_header(place(name, row), &lacking)),
            }
        }
        Ok(Self { sheet, rows, fields_by_header, repeated_headers })
    }

    fn field(&self, row: &BodyRow, column: usize) -> usize {
        self.fields_by_header[row.header][column]
    }

    fn values(&self, column: usize) -> Vec<Option<&'a SheetValue>> {
        self.rows.iter().map(|row| row.row.value(self.field(row, column))).collect()
    }

    /// Gives each merged cell its range's value, and returns the rows that so gained a number other than 0.
    fn fill_merged(
        &self,
        column: usize,
        values: &mut [Option<&'a SheetValue>],
        tally: &mut FillTally,
    ) -> Result<Vec<&'a SheetRow>> {
        let mut fields: Vec<u32> = self.fields_by_header.iter().map(|fields| fields[column] as u32).collect();
        fields.sort_unstable();
        fields.dedup();
        let spans_column = |merged: &&Dimensions| fields.iter().any(|&field| merged.contains(merged.start.0, field));
        let mut rows_with_number = Vec::new();
        for merged in self.sheet.layout.merged.iter().filter(spans_column) {
            let Some(value) = self.sheet.value_of(merged) else { continue };
            let first = self.rows.partition_point(|row| row.row.index < merged.start.0);
            let rows = self.rows[first..].iter().take_while(|row| row.row.index <= merged.end.0);
            for (row, cell) in rows.zip(&mut values[first..]) {
                tally.add(value)?;
                if cell.is_none() && merged.contains(row.row.index, self.field(row, column) as u32) {
                    *cell = Some(value);
                    if value.number().is_some_and(|number| number != 0.0) {
                        rows_with_number.push(row.row);
                    }
                }
            }
        }
        rows_with_number.sort_by_key(|row| row.index);
        Ok(rows_with_number)
    }

    fn hidden_rows(&self) -> Vec<u32> {
        let hidden = &self.sheet.layout.hidden_rows;
        let is_hidden = |index: u32| {
            let ranges_begun = hidden.partition_point(|rows| rows.start <= index);
            hidden[..ranges_begun].last().is_some_and(|rows| rows.contains(&index))
        };
        (0..).zip(&self.rows).filter(|(_, row)| is_hidden(row.row.index)).map(|(position, _)| position).collect()
    }
}

fn kind_of(row: &SheetRow, names: &HeaderNames) -> RecordKind {
    if !names.has_name_like_a_number && row.cells.iter().any(|cell| cell.value.number().is_some()) {
        return RecordKind::Data;
    }
    let cells: Vec<String> = row.cells.iter().map(|cell| cell.value.shown()).collect();
    match names.kind_of(cells.iter().map(String::as_str)) {
        RecordKind::Header(positions) => {
            RecordKind::Header(positions.into_iter().map(|position| row.cells[position].column).collect())
        }
        kind => kind,
    }
}

/// A few bytes of merged ranges can stand for any number of cells.
struct FillTally<'a> {
    name: &'a str,
    merged_cells: usize,
    text_bytes: usize,
}

impl FillTally<'_> {
    fn add(&mut self, value: &SheetValue) -> Result<()> {
        self.merged_cells += 1;
        self.text_bytes += value.text().map_or(0, str::len);
        check_cells(self.name, self.merged_cells)?;
        check_unpacked_size(self.name, self.text_bytes)
    }
}

/// A merged age holds for each row, but a merged amount may be the total of them all.
fn merged_numbers_notice(name: &str, column: &str, rows: &[&SheetRow]) -> Option<Notice> {
    if rows.is_empty() {
        return None;
    }
    let message = format!(
        "In {} {column} is a merged cell, and each row was given the whole of its number. If that is a total, split it.",
        counted(rows.len(), "row")
    );
    Some(Notice::new(Code::MergedCells, message).about(rows.len(), rows.iter().map(|row| place(name, row))))
}

fn column_of(values: &[Option<&SheetValue>], row_numbers: &[u32]) -> ExtractColumn {
    let is_uncalculated = |value: &Option<&SheetValue>| matches!(value, Some(SheetValue::Uncalculated));
    if let Some(first) = values.iter().position(is_uncalculated) {
        let formulas = counted(values.iter().filter(|value| is_uncalculated(value)).count(), "formula");
        let cause = format!("it has {formulas} with no stored result, the first in row {}", row_numbers[first]);
        return ExtractColumn::unusable(values.len(), Obstacle { cause, remedy: RECALCULATE });
    }
    ExtractColumn::of_cells(
        values.iter().map(|value| value.and_then(SheetValue::text)).collect(),
        values.iter().map(|value| value.and_then(SheetValue::number)).collect(),
    )
}
