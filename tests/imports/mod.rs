//! Reads Rust source just well enough to say which file uses which, and which types each defines.

mod outline;
pub mod rules;
mod rules_can_fail;
mod tokens;
pub mod tree;
