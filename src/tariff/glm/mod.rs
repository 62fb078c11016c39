//! Poisson, Gamma and Tweedie regression with a log link, by Newton's method. Start at `regression.rs`.

mod aliasing;
mod families;
mod fitted;
mod inference;
mod penalties;
mod regression;
mod selection;
mod solver;

pub use families::{GammaSizes, PoissonCounts, TweedieLosses};
pub use fitted::{Coefficient, Dropped, Exclusions, Glm, Inference, TermTest};
pub use inference::clusters::{Clusters, FEWEST_CLAIMING_POLICIES};
pub use inference::score_test::Residuals;
pub use penalties::ordering::fit_in_order;
pub use penalties::shrinkage::{ShrunkGlm, shrink};
pub use regression::Regression;
