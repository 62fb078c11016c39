//! The models on offer, and the ageing rules that tell them apart.

use strum::{Display, IntoStaticStr, VariantArray};

use super::filter::{Ageing, Clock, Drift};
use crate::error::Error;
use crate::keyword::Keyword;
use crate::text::serde_as_text;

/// A way of turning a tariff and a policy's history into a premium.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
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

impl Model {
    /// Every value, in the order they are shown.
    pub const ALL: &'static [Self] = Self::VARIANTS;

    /// The word for it in options and outputs.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl std::str::FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self::named(text)?)
    }
}

serde_as_text!(Model);

/// How the two halves of a state-space model age.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rules {
    pub frequency: Ageing,
    pub severity: Ageing,
}

impl Model {
    /// `None` for a model without filters.
    pub(crate) fn rules(self) -> Option<Rules> {
        use {Clock::*, Drift::*};
        let (frequency, severity, clock) = match self {
            Self::Naive | Self::Dglm | Self::BuhlmannStraub => return None,
            Self::Static => (Still, Still, EveryPeriod),
            Self::Dynamic => (Discount, DiscountAboveOne, EveryPeriod),
            Self::Ewma => (Discount, Discount, EveryPeriod),
            Self::ThreePart => (Discount, DiscountAboveOne, ClaimPeriods),
            Self::EwmaThreePart => (Discount, Discount, ClaimPeriods),
            Self::Reverting => (Revert, Revert, EveryPeriod),
        };
        let frequency = Ageing { drift: frequency, clock: EveryPeriod };
        Some(Rules { frequency, severity: Ageing { drift: severity, clock } })
    }

    pub(crate) fn uses_experience(self) -> bool {
        !matches!(self, Self::Naive | Self::Dglm)
    }

    pub(crate) fn summary(self) -> &'static str {
        match self {
            Self::Naive => "tariff: frequency GLM × severity GLM",
            Self::Dglm => "tariff, claim size depends on count",
            Self::Static => "every past period weighs the same",
            Self::Dynamic => "recent periods weigh more",
            Self::Ewma => "dynamic, sizes weighted exponentially",
            Self::ThreePart => "dynamic, sizes age only with a claim",
            Self::EwmaThreePart => "ewma, sizes age only with a claim",
            Self::Reverting => "factors drift back to 1",
            Self::BuhlmannStraub => "classical credibility on counts",
        }
    }
}
