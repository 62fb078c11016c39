//! What a policy's own claims add to the tariff. `contract.rs` says what a model is, `catalogue.rs` lists them, and
//! `models/` has a file for each family. `docs/model.md` states the mathematics in full.

pub mod batch;
mod catalogue;
pub mod contract;
pub mod deviance;
pub mod distribution;
pub mod estimation;
pub mod experience;
pub mod filters;
pub mod forecast;
mod models;
mod own_forecasts;
pub mod parameters;
pub mod perils;
pub mod premium;
pub mod rated_panel;
pub mod scale;
#[cfg(test)]
pub mod tests;
pub mod training;

pub use catalogue::Model;
