//! The limits that every format obeys, and the failures that the formats share.

use std::fmt::Display;

use crate::error::{Failure, Result};
use crate::text::grouped;

/// In bytes.
pub const MAX_LINE: usize = 1 << 20;
/// The bytes that a gzip file or a workbook may unpack to.
const MAX_UNPACKED: usize = 1 << 30;
const MAX_COLUMNS: usize = 10_000;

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
