//! An extract with further rows, each a copy of one of its own as that would be issued for a later term.

use std::collections::BTreeMap;
use std::sync::Arc;

use polars::prelude::{PolarsError, PolarsResult, StringChunked};
use rayon::prelude::*;

use crate::development::Day;
use crate::error::{Failure, Place, Result};
use crate::input::columns::factors::is_mostly_numeric;
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::{ColumnStore, Extract};
use crate::input::formula::binding::{Notation, computed_column};
use crate::input::formula::definition::Definition;
use crate::input::parse::number::DecimalMark;
use crate::input::request::Request;
use crate::panel::notice::Notice;
use crate::phrase::option;
use crate::text::quoted;

/// The source's rows keep their numbers, and the copies follow them.
#[derive(Clone)]
pub struct Reissue {
    source: Arc<Extract>,
    /// For every row, the one of the source that it comes from.
    source_rows: Arc<Vec<u32>>,
    /// These columns, by their place, are not just the source's.
    changed: BTreeMap<usize, ExtractColumn>,
}

impl Reissue {
    pub fn new(source: &Arc<Extract>, copied_rows: impl Iterator<Item = u32>) -> Self {
        let source_rows = Arc::new((0..source.rows as u32).chain(copied_rows).collect());
        Self { source: source.clone(), source_rows, changed: BTreeMap::new() }
    }

    /// `new_day` gives the date of each row whose date is to change.
    pub fn set_dates(&mut self, column: usize, new_day: impl Fn(usize) -> Option<Day>) -> Result<()> {
        let (cells, is_numeric) =
            self.source.convert(column, |cells| Ok((cells.labels()?, is_mostly_numeric(cells))))?;
        let spelling = if is_numeric { "%Y%m%d" } else { "%Y-%m-%d" };
        let days: Vec<Option<Day>> = (0..self.source_rows.len()).map(new_day).collect();
        let mut spelt = BTreeMap::new();
        for &day in days.iter().flatten() {
            spelt.entry(day).or_insert_with(|| day.date().format(spelling).to_string());
        }
        let cell =
            |(day, &row): (&Option<Day>, &u32)| day.map(|day| spelt[&day].as_str()).or(cells.label(row as usize));
        let text: StringChunked = days.iter().zip(self.source_rows.iter()).map(cell).collect();
        self.changed.insert(column, ExtractColumn::Text(text));
        Ok(())
    }

    /// `change` takes a row and the number that it came with.
    pub fn change_numbers(
        &mut self,
        column: usize,
        mark: DecimalMark,
        change: impl Fn(usize, f64) -> f64 + Sync,
    ) -> Result<()> {
        let numbers = self.source.convert(column, |cells| cells.numbers(mark))?;
        let changed = |(row, &source_row): (usize, &u32)| change(row, numbers[source_row as usize]);
        let numbers: Vec<f64> = self.source_rows.par_iter().enumerate().map(changed).collect();
        self.changed.insert(column, ExtractColumn::of_numbers(&numbers));
        Ok(())
    }

    /// Adds to the request's ageing columns the years that have passed for each copy.
    pub fn age(&mut self, request: &Request, mark: DecimalMark, years: impl Fn(usize) -> f64 + Sync) -> Result<()> {
        let first_copy = self.source.rows;
        for name in &request.ageing {
            let refusal =
                |why: &str| Failure::usage(format!("{} {why}", quoted(name))).at(Place::Option(option("ageing")));
            let column = self.source.find(name)?;
            if !is_mostly_numeric(&self.source.column(column)?) {
                return Err(refusal("holds no numbers to add years to").remedy("Name a column of ages in years"));
            }
            self.change_numbers(column, mark, |row, age| age + row.checked_sub(first_copy).map_or(0.0, &years))?;
        }
        Ok(())
    }

    /// The definitions that gave the source a column, each with its place.
    fn computed<'a>(&self, request: &'a Request) -> impl Iterator<Item = (usize, &'a Definition)> {
        let is_of_source =
            |definition: &&Definition| definition.columns().iter().all(|name| self.source.find(name).is_ok());
        let with_place = |definition: &'a Definition| Some((self.source.find(&definition.name).ok()?, definition));
        request.definitions.iter().filter(is_of_source).filter_map(with_place)
    }

    /// Works the computed columns out again from those that changed.
    pub fn finish(&mut self, request: &Request) -> Result<Arc<Extract>> {
        let notation = Notation { decimal: request.decimal, date_order: request.periods.order };
        for (column, definition) in self.computed(request).collect::<Vec<_>>() {
            let has_changed = |name: &&str| self.source.find(name).is_ok_and(|index| self.changed.contains_key(&index));
            if !definition.columns().iter().any(has_changed) {
                continue;
            }
            if request.ageing.iter().any(|name| self.source.find(name).ok() == Some(column)) {
                return Err(Failure::usage(format!(
                    "{} is worked out again for each term, and would age twice",
                    quoted(&definition.name)
                ))
                .at(Place::Option(option("ageing")))
                .remedy("Leave it out"));
            }
            if !self.changed.contains_key(&column) {
                let (cells, _) = computed_column(&self.extract()?, definition, notation)?;
                self.changed.insert(column, cells);
            }
        }
        self.extract().map(Arc::new)
    }

    pub fn changed_columns(&self) -> impl Iterator<Item = &String> {
        self.changed.keys().map(|&column| &self.source.columns[column])
    }

    fn extract(&self) -> Result<Extract> {
        let source_row = |row: usize| self.source_rows[row] as usize;
        self.source.derived(self.source.columns.clone(), self.source_rows.len(), source_row, self.clone())
    }

    fn copied(&self, columns: &[usize], rows: usize) -> Result<Vec<ExtractColumn>> {
        self.source.prefetch(columns.iter().copied())?;
        let copy = |&index: &usize| {
            let column = self.source.column(index)?;
            column.take(&self.source_rows[..rows]).map_err(|cause| Failure::data(cause.to_string()))
        };
        columns.iter().map(copy).collect()
    }
}

impl ColumnStore for Reissue {
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let unchanged: Vec<usize> = columns.iter().copied().filter(|index| !self.changed.contains_key(index)).collect();
        let mut copied = match rows {
            _ if unchanged.is_empty() => Vec::new(),
            rows if rows <= self.source.rows => self.source.store.columns(&unchanged, rows)?,
            rows => self
                .copied(&unchanged, rows)
                .map_err(|failure| PolarsError::ComputeError(failure.to_string().into()))?,
        }
        .into_iter();
        let column =
            |index: &usize| self.changed.get(index).map(|cells| cells.slice(0, rows)).or_else(|| copied.next());
        Ok(columns.iter().filter_map(column).collect())
    }

    fn line(&self, row: usize) -> String {
        self.source.store.line(self.source_rows[row] as usize)
    }

    fn place(&self, _extract_name: &str, row: usize) -> String {
        self.source.place(self.source_rows[row] as usize)
    }

    fn notice(&self, column: usize) -> Option<Notice> {
        self.source.store.notice(column)
    }

    fn separator(&self) -> Option<u8> {
        self.source.store.separator()
    }

    fn parses_whole_rows(&self) -> bool {
        self.source.store.parses_whole_rows()
    }
}
