//! What a model is. Screens, reports, JSON, what-if and saved models know a model through these two traits alone.

use std::sync::Arc;

use serde_json::Value;

use super::batch::Batch;
use super::deviance::Deviance;
use super::experience::{Experience, Risk};
use super::filters::filter::State;
use super::forecast::{Forecast, HistoryWeights, Signal};
use super::own_forecasts::OwnForecasts;
use super::parameters::{Estimates, Knob, LogLikelihood, PerilPowers, ProfilePoint};
use super::premium::PremiumRule;
use super::rated_panel::RatedPanel;
use super::scale::Scale;
use super::training::Training;
use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::tariff::glms::Tariff;

/// The outcomes that a model cannot do without.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    Counts,
    AnyOutcome,
}

/// What is known of a model before it is fitted.
#[derive(Debug, Clone, Copy)]
pub struct Description {
    /// A few words that stand beside its name.
    pub summary: &'static str,
    pub needs: Needs,
    /// False for a tariff.
    pub uses_experience: bool,
    /// It holds only where the book has counts.
    pub has_distribution: bool,
    pub prior: PriorAmounts,
}

/// The GLM that a model's prior takes its claim sizes, or its losses, from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PriorAmounts {
    Plain,
    /// It is fitted only if some model wants it.
    Shrunk,
    /// That in which a claim's size depends on the number of claims.
    Dependent,
}

/// A way of turning a tariff and a policy's history into a premium.
pub trait Method: Sync {
    fn description(&self) -> Description;

    /// A failure of kind `Fit` leaves the model out with a notice, and the others go on.
    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>>;

    /// Reads back what [`Fitted::saved`] wrote.
    fn restore(&self, saved: &Value, tariff: &Tariff) -> Result<Arc<dyn Fitted>>;

    /// For a model that needs nothing but the GLMs, and so is always there as a benchmark.
    fn without_fitting(&self, _tariff: &Tariff) -> Option<Arc<dyn Fitted>> {
        None
    }

    /// The model at textbook parameters, for a what-if on a blank policy with counts and amounts.
    fn example(&self) -> Option<Arc<dyn Fitted>> {
        None
    }
}

/// A model with its parameters.
pub trait Fitted: Send + Sync {
    /// `history` is in period order and ends before `risk.period`.
    fn forecast(&self, history: &[Experience], risk: &Risk, rule: PremiumRule) -> Forecast;

    /// Adds a forecast for each policy of the batch. This is compiled afresh for each model, so the loop holds no
    /// dispatch.
    fn forecast_batch(&self, batch: &mut Batch, rule: PremiumRule, forecasts: &mut Vec<Forecast>) {
        forecasts.extend(batch.policies().map(|(history, risk)| self.forecast(history, risk, rule)));
    }

    /// The weight of each period of `history` in the forecast of `period`.
    fn weights(&self, history: &[Experience], period: u16) -> HistoryWeights;

    fn estimates(&self) -> Estimates;

    /// The estimates as sentences. `name` is the model's, and `period` the word for one period.
    fn readings(&self, name: &str, period: &str) -> Vec<String>;

    /// Gives what a saved model keeps. What a release has written, every later one must restore.
    fn saved(&self) -> Value;

    /// A restored model that knows anything of particular periods must be told how the panel it is to price numbers
    /// them: `first_unfitted` is the number of the first period that its fit did not see.
    fn renumbered(&self, _first_unfitted: i32) -> Option<Arc<dyn Fitted>> {
        None
    }

    fn log_likelihood(&self, _tariff: &Tariff) -> Option<LogLikelihood> {
        None
    }

    /// The profile likelihood of a filter's `q`; empty where there is none.
    fn profile(&self, _signal: Signal, _training: &mut Training) -> Result<Vec<ProfilePoint>> {
        Ok(Vec::new())
    }

    fn knobs(&self) -> Vec<Knob> {
        Vec::new()
    }

    /// A copy with the knob of this name at `value`, which is within its bounds.
    fn turned(&self, _knob: &str, _value: f64) -> Option<Arc<dyn Fitted>> {
        None
    }

    /// Only a no-claims scale has one.
    fn scale(&self) -> Option<&Scale> {
        None
    }

    /// Only a model under which perils inform each other has this.
    fn across_perils(&self) -> Option<&dyn AcrossPerils> {
        None
    }
}

/// What `perils/informing.rs` needs of a model that was fitted on one peril alone.
pub trait AcrossPerils: Sync {
    /// Forecasts every policy's own past, a chunk at a time.
    fn own_forecasts(&self, rated: &RatedPanel, deviance: Deviance, progress: &Progress) -> Result<Vec<OwnForecasts>>;

    /// Adds each of the policy's fitted rows to `evidence`, against the model's own prior in the place of the tariff.
    fn evidence(&self, rated: &RatedPanel, policy: usize, deviance: Deviance, evidence: &mut Vec<State>);

    /// `h`, as it was fitted alone.
    fn history_shift(&self) -> f64;

    /// The model under these powers. It then heeds [`Risk::other_perils`].
    fn informed(&self, powers: PerilPowers) -> Arc<dyn Fitted>;
}

/// Reads a model's saved parameters.
pub fn read_saved<T: serde::de::DeserializeOwned>(saved: &Value) -> Result<T> {
    T::deserialize(saved).map_err(|cause| Failure::data(cause.to_string()))
}
