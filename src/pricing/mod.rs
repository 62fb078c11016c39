//! From forecasts to the premiums charged.

pub mod prices;
pub mod quote;
pub mod rater;
#[cfg(test)]
mod tests;
