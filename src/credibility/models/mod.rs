//! A file for each family of models.

pub mod aggregate;
pub mod blend;
pub mod buhlmann_straub;
pub mod no_claims_scale;
pub mod state_space;
pub mod tariffs;
