//! Reads Rust source just well enough to say which file uses which.

mod outline;
pub mod rules;
mod rules_can_fail;
mod tokens;
pub mod tree;
