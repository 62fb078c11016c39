//! Rows that are set aside before any rule is applied: those a filter leaves out, and totals.

use rayon::prelude::*;

use crate::error::{Failure, Result};
use crate::input::columns::factors::{FactorColumn, has_unreadable_numbers};
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::formats::header::TOTAL_WORDS;
use crate::input::request::Reading;
use crate::input::roles::Role;
use crate::panel::Values;
use crate::panel::condition::{Comparison, Condition, Test};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{capitalised, counted, listed, quoted};

/// Totals hold half of a column's sum, but for rounding.
const LEAST_SHARE_OF_TOTALS: f64 = 0.49;

pub struct WantedRows {
    /// By row; `None` where there is no condition.
    meets_conditions: Option<Vec<bool>>,
    total_rows: Vec<u32>,
}

impl WantedRows {
    pub fn find(
        extract: &Extract,
        columns: &PolicyColumns,
        conditions: &[Condition],
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let mut meets_conditions = None;
        for condition in conditions {
            let passing = meets_conditions.get_or_insert_with(|| vec![true; extract.rows]);
            notices.push(apply_condition(extract, columns, condition, passing)?);
        }
        let total_rows = total_rows(columns);
        notices.extend(extract.notice(Code::TotalRow, &total_rows, "of totals or subtotals: left out"));
        Ok(Self { meets_conditions, total_rows })
    }

    #[inline]
    pub fn contains(&self, row: usize) -> bool {
        self.meets_conditions.as_ref().is_none_or(|passing| passing[row])
            && self.total_rows.binary_search(&(row as u32)).is_err()
    }
}

/// Clears `passing` for the rows that fail, and says how many they are.
fn apply_condition(
    extract: &Extract,
    columns: &PolicyColumns,
    condition: &Condition,
    passing: &mut [bool],
) -> Result<Notice> {
    let compared = ComparedColumn::read(extract, columns, condition)?;
    let test: Test = match &compared {
        ComparedColumn::Periods => columns.timeline.test(condition)?,
        ComparedColumn::Ids => {
            let wants_match = condition.comparison == Comparison::Equal;
            Box::new(move |row| (columns.ids.label(row) == Some(&condition.value)) == wants_match)
        }
        ComparedColumn::Factor(column) => {
            column.refuse_text(extract, |row| passing[row])?;
            condition.test(&column.factor.values)?
        }
    };
    let rows_before = count_passing(passing);
    passing.par_iter_mut().enumerate().for_each(|(row, passes)| *passes = *passes && test(row));
    let kept = count_passing(passing);
    if kept == 0 {
        return Err(nothing_left(extract, condition, &compared));
    }
    let left_out = rows_before - kept;
    let message = format!("{condition} leaves out {} and keeps {}.", counted(left_out, "row"), counted(kept, "row"));
    Ok(Notice::new(Code::Filtered, message).about(left_out, []))
}

fn count_passing(passing: &[bool]) -> usize {
    passing.iter().filter(|&&passes| passes).count()
}

/// What a condition takes its column for.
enum ComparedColumn {
    Periods,
    /// As typed.
    Ids,
    Factor(Box<FactorColumn>),
}

impl ComparedColumn {
    fn read(extract: &Extract, columns: &PolicyColumns, condition: &Condition) -> Result<Self> {
        let index = extract.find(&condition.column)?;
        let is_equality = !condition.comparison.needs_order();
        if columns.roles[Role::Period] == Some(index) {
            return Ok(Self::Periods);
        }
        if is_equality && columns.roles[Role::Policy] == Some(index) {
            return Ok(Self::Ids);
        }
        let mut column = FactorColumn::read(extract, index, Reading::ByContent, columns.mark)?;
        // Codes such as 1, 2, 3, 4+ are compared as levels.
        if is_equality && has_unreadable_numbers(&column.factor) {
            column = FactorColumn::read(extract, index, Reading::Levels, columns.mark)?;
        }
        Ok(Self::Factor(Box::new(column)))
    }
}

fn nothing_left(extract: &Extract, condition: &Condition, compared: &ComparedColumn) -> Failure {
    let filter = option("where").set_to(quoted(&condition.to_string()));
    let mut cause = phrase![format!("no row of {} is left after ", extract.name), filter];
    if let ComparedColumn::Factor(column) = compared
        && let Values::Levels(levels) = &column.factor.values
    {
        cause = phrase![cause, ". Its values are ", listed(levels.labels.iter())];
    }
    Failure::data(cause).remedy("Change the condition")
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
