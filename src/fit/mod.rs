//! The one pipeline from a spec to a fitted book.

pub mod book;
pub mod dataset;
pub mod fitting;
pub mod plan;
pub mod readings;
pub mod run;
#[cfg(test)]
mod tests;
