//! Why a policy, or a group of them, pays what it pays.

pub mod candidates;
pub mod fading;
pub mod field;
pub mod grouping;
pub mod large_losses;
pub mod monitoring;
pub mod one_way;
mod outcome_signs;
pub mod perils;
pub mod policy;
pub mod relativities;
pub mod renewal;
pub mod risk_profile;
pub mod scale;
pub mod segments;
pub mod selection;
pub mod summary;
pub mod tariff_build_up;
pub mod what_if;
pub mod worksheet;
