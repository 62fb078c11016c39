//! Rows that break a rule, gathered by kind so that one run reports them all.

use std::collections::BTreeMap;

use super::fault::Fault;
use crate::error::{Failure, Result};
use crate::input::formats::extract::Extract;
use crate::input::reconciliation::Step;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped, quoted};

/// Past the rows shown in full, so many more are listed by line alone.
const LISTED_BY_LINE: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FaultInColumn {
    fault: Fault,
    /// `None` for a fault of the whole row.
    column: Option<usize>,
}

#[derive(Default)]
pub struct BadRows {
    rows_by_kind: BTreeMap<FaultInColumn, Vec<u32>>,
}

impl BadRows {
    pub fn add(&mut self, fault: Fault, column: Option<usize>, row: usize) {
        self.rows_by_kind.entry(FaultInColumn { fault, column }).or_default().push(row as u32);
    }

    pub fn absorb(&mut self, later: Self) {
        for (kind, rows) in later.rows_by_kind {
            self.rows_by_kind.entry(kind).or_default().extend(rows);
        }
    }

    /// A row with several faults is under each.
    pub fn by_step(&self) -> impl Iterator<Item = (Step, &[u32])> {
        self.rows_by_kind.iter().map(|(kind, rows)| (Step::BadRows(kind.fault.cause()), &rows[..]))
    }

    /// One notice for each kind of fault. The values of `key_columns` help to find a row, and `share` says what some
    /// rows are worth.
    pub fn notices(
        &self,
        extract: &Extract,
        key_columns: &[usize],
        share: &dyn Fn(&[u32]) -> String,
        are_skipped: bool,
    ) -> Result<Vec<Notice>> {
        let mut notices = Vec::new();
        for (kind, rows) in &self.rows_by_kind {
            let mut notice = kind.notice(extract, rows, key_columns, &share(rows))?;
            if are_skipped {
                notice.message = phrase!["Skipped ", notice.message];
                notice.places.extend(further_lines(extract, rows));
            }
            notices.push(notice);
        }
        Ok(notices)
    }
}

impl FaultInColumn {
    fn notice(self, extract: &Extract, rows: &[u32], key_columns: &[usize], share: &str) -> Result<Notice> {
        let in_column = self.column.map_or(String::new(), |index| format!(", in column {}", extract.columns[index]));
        let cause = format!("{} with {}{in_column}{share}", counted(rows.len(), "row"), self.fault.cause());
        let message = phrase![cause, ". ", self.fault.remedy(), "."];

        let mut shown_columns = Vec::from_iter(self.column);
        shown_columns.extend(key_columns.iter().filter(|&&index| Some(index) != self.column));
        let cells = shown_columns.iter().map(|&index| extract.column(index)).collect::<Result<Vec<_>>>()?;
        let describe = |row: usize| {
            let mut values = Vec::new();
            for (&index, column) in shown_columns.iter().zip(&cells) {
                values.push(format!("{} = {}", extract.columns[index], quoted(&column.cell(row))));
            }
            if let Some(fields) = extract.ragged_fields(row) {
                values.push(counted(fields, "field"));
            }
            format!("{}: {}", extract.place(row), values.join(", "))
        };
        Ok(Notice::new(Code::SkippedRows, message).about(rows.len(), rows.iter().map(|&row| describe(row as usize))))
    }
}

/// The lines of the rows that a notice does not show in full.
fn further_lines(extract: &Extract, rows: &[u32]) -> Option<String> {
    if rows.len() <= Notice::PLACES {
        return None;
    }
    let further_rows = &rows[Notice::PLACES..];
    let lines: Vec<String> =
        further_rows.iter().take(LISTED_BY_LINE).map(|&row| extract.store.line(row as usize)).collect();
    let mut text = format!("also {}", lines.join(", "));
    let unlisted = further_rows.len() - lines.len();
    if unlisted > 0 {
        text += &format!(" and {} more", grouped(unlisted as f64, 0));
    }
    Some(text)
}

/// The failure that stops a run, with the notices of its bad rows as details.
pub fn refusal(bad_row_notices: &[Notice]) -> Failure {
    let remedy = phrase!["Mend them, or go on without them with ", option("skip-bad-rows"), "."];
    let mut failure = Failure::data("some rows break a rule").remedy(remedy);
    for notice in bad_row_notices {
        failure.details.push(notice.message.clone());
        for place in &notice.places {
            failure.details.push(format!("  {place}").into());
        }
        let unshown = notice.rows.unwrap_or(0) - notice.places.len();
        if unshown > 0 {
            failure.details.push(format!("  and {} more", grouped(unshown as f64, 0)).into());
        }
    }
    failure
}

pub fn no_usable_rows(extract: &Extract, bad_row_notices: &[Notice]) -> Failure {
    let reason =
        if bad_row_notices.is_empty() { Failure::data("every exposure is 0") } else { refusal(bad_row_notices) };
    Failure { cause: phrase![format!("{} has no usable rows: ", extract.name), reason.cause], ..reason }
}
