//! From expected losses to renewal premiums: a loss ratio, one common scale, and limits on each policy's change.

use rayon::prelude::*;

use crate::spec::{ChangeLimits, Options, Share};

/// Sums are taken in chunks of a fixed size, so that they do not depend on the number of threads.
const POLICIES_IN_A_CHUNK: usize = 1 << 14;
/// A total that is within this share of its target has met it.
const ROUNDING: f64 = 1e-11;
const MOST_STEPS: usize = 200;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RenewalRules {
    pub loss_ratio: Option<f64>,
    pub rate_change: f64,
    pub limits: Option<ChangeLimits>,
}

impl RenewalRules {
    pub fn of(options: &Options) -> Self {
        Self {
            loss_ratio: options.loss_ratio.map(|ratio| ratio.0),
            rate_change: options.rate_change.unwrap_or_default().0,
            limits: options.max_change,
        }
    }

    /// The inverse of [`Self::of`].
    pub fn write_into(self, options: &mut Options) {
        options.loss_ratio = self.loss_ratio.map(Share);
        options.rate_change = (self.rate_change != 0.0).then_some(Share(self.rate_change));
        options.max_change = self.limits;
    }
}

/// Which limit holds a policy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Held {
    Lower,
    Upper,
}

/// One policy's terms.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Offer {
    pub technical: f64,
    /// The technical premium at the common scale.
    pub scaled: f64,
    pub renewal: f64,
    /// From today's premium, as a fraction.
    pub change: Option<f64>,
    pub held: Option<Held>,
}

/// What turns any policy's expected loss and current premium into its offer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RenewalTerms {
    pub rules: RenewalRules,
    /// As given, or as implied by the target.
    pub loss_ratio: f64,
    pub scale: f64,
    /// Where the target is at or beyond what the limits allow, every policy is at this one.
    pub all_held: Option<Held>,
    /// This and the next two are totals over the policies that have a current premium.
    pub today: f64,
    pub target: f64,
    pub proposed: f64,
}

/// Whether a current premium is one to renew from.
#[inline]
pub fn is_charged(current: f64) -> bool {
    current > 0.0 && current.is_finite()
}

/// The policies that have both an expected loss and a current premium.
#[derive(Clone, Copy)]
struct Renewing<'a> {
    losses: &'a [f64],
    currents: &'a [f64],
}

impl Renewing<'_> {
    fn totals(self, of_policy: impl Fn(f64, f64) -> [f64; 2] + Sync) -> [f64; 2] {
        let plus = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        let of_chunk = |(losses, currents): (&[f64], &[f64])| {
            let policies =
                losses.iter().zip(currents).filter(|&(loss, &current)| loss.is_finite() && is_charged(current));
            policies.map(|(&loss, &current)| of_policy(loss, current)).fold([0.0; 2], plus)
        };
        let chunks = self.losses.par_chunks(POLICIES_IN_A_CHUNK).zip(self.currents.par_chunks(POLICIES_IN_A_CHUNK));
        chunks.map(of_chunk).collect::<Vec<_>>().into_iter().fold([0.0; 2], plus)
    }
}

impl RenewalTerms {
    /// `currents` is empty for a book without them. `None` where neither they nor the rules set a level.
    pub fn solve(rules: RenewalRules, losses: &[f64], currents: &[f64]) -> Option<Self> {
        let renewing = Renewing { losses, currents };
        let [expected, today] = renewing.totals(|loss, current| [loss, current]);
        let moved = 1.0 + rules.rate_change;
        let (loss_ratio, scale, target) = match rules.loss_ratio {
            Some(ratio) => (ratio, moved, expected / ratio * moved),
            None if expected > 0.0 => (expected / (today * moved), 1.0, today * moved),
            None => return None,
        };
        let mut terms = Self { rules, loss_ratio, scale, all_held: None, today, target, proposed: target };
        if let Some(ChangeLimits { low, high }) = rules.limits.filter(|_| today > 0.0) {
            if target >= today * (1.0 + high) * (1.0 - ROUNDING) {
                terms = Self { all_held: Some(Held::Upper), proposed: today * (1.0 + high), ..terms };
            } else if target <= today * (1.0 + low) * (1.0 + ROUNDING) {
                terms = Self { all_held: Some(Held::Lower), proposed: today * (1.0 + low), ..terms };
            } else {
                terms.find_scale(renewing, ChangeLimits { low, high });
            }
        }
        Some(terms)
    }

    /// The total is `held + scale·free`: a rising line between the scales at which some policy meets a limit. Newton's
    /// method ends exactly on such a line, and a bracket keeps it from circling.
    fn find_scale(&mut self, renewing: Renewing, ChangeLimits { low, high }: ChangeLimits) {
        let mut below = 0.0;
        let mut above = f64::INFINITY;
        for step in 1..=MOST_STEPS {
            let per_loss = self.scale / self.loss_ratio;
            // This is `offer` without its divisions and branches, since a dial waits for some ten such passes.
            let [held, free_losses] = renewing.totals(|loss, current| {
                let scaled = loss * per_loss;
                let renewal = scaled.max(current * (1.0 + low)).min(current * (1.0 + high));
                let is_free = f64::from(renewal == scaled);
                [(1.0 - is_free) * renewal, is_free * loss]
            });
            let free = free_losses / self.loss_ratio;
            self.proposed = held + self.scale * free;
            if (self.proposed - self.target).abs() <= 0.01 * ROUNDING * self.target || step == MOST_STEPS {
                return;
            }
            *if self.proposed < self.target { &mut below } else { &mut above } = self.scale;
            self.scale = match (self.target - held) / free {
                newton if below < newton && newton < above => newton,
                _ if above.is_infinite() => 2.0 * below,
                _ => below.midpoint(above),
            };
        }
    }

