//! Bühlmann–Straub on the loss ratio, with a memory that fades: the reverting filter, on other evidence.
//!
//! A period's evidence is its ratio `y/m` of outcome to expected, with weight `m^(2−p)` over that weight's mean in the
//! fitted rows. So `K`, the prior's weight, is a number of average periods, whatever the money.

use serde::{Deserialize, Serialize};

use super::filter::{Ageing, Filter, Observation, State, Weights};
use super::readings::half_life;
use crate::credibility::deviance::Deviance;
use crate::credibility::estimation::loss_surface::{K_BOUNDS, LEAST_FACTOR, LossSurface};
use crate::credibility::experience::{Experience, hypothetical_policy};
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::{Bounds, FilterEstimate, Knob, KnobKind, Parameter, Status};
use crate::credibility::training::Training;
use crate::error::Result;
use crate::text::{brief, grouped};

const Q_KNOB: &str = "Loss memory q";
const K_KNOB: &str = "Loss prior K";

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LossFit {
    pub q: Parameter,
    pub k: Parameter,
    pub mean_weight: f64,
}

impl LossFit {
    /// Parameters that are chosen and not estimated.
    pub fn given(q: f64, k: f64, mean_weight: f64) -> Self {
        Self { q: Parameter::fixed(q), k: Parameter::fixed(k), mean_weight }
    }
}

#[derive(Clone, Copy)]
pub struct LossFilter {
    pub fit: LossFit,
    pub filter: Filter,
    deviance: Deviance,
}

impl LossFilter {
    pub fn new(fit: LossFit, deviance: Deviance) -> Self {
        Self { fit, filter: Filter::new(Ageing::REVERTING, fit.q.value, fit.k.value), deviance }
    }

    /// For a what-if on the paper's hypothetical policy, whose periods are the average ones.
    pub fn example() -> Self {
        let deviance = Deviance::Tweedie;
        Self::new(LossFit::given(0.8, 10.0, deviance.evidence(0.0, hypothetical_policy().premium()).weight), deviance)
    }

    /// Fits against the premiums expected in `history`. `None` where no policy has a second row to score it on.
    pub fn fit<I: Iterator<Item = Experience>>(
        training: &Training,
        history: impl Fn(usize) -> I + Sync,
    ) -> Result<Option<Self>> {
        let deviance = Deviance::of(training.tariff);
        let [rows, weight] = training.sum_over_policies(|policy| {
            let weights = history(policy).map(|row| deviance.evidence(0.0, row.expected.premium()).weight);
            Some(weights.fold([0.0; 2], |[rows, sum], weight| [rows + 1.0, sum + weight]))
        })?;
        let mean_weight = weight / rows;
        let observations = |policy| {
            history(policy).map(
                #[inline(always)]
                move |row| observation(&row, deviance, mean_weight),
            )
        };
        let rated = training.rated;
        let Some(surface) = LossSurface::new(deviance, rated.policy_count(), observations, training.progress)? else {
            return Ok(None);
        };
        let [q, k] = surface.best(rated.target.period)?;
        Ok(Some(Self::new(LossFit { q, k, mean_weight }, deviance)))
    }

    #[inline]
    pub fn observation(&self, row: &Experience) -> Observation {
        observation(row, self.deviance, self.fit.mean_weight)
    }

    #[inline]
    pub fn factor_of(state: State) -> f64 {
        state.factor().max(LEAST_FACTOR)
    }

    #[inline]
    pub fn factor(&self, history: impl Iterator<Item = Experience>, period: u16) -> f64 {
        Self::factor_of(self.filter.forecast(history.map(|row| self.observation(&row)), period))
    }

    pub fn weights(&self, history: impl Iterator<Item = Experience>, period: u16) -> Weights {
        self.filter.weights(history.map(|row| self.observation(&row)), period)
    }

    pub fn estimate(&self) -> FilterEstimate {
        FilterEstimate {
            signal: Signal::Loss,
            q: self.fit.q,
            alpha0: self.fit.k,
            psi: None,
            loglik: None,
            ageing_test: None,
            bound_meanings: self.bound_meanings(),
        }
    }

    fn bound_meanings(&self) -> Vec<&'static str> {
        const FAINT_MEMORY: f64 = 0.1;
        let on_k = match self.fit.k.status {
            Status::UpperBound => return vec!["no sign that losses differ between policies beyond the tariff"],
            // The factor keeps the share `q` of the last period's ratio, however fully that was believed.
            Status::LowerBound if self.fit.q.value < FAINT_MEMORY => {
                return vec!["a period's losses say next to nothing of the next period's"];
            }
            Status::LowerBound => Some("a policy's own losses are believed in full"),
            Status::Estimated | Status::Fixed => None,
        };
        let on_q = match self.fit.q.status {
            Status::UpperBound => Some("no clear sign that old losses matter less than recent ones"),
            Status::LowerBound => Some("a period's losses say next to nothing of the next period's"),
            Status::Estimated | Status::Fixed => None,
        };
        on_k.into_iter().chain(on_q).collect()
    }

    /// `period` is the word for one period.
    pub fn reading(&self, name: &str, period: &str) -> String {
        let LossFit { q, k, .. } = self.fit;
        let mut clauses = Vec::new();
        if !k.is_on_bound() && q.status != Status::LowerBound {
            let credibility = 100.0 * q.value / (1.0 + k.value);
            clauses.push(format!("one {period} of an average policy earns {}% credibility", brief(credibility, 2)));
        }
        if let Some(life) = half_life(q.value).filter(|_| !q.is_on_bound()) {
            clauses.push(format!("a factor's distance from 1 halves in {} {period}s", grouped(life, 1)));
        }
        clauses.extend(self.bound_meanings().into_iter().map(String::from));
        format!("{name} {}: {}.", Signal::Loss, clauses.join("; "))
    }

    pub fn knobs(&self) -> Vec<Knob> {
        vec![
            Knob { name: Q_KNOB, kind: KnobKind::Memory, value: self.fit.q.value, bounds: Bounds::MEMORY },
            Knob { name: K_KNOB, kind: KnobKind::Multiplicative, value: self.fit.k.value, bounds: K_BOUNDS },
        ]
    }

    /// Unchanged if the knob is not one of this filter's.
    pub fn turned(&self, knob: &str, value: f64) -> Self {
        let mut fit = self.fit;
        match knob {
            Q_KNOB => fit.q.value = value,
            K_KNOB => fit.k.value = value,
            _ => {}
        }
        Self::new(fit, self.deviance)
    }
}

#[inline(always)]
fn observation(row: &Experience, deviance: Deviance, mean_weight: f64) -> Observation {
    let State { total, weight } = deviance.evidence(row.claims.outcome(), row.expected.premium());
    Observation {
        period: row.period,
        evidence: Some(State { total: total / mean_weight, weight: weight / mean_weight }),
    }
}
