//! Each form of file and each kind of row, on small files written here.

mod amounts_only;
mod clean_book;
mod files;
mod listing;
mod parquet;
mod periods;
mod properties;
mod rows;
