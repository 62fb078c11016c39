//! Fits that are smoothed, shrunk or kept in order.

pub mod ordering;
pub mod shrinkage;
pub mod smoothing;
