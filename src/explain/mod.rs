//! Why a policy, or a group of them, pays what it pays.

pub mod fading;
pub mod field;
pub mod grouping;
pub mod policy;
pub mod relativities;
pub mod segments;
pub mod selection;
pub mod summary;
pub mod what_if;
