//! Results as tables, charts and sentences.

pub mod backtest;
mod blending;
pub mod comparison;
pub mod data;
pub mod estimates;
mod glms;
pub mod pack;
pub mod policy;
pub mod policy_list;
pub mod prices;
pub mod ranking;
pub mod scope;
pub mod segments;
pub mod simulated;
pub mod summary;
pub mod topic;
pub mod validation;
