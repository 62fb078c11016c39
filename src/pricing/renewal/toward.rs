//! Meeting the total by holding back the rises, or the reductions, so that nobody moves away from technical.

use super::charged::{Charged, ChargedPolicy, MOST_STEPS, ROUNDING};
use super::offer::within;
use crate::spec::ChangeLimits;

/// How much of each move is made. One of the two is always 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MoveShares {
    pub of_rises: f64,
    pub of_reductions: f64,
}

impl MoveShares {
    /// Gives the shares, and the total that results. A move is from today's premium to the technical one, cut off at
    /// the limits.
    pub fn meeting(technical: Charged, limits: Option<ChangeLimits>, today: f64, target: Option<f64>) -> (Self, f64) {
        let [rises, reductions] = technical.totals(|ChargedPolicy { premium, current, .. }| {
            let moved = within(limits, premium, current) - current;
            [moved.max(0.0), (-moved).max(0.0)]
        });
        let shortfall = target.map_or(0.0, |target| target - (today + rises - reductions));
        let share = |excess: f64, moves: f64| {
            if excess > ROUNDING * today && moves > 0.0 { (1.0 - excess / moves).max(0.0) } else { 1.0 }
        };
        let shares = Self { of_rises: share(-shortfall, rises), of_reductions: share(shortfall, reductions) };
        (shares, today + shares.of_rises * rises - shares.of_reductions * reductions)
    }

    /// The share of a change that is made.
    #[inline]
    pub fn of(self, change: f64) -> f64 {
        if change > 0.0 { self.of_rises } else { self.of_reductions }
    }
}

/// The limit at which the rises alone, or for a negative `change` the reductions, move the total by that much. `None`
/// if even the whole moves do not.
///
/// Their sum is `reached + limit·held`, which bends downward as policies reach their technical premium. So Newton's
/// method climbs to the answer from 0 and ends on it exactly.
pub fn limit_that_gives(technical: Charged, change: f64) -> Option<f64> {
    let sign = change.signum();
    let mut limit = 0.0;
    for _ in 0..MOST_STEPS {
        let [reached, held] = technical.totals(|ChargedPolicy { premium, current, .. }| {
            let gap = (sign * (premium - current)).max(0.0);
            if gap > limit * current { [0.0, current] } else { [gap, 0.0] }
        });
        if reached + limit * held >= change.abs() * (1.0 - ROUNDING) {
            break;
        }
        if held == 0.0 {
            return None;
        }
        limit = (change.abs() - reached) / held;
    }
    Some(sign * limit)
}
