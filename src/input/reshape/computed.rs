//! An extract with further columns, computed from its own.

use std::sync::Arc;

use chrono::Months;
use polars::prelude::PolarsResult;
use rayon::prelude::*;

use crate::error::{Failure, Place, Result};
use crate::input::columns::dates::{DateColumn, years_between};
use crate::input::columns::decimal;
use crate::input::columns::factors::is_mostly_numeric;
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::{ColumnStore, Extract};
use crate::input::parse::date::DateOrder;
use crate::input::parse::definition::{DateOperand, Definition, Operand};
use crate::input::parse::number::{DecimalMark, EMPTY, UNREADABLE, finite_or_unreadable, is_missing};
use crate::panel::notice::Notice;
use crate::phrase::option;
use crate::text::quoted;

const CENTURY: Months = Months::new(1200);

/// The source's columns, and one more.
struct ExtendedColumns {
    source: Arc<Extract>,
    computed: ExtractColumn,
}

/// How the user has said that the file is written.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Notation {
    pub decimal: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

/// A row with an empty operand gets an empty cell, and one that cannot be worked out gets no number, so that either is
/// reported wherever the column is used.
pub fn with_column(source: &Arc<Extract>, definition: &Definition, notation: Notation) -> Result<Extract> {
    if source.find(&definition.name).is_ok() {
        return Err(Failure::usage(format!("{} has a column {} already", source.name, quoted(&definition.name)))
            .at(Place::Option(option("define")))
            .remedy("Choose another name"));
    }
    let (results, mut notices) = computed_values(source, definition, notation)?;
    let names = [source.columns.clone(), vec![definition.name.clone()]].concat();
    let store = ExtendedColumns { source: source.clone(), computed: ExtractColumn::of_numbers(&results) };
    let mut extract = source.derived(names, source.rows, |row| row, store)?;
    notices.retain(|notice| !extract.notices.contains(notice));
    extract.notices.extend(notices);
    Ok(extract)
}

/// One for each row, and what there is to say of the columns that they come from.
pub fn computed_values(
    source: &Extract,
    definition: &Definition,
    notation: Notation,
) -> Result<(Vec<f64>, Vec<Notice>)> {
    let used: Vec<usize> = definition.columns().into_iter().map(|name| source.find(name)).collect::<Result<_>>()?;
    source.prefetch(used.clone())?;
    let mut notices = source.column_notices(used.clone())?;
    let is_number = |index: &usize| {
        definition
            .operands
            .iter()
            .any(|operand| matches!(operand, Operand::Column(name) | Operand::Filled(name, _) if source.find(name).ok() == Some(*index)))
    };
    let numeric: Vec<usize> = used.into_iter().filter(is_number).collect();
    let mark = decimal::decide(source, &numeric, notation.decimal, &mut notices)?;
    let read = |operand: &Operand| match operand {
        Operand::Column(name) => numbers(source, name, mark),
        Operand::Filled(name, value) => Ok(numbers(source, name, mark)?
            .into_iter()
            .map(|number| if number.is_nan() { *value } else { number })
            .collect()),
        Operand::Years(ends) => years(source, ends, notation.date_order),
    };
    let operands: Vec<Vec<f64>> = definition.operands.iter().map(read).collect::<Result<_>>()?;
    source.release();

    let evaluate = |values: &mut Vec<f64>, row: usize| {
        values.clear();
        values.extend(operands.iter().map(|column| column[row]));
        match values {
            _ if values.contains(&UNREADABLE) => UNREADABLE,
            _ if values.iter().any(|value| value.is_nan()) => EMPTY,
            _ => definition.evaluate(values).map_or(UNREADABLE, finite_or_unreadable),
        }
    };
    Ok(((0..source.rows).into_par_iter().map_init(Vec::new, evaluate).collect(), notices))
}

fn numbers(source: &Extract, name: &str, mark: DecimalMark) -> Result<Vec<f64>> {
    let index = source.find(name)?;
    let column = source.column(index)?;
    if !is_mostly_numeric(&column) && column.texts().any(|text| !is_missing(text) && text.trim() != "-") {
        return Err(Failure::data(format!("{} holds text, which cannot be computed with", quoted(name)))
            .at(Place::Option(option("define")))
            .remedy("For dates, use years(from,to)"));
    }
    source.convert(index, |column| column.numbers(mark))
}

fn years(source: &Extract, ends: &[DateOperand; 2], order: Option<DateOrder>) -> Result<Vec<f64>> {
    let alone = |end: &DateOperand| match end {
        DateOperand::Column(name) => DateColumn::read(source, [source.find(name)?], order).map(|[dates]| dates),
        DateOperand::Fixed(date) => Ok(DateColumn::constant(*date, source.rows)),
    };
    let [from, to] = match ends.each_ref().map(DateOperand::column) {
        [Some(from), Some(to)] => DateColumn::read(source, [source.find(from)?, source.find(to)?], order)?,
        _ => [alone(&ends[0])?, alone(&ends[1])?],
    };
    let years = |row: usize| {
        let (start, end) = from.date(row).zip(to.date(row))?;
        // Someone born in '65 was not born in 2065.
        let start = if from.has_short_years && start > end { start.checked_sub_months(CENTURY)? } else { start };
        Some(years_between(start, end))
    };
    Ok((0..source.rows).into_par_iter().map(|row| years(row).unwrap_or(EMPTY)).collect())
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
