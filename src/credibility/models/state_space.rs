//! The state-space models of Ahn, Jeong and Lu: a filter on claim counts and one on claim sizes, against the tariff
//! with dependence. They differ only in how the two filters age.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::credibility::batch::Batch;
use crate::credibility::contract::{Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::distribution::{Distribution, Sizes};
use crate::credibility::estimation::likelihood::Half;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::filters::counts::{CountForecast, CountModel, Dependence};
use crate::credibility::filters::filter::{Ageing, Clock, Drift};
use crate::credibility::filters::fitted_half::FittedHalf;
use crate::credibility::filters::half_fit::HalfFit;
use crate::credibility::filters::readings;
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast, HistoryWeights, Signal};
use crate::credibility::parameters::{Bounds, Estimates, Knob, KnobKind, LogLikelihood, ProfilePoint};
use crate::credibility::premium::PremiumRule;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::tariff::glms::{GlmKind, Tariff};

const DISCOUNTING: Ageing = Ageing { drift: Drift::Discount, clock: Clock::EveryPeriod };

pub const STATIC: StateSpaceMethod = StateSpaceMethod {
    summary: "every past period weighs the same",
    frequency: Ageing::STILL,
    severity: Ageing::STILL,
};

pub const DYNAMIC: StateSpaceMethod = StateSpaceMethod {
    summary: "recent periods weigh more",
    frequency: DISCOUNTING,
    severity: Ageing { drift: Drift::DiscountAboveOne, clock: Clock::EveryPeriod },
};

pub const EWMA: StateSpaceMethod = StateSpaceMethod {
    summary: "dynamic, sizes weighted exponentially",
    frequency: DISCOUNTING,
    severity: DISCOUNTING,
};

pub const THREE_PART: StateSpaceMethod = StateSpaceMethod {
    summary: "dynamic, sizes age only with a claim",
    frequency: DISCOUNTING,
    severity: Ageing { drift: Drift::DiscountAboveOne, clock: Clock::ClaimPeriods },
};

pub const EWMA_THREE_PART: StateSpaceMethod = StateSpaceMethod {
    summary: "ewma, sizes age only with a claim",
    frequency: DISCOUNTING,
    severity: Ageing { drift: Drift::Discount, clock: Clock::ClaimPeriods },
};

pub const REVERTING: StateSpaceMethod =
    StateSpaceMethod { summary: "factors drift back to 1", frequency: Ageing::REVERTING, severity: Ageing::REVERTING };

const ETA_KNOB: &str = "Dependence η";

#[derive(Clone, Copy)]
pub struct StateSpaceMethod {
    summary: &'static str,
    pub frequency: Ageing,
    pub severity: Ageing,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SavedStateSpace {
    StateSpace { frequency: HalfFit, severity: Option<HalfFit> },
}

impl StateSpaceMethod {
    pub fn with(&self, frequency: HalfFit, severity: Option<HalfFit>, eta: Option<f64>) -> Arc<dyn Fitted> {
        Arc::new(StateSpace {
            frequency: FittedHalf::new(frequency, self.frequency),
            severity: severity.map(|fit| FittedHalf::new(fit, self.severity)),
            dependence: eta.map(Dependence::new),
        })
    }
}

impl Method for StateSpaceMethod {
    fn description(&self) -> Description {
        Description {
            summary: self.summary,
            needs: Needs::Counts,
            uses_experience: true,
            has_distribution: true,
            prior: PriorAmounts::Dependent,
        }
    }

    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        let frequency = training.half_fit(Half::Frequency, self.frequency)?;
        let has_sizes = training.tariff.has_amounts();
        let severity = has_sizes.then(|| training.half_fit(Half::Severity, self.severity)).transpose()?;
        Ok(self.with(frequency, severity, training.tariff.eta()))
    }

    fn restore(&self, saved: &Value, tariff: &Tariff) -> Result<Arc<dyn Fitted>> {
        let SavedStateSpace::StateSpace { frequency, severity } = read_saved(saved)?;
        Ok(self.with(frequency, severity, tariff.eta()))
    }

    /// The parameters of the paper's hypothetical policy.
    fn example(&self) -> Option<Arc<dyn Fitted>> {
        let q = if self.frequency == Ageing::STILL { 1.0 } else { 0.8 };
        Some(self.with(HalfFit::given(q, 1.0, None), Some(HalfFit::given(q, 3.0, Some(1.5))), Some(0.0)))
    }
}

