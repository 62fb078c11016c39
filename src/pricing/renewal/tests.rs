use std::sync::Arc;

use proptest::prelude::*;

use super::loadings::{ByPolicy, Loadings};
use super::warnings::on_terms;
use super::{RenewalRules, RenewalTerms};
use crate::panel::notice::Code;
use crate::spec::{ChangeLimits, Rebalance};
use crate::testing::{assert_all_close, assert_close, assert_says, notice, seeded};

#[derive(Debug, Clone)]
struct Book {
    losses: Vec<f64>,
    currents: Vec<f64>,
    loadings: Loadings,
    rules: RenewalRules,
}

impl Book {
    fn new(rebalance: Rebalance, losses: &[f64], currents: &[f64]) -> Self {
        let rules = RenewalRules { rebalance, ..RenewalRules::default() };
        Self { losses: losses.to_vec(), currents: currents.to_vec(), loadings: Loadings::default(), rules }
    }

    fn limited(mut self, rate_change: f64, low: f64, high: f64) -> Self {
        self.rules.rate_change = Some(rate_change);
        self.rules.limits = Some(ChangeLimits { low, high });
        self
    }

    fn at_loss_ratio(mut self, ratio: f64) -> Self {
        self.loadings.loss_ratios = Some(ByPolicy::All(ratio));
        self
    }

    fn solved(&self) -> crate::error::Result<Option<RenewalTerms>> {
        RenewalTerms::solve(&self.rules, &Arc::new(self.loadings.clone()), &self.losses, &self.currents)
    }

    fn terms(&self) -> RenewalTerms {
        self.solved().unwrap().unwrap()
    }

    fn each(&self, figure: fn(super::Offer) -> f64) -> Vec<f64> {
        let terms = self.terms();
        let current = |place: usize| self.currents.get(place).copied().unwrap_or(f64::NAN);
        (0..self.losses.len()).map(|place| figure(terms.offer(place, current(place)))).collect()
    }

    fn renewals(&self) -> Vec<f64> {
        self.each(|offer| offer.renewal)
    }

    fn says(&self, code: Code) -> String {
        notice(&on_terms(&self.terms(), &self.currents, true), code).message.to_string()
    }
}

#[test]
fn under_a_common_scale_the_policies_within_the_limits_make_up_for_those_that_are_held() {
    // The first four expect 210 and are to pay 420. Two are held at 120 and 90, so the others share 210 as 45:50.
    let losses = [95.0, 20.0, 45.0, 50.0, 19.0, 38.0, 57.0];
    let currents = [100.0, 100.0, 100.0, 100.0, 0.0, -5.0, f64::NAN];
    let book = Book::new(Rebalance::Scale, &losses, &currents).limited(0.05, -0.1, 0.2);
    let terms = book.terms();
    assert_close(terms.loss_ratio().unwrap(), 0.5, 1e-15);
    let expected = [120.0, 90.0, 210.0 * 45.0 / 95.0, 210.0 * 50.0 / 95.0, 42.0, 84.0, 126.0];
    assert_all_close(&book.renewals(), &expected, 1e-14);
    assert_eq!([terms.offer(0, 100.0).change, terms.offer(4, 0.0).change], [Some(0.2), None]);
    let warning = book.says(Code::AwayFromTechnical);
    assert!(
        warning.contains("raises 1 policy already above") && warning.contains("3 policies with no premium today 1.11")
    );
}

#[test]
fn under_a_common_scale_a_given_loss_ratio_sets_the_total_that_the_rate_change_moves() {
    let mut book = Book::new(Rebalance::Scale, &[30.0], &[]);
    assert!(book.solved().unwrap().is_none());
    book.rules.rate_change = Some(0.1);
    let offer = book.at_loss_ratio(0.5).terms().offer(0, f64::NAN);
    assert_all_close(&[offer.technical, offer.renewal], &[60.0, 66.0], 1e-15);
}

