//! Bytes to an extract: named, typed columns, whatever kind of file held them.

pub mod bytes;
pub mod column;
pub mod delimited;
pub mod extract;
pub mod header;
pub mod parquet;
pub mod workbook;
