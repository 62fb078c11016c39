//! A policy and a model to play with. Nothing here touches the fit.

use super::policy::Case;
use crate::credibility::Model;
use crate::credibility::estimate::{LEAST_Q, PSI_BOUNDS};
use crate::credibility::filter::{Drift, Filter};
use crate::credibility::premium::{Dependence, Pricing};
use crate::credibility::rater::{Experience, Method, Rater, Risk, SeverityFilter};
use crate::panel::MAX_CLAIMS;

/// Something that can be changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dial {
    /// The claims in this row of the history; its value is their amount.
    Claims(usize),
    FrequencyQ,
    SeverityQ,
    Cap,
    FrequencyAlpha,
    SeverityAlpha,
    Psi,
    Eta,
    Lambda,
    ClaimSize,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scenario {
    pub case: Case,
    pub model: Model,
    pub rater: Rater,
}

impl Scenario {
    /// Four claim-free years at the parameters of the paper's hypothetical policy.
    pub fn blank(model: Model) -> Self {
        let (model, rules) = [model, Model::Dynamic]
            .into_iter()
            .find_map(|model| Some((model, model.rules()?)))
            .expect("the dynamic model has rules");
        let (lambda, base_size, q) = (0.2, 15_000.0, if model == Model::Static { 1.0 } else { 0.8 });
        let case = Case {
            id: "Blank policy".to_owned(),
            history: (0..4).map(|period| Experience { period, count: 0, amount: 0.0, lambda, base_size }).collect(),
            risk: Risk { period: 4, lambda, base_size, independent_size: base_size },
            is_in_force: true,
            actual: None,
            has_amounts: true,
            labels: (1..=5).map(|year| format!("Year {year}")).collect(),
        };
        let severity = Some(SeverityFilter { filter: Filter::new(rules.severity, q, 2.0), psi: 1.5 });
        let method = Method::StateSpace { frequency: Filter::new(rules.frequency, q, 1.0), severity };
        Self { case, model, rater: Rater { method, dependence: Dependence::new(0.0), pricing: Pricing::default() } }
    }

    /// The dials that have any effect under this model.
    pub fn dials(&self) -> Vec<Dial> {
        use Dial::*;
        let parameters = [FrequencyQ, SeverityQ, Cap, FrequencyAlpha, SeverityAlpha, Psi, Eta, Lambda, ClaimSize];
        (0..self.case.history.len())
            .map(Claims)
            .chain(parameters.into_iter().filter(|&dial| self.value(dial).is_some()))
            .collect()
    }

    pub fn value(&self, dial: Dial) -> Option<f64> {
        let (frequency, severity) = match self.rater.method {
            Method::StateSpace { frequency, severity } => (Some(frequency), severity),
            _ => (None, None),
        };
        let q = |filter: Filter| (filter.ageing.drift != Drift::Still).then_some(filter.q);
        match dial {
            Dial::Claims(row) => {
                self.case.history.get(row).map(|row| if self.case.has_amounts { row.amount } else { row.count.into() })
            }
            Dial::FrequencyQ => q(frequency?),
            Dial::SeverityQ => q(severity?.filter),
            Dial::Cap => self.model.uses_experience().then_some(self.rater.pricing.cap.unwrap_or(f64::INFINITY)),
            Dial::FrequencyAlpha => Some(frequency?.prior_weight),
            Dial::SeverityAlpha => Some(severity?.filter.prior_weight + 1.0),
            Dial::Psi => Some(severity?.psi),
            Dial::Eta => severity.map(|_| self.rater.dependence.eta),
            Dial::Lambda => Some(self.case.risk.lambda),
            Dial::ClaimSize => self.case.has_amounts.then_some(self.case.risk.base_size),
        }
    }

