//! From a policy table, and perhaps a claim listing, to a portfolio.

use rayon::prelude::*;
use strum::VariantArray;

use super::columns::policy_columns::PolicyColumns;
use super::formats::extract::Extract;
use super::preview::Preview;
use super::request::Request;
use super::reshape::attach::attach_claims;
use super::reshape::listing::ClaimListing;
use super::reshape::policy_keys::PolicyKeys;
use super::roles::{self, ByRole, Role};
use super::rules::bad_rows::{BadRows, no_usable_rows, refusal};
use super::rules::leakage::leaks;
use super::rules::sorting::sort_rows;
use super::rules::wanted_rows::WantedRows;
use crate::error::{Result, bail};
use crate::panel::Panel;
use crate::panel::assemble::Rows;
use crate::panel::checks::period_notices;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::{counted, listed};

/// The portfolio, and the name of the column that played each role.
pub fn read_panel(
    extract: &Extract,
    listing: Option<&Extract>,
    request: &Request,
    progress: &Progress,
) -> Result<(Panel, ByRole<Option<String>>)> {
    let mut notices = extract.notices.clone();
    let factor_columns =
        request.factors.iter().map(|factor| extract.find(&factor.column)).collect::<Result<Vec<_>>>()?;
    if listing.is_some() && request.columns[Role::Count].is_some() {
        bail!(Usage, "with --claims the listing's rows are counted, so leave out --count");
    }
    let own_roles = if listing.is_some() { &[Role::Policy, Role::Period, Role::Exposure] } else { Role::VARIANTS };
    let roles = roles::resolve(extract, own_roles, &request.columns, &factor_columns, &mut notices)?;
    let mut names: ByRole<Option<String>> = ByRole::default();
    for &role in own_roles {
        names[role] = Some(roles::column_name(extract, roles[role]));
    }
    let mut cells = PolicyColumns::read(extract, roles, request, &mut notices, progress)?;
    progress.enter("checking rows", 0.12)?;
    let wanted = WantedRows::find(extract, &cells, &request.conditions, &mut notices)?;
    let is_wanted = |row: usize| wanted.contains(row);
    for factor in &cells.factors {
        factor.refuse_text(extract, |row| is_wanted(row) && !extract.is_ragged(row))?;
    }
    let sorting = sort_rows(extract, &cells, &wanted, progress)?;
    let report =
        |bad: &BadRows, extract: &Extract, context: &[usize]| bad.notices(extract, context, request.skip_bad_rows);
    let mut faults = report(&sorting.bad, extract, roles[Role::Policy].as_slice())?;
    if sorting.kept.is_empty() {
        return Err(no_usable_rows(extract, &faults));
    }
    notices.extend(sorting.notices(extract));
    notices.extend(cells.factors.iter().flat_map(|factor| factor.notices(extract, &sorting.kept)));
    let calendar = cells.timeline.calendar(extract, &sorting.kept)?;
    let periods = cells.timeline.positions_in(&calendar);
    let has_renewals = sorting.renewal_period == Some(calendar.origin + i32::from(calendar.last()));
    let (counts, amounts) = claims(&mut cells, &sorting.nil_claims, extract.rows);
    let keys = listing.map(|_| PolicyKeys::new(&cells, &sorting));
    let PolicyColumns { ids, mut numbers, factors, .. } = cells;
    let exposures = numbers[Role::Exposure].take().unwrap_or_else(|| vec![1.0; extract.rows]);
    let factors = factors.into_iter().map(|factor| factor.factor).collect();
    let rows = Rows {
        kept: sorting.kept,
        policies: ids,
        periods,
        exposures,
        counts,
        amounts,
        factors,
        calendar,
        has_renewals,
    };
    let mut panel = rows.assemble(&|row| extract.place(row))?;
    notices.append(&mut panel.notices);
    if let (Some(listing), Some(keys)) = (listing, keys) {
        let listing = ClaimListing::read(listing, &names, request, panel.calendar.unit, &mut notices)?;
        let bad = attach_claims(&listing, &keys, request.large_loss, &mut panel, &mut notices)?;
        faults.extend(report(&bad, listing.extract, &[listing.policy_column, listing.period_column])?);
        names[Role::Amount] = Some(roles::column_name(listing.extract, listing.amount_column));
    } else if let (Some(limit), Some(amounts)) = (request.large_loss, &panel.amounts) {
        let capped = amounts.iter().zip(&panel.counts).map(|(amount, &count)| amount.min(limit * f64::from(count)));
        panel.capped_amounts = Some(capped.collect());
    }
    if !faults.is_empty() && !request.skip_bad_rows {
        return Err(refusal(&faults));
    }
    if request.large_loss.is_some() && panel.amounts.is_none() {
        bail!(Usage, "--large-loss needs claim amounts. Name their column with --amount");
    }
    notices.extend(faults);
    notices.extend(panel_notices(extract, &panel, &roles, request)?);
    panel.notices = notices;
    extract.release();
    Ok((panel, names))
}

