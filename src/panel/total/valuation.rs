//! How mature the perils are together. Triangles and patterns stay with each.

use std::collections::BTreeMap;

use crate::development::valuation::{Developed, PeriodMaturity, Valuation};
use crate::panel::{Calendar, Panel};

/// `None` unless some peril is valued.
pub fn total_valuation(panels: &[&Panel], calendar: &Calendar) -> Option<Valuation> {
    let valuations = || panels.iter().filter_map(|panel| panel.valuation.as_deref());
    valuations().next()?;
    let mut by_period: BTreeMap<u16, Vec<PeriodMaturity>> = BTreeMap::new();
    for panel in panels {
        let periods_before = (panel.calendar.origin - calendar.origin) as u16;
        for own in panel.valuation.as_ref().map_or_else(|| as_final(panel), |valuation| valuation.periods.clone()) {
            by_period.entry(own.period + periods_before).or_default().push(own);
        }
    }
    let together = |(period, perils): (u16, Vec<PeriodMaturity>)| {
        let widest = |exposure: fn(&PeriodMaturity) -> f64| perils.iter().map(exposure).fold(0.0, f64::max);
        let total = |figures: fn(&PeriodMaturity) -> Option<Developed>| {
            Some(Developed::total(perils.iter().map(figures).collect::<Option<Vec<_>>>()?.into_iter()))
        };
        PeriodMaturity {
            period,
            written: widest(|peril| peril.written),
            earned: widest(|peril| peril.earned),
            counts: total(|peril| peril.counts),
            amounts: total(|peril| peril.amounts),
        }
    };
    Some(Valuation {
        as_of: valuations().find_map(|valuation| valuation.as_of),
        history_as_of: valuations().find_map(|valuation| valuation.history_as_of),
        is_history_undeveloped: valuations().any(|valuation| valuation.is_history_undeveloped),
        periods: by_period.into_iter().map(together).collect(),
        triangles: None,
        patterns: None,
        patterns_in_use: BTreeMap::new(),
        is_developed: valuations().any(|valuation| valuation.is_developed),
    })
}

/// Gives the maturities of a peril whose claims are all final.
fn as_final(panel: &Panel) -> Vec<PeriodMaturity> {
    let none_yet = Developed { known: 0.0, maturity: 1.0 };
    let counts = panel.outcomes.counts().map(|_| none_yet);
    let amounts = panel.outcomes.amounts().map(|_| none_yet);
    let empty = |period| PeriodMaturity { period, written: 0.0, earned: 0.0, counts, amounts };
    let mut periods: Vec<PeriodMaturity> = (0..=panel.last_observed()).map(empty).collect();
    for row in 0..panel.row_count() {
        let Some(period) = periods.get_mut(usize::from(panel.periods[row])) else { continue };
        let claims = panel.recorded_claims(row);
        period.written += panel.written(row);
        period.earned = period.written;
        period.counts.iter_mut().zip(claims.count()).for_each(|(all, count)| all.known += f64::from(count));
        period.amounts.iter_mut().zip(claims.amount()).for_each(|(all, amount)| all.known += amount);
    }
    periods.retain(|period| period.written > 0.0);
    periods
}
