//! The rated panel of a total, from those of its perils.

use std::sync::Arc;

use rayon::prelude::*;

use crate::credibility::rated_panel::{Actuals, Basis, PolicyTotal, RatedPanel, Target};
use crate::panel::Panel;
use crate::panel::total::Alignment;
use crate::tariff::expected::{Expectations, Expected};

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
    let premiums = summed_by_row(&panel, perils, Expected::premium);
    let expectations = match (has_counts, panel.outcomes.amounts().is_some()) {
        (_, false) => Expectations::Counts(premiums),
        (false, true) => Expectations::Losses { losses: premiums, shrunk: None },
        (true, true) => Expectations::CountsAndLosses {
            counts: summed_by_row(&panel, perils, |expected| expected.count().unwrap_or(0.0)),
            losses: premiums,
        },
    };
    RatedPanel::of_total(panel, target, expectations, |total, policy| policy_total(total, perils, policy))
}

fn summed_by_row(total: &Panel, perils: &[RatedPeril], figure: impl Fn(Expected) -> f64 + Sync) -> Vec<f64> {
    let mut sums = vec![0.0; total.row_count()];
    for RatedPeril { rated, alignment } in perils {
        if rated.panel.starts == total.starts {
            sums.par_iter_mut().enumerate().for_each(|(row, sum)| *sum += figure(rated.expected(row)));
            continue;
        }
        for [own, row] in (0..total.policy_count()).flat_map(|policy| alignment.rows(&rated.panel, total, policy)) {
            sums[row] += figure(rated.expected(own));
        }
    }
    sums
}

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
