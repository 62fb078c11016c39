use proptest::prelude::*;

use super::*;
use crate::credibility::filter::Weights;
use crate::testing::seeded;

fn histories() -> impl Strategy<Value = Vec<Experience>> {
    prop::collection::vec((1..4_u16, 0..4_u32, 100.0..90_000.0_f64, 0.01..3.0_f64), 0..8).prop_map(|rows| {
        let mut period = 0;
        let row = |(gap, count, size, lambda)| {
            period += gap;
            Experience { lambda, ..seen(period, count, f64::from(count) * size) }
        };
        rows.into_iter().map(row).collect()
    })
}

fn adds_back(weights: &Weights, ratios: impl Iterator<Item = f64>, factor: f64) -> bool {
    let total = weights.prior + weights.observations.iter().sum::<f64>();
    let mean =
        weights.prior + weights.observations.iter().zip(ratios).map(|(weight, ratio)| weight * ratio).sum::<f64>();
    (total - 1.0).abs() < 1e-13 && (mean / factor - 1.0).abs() < 1e-12
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn weights_add_back_to_the_factors(history in histories(), q1 in 0.01..1.0_f64, q2 in 0.01..1.0_f64, wait in 1..4_u16) {
        let period = history.last().map_or(0, |row| row.period) + wait;
        for model in filtered_models() {
            let truth = Truth { model: true_model(model), q1, q2, ..Truth::default() };
            let quote = rater(truth).forecast(history.iter().copied(), &risk(period, 0.3, 1e4)).quote;
            let weights = rater(truth).weights(&history, period);
            let sizes = history.iter().filter(|row| row.count > 0).map(|row| row.amount / f64::from(row.count) / (row.base_size * (truth.eta * f64::from(row.count)).exp()));
            prop_assert!(adds_back(&weights.frequency, history.iter().map(|row| f64::from(row.count) / row.lambda), quote.frequency_factor));
            prop_assert!(adds_back(&weights.severity.unwrap(), sizes, quote.severity_factor));
        }
    }

    #[test]
    fn like_periods_weigh_more_the_later_they_are(q in 0.05..0.99_f64) {
        let history: Vec<Experience> = (0..6).map(|period| seen(period, 1, 9_000.0)).collect();
        for model in filtered_models().filter(|&model| model != Model::Static) {
            let weights = rater(Truth { model: true_model(model), q1: q, q2: q, ..Truth::default() }).weights(&history, 6);
            for weights in [weights.frequency, weights.severity.unwrap()] {
                prop_assert!(weights.observations.is_sorted_by(|earlier, later| earlier < later), "{model}");
            }
        }
    }

    #[test]
    fn q_of_one_is_the_static_model(history in histories()) {
        let forecast = |model| rater(Truth { model: true_model(model), q1: 1.0, q2: 1.0, ..Truth::default() }).forecast(history.iter().copied(), &risk(40, 0.3, 1e4));
        let summary = |model| [forecast(model).quote.uncapped(), forecast(model).distribution.unwrap().ln_density(2, 3e4)];
        for model in filtered_models() {
            prop_assert!(summary(model).iter().zip(summary(Model::Static)).all(|(own, fixed)| (own / fixed - 1.0).abs() < 1e-12), "{model}");
        }
    }
}

#[test]
fn long_gaps_and_centuries_without_a_claim_stay_finite() {
    let after_gap = vec![seen(0, 1, 9e3), seen(900, 2, 4e4)];
    let claim_free: Vec<Experience> = (0..990).map(|period| seen(period, 0, 0.0)).collect();
    for (model, history) in filtered_models().flat_map(|model| [(model, &after_gap), (model, &claim_free)]) {
        let forecast = rater(Truth { model: true_model(model), q1: 0.01, q2: 0.01, ..Truth::default() })
            .forecast(history.iter().copied(), &risk(999, 0.2, 1e4));
        let distribution = forecast.distribution.unwrap();
        let figures = [forecast.quote.premium(), distribution.ln_density(1, 5e3), distribution.quantile(0.99)];
        assert!(
            figures.iter().chain(&distribution.combined_band(0.9).unwrap()).all(|figure| figure.is_finite()),
            "{model}: {figures:?}"
        );
    }
}
