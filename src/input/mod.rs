//! Files to a portfolio. `docs/input.md` says what each form of file and each kind of row gets.

mod bad_rows;
mod bytes;
mod cells;
mod column;
mod decimal;
mod delimited;
mod extract;
mod factors;
mod layout;
mod listing;
mod number;
mod parquet;
mod period;
pub mod preview;
pub mod roles;
mod rows;
mod rules;
#[cfg(test)]
mod tests;
mod timeline;
mod workbook;

pub use bytes::{Origin, read_text};
pub use extract::Extract;
pub use factors::{FactorRequest, Reading, read_factor};
pub use number::DecimalMark;
pub use period::DateOrder;
pub use rows::{Request, read_panel};
