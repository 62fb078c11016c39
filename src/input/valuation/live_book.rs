//! The steps that reading a panel takes besides its usual ones, where the book is not final.

use super::cutoff::{Cutoff, ListingDates, has_claims, stop_well_before};
use super::earning::{EarningRows, Segments};
use super::revalued_rows::{RevaluedRows, entry_of};
use super::running_covers::RunningCovers;
use super::triangles::BookedClaims;
use super::valuer::{ValuedRows, Valuer};
use crate::development::grid::BookingDays;
use crate::development::ledger::Ledger;
use crate::development::{Day, Days};
use crate::error::{Failure, Place, Result};
use crate::input::columns::bookings::distinct_days;
use crate::input::columns::factors::FactorColumn;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::reconciliation::{InputFile, Reconciliation, Step};
use crate::input::request::{Reading, Request, ValuationRequest, ValuedAs};
use crate::input::reshape::attach::Attached;
use crate::input::reshape::listing::{ClaimListing, ListingCut};
use crate::input::reshape::listing_columns::ListingColumns;
use crate::input::reshape::listing_days::ListingDays;
use crate::input::roles::{ByRole, Role};
use crate::input::rules::sorting::SortedRows;
use crate::input::rules::wanted_rows::WantedRows;
use crate::numeric::exact_sum::ExactSum;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Calendar, Factor};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped, quoted};

/// Data that ends within so many days of the date is taken to reach it.
const DAYS_OF_GRACE: i32 = 31;

pub struct LiveBook<'a> {
    extract: &'a Extract,
    request: &'a Request,
    asked: &'a ValuationRequest,
    pub cutoff: Cutoff,
    listing_days: Option<ListingDays>,
    segment_levels: Option<Factor>,
    segments: Option<Segments>,
    revalued: Option<RevaluedRows>,
    later_rows: usize,
}

/// The policy extract, read and checked, with the listing if it has one.
pub struct CheckedBook<'a> {
    pub columns: &'a PolicyColumns,
    pub sorted: &'a SortedRows,
    pub calendar: &'a Calendar,
    pub periods: &'a [u16],
    pub last_observed: u16,
    pub listed: Option<(&'a ClaimListing<'a>, &'a Attached)>,
}

impl<'a> LiveBook<'a> {
    /// `names` are the policy extract's columns.
    pub fn open(
        extract: &'a Extract,
        listing: Option<&Extract>,
        columns: &PolicyColumns,
        names: &ByRole<Option<String>>,
        request: &'a Request,
    ) -> Result<Option<Self>> {
        let Some(asked) = &request.valuation else { return Ok(None) };
        let mut dates = ListingDates::default();
        let mut listing_days = None;
        if let Some(listing) = listing {
            let found = ListingColumns::find(listing, names, request, &mut Vec::new())?;
            let compared =
                request.listing_conditions.iter().filter_map(|condition| listing.find(&condition.column).ok());
            listing.prefetch(found.all().into_iter().chain(compared))?;
            let days = listing_days.insert(ListingDays::read(listing, found, request.periods)?);
            dates.has_loss_days = days.losses.is_some();
            dates.has_booking_dates = days.bookings.as_ref().is_some_and(|bookings| bookings.has_dates);
            if asked.as_of.is_none() && request.wants_a_date() {
                dates.days = days.all_of(0..listing.rows);
            }
        }
        let read_segments = |name: &String| {
            if extract.find(name).is_err() && listing.is_some_and(|listing| listing.find(name).is_ok()) {
                return Err(segments_of_claims(name));
            }
            Ok(FactorColumn::read(extract, extract.find(name)?, Reading::Levels, columns.mark)?.factor)
        };
        Ok(Some(Self {
            extract,
            request,
            asked,
            cutoff: Cutoff::settle(extract, columns, &dates, request, asked)?,
            listing_days,
            segment_levels: asked.segments.as_ref().map(read_segments).transpose()?,
            segments: None,
            revalued: None,
            later_rows: 0,
        }))
    }

