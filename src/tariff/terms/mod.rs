//! From a term as it is typed (`term.rs`), to what it means in the fitted rows (`coding.rs`), to a panel's columns.

pub mod choosing;
pub mod coding;
pub mod columns;
pub mod gaps;
pub mod levels;
pub mod one_risk;
pub mod part_data;
pub mod spline;
pub mod term;
