//! Where the claim size dispersion ψ comes from.

use strum::{Display, IntoStaticStr, VariantArray};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Dispersion {
    /// Maximum likelihood, with the other parameters.
    #[default]
    #[strum(serialize = "ml")]
    MaximumLikelihood,
    /// Held at the dependent GLM's Pearson estimate.
    Pearson,
}
