//! The roles of the policy table's columns, and what it means when one has none.

use std::sync::Arc;

use super::columns::policy_columns::{PolicyColumns, factor_columns};
use super::columns::timeline::Timeline;
use super::formats::cells::column::ExtractColumn;
use super::formats::extract::Extract;
use super::guesses;
use super::parse::number::EMPTY;
use super::request::Request;
use super::reshape::computed::extended;
use super::roles::{self, ByRole, NO_COLUMN, Role};
use crate::error::{Failure, Result};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped, listed};

pub struct TableRoles {
    pub places: ByRole<Option<usize>>,
    /// They are as options would give them.
    pub names: ByRole<Option<String>>,
}

impl TableRoles {
    pub fn find(extract: &Extract, has_listing: bool, request: &Request, notices: &mut Vec<Notice>) -> Result<Self> {
        let sought = Role::of_policy_table(has_listing);
        let places = guesses::resolve(extract, &sought, &request.columns, &factor_columns(extract, request)?, notices)?;
        if !has_listing && places[Role::Count].is_none() && places[Role::Amount].is_none() {
            return Err(no_claims(extract, request));
        }
        let mut names = ByRole::default();
        if request.refuses_counts() {
            names[Role::Count] = Some(NO_COLUMN.to_owned());
        }
        // To say "none" of an exposure that the cover dates give would mislead.
        let is_by_dates =
            |role: Role| role == Role::Exposure && places[Role::Start].is_some() && request.columns[role].is_none();
        // Nor may a saved model take the ids and periods from a file that has them, because its own had none.
        let is_key_not_found =
            |role: Role| matches!(role, Role::Policy | Role::Period) && request.columns[role].is_none();
        let is_stated_absent = |role: Role| role.is_usual() && !is_by_dates(role) && !is_key_not_found(role);
        for role in sought.into_iter().filter(|&role| places[role].is_some() || is_stated_absent(role)) {
            names[role] = Some(roles::column_name(extract, places[role]));
        }
        Ok(Self { places, names })
    }
}

/// A table of one period needs neither periods nor ids.
pub fn missing_keys_notices(
    extract: &Extract,
    columns: &PolicyColumns,
    has_listing: bool,
    request: &Request,
) -> Result<Vec<Notice>> {
    let is_not_found = |role: Role| columns.roles[role].is_none() && request.columns[role].is_none();
    if has_listing && columns.roles[Role::Policy].is_none() {
        return Err(Failure::data(format!(
            "{} has no column of policies for the listed claims to go to",
            extract.name
        ))
        .remedy(phrase![
            "Name it with ",
            Role::Policy.option(),
            "; the columns are ",
            listed(&extract.columns)
        ]));
    }
    if is_not_found(Role::Policy) && !columns.timeline.has_one_period() {
        return Err(roles::no_candidate(extract, Role::Policy));
    }
    let mut notices = Vec::new();
    if is_not_found(Role::Period) {
        let policies = columns.ids.labels.len();
        let repeats = format!(", though {} have {} rows", counted(policies, "policy"), grouped(extract.rows as f64, 0));
        let has_repeats = 3 * policies < 2 * extract.rows;
        let message = phrase![
            "No period column was recognised, so the book is taken as one period",
            if has_repeats { repeats } else { String::new() },
            ". If there is one, name it with ",
            Role::Period.option(),
            "."
        ];
        notices.push(Notice::new(if has_repeats { Code::UnusedColumn } else { Code::NoPeriodColumn }, message));
    }
    if is_not_found(Role::Policy) {
        let message = phrase![
            "No policy column was recognised, so each row is a policy of its own, numbered from 1. If there is one, name it with ",
            Role::Policy.option(),
            "."
        ];
        notices.push(Notice::new(Code::NoPolicyColumn, message));
    }
    Ok(notices)
}

/// New business has no claims to record. `None` unless the table lacks every column that could hold any.
pub fn with_empty_claims(extract: &Arc<Extract>, request: &Request) -> Result<Option<Arc<Extract>>> {
    let claim_roles = [Role::Count, Role::Amount];
    let named = claim_roles.iter().filter_map(|&role| request.columns[role].as_deref());
    let named: Vec<&str> = named.filter(|name| !roles::names_no_column(name)).collect();
    let may_hold_claims =
        |name: &String| claim_roles.iter().any(|role| role.fits_name(name)) && !request.rates_on(name);
    if named.is_empty()
        || named.iter().any(|name| extract.find(name).is_ok())
        || extract.columns.iter().any(may_hold_claims)
    {
        return Ok(None);
    }
    // A table of several periods is a history, and its lack of claims is an error.
    let period = request.columns[Role::Period].as_deref().and_then(|name| extract.find(name).ok());
    if !Timeline::read(extract, period, request.periods)?.has_one_period() {
        return Ok(None);
    }
    let empty = ExtractColumn::of_numbers(&vec![EMPTY; extract.rows]);
    let mut whole = extract.clone();
    for name in named {
        whole = Arc::new(extended(&whole, name, empty.clone())?);
    }
    Ok(Some(whole))
}

fn no_claims(extract: &Extract, request: &Request) -> Failure {
    if request.refuses_counts() {
        return roles::no_candidate(extract, Role::Amount);
    }
    Failure::data(format!("{} has no column that looks like the count, or the amount", extract.name)).remedy(phrase![
        "Name one with ",
        Role::Count.option(),
        " or ",
        Role::Amount.option(),
        ", or give a claim listing with ",
        option("claims"),
        "; the columns are ",
        listed(&extract.columns)
    ])
}
