//! Errors that are clustered by policy, and tests of terms. Start at `sandwich.rs`.

pub mod clusters;
pub mod sandwich;
pub mod score_products;
pub mod score_test;
