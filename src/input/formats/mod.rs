//! Bytes to an extract: named, typed columns, whatever kind of file held them.
//!
//! A format is a reader that builds an `Extract` round a `ColumnStore`, and an arm in `open.rs`.

pub mod cells;
mod delimited;
pub mod extract;
pub mod layout;
mod limits;
mod open;
pub mod origin;
mod parquet;
pub mod raw;
mod workbook;
