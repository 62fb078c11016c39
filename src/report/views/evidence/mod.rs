//! Does experience rating pay?

pub mod backtest;
pub mod comparison;
pub mod monitoring;
pub mod ranking;
pub mod segments;
pub mod validation;
