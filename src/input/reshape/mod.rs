//! Data that does not come as one row for each policy and period, brought into that shape.

pub mod attach;
pub mod listing;
pub mod policy_keys;
