//! The columns that an analysis uses, decoded and still in the order of the file.

use rayon::prelude::*;

use super::decimal;
use super::factors::{self, FactorColumn, read_ids};
use super::timeline::Timeline;
use crate::error::{Failure, Result, bail};
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::formats::header::TOTAL_WORDS;
use crate::input::parse::number::DecimalMark;
use crate::input::request::{Reading, Request};
use crate::input::roles::{ByRole, Role};
use crate::panel::Values;
use crate::panel::condition::{Comparison, Condition, Test};
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::{capitalised, counted, listed, quoted};

pub struct RatingColumn {
    pub index: usize,
    pub reading: Reading,
    pub read: FactorColumn,
}

pub struct PolicyColumns {
    pub roles: ByRole<Option<usize>>,
    pub ids: Coded,
    pub timeline: Timeline,
    /// The count, amount and exposure, where the table has them.
    pub numbers: ByRole<Option<Vec<f64>>>,
    pub factors: Vec<RatingColumn>,
    pub mark: DecimalMark,
}

impl PolicyColumns {
    pub fn read(
        extract: &Extract,
        roles: ByRole<Option<usize>>,
        request: &Request,
        notices: &mut Vec<Notice>,
        progress: &Progress,
    ) -> Result<Self> {
        let column_of =
            |role: Role| roles[role].ok_or_else(|| Failure::usage(format!("name the {role} column with --{role}")));
        let (policy, period) = (column_of(Role::Policy)?, column_of(Role::Period)?);
        let numeric_roles: Vec<(Role, usize)> = [Role::Count, Role::Amount, Role::Exposure]
            .into_iter()
            .filter_map(|role| Some((role, roles[role]?)))
            .collect();
        let factors = request
            .factors
            .iter()
            .map(|factor| Ok((extract.find(&factor.column)?, factor.reading)))
            .collect::<Result<Vec<_>>>()?;
        let filtered =
            request.conditions.iter().map(|condition| extract.find(&condition.column)).collect::<Result<Vec<_>>>()?;
        let mut numeric: Vec<usize> = numeric_roles.iter().map(|&(_, index)| index).collect();
        numeric.extend(factors.iter().filter(|(_, reading)| *reading != Reading::Levels).map(|&(index, _)| index));
        numeric.extend(filtered.iter().filter(|&&index| index != policy && index != period));
        extract.prefetch(
            [policy, period].into_iter().chain(numeric.iter().copied()).chain(factors.iter().map(|&(index, _)| index)),
        )?;
        let mark = decimal::decide(extract, &numeric, request.decimal, notices)?;
        // Ids and levels are coded by one thread each, so the columns are read side by side.
        let keys = || {
            Ok((
                read_ids(extract, policy)?,
                progress
                    .check()
                    .and_then(|()| Timeline::read(extract, period, request.period_unit, request.date_order))?,
            ))
        };
        let read_factor = |&(index, reading): &(usize, Reading)| {
            progress
                .check()
                .and_then(|()| Ok(RatingColumn { index, reading, read: factors::read(extract, index, reading, mark)? }))
        };
        let read_numbers = |&(role, index): &(Role, usize)| {
            progress
                .check()
                .and_then(|()| Ok((role, extract.convert(index, |column: &ExtractColumn| column.numbers(mark))?)))
        };
        let others =
            || (factors.par_iter().map(read_factor).collect(), numeric_roles.par_iter().map(read_numbers).collect());
        let (keys, (factors, columns)): (Result<_>, (Vec<_>, Vec<_>)) = rayon::join(keys, others);
        let ((ids, timeline), factors) = (keys?, factors.into_iter().collect::<Result<_>>()?);
        let mut numbers: ByRole<Option<Vec<f64>>> = ByRole::default();
        for column in columns {
            let (role, values) = column?;
            numbers[role] = Some(values);
        }
        Ok(Self { roles, ids, timeline, numbers, factors, mark })
    }