/// Counts and amounts, with nil claims and empty cells as zero.
fn claims(cells: &mut PolicyColumns, nil_claims: &[u32], rows: usize) -> (Vec<u32>, Option<Vec<f64>>) {
    let mut counts = cells.numbers[Role::Count]
        .take()
        .map_or_else(|| vec![0; rows], |counts| counts.par_iter().map(|&count| count as u32).collect());
    nil_claims.iter().for_each(|&row| counts[row as usize] = 0);
    let mut amounts = cells.numbers[Role::Amount].take();
    if let Some(amounts) = &mut amounts {
        amounts.par_iter_mut().zip(&counts).filter(|(_, count)| **count == 0).for_each(|(amount, _)| *amount = 0.0);
    }
    (counts, amounts)
}

fn panel_notices(
    extract: &Extract,
    panel: &Panel,
    roles: &ByRole<Option<usize>>,
    request: &Request,
) -> Result<Vec<Notice>> {
    let mut notices = period_notices(panel);
    if roles[Role::Exposure].is_none() && request.columns[Role::Exposure].is_none() {
        notices.push(Notice::new(
            Code::NoExposure,
            "No exposure column was recognised, so each row counts as 1. If there is one, name it with --exposure.",
        ));
    }
    if panel.has_renewals {
        let last = panel.calendar.last();
        let rows = panel.periods.iter().filter(|&&period| period == last).count();
        let message = format!(
            "{} has no counts or amounts: its {} are renewals, to be priced and never fitted.",
            panel.calendar.label(last),
            counted(rows, "row")
        );
        notices.push(Notice::new(Code::Renewals, message).about(rows, []));
    }
    if panel.amounts.is_none() && request.columns[Role::Amount].is_none() {
        notices.push(Notice::new(
            Code::CountsOnly,
            "No amount column: only claim counts are modelled, and a premium is an expected count.",
        ));
    }
    for factor in &panel.factors {
        let is_outcome = [Role::Count, Role::Amount]
            .iter()
            .any(|&role| roles[role].is_some_and(|index| extract.columns[index] == factor.name));
        if is_outcome || leaks(&factor.values, |row| panel.counts[row] > 0, panel.row_count()) {
            let message = format!(
                "{} reveals the claims it is meant to forecast (leakage), so the results will look far too good. Leave it out.",
                factor.name
            );
            notices.push(Notice::new(Code::Leakage, message));
        }
    }
    if request.factors.is_empty() {
        let previews = Preview::of(extract)?;
        let counts = roles[Role::Count].map(|index| &previews[index]);
        let free = previews.iter().enumerate().filter(|(index, preview)| {
            Role::VARIANTS.iter().all(|&role| roles[role] != Some(*index)) && preview.objection(counts).is_none()
        });
        let candidates = listed(free.map(|(_, preview)| &preview.name));
        let advice =
            if candidates.is_empty() { String::new() } else { format!(" Candidates for --factors: {candidates}.") };
        notices.push(Notice::new(Code::NoFactors, format!("No rating factors: the tariff is one flat rate.{advice}")));
    }
    Ok(notices)
}
