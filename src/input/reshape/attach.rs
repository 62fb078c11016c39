//! Finding each listed claim's row in the panel, and summing the claims onto those rows.

use super::listing::ClaimListing;
use super::policy_keys::{Omission, PolicyKeys};
use crate::error::{Failure, Place, Result};
use crate::input::parse::number::UNREADABLE;
use crate::input::parse::period::Period;
use crate::input::request::Request;
use crate::input::roles::{Role, no_candidate};
use crate::input::rules::bad_rows::BadRows;
use crate::input::rules::fault::Fault;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Amounts, Outcomes};
use crate::panel::{MAX_CLAIMS, Panel};
use crate::text::{grouped, quoted};

/// What becomes of a row of the listing.
enum ClaimFate {
    Counted(MatchedClaim),
    Nil,
    LeftOutWithItsPolicy,
    Bad { fault: Fault, column: Option<usize> },
}

struct MatchedClaim {
    panel_row: usize,
    amount: f64,
}

/// Gives the panel its counts and amounts, and returns the listing's bad rows.
pub fn attach_claims(
    listing: &ClaimListing,
    keys: &PolicyKeys,
    request: &Request,
    panel: &mut Panel,
    notices: &mut Vec<Notice>,
) -> Result<BadRows> {
    let extract = listing.extract;
    let mut claims = Vec::new();
    let mut nil_rows = Vec::new();
    let mut left_out_rows = Vec::new();
    let mut bad_rows = BadRows::default();
    for row in 0..extract.rows {
        match fate_of(listing, row, keys, panel)? {
            ClaimFate::Counted(claim) => claims.push(claim),
            ClaimFate::Nil => nil_rows.push(row as u32),
            ClaimFate::LeftOutWithItsPolicy => left_out_rows.push(row as u32),
            ClaimFate::Bad { fault, column } => bad_rows.add(fault, column, row),
        }
    }

    // A fixed order of addition keeps the totals free of the listing's order.
    claims.sort_by(|a, b| a.panel_row.cmp(&b.panel_row).then(a.amount.total_cmp(&b.amount)));
    let rows = panel.row_count();
    let amounts = listing.amounts.is_some().then(|| Amounts {
        incurred: amounts_by_row(&claims, rows, f64::INFINITY),
        capped: request.large_loss.map(|cap| amounts_by_row(&claims, rows, cap)),
    });
    panel.outcomes = match amounts {
        Some(amounts) if request.refuses_counts() => Outcomes::Amounts(amounts),
        None if request.refuses_counts() => return Err(no_candidate(extract, Role::Amount)),
        amounts => Outcomes::with_counts(count_claims(&claims, &extract.name, panel)?, amounts),
    };

    let nil = "of the claim listing with an amount of zero or less: not counted as claims";
    notices.extend(extract.notice(Code::NilClaims, &nil_rows, nil));
    let left_out = "of the claim listing left out along with their policy rows";
    notices.extend(extract.notice(Code::Filtered, &left_out_rows, left_out));
    if keys.is_dated && listing.timeline.is_dated() {
        notices.push(both_dated_notice(panel.calendar.noun()));
    }
    notices.extend(listing.repeated_claims_notice()?);
    Ok(bad_rows)
}

fn fate_of(listing: &ClaimListing, row: usize, keys: &PolicyKeys, panel: &Panel) -> Result<ClaimFate> {
    let bad = |fault: Fault, column: Option<usize>| Ok(ClaimFate::Bad { fault, column });
    if listing.extract.is_ragged(row) {
        return bad(Fault::Ragged, None);
    }
    let Some(id) = listing.ids.label(row) else { return bad(Fault::NoId, Some(listing.policy_column)) };
    let Some(period) = listing.timeline.period(row) else {
        return bad(Fault::of_period(&listing.timeline, row), Some(listing.period_column));
    };
    if period.from_date && keys.is_fiscal {
        let example = quoted(panel.calendar.label(0));
        let cause = format!("a date cannot be placed in a period such as {example}, whose first day is not known");
        return Err(Failure::data(cause)
            .at(Place::InFile(listing.extract.place(row)))
            .remedy("Give the listing a column of periods"));
    }

    let panel_row = find_panel_row(panel, id, period);
    if panel_row.is_none() {
        match keys.omission(id, period.ordinal) {
            None => return bad(Fault::NoPolicyRow, None),
            Some(Omission::LeftOut) => return Ok(ClaimFate::LeftOutWithItsPolicy),
            // A nil claim on such a row is no fault, so the amount decides.
            Some(Omission::Unexposed) => {}
        }
    }
    // Without amounts, every row counts as a claim.
    let amount = listing.amounts.as_ref().map_or(1.0, |amounts| amounts[row]);
    match panel_row {
        _ if amount == UNREADABLE => bad(Fault::NotANumber, listing.amount_column),
        _ if amount.is_nan() => bad(Fault::NoAmount, listing.amount_column),
        _ if amount <= 0.0 => Ok(ClaimFate::Nil),
        None => bad(Fault::ClaimsWithoutExposure, None),
        Some(panel_row) => Ok(ClaimFate::Counted(MatchedClaim { panel_row, amount })),
    }
}

fn find_panel_row(panel: &Panel, id: &str, period: &Period) -> Option<usize> {
    if period.unit != panel.calendar.unit {
        return None;
    }
    let position = u16::try_from(period.ordinal - panel.calendar.origin).ok()?;
    panel.row_at(panel.ids.find_id(id)?, position)
}

fn count_claims(claims: &[MatchedClaim], listing_name: &str, panel: &Panel) -> Result<Vec<u32>> {
    let mut counts = vec![0; panel.row_count()];
    for claim in claims {
        counts[claim.panel_row] += 1;
        if counts[claim.panel_row] > MAX_CLAIMS {
            let id = quoted(panel.ids.get(panel.policy_of(claim.panel_row)));
            let limit = grouped(MAX_CLAIMS.into(), 0);
            return Err(Failure::data(format!("policy {id} has more than the limit of {limit} claims in one period"))
                .at(Place::InFile(listing_name.to_owned()))
                .remedy("Split the policy"));
        }
    }
    Ok(counts)
}

/// Each claim is capped on its own.
fn amounts_by_row(claims: &[MatchedClaim], rows: usize, cap: f64) -> Vec<f64> {
    let mut amounts = vec![0.0; rows];
    for claim in claims {
        amounts[claim.panel_row] += claim.amount.min(cap);
    }
    amounts
}

fn both_dated_notice(unit: &str) -> Notice {
    let message = format!(
        "Policy rows and claims are both dated, and each goes to its calendar {unit}. \
         If cover runs across the end of one, give the listing each claim's policy period instead."
    );
    Notice::new(Code::DatedListing, message)
}
