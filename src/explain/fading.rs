//! How the weight of a period's claims fades as the period recedes.

use crate::credibility::contract::Fitted;
use crate::credibility::experience::Experience;
use crate::credibility::forecast::Signal;
use crate::credibility::rated_panel::RatedPanel;
use crate::panel::Claims;
use crate::tariff::expected::{Expected, ExpectedSize};

const PERIODS: u16 = 10;

/// Ten periods of a policy with the book's average frequency. It has a claim in each, so that each has a size.
pub fn average_history(rated: &RatedPanel) -> Vec<Experience> {
    let mut rows = 0.0;
    let mut claims = 0.0;
    for counts in rated.histories().filter_map(|row| row.counts()) {
        rows += 1.0;
        claims += f64::from(counts.count);
    }
    let expected = Expected::CountAndSize(claims / rows, ExpectedSize { independent: 1.0, base: 1.0 });
    (0..PERIODS).map(|period| Experience { period, expected, claims: Claims::CountAndAmount(1, 1.0) }).collect()
}

/// The weight of each period of `history`, the latest first, relative to the latest. Empty if that has none.
pub fn fade(fitted: &dyn Fitted, history: &[Experience], signal: Signal) -> Vec<f64> {
    let next = history.last().map_or(0, |row| row.period + 1);
    let Some(weights) = fitted.weights(history, next)[signal].take() else { return Vec::new() };
    let weights: Vec<f64> = weights.periods.into_iter().rev().flatten().collect();
    match weights.first() {
        Some(&latest) if latest > 0.0 => weights.iter().map(|weight| weight / latest).collect(),
        _ => Vec::new(),
    }
}