    /// What a policy would pay if there were no limits.
    pub fn unlimited(&self, offer: &Offer) -> f64 {
        offer.technical * if self.rules.loss_ratio.is_some() { 1.0 + self.rules.rate_change } else { 1.0 }
    }

    /// By how much the limits keep the total under its target, or if negative, over it.
    pub fn shortfall(&self) -> Option<f64> {
        Some(self.target - self.proposed).filter(|gap| gap.abs() > 2.0 * ROUNDING * self.target)
    }

    /// A policy without a current premium gets the scaled technical one.
    #[inline]
    pub fn offer(&self, loss: f64, current: f64) -> Offer {
        let technical = loss / self.loss_ratio;
        let scaled = technical * self.scale;
        let free = Offer { technical, scaled, renewal: scaled, change: None, held: None };
        if !is_charged(current) || !loss.is_finite() {
            return free;
        }
        let at_limit = |change: f64, held| Offer {
            renewal: current * (1.0 + change),
            change: Some(change),
            held: Some(held),
            ..free
        };
        let change = scaled / current - 1.0;
        match (self.rules.limits, self.all_held) {
            (Some(limits), Some(Held::Upper)) => at_limit(limits.high, Held::Upper),
            (Some(limits), Some(Held::Lower)) => at_limit(limits.low, Held::Lower),
            (Some(limits), None) if change > limits.high => at_limit(limits.high, Held::Upper),
            (Some(limits), None) if change < limits.low => at_limit(limits.low, Held::Lower),
            _ => Offer { change: Some(change), ..free },
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_all_close, assert_close, seeded};

    fn rules(rate_change: f64, low: f64, high: f64) -> RenewalRules {
        RenewalRules { loss_ratio: None, rate_change, limits: Some(ChangeLimits { low, high }) }
    }

    fn renewals(terms: &RenewalTerms, losses: &[f64], currents: &[f64]) -> Vec<f64> {
        losses.iter().zip(currents).map(|(&loss, &current)| terms.offer(loss, current).renewal).collect()
    }

    #[test]
    fn the_policies_within_the_limits_make_up_for_those_that_are_held() {
        // The first four expect 210 and are to pay 420. Two are held at 120 and 90, so the others share 210 as 45:50.
        let losses = [95.0, 20.0, 45.0, 50.0, 19.0, 38.0, 57.0];
        let currents = [100.0, 100.0, 100.0, 100.0, 0.0, -5.0, f64::NAN];
        let terms = RenewalTerms::solve(rules(0.05, -0.1, 0.2), &losses, &currents).unwrap();
        assert_close(terms.loss_ratio, 0.5, 1e-15);
        let expected = [120.0, 90.0, 210.0 * 45.0 / 95.0, 210.0 * 50.0 / 95.0, 42.0, 84.0, 126.0];
        assert_all_close(&renewals(&terms, &losses, &currents), &expected, 1e-14);
        assert_eq!(terms.offer(95.0, 100.0).change, Some(0.2));
        assert_eq!(terms.offer(19.0, 0.0).change, None);
    }

    #[test]
    fn a_given_loss_ratio_sets_the_total_that_the_rate_change_moves() {
        let given = RenewalRules { loss_ratio: Some(0.5), rate_change: 0.1, limits: None };
        let offer = RenewalTerms::solve(given, &[30.0], &[]).unwrap().offer(30.0, f64::NAN);
        assert_all_close(&[offer.technical, offer.renewal], &[60.0, 66.0], 1e-15);
        assert_eq!(RenewalTerms::solve(RenewalRules::default(), &[30.0], &[]), None);
    }

    #[test]
    fn a_target_beyond_the_limits_is_missed_by_a_stated_amount() {
        let solve = |change| RenewalTerms::solve(rules(change, -0.1, 0.1), &[10.0, 90.0], &[100.0, 100.0]).unwrap();
        assert_close(solve(0.25).shortfall().unwrap(), 30.0, 1e-12);
        assert_close(solve(-0.2).shortfall().unwrap(), -20.0, 1e-12);
        assert_eq!(solve(0.1).shortfall(), None);
        assert_all_close(
            &renewals(&solve(0.25), &[10.0, 90.0, 40.0], &[100.0, 100.0, 0.0]),
            &[110.0, 110.0, 100.0],
            1e-12,
        );
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn any_feasible_limits_meet_the_total_and_none_is_broken(
            policies in prop::collection::vec((-6.0..6.0_f64, -3.0..9.0_f64), 1..60),
            low in -1.0..0.2_f64,
            width in prop_oneof![Just(0.0), 0.0..1.5_f64],
            position in prop_oneof![Just(1.0), 0.001..1.0_f64],
        ) {
            let (losses, currents): (Vec<f64>, Vec<f64>) = policies.iter().map(|(a, b)| (a.exp(), b.exp())).unzip();
            let change = low + position * width;
            let terms = RenewalTerms::solve(rules(change, low, low + width), &losses, &currents).unwrap();
            let renewals = renewals(&terms, &losses, &currents);
            assert_close(renewals.iter().sum(), currents.iter().sum::<f64>() * (1.0 + change), 1e-10);
            assert_eq!(terms.shortfall(), None);
            for (renewal, current) in renewals.iter().zip(&currents) {
                assert!((low - 1e-12..=low + width + 1e-12).contains(&(renewal / current - 1.0)));
            }
        }
    }
}