    pub fn has_loss_days(&self) -> bool {
        self.listing_days.as_ref().is_some_and(|days| days.losses.is_some())
    }

    /// For reading the book again with more rows, whose starts must not move its date.
    pub fn request_with_its_date(&self) -> Request {
        let Cutoff { as_of, is_from_data, .. } = self.cutoff;
        let valuation = ValuationRequest { as_of, is_date_from_data: is_from_data, ..self.asked.clone() };
        Request { valuation: Some(valuation), ..self.request.clone() }
    }

    /// Tells for each row whether it was there on the date.
    pub fn known_rows(&mut self, columns: &PolicyColumns) -> Result<Option<Vec<bool>>> {
        let known = self.cutoff.known_rows(self.extract, columns)?;
        self.later_rows = known.iter().flatten().filter(|&&is_known| !is_known).count();
        Ok(known)
    }

    /// Call it before the rows are judged.
    pub fn total_up_valuations(
        &mut self,
        columns: &mut PolicyColumns,
        wanted: &WantedRows,
        account: &mut Reconciliation,
    ) -> Result<()> {
        let Some(valuations) = &self.cutoff.valuations else { return Ok(()) };
        let revalued = RevaluedRows::find(columns, self.segment_levels.as_ref(), wanted, &self.cutoff, valuations);
        let before = columns.figures(None);
        self.revalued.insert(revalued).total_up(self.extract, columns, self.asked.valued_as)?;
        account.post(InputFile::Policies, Step::EarlierValuations, columns.figures(None) - before);
        Ok(())
    }

    /// Call it after the rows are judged.
    pub fn keep_latest_valuations(
        &mut self,
        columns: &PolicyColumns,
        sorted: &mut SortedRows,
        account: &mut Reconciliation,
    ) -> Result<Option<Notice>> {
        self.segments =
            self.segment_levels.take().map(|levels| Segments::of(&levels, &sorted.kept)).transpose()?.flatten();
        let Some((revalued, valuations)) = self.revalued.as_mut().zip(self.cutoff.valuations.as_ref()) else {
            return Ok(None);
        };
        let replaced = revalued.keep_latest(columns, valuations, sorted);
        columns.leave_out(account, Step::EarlierValuations, &replaced);
        let replaced = replaced.len();
        let treatment = match self.asked.valued_as {
            Some(ValuedAs::Movements) => "Their claims are added to the latest, whose exposure stands.",
            _ => "The latest of each policy and period stands.",
        };
        let message = format!("Earlier valuations, in {}, make the triangle. {treatment}", counted(replaced, "row"));
        Ok((replaced > 0).then(|| Notice::new(Code::Revalued, message).about(replaced, [])))
    }

