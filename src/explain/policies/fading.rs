//! How the weight of a period's claims fades as the period recedes.

use crate::credibility::contract::Fitted;
use crate::credibility::experience::Experience;
use crate::credibility::forecast::Signal;
use crate::credibility::rated_panel::RatedPanel;
use crate::panel::Claims;
use crate::tariff::expected::{Expected, ExpectedSize};

const PERIODS: u16 = 10;

/// Ten periods, from the one forecast on, of a policy that is expected to be as the average fitted row was. It has a
/// claim in each, so that each has a size.
pub fn average_history(rated: &RatedPanel) -> Vec<Experience> {
    let rows = rated.histories().count() as f64;
    let count: f64 = rated.histories().filter_map(|row| row.expected.count()).sum();
    let premium: f64 = rated.histories().map(|row| row.expected.premium()).sum();
    let (expected, claims) = match rated.risk(0).expected {
        Expected::Count(_) => (Expected::Count(count / rows), Claims::Count(1)),
        Expected::CountAndSize(..) => {
            let size = premium / count;
            (Expected::CountAndSize(count / rows, ExpectedSize::of(size)), Claims::CountAndAmount(1, size))
        }
        Expected::Loss { .. } => (Expected::loss(premium / rows), Claims::Amount(premium / rows)),
    };
    (0..PERIODS).map(|later| Experience { period: rated.target.period + later, expected, claims }).collect()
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
