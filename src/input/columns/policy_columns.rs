//! The columns that an analysis uses, decoded and still in the order of the file.

use rayon::prelude::*;

use super::cover::{Cover, CoverColumns};
use super::decimal;
use super::factors::FactorColumn;
use super::ids::{read_ids, row_numbers};
use super::timeline::Timeline;
use crate::development::{Day, Days};
use crate::error::{Failure, Result};
use crate::input::formats::extract::Extract;
use crate::input::parse::number::DecimalMark;
use crate::input::reconciliation::{Figures, InputFile, Quantity, Reconciliation, Step};
use crate::input::request::{NumericGaps, Reading, Request};
use crate::input::roles::{ByRole, Role};
use crate::panel::PeriodUnit;
use crate::panel::labels::Coded;
use crate::panel::notice::Notice;
use crate::phrase::phrase;
use crate::progress::Progress;

const NUMERIC_ROLES: [Role; 4] = [Role::Count, Role::Amount, Role::Exposure, Role::Current];

pub struct PolicyColumns {
    /// The index of the column that plays each role.
    pub roles: ByRole<Option<usize>>,
    pub ids: Coded,
    pub timeline: Timeline,
    pub cover: Option<Cover>,
    /// The rows that take the period of the term that they continue, in order.
    pub continuing_rows: Vec<u32>,
    /// The count, amount, exposure and premium, where the extract has them. Cover dates stand in for an exposure.
    pub numbers: ByRole<Option<Vec<f64>>>,
    pub factors: Vec<FactorColumn>,
    pub mark: DecimalMark,
    pub gaps: NumericGaps,
}

impl PolicyColumns {
    pub fn read(
        extract: &Extract,
        roles: ByRole<Option<usize>>,
        request: &Request,
        notices: &mut Vec<Notice>,
        progress: &Progress,
    ) -> Result<Self> {
        let reader = ColumnReader::new(extract, roles, request, progress)?;
        let maybe_numeric = reader.maybe_numeric_columns()?;
        let role_columns: Vec<usize> = roles.values().flatten().copied().collect();
        extract.prefetch([&role_columns[..], &maybe_numeric[..], &reader.factors].concat())?;
        let mark = decimal::decide(extract, &maybe_numeric, request.decimal, notices)?;
        // Ids and levels are coded by one thread each, so the columns are read side by side.
        let (keys, values) = rayon::join(|| reader.read_keys(), || reader.read_values(mark));
        let KeyColumns { ids, mut timeline, cover } = keys?;
        let is_by_policy_year = roles[Role::Start] == roles[Role::Period]
            && timeline.example().is_some_and(|period| period.unit == Some(PeriodUnit::Year));
        let continuing_rows = match cover.as_ref().filter(|_| is_by_policy_year) {
            Some(cover) => timeline.take_periods_of(|row| cover.terms.of_row[row].first_row as usize),
            None => Vec::new(),
        };
        let ValueColumns { factors, mut numbers } = values?;
        if let Some(cover) = &cover {
            numbers[Role::Exposure].get_or_insert_with(|| cover.exposures(extract.rows));
        }
        notices.extend(extract.column_notices([role_columns, reader.factors].concat())?);
        Ok(Self { roles, ids, timeline, cover, continuing_rows, numbers, factors, mark, gaps: request.gaps })
    }

    /// Covers that are still running get an end, and with it their exposure.
    pub fn cut_cover_at(&mut self, as_of: Day) {
        let Some(cover) = &mut self.cover else { return };
        cover.cut_at(as_of);
        if self.roles[Role::Exposure].is_none() {
            self.numbers[Role::Exposure] = Some(cover.exposures(self.ids.codes.len()));
        }
    }

    /// Totals these rows, or else all.
    pub fn figures(&self, rows: Option<&[u32]>) -> Figures {
        let count = rows.map_or(self.ids.codes.len(), <[u32]>::len) as f64;
        let total = |(role, quantity): (Role, Quantity)| match &self.numbers[role] {
            Some(numbers) => Figures::of_column(quantity, numbers, rows),
            None if role == Role::Exposure => Figures::of(quantity, count),
            None => Figures::default(),
        };
        let quantities = [Quantity::Claims, Quantity::Cost, Quantity::Exposure, Quantity::Premium];
        Figures::of(Quantity::Rows, count) + NUMERIC_ROLES.into_iter().zip(quantities).map(total).sum()
    }

    pub fn leave_out(&self, account: &mut Reconciliation, step: Step, rows: &[u32]) {
        account.leave_out(InputFile::Policies, step, rows, |rows| self.figures(Some(rows)));
    }

    /// `None` where no column plays the role.
    #[inline]
    pub fn number(&self, role: Role, row: usize) -> Option<f64> {
        self.numbers[role].as_ref().map(|numbers| numbers[row])
    }