#[test]
fn a_target_beyond_the_limits_is_missed_by_a_stated_amount() {
    let book =
        |change| Book::new(Rebalance::Scale, &[10.0, 90.0, 40.0], &[100.0, 100.0, 0.0]).limited(change, -0.1, 0.1);
    assert_close(book(0.25).terms().shortfall().unwrap(), 30.0, 1e-12);
    assert_close(book(-0.2).terms().shortfall().unwrap(), -20.0, 1e-12);
    assert_eq!(book(0.1).terms().shortfall(), None);
    assert_all_close(&book(0.25).renewals(), &[110.0, 110.0, 100.0], 1e-12);
}

#[test]
fn moves_toward_technical_are_held_back_on_one_side() {
    // At 50% the technical premiums are 190, 105, 94, 40 and 80. Within ±20% the moves are +20, +5, −6 and −20.
    let book = |change| {
        let book =
            Book::new(Rebalance::Toward, &[95.0, 52.5, 47.0, 20.0, 40.0], &[100.0, 100.0, 100.0, 100.0, f64::NAN]);
        book.at_loss_ratio(0.5).limited(change, -0.2, 0.2)
    };
    assert_all_close(&book(0.03).renewals(), &[120.0, 105.0, 97.0, 90.0, 80.0], 1e-14);
    assert_all_close(&book(-0.04).renewals(), &[108.0, 102.0, 94.0, 80.0, 80.0], 1e-14);
    let mut without_target = book(0.0);
    without_target.rules.rate_change = None;
    assert_all_close(&without_target.renewals(), &[120.0, 105.0, 94.0, 80.0, 80.0], 1e-14);

    assert_all_close(&book(0.1).renewals(), &[120.0, 105.0, 100.0, 100.0, 80.0], 1e-14);
    let warning = book(0.1).says(Code::TargetMissed);
    assert!(warning.contains("15.0 short") && warning.contains("upper limit of +35.0%"), "{warning}");
    assert!(book(-0.1).says(Code::TargetMissed).contains("lower limit of -34.0%"));
    assert!(book(0.3).says(Code::TargetMissed).contains("no limit would meet it"));
}

#[test]
fn the_loss_ratio_is_solved_beside_expenses_and_a_minimum() {
    // At 50% they load to 275, 150 and 50, and the last is raised to 100.
    let mut book = Book::new(Rebalance::Toward, &[100.0, 50.0, 10.0], &[200.0, 200.0, 125.0]);
    book.loadings = Loadings {
        loss_ratios: None,
        fixed_expenses: ByPolicy::All(20.0),
        commissions: ByPolicy::All(0.2),
        minimums: ByPolicy::All(100.0),
        of_units: None,
    };
    assert_close(book.terms().loss_ratio().unwrap(), 0.5, 1e-14);
    assert_all_close(&book.renewals(), &[275.0, 150.0, 100.0], 1e-14);
    book.loadings.minimums = ByPolicy::All(180.0);
    assert_says(book.solved().map(|_| ()), &["minimum premiums alone", "525"]);
}

fn any_book(rebalance: Rebalance) -> impl Strategy<Value = Book> {
    let policies = prop::collection::vec((3.0..8.0_f64, 4.0..8.0_f64), 1..60);
    let loadings = (prop::option::of(0.3..1.2_f64), 0.0..10.0_f64, 0.0..0.3_f64, prop_oneof![Just(0.0), 0.0..35.0_f64]);
    let dials = (-0.3..0.3_f64, -0.6..0.0_f64, 0.0..0.6_f64);
    (policies, loadings, dials).prop_map(move |(policies, (ratio, fixed, commission, minimum), (change, low, high))| {
        let (losses, currents): (Vec<f64>, Vec<f64>) = policies.iter().map(|(a, b)| (a.exp(), b.exp())).unzip();
        let loadings = Loadings {
            loss_ratios: ratio.map(ByPolicy::All),
            fixed_expenses: ByPolicy::All(fixed),
            commissions: ByPolicy::All(commission),
            minimums: ByPolicy::All(minimum),
            of_units: None,
        };
        Book { loadings, ..Book::new(rebalance, &losses, &currents).limited(change, low, high) }
    })
}

