//! The one filter behind every state-space model.
//!
//! Both halves keep a `total` and a `weight`, whose ratio is the credibility factor:
//!
//! | Half | total | weight | a period adds to them |
//! |---|---|---|---|
//! | frequency, `Gamma(a, b)` | `a` | `b` | `N` and `λ` |
//! | severity, `InverseGamma(c, d)` | `d` | `c − 1` | `S/(μψ)` and `N/ψ` |

use crate::numeric::jet::{Real, Slopes};
use crate::numeric::quad::Number;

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
    pub const REVERTING: Self = Self { drift: Drift::Revert, clock: Clock::EveryPeriod };
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct State<T = f64> {
    pub total: T,
    pub weight: T,
}

impl<T: Real> State<T> {
    #[inline(always)]
    pub fn values(&self) -> State<T::Number> {
        State { total: self.total.value(), weight: self.weight.value() }
    }

    #[inline(always)]
    pub fn observing(self, evidence: Self) -> Self {
        Self { total: self.total + evidence.total, weight: self.weight + evidence.weight }
    }

    /// The same, of evidence that no parameter touches.
    #[inline(always)]
    pub fn plus(self, evidence: State<T::Number>) -> Self {
        Self { total: self.total.plus(evidence.total), weight: self.weight.plus(evidence.weight) }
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
    /// Over one period, which nearly every gap is.
    usual_decay: Decay<T>,
}

/// What a gap leaves of a state, `q` to the power of its steps, and what [`Drift::Revert`] makes of that.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Decay<T> {
    kept: T,
    forgotten: T,
    kept_variance: T,
    new_variance: T,
}

impl<T: Real> Decay<T> {
    #[inline(always)]
    fn new(kept: T, prior_variance: T) -> Self {
        let kept_variance = kept * kept;
        Self {
            kept,
            forgotten: kept.complement(),
            kept_variance,
            new_variance: kept_variance.complement() * prior_variance,
        }
    }
}

impl<T: Real> Filter<T> {
    pub fn new(ageing: Ageing, q: T, prior_weight: T) -> Self {
        let prior_variance = prior_weight.inverse();
        Self { ageing, q, prior_weight, prior_variance, usual_decay: Decay::new(q, prior_variance) }
    }

    #[inline(always)]
    pub fn start(&self) -> State<T> {
        State { total: self.prior_weight, weight: self.prior_weight }
    }

    #[inline(always)]
    fn is_one_step(&self, periods: u16) -> bool {
        periods == 1 || self.ageing.clock == Clock::ClaimPeriods
    }

    /// `q` to the power of the steps that `periods` make on this filter's clock.
    #[inline(always)]
    fn decay(&self, periods: u16) -> T {
        if self.is_one_step(periods) {
            return self.q;
        }
        let q = self.q.value();
        let n = f64::from(periods);
        let value = match periods {
            0..=8 => (0..periods).fold(T::Number::from(1.0), |power, _| power * q),
            _ => q.map(|q| q.powi(periods.into())),
        };
        let first = value * n / q;
        self.q.through(Slopes { value, first, second: first * (n - 1.0) / q }).at_least(LEAST_DECAY)
    }

    /// The state that meets an observation, `periods` after the one before. Every rule compounds in closed form, so
    /// a gap costs no more than one period.
    #[inline(always)]
    pub fn aged(&self, state: State<T>, periods: u16) -> State<T> {
        match self.ageing.drift {
            Drift::Still => state,
            Drift::Discount => {
                let decay = self.decay(periods);
                State { total: (state.total * decay).at_least(LEAST_TOTAL), weight: state.weight * decay }
            }
            Drift::DiscountAboveOne => {
                let weight = (state.weight.plus(-1.0) * self.decay(periods)).plus(1.0);
                State { total: state.total * state.weight.inverse() * weight, weight }
            }
            Drift::Revert => {
                let longer_decay;
                let decay = if self.is_one_step(periods) {
                    &self.usual_decay
                } else {
                    longer_decay = Decay::new(self.decay(periods), self.prior_variance);
                    &longer_decay
                };
                let variance = state.weight.inverse();
                let factor = decay.kept * state.total * variance + decay.forgotten;
                let weight = (decay.kept_variance * variance + decay.new_variance).inverse();
                State { total: factor * weight, weight }
            }
        }
    }
}

