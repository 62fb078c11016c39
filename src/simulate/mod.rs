//! Books with a known truth. They share no code with the fit, so that they cannot share its faults.

pub mod book;
mod claims;
pub mod motor;
pub mod truth;
