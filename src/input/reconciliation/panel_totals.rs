//! What a finished panel holds, period by period, worked out from the panel alone.

use rayon::prelude::*;

use super::figures::{Figures, Quantity};
use crate::panel::{Panel, Record};

const ROWS_PER_CHUNK: usize = 1 << 14;

#[derive(Debug, Clone, Copy, Default)]
pub struct PeriodTotals {
    /// They count whole covers, and claims as they came.
    pub recorded: Figures,
    pub unearned: Figures,
    /// What trend and maturity add to the earned figures.
    pub restated: Figures,
    pub over_cap: Figures,
}

/// Renewals are not among them.
pub fn totals_by_period(panel: &Panel) -> Vec<PeriodTotals> {
    let rows = panel.rated_rows();
    let periods = usize::from(panel.calendar.last()) + 1;
    let empty = || vec![PeriodTotals::default(); periods];
    let of_chunk = |(chunk, of_rows): (usize, &[u16])| {
        let chunk = chunk * ROWS_PER_CHUNK..chunk * ROWS_PER_CHUNK + of_rows.len();
        let mut totals = empty();
        let mut written = vec![Vec::new(); periods];
        for (row, &period) in chunk.clone().zip(of_rows) {
            written[usize::from(period)].push(rows.written(row));
        }
        for (totals, written) in totals.iter_mut().zip(&written) {
            totals.recorded = Figures::of(Quantity::Rows, written.len() as f64)
                + Figures::of_column(Quantity::Exposure, written, None);
        }
        if rows.charged.is_some() || rows.records.is_some() {
            chunk.clone().for_each(|row| totals[usize::from(rows.periods[row])].add_premium_and_earning(rows, row));
        }
        for row in rows.outcomes.rows_with_claims(chunk, 1) {
            totals[usize::from(rows.periods[row])].add_claims(rows, row);
        }
        totals
    };
    let add = |totals: Vec<PeriodTotals>, more: Vec<PeriodTotals>| {
        totals.into_iter().zip(more).map(|(totals, more)| totals.plus(more)).collect()
    };
    let mut totals = rows.periods.par_chunks(ROWS_PER_CHUNK).enumerate().map(of_chunk).reduce(empty, add);
    totals.truncate(periods - usize::from(panel.has_renewals));
    totals
}

impl PeriodTotals {
    #[inline]
    fn add_premium_and_earning(&mut self, rows: &Panel, row: usize) {
        let charged = rows.charged.as_ref().map_or(0.0, |charged| charged[row]);
        self.recorded.count(Quantity::Premium, charged);
        if let Some(&Record { written, earned, .. }) = rows.record(row) {
            self.unearned.count(Quantity::Exposure, written - earned);
            self.unearned.count(Quantity::Premium, charged * (1.0 - earned / written));
            self.restated.count(Quantity::Exposure, rows.exposures[row] - earned);
        }
    }

    fn add_claims(&mut self, rows: &Panel, row: usize) {
        let claims = rows.recorded_claims(row);
        self.recorded.count(Quantity::Claims, claims.count().unwrap_or(0).into());
        if let Some((amounts, recorded)) = rows.outcomes.amounts().zip(claims.amount()) {
            self.recorded.count(Quantity::Cost, recorded);
            self.restated.count(Quantity::Cost, amounts.incurred[row] - recorded);
            self.over_cap.count(Quantity::Cost, amounts.incurred[row] - amounts.for_fitting()[row]);
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            recorded: self.recorded + other.recorded,
            unearned: self.unearned + other.unearned,
            restated: self.restated + other.restated,
            over_cap: self.over_cap + other.over_cap,
        }
    }

    pub fn earned(self) -> Figures {
        self.recorded - self.unearned
    }
}
