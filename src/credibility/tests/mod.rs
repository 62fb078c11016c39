mod derivatives;
mod filters;
mod forecasts;
mod worked_example;

use super::Model;
use super::filter::Filter;
use super::premium::{Dependence, Pricing};
use super::rater::{Experience, Method, Rater, Risk, SeverityFilter};
use crate::simulate::truth::Truth;
use crate::testing::{model_to_fit, true_model};

fn filtered_models() -> impl Iterator<Item = Model> {
    Model::ALL.iter().copied().filter(|model| model.rules().is_some())
}

fn rater(Truth { model, q1, alpha1, q2, alpha2, psi, eta }: Truth) -> Rater {
    let rules = model_to_fit(model).rules().unwrap();
    let severity = Some(SeverityFilter { filter: Filter::new(rules.severity, q2, alpha2 - 1.0), psi });
    let method = Method::StateSpace { frequency: Filter::new(rules.frequency, q1, alpha1), severity };
    Rater { method, dependence: Dependence::new(eta), pricing: Pricing::default() }
}

fn risk(period: u16, lambda: f64, base_size: f64) -> Risk {
    Risk { period, lambda, base_size, independent_size: base_size }
}

fn seen(period: u16, count: u32, amount: f64) -> Experience {
    Experience { period, count, amount, lambda: 0.2, base_size: 15_000.0 }
}
