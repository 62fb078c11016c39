//! The checked panel: one row for each policy and period, in columns, sorted by policy and then period.

pub mod assemble;
pub mod checks;
pub mod condition;
pub mod labels;
pub mod notice;

use std::ops::Range;

use strum::{Display, IntoStaticStr, VariantArray};

use labels::{Coded, Labels};
use notice::Notice;

use crate::error::Failure;
use crate::keyword::Keyword;
use crate::text::{normalised, serde_as_text};

/// The most periods from the first to the last.
pub const MAX_PERIODS: usize = 1_000;
/// The most claims in a row.
pub const MAX_CLAIMS: u32 = 1_000_000;

/// The length of a period.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum PeriodUnit {
    /// Twelve months.
    Year,
    /// Three months.
    Quarter,
    /// One month.
    Month,
}

impl std::str::FromStr for PeriodUnit {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(PeriodUnit);

impl PeriodUnit {
    pub(crate) fn per_year(self) -> i32 {
        match self {
            Self::Year => 1,
            Self::Quarter => 4,
            Self::Month => 12,
        }
    }
}

/// The names of the periods, which are numbered from 0 without gaps.
#[derive(Debug, Clone, PartialEq)]
pub struct Calendar {
    /// One more than there are periods: the last names the period after the data.
    pub labels: Vec<String>,
    /// `None` where periods are plain numbers.
    pub unit: Option<PeriodUnit>,
    /// The first period, counted in units from year 0.
    pub origin: i32,
}

impl Calendar {
    pub fn label(&self, period: u16) -> &str {
        &self.labels[usize::from(period)]
    }

    pub fn last(&self) -> u16 {
        (self.labels.len() - 2) as u16
    }

    pub fn find(&self, label: &str) -> Option<u16> {
        let plain = |text: &str| normalised(text).replace(|c: char| !c.is_alphanumeric(), "");
        self.labels.iter().position(|known| plain(known) == plain(label)).map(|period| period as u16)
    }

    pub fn span(&self, first: u16, last: u16) -> String {
        if first == last {
            self.label(first).to_owned()
        } else {
            format!("{}–{}", self.label(first), self.label(last))
        }
    }

    /// "year", or "period".
    pub fn noun(&self) -> &'static str {
        self.unit.map_or("period", PeriodUnit::name)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    Numbers(Vec<f64>),
    Levels(Coded),
}

/// A rating factor, or any other column that policies are grouped by.
#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    pub name: String,
    pub values: Values,
}

impl Factor {
    pub fn gathered(&self, rows: &[u32]) -> Self {
        let values = match &self.values {
            Values::Numbers(numbers) => Values::Numbers(assemble::gather(numbers, rows)),
            Values::Levels(levels) => {
                Values::Levels(Coded { codes: assemble::gather(&levels.codes, rows), labels: levels.labels.clone() })
            }
        };
        Self { name: self.name.clone(), values }
    }
}

#[derive(Debug, Clone)]
pub struct Panel {
    /// In the order of [`labels::id_order`].
    pub ids: Labels,
    /// Policy `i` has rows `starts[i]..starts[i + 1]`.
    pub starts: Vec<u32>,
    pub periods: Vec<u16>,
    pub exposures: Vec<f64>,
    pub counts: Vec<u32>,
    /// `None` for a portfolio of counts alone.
    pub amounts: Option<Vec<f64>>,
    /// The amounts with large losses capped, where that was asked for.
    pub capped_amounts: Option<Vec<f64>>,
    /// A column read both as numbers and as levels is here twice.
    pub factors: Vec<Factor>,
    /// The row of the source that each row's factors came from.
    pub source_rows: Vec<u32>,
    pub calendar: Calendar,
    /// Whether the last period holds renewals, whose claims are not yet known.
    pub has_renewals: bool,
    pub notices: Vec<Notice>,
}

impl Panel {
    pub fn policy_count(&self) -> usize {
        self.ids.len()
    }

    pub fn row_count(&self) -> usize {
        self.periods.len()
    }

    pub fn rows_of(&self, policy: usize) -> Range<usize> {
        self.starts[policy] as usize..self.starts[policy + 1] as usize
    }

    /// A policy's rows before `period`.
    pub fn rows_before(&self, policy: usize, period: u16) -> Range<usize> {
        let rows = self.rows_of(policy);
        let later = self.periods[rows.clone()].iter().rev().take_while(|&&own| own >= period).count();
        rows.start..rows.end - later
    }

    pub fn row_at(&self, policy: usize, period: u16) -> Option<usize> {
        let rows = self.rows_of(policy);
        self.periods[rows.clone()].binary_search(&period).ok().map(|at| rows.start + at)
    }

    pub fn policy_of(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= row) - 1
    }

    /// What a premium forecasts: the amount, or the count where there are no amounts.
    pub fn outcome(&self, row: usize) -> f64 {
        self.amounts.as_ref().map_or(f64::from(self.counts[row]), |amounts| amounts[row])
    }

    /// The amounts that models learn from.
    pub fn fitting_amounts(&self) -> Option<&[f64]> {
        self.capped_amounts.as_deref().or(self.amounts.as_deref())
    }

    /// The last period whose claims are known.
    pub fn last_observed(&self) -> u16 {
        let renewals = self.calendar.last();
        if self.has_renewals {
            self.periods.iter().copied().filter(|&p| p < renewals).max().unwrap_or(0)
        } else {
            renewals
        }
    }

    pub fn factors_named(&self, column: &str) -> impl Iterator<Item = &Factor> {
        let column = normalised(column);
        self.factors.iter().filter(move |factor| normalised(&factor.name) == column)
    }
}
