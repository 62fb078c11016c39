//! How well the models forecast, and how sure that is.

pub mod backtest;
pub mod bootstrap;
pub mod calibration;
pub mod cautions;
pub mod evidence;
mod fold_verdict;
pub mod holdouts;
pub mod metrics;
pub mod past_forecasts;
mod peril_verdict;
pub mod ranking;
pub mod recommendation;
pub mod review;
mod scoring;
#[cfg(test)]
mod tests;
mod total_scoring;
pub mod track_record;
pub mod validation;
pub mod verdict;
pub mod whole;
