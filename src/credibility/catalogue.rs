//! The list of models. A new one is a file in `models/` and a line here.

use std::str::FromStr;

use strum::{Display, IntoStaticStr, VariantArray};

use super::contract::{Description, Method, Needs};
use super::models::{aggregate, blend, buhlmann_straub, no_claims_scale, state_space, tariffs};
use crate::error::Error;
use crate::keyword::Keyword;
use crate::tariff::glms::Tariff;
use crate::text::{normalised, serde_as_text};

/// Declares [`Model`], and the [`Method`] behind each of its variants, from one list.
macro_rules! models {
    ($($(#[doc = $about:literal])* $(#[cfg($only:meta)])? $variant:ident => $method:expr,)+) => {
        /// A way of turning a tariff and a policy's history into a premium.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
        #[strum(serialize_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Model {
            $($(#[doc = $about])* $(#[cfg($only)])? $variant,)+
        }

        impl Model {
            pub(crate) fn method(self) -> &'static dyn Method {
                match self {
                    $($(#[cfg($only)])? Self::$variant => &$method,)+
                }
            }
        }
    };
}

models! {
    /// Frequency GLM times severity GLM.
    Naive => tariffs::NAIVE,
    /// The GLMs, with claim size depending on claim count.
    Dglm => tariffs::WITH_DEPENDENCE,
    /// Credibility in which every past period weighs the same.
    Static => state_space::STATIC,
    /// Credibility in which recent periods weigh more.
    Dynamic => state_space::DYNAMIC,
    /// As `Dynamic`, with exponentially weighted claim sizes.
    Ewma => state_space::EWMA,
    /// As `Dynamic`, but claim sizes age only in periods with a claim.
    ThreePart => state_space::THREE_PART,
    /// As `Ewma`, but claim sizes age only in periods with a claim.
    EwmaThreePart => state_space::EWMA_THREE_PART,
    /// Credibility whose factors drift back to 1.
    Reverting => state_space::REVERTING,
    /// Classical credibility, as a benchmark.
    BuhlmannStraub => buhlmann_straub::METHOD,
    /// Credibility on total losses, in which recent periods weigh more.
    Aggregate => aggregate::METHOD,
    /// Credibility on claim counts, claim sizes and total losses, each weighed by how well it forecasts.
    Blend => blend::METHOD,
    /// A no-claims scale. It is fitted only when it is asked for by name.
    Scale => no_claims_scale::METHOD,
    /// Exists in the tests alone, to show that a model needs no more than this line.
    #[cfg(test)]
    NoClaimsBonus => super::tests::no_claims_bonus::METHOD,
}

/// The last of the list are fitted only when asked for by name: the scale, and the one that only the tests have.
const ONLY_BY_NAME: usize = 1 + cfg!(test) as usize;

impl Model {
    /// These are fitted unless others are named, and are shown in this order.
    pub const ALL: &'static [Self] = Self::VARIANTS.split_at(Self::VARIANTS.len() - ONLY_BY_NAME).0;

    /// What "the tariff" means, and what every model is measured against.
    pub(crate) const TARIFF: Self = Self::Naive;
    /// What is recommended, unless a book gives clear evidence against it.
    pub(crate) const FAVOURITE: Self = Self::Blend;
    /// The paper's model, which `price` uses unless told otherwise.
    pub(crate) const PAPERS: Self = Self::Dynamic;
    /// The paper's model without its ageing.
    pub(crate) const WITHOUT_AGEING: Self = Self::Static;
    /// What stands in, in a peril without counts, for a model that needs them.
    pub(crate) const WITHOUT_COUNTS: Self = Self::Aggregate;

    /// The model that an insurer's own scale is scored as.
    pub(crate) const SCALE: Self = Self::Scale;

    /// The word for it in options and outputs.
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) fn description(self) -> Description {
        self.method().description()
    }

    /// What readers call it. Options and files call the tariff `naive`, as the paper does.
    pub(crate) fn label(self) -> &'static str {
        if self == Self::TARIFF { "tariff" } else { self.name() }
    }

    /// Finds a model by its name or its label.
    pub(crate) fn called(text: &str) -> crate::error::Result<Self> {
        if normalised(text) == Self::TARIFF.label() { Ok(Self::TARIFF) } else { Self::named(text) }
    }

    pub(crate) fn in_a_sentence(self) -> &'static str {
        if self == Self::TARIFF { "the tariff" } else { self.name() }
    }

    pub(crate) fn uses_experience(self) -> bool {
        self.description().uses_experience
    }

    /// Whether the book that this tariff was fitted on has the outcomes that the model needs.
    pub(crate) fn applies_to(self, tariff: &Tariff) -> bool {
        self.description().needs == Needs::AnyOutcome || tariff.has_counts()
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self::called(text)?)
    }
}

serde_as_text!(Model);
