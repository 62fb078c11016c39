//! Finding a filter's parameters, and the blend's powers. Start at `estimate.rs`.

pub mod density;
pub mod estimate;
pub mod likelihood;
pub mod loss_surface;
pub mod power_search;
pub mod simd;
