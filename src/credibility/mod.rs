//! What a policy's own claims add to the tariff. `docs/model.md` states the mathematics in full.

pub mod buhlmann;
pub mod catalogue;
pub mod density;
pub mod distribution;
pub mod estimate;
pub mod filter;
pub mod likelihood;
pub mod premium;
pub mod rater;
#[cfg(test)]
mod tests;

pub use catalogue::Model;