#[derive(Clone, Copy)]
struct StateSpace {
    frequency: FittedHalf,
    /// This and the dependence are `None` for a book of counts alone.
    severity: Option<FittedHalf>,
    dependence: Option<Dependence>,
}

impl StateSpace {
    fn halves(&self) -> impl Iterator<Item = &FittedHalf> {
        std::iter::once(&self.frequency).chain(&self.severity)
    }

    fn count_model(&self, rule: PremiumRule) -> CountModel {
        CountModel { filter: self.frequency.filter, dependence: self.dependence, rule }
    }

    #[inline(always)]
    fn sizes(&self, history: &[Experience], risk: &Risk) -> Option<Sizes> {
        self.severity.as_ref()?.sizes(history.iter().copied(), risk, self.dependence?.eta)
    }

    #[inline(always)]
    fn with_sizes(&self, counts: Option<CountForecast>, history: &[Experience], risk: &Risk) -> Forecast {
        let Some(CountForecast { counts, prior, factor, dependence_adjustment }) = counts else {
            return Forecast::of_tariff(risk.expected);
        };
        let sizes = self.sizes(history, risk);
        let factors = CredibilityFactors::none()
            .with(CredibilityFactor::Frequency, factor)
            .with(CredibilityFactor::Severity, sizes.and_then(|sizes| Some(sizes.effect?.factor())))
            .with(CredibilityFactor::Dependence, dependence_adjustment);
        let distribution = Some(Distribution { counts, sizes });
        Forecast { prior, factors, expected_count: Some(counts.lambda * factor), distribution }
    }
}

impl Fitted for StateSpace {
    fn forecast(&self, history: &[Experience], risk: &Risk, rule: PremiumRule) -> Forecast {
        self.with_sizes(self.count_model(rule).forecast(history, risk), history, risk)
    }

    fn forecast_batch(&self, batch: &mut Batch, rule: PremiumRule, forecasts: &mut Vec<Forecast>) {
        batch.forecast_counts(self.count_model(rule));
        let policies = batch.policies().zip(batch.count_forecasts());
        forecasts.extend(policies.map(|((history, risk), &counts)| self.with_sizes(counts, history, risk)));
    }

    fn weights(&self, history: &[Experience], period: u16) -> HistoryWeights {
        let eta = self.dependence.map_or(0.0, |dependence| dependence.eta);
        let mut weights = HistoryWeights::default();
        for half in self.halves() {
            weights[half.signal()] = Some(half.weights(history.iter().copied(), period, eta));
        }
        weights
    }

    fn estimates(&self) -> Estimates {
        let filters = self.halves().map(|half| readings::filter_estimate(&half.fit)).collect();
        Estimates { filters, ..Estimates::default() }
    }

    fn readings(&self, name: &str, period: &str) -> Vec<String> {
        self.halves().map(|half| readings::of_half(name, &half.fit, half.filter.ageing, period)).collect()
    }

    fn saved(&self) -> Value {
        json!({"state_space": {"frequency": self.frequency.fit, "severity": self.severity.map(|half| half.fit)}})
    }

    fn log_likelihood(&self, tariff: &Tariff) -> Option<LogLikelihood> {
        let coefficients = tariff.parameter_count(&[GlmKind::Frequency, GlmKind::SeverityDependent]);
        Some(LogLikelihood {
            value: self.halves().map(|half| half.fit.loglik).sum(),
            parameters: coefficients + self.halves().map(|half| half.fit.parameter_count()).sum::<usize>(),
        })
    }

    fn profile(&self, signal: Signal, training: &mut Training) -> Result<Vec<ProfilePoint>> {
        match self.halves().find(|half| half.signal() == signal) {
            Some(half) => training.estimator(half.fit.half())?.profile(half.filter.ageing, &half.fit),
            None => Ok(Vec::new()),
        }
    }

    fn knobs(&self) -> Vec<Knob> {
        let eta = self.dependence.map(|dependence| Knob {
            name: ETA_KNOB,
            kind: KnobKind::Additive,
            value: dependence.eta,
            bounds: Bounds { low: -5.0, high: 5.0 },
        });
        self.halves().flat_map(FittedHalf::knobs).chain(eta).collect()
    }

    fn turned(&self, knob: &str, value: f64) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(Self {
            frequency: self.frequency.turned(knob, value),
            severity: self.severity.map(|half| half.turned(knob, value)),
            dependence: if knob == ETA_KNOB { Some(Dependence::new(value)) } else { self.dependence },
        }))
    }
}
