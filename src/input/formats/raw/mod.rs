//! A file before it is a table: its bytes, their encoding, and formats that are not read.

pub mod bytes;
pub mod encoding;
pub mod foreign;
