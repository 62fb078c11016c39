//! Results as tables, charts and sentences.

pub mod backtest;
mod blending;
mod broker;
pub mod comparison;
mod copied;
pub mod data;
mod development;
pub mod estimates;
mod glms;
mod one_way;
pub mod pack;
pub mod policy;
pub mod policy_list;
pub mod prices;
pub mod ranking;
mod rating_table;
pub mod renewal;
pub mod schedule;
pub mod scope;
pub mod segments;
pub mod simulated;
pub mod summary;
mod terms;
pub mod topic;
mod trend;
pub mod underwriter;
pub mod validation;
