//! A premium and its build-up, after the cap and the floor.

use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast};
use crate::credibility::premium::Pricing;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Quote {
    pub prior: f64,
    /// One of them is infinite where the posterior mean is.
    pub factors: CredibilityFactors,
    /// Their product, held between the floor and the cap.
    pub modifier: f64,
}

impl Quote {
    #[inline]
    pub fn new(forecast: &Forecast, pricing: &Pricing) -> Self {
        Self {
            prior: forecast.prior,
            factors: forecast.factors,
            modifier: Self::limited(forecast.factors.product(), pricing),
        }
    }

    /// A modifier, held between the floor and the cap.
    #[inline]
    pub fn limited(modifier: f64, pricing: &Pricing) -> f64 {
        modifier.min(pricing.cap.unwrap_or(f64::INFINITY)).max(pricing.floor.unwrap_or(0.0))
    }

    #[inline]
    pub fn uncapped_modifier(&self) -> f64 {
        self.factors.product()
    }

    #[inline]
    pub fn uncapped(&self) -> f64 {
        self.prior * self.uncapped_modifier()
    }

    #[inline]
    pub fn premium(&self) -> f64 {
        self.prior * self.modifier
    }

    /// What the modifier has, before the cap, beyond the frequency and severity factors and their dependence.
    pub fn loss_factor(&self) -> f64 {
        let others = [CredibilityFactor::Loss, CredibilityFactor::History, CredibilityFactor::OtherPerils];
        others.into_iter().map(|factor| self.factors.effect(factor)).product()
    }

    pub fn is_capped(&self) -> bool {
        self.modifier < self.uncapped_modifier()
    }

    pub fn is_floored(&self) -> bool {
        self.modifier > self.uncapped_modifier()
    }
}

/// A policy's forecast before any cap. It is all that a dial needs, and a small part of a quote.
#[derive(Debug, Clone, Copy, Default)]
pub struct Uncapped {
    pub prior: f64,
    pub modifier: f64,
}

impl Uncapped {
    #[inline]
    pub fn of(forecast: &Forecast) -> Self {
        Self { prior: forecast.prior, modifier: forecast.factors.product() }
    }
}
