//! The rules that each row of a policy table must meet.

use super::bad_rows::{BadRows, Fault};
use crate::error::{Result, bail};
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::UNREADABLE;
use crate::input::request::Reading;
use crate::input::roles::Role;
use crate::panel::labels::MISSING;
use crate::panel::{MAX_CLAIMS, Values};
use crate::progress::Progress;
use crate::text::grouped;

/// The rows of a table by what is to become of them.
#[derive(Default)]
pub struct SortedRows {
    pub kept: Vec<u32>,
    /// Kept, but their claims came to nothing.
    pub nil_claims: Vec<u32>,
    pub unexposed: Vec<u32>,
    pub bad: BadRows,
    too_many_claims: Option<usize>,
}

/// The last period, if its rows have neither counts nor amounts and so are renewals.
pub fn renewal_period(cells: &PolicyColumns, is_wanted: &impl Fn(usize) -> bool) -> Option<i32> {
    let counts = cells.numbers[Role::Count].as_ref().filter(|counts| counts.iter().any(|count| count.is_nan()))?;
    let ordinals =
        || (0..counts.len()).filter(|&row| is_wanted(row)).filter_map(|row| Some((row, cells.timeline.ordinal(row)?)));
    let last = ordinals().map(|(_, ordinal)| ordinal).max()?;
    let is_empty = |row: usize| {
        counts[row].is_nan() && cells.numbers[Role::Amount].as_ref().is_none_or(|amounts| amounts[row].is_nan())
    };
    ordinals().all(|(row, ordinal)| ordinal < last || is_empty(row)).then_some(last)
}

pub fn sort_rows(
    extract: &Extract,
    cells: &PolicyColumns,
    is_wanted: &(impl Fn(usize) -> bool + Sync),
    renewals: Option<i32>,
    progress: &Progress,
) -> Result<SortedRows> {
    let chunks = progress.map_chunks(extract.rows, 1 << 16, |rows| {
        let mut sorting = SortedRows { kept: Vec::with_capacity(rows.len()), ..SortedRows::default() };
        for row in rows {
            // A ragged row's fields may have shifted, so not even the filter can be trusted on it.
            if extract.is_ragged(row) {
                sorting.bad.add(Fault::Ragged, None, row);
            } else if is_wanted(row) {
                sorting.judge(cells, row, renewals);
            }
        }
        sorting
    })?;
    let mut all = SortedRows { kept: Vec::with_capacity(extract.rows), ..SortedRows::default() };
    for chunk in chunks {
        if let Some(row) = chunk.too_many_claims {
            bail!(
                Data,
                "{} has more than the limit of {} claims. Check that --count names the claim count",
                extract.place(row),
                grouped(MAX_CLAIMS.into(), 0)
            );
        }
        all.kept.extend(chunk.kept);
        all.nil_claims.extend(chunk.nil_claims);
        all.unexposed.extend(chunk.unexposed);
        all.bad.absorb(chunk.bad);
    }
    Ok(all)
}

impl SortedRows {
    #[inline]
    fn judge(&mut self, cells: &PolicyColumns, row: usize, renewals: Option<i32>) {
        let mut is_good = true;
        let mut fault = |fault: Fault, column: Option<usize>| {
            is_good = false;
            self.bad.add(fault, column, row);
        };
        let value = |role: Role| cells.number(role, row);
        let period = cells.timeline.period(row);
        let is_renewal = period.is_some_and(|period| Some(period.ordinal) == renewals);
        let (count, amount) = (value(Role::Count).filter(|_| !is_renewal).unwrap_or(0.0), value(Role::Amount));
        let exposure = value(Role::Exposure).unwrap_or(1.0);
        let is_nil = count > 0.0 && amount.is_some_and(|amount| amount <= 0.0);
        let faults = [
            (Role::Policy, (cells.ids.codes[row] == MISSING).then_some(Fault::NoId)),
            (Role::Period, period.is_none().then(|| Fault::of_period(&cells.timeline, row))),
            (Role::Count, count_fault(count)),
            (Role::Amount, amount.and_then(|amount| amount_fault(count, amount))),
            (Role::Exposure, exposure_fault(exposure, count > 0.0 && !is_nil)),
        ];
        for (role, found) in faults {
            found.into_iter().for_each(|found| fault(found, cells.roles[role]));
        }
        // A row without exposure is dropped, whatever its factors are.
        for factor in cells.factors.iter().filter(|_| exposure != 0.0) {
            if let Values::Numbers(numbers) = &factor.factor.values {
                factor_fault(numbers[row], factor.reading)
                    .into_iter()
                    .for_each(|found| fault(found, Some(factor.index)));
            }
        }
        if count.is_finite() && count > f64::from(MAX_CLAIMS) {
            self.too_many_claims.get_or_insert(row);
        }
        if is_good && exposure == 0.0 {
            self.unexposed.push(row as u32);
        } else if is_good {
            self.kept.push(row as u32);
            self.nil_claims.extend(is_nil.then_some(row as u32));
        }
    }
}

fn count_fault(count: f64) -> Option<Fault> {
    match count {
        UNREADABLE => Some(Fault::NotANumber),
        _ if count.is_nan() => Some(Fault::NoCount),
        _ => (count < 0.0 || count != count as i64 as f64).then_some(Fault::BadCount),
    }
}

fn amount_fault(count: f64, amount: f64) -> Option<Fault> {
    match amount {
        UNREADABLE => Some(Fault::NotANumber),
        _ if amount.is_nan() => (count > 0.0).then_some(Fault::NoAmount),
        _ => (count == 0.0 && amount != 0.0).then_some(Fault::AmountWithoutCount),
    }
}

fn exposure_fault(exposure: f64, has_claims: bool) -> Option<Fault> {
    match exposure {
        UNREADABLE => Some(Fault::NotANumber),
        0.0 => has_claims.then_some(Fault::ClaimsWithoutExposure),
        _ if exposure.is_nan() => Some(Fault::NoExposure),
        _ => (exposure < 0.0).then_some(Fault::NegativeExposure),
    }
}

fn factor_fault(value: f64, reading: Reading) -> Option<Fault> {
    match value {
        UNREADABLE => Some(Fault::NotANumber),
        _ if value.is_nan() => Some(Fault::EmptyFactor),
        _ => (reading == Reading::PositiveNumbers && value <= 0.0).then_some(Fault::LogOfNonPositive),
    }
}
