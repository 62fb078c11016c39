//! Each form of file and each kind of row, on small files written here.

mod amounts_only;
mod clean_book;
mod computed;
mod cover_dates;
mod files;
mod folders;
mod guesses;
mod joined_text;
mod layouts;
mod listing;
mod misreadings;
mod parquet;
mod periods;
mod properties;
mod reconciliation;
mod rows;
mod spellings;
mod wide;
mod workbooks;
