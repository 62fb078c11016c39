//! A period column as positions on one calendar.

use crate::error::{Failure, Result, bail};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::is_date;
use crate::input::parse::date_labels::Undecidable;
use crate::input::parse::number::is_missing;
use crate::input::parse::period::Period;
use crate::input::parse::period_labels::{PeriodHints, read_periods};
use crate::panel::condition::{Condition, Test};
use crate::panel::labels::Coded;
use crate::panel::{Calendar, MAX_PERIODS, PeriodUnit};
use crate::text::{grouped, quoted};

pub struct Timeline {
    coded: Coded,
    /// The meaning of each label.
    periods: Vec<Option<Period>>,
    pub hints: PeriodHints,
}

/// A label that some kept row has.
struct LabelInUse<'a> {
    period: &'a Period,
    first_row: usize,
}

impl Timeline {
    /// Without a column, every row is of period 1.
    pub fn read(extract: &Extract, column: Option<usize>, hints: PeriodHints) -> Result<Self> {
        let Some(index) = column else {
            let coded = Coded { codes: vec![0; extract.rows], labels: ["1"].into_iter().collect() };
            return Ok(Self {
                coded,
                periods: read_periods(&["1"], PeriodHints::default()).unwrap_or_default(),
                hints,
            });
        };
        let coded = extract.convert(index, ExtractColumn::labels)?;
        let labels: Vec<&str> = coded.labels.iter().collect();
        match read_periods(&labels, hints) {
            Ok(periods) => Ok(Self { coded, periods, hints }),
            Err(Undecidable { label, failure }) => {
                let row = coded.codes.iter().position(|&code| code as usize == label).unwrap_or(0);
                Err(failure.at(extract.cell_place(row, index)))
            }
        }
    }

    /// `None` where the cell is blank or cannot be read.
    #[inline]
    pub fn period(&self, row: usize) -> Option<&Period> {
        self.periods.get(self.coded.codes[row] as usize)?.as_ref()
    }

    #[inline]
    pub fn ordinal(&self, row: usize) -> Option<i32> {
        self.period(row).map(|period| period.ordinal)
    }

    /// Gives each row the period of another, and says which rows that changed.
    pub fn take_periods_of(&mut self, other_row: impl Fn(usize) -> usize) -> Vec<u32> {
        let moves = |&row: &usize| other_row(row) != row && self.ordinal(other_row(row)) != self.ordinal(row);
        let moved: Vec<(usize, u32)> =
            (0..self.coded.codes.len()).filter(moves).map(|row| (row, self.coded.codes[other_row(row)])).collect();
        moved.iter().for_each(|&(row, code)| self.coded.codes[row] = code);
        moved.into_iter().map(|(row, _)| row as u32).collect()
    }

    /// Any of the periods, to tell their kind by.
    pub fn example(&self) -> Option<&Period> {
        self.periods.iter().flatten().next()
    }

    pub fn has_one_period(&self) -> bool {
        self.periods.iter().flatten().all(|period| Some(period.ordinal) == self.example().map(|first| first.ordinal))
    }

    pub fn is_blank(&self, row: usize) -> bool {
        self.coded.label(row).is_none_or(is_missing)
    }

    pub fn is_dated(&self) -> bool {
        self.coded.labels.iter().any(is_date)
    }

    /// Whether the periods are years such as `FY2020`, which may be named for their start or for their end.
    pub fn has_single_years(&self) -> bool {
        self.periods.iter().flatten().all(Period::is_named_by_one_year)
    }

    /// Whether some period has no known first day.
    pub fn is_fiscal(&self) -> bool {
        let is_placed = |period: &Period| self.hints.year_start.is_some() && period.unit == Some(PeriodUnit::Year);
        self.periods.iter().flatten().any(|period| (period.is_fiscal || period.unit.is_none()) && !is_placed(period))
    }

