//! What a model says of one policy in one period: a prior, and named factors that multiply it to the mean.

use enum_map::{Enum, EnumMap};
use strum::{Display, IntoStaticStr, VariantArray};

use super::distribution::Distribution;
use super::filters::filter::Weights;
use crate::tariff::expected::Expected;

/// What a filter learns from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Enum, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Signal {
    /// Claim counts.
    Frequency,
    /// Claim sizes.
    Severity,
    /// Actual over expected losses.
    Loss,
}

impl Signal {
    /// Claim counts where the book has them, and otherwise losses.
    pub fn leading(has_counts: bool) -> Self {
        if has_counts { Self::Frequency } else { Self::Loss }
    }

    /// What it reads, in a word.
    pub fn evidence(self) -> &'static str {
        match self {
            Self::Frequency => "counts",
            Self::Severity => "sizes",
            Self::Loss => "losses",
        }
    }

    /// Its part of a premium.
    pub fn factor(self) -> CredibilityFactor {
        match self {
            Self::Frequency => CredibilityFactor::Frequency,
            Self::Severity => CredibilityFactor::Severity,
            Self::Loss => CredibilityFactor::Loss,
        }
    }
}

/// The weights of a history's periods in each signal that a model reads.
pub type HistoryWeights = EnumMap<Signal, Option<Weights>>;

/// A step in a premium's build-up, in the order they are multiplied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Enum, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum CredibilityFactor {
    Frequency,
    Severity,
    /// What the posterior mean has beyond those two, since claim size depends on claim count.
    Dependence,
    Loss,
    /// It is the factor for having any history at all, as against being new business.
    History,
    /// It is the factor for the policy's record in the book's other perils.
    #[strum(serialize = "other perils")]
    OtherPerils,
}

/// The factors that a model has. A book holds one of these for every policy, so it is packed more tightly than
/// options would be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CredibilityFactors {
    values: EnumMap<CredibilityFactor, f64>,
    is_present: EnumMap<CredibilityFactor, bool>,
}

impl Default for CredibilityFactors {
    fn default() -> Self {
        Self::none()
    }
}

impl CredibilityFactors {
    #[inline]
    pub fn none() -> Self {
        Self { values: EnumMap::from_fn(|_| 1.0), is_present: EnumMap::default() }
    }

    /// Each factor that the book's outcomes allow, at 1.
    #[inline]
    pub fn neutral(expected: Expected) -> Self {
        let on_sizes = expected.size().map(|_| 1.0);
        Self::none()
            .with(CredibilityFactor::Frequency, expected.count().map(|_| 1.0))
            .with(CredibilityFactor::Severity, on_sizes)
            .with(CredibilityFactor::Dependence, on_sizes)
            .with(CredibilityFactor::Loss, expected.count().is_none().then_some(1.0))
    }

    #[inline]
    pub fn with(mut self, factor: CredibilityFactor, value: impl Into<Option<f64>>) -> Self {
        if let Some(value) = value.into() {
            self.values[factor] = value;
            self.is_present[factor] = true;
        }
        self
    }

    pub fn get(&self, factor: CredibilityFactor) -> Option<f64> {
        self.is_present[factor].then(|| self.values[factor])
    }

    /// What this factor does to the premium: nothing, if the model lacks it.
    pub fn effect(&self, factor: CredibilityFactor) -> f64 {
        self.values[factor]
    }

    pub fn named(&self) -> impl Iterator<Item = (CredibilityFactor, f64)> {
        CredibilityFactor::VARIANTS.iter().filter_map(|&factor| Some((factor, self.get(factor)?)))
    }

    #[inline]
    pub fn product(&self) -> f64 {
        self.values.values().product()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    /// The premium before the policy's own claims are looked at.
    pub prior: f64,
    pub factors: CredibilityFactors,
    /// The mean number of claims, where the model has a view of it.
    pub expected_count: Option<f64>,
    pub distribution: Option<Distribution>,
}

impl Forecast {
    /// The tariff's premium and no more.
    #[inline]
    pub fn of_tariff(expected: Expected) -> Self {
        Self {
            prior: expected.premium(),
            factors: CredibilityFactors::neutral(expected),
            expected_count: expected.count(),
            distribution: None,
        }
    }
}
