//! Columns of the data, copied into a table that has a row for each policy in force.

use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::panel::{Factor, Values};
use crate::report::table::{Cell, Column, Format, column};

pub struct CopiedColumn(Factor);

impl CopiedColumn {
    /// Copies from the row that each policy is rated by.
    pub fn all(book: &FittedBook, names: &[String]) -> Result<Vec<Self>> {
        let rows = || book.rated.in_force.iter().filter_map(|&policy| book.rated.priced_row(policy as usize));
        names.iter().map(|name| book.source.as_typed(name, rows()).map(Self)).collect()
    }

    /// Copies from these rows of the extract.
    pub fn at_rows(book: &FittedBook, names: &[String], rows: &[u32]) -> Result<Vec<Self>> {
        names.iter().map(|name| book.source.cells(name, rows).map(Self)).collect()
    }

    pub fn heading(&self) -> Column {
        let format = match &self.0.values {
            Values::Levels(_) => Format::Text,
            Values::Numbers(numbers) if numbers.iter().all(|number| number.is_nan() || number.fract() == 0.0) => {
                // A year or a postcode reads badly with a separator.
                if numbers.iter().any(|number| number.abs() >= 1e5) { Format::Whole } else { Format::Code }
            }
            Values::Numbers(_) => Format::Significant(6),
        };
        column(&self.0.name, format)
    }

    pub fn cell(&self, place: usize) -> Cell {
        match &self.0.values {
            Values::Numbers(numbers) => numbers[place].into(),
            Values::Levels(levels) => levels.label(place).into(),
        }
    }
}
