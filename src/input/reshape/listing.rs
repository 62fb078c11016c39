//! A claim listing, read and checked, down to the rows that are claims.

use std::collections::HashSet;

use chrono::Datelike;
use rayon::prelude::*;

use super::listing_columns::ListingColumns;
use super::listing_days::ListingDays;
use super::transactions::{ClaimHistories, ClaimRows, Follower, RunningTotal, Transaction, Transactions};
use crate::development::Day;
use crate::development::grid::BookingDays;
use crate::error::{Failure, Result};
use crate::input::columns::bookings::distinct_days;
use crate::input::columns::dates::DateColumn;
use crate::input::columns::decimal;
use crate::input::columns::ids::read_ids;
use crate::input::columns::timeline::Timeline;
use crate::input::formats::extract::Extract;
use crate::input::parse::as_of::PeriodDays;
use crate::input::parse::number::{DecimalMark, UNREADABLE};
use crate::input::parse::period_labels::PeriodHints;
use crate::input::reconciliation::{Figures, InputFile, Quantity, Reconciliation, Step};
use crate::input::request::{Request, ValuedAs};
use crate::input::roles::{self, Role};
use crate::input::rules::bad_rows::BadRows;
use crate::input::rules::conditions::{ErrorColumns, RowFilter};
use crate::input::rules::fault::Fault;
use crate::input::rules::shares::{BookShares, Measure};
use crate::input::rules::slips::refuse_ledger_signs;
use crate::input::rules::sorting::count_fault;
use crate::input::rules::unused_columns::FileColumns;
use crate::panel::PeriodUnit;
use crate::panel::labels::{Coded, MISSING};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::normalised;

/// What the policy extract asks of a listing's periods.
#[derive(Clone, Copy)]
pub struct Matching<'a> {
    pub unit: Option<PeriodUnit>,
    pub has_cover_dates: bool,
    pub cut: Option<ListingCut<'a>>,
}

/// What a book that is cut at a date asks of it.
#[derive(Clone, Copy)]
pub struct ListingCut<'a> {
    pub days: &'a ListingDays,
    /// The first day that is left out.
    pub end: Day,
    pub period_days: PeriodDays,
}

pub struct ClaimListing<'a> {
    pub extract: &'a Extract,
    pub columns: ListingColumns,
    pub ids: Coded,
    pub units: Option<Coded>,
    pub timeline: Timeline,
    /// They are read only where claims are to be matched to cover dates.
    pub dates: Option<DateColumn>,
    /// The first of a claim's transactions holds their sum.
    pub amounts: Option<Vec<f64>>,
    /// One row for each claim, in the order of the file.
    pub claims: Vec<u32>,
    /// In that order too, where the book is valued.
    pub histories: ClaimHistories,
    /// These are the days of the rows in use, in order.
    pub booking_days: Vec<Day>,
    /// How many were left out for coming after the date.
    pub later_rows: usize,
    cut: Option<ListingCut<'a>>,
    pub bad_rows: BadRows,
    /// A row stands if it meets the conditions, and is no later transaction of a claim.
    is_standing: Vec<bool>,
    /// They are read where a row may stand for several claims.
    counts: Option<Vec<f64>>,
    /// The later transactions of each claim.
    pub followers: Vec<Follower>,
}

/// A claim number within its policy and period.
#[derive(PartialEq, Eq, Hash)]
struct ClaimKey {
    policy_code: u32,
    ordinal: Option<i32>,
    claim_code: u32,
}