    /// A filter on the period column compares periods, however they are spelt. A row without one passes, so that
    /// it is reported as a bad row and not lost.
    pub fn test(&self, condition: &Condition) -> Result<Test<'_>> {
        let example = self.example();
        let is_comparable = |limit: &Period| example.is_none_or(|example| example.unit == limit.unit);
        let Some(limit) = self.read_as_one_more_label(&condition.value).filter(is_comparable) else {
            let cause = format!("in {condition}, {} is not one of this file's periods", quoted(&condition.value));
            let example = example.map_or("2019".to_owned(), Period::label);
            return Err(Failure::usage(cause).remedy(format!("Write it like {example}")));
        };
        let comparison = condition.comparison;
        Ok(Box::new(move |row| {
            self.ordinal(row).is_none_or(|ordinal| comparison.holds(Some(ordinal.cmp(&limit.ordinal))))
        }))
    }

    fn read_as_one_more_label(&self, label: &str) -> Option<Period> {
        let labels: Vec<&str> = self.coded.labels.iter().chain([label]).collect();
        read_periods(&labels, self.hints).ok()?.pop()?
    }

    /// The calendar from the first of the kept rows' periods to the last.
    pub fn calendar(&self, extract: &Extract, kept: &[u32]) -> Result<Calendar> {
        let in_use = self.labels_in_use(kept);
        let Some((first, last)) = in_use.first().zip(in_use.last()) else {
            bail!(Data, "{} has no usable rows", extract.name);
        };
        let shown = |label: &LabelInUse| {
            let as_typed = self.coded.label(label.first_row).unwrap_or_default();
            format!("{} ({})", quoted(as_typed), extract.place(label.first_row))
        };
        if let Some(odd) = in_use.iter().find(|label| label.period.unit != first.period.unit) {
            let cause = format!("the periods {} and {} are of different kinds", shown(first), shown(odd));
            return Err(Failure::data(cause).remedy("Spell them all alike"));
        }
        if (last.period.ordinal - first.period.ordinal) as usize >= MAX_PERIODS {
            let limit = grouped(MAX_PERIODS as f64, 0);
            let cause = format!("from {} to {} is more than the limit of {limit} periods", shown(first), shown(last));
            return Err(Failure::data(cause).remedy("Correct the stray one, or use longer periods"));
        }
        let ordinals = first.period.ordinal..=last.period.ordinal + 1;
        Ok(Calendar {
            labels: ordinals.map(|ordinal| spell_like_latest(&in_use, ordinal)).collect(),
            unit: first.period.unit,
            origin: first.period.ordinal,
        })
    }

    /// They come in the order of time.
    fn labels_in_use(&self, kept: &[u32]) -> Vec<LabelInUse<'_>> {
        let mut first_rows = vec![None; self.periods.len()];
        for &row in kept {
            let code = self.coded.codes[row as usize];
            first_rows[code as usize].get_or_insert(row as usize);
        }
        let mut in_use = Vec::new();
        for (period, first_row) in self.periods.iter().zip(first_rows) {
            if let Some(period) = period
                && let Some(first_row) = first_row
            {
                in_use.push(LabelInUse { period, first_row });
            }
        }
        in_use.sort_by_cached_key(|label| (label.period.ordinal, label.period.label()));
        in_use
    }

    /// Each row's period, counted from the calendar's first. Only those of the kept rows mean anything.
    pub fn positions_in(&self, calendar: &Calendar) -> Vec<u16> {
        let position = |period: &Period| (period.ordinal - calendar.origin) as u16;
        let by_code: Vec<u16> = self.periods.iter().map(|period| period.as_ref().map_or(0, position)).collect();
        self.coded.codes.iter().map(|&code| by_code.get(code as usize).copied().unwrap_or(0)).collect()
    }
}

/// A period that no row has is spelt as the latest one before it.
fn spell_like_latest(in_use: &[LabelInUse], ordinal: i32) -> String {
    let latest = in_use.partition_point(|label| label.period.ordinal <= ordinal) - 1;
    in_use[latest].period.spell(ordinal)
}
