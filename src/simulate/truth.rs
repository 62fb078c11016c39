//! The model and parameters that claims are drawn from.

use strum::{Display, IntoStaticStr, VariantArray};

/// The models that can generate claims. A model that can be fitted need not be among them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum TrueModel {
    /// Frequency GLM times severity GLM.
    Naive,
    /// The GLMs, with claim size depending on claim count.
    Dglm,
    /// Credibility in which every past period weighs the same.
    Static,
    /// Credibility in which recent periods weigh more.
    Dynamic,
    /// As `Dynamic`, with exponentially weighted claim sizes.
    Ewma,
    /// As `Dynamic`, but claim sizes age only in periods with a claim.
    ThreePart,
    /// As `Ewma`, but claim sizes age only in periods with a claim.
    EwmaThreePart,
    /// Credibility whose factors drift back to 1.
    Reverting,
    /// Classical credibility on claim counts, as a benchmark.
    BuhlmannStraub,
}

impl TrueModel {
    pub(super) fn has_frequency_effect(self) -> bool {
        !matches!(self, Self::Naive | Self::Dglm)
    }

    pub(super) fn has_severity_effect(self) -> bool {
        !matches!(self, Self::Naive | Self::Dglm | Self::BuhlmannStraub)
    }

    pub(super) fn size_depends_on_count(self) -> bool {
        !matches!(self, Self::Naive | Self::BuhlmannStraub)
    }

    pub(super) fn severity_ages_without_claims(self) -> bool {
        !matches!(self, Self::ThreePart | Self::EwmaThreePart)
    }

    /// `α₂` must be above this.
    pub(super) fn alpha2_limit(self) -> f64 {
        if matches!(self, Self::Ewma | Self::EwmaThreePart) { 1.0 } else { 2.0 }
    }
}

/// The true parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Truth {
    pub model: TrueModel,
    pub q1: f64,
    pub alpha1: f64,
    pub q2: f64,
    pub alpha2: f64,
    pub psi: f64,
    pub eta: f64,
}

impl Default for Truth {
    fn default() -> Self {
        Self { model: TrueModel::Dynamic, q1: 0.65, alpha1: 3.0, q2: 0.8, alpha2: 8.0, psi: 0.8, eta: -0.1 }
    }
}
