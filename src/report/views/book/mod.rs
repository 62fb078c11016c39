//! Is the data right?

pub mod data;
pub mod development;
pub mod perils;
pub mod reconciliation;
pub mod rejects;
pub mod simulated;
pub mod trend;