    /// Sets a dial to the nearest value that the model allows.
    pub fn set(&mut self, dial: Dial, value: f64) {
        let Some(old) = self.value(dial).filter(|_| !value.is_nan()) else { return };
        let (case, size) = (&mut self.case, value.clamp(1e-9, 1e15));
        match (dial, &mut self.rater.method) {
            (Dial::Claims(row), _) => {
                let row = &mut case.history[row];
                row.count = if case.has_amounts {
                    if value > 0.0 { row.count.max(1) } else { 0 }
                } else {
                    (value as u32).min(MAX_CLAIMS)
                };
                row.amount = if row.count > 0 { size } else { 0.0 };
            }
            (Dial::Cap, _) => self.rater.pricing.cap = Some(value.max(1.0)).filter(|cap| cap.is_finite()),
            (Dial::Eta, _) => self.rater.dependence = Dependence::new(value.clamp(-5.0, 5.0)),
            // The history scales along, so that its periods keep their proportions.
            (Dial::Lambda, _) => {
                let scale = size.min(1e4_f64.max(old)) / old;
                case.risk.lambda *= scale;
                case.history.iter_mut().for_each(|row| row.lambda *= scale);
            }
            (Dial::ClaimSize, _) => {
                (case.risk.base_size, case.risk.independent_size) = (size, case.risk.independent_size * size / old);
                case.history.iter_mut().for_each(|row| row.base_size *= size / old);
            }
            (Dial::FrequencyQ, Method::StateSpace { frequency, .. }) => frequency.q = value.clamp(LEAST_Q, 1.0),
            (Dial::FrequencyAlpha, Method::StateSpace { frequency, .. }) => {
                *frequency = Filter::new(frequency.ageing, frequency.q, value.clamp(1e-3, 1e6))
            }
            (_, Method::StateSpace { severity: Some(SeverityFilter { filter, psi }), .. }) => match dial {
                Dial::SeverityQ => filter.q = value.clamp(LEAST_Q, 1.0),
                Dial::Psi => *psi = value.clamp(PSI_BOUNDS[0], PSI_BOUNDS[1]),
                _ => {
                    let least = if filter.ageing.drift == Drift::Discount { 1e-6 } else { 1.0 + 1e-6 };
                    *filter = Filter::new(filter.ageing, filter.q, (value - 1.0).clamp(least, 1e6));
                }
            },
            _ => {}
        }
    }

    /// One step up (1) or down (−1).
    pub fn nudge(&mut self, dial: Dial, direction: f64) {
        let Some(value) = self.value(dial) else { return };
        let on_grid = |step: f64| ((value / step).round() + direction) * step;
        let next = match dial {
            Dial::Claims(_) if !self.case.has_amounts => value + direction,
            Dial::FrequencyQ | Dial::SeverityQ | Dial::Eta => on_grid(0.05),
            Dial::Cap if value.is_infinite() && direction < 0.0 => 10.0,
            Dial::Cap if value >= 10.0 && direction > 0.0 => f64::INFINITY,
            Dial::Cap => on_grid(0.25),
            _ => value * 1.25_f64.powf(direction),
        };
        self.set(dial, next);
    }

    /// The new claim is of the size that the tariff expects.
    pub fn add_claim(&mut self, row: usize) {
        let (row, eta) = (&mut self.case.history[row], self.rater.dependence.eta);
        row.count = (row.count + 1).min(MAX_CLAIMS);
        row.amount += row.base_size * eta.exp();
    }

    /// Takes out one claim of the period's average size, and gives that size.
    pub fn remove_claim(&mut self, row: usize) -> Option<f64> {
        let row = Some(&mut self.case.history[row]).filter(|row| row.count > 0)?;
        let size = row.amount / f64::from(row.count);
        row.count -= 1;
        row.amount = size * f64::from(row.count);
        Some(size)
    }

    /// Whether there was a claim to move and a row to move it to.
    pub fn move_claim(&mut self, from: usize, to: usize) -> bool {
        let Some(size) = (to < self.case.history.len()).then(|| self.remove_claim(from)).flatten() else {
            return false;
        };
        self.case.history[to].count += 1;
        self.case.history[to].amount += size;
        true
    }
}
