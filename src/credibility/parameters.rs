//! How a model describes its parameters: as estimates to report, and as knobs to turn in a what-if.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::forecast::{CredibilityFactor, Signal};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    /// These bound every filter's memory `q`.
    pub const MEMORY: Self = Self { low: 0.01, high: 1.0 };

    pub fn nearest(self, value: f64) -> f64 {
        value.clamp(self.low, self.high)
    }

    pub fn shifted(self, by: f64) -> Self {
        Self { low: self.low + by, high: self.high + by }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Estimated,
    LowerBound,
    UpperBound,
    Fixed,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    pub value: f64,
    pub std_error: Option<f64>,
    pub status: Status,
}

impl Parameter {
    pub fn fixed(value: f64) -> Self {
        Self { value, std_error: None, status: Status::Fixed }
    }

    pub fn is_on_bound(&self) -> bool {
        matches!(self.status, Status::LowerBound | Status::UpperBound)
    }
}

/// The likelihood-ratio test of `q = 1`.
#[derive(Debug, Clone, Copy)]
pub struct AgeingTest {
    pub ratio: f64,
    pub p_value: f64,
}

impl AgeingTest {
    pub fn is_significant(&self) -> bool {
        self.p_value < 0.05
    }
}

/// The parameters of one filter.
#[derive(Debug, Clone)]
pub struct FilterEstimate {
    pub signal: Signal,
    pub q: Parameter,
    /// For losses, this is the prior weight `K`.
    pub alpha0: Parameter,
    pub psi: Option<Parameter>,
    pub loglik: Option<f64>,
    pub ageing_test: Option<AgeingTest>,
    /// What it means that parameters ended on their bounds.
    pub bound_meanings: Vec<&'static str>,
}

/// A parameter that belongs to no filter.
#[derive(Debug, Clone, Copy)]
pub struct Figure {
    /// Its key in JSON.
    pub key: &'static str,
    pub value: f64,
}

/// What a factor is raised to.
#[derive(Debug, Clone, Copy)]
pub struct PowerEstimate {
    pub factor: CredibilityFactor,
    pub parameter: Parameter,
    /// What it would be without the book's own evidence.
    pub start: f64,
    /// The standard deviation of the log of the raised factor, between policies.
    pub spread: Option<f64>,
}

/// What the whole book's expected counts, sizes or losses are multiplied by.
#[derive(Debug, Clone)]
pub struct LevelEstimate {
    pub signal: Signal,
    pub fitted: Vec<f64>,
    pub forecast: f64,
    /// The first period that was not fitted, as the book in hand numbers it.
    pub first_unfitted: i32,
}

/// These are the powers of one peril among several: `modifier = exp(h·[it has history]) × Mᵍ × Π Mⱼ^dⱼ`, where `M` is
/// its modifier when fitted alone, without that fit's `exp(h)`, and `Mⱼ` the same in another peril.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PerilPowers {
    /// `h`, less that of the peril alone.
    pub history_change: Parameter,
    /// `g`.
    pub own: Parameter,
    /// Each `dⱼ`, by the name of its peril.
    pub others: BTreeMap<String, Parameter>,
}

#[derive(Debug, Clone, Default)]
pub struct Estimates {
    pub filters: Vec<FilterEstimate>,
    pub figures: Vec<Figure>,
    pub powers: Vec<PowerEstimate>,
    pub levels: Vec<LevelEstimate>,
    pub across_perils: Option<PerilPowers>,
}

impl Estimates {
    /// Whether the factors are known to spread premiums by too little to speak of.
    pub fn barely_rates_experience(&self) -> bool {
        const NOTICEABLE_SPREAD: f64 = 0.02;
        let variance: f64 = self.powers.iter().filter_map(|power| power.spread).map(|spread| spread * spread).sum();
        let is_moved = |power: &Parameter| power.std_error.is_some_and(|error| power.value > 2.0 * error);
        let heeds_others = self.across_perils.iter().any(|powers| powers.others.values().any(is_moved));
        !self.powers.is_empty() && !heeds_others && variance.sqrt() < NOTICEABLE_SPREAD
    }

    pub fn filter(&self, signal: Signal) -> Option<&FilterEstimate> {
        self.filters.iter().find(|filter| filter.signal == signal)
    }
}

/// It is taken on the fitted rows.
#[derive(Debug, Clone, Copy)]
pub struct LogLikelihood {
    pub value: f64,
    /// The GLMs' coefficients included.
    pub parameters: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct ProfilePoint {
    pub q: f64,
    /// The best log-likelihood at this `q`, less the best of all.
    pub drop: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KnobKind {
    /// A `q`.
    Memory,
    /// Moves in equal steps.
    Additive,
    /// Moves in equal ratios.
    Multiplicative,
}

/// A parameter that a what-if may change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Knob {
    /// Unique within its model.
    pub name: &'static str,
    pub kind: KnobKind,
    pub value: f64,
    pub bounds: Bounds,
}
