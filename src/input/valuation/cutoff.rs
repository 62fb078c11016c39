//! The date at which an extract is cut, and the policy rows that lie after it.

use rayon::prelude::*;

use crate::development::Day;
use crate::error::{Failure, Place, Result};
use crate::input::columns::bookings::{BookingColumn, distinct_days};
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::parse::as_of::PeriodDays;
use crate::input::parse::year_start::YearStart;
use crate::input::request::{Request, ValuationRequest};
use crate::input::roles::Role;
use crate::phrase::{option, phrase};
use crate::text::quoted;

/// A spell without claims is telling once so many days with some would have been usual in it.
const TELLING_DAYS_WITH_CLAIMS: f64 = 15.0;
/// So many of the latest dates may be slips of the pen.
const MOST_STRAY_DAYS: usize = 10;

/// What a listing says of time, before its rows are judged.
#[derive(Default)]
pub struct ListingDates {
    pub has_loss_days: bool,
    pub has_booking_dates: bool,
    /// These are the days of losses and bookings, in order. Read only where the date is to be found from them.
    pub days: Vec<Day>,
}

pub struct Cutoff {
    /// `None` for a book that has factors and no date.
    pub as_of: Option<Day>,
    pub is_from_data: bool,
    pub period_days: PeriodDays,
    /// The policy table's own column of valuations, if it has a row for each.
    pub valuations: Option<BookingColumn>,
}

/// Whether the claims, whose days are `days`, stop so long before `date` that the extract was surely made earlier.
pub fn stop_well_before(days: &[Day], date: Day) -> bool {
    let Some(&latest) = days.last() else { return false };
    let in_last_year = days.len() - days.partition_point(|&day| day <= latest.plus(-365));
    f64::from(date.days_since(latest)) * in_last_year as f64 / 365.0 > TELLING_DAYS_WITH_CLAIMS
}

/// The latest valuation, loss or start. Renewals are written ahead, and dates are mistyped, so one that comes long
/// after the run of claims has stopped is passed over.
fn latest_in_data(claim_days: &[Day], latest_start: Option<Day>) -> Option<Day> {
    let mut late = claim_days.len().saturating_sub(MOST_STRAY_DAYS)..claim_days.len();
    let usable = late.find(|&index| stop_well_before(&claim_days[..index], claim_days[index]));
    let claim_days = &claim_days[..usable.unwrap_or(claim_days.len())];
    claim_days.last().copied().max(latest_start.filter(|&start| !stop_well_before(claim_days, start)))
}

impl Cutoff {
    pub fn settle(
        extract: &Extract,
        columns: &PolicyColumns,
        listing: &ListingDates,
        request: &Request,
        valuation: &ValuationRequest,
    ) -> Result<Self> {
        let read = |index| BookingColumn::read(extract, index, request.periods);
        let valuations = columns.roles[Role::Valued].map(read).transpose()?;
        let unit = columns.timeline.example().and_then(|period| period.unit);
        let period_days = PeriodDays::new(unit, request.periods.year_start);
        let is_from_data = valuation.is_date_from_data || (valuation.as_of.is_none() && request.wants_a_date());
        let mut cutoff = Self { as_of: valuation.as_of, is_from_data, period_days, valuations };
        if cutoff.as_of.is_none() && request.wants_a_date() {
            let valued_days = cutoff.days_with_figures(columns, Day::LATEST);
            let starts = (0..extract.rows).into_par_iter().filter(|&row| !has_no_figures(columns, row));
            let latest_start = starts.filter_map(|row| columns.cover_start(row)).max();
            cutoff.as_of = latest_in_data(valued_days.as_deref().unwrap_or(&listing.days), latest_start);
        }
        if let Some(as_of) = cutoff.as_of {
            let has_dates = valuation.as_of.is_some_and(Day::is_real)
                || listing.has_booking_dates
                || cutoff.valuations.as_ref().is_some_and(|valuations| valuations.has_dates);
            let needs_no_periods = columns.cover.is_some() && listing.has_loss_days;
            check_periods_have_days(columns, request, as_of, has_dates && !needs_no_periods)?;
        }
        Ok(cutoff)
    }

    /// The first day that is left out.
    pub fn end(&self) -> Day {
        self.as_of.map_or(Day::LATEST, Day::next)
    }

    /// The policy table's valuations before `end`, but for those at which every cell is empty.
    pub fn days_with_figures(&self, columns: &PolicyColumns, end: Day) -> Option<Vec<Day>> {
        let valuations = self.valuations.as_ref()?;
        let rows = (0..columns.ids.codes.len()).filter(|&row| !has_no_figures(columns, row));
        Some(distinct_days(rows.filter_map(|row| valuations.day(row)).filter(|&day| day < end)))
    }

