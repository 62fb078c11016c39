//! The choices that set a renewal apart from a price for the next period.

use std::fmt;

use strum::{Display, IntoStaticStr, VariantArray};

use super::value::{OptionWord, SingleValue, Syntax, words_of};
use crate::credibility::Model;
use crate::error::Result;
use crate::text::normalised;

const RECOMMENDED: &str = "recommended";

/// Who is priced when nothing is held out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Renewing {
    /// The policies in force, as they will be on their day of renewal.
    InForce,
    /// Every policy of the last period, as it was then.
    LastPeriod,
}

/// How the total is met once the limits have acted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Rebalance {
    /// The target is met by holding back the rises, or the reductions.
    Toward,
    /// The target is met by one common scale on every technical premium.
    #[default]
    Scale,
}

impl OptionWord for Renewing {}
impl OptionWord for Rebalance {}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelChoice {
    Recommended,
    Named(Model),
}

impl fmt::Display for ModelChoice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Recommended => formatter.write_str(RECOMMENDED),
            Self::Named(model) => model.fmt(formatter),
        }
    }
}

/// Every model's name, and the tariff's label.
pub(super) fn model_words() -> Vec<&'static str> {
    [vec![Model::TARIFF.label()], words_of::<Model>()].concat()
}

impl SingleValue for ModelChoice {
    fn parse(text: &str) -> Result<Self> {
        if normalised(text) == RECOMMENDED { Ok(Self::Recommended) } else { Model::called(text).map(Self::Named) }
    }

    fn syntax() -> Syntax {
        Syntax::OneOf([model_words(), vec![RECOMMENDED]].concat())
    }
}
