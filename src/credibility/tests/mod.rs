mod derivatives;
mod filters;
mod forecasts;
mod loss_filter;
pub mod no_claims_bonus;
mod scale;
mod worked_example;

use std::sync::Arc;

use super::Model;
use super::contract::Fitted;
use super::estimation::likelihood::Half;
use super::experience::{Experience, Risk};
use super::filters::filter::Ageing;
use super::filters::half_fit::HalfFit;
use super::forecast::{CredibilityFactor, Forecast};
use super::models::state_space::{self, StateSpaceMethod};
use super::premium::PremiumRule;
use crate::panel::Claims;
use crate::simulate::truth::Truth;
use crate::tariff::expected::{Expected, ExpectedSize};
use crate::testing::model_to_fit;

const STATE_SPACE: [(Model, StateSpaceMethod); 6] = [
    (Model::Static, state_space::STATIC),
    (Model::Dynamic, state_space::DYNAMIC),
    (Model::Ewma, state_space::EWMA),
    (Model::ThreePart, state_space::THREE_PART),
    (Model::EwmaThreePart, state_space::EWMA_THREE_PART),
    (Model::Reverting, state_space::REVERTING),
];

pub fn filtered_models() -> impl Iterator<Item = Model> {
    STATE_SPACE.iter().map(|(model, _)| *model)
}

fn method(model: Model) -> StateSpaceMethod {
    STATE_SPACE.iter().find(|(listed, _)| *listed == model).unwrap().1
}

pub fn ageing(model: Model, half: Half) -> Ageing {
    match half {
        Half::Frequency => method(model).frequency,
        Half::Severity => method(model).severity,
    }
}

/// The true model at its true parameters.
pub fn fitted(Truth { model, q1, alpha1, q2, alpha2, psi, eta }: Truth) -> Arc<dyn Fitted> {
    let severity = HalfFit::given(q2, alpha2, Some(psi));
    method(model_to_fit(model)).with(HalfFit::given(q1, alpha1, None), Some(severity), Some(eta))
}

fn forecast(truth: Truth, history: &[Experience], risk: &Risk) -> Forecast {
    fitted(truth).forecast(history, risk, PremiumRule::Exact)
}

fn mean(forecast: &Forecast) -> f64 {
    forecast.prior * forecast.factors.product()
}

fn frequency_factor(forecast: &Forecast) -> f64 {
    forecast.factors.get(CredibilityFactor::Frequency).unwrap()
}

fn severity_factor(forecast: &Forecast) -> f64 {
    forecast.factors.get(CredibilityFactor::Severity).unwrap()
}

pub fn risk(period: u16, lambda: f64, size: f64) -> Risk {
    Risk::new(period, Expected::CountAndSize(lambda, ExpectedSize::of(size)))
}

fn after(Risk { period, expected, .. }: Risk, count: u32, amount: f64) -> Experience {
    Experience { period, expected, claims: Claims::CountAndAmount(count, amount) }
}

/// A period of the paper's hypothetical policy.
fn seen(period: u16, count: u32, amount: f64) -> Experience {
    after(risk(period, 0.2, 15_000.0), count, amount)
}
