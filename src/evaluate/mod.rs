//! How well the models forecast, and how sure that is.

pub mod backtest;
pub mod bootstrap;
pub mod calibration;
pub mod cautions;
pub mod evidence;
mod fold_verdict;
pub mod holdouts;
pub mod metrics;
pub mod ranking;
pub mod recommendation;
pub mod review;
mod scoring;
#[cfg(test)]
mod tests;
pub mod track_record;
pub mod validation;
pub mod verdict;
pub mod whole;
