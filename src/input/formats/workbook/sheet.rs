//! A sheet's filled cells, held alike for every kind of workbook.

use std::ops::Range;

use calamine::{Data, Dimensions};

use crate::error::{Failure, Result};
use crate::input::formats::cells::column::spelt_flag;
use crate::input::formats::cells::timestamps::SECONDS_PER_DAY;
use crate::input::formats::limits::{check_cells, check_unpacked_size, check_width};
use crate::progress::Progress;

/// A kind of workbook.
pub trait Spreadsheet {
    fn sheets(&self) -> &[calamine::Sheet];

    fn read_sheet(&mut self, sheet: &str, progress: &Progress) -> Result<FilledSheet>;
}

pub fn has_password(name: &str) -> Failure {
    Failure::data(format!("{name} is protected by a password")).remedy("Open it, and save a copy without one")
}

pub fn no_workbook(name: &str, what_it_is: &str) -> Failure {
    Failure::data(format!("{name} is no workbook, but {what_it_is}"))
}

pub enum SheetValue {
    Number(f64),
    Text(Box<str>),
    /// A formula whose result the file does not store.
    Uncalculated,
}

impl SheetValue {
    /// `None` for a blank cell.
    fn of(value: Data) -> Option<Self> {
        let text = match value {
            Data::Int(number) => return Some(Self::Number(number as f64)),
            Data::Float(number) => return Some(Self::Number(number)),
            Data::Bool(flag) => spelt_flag(flag).to_owned(),
            Data::DateTime(stamp) if stamp.is_duration() || (0.0..1.0).contains(&stamp.as_f64()) => {
                spelt_time(stamp.as_f64())
            }
            Data::DateTime(stamp) => match stamp.as_datetime() {
                Some(moment) => moment.date().to_string(),
                None => stamp.to_string(),
            },
            Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => text,
            Data::Error(error) => error.to_string(),
            Data::Empty => return None,
        };
        if text.trim().is_empty() { None } else { Some(Self::Text(text.into())) }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// For finding the header and the total, and for nothing that is rated.
    pub fn shown(&self) -> String {
        match self {
            Self::Text(text) => text.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Uncalculated => String::new(),
        }
    }
}

pub struct SheetCell {
    pub column: usize,
    pub value: SheetValue,
}

pub struct SheetRow {
    /// It counts from 0.
    pub index: u32,
    /// The filled ones, in the order of their columns.
    pub cells: Vec<SheetCell>,
}

impl SheetRow {
    /// Gives it as the sheet shows it.
    pub fn number(&self) -> u32 {
        self.index.saturating_add(1)
    }

    pub fn value(&self, column: usize) -> Option<&SheetValue> {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.column).ok()?;
        Some(&self.cells[index].value)
    }

    pub fn width(&self) -> usize {
        self.cells.last().map_or(0, |cell| cell.column + 1)
    }

    pub fn shown(&self, width: usize) -> Vec<String> {
        (0..width).map(|column| self.value(column).map(SheetValue::shown).unwrap_or_default()).collect()
    }
}

/// How a sheet is shown. Rows and columns count from 0.
#[derive(Clone, Default)]
pub struct SheetLayout {
    pub merged: Vec<Dimensions>,
    pub hidden_rows: Vec<Range<u32>>,
}

impl SheetLayout {
    pub fn hide_row(&mut self, row: u32) {
        self.hidden_rows.push(row..row.saturating_add(1));
    }
}

pub struct FilledSheet {
    /// They are in order.
    pub rows: Vec<SheetRow>,
    pub layout: SheetLayout,
}

impl FilledSheet {
    /// A merged range keeps its value in its first cell.
    pub fn value_of(&self, merged: &Dimensions) -> Option<&SheetValue> {
        let (row, column) = merged.start;
        let position = self.rows.binary_search_by_key(&row, |row| row.index).ok()?;
        self.rows[position].value(column as usize)
    }
}

/// Gathers a sheet cell by cell, within the limits. A position is a row and a column, as calamine gives them.
pub struct SheetBuilder<'a> {
    name: &'a str,
    progress: &'a Progress,
    rows: Vec<SheetRow>,
    cells: usize,
    text_bytes: usize,
}

impl<'a> SheetBuilder<'a> {
    pub fn new(name: &'a str, progress: &'a Progress) -> Self {
        Self { name, progress, rows: Vec::new(), cells: 0, text_bytes: 0 }
    }

    pub fn add(&mut self, position: (u32, u32), value: Data) -> Result<()> {
        SheetValue::of(value).map_or(Ok(()), |value| self.push(position, value))
    }

    /// It replaces any value that the cell was given.
    pub fn add_uncalculated(&mut self, position: (u32, u32)) -> Result<()> {
        self.push(position, SheetValue::Uncalculated)
    }

    /// It is for the kinds that calamine reads whole. A formula may give a blank, but if all do, none was calculated.
    pub fn add_ranges(&mut self, values: &calamine::Range<Data>, formulas: &calamine::Range<String>) -> Result<()> {
        for (position, value) in positioned(values) {
            self.add(position, value.clone())?;
        }
        let has_result = |position| values.get_value(position).cloned().and_then(SheetValue::of).is_some();
        if !positioned(formulas).any(|(position, _)| has_result(position)) {
            for (position, _) in positioned(formulas) {
                self.add_uncalculated(position)?;
            }
        }
        Ok(())
    }

    fn push(&mut self, (index, column): (u32, u32), value: SheetValue) -> Result<()> {
        self.cells += 1;
        self.text_bytes += value.text().map_or(0, str::len);
        check_cells(self.name, self.cells)?;
        check_unpacked_size(self.name, self.text_bytes)?;
        let cell = SheetCell { column: column as usize, value };
        check_width(self.name, cell.column + 1)?;
        match self.rows.last_mut() {
            Some(row) if row.index == index => row.cells.push(cell),
            _ => {
                self.progress.check()?;
                self.rows.push(SheetRow { index, cells: vec![cell] });
            }
        }
        Ok(())
    }

    pub fn finish(mut self, mut layout: SheetLayout) -> FilledSheet {
        self.rows.sort_by_key(|row| row.index);
        self.rows.dedup_by(|later, earlier| {
            let is_same_row = later.index == earlier.index;
            if is_same_row {
                earlier.cells.append(&mut later.cells);
            }
            is_same_row
        });
        for row in &mut self.rows {
            // Of two values for one cell, the later stays.
            row.cells.reverse();
            row.cells.sort_by_key(|cell| cell.column);
            row.cells.dedup_by_key(|cell| cell.column);
        }
        layout.hidden_rows.sort_by_key(|rows| rows.start);
        FilledSheet { rows: self.rows, layout }
    }
}

/// The filled cells of a range, by their place in the sheet.
fn positioned<T: calamine::CellType>(range: &calamine::Range<T>) -> impl Iterator<Item = ((u32, u32), &T)> {
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().map(move |(row, column, value)| ((top + row as u32, left + column as u32), value))
}

/// A time of day or a duration, given in days: `06:00`, or `36:00:30`.
fn spelt_time(days: f64) -> String {
    let seconds = (days.abs() * SECONDS_PER_DAY as f64).round() as u64;
    let clock = format!("{}{:02}:{:02}", if days < 0.0 { "-" } else { "" }, seconds / 3_600, seconds / 60 % 60);
    if seconds.is_multiple_of(60) { clock } else { format!("{clock}:{:02}", seconds % 60) }
}
