//! Listed claims summed onto their policy rows, and what there is to say of those that found none.

use chrono::NaiveDate;
use rayon::prelude::*;

use super::listing::ClaimListing;
use super::placement::{ClaimHome, Placement, PolicyRows};
use super::restating::Restatement;
use crate::development::Day;
use crate::development::ledger::{Entry, Ledger};
use crate::error::{Failure, Place, Result};
use crate::input::reconciliation::{Figures, InputFile, Quantity, Reconciliation, Step};
use crate::input::request::Request;
use crate::input::roles::{Role, no_candidate};
use crate::input::rules::fault::Fault;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Amounts, Outcomes};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped, percent, quoted};

/// So much of the last period's cover after the last claim is no chance.
const TELLING_UNEARNED_SHARE: f64 = 0.1;

/// The claims that found a row of the policy extract.
pub struct Attached {
    claims: Vec<MatchedClaim>,
    /// These rows, in order, must be merged with the others of their policy and period.
    pub pooled: Vec<u32>,
}

struct MatchedClaim {
    /// Its place among the listing's claims.
    claim: u32,
    row: u32,
    /// Zero or less for a claim that came to nothing, which may yet have counted at an earlier date.
    amount: f64,
    count: u32,
}

/// Claims that have no place become bad rows of the listing.
pub fn attach_claims(
    listing: &mut ClaimListing,
    policies: &PolicyRows,
    request: &Request,
    notices: &mut Vec<Notice>,
    account: &mut Reconciliation,
) -> Result<Attached> {
    let extract = listing.extract;
    if request.refuses_counts() && listing.amounts.is_none() {
        return Err(no_candidate(extract, Role::Amount));
    }
    let placement = place_claims(listing, policies, request, notices)?;
    notices.extend(unplaced_notice(listing, &placement));
    let Placement { homes, pooled, .. } = placement;
    let stray = if listing.dates.is_some() { Fault::NotInForce } else { Fault::NoPolicyRow };
    let mut claims = Vec::new();
    let mut nil_rows = Vec::new();
    let mut left_out_rows = Vec::new();
    for (claim, (&row, home)) in (0..).zip(listing.claims.iter().zip(homes)) {
        let is_nil = listing.is_nil(row as usize);
        match (home, listing.amount_fault(row as usize)) {
            (None, _) => listing.bad_rows.add(stray, None, row as usize),
            (Some(ClaimHome::LeftOut), _) => left_out_rows.push(row),
            (_, Some(fault)) => listing.bad_rows.add(fault, listing.columns.amount, row as usize),
            (Some(ClaimHome::Unexposed), _) if is_nil => nil_rows.push(row),
            (Some(ClaimHome::Unexposed), _) => listing.bad_rows.add(Fault::ClaimsWithoutExposure, None, row as usize),
            (Some(ClaimHome::Kept(home)), _) => {
                nil_rows.extend(is_nil.then_some(row));
                let count = listing.count(row as usize);
                claims.extend((count > 0).then(|| MatchedClaim {
                    claim,
                    row: home,
                    amount: listing.amount(row as usize),
                    count,
                }));
            }
        }
    }

    let steps = [(Step::WithPolicy, &left_out_rows[..]), (Step::NilClaims, &nil_rows[..])];
    for (step, rows) in listing.bad_rows.by_step().chain(steps) {
        listing.leave_out(account, step, rows);
    }
    for follower in &listing.followers {
        account.share_fate(InputFile::Claims, follower.row, follower.leader);
    }
    let matched = claims.iter().filter(|claim| claim.amount > 0.0).count();
    account.post(InputFile::Claims, Step::Matched, Figures::of(Quantity::Rows, matched as f64).negated());

    nil_rows.retain(|&row| listing.count(row as usize) > 0);
    notices.extend(nil_claims_notice(listing, &nil_rows));
    let left_out = format!(
        "of the claim listing{}, the claim is left out along with its policy row",
        listing.share(&left_out_rows)
    );
    notices.extend(extract.notice(Code::Filtered, &left_out_rows, left_out));
    if request.valuation.as_ref().is_none_or(|valuation| valuation.as_of.is_none()) && !request.wants_a_date() {
        notices.extend(unearned_notice(listing, policies));
    }
    Ok(Attached { claims, pooled })
}

