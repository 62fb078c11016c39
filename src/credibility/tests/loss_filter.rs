use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::derivatives::assert_derivatives;
use super::*;
use crate::credibility::deviance::Deviance;
use crate::credibility::estimation::loss_surface::LossSurface;
use crate::credibility::filters::filter::{Observation, State};
use crate::credibility::filters::loss_filter::{LossFilter, LossFit};
use crate::credibility::forecast::Signal;
use crate::evaluate::review::Review;
use crate::progress::Progress;
use crate::testing::*;

fn loss(period: u16, expected: f64, amount: f64) -> Experience {
    Experience { period, expected: Expected::loss(expected), claims: Claims::Amount(amount) }
}

/// The unit deviance at power 1.5, in the form that textbooks give.
fn tweedie(outcome: f64, mean: f64) -> f64 {
    2.0 * (-4.0 * outcome.sqrt() + 2.0 * outcome / mean.sqrt() + 2.0 * mean.sqrt())
}

#[test]
fn a_book_large_enough_to_be_sampled_finds_ageing_only_where_there_is_some() {
    let progress = Progress::default();
    // A policy's level is ½ or 1½, and is drawn afresh each period with this chance.
    for chance in [0.4, 0.0] {
        let history = |policy: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(policy as u64);
            let mut level = 1.0;
            (0..5).map(move |period| {
                if period == 0 || rng.random_bool(chance) {
                    level = if rng.random() { 0.5 } else { 1.5 };
                }
                let total = level * rng.random_range(0.0..2.0);
                Observation { period, evidence: Some(State { total, weight: 1.0 }) }
            })
        };
        let surface = LossSurface::new(Deviance::Tweedie, 210_000, history, &progress).unwrap().unwrap();
        let [q, k] = surface.best(5).unwrap().map(|parameter| parameter.value);
        assert_eq!(q < 0.9, chance > 0.0, "{q}");
        // The sample only chooses between the two searches: the estimates are the optimum of all the rows.
        let peak = surface.evaluate([q, k, 0.0], 1).unwrap();
        for free in usize::from(q == 1.0)..2 {
            assert!(peak.gradient[free].abs() < 1e-2 * (-peak.hessian[free][free]).sqrt(), "{peak:?}");
        }
    }
}

#[test]
fn the_filter_matches_hand_worked_values() {
    // q = 1/2 and K = 2, and the weights are √100/10 = 1 and √400/10 = 2.
    // The first period's ratio of 3 gives f = (2 + 3)/3 and k = 3. A period on, f = 4/3 and 1/k = 1/12 + 3/8 = 11/24.
    // The second's ratio of 0 gives f = (32/11)/(46/11) = 16/23. Two periods on, f = 4/23 + 3/4 = 85/92.
    let filter = LossFilter::new(LossFit::given(0.5, 2.0, 10.0), Deviance::Tweedie);
    let history = [loss(0, 100.0, 300.0), loss(1, 400.0, 0.0)];
    let factor = |rows: usize, period| filter.factor(history[..rows].iter().copied(), period);
    assert_all_close(&[factor(0, 0), factor(1, 1), factor(2, 3)], &[1.0, 4.0 / 3.0, 85.0 / 92.0], 1e-15);
    // The first period has 1/3, halved, times 12/23, quartered; the second has 11/23, quartered.
    let weights = filter.weights(history.iter().copied(), 3);
    let periods: Vec<f64> = weights.periods.into_iter().flatten().collect();
    assert_all_close(&periods, &[1.0 / 46.0, 11.0 / 92.0], 1e-15);
    assert_close(weights.prior + 3.0 * periods[0], 85.0 / 92.0, 1e-15);

    let unforgetting = LossFilter::new(LossFit::given(1.0, 0.001, 10.0), Deviance::Tweedie);
    assert_eq!(unforgetting.factor([loss(0, 400.0, 0.0)].into_iter(), 1), 0.001);
}

