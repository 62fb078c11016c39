//! An extract with further columns, computed from its own.

use std::sync::Arc;

use polars::prelude::PolarsResult;

use crate::error::{Failure, Place, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::{ColumnStore, Extract};
use crate::input::formula::binding::{Notation, computed_column};
use crate::input::formula::definition::Definition;
use crate::panel::notice::Notice;
use crate::phrase::option;
use crate::text::quoted;

/// The source's columns, and one more.
struct ExtendedColumns {
    source: Arc<Extract>,
    computed: ExtractColumn,
}

pub fn with_column(source: &Arc<Extract>, definition: &Definition, notation: Notation) -> Result<Extract> {
    if source.find(&definition.name).is_ok() {
        return Err(Failure::usage(format!("{} has a column {} already", source.name, quoted(&definition.name)))
            .at(Place::Option(option("define")))
            .remedy("Choose another name"));
    }
    let (computed, mut notices) = computed_column(source, definition, notation)?;
    let mut extract = extended(source, &definition.name, computed)?;
    notices.retain(|notice| !extract.notices.contains(notice));
    extract.notices.extend(notices);
    Ok(extract)
}

pub fn extended(source: &Arc<Extract>, name: &str, computed: ExtractColumn) -> Result<Extract> {
    let names = [source.columns.clone(), vec![name.to_owned()]].concat();
    source.derived(names, source.rows, |row| row, ExtendedColumns { source: source.clone(), computed })
}

impl ColumnStore for ExtendedColumns {
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let is_computed = |column: usize| column == self.source.columns.len();
        let stored: Vec<usize> = columns.iter().copied().filter(|&column| !is_computed(column)).collect();
        let mut decoded =
            if stored.is_empty() { Vec::new() } else { self.source.store.columns(&stored, rows)? }.into_iter();
        let column =
            |&column: &usize| if is_computed(column) { Some(self.computed.slice(0, rows)) } else { decoded.next() };
        Ok(columns.iter().filter_map(column).collect())
    }

    fn line(&self, row: usize) -> String {
        self.source.store.line(row)
    }

    fn place(&self, _extract_name: &str, row: usize) -> String {
        self.source.place(row)
    }

    fn notice(&self, column: usize) -> Option<Notice> {
        (column < self.source.columns.len()).then(|| self.source.store.notice(column))?
    }

    fn separator(&self) -> Option<u8> {
        self.source.store.separator()
    }

    fn parses_whole_rows(&self) -> bool {
        self.source.store.parses_whole_rows()
    }
}
