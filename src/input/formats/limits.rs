//! The limits that every format obeys, and the failures that the formats share.

use std::fmt::Display;

use crate::error::{Failure, Result};
use crate::text::grouped;

/// It is in bytes.
pub const MAX_LINE: usize = 1 << 20;
/// The bytes that a gzip file or a workbook may unpack to.
const MAX_UNPACKED: usize = 1 << 30;
const MAX_COLUMNS: usize = 10_000;
/// It bounds one worksheet. A sparse sheet is small on disk and not in memory.
pub const MAX_CELLS: usize = 50_000_000;

pub fn check_width(name: &str, columns: usize) -> Result<()> {
    if columns > MAX_COLUMNS {
        let columns = grouped(columns as f64, 0);
        let limit = grouped(MAX_COLUMNS as f64, 0);
        return Err(Failure::data(format!("{name} has {columns} columns and the limit is {limit}"))
            .remedy("Export only the columns you need"));
    }
    Ok(())
}

pub fn check_unpacked_size(name: &str, size: usize) -> Result<()> {
    if size > MAX_UNPACKED {
        return Err(Failure::data(format!("{name} unpacks to more than the limit of 1 GiB"))
            .remedy("Unpack it to a CSV first, or save it as Parquet"));
    }
    Ok(())
}

pub fn check_cells(name: &str, cells: usize) -> Result<()> {
    if cells > MAX_CELLS { Err(too_many_cells(name)) } else { Ok(()) }
}

pub fn too_many_cells(name: &str) -> Failure {
    let limit = grouped(MAX_CELLS as f64, 0);
    Failure::data(format!("{name} has more than the limit of {limit} cells")).remedy("Save it as CSV or Parquet")
}

pub fn long_line(name: &str, line: usize) -> Failure {
    Failure::data(format!("{name}, line {line} is longer than the limit of 1 MiB"))
        .remedy("If this is a table, look for a quote that is never closed")
}

/// Every refusal for size says "the limit".
pub fn is_past_a_limit(failure: &Failure) -> bool {
    failure.cause.to_string().contains("the limit")
}

pub fn damaged(name: &str, cause: impl Display) -> Failure {
    let cause = cause.to_string();
    let first_line = cause.lines().next().unwrap_or_default();
    Failure::data(format!("{name} is cut short or damaged ({first_line})")).remedy("Export or copy it again")
}
