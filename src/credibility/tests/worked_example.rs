//! Against one policy worked by an independent implementation, and against the paper.

use serde_json::Value;

use super::*;
use crate::credibility::estimation::likelihood::Likelihood;
use crate::progress::Progress;
use crate::testing::{assert_close, fixture, true_model};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn every_model_matches_the_worked_example() {
    let text = std::fs::read_to_string(fixture("worked-example.json")).unwrap();
    let example: Value = serde_json::from_str(&text).unwrap();
    let [q1, alpha1, q2, alpha2, psi, eta] =
        ["q1", "alpha1", "q2", "alpha2", "psi", "eta"].map(|name| number(&example["parameters"][name]));
    let given = |name: &str, row: usize| number(&example["history"][name][row]);
    let risk_of = |row| risk(given("period", row) as u16, given("lambda1", row), given("lambda2_base", row));
    let history: Vec<Experience> =
        (0..4).map(|row| after(risk_of(row), given("count", row) as u32, given("amount", row))).collect();
    let progress = Progress::default();
    assert_eq!(example["models"].as_object().unwrap().len(), filtered_models().count());
    for model in filtered_models() {
        let expected = &example["models"][model.name()];
        let truth = Truth { model: true_model(model), q1, alpha1, q2, alpha2, psi, eta };
        for row in 0..5 {
            let forecast = forecast(truth, &history[..row], &risk_of(row));
            assert_close(frequency_factor(&forecast), number(&expected["frequency_factor"][row]), 1e-13);
            assert_close(severity_factor(&forecast), number(&expected["severity_factor"][row]), 1e-13);
        }
        for (half, point) in [(Half::Frequency, [q1, alpha1, 1.0]), (Half::Severity, [q2, alpha2 - 1.0, psi])] {
            let likelihood = Likelihood::new(half, 1, |_| history.iter().copied(), eta, &progress).unwrap();
            let loglik =
                likelihood.evaluate(ageing(model, half), point, 1, &progress).unwrap().value + likelihood.constant;
            assert_close(loglik, number(&expected[format!("{}_loglik", half.signal())]), 1e-13);
        }
        let forecast = forecast(truth, &history, &risk_of(4));
        let distribution = forecast.distribution.unwrap();
        assert_close(mean(&forecast), number(&expected["uncapped_premium"]), 1e-13);
        assert_close(distribution.no_claim_probability(), number(&expected["no_claim_probability"]), 1e-13);
        for (level, quantile) in expected["quantiles"].as_object().unwrap() {
            assert_close(distribution.quantile(level.parse().unwrap()), number(quantile), 1e-9);
        }
    }
}

#[test]
fn the_papers_hypothetical_policy_is_reproduced() {
    let factors = |model, claim_year: u16| {
        let year = |year| if year == claim_year { seen(year, 1, 20_000.0) } else { seen(year, 0, 0.0) };
        let truth = Truth { model: true_model(model), q1: 0.8, alpha1: 1.0, q2: 0.8, alpha2: 3.0, psi: 1.5, eta: 0.0 };
        let forecast = forecast(truth, &[0, 1, 2, 3].map(year), &risk(4, 0.2, 15_000.0));
        format!("{:.4} {:.4}", frequency_factor(&forecast), severity_factor(&forecast))
    };
    assert_eq!(
        [0, 1, 2, 3].map(|year| factors(Model::Dynamic, year)),
        ["0.9216 1.0901", "1.0496 1.0963", "1.2096 1.1020", "1.4096 1.1070"]
    );
    assert_eq!([0, 1, 2, 3].map(|year| factors(Model::Static, year)), ["1.1111 1.0833"; 4]);
}
