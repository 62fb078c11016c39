//! Parquet: one file, a folder of parts with `key=value` partitions, or a Delta table.

mod decoding;
mod delta;
mod folder;
mod logged_table;
mod pandas_period;
mod part;
mod parts;
mod piece;

pub use parts::{read_bytes, read_file, read_folder};
