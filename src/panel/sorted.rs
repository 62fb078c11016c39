//! The panel itself, and the ways to find a policy's rows in it.

use std::ops::Range;
use std::sync::Arc;

use super::calendar::Calendar;
use super::factor::Factor;
use super::labels::Labels;
use super::notice::Notice;
use super::outcomes::{Claims, Outcomes};
use super::record::Record;
use crate::development::Day;
use crate::development::valuation::{Valuation, usual_holdout};
use crate::text::normalised;

/// The most claims in a row.
pub const MAX_CLAIMS: u32 = 1_000_000;

/// The columns behind an `Arc` are those that several perils often have alike, and then share.
#[derive(Debug, Clone)]
pub struct Panel {
    /// They are in the order of [`super::labels::id_order`].
    pub ids: Arc<Labels>,
    /// Policy `i` has rows `starts[i]..starts[i + 1]`.
    pub starts: Vec<u32>,
    pub periods: Vec<u16>,
    /// These and the outcomes are what is fitted. In a valued book they are scaled, and `records` has them as they came.
    pub exposures: Arc<Vec<f64>>,
    pub outcomes: Outcomes,
    pub records: Option<Vec<Record>>,
    /// A trend has multiplied each period's amounts by these. Empty in a valued book, whose `records` have them.
    pub trend_factors: Vec<f64>,
    /// Where the book is cut at a date, or its claims are developed.
    pub valuation: Option<Arc<Valuation>>,
    /// The premium for each row's written exposure, or NaN, where the book has a column of them.
    pub charged: Option<Vec<f64>>,
    /// The amount of every claim of a listing, in no order.
    pub listed_claims: Option<Vec<f64>>,
    /// A column read both as numbers and as levels is here twice.
    pub factors: Vec<Arc<Factor>>,
    /// The row of the source that each row's factors came from.
    pub source_rows: Arc<Vec<u32>>,
    pub calendar: Calendar,
    /// Whether the last period holds renewals, whose claims are not yet known.
    pub has_renewals: bool,
    /// There is one where those are the next terms of the policies in force.
    pub renewal_list: Option<Arc<RenewalList>>,
    pub notices: Vec<Notice>,
    /// They are kept where some policy has several sets of factors in one period. The factors above are then those of
    /// its largest unit.
    pub units: Option<Box<Units>>,
}

/// A fleet's vehicles, or a policy before and after a mid-term change. The tariff rates each by its own factors.
#[derive(Debug, Clone)]
pub struct Units {
    /// One for each unit, so that a policy's periods repeat.
    pub rows: Panel,
    /// Row `i` of the whole panel is the sum of rows `starts[i]..starts[i + 1]`.
    pub starts: Vec<u32>,
}

impl Units {
    /// The units of each row of the whole panel.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|pair| pair[0] as usize..pair[1] as usize)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NextTerm {
    /// The one that it begins in. The panel has every next term in its last period, whatever this is.
    pub period: u16,
    /// `None` without cover dates.
    pub renews_on: Option<Day>,
}

/// The policies that are to be renewed: when each renews, and the units that it then has.
#[derive(Debug, Clone)]
pub struct RenewalList {
    /// They are in the order of the policies.
    pub terms: Vec<NextTerm>,
    /// They are the calendar's, and as many more as the terms reach.
    pub labels: Vec<String>,
    /// A row for each unit, even where two are alike. Its policies are those of `terms`.
    pub units: Panel,
    /// Each unit stands on this row of the file, or is a copy of it.
    pub file_rows: Vec<u32>,
    /// Whether these are the file's own renewal rows.
    pub is_from_file: bool,
    /// Otherwise, the columns that were brought to the next term.
    pub moved_columns: Vec<String>,
    /// Yearly growth, by which a term is brought from the panel's last period to its own.
    pub size_trend: f64,
    pub frequency_trend: f64,
}

impl RenewalList {
    pub fn has_dates(&self) -> bool {
        self.terms.first().is_some_and(|term| term.renews_on.is_some())
    }

    pub fn has_fleets(&self) -> bool {
        self.units.row_count() > self.terms.len()
    }

    /// Gives text such as "2025–2026".
    pub fn span(&self) -> String {
        let periods = || self.terms.iter().map(|term| term.period);
        let [first, last] =
            [periods().min(), periods().max()].map(|period| &self.labels[usize::from(period.unwrap_or(0))]);
        if first == last { first.clone() } else { format!("{first}–{last}") }
    }
}

impl Panel {
    /// The rows that the tariff is fitted on and applied to.
    pub fn rated_rows(&self) -> &Self {
        self.units.as_ref().map_or(self, |units| &units.rows)
    }

