//! The filter that ages a policy's record, and the fitted halves that the models are built from. Start at `filter.rs`.

pub mod counts;
pub mod filter;
pub mod fitted_half;
pub mod half_fit;
pub mod loss_filter;
pub mod readings;
