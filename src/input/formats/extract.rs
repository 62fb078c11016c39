//! A file opened as named columns, which are decoded only when asked for.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use polars::prelude::PolarsResult;

use super::cells::column::ExtractColumn;
use super::limits::{check_width, damaged};
use crate::error::{Failure, Place, Result};
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::panics;
use crate::phrase::{Phrase, phrase};
use crate::progress::locked;
use crate::text::{counted, nearest, normalised, quoted};

/// The cells that a first look at a file takes in.
const HEAD_CELLS: usize = 250_000;
/// The rows that it takes in, however wide the file.
const FEWEST_HEAD_ROWS: usize = 200;

/// How a format holds an extract's cells.
pub trait ColumnStore: Send + Sync {
    /// The first `rows` of some columns.
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>>;

    /// A row's place within the extract, such as "line 7".
    fn line(&self, row: usize) -> String;

    fn place(&self, extract_name: &str, row: usize) -> String {
        format!("{extract_name}, {}", self.line(row))
    }

    /// What separates the fields, if they came as text.
    fn separator(&self) -> Option<u8> {
        None
    }

    /// Whether decoding one column is as much work as decoding them all.
    fn parses_whole_rows(&self) -> bool {
        false
    }

    /// What to say of how a column was read, if it is used.
    fn notice(&self, _column: usize) -> Option<Notice> {
        None
    }
}

/// A row with more or fewer fields than the header.
pub struct RaggedRow {
    pub row: usize,
    pub fields: usize,
}

pub struct Extract {
    pub name: String,
    /// Columns without a name are not here.
    pub columns: Vec<String>,
    pub rows: usize,
    /// Before the table was stacked, or any row of it was copied.
    pub rows_in_file: usize,
    pub is_worksheet: bool,
    pub notices: Vec<Notice>,
    /// They are in the order of the rows.
    pub(super) ragged_rows: Vec<RaggedRow>,
    pub(in crate::input) store: Box<dyn ColumnStore>,
    /// Whether Parquet columns stay in memory, so that a refit reads no file.
    keeps_columns: bool,
    /// While there are any, they stay anyway.
    holds: AtomicUsize,
    decoded: Mutex<HashMap<usize, ExtractColumn>>,
    /// Kept only while there are holds.
    coded_ids: Mutex<HashMap<usize, Coded>>,
}

/// While it lasts, no column of its extract is decoded twice.
pub struct ColumnHold(Arc<Extract>);

impl Drop for ColumnHold {
    fn drop(&mut self) {
        self.0.holds.fetch_sub(1, Ordering::Relaxed);
        self.0.release();
    }
}

impl Extract {
    pub(super) fn new(
        name: &str,
        columns: Vec<String>,
        rows: usize,
        store: impl ColumnStore + 'static,
    ) -> Result<Self> {
        check_width(name, columns.len())?;
        if rows == 0 {
            return Err(Failure::data(format!("{name} has a header and no rows"))
                .remedy("Check the query or filter that made it"));
        }
        Ok(Self {
            name: name.to_owned(),
            columns,
            rows,
            rows_in_file: rows,
            is_worksheet: false,
            notices: Vec::new(),
            ragged_rows: Vec::new(),
            store: Box::new(store),
            keeps_columns: false,
            holds: AtomicUsize::new(0),
            decoded: Mutex::default(),
            coded_ids: Mutex::default(),
        })
    }

    /// Other rows or columns, made from those of this extract. `source_row` gives the row that each comes from.
    pub(in crate::input) fn derived(
        &self,
        columns: Vec<String>,
        rows: usize,
        source_row: impl Fn(usize) -> usize,
        store: impl ColumnStore + 'static,
    ) -> Result<Self> {
        let ragged = |row: usize| Some(RaggedRow { row, fields: self.ragged_fields(source_row(row))? });
        Ok(Self {
            rows_in_file: self.rows_in_file,
            is_worksheet: self.is_worksheet,
            notices: self.notices.clone(),
            ragged_rows: if self.ragged_rows.is_empty() { Vec::new() } else { (0..rows).filter_map(ragged).collect() },
            keeps_columns: self.keeps_columns,
            ..Self::new(&self.name, columns, rows, store)?
        })
    }

    pub fn keeping_columns(self) -> Self {
        Self { keeps_columns: true, ..self }
    }

    pub fn hold_columns(self: &Arc<Self>) -> ColumnHold {
        self.holds.fetch_add(1, Ordering::Relaxed);
        ColumnHold(self.clone())
    }

    fn is_held(&self) -> bool {
        self.holds.load(Ordering::Relaxed) > 0
    }

    fn wants_columns_kept(&self) -> bool {
        self.keeps_columns || self.is_held()
    }

    /// Frees the decoded columns, unless they were asked to stay.
    pub fn release(&self) {
        if !self.wants_columns_kept() {
            self.decoded().clear();
        }
        if !self.is_held() {
            locked(&self.coded_ids).clear();
        }
    }

    /// Numbering a column of ids is most of a reading, so a held extract has `code` do it once.
    pub(in crate::input) fn ids(&self, index: usize, code: impl FnOnce() -> Result<Coded>) -> Result<Coded> {
        if let Some(ids) = locked(&self.coded_ids).get(&index) {
            return Ok(ids.clone());
        }
        let ids = code()?;
        if self.is_held() {
            locked(&self.coded_ids).insert(index, ids.clone());
            self.let_go(index);
        }
        Ok(ids)
    }

