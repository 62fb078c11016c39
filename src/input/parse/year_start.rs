//! The day on which a fiscal year begins.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};

use super::period::Period;
use crate::error::Failure;
use crate::panel::PeriodUnit;
use crate::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct YearStart {
    month: u32,
    day: u32,
}

impl YearStart {
    pub const JANUARY: Self = Self { month: 1, day: 1 };

    pub fn in_year(self, year: i32) -> Option<NaiveDate> {
        NaiveDate::from_ymd_opt(year, self.month, self.day)
    }

    /// The year that a day lies in.
    pub fn year_of(self, date: NaiveDate) -> Period {
        if self == Self::JANUARY {
            return Period::containing(date.year(), 1, PeriodUnit::Year);
        }
        let has_begun = Self { month: date.month(), day: date.day() } >= self;
        Period::fiscal_year(if has_begun { date.year() } else { date.year() - 1 })
    }
}

impl FromStr for YearStart {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        // 2001 has no 29 February, which cannot start every year.
        match NaiveDate::parse_from_str(&format!("2001-{}", text.trim()), "%Y-%m-%d") {
            Ok(date) => Ok(Self { month: date.month(), day: date.day() }),
            Err(_) => Err(Failure::usage(format!("{} is not a day that every year has", quoted(text)))
                .remedy("Write the month and then the day, as in 07-01")),
        }
    }
}

impl fmt::Display for YearStart {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:02}-{:02}", self.month, self.day)
    }
}
