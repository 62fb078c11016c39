//! The policy extract's rows once they are judged, on their way to a panel.

use std::borrow::Cow;

use rayon::prelude::*;

use super::columns::policy_columns::PolicyColumns;
use super::formats::extract::Extract;
use super::roles::Role;
use super::rules::sorting::SortedRows;
use crate::error::Result;
use crate::panel::assemble::Rows;
use crate::panel::{Amounts, Calendar, Outcomes};

pub struct CheckedRows {
    pub sorted: SortedRows,
    pub calendar: Calendar,
    /// There is one for each row of the extract.
    pub periods: Vec<u16>,
}

impl CheckedRows {
    pub fn new(extract: &Extract, columns: &PolicyColumns, sorted: SortedRows) -> Result<Self> {
        let calendar = columns.timeline.calendar(extract, &sorted.kept)?;
        Ok(Self { periods: columns.timeline.positions_in(&calendar), sorted, calendar })
    }

    pub fn has_renewals(&self) -> bool {
        self.sorted.renewal_period == Some(self.calendar.origin + i32::from(self.calendar.last()))
    }

    pub fn last_observed(&self) -> u16 {
        let last = self.calendar.last();
        if !self.has_renewals() {
            return last;
        }
        self.sorted
            .kept
            .iter()
            .map(|&row| self.periods[row as usize])
            .filter(|&period| period < last)
            .max()
            .unwrap_or(0)
    }

    /// The kept rows that are not renewals.
    pub fn observed(&self) -> Cow<'_, [u32]> {
        let is_observed = |row: &u32| self.periods[*row as usize] < self.calendar.last();
        let kept = &self.sorted.kept;
        if self.has_renewals() { kept.iter().copied().filter(is_observed).collect() } else { kept.into() }
    }

    /// Gives the rows as they came, with these claims.
    pub fn into_rows(
        self,
        columns: PolicyColumns,
        exposures: Vec<f64>,
        outcomes: Outcomes,
        charged: Option<Vec<f64>>,
    ) -> Rows {
        Rows {
            has_renewals: self.has_renewals(),
            first_copy: self.periods.len() as u32,
            pooled: Vec::new(),
            row_cap: None,
            trend_factors: Vec::new(),
            kept: self.sorted.kept,
            policies: columns.ids,
            periods: self.periods,
            exposures,
            outcomes,
            records: None,
            charged,
            factors: columns.factors.into_iter().map(|column| column.factor).collect(),
            calendar: self.calendar,
        }
    }
}

/// The extract has counts, or amounts, or both.
pub fn take_outcomes(columns: &mut PolicyColumns, sorted: &SortedRows) -> Outcomes {
    let amounts = columns.numbers[Role::Amount].take();
    let Some(counts) = columns.numbers[Role::Count].take() else {
        let mut amounts = amounts.unwrap_or_default();
        // An empty cell is NaN, which `max` passes over.
        amounts.par_iter_mut().for_each(|amount| *amount = amount.max(0.0));
        return Outcomes::Amounts(Amounts::uncapped(amounts));
    };
    let counts = whole_counts(&counts, &sorted.nil_claims);
    let amounts = amounts.map(|amounts| Amounts::uncapped(zero_without_claims(amounts, &counts)));
    Outcomes::with_counts(counts, amounts)
}

/// Nil claims and empty cells count as zero.
fn whole_counts(counts: &[f64], nil_claim_rows: &[u32]) -> Vec<u32> {
    let mut counts: Vec<u32> = counts.par_iter().map(|&count| count as u32).collect();
    for &row in nil_claim_rows {
        counts[row as usize] = 0;
    }
    counts
}

fn zero_without_claims(mut amounts: Vec<f64>, counts: &[u32]) -> Vec<f64> {
    amounts.par_iter_mut().zip(counts).for_each(|(amount, &count)| {
        if count == 0 {
            *amount = 0.0;
        }
    });
    amounts
}
