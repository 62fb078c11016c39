//! Newton's method, and the sums over the rows that it needs. Start at `newton.rs`.

pub mod information;
pub mod newton;
pub mod normal_equations;
pub mod row_batch;
pub mod standardised;