/// The claims of each row of the policy extract, all taken as final.
pub struct SummedClaims {
    pub outcomes: Outcomes,
    /// Each claim has its size, where those are known.
    pub sizes: Option<Vec<f64>>,
}

impl Attached {
    /// The row of the listing that begins each claim, in order, with the number of claims that it stands for.
    pub fn counts_by_row(&self, listing: &ClaimListing) -> Vec<(u32, u32)> {
        let count = |claim: &MatchedClaim| if claim.amount > 0.0 { claim.count } else { 0 };
        self.claims.iter().map(|claim| (listing.claims[claim.claim as usize], count(claim))).collect()
    }

    /// `periods` are those of the policy extract's rows.
    pub fn summed(
        &self,
        has_amounts: bool,
        periods: &[u16],
        restatement: Option<&Restatement>,
        request: &Request,
    ) -> SummedClaims {
        let restated = |claim: &MatchedClaim| {
            let factor = restatement.map_or(1.0, |restatement| restatement.factor(periods[claim.row as usize]));
            MatchedClaim { amount: claim.amount * factor, ..*claim }
        };
        let mut claims: Vec<MatchedClaim> =
            self.claims.iter().filter(|claim| claim.amount > 0.0).map(restated).collect();
        let sizes = has_amounts.then(|| claims.iter().map(|claim| claim.amount).collect());
        // A fixed order of addition keeps the totals free of the listing's order.
        claims.par_sort_unstable_by(|a, b| {
            a.row.cmp(&b.row).then(a.amount.total_cmp(&b.amount)).then(a.count.cmp(&b.count))
        });
        // Each claim is capped on its own.
        let amounts_by_row = |cap: f64| {
            let mut amounts = vec![0.0; periods.len()];
            for claim in &claims {
                amounts[claim.row as usize] += claim.amount.min(cap * f64::from(claim.count));
            }
            amounts
        };
        let amounts =
            || Amounts { incurred: amounts_by_row(f64::INFINITY), capped: request.large_loss.map(amounts_by_row) };
        if request.refuses_counts() {
            return SummedClaims { outcomes: Outcomes::Amounts(amounts()), sizes };
        }
        let mut counts = vec![0_u32; periods.len()];
        for claim in &claims {
            counts[claim.row as usize] = counts[claim.row as usize].saturating_add(claim.count);
        }
        SummedClaims { outcomes: Outcomes::with_counts(counts, has_amounts.then(amounts)), sizes }
    }

    /// A claim counts from its first row with an amount, for as long as it nets to more than nothing.
    pub fn ledger(&self, listing: &ClaimListing, first_day_of_period: impl Fn(usize) -> Day) -> Ledger {
        let mut ledger = Ledger::default();
        for &MatchedClaim { claim, row, count, .. } in &self.claims {
            let claim = &listing.histories.claims[claim as usize];
            let entries = listing.histories.history(claim).iter().map(|total| Entry {
                booked: total.booked,
                row,
                count: if total.amount > 0.0 { count } else { 0 },
                amount: total.amount.max(0.0),
            });
            let origin = listing.loss_day(claim.row as usize).unwrap_or_else(|| first_day_of_period(row as usize));
            ledger.open_account(origin, entries);
        }
        ledger
    }
}

fn place_claims(
    listing: &ClaimListing,
    policies: &PolicyRows,
    request: &Request,
    notices: &mut Vec<Notice>,
) -> Result<Placement> {
    let timeline = &policies.columns.timeline;
    let roles = policies.columns.roles;
    if roles[Role::Start].is_some() && roles[Role::Start] == roles[Role::Period] && listing.dates.is_none() {
        notices.push(undated_notice());
    }
    let is_dated = |&row: &usize| listing.timeline.period(row).is_some_and(|period| period.from_date);
    let dated_row = listing.claims.iter().map(|&row| row as usize).find(is_dated).filter(|_| listing.dates.is_none());
    let Some(dated_row) = dated_row else { return Ok(Placement::new(listing, policies, 0)) };
    let example = policies.calendar.label(0);
    if timeline.is_fiscal() {
        let cause =
            format!("a date cannot be placed in a period such as {}, whose first day is not known", quoted(example));
        return Err(Failure::data(cause).at(Place::InFile(listing.extract.place(dated_row))).remedy(phrase![
            "Give that day with ",
            option("year-start"),
            ", or give the listing a column of periods"
        ]));
    }
    if timeline.is_dated() && listing.timeline.is_dated() {
        notices.push(both_dated_notice(policies.calendar.noun()));
    }
    let by_start = Placement::new(listing, policies, 0);
    if request.periods.year_start.is_none() || !timeline.has_single_years() {
        return Ok(by_start);
    }
    // FY2020 starts in 2020 at one insurer and ends in it at another.
    let by_end = Placement::new(listing, policies, 1);
    let (named_for, placement, other) =
        if by_end.strays() < by_start.strays() { ("ends", by_end, by_start) } else { ("starts", by_start, by_end) };
    let message = format!(
        "{example} is taken to be named for the year that it {named_for} in. That leaves {} of the claims without a \
         policy row, against {} the other way. To be sure, write the periods as 2019/20.",
        placement.strays(),
        other.strays()
    );
    notices.push(Notice::new(Code::FiscalYears, message));
    Ok(placement)
}

