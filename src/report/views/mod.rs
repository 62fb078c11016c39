//! Results as tables, charts and sentences.

pub mod comparison;
pub mod data;
pub mod estimates;
pub mod pack;
pub mod policy;
pub mod prices;
pub mod ranking;
pub mod segments;
pub mod simulated;
pub mod summary;
pub mod validation;
