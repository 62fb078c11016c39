//! Keys, what they mean, and where they work.

pub mod bindings;
pub mod control;
