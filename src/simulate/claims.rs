//! Claims drawn from the model's definition.
//!
//! This shares no arithmetic with the filters, so that it cannot share their faults: it keeps `(a, b, c, d)` as the
//! paper does, and moves each policy's hidden effects by the paper's beta shocks.

use rand::Rng;
use rand_distr::{Beta, Distribution, Gamma, Poisson};

use crate::credibility::Model;

/// The true parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Truth {
    pub model: Model,
    pub q1: f64,
    pub alpha1: f64,
    pub q2: f64,
    pub alpha2: f64,
    pub psi: f64,
    pub eta: f64,
}

impl Default for Truth {
    fn default() -> Self {
        Self { model: Model::Dynamic, q1: 0.65, alpha1: 3.0, q2: 0.8, alpha2: 8.0, psi: 0.8, eta: -0.1 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Claims {
    pub count: u32,
    pub amount: f64,
}

/// A gamma variable, with its law given the claims so far.
struct Effect {
    value: f64,
    shape: f64,
    rate: f64,
}

fn gamma(shape: f64, rate: f64, rng: &mut impl Rng) -> f64 {
    Gamma::new(shape, 1.0 / rate).map_or(0.0, |law| law.sample(rng))
}

impl Effect {
    fn drawn(shape: f64, rate: f64, rng: &mut impl Rng) -> Self {
        Self { value: gamma(shape, rate, rng), shape, rate }
    }

    /// `Gamma(s, r) × Beta(s', s − s') × r/r'` is `Gamma(s', r')`.
    fn shock(&mut self, shape: f64, rate: f64, rng: &mut impl Rng) {
        let thinning = Beta::new(shape, self.shape - shape).map_or(1.0, |law| law.sample(rng));
        *self = Self { value: self.value * thinning * self.rate / rate, shape, rate };
    }
}

/// One policy's hidden frequency effect and the reciprocal of its severity effect.
pub struct Policyholder {
    truth: Truth,
    frequency: Effect,
    precision: Effect,
}

impl Policyholder {
    pub fn new(truth: Truth, rng: &mut impl Rng) -> Self {
        let frequency = Effect::drawn(truth.alpha1, truth.alpha1, rng);
        Self { truth, frequency, precision: Effect::drawn(truth.alpha2, truth.alpha2 - 1.0, rng) }
    }

    /// Lives through one period in which the tariff expects `lambda` claims of base size `base_size`.
    pub fn period(&mut self, lambda: f64, base_size: f64, rng: &mut impl Rng) -> Claims {
        let Truth { model, psi, .. } = self.truth;
        self.age_frequency(rng);
        let effect = if model.uses_experience() { self.frequency.value } else { 1.0 };
        let count: f64 = Poisson::new(lambda * effect).map_or(0.0, |law| law.sample(rng));
        self.frequency.shape += count;
        self.frequency.rate += lambda;
        if count > 0.0 || !matches!(model, Model::ThreePart | Model::EwmaThreePart) {
            self.age_severity(rng);
        }
        if count == 0.0 {
            return Claims { count: 0, amount: 0.0 };
        }
        let independent = matches!(model, Model::Naive | Model::BuhlmannStraub);
        let mean = base_size * if independent { 1.0 } else { (self.truth.eta * count).exp() };
        let precision = if independent || model == Model::Dglm { 1.0 } else { self.precision.value };
        let amount = gamma(count / psi, precision / (mean * psi), rng);
        self.precision.shape += count / psi;
        self.precision.rate += amount / (mean * psi);
        Claims { count: count as u32, amount }
    }

    fn age_frequency(&mut self, rng: &mut impl Rng) {
        let (Truth { q1: q, alpha1, .. }, Effect { shape: a, rate: b, .. }) = (self.truth, &self.frequency);
        match self.truth.model {
            Model::Dynamic | Model::Ewma | Model::ThreePart | Model::EwmaThreePart => {
                self.frequency.shock(q * a, q * b, rng)
            }
            // This model is defined by the law of the effect given the past, not by a shock.
            Model::Reverting => {
                let rate = 1.0 / (q * q / b + (1.0 - q * q) / alpha1);
                self.frequency = Effect::drawn(rate * (q * a / b + 1.0 - q), rate, rng);
            }
            Model::Naive | Model::Dglm | Model::Static | Model::BuhlmannStraub => {}
        }
    }

    fn age_severity(&mut self, rng: &mut impl Rng) {
        let (Truth { q2: q, alpha2, .. }, Effect { shape: c, rate: d, .. }) = (self.truth, &self.precision);
        match self.truth.model {
            Model::Dynamic | Model::ThreePart => {
                let shape = q * (c - 2.0) + 2.0;
                self.precision.shock(shape, d * (shape - 1.0) / (c - 1.0), rng);
            }
            Model::Ewma | Model::EwmaThreePart => self.precision.shock(q * (c - 1.0) + 1.0, q * d, rng),
            Model::Reverting => {
                let k = 1.0 / (q * q / (c - 1.0) + (1.0 - q * q) / (alpha2 - 1.0));
                self.precision = Effect::drawn(k + 1.0, k * (q * d / (c - 1.0) + 1.0 - q), rng);
            }
            Model::Naive | Model::Dglm | Model::Static | Model::BuhlmannStraub => {}
        }
    }
}
