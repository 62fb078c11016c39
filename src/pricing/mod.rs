//! From forecasts to the premiums charged.

pub mod prices;
#[cfg(test)]
mod tests;
