use proptest::prelude::*;

use super::*;
use crate::credibility::filters::filter::Weights;
use crate::credibility::forecast::Signal;
use crate::testing::{assert_close, seeded, true_model};

fn histories() -> impl Strategy<Value = Vec<Experience>> {
    prop::collection::vec((1..4_u16, 0..4_u32, 100.0..90_000.0_f64, 0.01..3.0_f64), 0..8).prop_map(|rows| {
        let mut period = 0;
        let row = |(gap, count, size, lambda)| {
            period += gap;
            after(risk(period, lambda, 15_000.0), count, f64::from(count) * size)
        };
        rows.into_iter().map(row).collect()
    })
}

fn with_memories(model: Model, q1: f64, q2: f64) -> Truth {
    Truth { model: true_model(model), q1, q2, ..Truth::default() }
}

/// `ratios` has one for each period that has a weight.
#[track_caller]
fn assert_adds_back(weights: &Option<Weights>, ratios: impl Iterator<Item = f64>, factor: f64) {
    let weights = weights.as_ref().unwrap();
    let periods = || weights.periods.iter().flatten();
    assert_close(weights.prior + periods().sum::<f64>(), 1.0, 1e-13);
    assert_close(
        weights.prior + periods().zip(ratios).map(|(weight, ratio)| weight * ratio).sum::<f64>(),
        factor,
        1e-12,
    );
}

fn check_weights(truth: Truth, history: &[Experience], period: u16) {
    let forecast = forecast(truth, history, &risk(period, 0.3, 1e4));
    let weights = fitted(truth).weights(history, period);
    let counts = history.iter().filter_map(Experience::counts).map(|row| f64::from(row.count) / row.lambda);
    let sizes = history.iter().filter_map(Experience::sizes).map(|row| {
        let count = f64::from(row.count);
        row.amount / count / (row.base_size * (truth.eta * count).exp())
    });
    assert_adds_back(&weights[Signal::Frequency], counts, frequency_factor(&forecast));
    assert_adds_back(&weights[Signal::Severity], sizes, severity_factor(&forecast));
}

fn two_claims() -> Claims {
    Claims::CountAndAmount(2, 3e4)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn weights_add_back_to_the_factors(history in histories(), q1 in 0.01..1.0_f64, q2 in 0.01..1.0_f64, wait in 1..4_u16) {
        let period = history.last().map_or(0, |row| row.period) + wait;
        for model in filtered_models() {
            check_weights(with_memories(model, q1, q2), &history, period);
        }
    }

    #[test]
    fn like_periods_weigh_more_the_later_they_are(q in 0.05..0.99_f64) {
        let history: Vec<Experience> = (0..6).map(|period| seen(period, 1, 9_000.0)).collect();
        for model in filtered_models().filter(|&model| model != Model::Static) {
            let weights = fitted(with_memories(model, q, q)).weights(&history, 6);
            for signal in [Signal::Frequency, Signal::Severity] {
                let periods = &weights[signal].as_ref().unwrap().periods;
                prop_assert!(periods.is_sorted_by(|earlier, later| earlier < later), "{model}");
            }
        }
    }

    #[test]
    fn q_of_one_is_the_static_model(history in histories()) {
        let forecast = |model| forecast(with_memories(model, 1.0, 1.0), &history, &risk(40, 0.3, 1e4));
        let density = |model| forecast(model).distribution.unwrap().ln_density(two_claims()).unwrap();
        for model in filtered_models() {
            assert_close(mean(&forecast(model)), mean(&forecast(Model::Static)), 1e-12);
            assert_close(density(model), density(Model::Static), 1e-12);
        }
    }
}

#[test]
fn long_gaps_and_centuries_without_a_claim_stay_finite() {
    let after_gap = vec![seen(0, 1, 9e3), seen(900, 2, 4e4)];
    let claim_free: Vec<Experience> = (0..990).map(|period| seen(period, 0, 0.0)).collect();
    for (model, history) in filtered_models().flat_map(|model| [(model, &after_gap), (model, &claim_free)]) {
        let forecast = forecast(with_memories(model, 0.01, 0.01), history, &risk(999, 0.2, 1e4));
        let distribution = forecast.distribution.unwrap();
        let band = distribution.combined_band(0.9).unwrap();
        let density = distribution.ln_density(Claims::CountAndAmount(1, 5e3)).unwrap();
        let figures = [mean(&forecast), density, distribution.quantile(0.99), band.low, band.high];
        assert!(figures.iter().all(|figure| figure.is_finite()), "{model}: {figures:?}");
    }
}
