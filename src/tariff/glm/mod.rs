//! Poisson, Gamma and Tweedie regression with a log link, by Newton's method. Start at `regression.rs`.

mod aliasing;
mod clusters;
mod families;
mod fitted;
mod information;
mod newton;
mod normal_equations;
mod ordering;
mod regression;
mod row_batch;
mod sandwich;
mod score_products;
mod score_test;
mod selection;
mod shrinkage;
mod smoothing;
mod standardised;

pub use clusters::{Clusters, FEWEST_CLAIMING_POLICIES};
pub use families::{GammaSizes, PoissonCounts, TweedieLosses};
pub use fitted::{Coefficient, Dropped, Exclusions, Glm, Inference, TermTest};
pub use ordering::fit_in_order;
pub use regression::Regression;
pub use score_test::Residuals;
pub use shrinkage::{ShrunkGlm, shrink};
