//! The results that policies are listed, sorted and filtered by, and how a condition names them.

use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::Model;
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors};
use crate::credibility::rated_panel::RatedPanel;
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;

/// Put before a column's name where a result has the same one.
pub const DATA_PREFIX: &str = "data.";

/// A result that policies can be sorted and filtered by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Field {
    Policy,
    Claims,
    Prior,
    Modifier,
    Premium,
    Change,
    Frequency,
    Severity,
    LossFactor,
    Uncapped,
    Capped,
    Rate,
    Exposure,
    Actual,
}

impl Field {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Policy => "the policy's id",
            Self::Claims => "claims in the fitted periods",
            Self::Prior => "the model's premium before experience",
            Self::Modifier => "premium over prior",
            Self::Premium => "after experience and the cap",
            Self::Change => "premium less prior",
            Self::Frequency => "the frequency factor",
            Self::Severity => "the severity factor",
            Self::LossFactor => "the loss factor",
            Self::Uncapped => "premium before the cap",
            Self::Capped => "1 where the cap binds",
            Self::Rate => "premium per unit of exposure",
            Self::Exposure => "in the period priced",
            Self::Actual => "the holdout's losses",
        }
    }

    /// Whether the book has what this is a result of.
    pub fn applies_to(self, book: &FittedBook) -> bool {
        match self {
            Self::Claims | Self::Frequency => book.has_counts(),
            Self::Severity => book.has_counts() && book.has_amounts(),
            Self::Actual => book.has_actuals(),
            _ => true,
        }
    }

    /// False for a credibility factor that a model with these factors lacks.
    pub fn is_among(self, factors: &CredibilityFactors) -> bool {
        self.credibility_factor().is_none_or(|factor| factors.get(factor).is_some())
    }

    fn credibility_factor(self) -> Option<CredibilityFactor> {
        match self {
            Self::Frequency => Some(CredibilityFactor::Frequency),
            Self::Severity => Some(CredibilityFactor::Severity),
            Self::LossFactor => Some(CredibilityFactor::Loss),
            _ => None,
        }
    }

    /// `None` where the policy has none, as when it is not priced.
    #[inline]
    pub fn of(self, rated: &RatedPanel, policy: usize, quote: &Quote) -> Option<f64> {
        Some(match self {
            Self::Policy => policy as f64,
            Self::Claims => rated.history(policy).filter_map(|row| row.claims.count()).map(f64::from).sum(),
            _ if rated.priced_row(policy).is_none() => return None,
            Self::Exposure => rated.exposure(policy),
            Self::Actual => rated.actual(policy)?.outcome(),
            Self::Prior => quote.prior,
            Self::Modifier => quote.modifier,
            Self::Premium => quote.premium(),
            Self::Change => quote.premium() - quote.prior,
            Self::Frequency => quote.factors.effect(CredibilityFactor::Frequency),
            Self::Severity => quote.factors.effect(CredibilityFactor::Severity),
            Self::LossFactor => quote.loss_factor(),
            Self::Uncapped => quote.uncapped(),
            Self::Capped => f64::from(quote.is_capped()),
            Self::Rate => quote.premium() / rated.exposure(policy),
        })
    }

    pub fn of_each(self, rated: &RatedPanel, rater: &Rater, policies: &[u32]) -> Vec<Option<f64>> {
        rater.map(rated, policies, |policy, forecast| self.of(rated, policy, &rater.quote(forecast)))
    }
}

/// How a condition names a column of the data.
pub fn column_reference(column: &str) -> String {
    if Field::named(column).is_ok() { format!("{DATA_PREFIX}{column}") } else { column.to_owned() }
}

/// The name of a policy's claim count in one period, as in `claims[2023]`.
pub fn claims_in(period: &str) -> String {
    format!("claims[{period}]")
}

/// The name of a policy's premium over what another model charges, as in `ratio[naive]`.
pub fn ratio_to(model: Model) -> String {
    format!("ratio[{model}]")
}
