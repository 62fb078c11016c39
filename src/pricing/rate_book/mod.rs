//! The premium that is charged, as tables that a rating engine can run: each peril's rates, and each policy's experience.

mod banding;
pub mod book;
pub mod cover;
pub mod key;
pub mod rates;
pub mod risks;
pub mod table;
mod tabulating;
#[cfg(test)]
mod tests;
