//! The forecast of a policy's claim count, and what the dependence of size on count makes of it.

use super::filter::{Filter, State};
use crate::credibility::distribution::Counts;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::premium::PremiumRule;
use crate::numeric::elementary::ln_1p;

/// How claim size responds to claim count: `μ = μ*·exp(ηN)`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dependence {
    pub eta: f64,
    /// `e^η − 1`.
    excess: f64,
}

impl Dependence {
    pub fn new(eta: f64) -> Self {
        Self { eta, excess: eta.exp_m1() }
    }

    /// `E[N·exp(ηN)] = λ·exp(λ(e^η − 1) + η)` for Poisson `N`.
    pub fn poisson_mean(&self, lambda: f64) -> f64 {
        lambda * (lambda * self.excess + self.eta).exp()
    }

    /// `E[N·exp(ηN)] = a·λ·e^η·(b/g)^a / g` with `g = b − λ(e^η − 1)` for negative binomial `N`, over the Poisson
    /// mean and the frequency factor `a/b`. That leaves `(b/g)^(a+1)·exp(−λ(e^η − 1))`.
    pub fn adjustment(&self, frequency: State, lambda: f64) -> f64 {
        let tilt = lambda * self.excess;
        if tilt >= frequency.weight {
            return f64::INFINITY;
        }
        (-(frequency.total + 1.0) * ln_1p(-tilt / frequency.weight) - tilt).exp()
    }
}

/// The frequency half of a state-space model. Models with an equal one make the same [`CountForecast`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CountModel {
    pub filter: Filter,
    /// `None` for a book of counts alone.
    pub dependence: Option<Dependence>,
    pub rule: PremiumRule,
}

#[derive(Debug, Clone, Copy)]
pub struct CountForecast {
    pub counts: Counts,
    /// The premium of the tariff with dependence.
    pub prior: f64,
    pub factor: f64,
    /// Infinite where the posterior mean is.
    pub dependence_adjustment: Option<f64>,
}

impl CountModel {
    /// `None` for a book without counts.
    #[inline(always)]
    pub fn forecast(&self, history: &[Experience], risk: &Risk) -> Option<CountForecast> {
        let lambda = risk.expected.count()?;
        let effect = self.filter.forecast(history.iter().map(Experience::count_observation), risk.period);
        let prior = match self.dependence.zip(risk.expected.size()) {
            Some((dependence, size)) => size.base * dependence.poisson_mean(lambda),
            None => lambda,
        };
        let adjustment = |dependence: Dependence| match self.rule {
            PremiumRule::Exact => dependence.adjustment(effect, lambda),
            PremiumRule::Factor => 1.0,
        };
        Some(CountForecast {
            counts: Counts { lambda, effect: Some(effect) },
            prior,
            factor: effect.factor(),
            dependence_adjustment: self.dependence.map(adjustment),
        })
    }
}
