//! The one filter behind every state-space model.
//!
//! Both halves keep a `total` and a `weight`, whose ratio is the credibility factor:
//!
//! | Half | total | weight | a period adds to them |
//! |---|---|---|---|
//! | frequency, `Gamma(a, b)` | `a` | `b` | `N` and `λ` |
//! | severity, `InverseGamma(c, d)` | `d` | `c − 1` | `S/(μψ)` and `N/ψ` |

use crate::numeric::jet::{Real, Slopes};

/// Floors that keep a long gap, or centuries without a claim, from underflowing into 0/0.
const LEAST_DECAY: f64 = 1e-100;
const LEAST_TOTAL: f64 = 1e-140;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Drift {
    Still,
    /// `weight' = q·weight`; the factor stays.
    Discount,
    /// `weight' = q·(weight − 1) + 1`, so that the variance stays finite; the factor stays.
    DiscountAboveOne,
    /// `1/weight' = q²/weight + (1 − q²)/prior weight` and `factor' = q·factor + 1 − q`.
    Revert,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Clock {
    EveryPeriod,
    ClaimPeriods,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ageing {
    pub drift: Drift,
    pub clock: Clock,
}

impl Ageing {
    pub const STILL: Self = Self { drift: Drift::Still, clock: Clock::EveryPeriod };
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State<T = f64> {
    pub total: T,
    pub weight: T,
}

impl<T: Real> State<T> {
    #[inline(always)]
    pub fn values(&self) -> State {
        State { total: self.total.value(), weight: self.weight.value() }
    }

    #[inline(always)]
    pub fn observing(self, evidence: Self) -> Self {
        Self { total: self.total + evidence.total, weight: self.weight + evidence.weight }
    }
}

impl State {
    pub fn factor(self) -> f64 {
        self.total / self.weight
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Filter<T = f64> {
    pub ageing: Ageing,
    pub q: T,
    /// `α₁` for frequency, `α₂ − 1` for severity.
    pub prior_weight: T,
    prior_variance: T,
}

impl<T: Real> Filter<T> {
    pub fn new(ageing: Ageing, q: T, prior_weight: T) -> Self {
        Self { ageing, q, prior_weight, prior_variance: prior_weight.inverse() }
    }

    pub fn start(&self) -> State<T> {
        State { total: self.prior_weight, weight: self.prior_weight }
    }

    /// `q` to the power of the steps that `periods` make on this filter's clock.
    #[inline(always)]
    fn decay(&self, periods: u16) -> T {
        if periods == 1 || self.ageing.clock == Clock::ClaimPeriods {
            return self.q;
        }
        let (q, n) = (self.q.value(), f64::from(periods));
        let value = if periods <= 8 { (0..periods).fold(1.0, |power, _| power * q) } else { q.powi(periods.into()) };
        if value < LEAST_DECAY {
            return T::constant(LEAST_DECAY);
        }
        let first = n * value / q;
        self.q.through(Slopes { value, first, second: (n - 1.0) * first / q })
    }

    /// The state that meets an observation, `periods` after the one before. Every rule compounds in closed form, so
    /// a gap costs no more than one period.
    #[inline(always)]
    pub fn aged(&self, state: State<T>, periods: u16) -> State<T> {
        match self.ageing.drift {
            Drift::Still => state,
            Drift::Discount => {
                let decay = self.decay(periods);
                let total = state.total * decay;
                let total = if total.value() < LEAST_TOTAL { T::constant(LEAST_TOTAL) } else { total };
                State { total, weight: state.weight * decay }
            }
            Drift::DiscountAboveOne => {
                let weight = (state.weight + -1.0) * self.decay(periods) + 1.0;
                State { total: state.total * state.weight.inverse() * weight, weight }
            }
            Drift::Revert => {
                let (decay, variance) = (self.decay(periods), state.weight.inverse());
                let factor = decay * state.total * variance + decay.complement();
                let square = decay * decay;
                let weight = (square * variance + square.complement() * self.prior_variance).inverse();
                State { total: factor * weight, weight }
            }
        }
    }
}

/// A factor as a weighted mean of the prior's 1 and of each observation's own ratio: the paper's ω.
#[derive(Debug, Clone, PartialEq)]
pub struct Weights {
    pub prior: f64,
    pub observations: Vec<f64>,
}

/// What a filter sees in one period.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    /// Periods since the observation before it.
    pub gap: u16,
    pub evidence: State,
}

impl Filter {
    /// The weights in the factor forecast `last_gap` periods after the last observation.
    pub fn weights(&self, observations: impl IntoIterator<Item = Observation>, last_gap: u16) -> Weights {
        let mut weights = Weights { prior: 1.0, observations: Vec::new() };
        let shrink = |weights: &mut Weights, kept: f64| {
            weights.prior *= kept;
            weights.observations.iter_mut().for_each(|weight| *weight *= kept);
        };
        let age = |weights: &mut Weights, gap: u16| {
            if self.ageing.drift == Drift::Revert {
                shrink(weights, self.decay(gap));
                weights.prior += 1.0 - self.decay(gap);
            }
        };
        let mut state = self.start();
        for Observation { gap, evidence } in observations {
            age(&mut weights, gap);
            let aged = self.aged(state, gap);
            state = aged.observing(evidence);
            shrink(&mut weights, aged.weight / state.weight);
            weights.observations.push(evidence.weight / state.weight);
        }
        age(&mut weights, last_gap);
        weights
    }
}
