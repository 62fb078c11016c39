//! The one pipeline from a spec to a fitted book.

pub mod book;
pub mod files;
pub mod folds;
pub mod perils;
pub mod pipeline;
pub mod plan;
pub mod saved_fit;
pub mod source;
mod steps;
mod target;
#[cfg(test)]
pub mod tests;
pub mod trend;
