//! Delimited text. A regular file goes straight to polars; any other is first cut up by a forgiving parser.

mod file_marks;
mod irregular;
mod quotes;
mod read;
mod records;
mod regular;

pub use read::read;
