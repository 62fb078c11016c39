//! What a policy's own claims add to the tariff. `contract.rs` says what a model is, `catalogue.rs` lists them, and
//! `models/` has a file for each family. `docs/model.md` states the mathematics in full.

mod abreast;
pub mod batch;
mod catalogue;
pub mod contract;
pub mod counts;
mod density;
pub mod deviance;
pub mod distribution;
pub mod estimate;
pub mod experience;
pub mod filter;
mod fitted_half;
pub mod forecast;
pub mod half_fit;
pub mod likelihood;
mod loss_filter;
mod loss_surface;
mod models;
pub mod parameters;
pub mod perils;
mod power_search;
pub mod premium;
pub mod rated_panel;
pub mod readings;
pub mod scale;
#[cfg(test)]
pub mod tests;
pub mod training;

pub use catalogue::Model;
