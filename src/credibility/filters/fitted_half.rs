//! One half of a state-space model at work: its filter applied to a policy's history, and its knobs.

use super::filter::{Ageing, Drift, Filter, Weights};
use super::half_fit::{HalfFit, PSI_BOUNDS, prior_weight_bounds};
use crate::credibility::distribution::Sizes;
use crate::credibility::estimation::likelihood::Half;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::{Bounds, Knob, KnobKind};

const PSI_KNOB: &str = "Dispersion ψ";

#[derive(Clone, Copy)]
pub struct FittedHalf {
    pub fit: HalfFit,
    pub filter: Filter,
}

impl FittedHalf {
    pub fn new(fit: HalfFit, ageing: Ageing) -> Self {
        Self { fit, filter: fit.filter(ageing) }
    }

    pub fn signal(&self) -> Signal {
        self.fit.half().signal()
    }

    /// The forecast of claim sizes; `None` for a frequency half.
    #[inline(always)]
    pub fn sizes(&self, history: impl Iterator<Item = Experience>, risk: &Risk, eta: f64) -> Option<Sizes> {
        let psi = self.fit.psi?.value;
        let base = risk.expected.size()?.base;
        let effect = self.filter.forecast(history.map(|row| row.size_observation(eta, psi)), risk.period);
        Some(Sizes { base, eta, psi, effect: Some(effect) })
    }

    pub fn weights(&self, history: impl Iterator<Item = Experience>, period: u16, eta: f64) -> Weights {
        match self.fit.psi {
            Some(psi) => self.filter.weights(history.map(|row| row.size_observation(eta, psi.value)), period),
            None => self.filter.weights(history.map(|row| row.count_observation()), period),
        }
    }

    fn q_knob(&self) -> &'static str {
        match self.fit.half() {
            Half::Frequency => "Frequency memory q",
            Half::Severity => "Severity memory q",
        }
    }

    fn alpha_knob(&self) -> &'static str {
        match self.fit.half() {
            Half::Frequency => "Frequency prior α",
            Half::Severity => "Severity prior α",
        }
    }

    pub fn knobs(&self) -> Vec<Knob> {
        let half = self.fit.half();
        let drift = self.filter.ageing.drift;
        let mut knobs = Vec::new();
        if drift != Drift::Still {
            knobs.push(Knob {
                name: self.q_knob(),
                kind: KnobKind::Memory,
                value: self.fit.q.value,
                bounds: Bounds::MEMORY,
            });
        }
        knobs.push(Knob {
            name: self.alpha_knob(),
            kind: KnobKind::Multiplicative,
            value: self.fit.alpha0.value,
            bounds: prior_weight_bounds(half, drift).shifted(half.alpha_offset()),
        });
        if let Some(psi) = self.fit.psi {
            knobs.push(Knob { name: PSI_KNOB, kind: KnobKind::Multiplicative, value: psi.value, bounds: PSI_BOUNDS });
        }
        knobs
    }

    /// Unchanged if the knob is not one of this half's.
    pub fn turned(&self, knob: &str, value: f64) -> Self {
        let mut fit = self.fit;
        match &mut fit.psi {
            Some(psi) if knob == PSI_KNOB => psi.value = value,
            _ if knob == self.q_knob() => fit.q.value = value,
            _ if knob == self.alpha_knob() => fit.alpha0.value = value,
            _ => {}
        }
        Self::new(fit, self.filter.ageing)
    }
}
