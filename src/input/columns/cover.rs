//! The days on which each row was in force, from its start and end dates.

use chrono::{Datelike, NaiveDate};
use rayon::prelude::*;
use strum::{Display, IntoStaticStr, VariantArray};

use super::dates::{DateColumn, share_of_year, years_between};
use super::terms::{Terms, WrittenCover};
use super::timeline::Timeline;
use crate::development::Day;
use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::input::parse::as_of::PeriodDays;
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};

/// Systems write 9999-12-31, or the like, for a cover that has not ended.
const LONGEST_COVER_YEARS: f64 = 50.0;
/// In a book that is cut at a date, a nearer end than that is taken so too.
const LONGEST_DATED_COVER_YEARS: f64 = 20.0;

/// Whether a cover is still in force on its end date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum EndDay {
    Included,
    Excluded,
}

/// It runs from the first day of cover up to the first day without.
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
    UnreadableCancellation,
}

/// Columns are known by their place in the extract.
#[derive(Clone, Copy)]
pub struct CoverColumns {
    pub start: usize,
    pub end: usize,
    pub cancelled: Option<usize>,
}

pub struct Cover {
    starts: DateColumn,
    ends: DateColumn,
    cancellations: Option<DateColumn>,
    pub end_day: EndDay,
    is_end_day_guessed: bool,
    pub terms: Terms,
    /// Until the book has a date, a cover that is still running has no span.
    as_of: Option<Day>,
}

impl Cover {
    pub fn read(
        extract: &Extract,
        columns: CoverColumns,
        ids: &Coded,
        timeline: &Timeline,
        end_day: Option<EndDay>,
    ) -> Result<Self> {
        let CoverColumns { start, end, cancelled } = columns;
        let order = timeline.hints.order;
        let (starts, ends, cancellations) = match cancelled {
            Some(cancelled) => {
                let [starts, ends, cancellations] = DateColumn::read(extract, [start, end, cancelled], order)?;
                (starts, ends, Some(cancellations))
            }
            None => DateColumn::read(extract, [start, end], order).map(|[starts, ends]| (starts, ends, None))?,
        };
        let mut cover = Self {
            starts,
            ends,
            cancellations,
            end_day: EndDay::Included,
            is_end_day_guessed: end_day.is_none(),
            terms: Terms::of(Vec::new(), 0, true),
            as_of: None,
        };
        cover.end_day = end_day.unwrap_or_else(|| cover.likeliest_end_day(ids));
        cover.terms = cover.find_terms(ids, timeline);
        Ok(cover)
    }

    fn find_terms(&self, ids: &Coded, timeline: &Timeline) -> Terms {
        let rows = ids.codes.len();
        let written = |row: usize| {
            let (from, until) = self.written(row, LONGEST_DATED_COVER_YEARS).ok()?;
            let until = until.map_or(Day::LATEST, Day::from);
            Some(WrittenCover { policy: ids.codes[row], from: from.into(), until, row: row as u32 })
        };
        let covers: Vec<WrittenCover> = (0..rows).into_par_iter().filter_map(written).collect();
        let periods = PeriodDays::new(timeline.example().and_then(|period| period.unit), timeline.hints.year_start);
        let crosses_periods =
            |cover: &WrittenCover| periods.ordinal_of(cover.from) < periods.ordinal_of(cover.until.previous());
        let are_cut_by_period = !covers.par_iter().any(crosses_periods);
        Terms::of(covers, rows, are_cut_by_period)
    }

    /// From here on, a cover that is still running ends on its first anniversary after that day, and a cancellation
    /// that comes later is not known.
    pub fn cut_at(&mut self, as_of: Day) {
        self.as_of = Some(as_of);
    }

    #[inline]
    pub fn start(&self, row: usize) -> Option<NaiveDate> {
        self.starts.date(row)
    }

