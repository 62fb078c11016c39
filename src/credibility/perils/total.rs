//! The rated panel of a total, from those of its perils.

use std::sync::Arc;

use rayon::prelude::*;

use crate::credibility::rated_panel::{Actuals, Basis, PolicyTotal, RatedPanel, Target};
use crate::panel::Panel;
use crate::panel::total::Alignment;
use crate::tariff::expected::Expectations;

/// One peril under its tariff, as a part of the total.
#[derive(Clone, Copy)]
pub struct RatedPeril<'a> {
    pub rated: &'a RatedPanel,
    pub alignment: &'a Alignment,
}

impl RatedPeril<'_> {
    /// The peril's own number for a policy of the total, if that has the peril in the period priced.
    #[inline]
    pub fn covering(&self, policy: usize) -> Option<usize> {
        self.alignment.own_policy(policy).filter(|&own| self.rated.place(own).is_some())
    }

    /// The same, but a policy that `total` does not price is taken with every peril that it has had.
    #[inline]
    pub fn rating(&self, total: &RatedPanel, policy: usize) -> Option<usize> {
        if total.place(policy).is_some() { self.covering(policy) } else { self.alignment.own_policy(policy) }
    }
}

/// `has_counts` says whether every peril's tariff has a view of them.
pub fn rated_total(panel: Arc<Panel>, target: Target, perils: &[RatedPeril], has_counts: bool) -> RatedPanel {
    let by_row = |figure: &(dyn Fn(&RatedPanel, usize) -> f64 + Sync)| {
        let of_policies = |first: usize| {
            let policies = first..panel.policy_count().min(first + POLICIES_IN_A_CHUNK);
            let first_row = panel.starts[first] as usize;
            let mut sums = vec![0.0; panel.starts[policies.end] as usize - first_row];
            for RatedPeril { rated, alignment } in perils {
                for [own, row] in policies.clone().flat_map(|policy| alignment.rows(&rated.panel, &panel, policy)) {
                    sums[row - first_row] += figure(rated, own);
                }
            }
            sums
        };
        let chunks: Vec<Vec<f64>> =
            (0..panel.policy_count()).into_par_iter().step_by(POLICIES_IN_A_CHUNK).map(of_policies).collect();
        chunks.concat()
    };
    let premiums = by_row(&|rated, row| rated.expected(row).premium());
    let expectations = match (has_counts, panel.outcomes.amounts().is_some()) {
        (_, false) => Expectations::Counts(premiums),
        (false, true) => Expectations::Losses { losses: premiums, shrunk: None },
        (true, true) => Expectations::CountsAndLosses {
            counts: by_row(&|rated, row| rated.expected(row).count().unwrap_or(0.0)),
            losses: premiums,
        },
    };
    RatedPanel::of_total(panel, target, expectations, |total, policy| policy_total(total, perils, policy))
}

const POLICIES_IN_A_CHUNK: usize = 1 << 13;

fn policy_total(total: &RatedPanel, perils: &[RatedPeril], policy: usize) -> PolicyTotal {
    let rated_in = || perils.iter().filter_map(|peril| Some((peril, peril.rating(total, policy)?)));
    let is_held_out = total.target.basis == Basis::Holdout && total.place(policy).is_some();
    let mut sum = PolicyTotal::default();
    for (RatedPeril { rated, .. }, own) in rated_in() {
        let expected = rated.risk(own).expected;
        sum.count += expected.count().unwrap_or(0.0);
        sum.premium += expected.premium();
        sum.due_by_now += expected.premium() * rated.maturity(own);
        if is_held_out {
            sum.capped_outcome += rated.holdout_claims(own, Actuals::Capped).outcome();
        }
    }
    if total.panel.charged.is_some() {
        // Of the perils that read one premium, that with most exposure has all of it.
        let has_the_premium = |&(peril, own): &(&RatedPeril, usize)| {
            let of_group =
                rated_in().filter(|(other, _)| other.alignment.premium_group == peril.alignment.premium_group);
            let wider = |(a, of_a): (&RatedPeril, usize), (b, of_b): (&RatedPeril, usize)| {
                b.rated.exposure(of_b) > a.rated.exposure(of_a)
            };
            let widest = of_group.reduce(|widest, other| if wider(widest, other) { other } else { widest });
            widest.is_some_and(|(widest, of_widest)| std::ptr::eq(widest, peril) && of_widest == own)
        };
        sum.current = rated_in().filter(has_the_premium).map(|(peril, own)| peril.rated.current_premium(own)).sum();
    }
    sum
}