    /// Rows whose id is a word such as "Total" and that, between them, hold as many claims as all the others.
    pub fn total_rows(&self) -> Vec<u32> {
        let ids: Vec<u32> = TOTAL_WORDS
            .iter()
            .flat_map(|word| {
                [
                    (*word).to_owned(),
                    capitalised(word),
                    word.to_uppercase(),
                    word.split(' ').map(capitalised).collect::<Vec<_>>().join(" "),
                ]
            })
            .filter_map(|id| Some(self.ids.labels.find_id(&id)? as u32))
            .collect();
        if ids.is_empty() {
            return Vec::new();
        }
        let rows: Vec<u32> =
            (0..self.ids.codes.len() as u32).filter(|&row| ids.contains(&self.ids.codes[row as usize])).collect();
        let Some(summed) = self.numbers[Role::Count].as_ref().or(self.numbers[Role::Exposure].as_ref()) else {
            return rows;
        };
        let known = |value: &f64| value.is_finite();
        let (own, all) = (
            rows.iter().map(|&row| summed[row as usize]).filter(known).sum::<f64>(),
            summed.iter().copied().filter(known).sum::<f64>(),
        );
        if own >= 0.49 * all { rows } else { Vec::new() }
    }

    /// Which rows meet every condition; `None` where there is no condition.
    pub fn wanted(
        &self,
        extract: &Extract,
        conditions: &[Condition],
        notices: &mut Vec<Notice>,
    ) -> Result<Option<Vec<bool>>> {
        let mut wanted: Option<Vec<bool>> = None;
        for condition in conditions {
            let index = extract.find(&condition.column)?;
            let wanted = wanted.get_or_insert_with(|| vec![true; extract.rows]);
            let before = wanted.iter().filter(|&&wanted| wanted).count();
            let (read, mut hint) = (self.filter_column(extract, index, condition)?, String::new());
            let test: Test = match &read {
                Some(read) => {
                    read.refuse_text(extract, index, |row| wanted[row])?;
                    if let Values::Levels(levels) = &read.factor.values {
                        hint = format!(" Its values are {}.", listed(levels.labels.iter()));
                    }
                    condition.test(&read.factor.values)?
                }
                None if Some(index) == self.roles[Role::Period] => self.timeline.test(condition)?,
                None => Box::new(|row| {
                    (self.ids.label(row) == Some(&condition.value)) == (condition.comparison == Comparison::Equal)
                }),
            };
            wanted.par_iter_mut().enumerate().for_each(|(row, wanted)| *wanted = *wanted && test(row));
            let left = wanted.iter().filter(|&&wanted| wanted).count();
            if left == 0 {
                bail!(
                    Data,
                    "no row of {} is left after --where {}.{hint} Change the condition",
                    extract.name,
                    quoted(&condition.to_string())
                );
            }
            let message =
                format!("{condition} leaves out {} and keeps {}.", counted(before - left, "row"), counted(left, "row"));
            notices.push(Notice::new(Code::Filtered, message).about(before - left, []));
        }
        Ok(wanted)
    }

    /// `None` for a condition on the period, or on an id as typed.
    fn filter_column(&self, extract: &Extract, index: usize, condition: &Condition) -> Result<Option<FactorColumn>> {
        let is_equality = !condition.comparison.needs_order();
        if Some(index) == self.roles[Role::Period] || (is_equality && Some(index) == self.roles[Role::Policy]) {
            return Ok(None);
        }
        let read = factors::read(extract, index, Reading::ByContent, self.mark)?;
        // Codes such as 1, 2, 3, 4+ are compared as levels.
        let is_mixed = matches!(&read.factor.values, Values::Numbers(numbers) if numbers.iter().any(|number| number.is_infinite()));
        Ok(Some(if is_equality && is_mixed {
            factors::read(extract, index, Reading::Levels, self.mark)?
        } else {
            read
        }))
    }
}
