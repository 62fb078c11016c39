//! Meeting the total by one common scale on every technical premium, before the limits act.

use super::charged::{Charged, ChargedPolicy, MOST_STEPS, ROUNDING};
use super::loadings::Loadings;
use super::offer::{Held, within};
use crate::spec::ChangeLimits;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CommonScale {
    pub scale: f64,
    /// Where the target is at or beyond what the limits allow, every policy is at this one.
    pub all_held: Option<Held>,
}

pub struct ScaleSearch<'a> {
    pub technical: Charged<'a>,
    pub loadings: &'a Loadings,
    pub limits: Option<ChangeLimits>,
    pub today: f64,
    pub target: f64,
}

impl ScaleSearch<'_> {
    /// Gives the scale, and the total that results. `unlimited` is the scale that meets the target if nothing is held.
    pub fn run(&self, unlimited: f64) -> (CommonScale, f64) {
        let Self { today, target, .. } = *self;
        let all_at =
            |held, change: f64| (CommonScale { scale: unlimited, all_held: Some(held) }, today * (1.0 + change));
        match self.limits {
            _ if today <= 0.0 => (CommonScale { scale: unlimited, all_held: None }, target),
            None if self.loadings.minimums.is_zero() => (CommonScale { scale: unlimited, all_held: None }, target),
            Some(limits) if target >= today * (1.0 + limits.high) * (1.0 - ROUNDING) => {
                all_at(Held::Upper, limits.high)
            }
            Some(limits) if target <= today * (1.0 + limits.low) * (1.0 + ROUNDING) => all_at(Held::Lower, limits.low),
            _ => self.search_from(unlimited),
        }
    }

    /// The total is `held + scale·free`: a rising line between the scales at which some policy meets a limit. Newton's
    /// method ends exactly on such a line, and a bracket keeps it from circling.
    fn search_from(&self, mut scale: f64) -> (CommonScale, f64) {
        let (mut below, mut above) = (0.0, f64::INFINITY);
        let mut step = 0;
        loop {
            let [held, free] = self.technical.totals(|ChargedPolicy { place, premium: technical, current }| {
                let scaled = technical * scale;
                let renewal = within(self.limits, self.loadings.at_least_minimum(place, scaled), current);
                let is_free = f64::from(renewal == scaled);
                [(1.0 - is_free) * renewal, is_free * technical]
            });
            let total = held + scale * free;
            step += 1;
            if (total - self.target).abs() <= 0.01 * ROUNDING * self.target || step == MOST_STEPS {
                return (CommonScale { scale, all_held: None }, total);
            }
            *if total < self.target { &mut below } else { &mut above } = scale;
            scale = match (self.target - held) / free {
                newton if below < newton && newton < above => newton,
                _ if above.is_infinite() => 2.0 * below,
                _ => below.midpoint(above),
            };
        }
    }
}
