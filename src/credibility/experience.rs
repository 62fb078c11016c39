//! A policy as the models see it: past periods of expected and actual claims, and the period to be priced.

use super::filters::filter::{Observation, State};
use crate::numeric::elementary::bounded_exp;
use crate::panel::Claims;
use crate::tariff::expected::{Expected, ExpectedSize};

/// One past period of a policy.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Experience {
    pub period: u16,
    pub expected: Expected,
    pub claims: Claims,
}

/// A period's claim count `N`, and the `λ` expected.
#[derive(Debug, Clone, Copy)]
pub struct CountExperience {
    pub count: u32,
    pub lambda: f64,
}

/// A period's `N > 0` claims, their total `S`, and the `μ*` expected of each.
#[derive(Debug, Clone, Copy)]
pub struct SizeExperience {
    pub count: u32,
    pub amount: f64,
    pub base_size: f64,
}

impl SizeExperience {
    /// `S/μ`, with `μ = μ*·exp(ηN)`.
    #[inline]
    pub fn relative_amount(&self, eta: f64) -> f64 {
        self.amount / (self.base_size * bounded_exp(eta * f64::from(self.count)))
    }
}

impl Experience {
    #[inline]
    pub fn counts(&self) -> Option<CountExperience> {
        Some(CountExperience { count: self.claims.count()?, lambda: self.expected.count()? })
    }

    /// `None` also for a period without a claim, which says nothing of sizes.
    #[inline]
    pub fn sizes(&self) -> Option<SizeExperience> {
        let count = self.claims.count().filter(|&count| count > 0)?;
        Some(SizeExperience { count, amount: self.claims.amount()?, base_size: self.expected.size()?.base })
    }

    /// A frequency filter observes `N`, with weight `λ`.
    #[inline]
    pub fn count_observation(&self) -> Observation {
        let evidence = self.counts().map(|counts| State { total: counts.count.into(), weight: counts.lambda });
        Observation { period: self.period, evidence }
    }

    /// A severity filter observes `S/(μψ)`, with weight `N/ψ`.
    #[inline]
    pub fn size_observation(&self, eta: f64, psi: f64) -> Observation {
        let evidence = (self.sizes())
            .map(|sizes| State { total: sizes.relative_amount(eta) / psi, weight: f64::from(sizes.count) / psi });
        Observation { period: self.period, evidence }
    }
}

/// The period to be priced, as the tariff sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Risk {
    pub period: u16,
    pub expected: Expected,
    /// Whether it is a next term. That may begin in a fitted period, and still lies beyond all that was fitted.
    pub is_next_term: bool,
    /// What the policy's record in other perils multiplies this one's by, under a model that heeds them.
    pub other_perils: f64,
}

impl Risk {
    #[inline]
    pub fn new(period: u16, expected: Expected) -> Self {
        Self { period, expected, is_next_term: false, other_perils: 1.0 }
    }
}

/// What is expected in each period of the paper's hypothetical policy.
pub fn hypothetical_policy() -> Expected {
    Expected::CountAndSize(0.2, ExpectedSize::of(15_000.0))
}
