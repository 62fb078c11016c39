//! Mathematics that knows nothing of insurance.

pub mod bounds;
pub mod cholesky;
pub mod jet;
pub mod optimise;
pub mod special;
#[cfg(test)]
mod tests;
