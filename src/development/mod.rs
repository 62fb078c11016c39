//! How claims grow after their loss: triangles, the chain ladder, and the patterns that say how mature a row is.
//!
//! Nothing here knows of files or models. `docs/valuation.md` has the method.

pub mod choice;
mod day;
pub mod grid;
pub mod ledger;
pub mod months;
pub mod pattern;
#[cfg(test)]
mod tests;
pub mod triangle;
pub mod valuation;

pub use day::{Day, Days};