impl<'a> ClaimListing<'a> {
    pub fn read(
        extract: &'a Extract,
        columns: ListingColumns,
        request: &Request,
        matching: Matching<'a>,
        notices: &mut Vec<Notice>,
        account: &mut Reconciliation,
    ) -> Result<Self> {
        let compared: Vec<usize> = request
            .listing_conditions
            .iter()
            .map(|condition| extract.find(&condition.column))
            .collect::<Result<_>>()?;
        extract.prefetch([columns.all(), compared.clone()].concat())?;
        let may_be_numeric = |index: &usize| ![Some(columns.policy), columns.period].contains(&Some(*index));
        let numeric: Vec<usize> = columns.amount.into_iter().chain(compared).filter(may_be_numeric).collect();
        let mark = decimal::decide(extract, &numeric, request.decimal, notices)?;
        let timeline = Timeline::read(extract, columns.period, PeriodHints { unit: matching.unit, ..request.periods })?;
        let dated = columns.period.filter(|_| matching.has_cover_dates && timeline.is_dated());
        let dates = dated.map(|index| DateColumn::read(extract, [index], request.periods.order)).transpose()?;
        let mut listing = Self {
            extract,
            columns,
            ids: read_ids(extract, columns.policy)?,
            units: columns.unit.map(|index| read_ids(extract, index)).transpose()?,
            timeline,
            dates: dates.map(|[dates]| dates),
            amounts: columns.amount.map(|index| extract.convert(index, |column| column.numbers(mark))).transpose()?,
            claims: Vec::new(),
            histories: ClaimHistories::default(),
            booking_days: Vec::new(),
            later_rows: 0,
            cut: matching.cut,
            bad_rows: BadRows::default(),
            is_standing: vec![true; extract.rows],
            counts: columns.count.map(|index| extract.convert(index, |column| column.numbers(mark))).transpose()?,
            followers: Vec::new(),
        };
        notices.extend(extract.column_notices(columns.all())?);
        let mut errors = ErrorColumns::new();
        account.open(InputFile::Claims, extract.rows, listing.figures(&Vec::from_iter(0..extract.rows as u32)));
        listing.leave_out_later_rows(account);
        listing.is_standing = listing.rows_meeting(request, mark, &mut errors, notices, account)?;
        listing.check_rows(&errors);
        listing.booking_days = distinct_days(listing.claims.iter().filter_map(|&row| listing.booked(row as usize)));
        let valued_as = request.valuation.as_ref().and_then(|valuation| valuation.valued_as);
        let file = FileColumns { extract, request, with_roles: &columns.all() };
        match columns.claim_id {
            Some(index) => listing.sum_transactions(index, valued_as, &file, notices, account)?,
            None => listing.take_rows_as_claims(valued_as, &file, notices)?,
        }
        if let Some(column) = columns.amount {
            refuse_ledger_signs(extract, column, listing.claims.iter().map(|&row| listing.amount(row as usize)))?;
        }
        notices.extend(file.beside_payments_notices(columns.amount));
        Ok(listing)
    }

    fn figures(&self, rows: &[u32]) -> Figures {
        let total = |quantity, column: &Option<Vec<f64>>| {
            column.as_ref().map(|it| Figures::of_column(quantity, it, Some(rows)))
        };
        Figures::of(Quantity::Rows, rows.len() as f64)
            + total(Quantity::Claims, &self.counts).unwrap_or(Figures::of(Quantity::Claims, rows.len() as f64))
            + total(Quantity::Cost, &self.amounts).unwrap_or_default()
    }

    pub fn leave_out(&self, account: &mut Reconciliation, step: Step, rows: &[u32]) {
        account.leave_out(InputFile::Claims, step, rows, |rows| self.figures(rows));
    }

    /// How many claims a row stands for.
    #[inline]
    pub fn count(&self, row: usize) -> u32 {
        self.counts.as_ref().map_or(1, |counts| counts[row] as u32)
    }

    /// Whether a row has no claim, or one that came to nothing.
    #[inline]
    pub fn is_nil(&self, row: usize) -> bool {
        self.count(row) == 0 || self.amount(row) <= 0.0
    }

    /// The day of a row's loss, or else the first of its period. `None` unless the book is valued.
    #[inline]
    fn origin(&self, row: usize) -> Option<Day> {
        let cut = self.cut?;
        cut.days.loss(row).or_else(|| self.timeline.ordinal(row).map(|ordinal| cut.period_days.first_day(ordinal)))
    }

    #[inline]
    pub fn loss_day(&self, row: usize) -> Option<Day> {
        self.cut?.days.loss(row)
    }

    #[inline]
    fn booked(&self, row: usize) -> Option<Day> {
        self.cut?.days.booking(row)
    }

    /// This comes before any rule or filter, so that nothing of them shows in the result.
    fn leave_out_later_rows(&mut self, account: &mut Reconciliation) {
        let Some(ListingCut { end, .. }) = self.cut else { return };
        self.is_standing = (0..self.extract.rows)
            .into_par_iter()
            .map(|row| self.origin(row).max(self.booked(row)) < Some(end))
            .collect();
        let later: Vec<u32> =
            (0..).zip(&self.is_standing).filter(|(_, is_known)| !**is_known).map(|(row, _)| row).collect();
        self.leave_out(account, Step::AfterDate, &later);
        self.later_rows = later.len();
    }

    /// The day of a row's loss where it is matched by date, and otherwise its period's ordinal.
    #[inline]
    pub fn time(&self, row: usize) -> Option<i32> {
        match &self.dates {
            Some(dates) => dates.date(row).map(|date| date.num_days_from_ce()),
            None => self.timeline.ordinal(row),
        }
    }

