//! Keeping the rows of a policy table or a listing that meet some conditions.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::shares::BookShares;
use crate::error::{Failure, Result};
use crate::input::columns::factors::{FactorColumn, has_unreadable_numbers};
use crate::input::columns::timeline::Timeline;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::DecimalMark;
use crate::input::request::Reading;
use crate::panel::Values;
use crate::panel::condition::{Comparison, Condition, Test};
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Mention, phrase};
use crate::text::{counted, listed, quoted};

/// A table with its ids and periods read, which conditions compare as such.
pub struct RowFilter<'a> {
    pub extract: &'a Extract,
    pub policy_column: Option<usize>,
    pub period_column: Option<usize>,
    pub ids: &'a Coded,
    pub timeline: &'a Timeline,
    pub mark: DecimalMark,
    pub shares: &'a BookShares<'a>,
    /// The option that gives the conditions.
    pub option: Mention,
    /// What one row is called.
    pub noun: &'static str,
    /// In order: the rows that are to be priced, and have no claims yet.
    pub renewal_rows: &'a [u32],
    /// A column in which an empty cell stands for 0.
    pub zero_if_empty: Option<usize>,
}

pub struct Filtered {
    pub notice: Notice,
    pub left_out: Vec<u32>,
}

/// Each row here has a compared column that holds an error such as `#REF!`. Such a row passes, so that it can be
/// reported.
pub type ErrorColumns = BTreeMap<u32, usize>;

/// What a condition takes its column for.
enum ComparedColumn {
    Periods,
    /// They are compared as typed.
    Ids,
    Factor(Box<FactorColumn>),
}

impl RowFilter<'_> {
    /// Clears `passing` for the rows that fail, and says what they hold of those that passed so far.
    pub fn apply(&self, condition: &Condition, passing: &mut Vec<bool>, errors: &mut ErrorColumns) -> Result<Filtered> {
        let compared = self.compared_column(condition)?;
        let test: Test = match &compared {
            ComparedColumn::Periods => self.timeline.test(condition)?,
            ComparedColumn::Ids => {
                let wants_match = condition.comparison == Comparison::Equal;
                let ids = self.ids;
                Box::new(move |row| (ids.label(row) == Some(&condition.value)) == wants_match)
            }
            ComparedColumn::Factor(column) => {
                column.refuse_text(self.extract, |row| passing[row])?;
                errors.extend(column.error_rows.iter().map(|&row| (row, column.index)));
                let test = condition.test(&column.factor.values)?;
                Box::new(move |row| test(row) || column.error_rows.binary_search(&(row as u32)).is_ok())
            }
        };
        let before = std::mem::take(passing);
        *passing = before.par_iter().enumerate().map(|(row, &passes)| passes && test(row)).collect();
        let on_renewals = self.spare_renewals(&compared, &before, passing);
        let kept = count_passing(passing);
        if kept == 0 {
            return Err(self.nothing_left(condition, &compared));
        }
        let left_out: Vec<u32> = (0..before.len() as u32)
            .into_par_iter()
            .filter(|&row| before[row as usize] && !passing[row as usize])
            .collect();
        let share = self.shares.share(|row| before[row], left_out.iter().map(|&row| row as usize));
        let [dropped, kept] = [left_out.len(), kept].map(|rows| counted(rows, self.noun));
        let mut message = format!("{condition} leaves out {dropped}{share} and keeps {kept}.{on_renewals}");
        let mut code = Code::Filtered;
        if let ComparedColumn::Factor(column) = &compared
            && let absent @ [_, ..] = &condition.absent_levels(&column.factor.values)[..]
        {
            message = format!(
                "No {} has {}: check the spelling. {message}",
                self.noun,
                listed(absent.iter().map(|it| quoted(it)))
            );
            code = Code::AbsentLevel;
        }
        Ok(Filtered { notice: Notice::new(code, message).about(left_out.len(), []), left_out })
    }

    /// A figure that no renewal row has yet cannot choose among them. Gives what there is to say of those rows.
    fn spare_renewals(&self, compared: &ComparedColumn, before: &[bool], passing: &mut [bool]) -> &'static str {
        let rows = || self.renewal_rows.iter().map(|&row| row as usize).filter(|&row| before[row]);
        if rows().next().is_none() || rows().any(|row| passing[row]) {
            return "";
        }
        if let ComparedColumn::Factor(column) = compared
            && let Values::Numbers(numbers) = &column.factor.values
            && rows().all(|row| numbers[row].is_nan())
        {
            rows().for_each(|row| passing[row] = true);
            return " The renewal rows have no such figure yet, and are kept.";
        }
        " No renewal row is left."
    }

    fn compared_column(&self, condition: &Condition) -> Result<ComparedColumn> {
        let index = self.extract.find(&condition.column)?;
        let is_equality = !condition.comparison.needs_order();
        if self.period_column == Some(index) {
            return Ok(ComparedColumn::Periods);
        }
        if is_equality && self.policy_column == Some(index) {
            return Ok(ComparedColumn::Ids);
        }
        let mut column = FactorColumn::read(self.extract, index, Reading::ByContent, self.mark)?;
        // Codes such as 1, 2, 3, 4+ are compared as levels.
        if is_equality && has_unreadable_numbers(&column.factor) {
            column = FactorColumn::read(self.extract, index, Reading::Levels, self.mark)?;
        }
        if let Values::Numbers(numbers) = &mut column.factor.values
            && self.zero_if_empty == Some(index)
            && condition.number().is_ok()
        {
            let is_past = |row: u32| self.renewal_rows.binary_search(&row).is_err();
            (0..).zip(numbers).filter(|(row, number)| number.is_nan() && is_past(*row)).for_each(|(_, it)| *it = 0.0);
        }
        Ok(ComparedColumn::Factor(Box::new(column)))
    }

    fn nothing_left(&self, condition: &Condition, compared: &ComparedColumn) -> Failure {
        let filter = self.option.clone().set_to(quoted(&condition.to_string()));
        let mut cause = phrase![format!("no row of {} is left after ", self.extract.name), filter];
        if let ComparedColumn::Factor(column) = compared
            && let Values::Levels(levels) = &column.factor.values
        {
            cause = phrase![cause, ". Its values are ", listed(levels.labels.iter())];
        }
        Failure::no_rows(cause).remedy("Change the condition. To keep several values, put commas between them")
    }
}

fn count_passing(passing: &[bool]) -> usize {
    passing.iter().filter(|&&passes| passes).count()
}
