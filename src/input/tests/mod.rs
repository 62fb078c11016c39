//! Each form of file and each kind of row, on small files written here.

mod amounts_only;
mod clean_book;
mod files;
mod folders;
mod joined_text;
mod listing;
mod parquet;
mod periods;
mod properties;
mod rows;
mod spellings;
mod workbooks;