    #[inline]
    fn first_day_without(&self, end: NaiveDate) -> NaiveDate {
        if self.end_day == EndDay::Included { end.succ_opt().unwrap_or(end) } else { end }
    }

    /// The first day of cover and, unless it is still running, the first day without.
    #[inline]
    fn written(&self, row: usize, longest_years: f64) -> Result<(NaiveDate, Option<NaiveDate>), CoverFault> {
        let from = self.starts.date(row).ok_or(CoverFault::NoStart)?;
        let Some(until) = self.ends.date(row).map(|end| self.first_day_without(end)) else {
            return if self.ends.is_blank(row) { Ok((from, None)) } else { Err(CoverFault::NoEnd) };
        };
        match (until - from).num_days() as f64 {
            ..0.0 => Err(CoverFault::EndsFirst),
            days => Ok((from, (days <= 365.25 * longest_years).then_some(until))),
        }
    }

    /// Whatever the book's date. Systems write 1900-01-01, or the like, for a cover that was not cancelled.
    #[inline]
    pub fn cancellation(&self, row: usize) -> Option<NaiveDate> {
        let is_real = |day: &NaiveDate| {
            self.start(row).is_some_and(|start| years_between(*day, start) < LONGEST_DATED_COVER_YEARS)
        };
        self.cancellations.as_ref()?.date(row).filter(is_real)
    }

    #[inline]
    pub fn span(&self, row: usize) -> Result<CoverSpan, CoverFault> {
        let longest = if self.as_of.is_some() { LONGEST_DATED_COVER_YEARS } else { LONGEST_COVER_YEARS };
        let (from, written) = self.written(row, longest)?;
        if self.cancellations.as_ref().is_some_and(|dates| dates.date(row).is_none() && !dates.is_blank(row)) {
            return Err(CoverFault::UnreadableCancellation);
        }
        let is_known = |&day: &NaiveDate| self.as_of.is_none_or(|as_of| Day::from(day) <= as_of);
        // A cover that is cancelled from its first day was never in force.
        let cancelled = self
            .cancellation(row)
            .filter(is_known)
            .map(|day| if day <= from { from } else { self.first_day_without(day) });
        let running = || self.as_of.map(|as_of| self.terms.anniversary_after(row, as_of.max(from.into())).date());
        let until = written.or_else(running).into_iter().chain(cancelled).min();
        Ok(CoverSpan { from, until: until.ok_or(CoverFault::NeverEnds)? })
    }

    /// Whether `reversal` takes back the days of `row` from some day on, as a mid-term change or a cancellation does.
    pub fn reverses_rest_of(&self, reversal: usize, row: usize) -> bool {
        let spans = self.span(reversal).ok().zip(self.span(row).ok());
        spans.is_some_and(|(reversed, own)| {
            own.from < reversed.from && reversed.from < own.until && own.until <= reversed.until
        })
    }

    /// Ends `row` where `reversal` begins. Its term stays as it was written, as that of a cancelled row does.
    pub fn cut_short(&mut self, row: usize, reversal: usize) {
        let Some(until) = self.start(reversal) else { return };
        let end = if self.end_day == EndDay::Included { until.pred_opt().unwrap_or(until) } else { until };
        self.ends.set(row, end);
    }

    /// What a row's days are to those that a cancellation after the book's date left it with in the file.
    pub fn days_over_those_filed(&self, row: usize) -> f64 {
        let Some((span, day)) = self.span(row).ok().zip(self.cancellation(row)) else { return 1.0 };
        let filed = (self.first_day_without(day).min(span.until) - span.from).num_days();
        if filed > 0 { (span.until - span.from).num_days() as f64 / filed as f64 } else { 1.0 }
    }

    /// The day after a row's term ends.
    pub fn renews_on(&self, row: usize, as_of: Day) -> Day {
        match self.terms.of_row[row].expiry {
            Day::LATEST => self.terms.anniversary_after(row, as_of),
            expiry => expiry,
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