/// One period of a policy, as a filter sees it.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub period: u16,
    /// `None` where the period says nothing, as one without a claim says nothing of sizes.
    pub evidence: Option<State>,
}

/// Counts the periods by which a state must age. The prior stands one period before a policy's first.
#[derive(Default)]
pub struct Gaps {
    /// The period after the state's own, which cannot be negative.
    after_state: Option<u16>,
}

impl Gaps {
    /// Call it for each of the policy's periods in turn, observed or not.
    #[inline(always)]
    pub fn until(&mut self, period: u16) -> u16 {
        period + 1 - *self.after_state.get_or_insert(period)
    }

    #[inline(always)]
    pub fn observed(&mut self, period: u16) {
        self.after_state = Some(period + 1);
    }
}

/// A factor as a weighted mean of the prior's 1 and of each period's own ratio: the paper's ω.
#[derive(Debug, Clone, PartialEq)]
pub struct Weights {
    pub prior: f64,
    /// One for each period of the history; `None` for one that says nothing.
    pub periods: Vec<Option<f64>>,
}

impl Weights {
    fn scale(&mut self, kept: f64) {
        self.prior *= kept;
        self.periods.iter_mut().flatten().for_each(|weight| *weight *= kept);
    }
}

/// A filter part of the way through a policy's history.
pub struct Tracker<'a> {
    filter: &'a Filter,
    state: State,
    gaps: Gaps,
}

impl Tracker<'_> {
    /// The state that meets `period`, which is after every observation so far.
    #[inline(always)]
    pub fn forecast(&mut self, period: u16) -> State {
        self.filter.aged(self.state, self.gaps.until(period))
    }

    #[inline(always)]
    pub fn observe(&mut self, Observation { period, evidence }: Observation) {
        let gap = self.gaps.until(period);
        if let Some(evidence) = evidence {
            self.state = self.filter.aged(self.state, gap).observing(evidence);
            self.gaps.observed(period);
        }
    }
}

impl Filter {
    #[inline(always)]
    pub fn tracker(&self) -> Tracker<'_> {
        Tracker { filter: self, state: self.start(), gaps: Gaps::default() }
    }

    /// The state that meets `period`, which is after every observation.
    #[inline(always)]
    pub fn forecast(&self, history: impl Iterator<Item = Observation>, period: u16) -> State {
        let mut tracker = self.tracker();
        history.for_each(|observation| tracker.observe(observation));
        tracker.forecast(period)
    }

    /// The weights in the factor of [`Filter::forecast`].
    pub fn weights(&self, history: impl Iterator<Item = Observation>, period: u16) -> Weights {
        let mut weights = Weights { prior: 1.0, periods: Vec::new() };
        let mut state = self.start();
        let mut gaps = Gaps::default();
        for observation in history {
            let gap = gaps.until(observation.period);
            let Some(evidence) = observation.evidence else {
                weights.periods.push(None);
                continue;
            };
            self.age_weights(&mut weights, gap);
            let aged = self.aged(state, gap);
            state = aged.observing(evidence);
            weights.scale(aged.weight / state.weight);
            weights.periods.push(Some(evidence.weight / state.weight));
            gaps.observed(observation.period);
        }
        self.age_weights(&mut weights, gaps.until(period));
        weights
    }

    /// Only a reverting factor moves as it ages, handing weight back to the prior.
    fn age_weights(&self, weights: &mut Weights, periods: u16) {
        if self.ageing.drift == Drift::Revert {
            weights.scale(self.decay(periods));
            weights.prior += 1.0 - self.decay(periods);
        }
    }
}