    /// One row as a panel of its own, which is enough to rate it.
    pub fn only_row(&self, row: usize) -> Self {
        let rows = [row as u32];
        Self {
            ids: Arc::new([self.ids.get(self.policy_of(row))].into_iter().collect()),
            starts: vec![0, 1],
            periods: vec![self.periods[row]],
            exposures: vec![self.exposures[row]].into(),
            outcomes: self.outcomes.gathered(&rows),
            records: self.records.as_ref().map(|records| vec![records[row]]),
            trend_factors: self.trend_factors.clone(),
            valuation: None,
            charged: None,
            listed_claims: None,
            factors: self.factors.iter().map(|factor| factor.gathered(&rows).into()).collect(),
            source_rows: vec![self.source_rows[row]].into(),
            calendar: self.calendar.clone(),
            has_renewals: false,
            renewal_list: None,
            notices: Vec::new(),
            units: None,
        }
    }

    pub fn policy_count(&self) -> usize {
        self.ids.len()
    }

    pub fn row_count(&self) -> usize {
        self.periods.len()
    }

    pub fn rows_of(&self, policy: usize) -> Range<usize> {
        self.starts[policy] as usize..self.starts[policy + 1] as usize
    }

    /// A policy's rows before `period`.
    pub fn rows_before(&self, policy: usize, period: u16) -> Range<usize> {
        let rows = self.rows_of(policy);
        let later = self.periods[rows.clone()].iter().rev().take_while(|&&row_period| row_period >= period).count();
        rows.start..rows.end - later
    }

    pub fn row_at(&self, policy: usize, period: u16) -> Option<usize> {
        let rows = self.rows_of(policy);
        self.periods[rows.clone()].binary_search(&period).ok().map(|offset| rows.start + offset)
    }

    pub fn policy_of(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= row) - 1
    }

    /// The last period whose claims are known.
    pub fn last_observed(&self) -> u16 {
        let renewals = self.calendar.last();
        if self.has_renewals {
            self.periods.iter().copied().filter(|&period| period < renewals).max().unwrap_or(0)
        } else {
            renewals
        }
    }

    pub fn as_of(&self) -> Option<Day> {
        self.valuation.as_ref()?.as_of
    }

    /// The period that is held out unless another is named.
    pub fn usual_holdout(&self) -> u16 {
        self.valuation.as_ref().map_or_else(|| self.last_observed(), |valuation| usual_holdout(&valuation.periods))
    }

    #[inline]
    pub fn record(&self, row: usize) -> Option<&Record> {
        self.records.as_ref().map(|records| &records[row])
    }

    /// The exposure of a row's whole cover.
    #[inline]
    pub fn written(&self, row: usize) -> f64 {
        self.record(row).map_or(self.exposures[row], |record| record.written)
    }

    #[inline]
    pub fn earned(&self, row: usize) -> f64 {
        self.record(row).map_or(self.exposures[row], |record| record.earned)
    }

    /// A row's claims, undeveloped and uncapped.
    #[inline]
    pub fn known_claims(&self, row: usize) -> Claims {
        let claims = self.outcomes.of_row(row);
        self.record(row).map_or(claims, |record| claims.with_amount(record.amount))
    }

    /// The same, in the money of their own period.
    #[inline]
    pub fn recorded_claims(&self, row: usize) -> Claims {
        let claims = self.known_claims(row);
        match claims.amount().zip(self.trend_factors.get(usize::from(self.periods[row]))) {
            Some((amount, factor)) => claims.with_amount(amount / factor),
            None => claims,
        }
    }

    /// Whether all of it is to be priced, with no history at all.
    pub fn is_new_business(&self) -> bool {
        self.has_renewals && self.calendar.last() == 0
    }

    /// The exposure of one whole period; `None` where exposure is a volume, and not time.
    pub fn whole_period(&self) -> Option<f64> {
        let rows = self.rated_rows();
        self.calendar.whole_period((0..rows.row_count()).map(|row| rows.written(row)))
    }

    pub fn factors_named(&self, column: &str) -> impl Iterator<Item = &Factor> {
        let column = normalised(column);
        self.factors.iter().map(Arc::as_ref).filter(move |factor| normalised(&factor.name) == column)
    }

    /// Frees each column that `other` has too.
    pub fn share_with(&mut self, other: &Self) {
        fn share<T: PartialEq>(own: &mut Arc<T>, other: &Arc<T>) {
            if !Arc::ptr_eq(own, other) && own == other {
                *own = other.clone();
            }
        }
        share(&mut self.ids, &other.ids);
        share(&mut self.exposures, &other.exposures);
        share(&mut self.source_rows, &other.source_rows);
        for factor in &mut self.factors {
            other.factors.iter().for_each(|other| share(factor, other));
        }
    }
}
