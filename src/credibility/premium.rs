//! From credibility factors to the premium charged.

use strum::{Display, IntoStaticStr, VariantArray};

use super::filter::State;
use crate::error::Failure;
use crate::keyword::Keyword;
use crate::numeric::special::ln_1p;
use crate::text::serde_as_text;

/// What the cap is applied to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum PremiumRule {
    /// The posterior mean.
    #[default]
    Exact,
    /// The prior premium times the two credibility factors, as in the paper's study.
    Factor,
}

impl std::str::FromStr for PremiumRule {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(PremiumRule);

pub const DEFAULT_CAP: f64 = 2.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pricing {
    pub rule: PremiumRule,
    pub cap: Option<f64>,
    pub floor: Option<f64>,
}

impl Default for Pricing {
    fn default() -> Self {
        Self { rule: PremiumRule::Exact, cap: Some(DEFAULT_CAP), floor: None }
    }
}

/// A premium and its build-up. An infinite posterior mean makes `dependence` infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quote {
    pub prior: f64,
    pub frequency_factor: f64,
    pub severity_factor: f64,
    pub dependence: f64,
    /// After the cap and the floor.
    pub modifier: f64,
}

impl Quote {
    #[inline]
    pub fn new(prior: f64, frequency_factor: f64, severity_factor: f64, dependence: f64, pricing: &Pricing) -> Self {
        let mut quote = Self { prior, frequency_factor, severity_factor, dependence, modifier: 1.0 };
        let capped = quote.uncapped_modifier().min(pricing.cap.unwrap_or(f64::INFINITY));
        quote.modifier = capped.max(pricing.floor.unwrap_or(0.0));
        quote
    }

    pub fn uncapped_modifier(&self) -> f64 {
        self.frequency_factor * self.severity_factor * self.dependence
    }

    pub fn uncapped(&self) -> f64 {
        self.prior * self.uncapped_modifier()
    }

    pub fn premium(&self) -> f64 {
        self.prior * self.modifier
    }

    pub fn is_capped(&self) -> bool {
        self.modifier < self.uncapped_modifier()
    }

    pub fn is_floored(&self) -> bool {
        self.modifier > self.uncapped_modifier()
    }
}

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
