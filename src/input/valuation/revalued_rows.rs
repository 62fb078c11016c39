//! A policy table with a row for each valuation, as a triangle has: which rows are valuations of the same thing.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::cutoff::{Cutoff, has_claims};
use crate::development::Day;
use crate::development::ledger::{Entry, Ledger};
use crate::error::Result;
use crate::input::columns::bookings::BookingColumn;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::{UNREADABLE, without_dust};
use crate::input::request::ValuedAs;
use crate::input::roles::Role;
use crate::input::rules::fault::Fault;
use crate::input::rules::sorting::SortedRows;
use crate::input::rules::wanted_rows::WantedRows;
use crate::panel::{Calendar, Factor, compare_factors};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Subject {
    policy: u32,
    period: i32,
    first_day: Day,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ValuedRow {
    subject: Subject,
    valued: Day,
    row: u32,
    /// Counts the series: the rows that value one policy, period and unit.
    series: u32,
}

/// Series by series, and within each by the day of its valuation.
pub struct RevaluedRows(Vec<ValuedRow>);

impl RevaluedRows {
    /// `segments` tell a policy's units apart, as its rating factors do.
    pub fn find(
        columns: &PolicyColumns,
        segments: Option<&Factor>,
        wanted: &WantedRows,
        cutoff: &Cutoff,
        valuations: &BookingColumn,
    ) -> Self {
        let valued_row = |row: usize| {
            let period = columns.timeline.ordinal(row).filter(|_| wanted.contains(row))?;
            let subject =
                Subject { policy: columns.ids.codes[row], period, first_day: cutoff.first_day(columns, row)? };
            Some(ValuedRow { subject, valued: valuations.day(row)?, row: row as u32, series: 0 })
        };
        let mut rows: Vec<ValuedRow> = (0..columns.ids.codes.len()).into_par_iter().filter_map(valued_row).collect();
        rows.par_sort_unstable();

        let factors: Vec<&Factor> = columns.factors.iter().map(|column| &column.factor).chain(segments).collect();
        let by_unit = |a: &ValuedRow, b: &ValuedRow| {
            let mut orderings =
                factors.iter().map(|factor| compare_factors(std::slice::from_ref(factor), a.row, b.row));
            orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
        };
        let amount = |valued: &ValuedRow| columns.number(Role::Amount, valued.row as usize).unwrap_or(0.0);
        let mut series = 0;
        for of_subject in rows.chunk_by_mut(|a, b| a.subject == b.subject) {
            // With one row at each valuation, a factor that differs was corrected, and is no other unit's.
            let has_units = of_subject.windows(2).any(|pair| pair[0].valued == pair[1].valued);
            if has_units {
                of_subject
                    .sort_by(|a, b| by_unit(a, b).then(a.valued.cmp(&b.valued)).then(amount(a).total_cmp(&amount(b))));
            }
            for of_unit in of_subject.chunk_by_mut(|a, b| !has_units || by_unit(a, b).is_eq()) {
                of_unit.iter_mut().for_each(|valued| valued.series = series);
                series += 1;
            }
        }
        Self(rows)
    }

    fn series(&self) -> impl Iterator<Item = &[ValuedRow]> {
        self.0.chunk_by(|a, b| a.series == b.series)
    }

    /// Makes each row's claims a running total, so that every valuation can be judged and used as any row is.
    pub fn total_up(&self, extract: &Extract, columns: &mut PolicyColumns, valued_as: Option<ValuedAs>) -> Result<()> {
        let revaluation =
            self.0.windows(2).find(|pair| pair[0].series == pair[1].series && pair[0].valued < pair[1].valued);
        let Some(revaluation) = revaluation else { return Ok(()) };
        let place = || extract.place(revaluation[1].row as usize);
        if valued_as.ok_or_else(|| ValuedAs::not_stated("policy and period", place()))? == ValuedAs::Totals {
            return Ok(());
        }
        for role in [Role::Count, Role::Amount] {
            let Some(figures) = &mut columns.numbers[role] else { continue };
            for series in self.series() {
                add_up_movements(series, figures);
            }
        }
        Ok(())
    }

    /// Leaves only each series' latest rows in `sorted`, and gives the rows that those replace.
    pub fn keep_latest(
        &mut self,
        columns: &PolicyColumns,
        valuations: &BookingColumn,
        sorted: &mut SortedRows,
    ) -> Vec<u32> {
        let mut is_usable = vec![false; columns.ids.codes.len()];
        sorted.kept.iter().chain(&sorted.unexposed).for_each(|&row| is_usable[row as usize] = true);
        let is_renewal = |row: usize| columns.timeline.ordinal(row) == sorted.renewal_period;
        let undated: Vec<usize> = (0..is_usable.len())
            .filter(|&row| is_usable[row] && valuations.day(row).is_none() && !is_renewal(row))
            .collect();
        let is_early = |valued: &&ValuedRow| valued.valued < valued.subject.first_day;
        let early = self.0.iter().filter(is_early).map(|valued| valued.row as usize);
        let mut early: Vec<usize> = early.filter(|&row| is_usable[row] && has_claims(columns, row)).collect();
        early.sort_unstable();
        for (fault, rows) in [(Fault::NoValuation, undated), (Fault::BookedBeforeLoss, early)] {
            for row in rows {
                sorted.bad.add(fault, Some(valuations.index), row);
                is_usable[row] = false;
            }
        }
        self.0.retain(|valued| is_usable[valued.row as usize]);

        let mut replaced = Vec::new();
        for series in self.series() {
            for earlier in series.iter().filter(|valued| valued.valued < series[series.len() - 1].valued) {
                is_usable[earlier.row as usize] = false;
                replaced.push(earlier.row);
            }
        }
        sorted.retain(|row| is_usable[row]);
        replaced
    }

    pub fn ledger(&self, columns: &PolicyColumns, cutoff: &Cutoff, calendar: &Calendar) -> Ledger {
        let periods = calendar.origin..=calendar.origin + i32::from(calendar.last());
        let mut ledger = Ledger::default();
        for series in self.series().filter(|series| periods.contains(&series[0].subject.period)) {
            let entries = series.iter().map(|valued| entry_of(columns, valued.row, valued.valued));
            ledger.open_account(cutoff.period_days.first_day(series[0].subject.period), entries);
        }
        ledger
    }
}

/// The first row of each valuation takes in all that came before it.
fn add_up_movements(series: &[ValuedRow], figures: &mut [f64]) {
    let mut net = 0.0;
    let mut gross = 0.0;
    for (index, valuation) in series.chunk_by(|a, b| a.valued == b.valued).enumerate() {
        for (place, valued) in valuation.iter().enumerate() {
            let figure = &mut figures[valued.row as usize];
            if *figure == UNREADABLE {
                continue;
            }
            let movement = if figure.is_nan() { 0.0 } else { *figure };
            net += movement;
            gross += movement.abs();
            if index > 0 {
                *figure = if place == 0 { without_dust(net, gross) } else { movement };
            }
        }
    }
}

/// A row's claims as the row rules take them: an amount of zero or less is no claim.
pub fn entry_of(columns: &PolicyColumns, row: u32, booked: Day) -> Entry {
    let [count, amount] = [Role::Count, Role::Amount].map(|role| columns.number(role, row as usize));
    let has_claims = count.is_none_or(|count| count > 0.0) && amount.is_none_or(|amount| amount > 0.0);
    if !has_claims {
        return Entry { booked, row, count: 0, amount: 0.0 };
    }
    Entry { booked, row, count: count.map_or(1, |count| count as u32), amount: amount.unwrap_or(0.0) }
}
