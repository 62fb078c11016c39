//! Why a policy, or a group of them, pays what it pays.

pub mod policy;
pub mod profile;
pub mod relativities;
pub mod segments;
pub mod selection;
pub mod summary;
pub mod what_if;