fn nudged(loading: &mut ByPolicy, by: f64) {
    *loading = ByPolicy::All(loading.at(0) + by);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_feasible_limits_meet_the_total_under_a_common_scale(
        policies in prop::collection::vec((-6.0..6.0_f64, -3.0..9.0_f64), 1..60),
        low in -1.0..0.2_f64,
        width in prop_oneof![Just(0.0), 0.0..1.5_f64],
        position in prop_oneof![Just(1.0), 0.001..1.0_f64],
    ) {
        let (losses, currents): (Vec<f64>, Vec<f64>) = policies.iter().map(|(a, b)| (a.exp(), b.exp())).unzip();
        let change = low + position * width;
        let book = Book::new(Rebalance::Scale, &losses, &currents).limited(change, low, low + width);
        let renewals = book.renewals();
        assert_close(renewals.iter().sum(), currents.iter().sum::<f64>() * (1.0 + change), 1e-10);
        assert_eq!(book.terms().shortfall(), None);
        for (renewal, current) in renewals.iter().zip(&currents) {
            assert!((low - 1e-12..=low + width + 1e-12).contains(&(renewal / current - 1.0)));
        }
    }

    #[test]
    fn the_limits_hold_and_the_total_is_met_or_its_miss_is_exact(
        book in prop_oneof![any_book(Rebalance::Toward), any_book(Rebalance::Scale)],
    ) {
        let (terms, renewals, limits) = (book.terms(), book.renewals(), book.rules.limits.unwrap());
        for (renewal, current) in renewals.iter().zip(&book.currents) {
            assert!((limits.low - 1e-12..=limits.high + 1e-12).contains(&(renewal / current - 1.0)));
        }
        assert_close(renewals.iter().sum::<f64>() + terms.shortfall().unwrap_or(0.0), terms.target.unwrap(), 1e-10);
        if !terms.is_loss_ratio_given() {
            assert_close(book.each(|offer| offer.technical).iter().sum(), terms.target.unwrap(), 1e-10);
        }
    }

    #[test]
    fn nobody_moves_away_from_technical_or_past_it(book in any_book(Rebalance::Toward)) {
        let ends = book.each(|offer| offer.technical).into_iter().zip(&book.currents);
        for (renewal, (technical, &current)) in book.renewals().into_iter().zip(ends) {
            assert!((technical.min(current) - 1e-9..=technical.max(current) + 1e-9).contains(&renewal));
        }
    }

    #[test]
    fn the_limit_that_is_offered_just_meets_the_target(book in any_book(Rebalance::Toward)) {
        let terms = book.terms();
        if let Some(shortfall) = terms.shortfall() {
            let is_met_at = |limit: f64| {
                let widened = if shortfall > 0.0 { (-0.1, limit) } else { (limit, 0.1) };
                book.clone().limited(book.rules.rate_change.unwrap(), widened.0, widened.1).terms().shortfall().is_none()
            };
            match terms.limit_that_meets_target(&book.currents) {
                Some(limit) => assert!(is_met_at(limit * (1.0 + 1e-9)) && !is_met_at(limit * 0.999)),
                None => assert!(!is_met_at(if shortfall > 0.0 { 1e6 } else { -1.0 })),
            }
        }
    }

    #[test]
    fn a_small_turn_of_any_dial_moves_no_price_far(book in any_book(Rebalance::Toward), dial in 0..8_usize) {
        const TURN: f64 = 1e-6;
        let mut turned = book.clone();
        match dial {
            0 => turned.rules.rate_change.iter_mut().for_each(|change| *change += TURN),
            1 => turned.rules.limits.iter_mut().for_each(|limits| limits.low -= TURN),
            2 => turned.rules.limits.iter_mut().for_each(|limits| limits.high += TURN),
            3 => turned.loadings.loss_ratios.iter_mut().for_each(|ratio| nudged(ratio, TURN)),
            4 => nudged(&mut turned.loadings.fixed_expenses, TURN),
            5 => nudged(&mut turned.loadings.commissions, TURN),
            6 => nudged(&mut turned.loadings.minimums, TURN),
            // The cap and the balance move the expected losses.
            _ => turned.losses.iter_mut().step_by(2).for_each(|loss| *loss *= 1.0 + TURN),
        }
        // All the prices together move by no more than a few times that share of the book.
        let moved: f64 = book.renewals().iter().zip(turned.renewals()).map(|(before, after)| (after - before).abs()).sum();
        assert!(moved <= 20.0 * TURN * book.currents.iter().sum::<f64>(), "{moved}");
    }
}
