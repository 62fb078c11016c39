//! Dates as day numbers, since millions of them are compared and subtracted.

use std::fmt;

use chrono::{Datelike, Months, NaiveDate};

/// Periods that are plain numbers count as the years before this one.
const FIRST_REAL_YEAR: i32 = 1000;

/// As a point in time, a day is its first moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(i32);

impl From<NaiveDate> for Day {
    #[inline]
    fn from(date: NaiveDate) -> Self {
        Self(date.num_days_from_ce())
    }
}

impl Day {
    /// These two lie beyond any date that a file can hold.
    pub const EARLIEST: Self = Self(-4_000_000);
    pub const LATEST: Self = Self(8_000_000);

    pub fn date(self) -> NaiveDate {
        NaiveDate::from_num_days_from_ce_opt(self.0).unwrap_or_default()
    }

    #[inline]
    pub fn plus(self, days: i32) -> Self {
        Self(self.0 + days)
    }

    #[inline]
    pub fn next(self) -> Self {
        self.plus(1)
    }

    pub fn previous(self) -> Self {
        self.plus(-1)
    }

    #[inline]
    pub fn days_since(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }

    /// A day that the other month lacks becomes its last.
    pub fn plus_months(self, months: i32) -> Self {
        let span = Months::new(months.unsigned_abs());
        let date = if months < 0 { self.date().checked_sub_months(span) } else { self.date().checked_add_months(span) };
        date.map_or(self, Self::from)
    }

    /// Whole months, and the share of the next.
    pub fn months_since(self, earlier: Self) -> f64 {
        let [from, to] = [earlier, self].map(Self::date);
        let by_name = 12 * (to.year() - from.year()) + to.month() as i32 - from.month() as i32;
        let whole = by_name - i32::from(earlier.plus_months(by_name) > self);
        let [start, end] = [whole, whole + 1].map(|months| earlier.plus_months(months));
        f64::from(whole) + f64::from(self.days_since(start)) / f64::from(end.days_since(start))
    }

    /// Gives text such as "Jun 2025".
    pub fn month(self) -> String {
        self.date().format("%b %Y").to_string()
    }

    pub fn ends_a_month(self) -> bool {
        self.next().date().day() == 1
    }

    /// False for a day of a period that is a plain number.
    pub fn is_real(self) -> bool {
        self.date().year() >= FIRST_REAL_YEAR
    }
}

/// A day reads as "30 Jun 2025".
impl fmt::Display for Day {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.is_real() {
            write!(formatter, "{}", self.date().format("%-d %b %Y"))
        } else {
            write!(formatter, "the last day of period {}", self.date().year())
        }
    }
}

/// A span runs from a first day up to the first day after.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Days {
    pub from: Day,
    pub until: Day,
}

impl Days {
    #[inline]
    pub fn count(self) -> i32 {
        self.until.days_since(self.from)
    }

    /// Gives the days before `end`, which may be none.
    #[inline]
    pub fn before(self, end: Day) -> Self {
        Self { from: self.from, until: self.until.min(end).max(self.from) }
    }

    /// The share of them that lies before `end`.
    #[inline]
    pub fn share_before(self, end: Day) -> f64 {
        if self.until <= end { 1.0 } else { f64::from(self.before(end).count()) / f64::from(self.count().max(1)) }
    }
}
