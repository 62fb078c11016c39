//! A claim listing, one row a claim, summed onto the policy rows.

use std::collections::{HashMap, HashSet};

use crate::error::{Result, bail};
use crate::input::columns::decimal;
use crate::input::columns::ids::read_ids;
use crate::input::columns::timeline::Timeline;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::is_date;
use crate::input::parse::number::UNREADABLE;
use crate::input::preview::Preview;
use crate::input::request::Request;
use crate::input::roles::{self, ByRole, NO_COLUMN, Role};
use crate::input::rules::bad_rows::BadRows;
use crate::input::rules::fault::Fault;
use crate::input::rules::sorting::SortedRows;
use crate::panel::labels::{Coded, Labels};
use crate::panel::notice::{Code, Notice};
use crate::panel::{MAX_CLAIMS, Panel};
use crate::text::{grouped, listed, quoted};

/// The policy table's rows that the portfolio lacks, to tell a claim that was filtered out from one that is astray.
pub struct PolicyKeys {
    ids: Labels,
    is_fiscal: bool,
    is_dated: bool,
    /// By id code and period: whether the row went for having no exposure.
    left_out: HashMap<(u32, i32), bool>,
}

impl PolicyKeys {
    pub fn new(ids: &Coded, timeline: &Timeline, sorting: &SortedRows) -> Self {
        let mut kept = sorting.kept.iter().peekable();
        let gone = (0..ids.codes.len() as u32).filter(|row| kept.next_if_eq(&row).is_none());
        let key = |row: u32| {
            Some((
                (ids.codes[row as usize], timeline.ordinal(row as usize)?),
                sorting.unexposed.binary_search(&row).is_ok(),
            ))
        };
        Self {
            left_out: gone.filter_map(key).collect(),
            is_fiscal: timeline.is_fiscal(),
            is_dated: timeline.is_dated(),
            ids: ids.labels.clone(),
        }
    }
}

pub struct ClaimListing<'a> {
    pub extract: &'a Extract,
    /// The policy and the period.
    pub key_columns: [usize; 2],
    amount_column: Option<usize>,
    ids: Coded,
    timeline: Timeline,
    amounts: Option<Vec<f64>>,
}

impl<'a> ClaimListing<'a> {
    /// `names` are the policy table's columns, which the listing is expected to share.
    pub fn read(
        extract: &'a Extract,
        names: &ByRole<Option<String>>,
        request: &Request,
        panel: &Panel,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        notices.extend(extract.notices.iter().cloned());
        let policy = key_column(extract, Role::Policy, request.listing_policy.as_deref(), names, notices)?;
        let period = key_column(extract, Role::Period, request.listing_period.as_deref(), names, notices)?;
        let amount_column =
            roles::resolve(extract, &[Role::Amount], &request.columns, &[policy, period], notices)?[Role::Amount];
        extract.prefetch([policy, period].into_iter().chain(amount_column))?;
        let mark = decimal::decide(extract, amount_column.as_slice(), request.decimal, notices)?;
        let amounts = amount_column.map(|index| extract.convert(index, |column| column.numbers(mark))).transpose()?;
        let timeline = Timeline::read(extract, period, panel.calendar.unit, request.date_order)?;
        Ok(Self {
            extract,
            key_columns: [policy, period],
            amount_column,
            ids: read_ids(extract, policy)?,
            timeline,
            amounts,
        })
    }

    pub fn amount_name(&self) -> String {
        self.amount_column.map_or(NO_COLUMN, |index| &self.extract.columns[index]).to_owned()
    }

    /// A listing of payments looks just like a listing of claims, but for its claim numbers.
    fn repeated_claims(&self) -> Result<Option<Notice>> {
        let Some(index) = self.extract.columns.iter().position(|name| roles::is_claim_id(name)) else {
            return Ok(None);
        };
        let (claims, mut seen) = (read_ids(self.extract, index)?, HashSet::new());
        let repeats = |&row: &usize| {
            claims.label(row).is_some()
                && !seen.insert((self.ids.codes[row], self.timeline.ordinal(row), claims.codes[row]))
        };
        let rows: Vec<u32> = (0..self.extract.rows).filter(repeats).map(|row| row as u32).collect();
        let what = format!(
            "of the listing with a {} seen before, each counted as a claim of its own. If these are payments, sum them by claim first",
            self.extract.columns[index]
        );
        Ok(self.extract.notice(Code::RepeatedClaims, &rows, what))
    }

