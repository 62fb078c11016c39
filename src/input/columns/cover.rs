//! The days on which each row was in force, from its start and end dates.

use chrono::{Datelike, NaiveDate};
use rayon::prelude::*;
use strum::{Display, IntoStaticStr, VariantArray};

use super::dates::{DateColumn, share_of_year};
use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::DateOrder;
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};

/// Systems write 9999-12-31, or the like, for a cover that has not ended.
const LONGEST_COVER_YEARS: f64 = 50.0;

/// Whether a cover is still in force on its end date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum EndDay {
    Included,
    Excluded,
}

/// From the first day of cover up to the first day without.
#[derive(Debug, Clone, Copy)]
pub struct CoverSpan {
    pub from: NaiveDate,
    pub until: NaiveDate,
}

impl CoverSpan {
    pub fn years(self) -> f64 {
        share_of_year(self.from, self.until)
    }
}

/// Why a row has no span.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CoverFault {
    NoStart,
    NoEnd,
    EndsFirst,
    NeverEnds,
}

pub struct Cover {
    starts: DateColumn,
    ends: DateColumn,
    end_day: EndDay,
    is_end_day_guessed: bool,
}

impl Cover {
    /// `columns` are those of the start and the end.
    pub fn read(
        extract: &Extract,
        columns: [usize; 2],
        ids: &Coded,
        order: Option<DateOrder>,
        end_day: Option<EndDay>,
    ) -> Result<Self> {
        let [starts, ends] = DateColumn::read(extract, columns, order)?;
        let mut cover = Self { starts, ends, end_day: EndDay::Included, is_end_day_guessed: end_day.is_none() };
        cover.end_day = end_day.unwrap_or_else(|| cover.likeliest_end_day(ids));
        Ok(cover)
    }

    #[inline]
    pub fn start(&self, row: usize) -> Option<NaiveDate> {
        self.starts.date(row)
    }

    #[inline]
    pub fn span(&self, row: usize) -> Result<CoverSpan, CoverFault> {
        let from = self.starts.date(row).ok_or(CoverFault::NoStart)?;
        let end = self.ends.date(row).ok_or(CoverFault::NoEnd)?;
        let until = if self.end_day == EndDay::Included { end.succ_opt().unwrap_or(end) } else { end };
        match (until - from).num_days() as f64 {
            ..0.0 => Err(CoverFault::EndsFirst),
            days if days > 365.25 * LONGEST_COVER_YEARS => Err(CoverFault::NeverEnds),
            _ => Ok(CoverSpan { from, until }),
        }
    }

    /// A row without a span is refused for that, and gets 1 so as not to be refused twice.
    pub fn exposures(&self, rows: usize) -> Vec<f64> {
        (0..rows).into_par_iter().map(|row| self.span(row).map_or(1.0, CoverSpan::years)).collect()
    }

    /// Most covers last whole months. Where too few do, it is seen from how one row meets the policy's next.
    fn likeliest_end_day(&self, ids: &Coded) -> EndDay {
        let rows = ids.codes.len();
        let mut lead = self.lead_of_included(rows, |row, until| {
            self.starts.date(row).is_some_and(|start| start < until && start.day() == until.day())
        });
        if 4 * lead.unsigned_abs() < rows {
            let start_of = |row: usize| (ids.codes[row], self.starts.date(row));
            let mut starts: Vec<_> = (0..rows).into_par_iter().map(start_of).collect();
            starts.par_sort_unstable();
            lead += self.lead_of_included(rows, |row, until| {
                self.starts.date(row) < Some(until) && starts.binary_search(&(ids.codes[row], Some(until))).is_ok()
            });
        }
        if lead >= 0 { EndDay::Included } else { EndDay::Excluded }
    }

    /// How many more rows `fit` their first day without cover if that is the day after the end, than if it is the end.
    fn lead_of_included(&self, rows: usize, fits: impl Fn(usize, NaiveDate) -> bool + Sync) -> isize {
        let vote = |row: usize| {
            let end = self.ends.date(row)?;
            Some(isize::from(fits(row, end.succ_opt()?)) - isize::from(fits(row, end)))
        };
        (0..rows).into_par_iter().filter_map(vote).sum()
    }

    /// How the dates were read.
    pub fn notice(&self, gives_exposure: bool) -> Notice {
        let (reading, other) = match self.end_day {
            EndDay::Included => ("is its last day in force", EndDay::Excluded),
            EndDay::Excluded => ("is its first day out of force", EndDay::Included),
        };
        let mut message = phrase![format!("A cover's end date {reading}")];
        if self.is_end_day_guessed {
            message = phrase![message, ", to judge by the file; if not, use ", option("end-day").set_to(other)];
        }
        let exposure = if gives_exposure { ". Exposure is the days in force, in years." } else { "." };
        Notice::new(Code::CoverDates, message.then(exposure))
    }
}