    #[inline]
    pub fn cover_start(&self, row: usize) -> Option<Day> {
        self.cover.as_ref()?.start(row).map(Day::from)
    }

    /// `None` without cover dates, or where this row's break a rule.
    #[inline]
    pub fn cover_days(&self, row: usize) -> Option<Days> {
        self.cover.as_ref()?.span(row).ok().map(|span| Days { from: span.from.into(), until: span.until.into() })
    }
}

struct KeyColumns {
    ids: Coded,
    timeline: Timeline,
    cover: Option<Cover>,
}

struct ValueColumns {
    factors: Vec<FactorColumn>,
    numbers: ByRole<Option<Vec<f64>>>,
}

/// A request with its columns found in the extract.
struct ColumnReader<'a> {
    extract: &'a Extract,
    request: &'a Request,
    progress: &'a Progress,
    roles: ByRole<Option<usize>>,
    /// The column of each requested factor.
    factors: Vec<usize>,
}

impl<'a> ColumnReader<'a> {
    fn new(
        extract: &'a Extract,
        roles: ByRole<Option<usize>>,
        request: &'a Request,
        progress: &'a Progress,
    ) -> Result<Self> {
        Ok(Self { extract, request, progress, roles, factors: factor_columns(extract, request)? })
    }

    fn maybe_numeric_columns(&self) -> Result<Vec<usize>> {
        let mut columns: Vec<usize> = NUMERIC_ROLES.iter().filter_map(|&role| self.roles[role]).collect();
        for (factor, &index) in self.request.factors.iter().zip(&self.factors) {
            if factor.reading != Reading::Levels {
                columns.push(index);
            }
        }
        for condition in &self.request.conditions {
            let index = self.extract.find(&condition.column)?;
            if ![self.roles[Role::Policy], self.roles[Role::Period]].contains(&Some(index)) {
                columns.push(index);
            }
        }
        Ok(columns)
    }

    fn read_keys(&self) -> Result<KeyColumns> {
        let ids = match self.roles[Role::Policy] {
            Some(index) => read_ids(self.extract, index)?,
            None => row_numbers(self.extract.rows),
        };
        self.progress.check()?;
        let timeline = Timeline::read(self.extract, self.roles[Role::Period], self.request.periods)?;
        let cover = self.read_cover(&ids, &timeline)?;
        Ok(KeyColumns { ids, timeline, cover })
    }

    fn read_cover(&self, ids: &Coded, timeline: &Timeline) -> Result<Option<Cover>> {
        let cancelled = self.roles[Role::Cancelled];
        match (self.roles[Role::Start], self.roles[Role::End]) {
            (Some(start), Some(end)) => {
                Cover::read(self.extract, CoverColumns { start, end, cancelled }, ids, timeline, self.request.end_day)
                    .map(Some)
            }
            (None, None) if cancelled.is_none() => Ok(None),
            _ => Err(Failure::usage("cover dates need both a start and an end").remedy(phrase![
                "Name them with ",
                Role::Start.option(),
                " and ",
                Role::End.option()
            ])),
        }
    }

    /// All results are gathered before any is looked at, so that the failure reported is the first column's and not
    /// the fastest thread's.
    fn read_values(&self, mark: DecimalMark) -> Result<ValueColumns> {
        let requested = self.request.factors.par_iter().zip(&self.factors);
        let factors: Vec<_> = requested.map(|(factor, &index)| self.read_factor(index, factor.reading, mark)).collect();
        let factors = factors.into_iter().collect::<Result<_>>()?;

        let columns: Vec<_> = NUMERIC_ROLES.par_iter().map(|&role| self.read_numbers(role, mark)).collect();
        let mut numbers = ByRole::default();
        for (role, column) in NUMERIC_ROLES.into_iter().zip(columns) {
            numbers[role] = column?;
        }
        Ok(ValueColumns { factors, numbers })
    }

    fn read_factor(&self, index: usize, reading: Reading, mark: DecimalMark) -> Result<FactorColumn> {
        self.progress.check()?;
        FactorColumn::read(self.extract, index, reading, mark)
    }

    fn read_numbers(&self, role: Role, mark: DecimalMark) -> Result<Option<Vec<f64>>> {
        let Some(index) = self.roles[role] else { return Ok(None) };
        self.progress.check()?;
        let numbers = self.extract.convert(index, |column| column.numbers(mark))?;
        // The next peril is likely to have its claims in other columns.
        if matches!(role, Role::Count | Role::Amount) {
            self.extract.let_go(index);
        }
        Ok(Some(numbers))
    }
}

/// The column of each requested factor.
pub fn factor_columns(extract: &Extract, request: &Request) -> Result<Vec<usize>> {
    request.factors.iter().map(|factor| extract.find(&factor.column)).collect()
}
