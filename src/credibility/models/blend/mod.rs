//! `premium = prior × exp(h·[the policy has history]) × Fᵃ × Vᵇ × Lᶜ`.
//!
//! Three filters read a policy's claim counts, claim sizes and total losses against a prior that is cleaned of noise
//! and of the whole book's swings, and their factors are weighed by how well they forecast.

mod filters;
mod model;
mod powers;
mod prior;
mod scored;
#[cfg(test)]
mod tests;

pub use model::METHOD;
