//! Poisson, Gamma and Tweedie regression with a log link, by Newton's method.

mod aliasing;
mod families;
mod fitted;
mod newton;
mod standardised;

pub use families::{TweedieLosses, gamma, poisson, tweedie};
pub use fitted::{Coefficient, Dropped, Exclusions, Glm};
