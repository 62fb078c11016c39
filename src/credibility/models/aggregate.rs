//! The tariff times one factor, from the policy's past losses over what the tariff expected of them.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::credibility::contract::{Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::deviance::Deviance;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::filters::loss_filter::{LossFilter, LossFit};
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast, HistoryWeights, Signal};
use crate::credibility::parameters::{Estimates, Knob};
use crate::credibility::premium::PremiumRule;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::tariff::expected::Expected;
use crate::tariff::glms::Tariff;

pub const METHOD: AggregateMethod = AggregateMethod;

pub struct AggregateMethod;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SavedAggregate {
    Aggregate { loss: Option<LossFit> },
}

impl Method for AggregateMethod {
    fn description(&self) -> Description {
        Description {
            summary: "credibility on total losses, with ageing",
            needs: Needs::AnyOutcome,
            uses_experience: true,
            has_distribution: false,
            prior: PriorAmounts::Plain,
        }
    }

    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        let rated = training.rated;
        Ok(Arc::new(Aggregate(LossFilter::fit(training, |policy| rated.history(policy))?)))
    }

    fn restore(&self, saved: &Value, tariff: &Tariff) -> Result<Arc<dyn Fitted>> {
        let SavedAggregate::Aggregate { loss } = read_saved(saved)?;
        Ok(Arc::new(Aggregate(loss.map(|fit| LossFilter::new(fit, Deviance::of(tariff))))))
    }

    fn example(&self) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(Aggregate(Some(LossFilter::example()))))
    }
}

/// It has no filter where no policy was seen twice.
struct Aggregate(Option<LossFilter>);

impl Fitted for Aggregate {
    #[inline]
    fn forecast(&self, history: &[Experience], risk: &Risk, _: PremiumRule) -> Forecast {
        let factor = self.0.as_ref().map_or(1.0, |filter| filter.factor(history.iter().copied(), risk.period));
        Forecast {
            prior: risk.expected.premium(),
            factors: CredibilityFactors::none().with(CredibilityFactor::Loss, factor),
            // Only where the losses are counts does the factor say anything of those.
            expected_count: if let Expected::Count(count) = risk.expected { Some(count * factor) } else { None },
            distribution: None,
        }
    }

    fn weights(&self, history: &[Experience], period: u16) -> HistoryWeights {
        let mut weights = HistoryWeights::default();
        weights[Signal::Loss] = self.0.map(|filter| filter.weights(history.iter().copied(), period));
        weights
    }

    fn estimates(&self) -> Estimates {
        Estimates { filters: self.0.iter().map(LossFilter::estimate).collect(), ..Estimates::default() }
    }

    fn readings(&self, name: &str, period: &str) -> Vec<String> {
        vec![match &self.0 {
            Some(filter) => filter.reading(name, period),
            None => format!("{name}: no policy is seen in two fitted {period}s, so every policy pays the tariff."),
        }]
    }

    fn saved(&self) -> Value {
        json!({"aggregate": {"loss": self.0.map(|filter| filter.fit)}})
    }

    fn knobs(&self) -> Vec<Knob> {
        self.0.iter().flat_map(LossFilter::knobs).collect()
    }

    fn turned(&self, knob: &str, value: f64) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(Self(self.0.map(|filter| filter.turned(knob, value)))))
    }
}
