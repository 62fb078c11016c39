//! Periods are numbers inside the program; this gives them their names and their length.

use strum::{Display, IntoStaticStr, VariantArray};

use crate::error::Failure;
use crate::keyword::Keyword;
use crate::text::{normalised, serde_as_text};

/// The most periods from the first to the last.
pub const MAX_PERIODS: usize = 1_000;

/// A leap year or a long month is still one whole period.
pub const LONGEST_WHOLE: f64 = 1.03;

/// The length of a period.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum PeriodUnit {
    /// Twelve months.
    Year,
    /// Six months.
    HalfYear,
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
            Self::HalfYear => 2,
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

    /// Only letters and digits count, so "2021 q3" finds "2021Q3".
    pub fn find(&self, label: &str) -> Option<u16> {
        let plain = |text: &str| normalised(text).replace(|c: char| !c.is_alphanumeric(), "");
        let wanted = plain(label);
        let period = self.labels.iter().position(|candidate| plain(candidate) == wanted)?;
        Some(period as u16)
    }

    pub fn span(&self, first: u16, last: u16) -> String {
        if first == last {
            self.label(first).to_owned()
        } else {
            format!("{}–{}", self.label(first), self.label(last))
        }
    }

    /// Periods that are plain numbers are taken for years.
    pub fn periods_per_year(&self) -> f64 {
        self.unit.map_or(1, PeriodUnit::per_year).into()
    }

    /// The exposure of one whole period, judged from those of some rows. `None` where they measure volume, as a payroll
    /// does, and not time.
    pub fn whole_period(&self, exposures: impl Iterator<Item = f64> + Clone) -> Option<f64> {
        let holds_most = |&whole: &f64| {
            let longer = exposures.clone().filter(|&exposure| exposure > LONGEST_WHOLE * whole).count();
            10 * longer <= exposures.clone().count()
        };
        [self.periods_per_year().recip(), 1.0].into_iter().find(holds_most)
    }

    /// "2024", or for a plain number "period 5".
    pub fn name(&self, period: u16) -> String {
        let label = self.label(period);
        if self.unit.is_none() && label.len() < 4 { format!("period {label}") } else { label.to_owned() }
    }

    /// "year", or "period".
    pub fn noun(&self) -> &'static str {
        self.unit.map_or("period", PeriodUnit::name)
    }
}
