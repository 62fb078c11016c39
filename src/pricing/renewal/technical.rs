//! `technical = max(minimum, (expected loss / loss ratio + fixed expense) / (1 − commission))`.

use super::charged::{Charged, ChargedPolicy, MOST_STEPS, ROUNDING};
use super::loadings::Loadings;
use crate::error::{Failure, Result};
use crate::phrase::{option, phrase};
use crate::text::amount;

impl Loadings {
    /// The technical premium but for its minimum.
    #[inline]
    pub fn loaded(&self, place: usize, loss: f64, loss_ratio: f64) -> f64 {
        (loss / loss_ratio + self.fixed_expenses.at(place)) / (1.0 - self.commissions.at(place))
    }

    #[inline]
    pub fn at_least_minimum(&self, place: usize, premium: f64) -> f64 {
        if premium < self.minimums.at(place) { self.minimums.at(place) } else { premium }
    }

    /// The one loss ratio at which the technical premiums of these policies total `target`.
    ///
    /// In `1/ratio` that total is `rest + losses/ratio`, a line that bends upward as policies leave their minimum. So
    /// Newton's method, begun with no policy at its minimum, comes down to the answer and ends on it exactly.
    pub fn loss_ratio_for(&self, losses: Charged, target: f64) -> Result<f64> {
        let mut ratio = f64::MIN_POSITIVE.sqrt();
        for _ in 0..MOST_STEPS {
            let [free_losses, rest] = losses.totals(|ChargedPolicy { place, premium: loss, .. }| {
                let kept = 1.0 - self.commissions.at(place);
                match self.minimums.at(place) {
                    minimum if self.loaded(place, loss, ratio) < minimum => [0.0, minimum],
                    _ => [loss / kept, self.fixed_expenses.at(place) / kept],
                }
            });
            if rest >= target || free_losses <= 0.0 {
                return Err(nothing_left_for_claims(target));
            }
            let last = std::mem::replace(&mut ratio, free_losses / (target - rest));
            if self.minimums.is_zero() || (ratio - last).abs() <= 0.01 * ROUNDING * ratio {
                break;
            }
        }
        Ok(ratio)
    }
}

fn nothing_left_for_claims(target: f64) -> Failure {
    let cause = format!(
        "the fixed expenses and minimum premiums alone come to the target total of {}, or more",
        amount(target)
    );
    Failure::data(cause).remedy(phrase![
        "Lower ",
        option("fixed-expense"),
        " or ",
        option("minimum-premium"),
        ", raise ",
        option("rate-change"),
        ", or give ",
        option("loss-ratio")
    ])
}