    pub fn attach(
        &self,
        panel: &mut Panel,
        keys: &PolicyKeys,
        large_loss: Option<f64>,
        notices: &mut Vec<Notice>,
    ) -> Result<BadRows> {
        let (extract, [policy_column, period_column]) = (self.extract, self.key_columns);
        let (mut bad, mut claims, mut nil, mut left_out) = (BadRows::default(), Vec::new(), Vec::new(), Vec::new());
        for row in 0..extract.rows {
            let amount = self.amounts.as_ref().map_or(1.0, |amounts| amounts[row]);
            let key = match (self.ids.label(row), self.timeline.period(row)) {
                _ if extract.is_ragged(row) => Err((Fault::Ragged, None)),
                (None, _) => Err((Fault::NoId, Some(policy_column))),
                (_, None) => Err((Fault::of_period(&self.timeline, row), Some(period_column))),
                (Some(id), Some(period)) => Ok((id, period)),
            };
            let Ok((id, period)) = key.map_err(|(fault, column)| bad.add(fault, column, row)) else { continue };
            if period.from_date && keys.is_fiscal {
                bail!(
                    Data,
                    "{}: a date cannot be placed in a period such as {}, whose first day is not known. Give the listing a column of periods",
                    extract.place(row),
                    quoted(panel.calendar.label(0))
                );
            }
            let offset = u16::try_from(period.ordinal - panel.calendar.origin)
                .ok()
                .filter(|_| period.unit == panel.calendar.unit);
            let target = panel.ids.find_id(id).zip(offset).and_then(|(policy, period)| panel.row_at(policy, period));
            let was_unexposed = || keys.left_out.get(&(keys.ids.find_id(id)? as u32, period.ordinal)).copied();
            match (target, target.is_none().then(was_unexposed).flatten()) {
                (None, Some(false)) => left_out.push(row as u32),
                (None, None) => bad.add(Fault::NoPolicyRow, None, row),
                _ if amount == UNREADABLE => bad.add(Fault::NotANumber, self.amount_column, row),
                _ if amount.is_nan() => bad.add(Fault::NoAmount, self.amount_column, row),
                _ if amount <= 0.0 => nil.push(row as u32),
                (None, Some(true)) => bad.add(Fault::ClaimsWithoutExposure, None, row),
                (Some(target), _) => claims.push((target, amount)),
            }
        }
        notices.extend(extract.notice(
            Code::NilClaims,
            &nil,
            "of the claim listing with an amount of zero or less: not counted as claims",
        ));
        notices.extend(extract.notice(
            Code::Filtered,
            &left_out,
            "of the claim listing left out along with their policy rows",
        ));
        // A fixed order of addition keeps the totals free of the listing's order.
        claims.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let rows = panel.row_count();
        let totals = |limit: f64| {
            let mut totals = vec![0.0; rows];
            claims.iter().for_each(|&(row, amount)| totals[row] += amount.min(limit));
            totals
        };
        panel.amounts = self.amounts.as_ref().map(|_| totals(f64::INFINITY));
        panel.capped_amounts = self.amounts.as_ref().and(large_loss).map(totals);
        for &(row, _) in &claims {
            panel.counts[row] += 1;
            if panel.counts[row] > MAX_CLAIMS {
                let (id, limit) = (quoted(panel.ids.get(panel.policy_of(row))), grouped(MAX_CLAIMS.into(), 0));
                bail!(
                    Data,
                    "{}: policy {id} has more than the limit of {limit} claims in one period. Split the policy",
                    extract.name
                );
            }
        }
        if keys.is_dated && self.timeline.is_dated() {
            let unit = panel.calendar.noun();
            let message = format!(
                "Policy rows and claims are both dated, and each goes to its calendar {unit}. If cover runs across the end of one, give the listing each claim's policy period instead."
            );
            notices.push(Notice::new(Code::DatedListing, message));
        }
        notices.extend(self.repeated_claims()?);
        Ok(bad)
    }
}

/// The column named for the listing, else the one named as in the policy table, else a guess.
fn key_column(
    extract: &Extract,
    role: Role,
    named: Option<&str>,
    names: &ByRole<Option<String>>,
    notices: &mut Vec<Notice>,
) -> Result<usize> {
    if let Some(found) =
        named.map(|name| extract.find(name)).or_else(|| extract.find(names[role].as_ref()?).ok().map(Ok))
    {
        return found;
    }
    let mut candidates = role.candidates(&extract.columns, &|_| false);
    if role == Role::Period && candidates.len() != 1 {
        let previews = Preview::of(extract)?;
        let holds_dates = |&index: &usize| previews[index].samples.first().is_some_and(|sample| is_date(sample));
        candidates.extend((0..previews.len()).filter(holds_dates));
        candidates.sort_unstable();
        candidates.dedup();
        // Of a claim's dates, it is the one when it happened that says which period it belongs to.
        let occurred = |&index: &usize| {
            ["loss", "accident", "occur", "incident"]
                .iter()
                .any(|word| extract.columns[index].to_lowercase().contains(word))
        };
        if candidates.iter().any(occurred) {
            candidates.retain(occurred);
        }
    }
    let [index] = candidates[..] else {
        bail!(
            Data,
            "{}: name the claim's {role} column with --claims-{role}. The columns are {}",
            extract.name,
            listed(&extract.columns)
        );
    };
    notices.push(Notice::new(
        Code::GuessedColumns,
        format!("Guessed for the claim listing: --claims-{role} {}.", extract.columns[index]),
    ));
    Ok(index)
}
