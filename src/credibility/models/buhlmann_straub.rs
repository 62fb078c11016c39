//! Bühlmann–Straub credibility, the incumbent method, as a benchmark: on the ratios `N/λ` with weights `λ`, or for a
//! book without counts on `S/m` with weights `m`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::credibility::contract::{Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::filters::filter::{State, Weights};
use crate::credibility::forecast::{Forecast, HistoryWeights, Signal};
use crate::credibility::parameters::{Estimates, Figure};
use crate::credibility::premium::PremiumRule;
use crate::credibility::training::Training;
use crate::error::{Result, bail};
use crate::tariff::glms::Tariff;
use crate::text::{brief, significant};

pub const METHOD: BuhlmannStraubMethod = BuhlmannStraubMethod;

pub struct BuhlmannStraubMethod;

struct BuhlmannStraub {
    structure: Structure,
    signal: Signal,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Structure {
    /// It is kept as estimated, and may be negative, which means no credibility.
    between_variance: f64,
    within_variance: f64,
    collective_mean: f64,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedBuhlmannStraub {
    BuhlmannStraub(Structure),
}

/// A period's claims, weighted by what the tariff expected of them.
#[inline]
fn evidence(row: &Experience) -> State {
    row.count_observation()
        .evidence
        .unwrap_or_else(|| State { total: row.claims.outcome(), weight: row.expected.premium() })
}

#[inline]
fn total(evidence: impl Iterator<Item = State>) -> State {
    evidence.fold(State { total: 0.0, weight: 0.0 }, State::observing)
}

impl Method for BuhlmannStraubMethod {
    fn description(&self) -> Description {
        Description {
            summary: "classical credibility, as a benchmark",
            needs: Needs::AnyOutcome,
            uses_experience: true,
            has_distribution: false,
            prior: PriorAmounts::Plain,
        }
    }

    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        let periods = |policy: usize| training.rated.history(policy).map(|row| evidence(&row));
        let policy_total = |policy: usize| Some(total(periods(policy))).filter(|sum| sum.weight > 0.0);
        let moments = |policy: usize| {
            let sum = policy_total(policy)?;
            let mut squares = 0.0;
            let mut freedom = -1.0;
            for period in periods(policy) {
                squares += (period.total - period.weight * sum.factor()).powi(2) / period.weight;
                freedom += 1.0;
            }
            Some([1.0, freedom, squares, sum.total, sum.weight, sum.weight * sum.weight, sum.total * sum.factor()])
        };
        let [policies, freedom, squares, claims, weight, weight_squares, mean_squares] =
            training.sum_over_policies(moments)?;
        if freedom == 0.0 || policies < 2.0 {
            bail!(Fit, "it needs two policies, and one that is seen in two of the fitted periods");
        }
        // s² = Σ w·(X − X̄ᵢ)² / Σ(nᵢ − 1), and a = (Σ wᵢ·(X̄ᵢ − X̄)² − (I − 1)·s²) / (w − Σ wᵢ²/w).
        let within_variance = squares / freedom;
        let mean = claims / weight;
        let spread = mean_squares - claims * mean;
        let between_variance = (spread - (policies - 1.0) * within_variance) / (weight - weight_squares / weight);
        let mut fit = Structure { between_variance, within_variance, collective_mean: mean };
        if between_variance > 0.0 {
            // The collective mean is Σ Zᵢ·X̄ᵢ / Σ Zᵢ.
            let [credibility, weighted_means] = training.sum_over_policies(|policy| {
                let sum = policy_total(policy)?;
                let credibility = fit.credibility(sum.weight);
                Some([credibility, credibility * sum.factor()])
            })?;
            fit.collective_mean = weighted_means / credibility;
        }
        Ok(fit.on(training.tariff))
    }

    fn restore(&self, saved: &Value, tariff: &Tariff) -> Result<Arc<dyn Fitted>> {
        let SavedBuhlmannStraub::BuhlmannStraub(fit) = read_saved(saved)?;
        Ok(fit.on(tariff))
    }
}

impl Structure {
    fn on(self, tariff: &Tariff) -> Arc<dyn Fitted> {
        Arc::new(BuhlmannStraub { structure: self, signal: Signal::leading(tariff.has_counts()) })
    }

    /// `Z = w / (w + s²/a)`.
    fn credibility(&self, weight: f64) -> f64 {
        if self.between_variance > 0.0 && weight > 0.0 {
            weight / (weight + self.within_variance / self.between_variance)
        } else {
            0.0
        }
    }

    /// `Z·X̄ᵢ + (1 − Z)·collective mean`.
    fn modifier(&self, sum: State) -> f64 {
        match self.credibility(sum.weight) {
            0.0 => self.collective_mean,
            credibility => credibility * sum.factor() + (1.0 - credibility) * self.collective_mean,
        }
    }
}

impl Fitted for BuhlmannStraub {
    #[inline]
    fn forecast(&self, history: &[Experience], risk: &Risk, _: PremiumRule) -> Forecast {
        let modifier = self.structure.modifier(total(history.iter().map(evidence)));
        let tariff = Forecast::of_tariff(risk.expected);
        Forecast {
            factors: tariff.factors.with(self.signal.factor(), modifier),
            expected_count: tariff.expected_count.map(|count| count * modifier),
            ..tariff
        }
    }

    fn weights(&self, history: &[Experience], _: u16) -> HistoryWeights {
        let sum = total(history.iter().map(evidence));
        let credibility = self.structure.credibility(sum.weight);
        let periods = history.iter().map(|row| Some(credibility * evidence(row).weight / sum.weight)).collect();
        let mut weights = HistoryWeights::default();
        weights[self.signal] = Some(Weights { prior: 1.0 - credibility, periods });
        weights
    }

    fn estimates(&self) -> Estimates {
        let figures = vec![
            Figure { key: "between_variance", value: self.structure.between_variance },
            Figure { key: "within_variance", value: self.structure.within_variance },
            Figure { key: "collective_mean", value: self.structure.collective_mean },
        ];
        Estimates { figures, ..Estimates::default() }
    }

    fn readings(&self, name: &str, _: &str) -> Vec<String> {
        if self.structure.between_variance <= 0.0 {
            return vec![format!(
                "{name}: the between-policy variance is not positive, so no policy earns any credibility."
            )];
        }
        let unit = if self.signal == Signal::Loss { "of losses" } else { "claims" };
        vec![format!(
            "{name}: a policy earns 50% credibility once {} {unit} were expected of it (variance between policies {}, within {}; collective mean {}).",
            brief(self.structure.within_variance / self.structure.between_variance, 3),
            significant(self.structure.between_variance, 4),
            significant(self.structure.within_variance, 4),
            significant(self.structure.collective_mean, 4),
        )]
    }

    fn saved(&self) -> Value {
        json!({"buhlmann_straub": self.structure})
    }
}
