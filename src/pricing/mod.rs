//! From forecasts to the premiums charged.

pub mod book_rater;
pub mod losses;
pub mod prices;
pub mod quote;
pub mod rate_book;
pub mod rater;
pub mod renewal;
#[cfg(test)]
mod tests;
pub mod total;
pub mod units;
pub mod warnings;
