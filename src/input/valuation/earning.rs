//! The policy rows laid out in time, and a point in time from which they are looked at.

use rayon::prelude::*;

use super::cutoff::Cutoff;
use crate::development::{Day, Days};
use crate::error::{Failure, Place, Result};
use crate::input::columns::policy_columns::PolicyColumns;
use crate::panel::labels::Coded;
use crate::panel::{Calendar, Factor, Values};
use crate::phrase::option;

const MOST_SEGMENTS: usize = 50;

/// The levels that each have a pattern of their own.
pub struct Segments {
    /// Each row of the extract has its place among the names.
    of_row: Vec<u8>,
    pub names: Vec<String>,
}

impl Segments {
    /// It keeps the levels that `rows` have.
    pub fn of(factor: &Factor, rows: &[u32]) -> Result<Option<Self>> {
        let Values::Levels(Coded { codes, labels }) = &factor.values else { return Ok(None) };
        let mut is_used = vec![false; labels.len()];
        rows.iter().for_each(|&row| is_used[codes[row as usize] as usize] = true);
        let used: Vec<usize> = (0..labels.len()).filter(|&code| is_used[code]).collect();
        if used.len() > MOST_SEGMENTS {
            let cause = format!("{} has {} levels, and the limit is {MOST_SEGMENTS}", factor.name, used.len());
            return Err(Failure::data(cause)
                .at(Place::Option(option("development-by")))
                .remedy("Name a column of a few large classes, such as lines of business"));
        }
        let place = |&code: &u32| used.binary_search(&(code as usize)).unwrap_or(0) as u8;
        let names = used.iter().map(|&code| labels.get(code).to_owned()).collect();
        Ok(Some(Self { of_row: codes.par_iter().map(place).collect(), names }))
    }
}

/// Every list here is by row of the extract.
pub struct EarningRows<'a> {
    pub periods: &'a [u16],
    /// They are for all of a row's days.
    pub exposures: &'a [f64],
    pub days: Vec<Days>,
    pub segments: Option<&'a Segments>,
    pub has_cover_dates: bool,
    /// The last is the day after the last period.
    pub period_starts: Vec<Day>,
    pub period_months: i32,
    /// Any later period is of renewals.
    pub last_observed: u16,
}

/// It is the time at which the book is looked at.
pub struct ValuationPoint {
    /// The first day whose cover and losses are left out.
    pub earned_until: Day,
    /// The first day whose bookings are.
    pub booked_until: Day,
    /// The first of which nothing is known. With loss runs, that follows the latest run.
    pub known_until: Day,
    /// How many periods this lies before the book's own date.
    pub periods_back: usize,
    /// These rows have some cover earned.
    pub rows: Vec<u32>,
}

impl<'a> EarningRows<'a> {
    /// Without cover dates a row's days are those of its period so far, since its exposure is earned already.
    pub fn days_of_rows(columns: &PolicyColumns, cutoff: &Cutoff, periods: &[u16], starts: &[Day]) -> Vec<Days> {
        let of_row = |(row, &period): (usize, &u16)| {
            let Days { from, until } = columns.cover_days(row).unwrap_or_else(|| {
                let period = usize::from(period).min(starts.len() - 2);
                let valued = cutoff.valuations.as_ref().and_then(|valuations| valuations.day(row));
                Days { from: starts[period], until: starts[period + 1] }.before(valued.map_or(cutoff.end(), Day::next))
            });
            Days { from, until: until.max(from.next()) }
        };
        periods.par_iter().enumerate().map(of_row).collect()
    }

    pub fn period_starts(cutoff: &Cutoff, calendar: &Calendar) -> Vec<Day> {
        let ordinals = calendar.origin..=calendar.origin + i32::from(calendar.last()) + 1;
        ordinals.map(|ordinal| cutoff.period_days.first_day(ordinal)).collect()
    }

    #[inline]
    pub fn period(&self, row: usize) -> usize {
        self.periods[row].into()
    }

    #[inline]
    pub fn segment(&self, row: usize) -> usize {
        self.segments.map_or(0, |segments| segments.of_row[row].into())
    }

    /// `None` for the one segment of a book that has no others.
    pub fn segment_names(&self) -> Vec<Option<&'a str>> {
        self.segments.map_or(vec![None], |segments| segments.names.iter().map(|name| Some(name.as_str())).collect())
    }

    #[inline]
    pub fn earned(&self, row: usize, until: Day) -> f64 {
        self.exposures[row] * self.days[row].share_before(until)
    }

    /// It runs from the first day that these rows cover to the last that they have earned.
    pub fn span(&self, vantage: &ValuationPoint) -> Days {
        let days = || vantage.rows.par_iter().map(|&row| self.days[row as usize]);
        let from = days().map(|days| days.from).min().unwrap_or(self.period_starts[0]);
        Days { from, until: days().map(|days| days.until).max().unwrap_or(from) }.before(vantage.earned_until)
    }
}
