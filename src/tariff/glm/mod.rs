//! Poisson and Gamma regression with a log link, by Newton's method.

mod aliasing;
mod families;
mod fitted;
mod newton;
mod standardised;

pub use families::{gamma, poisson};
pub use fitted::{Coefficient, Dropped, Exclusions, Glm};
