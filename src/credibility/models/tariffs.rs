//! The two tariffs, in which a policy's own claims do not move its premium.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::credibility::contract::{Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::distribution::{Counts, Distribution, Sizes};
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::filters::counts::Dependence;
use crate::credibility::filters::filter::Weights;
use crate::credibility::forecast::{Forecast, HistoryWeights, Signal};
use crate::credibility::parameters::{Estimates, LogLikelihood};
use crate::credibility::premium::PremiumRule;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::tariff::expected::Expected;
use crate::tariff::glms::{GlmKind, Tariff};

pub const NAIVE: TariffMethod =
    TariffMethod { summary: "tariff", needs: Needs::AnyOutcome, sizes: GlmKind::SeverityIndependent };

pub const WITH_DEPENDENCE: TariffMethod =
    TariffMethod { summary: "tariff with dependence", needs: Needs::Counts, sizes: GlmKind::SeverityDependent };

pub struct TariffMethod {
    summary: &'static str,
    needs: Needs,
    /// The GLM that gives claim sizes.
    sizes: GlmKind,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SavedTariff {
    Tariff { loglik: Option<f64> },
}

impl TariffMethod {
    fn on(&self, tariff: &Tariff, loglik: Option<f64>) -> FittedTariff {
        let dependence = tariff.eta().filter(|_| self.sizes == GlmKind::SeverityDependent).map(Dependence::new);
        FittedTariff {
            sizes: self.sizes,
            psi: tariff.psi(self.sizes),
            dependence,
            loglik,
            signal: Signal::leading(tariff.has_counts()),
        }
    }
}

impl Method for TariffMethod {
    fn description(&self) -> Description {
        Description {
            summary: self.summary,
            needs: self.needs,
            uses_experience: false,
            has_distribution: true,
            prior: if self.sizes == GlmKind::SeverityDependent { PriorAmounts::Dependent } else { PriorAmounts::Plain },
        }
    }

    /// All that is left to find is the likelihood, to set beside the credibility models'.
    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        let rated = training.rated;
        let model = self.on(training.tariff, None);
        let parts = training.progress.map_chunks(rated.policy_count(), 4096, |policies| {
            let rows = policies.flat_map(|policy| rated.history(policy));
            rows.filter_map(|row| model.distribution(row.expected)?.ln_density(row.claims)).sum::<f64>()
        })?;
        let loglik = training.tariff.has_counts().then(|| parts.iter().sum());
        Ok(Arc::new(FittedTariff { loglik, ..model }))
    }

    fn restore(&self, saved: &Value, tariff: &Tariff) -> Result<Arc<dyn Fitted>> {
        let SavedTariff::Tariff { loglik } = read_saved(saved)?;
        Ok(Arc::new(self.on(tariff, loglik)))
    }

    fn without_fitting(&self, tariff: &Tariff) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(self.on(tariff, None)))
    }
}

struct FittedTariff {
    sizes: GlmKind,
    psi: Option<f64>,
    dependence: Option<Dependence>,
    loglik: Option<f64>,
    signal: Signal,
}

impl FittedTariff {
    /// Poisson counts, and gamma sizes.
    #[inline]
    fn distribution(&self, expected: Expected) -> Option<Distribution> {
        let sizes = expected.size().zip(self.psi).map(|(size, psi)| match self.dependence {
            Some(dependence) => Sizes { base: size.base, eta: dependence.eta, psi, effect: None },
            None => Sizes { base: size.independent, eta: 0.0, psi, effect: None },
        });
        Some(Distribution { counts: Counts { lambda: expected.count()?, effect: None }, sizes })
    }
}

impl Fitted for FittedTariff {
    #[inline]
    fn forecast(&self, _: &[Experience], risk: &Risk, _: PremiumRule) -> Forecast {
        let prior = match (self.dependence, risk.expected) {
            (Some(dependence), Expected::CountAndSize(lambda, size)) => size.base * dependence.poisson_mean(lambda),
            _ => risk.expected.premium(),
        };
        Forecast { prior, distribution: self.distribution(risk.expected), ..Forecast::of_tariff(risk.expected) }
    }

    fn weights(&self, history: &[Experience], _: u16) -> HistoryWeights {
        let mut weights = HistoryWeights::default();
        weights[self.signal] = Some(Weights { prior: 1.0, periods: vec![Some(0.0); history.len()] });
        weights
    }

    fn estimates(&self) -> Estimates {
        Estimates::default()
    }

    fn readings(&self, name: &str, _: &str) -> Vec<String> {
        vec![format!("{name} is a tariff: a policy's own claims do not move its premium.")]
    }

    fn saved(&self) -> Value {
        json!({"tariff": {"loglik": self.loglik}})
    }

    fn log_likelihood(&self, tariff: &Tariff) -> Option<LogLikelihood> {
        let coefficients = tariff.parameter_count(&[GlmKind::Frequency, self.sizes]);
        Some(LogLikelihood { value: self.loglik?, parameters: coefficients + usize::from(self.psi.is_some()) })
    }
}
