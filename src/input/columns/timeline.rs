//! A period column as positions on one calendar.

use crate::error::{Result, bail};
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::{DateOrder, is_date};
use crate::input::parse::number::is_missing;
use crate::input::parse::period::Period;
use crate::input::parse::period_labels::{Undecidable, read_periods};
use crate::input::rules::bad_rows::Fault;
use crate::panel::condition::{Condition, Test};
use crate::panel::labels::Coded;
use crate::panel::{Calendar, MAX_PERIODS, PeriodUnit};
use crate::text::{grouped, quoted};

pub struct Timeline {
    coded: Coded,
    /// The meaning of each label.
    periods: Vec<Option<Period>>,
    unit: Option<PeriodUnit>,
    order: Option<DateOrder>,
}

impl Timeline {
    pub fn read(extract: &Extract, index: usize, unit: Option<PeriodUnit>, order: Option<DateOrder>) -> Result<Self> {
        let coded = extract.convert(index, ExtractColumn::labels)?;
        let periods = read_periods(&coded.labels.iter().collect::<Vec<_>>(), unit, order).map_err(
            |Undecidable { label, failure }| {
                let row = coded.codes.iter().position(|&code| code as usize == label).unwrap_or(0);
                failure.at(extract.cell_place(row, index))
            },
        )?;
        Ok(Self { coded, periods, unit, order })
    }

    #[inline]
    pub fn period(&self, row: usize) -> Result<&Period, Fault> {
        match self.periods.get(self.coded.codes[row] as usize) {
            Some(Some(period)) => Ok(period),
            _ if self.coded.label(row).is_none_or(is_missing) => Err(Fault::NoPeriod),
            _ => Err(Fault::UnreadablePeriod),
        }
    }

    /// A filter on the period column compares periods, however they are spelt. A row without one passes, so that
    /// it is reported as a bad row and not lost.
    pub fn test(&self, condition: &Condition) -> Result<Test<'_>> {
        let mut labels: Vec<&str> = self.coded.labels.iter().collect();
        labels.push(&condition.value);
        let example = self.periods.iter().flatten().next();
        let limit = read_periods(&labels, self.unit, self.order).ok().and_then(|mut periods| periods.pop()?);
        let Some(limit) = limit.filter(|limit| example.is_none_or(|example| example.unit == limit.unit)) else {
            let example = example.map_or("2019".to_owned(), |period| period.label());
            bail!(
                Usage,
                "in {condition}, {} is not one of this file's periods. Write it like {example}",
                quoted(&condition.value)
            );
        };
        let comparison = condition.comparison;
        Ok(Box::new(move |row| {
            self.period(row).map_or(true, |period| comparison.holds(Some(period.ordinal.cmp(&limit.ordinal))))
        }))
    }

    /// The calendar of the kept rows, and every row's place in it.
    pub fn calendar(&self, extract: &Extract, kept: &[u32]) -> Result<(Calendar, Vec<u16>)> {
        let mut first_rows = vec![None; self.periods.len()];
        kept.iter()
            .for_each(|&row| _ = first_rows[self.coded.codes[row as usize] as usize].get_or_insert(row as usize));
        let mut used: Vec<(&Period, usize)> =
            self.periods.iter().zip(first_rows).filter_map(|(period, row)| period.as_ref().zip(row)).collect();
        used.sort_by_cached_key(|(period, _)| (period.ordinal, period.label()));
        let (Some(&(first, first_row)), Some(&(last, last_row))) = (used.first(), used.last()) else {
            bail!(Data, "{} has no usable rows", extract.name);
        };
        let shown =
            |row: usize| format!("{} ({})", quoted(self.coded.label(row).unwrap_or_default()), extract.place(row));
        if let Some(&(_, row)) = used.iter().find(|(period, _)| period.unit != first.unit) {
            bail!(
                Data,
                "the periods {} and {} are of different kinds. Spell them all alike",
                shown(first_row),
                shown(row)
            );
        }
        if (last.ordinal - first.ordinal) as usize >= MAX_PERIODS {
            let limit = grouped(MAX_PERIODS as f64, 0);
            bail!(
                Data,
                "from {} to {} is more than the limit of {limit} periods. Correct the stray one, or use longer periods",
                shown(first_row),
                shown(last_row)
            );
        }
        let label =
            |ordinal: i32| used[used.partition_point(|(period, _)| period.ordinal <= ordinal) - 1].0.spell(ordinal);
        let calendar = Calendar {
            labels: (first.ordinal..=last.ordinal + 1).map(label).collect(),
            unit: first.unit,
            origin: first.ordinal,
        };
        let places: Vec<u16> = self
            .periods
            .iter()
            .map(|period| period.as_ref().map_or(0, |period| (period.ordinal - first.ordinal) as u16))
            .collect();
        Ok((calendar, self.coded.codes.iter().map(|&code| places.get(code as usize).copied().unwrap_or(0)).collect()))
    }

    pub fn is_dated(&self) -> bool {
        self.coded.labels.iter().any(is_date)
    }

    pub fn is_fiscal(&self) -> bool {
        self.periods.iter().flatten().any(|period| period.is_fiscal || period.unit.is_none())
    }
}