fn unplaced_notice(listing: &ClaimListing, placement: &Placement) -> Option<Notice> {
    let merged = if placement.lacks_many_units() {
        "every policy's rows are merged, since merging only those with such claims would bias the tariff"
    } else {
        "the rows of that policy are merged"
    };
    let what = format!(
        "of the claim listing{}, the unit is empty or was not on the policy, so {merged}. Check that both files spell \
         units alike, leading zeros included",
        listing.share(&placement.without_unit)
    );
    listing.extract.notice(Code::UnplacedClaims, &placement.without_unit, what)
}

fn undated_notice() -> Notice {
    let message = phrase![
        "The listing has periods and no dates, so a claim goes to the cover that starts in its period. That is wrong \
         for accident years: name a column of dates with ",
        option("claims-period"),
        ".",
    ];
    Notice::new(Code::DatedListing, message)
}

fn both_dated_notice(unit: &str) -> Notice {
    let message = phrase![
        format!("Policy rows and claims are both dated, and each goes to its own {unit}. "),
        "If cover runs across the end of one, name its dates with ",
        Role::Start.option(),
        " and ",
        Role::End.option(),
        ".",
    ];
    Notice::new(Code::DatedListing, message)
}

/// Cover that had not run out when the listing was made has fewer claims than its exposure would bring.
fn unearned_notice(listing: &ClaimListing, policies: &PolicyRows) -> Option<Notice> {
    let dates = listing.dates.as_ref()?;
    let cover = policies.columns.cover.as_ref()?;
    let last_claim: NaiveDate = (0..listing.extract.rows).filter_map(|row| dates.date(row)).max()?;
    let last_period = policies.calendar.origin + i32::from(policies.calendar.last());
    let kept = policies.sorted.kept.iter().map(|&row| row as usize);
    let mut days = 0;
    let mut unearned_days = 0;
    for span in
        kept.filter(|&row| policies.columns.timeline.ordinal(row) == Some(last_period)).flat_map(|row| cover.span(row))
    {
        days += (span.until - span.from).num_days();
        unearned_days += (span.until - span.from.max(last_claim)).num_days().max(0);
    }
    let share = unearned_days as f64 / days as f64;
    let message = phrase![
        format!(
            "{} of the cover of {} lies after the listing's last claim, on {last_claim}. If the listing was made then, \
             that period's claims are too few for its exposure: give the day with ",
            percent(share, 0),
            policies.calendar.label(policies.calendar.last())
        ),
        option("as-of"),
        ".",
    ];
    (share > TELLING_UNEARNED_SHARE).then(|| Notice::new(Code::UnearnedCover, message))
}

fn nil_claims_notice(listing: &ClaimListing, rows: &[u32]) -> Option<Notice> {
    // Added in order of size, so that the order of the file does not show in the sum.
    let mut amounts: Vec<f64> = rows.iter().map(|&row| listing.amount(row as usize)).collect();
    amounts.sort_by(f64::total_cmp);
    let refunded = -amounts.iter().sum::<f64>();
    let verb = if rows.len() == 1 { "is" } else { "are" };
    let mut message = format!("{} came to nothing, and {verb} not counted.", counted(rows.len(), "listed claim"));
    if refunded >= 0.5 {
        message += &format!(" Recoveries beyond what was paid, of {} in all, are left out too.", grouped(refunded, 0));
    }
    let places = rows.iter().map(|&row| listing.extract.place(row as usize));
    (!rows.is_empty()).then(|| Notice::new(Code::NilClaims, message).about(rows.len(), places))
}
