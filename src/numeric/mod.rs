//! Mathematics that knows nothing of insurance.

pub mod bounds;
pub mod cholesky;
pub mod elementary;
pub mod exact_sum;
pub mod jet;
pub mod optimise;
pub mod ordered;
pub mod quad;
pub mod radix;
pub mod special;
#[cfg(test)]
mod tests;
