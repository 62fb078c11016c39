//! The data before any model: totals by period, the factors, the largest losses.

use crate::panel::{Factor, Panel, Values};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Totals {
    pub rows: usize,
    /// It is the earned exposure.
    pub exposure: f64,
    /// What the claims so far are of: in a valued book, that exposure at its maturity.
    fitted_exposure: f64,
    /// This and the amount are `None` where the book lacks them, and for renewals.
    pub claims: Option<f64>,
    pub amount: Option<f64>,
}

impl Totals {
    const UNOBSERVED: Self = Self { rows: 0, exposure: 0.0, fitted_exposure: 0.0, claims: None, amount: None };

    fn zero(panel: &Panel) -> Self {
        Self {
            claims: panel.outcomes.counts().map(|_| 0.0),
            amount: panel.outcomes.amounts().map(|_| 0.0),
            ..Self::UNOBSERVED
        }
    }

    fn add(&mut self, panel: &Panel, row: usize) {
        self.rows += 1;
        self.exposure += panel.earned(row);
        self.fitted_exposure += panel.exposures[row];
        let claims = panel.outcomes.of_row(row);
        self.claims = self.claims.zip(claims.count()).map(|(sum, count)| sum + f64::from(count));
        self.amount = self.amount.zip(claims.amount()).map(|(sum, amount)| sum + amount);
    }

    pub fn frequency(&self) -> Option<f64> {
        Some(self.claims? / self.fitted_exposure)
    }

    pub fn mean_claim(&self) -> Option<f64> {
        Some(self.amount? / self.claims?)
    }

    pub fn loss_cost(&self) -> Option<f64> {
        Some(self.amount? / self.fitted_exposure)
    }
}

pub fn by_period(panel: &Panel) -> Vec<Totals> {
    let mut totals = vec![Totals::zero(panel); usize::from(panel.last_observed()) + 1];
    totals.resize(usize::from(panel.calendar.last()) + 1, Totals::UNOBSERVED);
    for (row, &period) in panel.periods.iter().enumerate() {
        totals[usize::from(period)].add(panel, row);
    }
    totals
}

/// Totals in each of `groups` groups, over the periods whose claims are known.
pub fn by_group(panel: &Panel, groups: usize, group_of: impl Fn(usize) -> usize) -> Vec<Totals> {
    let mut totals = vec![Totals::zero(panel); groups];
    let last = panel.last_observed();
    for row in (0..panel.row_count()).filter(|&row| panel.periods[row] <= last) {
        totals[group_of(row)].add(panel, row);
    }
    totals
}

pub struct Spread {
    pub lowest: f64,
    pub mean: f64,
    pub highest: f64,
}

/// `None` for a categorical factor, or one that is always empty.
pub fn spread(factor: &Factor) -> Option<Spread> {
    let Values::Numbers(numbers) = &factor.values else { return None };
    let filled = || numbers.iter().copied().filter(|number| !number.is_nan());
    let mean = filled().sum::<f64>() / filled().count() as f64;
    Some(Spread { lowest: filled().reduce(f64::min)?, mean, highest: filled().reduce(f64::max)? })
}

/// The rows with the largest outcomes, the largest first.
pub fn largest_losses(panel: &Panel, most: usize) -> Vec<usize> {
    let rows = (0..panel.row_count()).filter(|&row| panel.outcomes.of_row(row).any()).collect();
    largest(rows, most, |&row| panel.recorded_claims(row).outcome())
}

/// The `most` items of greatest size, the greatest first and ties in their own order.
pub fn largest<T: Ord>(mut items: Vec<T>, most: usize, size: impl Fn(&T) -> f64) -> Vec<T> {
    let order = |a: &T, b: &T| size(b).total_cmp(&size(a)).then_with(|| a.cmp(b));
    if items.len() > most {
        items.select_nth_unstable_by(most, order);
        items.truncate(most);
    }
    items.sort_unstable_by(order);
    items
}
