//! What there is to say of a finished panel as a whole: what it lacks, and what looks too good.

use super::columns::respelt_ids::respelt_ids_notice;
use super::formats::extract::Extract;
use super::preview::Preview;
use super::request::Request;
use super::roles::{ByRole, Role};
use super::rules::leakage::leaks;
use super::rules::slips::exposure_slips_notice;
use super::rules::unused_columns::FileColumns;
use crate::error::Result;
use crate::panel::checks::period_notices;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Factor, Panel};
use crate::phrase::{option, phrase};
use crate::text::{counted, listed};

pub fn panel_notices(
    extract: &Extract,
    panel: &Panel,
    roles: &ByRole<Option<usize>>,
    request: &Request,
) -> Result<Vec<Notice>> {
    let mut notices = period_notices(panel);
    notices.extend(respelt_ids_notice(panel));
    notices.extend(exposure_slips_notice(extract, panel));
    notices.extend(unused_column_notices(extract, panel, roles, request));
    if roles[Role::Exposure].or(roles[Role::Start]).is_none() && request.columns[Role::Exposure].is_none() {
        let message = phrase![
            "No exposure column was recognised, so each row counts as 1. If there is one, name it with ",
            Role::Exposure.option(),
            ", or name cover dates with ",
            Role::Start.option(),
            " and ",
            Role::End.option(),
            ".",
        ];
        notices.push(Notice::new(Code::NoExposure, message));
    }
    // A book that is cut at a date is expected to have only a part of its last period.
    if roles[Role::Start] == roles[Role::Period] && panel.as_of().is_none() {
        notices.extend(thin_last_period_notice(panel));
    }
    if panel.has_renewals && panel.renewal_list.as_ref().is_none_or(|list| list.is_from_file) {
        notices.push(renewals_notice(panel));
    }
    if panel.outcomes.amounts().is_none() && request.columns[Role::Amount].is_none() {
        let message = "No amount column: only claim counts are modelled, and a premium is an expected count.";
        notices.push(Notice::new(Code::CountsOnly, message));
    }
    if panel.outcomes.counts().is_none() && request.columns[Role::Count].is_none() {
        let message = phrase![
            "No claim count column was recognised, so losses alone are modelled. If there is one, name it with ",
            Role::Count.option(),
            ".",
        ];
        notices.push(Notice::new(Code::AmountsOnly, message));
    }
    for factor in &panel.factors {
        let plays = |role: Role| roles[role].is_some_and(|index| extract.columns[index] == factor.name);
        let is_an_outcome = plays(Role::Count) || plays(Role::Amount);
        if is_an_outcome || leaks(&factor.values, |row| panel.outcomes.least_count(row) > 0, panel.row_count()) {
            notices.push(leakage_notice(factor));
        }
    }
    if request.factors.is_empty() {
        notices.push(no_factors_notice(extract, roles)?);
    }
    Ok(notices)
}

fn unused_column_notices(
    extract: &Extract,
    panel: &Panel,
    roles: &ByRole<Option<usize>>,
    request: &Request,
) -> Vec<Notice> {
    let file = FileColumns { extract, request, with_roles: &Vec::from_iter(roles.values().flatten().copied()) };
    let mut notices = file.beside_payments_notices(roles[Role::Amount]);
    if roles[Role::Start].is_some() && request.columns[Role::Cancelled].is_none() {
        notices.extend(file.cancellation_notice());
    }
    let has_own_claims = roles[Role::Count].or(roles[Role::Amount]).is_some();
    let has_shared_periods =
        panel.units.is_some() || panel.notices.iter().any(|notice| notice.code == Code::MergedRows);
    if has_own_claims && has_shared_periods && request.columns[Role::Valued].is_none() {
        notices.extend(file.valuation_notice(false));
    }
    notices
}

/// Mid-term changes after the year's end start a period of their own, which would be the one held out or renewed.
fn thin_last_period_notice(panel: &Panel) -> Option<Notice> {
    let last = panel.calendar.last();
    let policies_in = |period: u16| panel.periods.iter().filter(|&&other| other == period).count();
    let [before, latest] = [last.checked_sub(1)?, last].map(policies_in);
    let message = phrase![
        format!(
            "Only {} start a row in {}, against {before} in the period before, and only those are held out or renewed. If that period is not whole, leave it out with ",
            counted(latest, "policy"),
            panel.calendar.label(last)
        ),
        option("where"),
        ", or name a column of underwriting years with ",
        Role::Period.option(),
        ".",
    ];
    (3 * latest < 2 * before).then(|| Notice::new(Code::ThinPeriod, message))
}

fn renewals_notice(panel: &Panel) -> Notice {
    let last = panel.calendar.last();
    let outcomes = if panel.outcomes.counts().is_some() { "counts or amounts" } else { "amounts" };
    let rows = panel.periods.iter().filter(|&&period| period == last).count();
    let message = match last {
        0 => format!("The file has no {outcomes}, so each row is quoted as new business."),
        _ => format!(
            "{} has no {outcomes}: its {} are renewals, to be priced and never fitted.",
            panel.calendar.label(last),
            counted(rows, "row")
        ),
    };
    Notice::new(Code::Renewals, message).about(rows, [])
}

fn leakage_notice(factor: &Factor) -> Notice {
    let message = format!(
        "{} reveals the claims it is meant to forecast (leakage), so the results will look far too good. Leave it out.",
        factor.name
    );
    Notice::new(Code::Leakage, message)
}

fn no_factors_notice(extract: &Extract, roles: &ByRole<Option<usize>>) -> Result<Notice> {
    let previews = Preview::of(extract)?;
    let counts = roles[Role::Count].or(roles[Role::Amount]).map(|index| &previews[index]);
    let mut candidates = Vec::new();
    for (index, preview) in previews.iter().enumerate() {
        let has_role = roles.values().any(|&column| column == Some(index));
        if !has_role && preview.unsuitable(counts).is_none() {
            candidates.push(&preview.name);
        }
    }
    let mut message = phrase!["No rating factors: the tariff is one flat rate."];
    if !candidates.is_empty() {
        message = phrase![message, " Candidates for ", option("factors"), ": ", listed(candidates), "."];
    }
    Ok(Notice::new(Code::NoFactors, message))
}
