//! Options, the fitting run, and everything computed from it, with no thought of how it is shown.

pub mod analysis_file;
pub mod backtest;
pub mod book;
mod bootstrap;
pub mod calibration;
pub mod dataset;
mod fitting;
pub mod metrics;
pub mod options;
pub mod plan;
pub mod policy;
pub mod prices;
pub mod profile;
pub mod ranking;
pub mod readings;
pub mod relativities;
pub mod run;
pub mod saved;
mod scoring;
pub mod segments;
pub mod selection;
pub mod simulated;
pub mod summary;
#[cfg(test)]
mod tests;
pub mod validation;
pub mod verdict;
pub mod what_if;
