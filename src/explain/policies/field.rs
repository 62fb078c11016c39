//! The results that policies are listed, sorted and filtered by, and how a condition names them.

use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::Model;
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors};
use crate::fit::book::FittedBook;
use crate::input::roles::Role;
use crate::keyword::Keyword;
use crate::panel::condition::Condition;
use crate::pricing::prices::Prices;

/// Put before a column's name where a result has the same one.
pub const DATA_PREFIX: &str = "data.";
/// This goes before a result's name.
pub const RESULT_PREFIX: &str = "result.";

/// A result that policies can be sorted and filtered by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Field {
    Policy,
    Claims,
    Tariff,
    Prior,
    Modifier,
    Premium,
    OverPrior,
    Today,
    Technical,
    Renewal,
    Change,
    Difference,
    Limited,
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
            Self::Prior => "the expected loss before experience",
            Self::Modifier => "expected loss over prior",
            Self::Premium => "the expected loss, after experience and the modifier cap",
            Self::Tariff => "the plain GLMs' expected loss",
            Self::OverPrior => "expected loss less prior",
            Self::Today => "the premium charged today",
            Self::Technical => "expected loss over the loss ratio",
            Self::Renewal => "the premium proposed",
            Self::Change => "in %: renewal on today, or else expected loss on tariff",
            Self::Difference => "the same in money",
            Self::Limited => "1 where the limit on change binds",
            Self::Frequency => "the frequency factor",
            Self::Severity => "the severity factor",
            Self::LossFactor => "the loss factor",
            Self::Uncapped => "expected loss before the modifier cap",
            Self::Capped => "1 where the modifier cap binds",
            Self::Rate => "expected loss per unit of exposure",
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
            Self::Today | Self::Technical | Self::Renewal | Self::Limited => book.has_current() && !book.has_actuals(),
            Self::Change | Self::Difference => !(book.has_current() && book.has_actuals()),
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
    pub fn of(self, prices: &Prices, policy: usize) -> Option<f64> {
        let rated = &prices.book.rated;
        match self {
            Self::Policy => Some(policy as f64),
            Self::Claims => Some(rated.history(policy).filter_map(|row| row.claims.count()).map(f64::from).sum()),
            _ => self.of_priced(prices, policy, rated.place(policy)?),
        }
    }

    #[inline]
    fn of_priced(self, prices: &Prices, policy: usize, place: usize) -> Option<f64> {
        let rated = &prices.book.rated;
        let quote = prices.quote(place);
        Some(match self {
            Self::Policy | Self::Claims => return None,
            Self::Exposure => rated.exposure(policy),
            Self::Actual => rated.actual(policy)?.outcome(),
            Self::Tariff => prices.tariff(place),
            Self::Prior => quote.prior,
            Self::Modifier => quote.modifier,
            Self::Premium => quote.premium(),
            Self::OverPrior => quote.premium() - quote.prior,
            Self::Today => prices.current(place)?,
            Self::Technical => prices.offer(place)?.technical,
            Self::Renewal => prices.offer(place)?.renewal,
            Self::Change => prices.shift(place)?.change,
            Self::Difference => prices.shift(place).map(|shift| shift.to - shift.from)?,
            Self::Limited => f64::from(prices.offer(place)?.held.is_some()),
            Self::Frequency => quote.factors.effect(CredibilityFactor::Frequency),
            Self::Severity => quote.factors.effect(CredibilityFactor::Severity),
            Self::LossFactor => quote.loss_factor(),
            Self::Uncapped => quote.uncapped(),
            Self::Capped => f64::from(quote.is_capped()),
            Self::Rate => quote.premium() / rated.exposure(policy),
        })
    }

    /// Whether the data has another column of this name. The column of ids is the very same thing.
    pub fn has_namesake(self, book: &FittedBook) -> bool {
        let is_namesake = |column: &String| Self::named(column) == Ok(self);
        let is_the_id =
            |column: &String| self == Self::Policy && book.source.columns[Role::Policy].as_ref() == Some(column);
        book.source.extract.columns.iter().any(|column| is_namesake(column) && !is_the_id(column))
    }
}

/// A link's conditions mark their columns of data already. This marks their results, where those have a namesake.
pub fn mark_results(conditions: &mut [Condition], book: &FittedBook) {
    for condition in conditions {
        if Field::named(&condition.column).is_ok_and(|field| field.has_namesake(book)) {
            condition.column.insert_str(0, RESULT_PREFIX);
        }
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
