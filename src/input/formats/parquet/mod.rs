//! Parquet: one file, or a folder of parts with `key=value` partitions.

mod folder;
mod part;
mod parts;

pub use parts::{read_bytes, read_file, read_folder};
