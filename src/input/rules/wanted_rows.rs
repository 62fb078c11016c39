//! Rows that are set aside before any rule is applied: those after the date, those a filter leaves out, and totals.

use rayon::prelude::*;

use super::conditions::{ErrorColumns, RowFilter};
use super::shares::{BookShares, Measure};
use crate::error::{Failure, Result};
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::formats::layout::header::TOTAL_WORDS;
use crate::input::reconciliation::{Reconciliation, Step};
use crate::input::request::Request;
use crate::input::roles::Role;
use crate::panel::notice::{Code, Notice};
use crate::phrase::option;
use crate::text::capitalised;

/// Totals hold half of a column's sum, but for rounding.
const LEAST_SHARE_OF_TOTALS: f64 = 0.49;

pub struct WantedRows {
    /// There is one for each row, or `None` where there is neither a date nor a condition.
    meets_conditions: Option<Vec<bool>>,
    total_rows: Vec<u32>,
    pub error_columns: ErrorColumns,
}

impl WantedRows {
    /// `known` says by row whether it was there on the date, if there is one.
    pub fn find(
        extract: &Extract,
        columns: &PolicyColumns,
        known: Option<Vec<bool>>,
        request: &Request,
        notices: &mut Vec<Notice>,
        account: &mut Reconciliation,
    ) -> Result<Self> {
        let conditions = &request.conditions;
        let total_rows = total_rows(columns);
        let is_known = |row: usize| known.as_ref().is_none_or(|known| known[row]);
        let rows_where = |holds: &(dyn Fn(usize) -> bool + Sync)| -> Vec<u32> {
            (0..extract.rows as u32).into_par_iter().filter(|&row| holds(row as usize)).collect()
        };
        if known.is_some() {
            columns.leave_out(account, Step::AfterDate, &rows_where(&|row| !is_known(row)));
        }
        columns.leave_out(account, Step::Totals, &total_rows);
        let renewals = if conditions.is_empty() { None } else { renewal_period(columns, is_known) };
        let renewal_rows = renewals.map(|last| rows_where(&|row| columns.timeline.ordinal(row) == Some(last)));
        let filter = RowFilter {
            extract,
            policy_column: columns.roles[Role::Policy],
            period_column: columns.roles[Role::Period],
            ids: &columns.ids,
            timeline: &columns.timeline,
            mark: columns.mark,
            shares: &policy_shares(columns),
            option: option("where"),
            noun: "row",
            renewal_rows: &renewal_rows.unwrap_or_default(),
            zero_if_empty: columns.roles[Role::Amount],
        };
        let mut meets_conditions = known;
        if !conditions.is_empty() {
            let passing = meets_conditions.get_or_insert_with(|| vec![true; extract.rows]);
            total_rows.iter().for_each(|&row| passing[row as usize] = false);
        }
        let mut error_columns = ErrorColumns::new();
        for condition in conditions {
            let filtered = filter.apply(condition, meets_conditions.get_or_insert_default(), &mut error_columns)?;
            columns.leave_out(account, Step::Filtered(condition.to_string()), &filtered.left_out);
            notices.push(filtered.notice);
        }
        if let Some(peril) = request.peril.as_ref().filter(|peril| extract.find(&peril.column).is_ok()) {
            let passing = meets_conditions.get_or_insert_with(|| vec![true; extract.rows]);
            columns.leave_out(account, Step::OtherPerils, &peril.leave_out_others(extract, passing)?);
            if !passing.contains(&true) {
                return Err(
                    Failure::no_rows(format!("{} has no row", extract.name)).remedy("Check its name and the filters")
                );
            }
        }
        notices.extend(extract.notice(
            Code::TotalRow,
            &total_rows,
            "the figures are totals or subtotals, and are left out",
        ));
        Ok(Self { meets_conditions, total_rows, error_columns })
    }

    #[inline]
    pub fn contains(&self, row: usize) -> bool {
        self.meets_conditions.as_ref().is_none_or(|passing| passing[row])
            && self.total_rows.binary_search(&(row as u32)).is_err()
    }
}

/// The last period, if its rows have neither counts nor amounts and so are renewals.
pub fn renewal_period(columns: &PolicyColumns, is_wanted: impl Fn(usize) -> bool) -> Option<i32> {
    let outcomes = columns.numbers[Role::Count].as_ref().or(columns.numbers[Role::Amount].as_ref())?;
    if !outcomes.iter().any(|outcome| outcome.is_nan()) {
        return None;
    }
    let wanted_rows = || (0..outcomes.len()).filter(|&row| is_wanted(row));
    let last = wanted_rows().filter_map(|row| columns.timeline.ordinal(row)).max()?;
    let has_no_outcome =
        |row: usize| outcomes[row].is_nan() && columns.number(Role::Amount, row).is_none_or(f64::is_nan);
    let mut last_rows = wanted_rows().filter(|&row| columns.timeline.ordinal(row) == Some(last));
    last_rows.all(has_no_outcome).then_some(last)
}

pub fn policy_shares(columns: &PolicyColumns) -> BookShares<'_> {
    let mut measures = Vec::new();
    for (role, name) in [(Role::Exposure, "exposure"), (Role::Count, "claims"), (Role::Amount, "cost")] {
        if let Some(numbers) = &columns.numbers[role] {
            measures.push(Measure { name, of_row: Box::new(|row| numbers[row]) });
        }
    }
    BookShares { rows: columns.ids.codes.len(), measures }
}

/// Rows whose id is a word such as "Total" and that, between them, hold as many claims as all the others.
fn total_rows(columns: &PolicyColumns) -> Vec<u32> {
    let ids = &columns.ids;
    let spellings = TOTAL_WORDS.into_iter().flat_map(usual_cases);
    let total_codes: Vec<u32> = spellings.filter_map(|id| ids.labels.find_id(&id)).map(|code| code as u32).collect();
    if total_codes.is_empty() {
        return Vec::new();
    }
    let rows: Vec<u32> =
        (0..ids.codes.len() as u32).filter(|&row| total_codes.contains(&ids.codes[row as usize])).collect();
    let Some(summed) = columns.numbers[Role::Count].as_ref().or(columns.numbers[Role::Exposure].as_ref()) else {
        return rows;
    };
    let sum_in_totals = finite_sum(rows.iter().map(|&row| summed[row as usize]));
    let sum_in_all = finite_sum(summed.iter().copied());
    if sum_in_totals >= LEAST_SHARE_OF_TOTALS * sum_in_all { rows } else { Vec::new() }
}

/// "grand total", "Grand total", "Grand Total" and "GRAND TOTAL".
fn usual_cases(words: &str) -> [String; 4] {
    let title_case = words.split(' ').map(capitalised).collect::<Vec<_>>().join(" ");
    [words.to_owned(), capitalised(words), title_case, words.to_uppercase()]
}

fn finite_sum(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.filter(|number| number.is_finite()).sum()
}