    #[inline]
    pub fn first_day(&self, columns: &PolicyColumns, row: usize) -> Option<Day> {
        match columns.cover_start(row) {
            Some(start) => Some(start),
            None => columns.timeline.ordinal(row).map(|ordinal| self.period_days.first_day(ordinal)),
        }
    }

    /// Tells for each row whether it was there on the date. A row whose dates cannot be read is, so that it gets
    /// reported.
    pub fn known_rows(&self, extract: &Extract, columns: &PolicyColumns) -> Result<Option<Vec<bool>>> {
        let Some(as_of) = self.as_of else { return Ok(None) };
        let last_valuation = self.days_with_figures(columns, self.end()).and_then(|days| days.last().copied());
        let is_known = |row: usize| {
            let first_day = self.first_day(columns, row);
            let valued = self.valuations.as_ref().and_then(|valuations| valuations.day(row));
            // Cover that was written ahead has nothing to value until it starts.
            let is_ahead = valued.is_some() && valued < first_day && !has_claims(columns, row);
            first_day <= Some(as_of) && valued <= last_valuation && !is_ahead
        };
        let mut known: Vec<bool> = (0..extract.rows).into_par_iter().map(is_known).collect();
        let periods = (0..extract.rows).into_par_iter().filter(|&row| known[row]);
        let Some(last_period) = periods.map(|row| columns.timeline.ordinal(row)).max() else {
            return Err(self.before_the_data(extract, columns, as_of));
        };
        // Renewal rows are no experience, and are wanted however far ahead they lie.
        let is_next = |&row: &usize| columns.timeline.ordinal(row) == last_period.map(|last| last + 1);
        let is_renewal = |&row: &usize| {
            has_no_figures(columns, row) && self.valuations.as_ref().is_none_or(|valued| valued.day(row).is_none())
        };
        let next_rows: Vec<usize> = (0..extract.rows).into_par_iter().filter(is_next).collect();
        if next_rows.iter().all(is_renewal) {
            next_rows.into_iter().for_each(|row| known[row] = true);
        }
        Ok(Some(known))
    }

    fn before_the_data(&self, extract: &Extract, columns: &PolicyColumns, as_of: Day) -> Failure {
        let known_from = |row: usize| {
            self.first_day(columns, row).max(self.valuations.as_ref().and_then(|valuations| valuations.day(row)))
        };
        let earliest = (0..extract.rows).filter_map(known_from).min().unwrap_or(as_of);
        let failure = Failure::data(format!("{} has nothing up to {as_of}: it begins on {earliest}", extract.name));
        if self.is_from_data {
            let remedy = phrase!["Check that ", option("valued"), " holds dates or periods, and not ages"];
            return failure.remedy(remedy);
        }
        failure.at(Place::Option(option("as-of"))).remedy("Give the day on which the extract was made")
    }
}

/// Whether the table has columns of claims, and this row has nothing in them.
#[inline]
fn has_no_figures(columns: &PolicyColumns, row: usize) -> bool {
    let figures = [Role::Count, Role::Amount].map(|role| columns.number(role, row));
    figures != [None, None] && figures.into_iter().flatten().all(f64::is_nan)
}

#[inline]
pub fn has_claims(columns: &PolicyColumns, row: usize) -> bool {
    [Role::Count, Role::Amount].into_iter().any(|role| columns.number(role, row) > Some(0.0))
}

/// `must_meet_dates` says that the periods' own days will be compared with real dates.
fn check_periods_have_days(
    columns: &PolicyColumns,
    request: &Request,
    as_of: Day,
    must_meet_dates: bool,
) -> Result<()> {
    let timeline = &columns.timeline;
    let Some(example) = timeline.example() else { return Ok(()) };
    let label = quoted(&example.label());
    let unplaced =
        |why: &str| Failure::data(format!("the date {as_of} cannot be set against a period such as {label}, {why}"));
    if example.unit.is_none() && as_of.is_real() {
        return Err(unplaced("which is a plain number").remedy(phrase![
            "Name a column of years or dates with ",
            option("period"),
            ", or give a period's number as the date"
        ]));
    }
    if must_meet_dates && timeline.is_fiscal() {
        return Err(
            unplaced("whose first day is not known").remedy(phrase!["Give that day with ", option("year-start")])
        );
    }
    let is_off_calendar = request.periods.year_start.is_some_and(|start| start != YearStart::JANUARY);
    if must_meet_dates && is_off_calendar && timeline.has_single_years() {
        return Err(unplaced("which may be named for its start or its end").remedy("Write the periods as 2019/20"));
    }
    Ok(())
}
