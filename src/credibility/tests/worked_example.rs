//! Against one policy worked by an independent implementation, and against the paper.

use serde_json::Value;

use super::*;
use crate::credibility::likelihood::{Half, Likelihood};
use crate::progress::Progress;
use crate::testing::{assert_close, fixture};

#[test]
fn every_model_matches_the_worked_example() {
    let example: Value =
        serde_json::from_str(&std::fs::read_to_string(fixture("worked-example.json")).unwrap()).unwrap();
    let number = |value: &Value| value.as_f64().unwrap();
    let [q1, alpha1, q2, alpha2, psi, eta] =
        ["q1", "alpha1", "q2", "alpha2", "psi", "eta"].map(|name| number(&example["parameters"][name]));
    let given = |name: &str, row: usize| number(&example["history"][name][row]);
    let risks: Vec<Risk> = (0..5)
        .map(|row| risk(given("period", row) as u16, given("lambda1", row), given("lambda2_base", row)))
        .collect();
    let row = |(row, risk): (usize, &Risk)| Experience {
        period: risk.period,
        count: given("count", row) as u32,
        amount: given("amount", row),
        lambda: risk.lambda,
        base_size: risk.base_size,
    };
    let history: Vec<Experience> = risks[..4].iter().enumerate().map(row).collect();
    assert_eq!(example["models"].as_object().unwrap().len(), filtered_models().count());
    for model in filtered_models() {
        let (expected, rater) = (
            &example["models"][model.name()],
            rater(Truth { model: true_model(model), q1, alpha1, q2, alpha2, psi, eta }),
        );
        for (known, risk) in risks.iter().enumerate() {
            let quote = rater.forecast(history[..known].iter().copied(), risk).quote;
            assert_close(quote.frequency_factor, number(&expected["frequency_factor"][known]), 1e-13);
            assert_close(quote.severity_factor, number(&expected["severity_factor"][known]), 1e-13);
        }
        let rules = model.rules().unwrap();
        for (half, ageing, point) in [
            (Half::Frequency, rules.frequency, [q1, alpha1, 1.0]),
            (Half::Severity, rules.severity, [q2, alpha2 - 1.0, psi]),
        ] {
            let likelihood = Likelihood::new(half, 1, |_| history.iter().copied(), eta, &Progress::default()).unwrap();
            let loglik =
                likelihood.evaluate(ageing, point, 1, &Progress::default()).unwrap().value + likelihood.constant;
            assert_close(loglik, number(&expected[format!("{}_loglik", half.name())]), 1e-13);
        }
        let forecast = rater.forecast(history.iter().copied(), &risks[4]);
        let distribution = forecast.distribution.unwrap();
        assert_close(forecast.quote.uncapped(), number(&expected["uncapped_premium"]), 1e-13);
        assert_close(distribution.no_claim_probability(), number(&expected["no_claim_probability"]), 1e-13);
        for (level, quantile) in expected["quantiles"].as_object().unwrap() {
            assert_close(distribution.quantile(level.parse().unwrap()), number(quantile), 1e-9);
        }
    }
}

#[test]
fn the_papers_hypothetical_policy_is_reproduced() {
    let factors = |model, claim_year: u16| {
        let history = (0..4).map(|year| if year == claim_year { seen(year, 1, 20_000.0) } else { seen(year, 0, 0.0) });
        let rater =
            rater(Truth { model: true_model(model), q1: 0.8, alpha1: 1.0, q2: 0.8, alpha2: 3.0, psi: 1.5, eta: 0.0 });
        let quote = rater.forecast(history, &risk(4, 0.2, 15_000.0)).quote;
        format!("{:.4} {:.4}", quote.frequency_factor, quote.severity_factor)
    };
    assert_eq!(
        [0, 1, 2, 3].map(|year| factors(Model::Dynamic, year)),
        ["0.9216 1.0901", "1.0496 1.0963", "1.2096 1.1020", "1.4096 1.1070"]
    );
    assert_eq!([0, 1, 2, 3].map(|year| factors(Model::Static, year)), ["1.1111 1.0833"; 4]);
}