    pub fn listing_cut(&self) -> Option<ListingCut<'_>> {
        let Self { cutoff, listing_days, .. } = self;
        Some(ListingCut { days: listing_days.as_ref()?, end: cutoff.end(), period_days: cutoff.period_days })
    }

    /// `exposures` and `charged` are by row. Where they are of what is earned, they become those of the whole cover.
    pub fn value(
        &self,
        book: &CheckedBook,
        exposures: &mut [f64],
        charged: Option<&mut Vec<f64>>,
    ) -> Result<ValuedRows> {
        let CheckedBook { columns, sorted, calendar, periods, last_observed, listed } = *book;
        let end = self.cutoff.end();
        let period_starts = EarningRows::period_starts(&self.cutoff, calendar);
        let days = EarningRows::days_of_rows(columns, &self.cutoff, periods, &period_starts);
        let running = |as_of| RunningCovers {
            columns,
            kept: &sorted.kept,
            days: &days,
            as_of,
            basis: self.request.current_basis,
        };
        let earned_already = self.cutoff.as_of.and_then(|as_of| running(as_of).make_whole(exposures, charged));
        let period_start = |row: usize| period_starts[usize::from(periods[row])];
        let ledger = match (listed, &self.revalued) {
            (Some((listing, attached)), _) => attached.ledger(listing, period_start),
            (None, Some(revalued)) => revalued.ledger(columns, &self.cutoff, calendar),
            (None, None) => ledger_of_rows(columns, &sorted.kept, period_start),
        };
        let booking_days = match listed {
            Some((listing, _)) => listing.booking_days.clone(),
            None => self.cutoff.days_with_figures(columns, end).unwrap_or_default(),
        };
        let are_totals = listed.is_none() || self.asked.valued_as == Some(ValuedAs::Totals);
        let valuer = Valuer {
            claims: BookedClaims {
                ledger,
                booking_days: BookingDays::new(&booking_days, are_totals),
                has_loss_days: self.has_loss_days(),
                has_own_rows: self.revalued.is_some(),
            },
            rows: EarningRows {
                periods,
                exposures,
                days,
                segments: self.segments.as_ref(),
                has_cover_dates: columns.cover.is_some(),
                period_starts,
                period_months: self.cutoff.period_days.months(),
                last_observed,
            },
            has_counts: listed.map_or(columns.roles[Role::Count].is_some(), |_| !self.request.refuses_counts()),
            has_amounts: listed.map_or(columns.roles[Role::Amount], |(listing, _)| listing.columns.amount).is_some(),
            calendar,
            cutoff: &self.cutoff,
            request: self.request,
            asked: self.asked,
        };
        let mut valued = valuer.value(&sorted.kept)?;
        valued.notices.splice(0..0, self.date_notices(book, &valuer).into_iter().chain(earned_already));
        Ok(valued)
    }

    fn date_notices(&self, book: &CheckedBook, valuer: &Valuer) -> Vec<Notice> {
        let Some(as_of) = self.cutoff.as_of else { return Vec::new() };
        let Valuer { rows, claims, .. } = valuer;
        let last_cover =
            book.sorted.kept.iter().map(|&row| rows.days[row as usize].until).max().unwrap_or(as_of).previous();
        let mut notices = vec![self.cut_notice(as_of, book, claims.booking_days, last_cover)];
        notices.extend(stale_notice(as_of, claims, last_cover));
        notices.extend(later_claims_notice(as_of, valuer, &book.sorted.kept));

        let latest = usize::from(book.last_observed);
        let latest = Days { from: rows.period_starts[latest], until: rows.period_starts[latest + 1] };
        if !rows.has_cover_dates && latest.share_before(as_of.next()) < 1.0 {
            let period = book.calendar.name(book.last_observed);
            let message = format!(
                "{as_of} falls inside {period}, and there are no cover dates, so its exposure is taken as earned by that day. If it is for the whole {}, these prices are too low.",
                book.calendar.noun()
            );
            notices.push(Notice::new(Code::EarnedAlready, message));
        }
        notices
    }

    /// How much was left out is among its places, which are no part of any result.
    fn cut_notice(&self, as_of: Day, book: &CheckedBook, bookings: BookingDays, last_cover: Day) -> Notice {
        let mut message = phrase![format!("The book is read as it stood at the end of {as_of}")];
        if self.cutoff.is_from_data {
            message = phrase![
                message,
                ", to judge by its latest dates; if it was cut on another day, give that with ",
                option("as-of")
            ];
        }
        message = message.then(". Later cover, losses and bookings are left out.");
        let last_known = bookings.known_until(as_of.next()).previous();
        if last_known < as_of {
            message = message.then(format!(" Its latest valuation by then is of {last_known}."));
        }
        if last_cover.plus(DAYS_OF_GRACE) < as_of {
            message = message.then(format!(" Its cover had all ended by {last_cover}."));
        }
        let listed = book.listed.map(|(listing, _)| (listing.extract, listing.later_rows));
        let files = [(self.extract, self.later_rows)].into_iter().chain(listed).filter(|&(_, rows)| rows > 0);
        let places = files.map(|(extract, rows)| format!("{}: {}", extract.name, counted(rows, "later row"))).collect();
        Notice { places, ..Notice::new(Code::AsOf, message) }
    }
}

