//! The one pipeline from a spec to a fitted book.

pub mod book;
pub mod fitting;
pub mod plan;
pub mod readings;
pub mod run;
pub mod source;
#[cfg(test)]
mod tests;
