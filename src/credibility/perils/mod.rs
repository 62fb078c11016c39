//! Several perils under their tariffs: what they come to together, and what each tells of the others.

pub mod informing;
pub mod total;
