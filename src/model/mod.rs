//! The mathematics, as functions of slices. `docs/model.md` states it in full.

pub mod buhlmann;
mod catalogue;
mod cholesky;
mod density;
pub mod design;
pub mod distribution;
pub mod estimate;
pub mod filter;
pub mod glm;
mod jet;
pub mod likelihood;
mod optimise;
pub mod premium;
pub mod rater;
pub mod simulate;
pub mod special;
#[cfg(test)]
mod tests;

pub use catalogue::Model;
