//! Bytes to an extract: named, typed columns, whatever kind of file held them.
//!
//! A format is a reader that builds an `Extract` round a `ColumnStore`, and an arm in `open.rs`.

mod binary;
mod bytes;
pub mod column;
mod column_notices;
mod concat;
mod delimited;
pub mod encoding;
pub mod extract;
mod foreign;
mod grid;
pub mod header;
mod label_coder;
mod limits;
mod midnights;
mod open;
pub mod origin;
mod parquet;
mod repeated_header;
mod timestamps;
mod workbook;
