//! Computed columns: a formula is parsed to a tree, bound to an extract's columns, and worked out row by row.
//!
//! The parser is our own, since a formula mixes numbers, dates and text, and must round as a spreadsheet does.

mod arithmetic;
pub mod binding;
pub mod definition;
mod evaluation;
mod expression;
mod parser;
#[cfg(test)]
mod tests;
