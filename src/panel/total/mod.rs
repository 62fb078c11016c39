//! The panels of several perils as one, with a row wherever any of them has one.

mod alignment;
mod renewals;
mod rows;
mod valuation;

pub use alignment::{Alignment, Ending, PerilPanel};
pub use rows::{TotalPanel, total_panel};
