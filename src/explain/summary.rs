//! The data before any model: totals by period, the factors, the largest losses.

use crate::panel::{Factor, Panel, Values};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Totals {
    pub rows: usize,
    pub exposure: f64,
    pub claims: f64,
    pub amount: f64,
}

impl Totals {
    fn add(&mut self, panel: &Panel, row: usize) {
        self.rows += 1;
        self.exposure += panel.exposures[row];
        self.claims += f64::from(panel.counts[row]);
        self.amount += panel.amounts.as_ref().map_or(0.0, |amounts| amounts[row]);
    }

    pub fn frequency(&self) -> f64 {
        self.claims / self.exposure
    }

    pub fn mean_claim(&self) -> f64 {
        self.amount / self.claims
    }

    pub fn loss_cost(&self) -> f64 {
        self.amount / self.exposure
    }
}

pub fn by_period(panel: &Panel) -> Vec<Totals> {
    let mut totals = vec![Totals::default(); usize::from(panel.calendar.last()) + 1];
    (0..panel.row_count()).for_each(|row| totals[usize::from(panel.periods[row])].add(panel, row));
    totals
}

/// Totals in each of `groups` groups, over the periods whose claims are known.
pub fn by_group(panel: &Panel, groups: usize, group: impl Fn(usize) -> usize) -> Vec<Totals> {
    let (mut totals, last) = (vec![Totals::default(); groups], panel.last_observed());
    (0..panel.row_count()).filter(|&row| panel.periods[row] <= last).for_each(|row| totals[group(row)].add(panel, row));
    totals
}

pub struct Spread {
    pub lowest: f64,
    pub mean: f64,
    pub highest: f64,
}

/// `None` for a categorical factor.
pub fn spread(factor: &Factor) -> Option<Spread> {
    let Values::Numbers(numbers) = &factor.values else { return None };
    let (lowest, highest) =
        numbers.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)));
    Some(Spread { lowest, mean: numbers.iter().sum::<f64>() / numbers.len() as f64, highest })
}

/// The rows with the largest outcomes, the largest first.
pub fn largest_losses(panel: &Panel, most: usize) -> Vec<usize> {
    let rows = (0..panel.row_count()).filter(|&row| panel.counts[row] > 0).collect();
    largest(rows, most, |&row| panel.outcome(row))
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
