//! What a book records of its claims. What it does not record is absent, and never a column of zeros.

use std::ops::Range;

use super::factor::gather;

/// What happened to one policy in one period, as far as the book records it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Claims {
    Count(u32),
    CountAndAmount(u32, f64),
    Amount(f64),
}

impl Claims {
    #[inline]
    pub fn count(self) -> Option<u32> {
        match self {
            Self::Count(count) | Self::CountAndAmount(count, _) => Some(count),
            Self::Amount(_) => None,
        }
    }

    #[inline]
    pub fn amount(self) -> Option<f64> {
        match self {
            Self::CountAndAmount(_, amount) | Self::Amount(amount) => Some(amount),
            Self::Count(_) => None,
        }
    }

    /// What a premium forecasts: the amount, or the count where there are no amounts.
    #[inline]
    pub fn outcome(self) -> f64 {
        match self {
            Self::Count(count) => count.into(),
            Self::CountAndAmount(_, amount) | Self::Amount(amount) => amount,
        }
    }

    /// With this in the place of its amount, if it has one.
    #[inline]
    pub fn with_amount(self, amount: f64) -> Self {
        match self {
            Self::Count(_) => self,
            Self::CountAndAmount(count, _) => Self::CountAndAmount(count, amount),
            Self::Amount(_) => Self::Amount(amount),
        }
    }

    pub fn any(self) -> bool {
        self.outcome() > 0.0
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Amounts {
    pub incurred: Vec<f64>,
    /// With large losses capped, where that was asked for.
    pub capped: Option<Vec<f64>>,
}

impl Amounts {
    pub fn uncapped(incurred: Vec<f64>) -> Self {
        Self { incurred, capped: None }
    }

    fn gathered(&self, rows: &[u32]) -> Self {
        Self { incurred: gather(&self.incurred, rows), capped: self.capped.as_ref().map(|capped| gather(capped, rows)) }
    }

    /// Models learn from these.
    #[inline]
    pub fn for_fitting(&self) -> &[f64] {
        self.capped.as_deref().unwrap_or(&self.incurred)
    }
}

/// [`Claims`] for every row, in columns.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcomes {
    Counts(Vec<u32>),
    CountsAndAmounts(Vec<u32>, Amounts),
    Amounts(Amounts),
}

impl Outcomes {
    pub fn with_counts(counts: Vec<u32>, amounts: Option<Amounts>) -> Self {
        match amounts {
            Some(amounts) => Self::CountsAndAmounts(counts, amounts),
            None => Self::Counts(counts),
        }
    }

    #[inline]
    pub fn counts(&self) -> Option<&[u32]> {
        match self {
            Self::Counts(counts) | Self::CountsAndAmounts(counts, _) => Some(counts),
            Self::Amounts(_) => None,
        }
    }

    #[inline]
    pub fn amounts(&self) -> Option<&Amounts> {
        match self {
            Self::CountsAndAmounts(_, amounts) | Self::Amounts(amounts) => Some(amounts),
            Self::Counts(_) => None,
        }
    }

    /// The claims are as incurred, with no cap.
    #[inline]
    pub fn of_row(&self, row: usize) -> Claims {
        match self {
            Self::Counts(counts) => Claims::Count(counts[row]),
            Self::CountsAndAmounts(counts, amounts) => Claims::CountAndAmount(counts[row], amounts.incurred[row]),
            Self::Amounts(amounts) => Claims::Amount(amounts.incurred[row]),
        }
    }

    /// How many claims a row is known to have: without counts, one if it has a loss.
    #[inline]
    pub fn least_count(&self, row: usize) -> u32 {
        match self {
            Self::Counts(counts) | Self::CountsAndAmounts(counts, _) => counts[row],
            Self::Amounts(amounts) => u32::from(amounts.incurred[row] > 0.0),
        }
    }

    /// Gives those of `rows` whose [`Self::least_count`] is `fewest` or more.
    pub fn rows_with_claims(&self, rows: Range<usize>, fewest: u32) -> Vec<usize> {
        // Claims fall at random, so every row is written and the next overwrites it, where a branch would be guessed wrong.
        let mut found = vec![0; rows.len()];
        let mut count = 0;
        for row in rows {
            found[count] = row;
            count += usize::from(self.least_count(row) >= fewest);
        }
        found.truncate(count);
        found
    }

    /// Where single claims are not known, a row is capped at the limit times the claims it is known to have.
    pub fn cap_rows(&mut self, limit: f64) {
        let cap = |(row, amount): (usize, &f64)| amount.min(limit * f64::from(self.least_count(row)));
        let capped = self.amounts().map(|amounts| amounts.incurred.iter().enumerate().map(cap).collect());
        if let Self::CountsAndAmounts(_, amounts) | Self::Amounts(amounts) = self {
            amounts.capped = capped;
        }
    }

    /// Adds rows without claims, up to so many in all.
    pub fn pad_to(&mut self, rows: usize) {
        if let Self::Counts(counts) | Self::CountsAndAmounts(counts, _) = self {
            counts.resize(rows, 0);
        }
        if let Self::CountsAndAmounts(_, amounts) | Self::Amounts(amounts) = self {
            [Some(&mut amounts.incurred), amounts.capped.as_mut()]
                .into_iter()
                .flatten()
                .for_each(|it| it.resize(rows, 0.0));
        }
    }

    /// Gathers the outcomes of these rows, in this order.
    pub(super) fn gathered(&self, rows: &[u32]) -> Self {
        match self {
            Self::Counts(counts) => Self::Counts(gather(counts, rows)),
            Self::Amounts(amounts) => Self::Amounts(amounts.gathered(rows)),
            Self::CountsAndAmounts(counts, amounts) => {
                Self::CountsAndAmounts(gather(counts, rows), amounts.gathered(rows))
            }
        }
    }

    /// Adds the claims of `row` to those of `leader`.
    pub(super) fn add_into(&mut self, leader: usize, row: usize) {
        if let Self::Counts(counts) | Self::CountsAndAmounts(counts, _) = self {
            counts[leader] = counts[leader].saturating_add(counts[row]);
        }
        if let Self::CountsAndAmounts(_, amounts) | Self::Amounts(amounts) = self {
            for column in [Some(&mut amounts.incurred), amounts.capped.as_mut()].into_iter().flatten() {
                column[leader] += column[row];
            }
        }
    }
}
