//! Claims drawn from the model's definition.
//!
//! This shares no arithmetic with the filters, so that it cannot share their faults: it keeps `(a, b, c, d)` as the
//! paper does, and moves each policy's hidden effects by the paper's beta shocks.

use rand::Rng;
use rand_distr::{Beta, Distribution, Gamma, Poisson};

use super::truth::{TrueModel, Truth};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DrawnClaims {
    pub count: u32,
    pub amount: f64,
}

/// A gamma variable, with its law given the claims so far.
struct HiddenEffect {
    value: f64,
    shape: f64,
    rate: f64,
}

fn gamma(shape: f64, rate: f64, rng: &mut impl Rng) -> f64 {
    Gamma::new(shape, 1.0 / rate).map_or(0.0, |law| law.sample(rng))
}

impl HiddenEffect {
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
    frequency: HiddenEffect,
    precision: HiddenEffect,
}

impl Policyholder {
    pub fn new(truth: Truth, rng: &mut impl Rng) -> Self {
        let frequency = HiddenEffect::drawn(truth.alpha1, truth.alpha1, rng);
        let precision = HiddenEffect::drawn(truth.alpha2, truth.alpha2 - 1.0, rng);
        Self { truth, frequency, precision }
    }

    /// Lives through one period in which the tariff expects `lambda` claims of base size `base_size`.
    pub fn period(&mut self, lambda: f64, base_size: f64, rng: &mut impl Rng) -> DrawnClaims {
        let Truth { model, psi, eta, .. } = self.truth;

        self.age_frequency(rng);
        let effect = if model.has_frequency_effect() { self.frequency.value } else { 1.0 };
        let count: f64 = Poisson::new(lambda * effect).map_or(0.0, |law| law.sample(rng));
        self.frequency.shape += count;
        self.frequency.rate += lambda;

        if count > 0.0 || model.severity_ages_without_claims() {
            self.age_severity(rng);
        }
        if count == 0.0 {
            return DrawnClaims { count: 0, amount: 0.0 };
        }
        let mean = if model.size_depends_on_count() { base_size * (eta * count).exp() } else { base_size };
        let precision = if model.has_severity_effect() { self.precision.value } else { 1.0 };
        let amount = gamma(count / psi, precision / (mean * psi), rng);
        self.precision.shape += count / psi;
        self.precision.rate += amount / (mean * psi);
        DrawnClaims { count: count as u32, amount }
    }

    fn age_frequency(&mut self, rng: &mut impl Rng) {
        let Truth { q1: q, alpha1, .. } = self.truth;
        let HiddenEffect { shape: a, rate: b, .. } = self.frequency;
        match self.truth.model {
            TrueModel::Dynamic | TrueModel::Ewma | TrueModel::ThreePart | TrueModel::EwmaThreePart => {
                self.frequency.shock(q * a, q * b, rng)
            }
            // This model is defined by the law of the effect given the past, not by a shock.
            TrueModel::Reverting => {
                let rate = 1.0 / (q * q / b + (1.0 - q * q) / alpha1);
                self.frequency = HiddenEffect::drawn(rate * (q * a / b + 1.0 - q), rate, rng);
            }
            TrueModel::Naive | TrueModel::Dglm | TrueModel::Static | TrueModel::BuhlmannStraub => {}
        }
    }

    fn age_severity(&mut self, rng: &mut impl Rng) {
        let Truth { q2: q, alpha2, .. } = self.truth;
        let HiddenEffect { shape: c, rate: d, .. } = self.precision;
        match self.truth.model {
            TrueModel::Dynamic | TrueModel::ThreePart => {
                let shape = q * (c - 2.0) + 2.0;
                self.precision.shock(shape, d * (shape - 1.0) / (c - 1.0), rng);
            }
            TrueModel::Ewma | TrueModel::EwmaThreePart => self.precision.shock(q * (c - 1.0) + 1.0, q * d, rng),
            TrueModel::Reverting => {
                let k = 1.0 / (q * q / (c - 1.0) + (1.0 - q * q) / (alpha2 - 1.0));
                self.precision = HiddenEffect::drawn(k + 1.0, k * (q * d / (c - 1.0) + 1.0 - q), rng);
            }
            TrueModel::Naive | TrueModel::Dglm | TrueModel::Static | TrueModel::BuhlmannStraub => {}
        }
    }
}
