//! The policies that are in force, each with a further row for its next term.

pub mod in_force;
pub mod next_exposure;
pub mod next_terms;
