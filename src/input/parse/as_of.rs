//! A date as it is typed after a flag, and the days on which periods begin.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};

use super::date::date_readings;
use super::period::Period;
use super::year_start::YearStart;
use crate::development::Day;
use crate::error::{Failure, Result};
use crate::panel::PeriodUnit;
use crate::text::{quoted, serde_as_text};

/// A date in any spelling that leaves no doubt, or a calendar period, which stands for its last day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TypedDate(pub Day);

impl FromStr for TypedDate {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let mut days: Vec<Day> = date_readings(text).iter().map(|reading| reading.date.into()).collect();
        days.dedup();
        // This is how the last day of a plain period is written back.
        let of_plain_period = || text.starts_with('0').then(|| text.parse::<NaiveDate>().ok()).flatten();
        let of_period = || Period::parse(text, false).filter(|period| !period.is_fiscal);
        let day = match days[..] {
            [day] => Some(day),
            [] => of_period().map(|period| PeriodDays::last_day_of(&period, None)).or(of_plain_period().map(Day::from)),
            _ => None,
        };
        let fault = if days.is_empty() { "is not a date" } else { "can be read as more than one date" };
        day.map(Self)
            .ok_or_else(|| Failure::usage(format!("{} {fault}", quoted(text))).remedy("Write it as in 2025-06-30"))
    }
}

impl fmt::Display for TypedDate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.date().fmt(formatter)
    }
}

serde_as_text!(TypedDate);

/// It says when the periods of one kind begin. Plain numbers are taken for years.
#[derive(Debug, Clone, Copy)]
pub struct PeriodDays {
    per_year: i32,
    year_start: YearStart,
}

impl PeriodDays {
    pub fn new(unit: Option<PeriodUnit>, year_start: Option<YearStart>) -> Self {
        let year_start = year_start.filter(|_| unit == Some(PeriodUnit::Year)).unwrap_or(YearStart::JANUARY);
        Self { per_year: unit.map_or(1, PeriodUnit::per_year), year_start }
    }

    pub fn last_day_of(period: &Period, year_start: Option<YearStart>) -> Day {
        Self::new(period.unit, year_start.filter(|_| period.is_fiscal)).first_day(period.ordinal + 1).previous()
    }

    pub fn months(self) -> i32 {
        12 / self.per_year
    }

    /// The period that a day lies in.
    #[inline]
    pub fn ordinal_of(self, day: Day) -> i32 {
        let date = day.date();
        let by_calendar = date.year() * self.per_year + date.month0() as i32 / self.months();
        by_calendar - i32::from(self.year_start != YearStart::JANUARY && day < self.first_day(by_calendar))
    }

    #[inline]
    pub fn first_day(self, ordinal: i32) -> Day {
        let year = ordinal / self.per_year;
        let date = match self.per_year {
            1 => self.year_start.in_year(year),
            _ => NaiveDate::from_ymd_opt(year, (ordinal % self.per_year * self.months() + 1) as u32, 1),
        };
        date.map_or(Day::LATEST, Day::from)
    }
}
