//! The account of every row and every sum, from the files to what is fitted.
//!
//! Each step of reading posts what it takes out or changes. The balance is then set against the panel's own totals,
//! so that anything which was lost or doubled without a posting shows as a line of its own.

mod account;
mod figures;
mod panel_totals;
mod rejects;
mod step;

pub use account::{InputFile, Line, Reconciliation};
pub use figures::{Figures, Quantity};
pub use rejects::RejectedRows;
pub use step::Step;
