//! The rules that turn a forecast into the premium charged.

use strum::{Display, IntoStaticStr, VariantArray};

use crate::error::Failure;
use crate::keyword::Keyword;
use crate::text::serde_as_text;

/// What the cap is applied to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum PremiumRule {
    /// The posterior mean.
    #[default]
    Exact,
    /// The prior premium times the two credibility factors, as in the paper's study.
    Factor,
}

impl std::str::FromStr for PremiumRule {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(PremiumRule);

pub const DEFAULT_CAP: f64 = 2.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pricing {
    pub rule: PremiumRule,
    pub cap: Option<f64>,
    pub floor: Option<f64>,
}

impl Default for Pricing {
    fn default() -> Self {
        Self { rule: PremiumRule::Exact, cap: Some(DEFAULT_CAP), floor: None }
    }
}
