//! Why a policy, or a group of them, pays what it pays.

pub mod data;
pub mod groups;
pub mod monitoring;
pub mod policies;
pub mod tariff;
