//! Why does this policy pay that?

pub mod policy;
pub mod policy_list;
pub mod policy_perils;
