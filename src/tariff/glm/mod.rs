//! Poisson, Gamma and Tweedie regression with a log link, by Newton's method.

mod aliasing;
mod families;
mod fitted;
mod newton;
mod shrinkage;
mod standardised;

pub use families::{GammaSizes, TweedieLosses, gamma, poisson, tweedie};
pub use fitted::{Coefficient, Dropped, Exclusions, Glm};
pub use shrinkage::{ShrunkGlm, shrink};