/// Where the date is later than the extract, the days between would count as days without a claim.
fn stale_notice(as_of: Day, claims: &BookedClaims, last_cover: Day) -> Option<Notice> {
    let loss_days;
    let days = match claims.booking_days {
        bookings if bookings.is_empty() && claims.has_loss_days => {
            loss_days = distinct_days(claims.ledger.accounts.iter().map(|account| account.origin));
            stop_well_before(&loss_days, last_cover.min(as_of)).then_some(&loss_days[..])?
        }
        bookings => (!bookings.are_runs() && stop_well_before(bookings.days(), as_of)).then_some(bookings.days())?,
    };
    let latest = days.last()?;
    let message = phrase![
        format!(
            "The claims stop on {latest}, long before {as_of}, and the days between count as free of claims. If the extract was made then, these prices are too low: use "
        ),
        option("as-of").set_to(latest.date()),
        ".",
    ];
    Some(Notice::new(Code::DateBeyondData, message))
}

/// Claims without dates cannot be cut. If running covers have as many as whole ones do, they go beyond the date.
fn later_claims_notice(as_of: Day, Valuer { rows, claims, .. }: &Valuer, kept: &[u32]) -> Option<Notice> {
    if !rows.has_cover_dates || claims.has_loss_days || !claims.booking_days.is_empty() {
        return None;
    }
    let end = as_of.next();
    let is_running = |row: usize| rows.days[row].until > end;
    let total = |running: bool, part: &dyn Fn(usize) -> f64| -> f64 {
        let rows =
            kept.iter().map(|&row| row as usize).filter(|&row| rows.days[row].from < end && is_running(row) == running);
        rows.map(part).sum::<ExactSum>().value()
    };
    let claims_of = |running: bool| -> f64 {
        let entries = claims.ledger.accounts.iter().flat_map(|account| claims.ledger.standing(account, Day::LATEST));
        entries.filter(|entry| is_running(entry.row as usize) == running).map(|entry| f64::from(entry.count)).sum()
    };
    let frequency = claims_of(false) / total(false, &|row| rows.exposures[row]);
    let by_now = frequency * total(true, &|row| rows.earned(row, end));
    let in_all = frequency * total(true, &|row| rows.exposures[row]);
    let seen = claims_of(true);
    let message = phrase![
        format!(
            "The covers that run beyond {as_of} have {} claims, where {} are due by then. If the file has their later claims too, these prices are too high: give the day on which it was made with ",
            grouped(seen, 0),
            grouped(by_now, 0)
        ),
        option("as-of"),
        ", or take it as finished with ",
        option("renewing").set_to("last-period"),
        "."
    ];
    let is_telling = seen > by_now.midpoint(in_all).max(1.2 * by_now + 4.0 * by_now.sqrt());
    is_telling.then(|| Notice::new(Code::ClaimsBeyondDate, message))
}

/// It serves a policy table that does not say when its claims were booked.
fn ledger_of_rows(columns: &PolicyColumns, kept: &[u32], period_start: impl Fn(usize) -> Day) -> Ledger {
    let mut ledger = Ledger::default();
    for &row in kept.iter().filter(|&&row| has_claims(columns, row as usize)) {
        ledger.open_account(period_start(row as usize), [entry_of(columns, row, Day::EARLIEST)]);
    }
    ledger
}

fn segments_of_claims(column: &str) -> Failure {
    Failure::usage(format!("{} is a column of the claims, and a pattern is for a class of policies", quoted(column)))
        .at(Place::Option(option("development-by")))
        .remedy(phrase!["Price one kind of claim at a time with ", option("claims-where")])
}
