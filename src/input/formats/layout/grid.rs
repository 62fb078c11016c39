//! Cells that are already cut into columns, as those of irregular text and of worksheets are.

use std::collections::HashMap;

use polars::prelude::PolarsResult;

use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::ColumnStore;
use crate::panel::notice::Notice;

pub struct CellGrid {
    pub columns: Vec<ExtractColumn>,
    /// Each row's line in the text, or its number in the sheet.
    pub lines: Vec<u32>,
    /// `None` for a worksheet.
    pub separator: Option<u8>,
    pub notices_by_column: HashMap<usize, Notice>,
}

impl ColumnStore for CellGrid {
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        Ok(columns.iter().map(|&index| self.columns[index].slice(0, rows)).collect())
    }

    fn line(&self, row: usize) -> String {
        let noun = if self.separator.is_some() { "line" } else { "row" };
        format!("{noun} {}", self.lines[row])
    }

    fn separator(&self) -> Option<u8> {
        self.separator
    }

    fn notice(&self, column: usize) -> Option<Notice> {
        self.notices_by_column.get(&column).cloned()
    }
}
