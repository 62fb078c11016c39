//! The book as it stood on a date: what is left out as later, and each row at its maturity.
//!
//! Start at `live_book.rs`. `cutoff` settles the date before any row is judged. Once the rows and claims are known, `valuer` does the rest.

mod cutoff;
mod earning;
pub mod live_book;
mod maturity;
mod misreading;
mod notices;
mod revalued_rows;
pub mod running_covers;
mod triangles;
pub mod valuer;
