//! What one policy is offered, and the limits on its change.

use crate::spec::ChangeLimits;

/// Which limit holds a policy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Held {
    Lower,
    Upper,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Offer {
    pub technical: f64,
    /// What the limits act on: the technical premium, at the common scale if there is one.
    pub scaled: f64,
    pub renewal: f64,
    /// It is from today's premium, as a fraction.
    pub change: Option<f64>,
    pub held: Option<Held>,
}

/// The nearest to `wanted` that the limits allow a policy that pays `current`.
#[inline]
pub fn within(limits: Option<ChangeLimits>, wanted: f64, current: f64) -> f64 {
    limits.map_or(wanted, |limits| wanted.max(current * (1.0 + limits.low)).min(current * (1.0 + limits.high)))
}

/// The limit that keeps a policy from `wanted`, if one does.
#[inline]
pub fn holding(limits: Option<ChangeLimits>, wanted: f64, current: f64) -> Option<Held> {
    let allowed = within(limits, wanted, current);
    (allowed != wanted).then_some(if allowed < wanted { Held::Upper } else { Held::Lower })
}
