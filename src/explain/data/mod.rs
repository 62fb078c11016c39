//! The data before any model.

pub mod large_losses;
pub mod summary;
