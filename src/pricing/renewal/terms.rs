//! What turns the expected losses and today's premiums of a book into each policy's offer.

use std::sync::Arc;

use rayon::prelude::*;

use super::charged::{Charged, ROUNDING, is_charged};
use super::loadings::{ByPolicy, Loadings};
use super::offer::{Held, Offer, holding};
use super::rules::RenewalRules;
use super::scale::{CommonScale, ScaleSearch};
use super::toward::{MoveShares, limit_that_gives};
use crate::error::Result;
use crate::spec::{ChangeLimits, Rebalance};

/// How the total is met.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Balancing {
    Toward(MoveShares),
    Scale(CommonScale),
}

pub struct RenewalTerms {
    pub rules: RenewalRules,
    pub loadings: Arc<Loadings>,
    /// They are as given, or as implied by the target.
    pub loss_ratios: ByPolicy,
    technical: Vec<f64>,
    pub balancing: Balancing,
    /// This and the next two are totals over the policies that have a current premium.
    pub today: f64,
    /// `None` where the moves are made whatever they come to.
    pub target: Option<f64>,
    pub proposed: f64,
}

impl RenewalTerms {
    /// `currents` is empty for a book without them. `None` where neither they nor the rules set a level.
    pub fn solve(
        rules: &RenewalRules,
        loadings: &Arc<Loadings>,
        losses: &[f64],
        currents: &[f64],
    ) -> Result<Option<Self>> {
        let charged = Charged { premiums: losses, currents };
        let [expected, today] = charged.totals(|policy| [policy.premium, policy.current]);
        let moved_total = today * rules.growth();
        let loss_ratios = match &loadings.loss_ratios {
            Some(given) => given.clone(),
            None if expected > 0.0 => ByPolicy::All(loadings.loss_ratio_for(charged, moved_total)?),
            None => return Ok(None),
        };
        let of_policy = |(place, &loss): (usize, &f64)| {
            loadings.at_least_minimum(place, loadings.loaded(place, loss, loss_ratios.at(place)))
        };
        let premiums: Vec<f64> = losses.par_iter().enumerate().map(of_policy).collect();
        let technical = Charged { premiums: &premiums, currents };
        let is_ratio_given = loadings.loss_ratios.is_some();
        let (balancing, target, proposed) = match rules.rebalance {
            Rebalance::Toward => {
                let target = (!is_ratio_given || rules.rate_change.is_some()).then_some(moved_total);
                let (shares, proposed) = MoveShares::meeting(technical, rules.limits, today, target);
                (Balancing::Toward(shares), target, proposed)
            }
            Rebalance::Scale => {
                let (unlimited, target) = match is_ratio_given {
                    true => (rules.growth(), technical.totals(|policy| [policy.premium])[0] * rules.growth()),
                    false => (1.0, moved_total),
                };
                let (scale, proposed) =
                    ScaleSearch { technical, loadings, limits: rules.limits, today, target }.run(unlimited);
                (Balancing::Scale(scale), Some(target), proposed)
            }
        };
        let (rules, loadings) = (rules.clone(), loadings.clone());
        Ok(Some(Self { rules, loadings, loss_ratios, technical: premiums, balancing, today, target, proposed }))
    }

    /// `None` where each policy has its own.
    pub fn loss_ratio(&self) -> Option<f64> {
        if let ByPolicy::All(ratio) = self.loss_ratios { Some(ratio) } else { None }
    }

    pub fn is_loss_ratio_given(&self) -> bool {
        self.loadings.loss_ratios.is_some()
    }

    pub fn scale(&self) -> f64 {
        if let Balancing::Scale(common) = self.balancing { common.scale } else { 1.0 }
    }

    /// What a policy would pay if there were no limits.
    #[inline]
    pub fn unlimited(&self, offer: &Offer) -> f64 {
        let is_scaled = matches!(self.balancing, Balancing::Scale(_)) && self.is_loss_ratio_given();
        offer.technical * if is_scaled { self.rules.growth() } else { 1.0 }
    }

    /// The changes of the policies that the limits hold. They are less than the limits where moves are held back.
    #[inline]
    pub fn held_changes(&self) -> Option<ChangeLimits> {
        let ChangeLimits { low, high } = self.rules.limits?;
        Some(match self.balancing {
            Balancing::Toward(shares) => {
                ChangeLimits { low: low * shares.of_reductions + 0.0, high: high * shares.of_rises }
            }
            Balancing::Scale(_) => ChangeLimits { low, high },
        })
    }

    pub fn is_under_minimum(&self, place: usize, offer: &Offer) -> bool {
        offer.renewal < self.loadings.minimums.at(place) * (1.0 - ROUNDING)
    }

    /// Tells by how much the total is under its target, or if negative, over it.
    pub fn shortfall(&self) -> Option<f64> {
        self.target.map(|target| target - self.proposed).filter(|gap| gap.abs() > 4.0 * ROUNDING * self.proposed)
    }

    /// The limit on the side that misses the target which would just meet it. `None` if none would.
    pub fn limit_that_meets_target(&self, currents: &[f64]) -> Option<f64> {
        let change = self.target? - self.today;
        match self.balancing {
            Balancing::Toward(_) => limit_that_gives(Charged { premiums: &self.technical, currents }, change),
            Balancing::Scale(common) => common.all_held.map(|_| change / self.today),
        }
    }

    /// A policy without a current premium is limited by nothing.
    #[inline]
    pub fn offer(&self, place: usize, current: f64) -> Offer {
        let technical = self.technical[place];
        let scaled = self.loadings.at_least_minimum(place, technical * self.scale());
        let free = Offer { technical, scaled, renewal: scaled, change: None, held: None };
        if !is_charged(current) || !technical.is_finite() {
            return free;
        }
        let (all_held, share) = match self.balancing {
            Balancing::Toward(shares) => (None, shares.of(scaled - current)),
            Balancing::Scale(common) => (common.all_held, 1.0),
        };
        let held = all_held.or_else(|| holding(self.rules.limits, scaled, current));
        let change = match held.zip(self.held_changes()) {
            Some((Held::Upper, changes)) => changes.high,
            Some((Held::Lower, changes)) => changes.low,
            None if share == 1.0 => return Offer { change: Some(scaled / current - 1.0), ..free },
            None => share * (scaled / current - 1.0) + 0.0,
        };
        Offer { renewal: current * (1.0 + change), change: Some(change), held, ..free }
    }
}