    /// Without amounts, every row counts as a claim.
    #[inline]
    pub fn amount(&self, row: usize) -> f64 {
        self.amounts.as_ref().map_or(1.0, |amounts| amounts[row])
    }

    /// What some rows hold of the listing's claims and cost.
    pub fn share(&self, rows: &[u32]) -> String {
        let claims = Measure { name: "claims", of_row: Box::new(|row| self.count(row).into()) };
        let shares =
            BookShares { rows: self.extract.rows, measures: [claims].into_iter().chain(self.cost()).collect() };
        shares.share(|row| self.is_standing[row], rows.iter().map(|&row| row as usize))
    }

    fn cost(&self) -> Option<Measure<'_>> {
        self.amounts.as_ref().map(|amounts| Measure { name: "cost", of_row: Box::new(|row| amounts[row]) })
    }

    fn rows_meeting(
        &self,
        request: &Request,
        mark: DecimalMark,
        errors: &mut ErrorColumns,
        notices: &mut Vec<Notice>,
        account: &mut Reconciliation,
    ) -> Result<Vec<bool>> {
        let filter = RowFilter {
            extract: self.extract,
            policy_column: Some(self.columns.policy),
            period_column: self.columns.period,
            ids: &self.ids,
            timeline: &self.timeline,
            mark,
            shares: &BookShares { rows: self.extract.rows, measures: Vec::from_iter(self.cost()) },
            option: option("claims-where"),
            noun: "listed row",
            renewal_rows: &[],
            zero_if_empty: None,
        };
        let mut passing = self.is_standing.clone();
        for condition in &request.listing_conditions {
            let filtered = filter.apply(condition, &mut passing, errors)?;
            self.leave_out(account, Step::Filtered(condition.to_string()), &filtered.left_out);
            notices.push(filtered.notice);
        }
        if let Some(peril) = &request.peril {
            self.leave_out(account, Step::OtherPerils, &peril.leave_out_others(self.extract, &mut passing)?);
        }
        Ok(passing)
    }

    /// An amount is judged later, since a claim that goes with a filtered policy needs none.
    fn check_rows(&mut self, errors: &ErrorColumns) {
        for row in 0..self.extract.rows {
            if self.extract.is_ragged(row) {
                self.bad_rows.add(Fault::Ragged, None, row);
            } else if !self.is_standing[row] {
                continue;
            } else if let Some(&column) = errors.get(&(row as u32)) {
                self.bad_rows.add(Fault::ErrorCell, Some(column), row);
            } else if self.ids.codes[row] == MISSING {
                self.bad_rows.add(Fault::NoId, Some(self.columns.policy), row);
            } else if self.time(row).is_none() {
                self.bad_rows.add(Fault::of_period(&self.timeline, row), self.columns.period, row);
            } else if self.columns.valued.is_some() && self.booked(row).is_none() {
                self.bad_rows.add(Fault::NoValuation, self.columns.valued, row);
            } else if self.columns.valued.is_some() && self.booked(row) < self.origin(row) {
                self.bad_rows.add(Fault::BookedBeforeLoss, self.columns.valued, row);
            } else if let Some(fault) = self.counts.as_ref().and_then(|counts| count_fault(counts[row])) {
                self.bad_rows.add(fault, self.columns.count, row);
            } else {
                self.claims.push(row as u32);
            }
        }
    }

    pub fn amount_fault(&self, row: usize) -> Option<Fault> {
        match self.amount(row) {
            UNREADABLE => Some(Fault::NotANumber),
            amount if self.count(row) == 0 => {
                (self.amounts.is_some() && amount > 0.0).then_some(Fault::AmountWithoutCount)
            }
            amount => amount.is_nan().then_some(Fault::NoAmount),
        }
    }

    fn take_rows_as_claims(
        &mut self,
        valued_as: Option<ValuedAs>,
        file: &FileColumns,
        notices: &mut Vec<Notice>,
    ) -> Result<()> {
        if valued_as == Some(ValuedAs::Totals) && self.booking_days.len() > 1 {
            return Err(Failure::usage("running totals need claim numbers, to tell which row replaces which")
                .remedy(phrase!["Name their column with ", option("claim-id")]));
        }
        let repeated = self.repeated_claims_notice();
        if repeated.is_some() && self.columns.valued.is_none() {
            notices.extend(file.valuation_notice(false));
        }
        notices.extend(repeated);
        if file.request.columns[Role::Count].is_none() {
            notices.extend(file.count_notice(self.columns.amount));
        }
        for &row in self.claims.iter().filter(|_| self.cut.is_some()) {
            let booked = self.booked(row as usize).unwrap_or(Day::EARLIEST);
            self.histories.add(row, [RunningTotal { booked, amount: self.amount(row as usize) }]);
        }
        Ok(())
    }

    fn sum_transactions(
        &mut self,
        claim_column: usize,
        valued_as: Option<ValuedAs>,
        file: &FileColumns,
        notices: &mut Vec<Notice>,
        account: &mut Reconciliation,
    ) -> Result<()> {
        let claim_ids = read_ids(self.extract, claim_column)?;
        let mut transactions = Vec::with_capacity(self.claims.len());
        for row in std::mem::take(&mut self.claims).into_iter().map(|row| row as usize) {
            if claim_ids.codes[row] == MISSING {
                self.bad_rows.add(Fault::NoClaimId, Some(claim_column), row);
            } else if let Some(fault) = self.amount_fault(row) {
                self.bad_rows.add(fault, self.columns.amount, row);
            } else {
                transactions.push(Transaction {
                    policy: self.ids.codes[row],
                    claim: claim_ids.codes[row],
                    booked: self.booked(row).unwrap_or(Day::EARLIEST),
                    time: self.time(row).unwrap_or_default(),
                    unit: self.units.as_ref().map_or(0, |units| units.codes[row]),
                    amount: self.amount(row),
                    row: row as u32,
                });
                self.is_standing[row] = false;
            }
        }
        let before = self.figures(&Vec::from_iter(transactions.iter().map(|transaction| transaction.row)));
        let transactions = Transactions::sorted(transactions);
        if self.columns.valued.is_none() && self.amounts.is_some() && transactions.later_row().is_some() {
            notices.extend(file.valuation_notice(transactions.seem_running_totals()));
        }
        self.followers = transactions.followers();
        let kind = match (valued_as, transactions.later_row().filter(|_| self.columns.valued.is_some())) {
            (Some(ValuedAs::Totals), _) if BookingDays::new(&self.booking_days, true).are_runs() => ClaimRows::Runs,
            (Some(ValuedAs::Totals), _) => ClaimRows::Balances,
            (None, Some(row)) if self.amounts.is_some() => {
                return Err(ValuedAs::not_stated("claim", self.extract.place(row)));
            }
            _ => ClaimRows::Movements,
        };
        notices.push(transactions.notice(self.extract, valued_as));
        notices.extend(transactions.same_day_notice(self.extract, kind));
        self.histories = transactions.histories(kind);
        self.histories.claims.par_sort_unstable_by_key(|claim| claim.row);
        for claim in &self.histories.claims {
            self.is_standing[claim.row as usize] = true;
            if let Some((amounts, latest)) = self.amounts.as_mut().zip(self.histories.history(claim).last()) {
                amounts[claim.row as usize] = latest.amount;
            }
        }
        self.claims = self.histories.claims.iter().map(|claim| claim.row).collect();
        account.post(InputFile::Claims, Step::SummedIntoClaims, self.figures(&self.claims) - before);
        Ok(())
    }

    /// A listing of payments looks just like a listing of claims, but for its claim numbers.
    fn repeated_claims_notice(&self) -> Option<Notice> {
        let names = &self.extract.columns;
        let is_bare_reference = |index: usize| {
            matches!(normalised(&names[index]).as_str(), "ref" | "reference") && !self.columns.all().contains(&index)
        };
        let numbers_claims = |&index: &usize| {
            (roles::is_claim_id(&names[index]) || is_bare_reference(index)) && self.columns.amount != Some(index)
        };
        let index = (0..names.len()).find(numbers_claims)?;
        // Nobody asked for this column, so its faults stop nothing.
        let claim_ids = read_ids(self.extract, index).ok()?;
        let mut seen = HashSet::new();
        let mut is_repeat = |&row: &u32| {
            let row = row as usize;
            let claim_code = claim_ids.codes[row];
            let key = ClaimKey { policy_code: self.ids.codes[row], ordinal: self.timeline.ordinal(row), claim_code };
            claim_code != MISSING && !seen.insert(key)
        };
        let repeats: Vec<u32> = self.claims.iter().copied().filter(|row| is_repeat(row)).collect();
        let what = phrase![
            format!(
                "of the listing, the {} was seen before, and the row is counted as a claim of its own. ",
                names[index]
            ),
            "If these are payments, sum them with ",
            option("claim-id").set_to(&names[index]),
        ];
        self.extract.notice(Code::RepeatedClaims, &repeats, what)
    }
}