fn histories(review: &Review) -> Vec<Vec<Experience>> {
    let rated = &review.book.rated;
    (0..rated.policy_count()).map(|policy| rated.history(policy).collect()).collect()
}

#[test]
fn aggregate_without_ageing_is_the_buhlmann_straub_formula() {
    for (outcomes, power) in [("", 0.5), ("count = 'none'", 0.5), ("amount = 'none'", 1.0)] {
        let review =
            fit(csv_of(&small_book(300, 3)), &format!("{TRUE_TERMS}models = ['aggregate']\n{outcomes}")).unwrap();
        let fitted = review.book.plan().models[&Model::Aggregate].turned("Loss memory q", 1.0).unwrap();
        let k = fitted.estimates().filter(Signal::Loss).unwrap().alpha0.value;
        let histories = histories(&review);
        let raw_weight = |row: &Experience| row.expected.premium().powf(power);
        let mean_weight = histories.iter().flatten().map(raw_weight).sum::<f64>() / histories.concat().len() as f64;
        assert!(k < 100.0, "{k}");
        for (policy, history) in histories.iter().enumerate().filter(|(_, history)| !history.is_empty()) {
            let weight: f64 = history.iter().map(raw_weight).sum();
            let ratio = |row: &Experience| raw_weight(row) * row.claims.outcome() / row.expected.premium();
            let credibility = weight / (weight + k * mean_weight);
            let expected = credibility * history.iter().map(ratio).sum::<f64>() / weight + 1.0 - credibility;
            let forecast = fitted.forecast(history, &review.book.rated.risk(policy), PremiumRule::Exact);
            assert_close(forecast.factors.product(), expected, 1e-12);
        }
    }
}

#[test]
fn no_point_of_a_grid_forecasts_the_scored_rows_better() {
    let review = fit(csv_of(&small_book(1_500, 4)), &format!("{TRUE_TERMS}models = ['aggregate']")).unwrap();
    let histories = histories(&review);
    let deviance = |model: &dyn Fitted| -> f64 {
        let of_row = |history: &[Experience], row: usize| {
            let Experience { period, expected, claims } = history[row];
            tweedie(
                claims.outcome(),
                mean(&model.forecast(&history[..row], &Risk::new(period, expected), PremiumRule::Exact)),
            )
        };
        histories.iter().flat_map(|history| (1..history.len()).map(|row| of_row(history, row))).sum()
    };
    let fitted = &review.book.plan().models[&Model::Aggregate];
    let least = deviance(&**fitted);
    let estimate = fitted.estimates().filters.remove(0);
    let near = |value: f64| [0.98 * value, value, 1.02 * value];
    for q in [0.1, 0.5, 0.8, 1.0].into_iter().chain(near(estimate.q.value).map(|q| q.min(1.0))) {
        for k in [0.1, 1.0, 10.0, 1e3].into_iter().chain(near(estimate.alpha0.value)) {
            let other = fitted.turned("Loss memory q", q).unwrap().turned("Loss prior K", k).unwrap();
            assert!(deviance(&*other) >= least, "q {q}, K {k}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_surfaces_derivatives_match_finite_differences(q in 0.1..0.98_f64, k in 0.2..40.0_f64) {
        let history = [loss(0, 2.0, 3.0), loss(1, 4.0, 0.0), loss(4, 3.0, 9.0), loss(5, 1.0, 1.0)];
        let progress = Progress::default();
        for deviance in [Deviance::Poisson, Deviance::Tweedie] {
            let filter = LossFilter::new(LossFit::given(q, k, 1.5), deviance);
            let observations = |policy: usize| history[policy..].iter().map(|row| filter.observation(row));
            let surface = LossSurface::new(deviance, 4, observations, &progress).unwrap().unwrap();
            assert_derivatives(|point| surface.evaluate(point, 1).unwrap(), [q, k, 1.0], &format!("{deviance:?}"));
        }
    }
}
