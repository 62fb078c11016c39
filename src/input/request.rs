//! What a caller asks of the reader.

use std::sync::Arc;

use strum::{Display, IntoStaticStr, VariantArray};

use super::columns::cover::EndDay;
use super::formula::definition::Definition;
use super::parse::number::DecimalMark;
use super::parse::period_labels::PeriodHints;
use super::renewal::next_exposure::NextExposure;
use super::roles::ByRole;
use super::roles::{Role, names_no_column};
use super::rules::peril_rows::PerilRows;
use crate::development::Day;
use crate::development::choice::Development;
use crate::development::pattern::BookPatterns;
use crate::error::{Failure, Place};
use crate::panel::Holdout;
use crate::panel::condition::Condition;
use crate::phrase::{option, phrase};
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
    /// Where the files hold several perils, and this panel is of one.
    pub peril: Option<PerilRows>,
    pub factors: Vec<FactorRequest>,
    pub conditions: Vec<Condition>,
    pub decimal: Option<DecimalMark>,
    pub periods: PeriodHints,
    pub end_day: Option<EndDay>,
    pub gaps: NumericGaps,
    pub large_loss: Option<f64>,
    /// The yearly inflation of amounts.
    pub trend: Option<f64>,
    pub valuation: Option<ValuationRequest>,
    /// Only where the panel depends on it, as it does with a trend or a valuation.
    pub holdout: Option<Holdout>,
    /// There is one where it is the policies in force that are renewed.
    pub renewal: Option<RenewalRequest>,
    /// Whether cover dates will be guessed, and are to count as if they had been named.
    pub guesses_cover_dates: bool,
    /// Whether their next terms are to be added to the panel, as they are when nothing is held out.
    pub lists_renewals: bool,
    /// The extract's columns were computed by these, and so will rows that are added to it be.
    pub definitions: Vec<Definition>,
    pub ageing: Vec<String>,
    pub current_basis: Option<PremiumBasis>,
    pub count_once: Option<CountOnce>,
    pub skip_bad_rows: bool,
    /// Whether the table may lack its columns of claims, as one of new business for a saved model may.
    pub admits_new_business: bool,
}

impl Request {
    /// Whether the book is to be taken by its amounts alone, whatever columns it has.
    pub fn refuses_counts(&self) -> bool {
        self.columns[Role::Count].as_deref().is_some_and(names_no_column)
    }

    pub fn counts_once(&self, figure: CountOnce) -> bool {
        self.count_once.is_some_and(|once| once == figure || once == CountOnce::Both)
    }

    pub fn rates_on(&self, column: &str) -> bool {
        self.factors.iter().any(|factor| normalised(&factor.column) == normalised(column))
    }

    pub fn valued_column(&self) -> Option<&str> {
        self.columns[Role::Valued].as_deref().filter(|name| !names_no_column(name))
    }

    /// Whether the book is to be cut at a date even if none is given.
    pub fn wants_a_date(&self) -> bool {
        let has_cover_dates = self.columns[Role::Start].as_deref().is_some_and(|name| !names_no_column(name));
        self.valued_column().is_some() || (self.renewal.is_some() && (has_cover_dates || self.guesses_cover_dates))
    }

    /// A factor that is there already is not added again.
    pub fn add_factor(&mut self, factor: FactorRequest) {
        if !self.factors.iter().any(|requested| requested.is_same_as(&factor)) {
            self.factors.push(factor);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RenewalRequest {
    /// The last day on which a policy may renew, to be listed.
    pub until: Option<Day>,
    pub exposure: NextExposure,
}

/// How a book that is not final is to be cut and developed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ValuationRequest {
    pub as_of: Option<Day>,
    /// Whether that was found in the data, on an earlier reading.
    pub is_date_from_data: bool,
    pub valued_as: Option<ValuedAs>,
    pub development: Development,
    pub count_development: Development,
    /// The column whose levels each have a pattern.
    pub segments: Option<String>,
    pub tail: Option<f64>,
    pub frequency_trend: Option<f64>,
    /// A saved model's, which stand in for the book's own triangles.
    pub saved_patterns: Option<Arc<BookPatterns>>,
}

/// What the several rows of one claim are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum ValuedAs {
    /// They add up.
    Movements,
    /// Each replaces the last.
    Totals,
}

impl ValuedAs {
    /// For the row at `place`, which is a later one of the same `subject`.
    pub fn not_stated(subject: &str, place: String) -> Failure {
        let [movements, totals] = [Self::Movements, Self::Totals].map(|kind| option("valued-as").set_to(kind));
        Failure::usage(format!("this {subject} has an earlier row, which this one may add to or replace"))
            .at(Place::InFile(place))
            .remedy(phrase!["Use ", movements, " if the rows add up, or ", totals, " if each is the total so far"])
    }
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

/// What the rows of one policy and period repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum CountOnce {
    Exposure,
    Premium,
    Both,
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
    /// These are an offset's values, which can be neither empty nor 0.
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
