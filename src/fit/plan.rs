//! The rating plan: everything that a fit learnt, and all that is needed to price.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::Value;

use crate::credibility::Model;
use crate::credibility::contract::Fitted;
use crate::error::Result;
use crate::panel::notice::{Code, Notice};
use crate::tariff::glms::Tariff;
use crate::text::listed;

#[derive(Clone)]
pub struct Plan {
    pub tariff: Tariff,
    pub models: BTreeMap<Model, Arc<dyn Fitted>>,
}

/// How well a model fits the fitted rows, counting the GLMs' coefficients among its parameters.
#[derive(Debug, Clone, Copy)]
pub struct Criteria {
    pub loglik: f64,
    pub parameters: usize,
    pub aic: f64,
    pub bic: f64,
}

impl Plan {
    pub fn restore(tariff: Tariff, saved: &BTreeMap<Model, Value>) -> Result<Self> {
        let mut models = BTreeMap::new();
        for (&model, parameters) in saved {
            models.insert(model, model.method().restore(parameters, &tariff)?);
        }
        Ok(Self { tariff, models })
    }

    /// What [`Plan::restore`] takes.
    pub fn saved_models(&self) -> BTreeMap<Model, Value> {
        self.models.iter().map(|(&model, fitted)| (model, fitted.saved())).collect()
    }

    /// A model that was fitted, or a tariff, which needs no fitting.
    pub fn fitted(&self, model: Model) -> Option<Arc<dyn Fitted>> {
        match self.models.get(&model) {
            Some(fitted) => Some(fitted.clone()),
            None if model.applies_to(&self.tariff) => model.method().without_fitting(&self.tariff),
            None => None,
        }
    }

    /// A model's estimates as sentences. `period` is the word for one period.
    pub fn readings(&self, model: Model, period: &str) -> Vec<String> {
        self.models.get(&model).map(|fitted| fitted.readings(model.name(), period)).unwrap_or_default()
    }

    /// `AIC = 2k − 2ℓ` and `BIC = k·ln n − 2ℓ`.
    pub fn criteria(&self, model: Model) -> Option<Criteria> {
        let likelihood = self.models.get(&model)?.log_likelihood(&self.tariff)?;
        let loglik = likelihood.value;
        let k = likelihood.parameters as f64;
        let rows = self.tariff.fitted_rows() as f64;
        Some(Criteria {
            loglik,
            parameters: likelihood.parameters,
            aic: 2.0 * (k - loglik),
            bic: k * rows.ln() - 2.0 * loglik,
        })
    }

    /// One for each thing that parameters on their bounds mean, naming the models that it holds of.
    pub fn bound_notices(&self) -> Vec<Notice> {
        struct Bound {
            meaning: &'static str,
            models: Vec<&'static str>,
        }
        let mut bounds: Vec<Bound> = Vec::new();
        for (model, fitted) in &self.models {
            for meaning in fitted.estimates().filters.into_iter().flat_map(|filter| filter.bound_meanings) {
                match bounds.iter_mut().find(|bound| bound.meaning == meaning) {
                    Some(bound) if bound.models.contains(&model.name()) => {}
                    Some(bound) => bound.models.push(model.name()),
                    None => bounds.push(Bound { meaning, models: vec![model.name()] }),
                }
            }
        }
        let notice = |Bound { meaning, models }| {
            let message = format!("A parameter of {} is on its bound: {meaning}.", listed(models));
            Notice::new(Code::ParameterOnBound, message)
        };
        bounds.into_iter().map(notice).collect()
    }
}
