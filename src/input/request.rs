//! What a caller asks of the reader.

use strum::{Display, IntoStaticStr, VariantArray};

use super::columns::cover::EndDay;
use super::parse::number::DecimalMark;
use super::parse::period_labels::PeriodHints;
use super::roles::ByRole;
use super::roles::{Role, names_no_column};
use crate::panel::Holdout;
use crate::panel::condition::Condition;
use crate::text::normalised;

/// Everything that decides which panel a file gives.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Request {
    /// `None` is guessed.
    pub columns: ByRole<Option<String>>,
    /// The listing's columns, where they are named otherwise than the policy extract's.
    pub listing_policy: Option<String>,
    pub listing_period: Option<String>,
    /// The listing's column of claim numbers, by which its rows are summed.
    pub claim_id: Option<String>,
    pub listing_conditions: Vec<Condition>,
    pub factors: Vec<FactorRequest>,
    pub conditions: Vec<Condition>,
    pub decimal: Option<DecimalMark>,
    pub periods: PeriodHints,
    pub end_day: Option<EndDay>,
    pub gaps: NumericGaps,
    pub large_loss: Option<f64>,
    pub trend: Option<Trend>,
    pub current_basis: Option<PremiumBasis>,
    pub skip_bad_rows: bool,
}

impl Request {
    /// Whether the book is to be taken by its amounts alone, whatever columns it has.
    pub fn refuses_counts(&self) -> bool {
        self.columns[Role::Count].as_deref().is_some_and(names_no_column)
    }

    /// Unless it is there already.
    pub fn add_factor(&mut self, factor: FactorRequest) {
        if !self.factors.iter().any(|requested| requested.is_same_as(&factor)) {
            self.factors.push(factor);
        }
    }
}

/// Inflation of amounts, up to the period that is to be forecast.
#[derive(Debug, Clone, PartialEq)]
pub struct Trend {
    pub yearly: f64,
    pub holdout: Holdout,
}

/// What a row's premium was charged for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum PremiumBasis {
    /// A whole period.
    Annual,
    /// The row's exposure.
    Earned,
}

/// What becomes of a row whose numeric factor is empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum NumericGaps {
    #[default]
    BadRow,
    /// The gaps get a coefficient of their own.
    Level,
}

/// What a factor's cells are taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Numbers if most cells hold one.
    ByContent,
    Levels,
    Numbers,
    /// Numbers whose logarithm is wanted.
    PositiveNumbers,
    /// Those of an offset, which can be neither empty nor 0.
    Multipliers,
}

#[derive(Debug, Clone, PartialEq)]
pub struct FactorRequest {
    pub column: String,
    pub reading: Reading,
}

impl FactorRequest {
    fn is_same_as(&self, other: &Self) -> bool {
        self.reading == other.reading && normalised(&self.column) == normalised(&other.column)
    }
}
