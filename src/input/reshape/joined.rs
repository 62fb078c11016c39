//! Several extracts, one below the other, with the columns that they all have.

use std::sync::Arc;

use polars::prelude::{PolarsError, PolarsResult};

use crate::error::Result;
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::{ColumnStore, Extract};

struct Joined {
    parts: Vec<Arc<Extract>>,
    names: Vec<String>,
}

/// `further` come below `first`.
pub fn joined(first: &Arc<Extract>, further: &[Arc<Extract>]) -> Result<Arc<Extract>> {
    if further.is_empty() {
        return Ok(first.clone());
    }
    let parts = [std::slice::from_ref(first), further].concat();
    let is_in_all = |name: &&String| parts.iter().all(|part| part.find(name).is_ok());
    let names: Vec<String> = first.columns.iter().filter(is_in_all).cloned().collect();
    let rows = parts.iter().map(|part| part.rows).sum();
    first.derived(names.clone(), rows, |row| row, Joined { parts, names }).map(Arc::new)
}

impl Joined {
    /// The part that has a row, and the row's number there.
    fn locate(&self, mut row: usize) -> (&Extract, usize) {
        let mut part = 0;
        while part + 1 < self.parts.len() && row >= self.parts[part].rows {
            row -= self.parts[part].rows;
            part += 1;
        }
        (&self.parts[part], row)
    }
}

impl ColumnStore for Joined {
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let whole_column = |&index: &usize| {
            let pieces: Result<_> = self.parts.iter().map(|part| part.column(part.find(&self.names[index])?)).collect();
            let pieces = pieces.map_err(|failure| PolarsError::ComputeError(failure.to_string().into()))?;
            Ok(ExtractColumn::concat(pieces)?.slice(0, rows))
        };
        columns.iter().map(whole_column).collect()
    }

    fn line(&self, row: usize) -> String {
        let (part, row) = self.locate(row);
        part.store.line(row)
    }

    fn place(&self, _extract_name: &str, row: usize) -> String {
        let (part, row) = self.locate(row);
        part.place(row)
    }

    fn separator(&self) -> Option<u8> {
        self.parts[0].store.separator()
    }
}