    /// Frees a column that only a hold would keep, where decoding it again costs no more than the column itself.
    pub(in crate::input) fn let_go(&self, index: usize) {
        if !self.keeps_columns && !self.store.parses_whole_rows() {
            self.decoded().remove(&index);
        }
    }

    /// The index of a column. An exact name wins over one that differs in case.
    pub fn find(&self, name: &str) -> Result<usize> {
        let mut matches = self.columns_where(|column| column == name.trim());
        if matches.is_empty() {
            matches = self.columns_where(|column| normalised(column) == normalised(name));
        }
        match matches[..] {
            [index] => Ok(index),
            [] => {
                let nearest_names = nearest(name, self.columns.iter().map(String::as_str));
                Err(Failure::data(format!("{} has no column {}", self.name, quoted(name)))
                    .remedy(format!("The nearest are {nearest_names}")))
            }
            _ => Err(Failure::data(format!("{} has more than one column named {}", self.name, quoted(name)))
                .remedy("Rename one of them in the file")),
        }
    }

    fn columns_where(&self, name_fits: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|&index| name_fits(&self.columns[index])).collect()
    }

    /// The file and line of a row.
    pub fn place(&self, row: usize) -> String {
        self.store.place(&self.name, row)
    }

    pub fn cell_place(&self, row: usize, column: usize) -> Place {
        Place::InFile(format!("{}, column {}", self.place(row), self.columns[column]))
    }

    /// "In 3 rows `what`.", unless there are none. `what` is a clause that is true of each row.
    pub fn notice(&self, code: Code, rows: &[u32], what: impl Into<Phrase>) -> Option<Notice> {
        if rows.is_empty() {
            return None;
        }
        let message = phrase!["In ", counted(rows.len(), "row"), " ", what, "."];
        let places = rows.iter().map(|&row| self.place(row as usize));
        Some(Notice::new(code, message).about(rows.len(), places))
    }

    /// How many fields a row has, if that is not what the header has.
    #[inline]
    pub fn ragged_fields(&self, row: usize) -> Option<usize> {
        let index = self.ragged_rows.binary_search_by_key(&row, |ragged| ragged.row).ok()?;
        Some(self.ragged_rows[index].fields)
    }

    #[inline]
    pub fn is_ragged(&self, row: usize) -> bool {
        self.ragged_fields(row).is_some()
    }

    /// Text is parsed once for all the columns that will be wanted.
    pub fn prefetch(&self, columns: impl IntoIterator<Item = usize>) -> Result<()> {
        if !self.store.parses_whole_rows() {
            return Ok(());
        }
        let mut missing: Vec<usize> = columns.into_iter().filter(|index| !self.decoded().contains_key(index)).collect();
        missing.sort_unstable();
        missing.dedup();
        if !missing.is_empty() {
            let columns = self.decode(&missing, self.rows)?;
            self.decoded().extend(missing.into_iter().zip(columns));
        }
        Ok(())
    }

    pub fn column(&self, index: usize) -> Result<ExtractColumn> {
        if let Some(column) = self.decoded().get(&index) {
            return Ok(column.clone());
        }
        let column = self.decode(&[index], self.rows)?.swap_remove(0);
        if self.wants_columns_kept() {
            self.decoded().insert(index, column.clone());
        }
        Ok(column)
    }

    /// The first rows of some columns.
    pub fn head(&self, columns: &[usize]) -> Result<Vec<ExtractColumn>> {
        let rows = (HEAD_CELLS / self.columns.len().max(1)).max(FEWEST_HEAD_ROWS).min(self.rows);
        let already_decoded: Option<Vec<ExtractColumn>> =
            columns.iter().map(|index| Some(self.decoded().get(index)?.slice(0, rows))).collect();
        match already_decoded {
            Some(heads) => Ok(heads),
            None => self.decode(columns, rows),
        }
    }

    pub fn head_of_every_column(&self) -> Result<Vec<ExtractColumn>> {
        self.head(&Vec::from_iter(0..self.columns.len()))
    }

    /// Turns a column of single values into something else, and names the column if that fails.
    pub fn convert<T>(&self, index: usize, conversion: impl FnOnce(&ExtractColumn) -> PolarsResult<T>) -> Result<T> {
        let place = || Place::InFile(format!("{}, column {}", self.name, self.columns[index]));
        match self.column(index)? {
            ExtractColumn::Unusable { obstacle, .. } => {
                Err(Failure::data(obstacle.cause).at(place()).remedy(obstacle.remedy))
            }
            column => conversion(&column).map_err(|cause| Failure::data(cause.to_string()).at(place())),
        }
    }

    fn decoded(&self) -> MutexGuard<'_, HashMap<usize, ExtractColumn>> {
        locked(&self.decoded)
    }

    fn decode(&self, columns: &[usize], rows: usize) -> Result<Vec<ExtractColumn>> {
        let columns = panics::catch(|| self.store.columns(columns, rows))
            .map_err(|panic| damaged(&self.name, panic))?
            .map_err(|error| damaged(&self.name, error))?;
        if columns.iter().any(|column| column.len() != rows) {
            return Err(damaged(&self.name, "its columns differ in length"));
        }
        Ok(columns)
    }
}
