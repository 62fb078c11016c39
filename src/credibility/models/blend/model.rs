//! The blend under the model contract.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use strum::VariantArray;

use super::filters::{BlendFilters, BlendStates, ETA, with_estimator};
use super::powers::Powers;
use super::prior::BlendPrior;
use super::scored::Scorer;
use crate::credibility::contract::{AcrossPerils, Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::deviance::Deviance;
use crate::credibility::distribution::{Counts, Distribution, Sizes};
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::filters::filter::{Ageing, State};
use crate::credibility::filters::fitted_half::FittedHalf;
use crate::credibility::filters::half_fit::HalfFit;
use crate::credibility::filters::loss_filter::{LossFilter, LossFit};
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast, HistoryWeights, Signal};
use crate::credibility::own_forecasts::{OwnForecasts, POLICIES_IN_A_CHUNK};
use crate::credibility::parameters::{Bounds, Estimates, Knob, KnobKind, PerilPowers, PowerEstimate, ProfilePoint};
use crate::credibility::premium::PremiumRule;
use crate::credibility::rated_panel::RatedPanel;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::numeric::elementary::{bounded_exp, ln};
use crate::numeric::quad::vectorised;
use crate::progress::Progress;
use crate::tariff::expected::Expected;
use crate::tariff::glms::Tariff;
use crate::text::{listed, percent};

pub const METHOD: BlendMethod = BlendMethod;

/// They are in the order of [`Powers::each_mut`].
const POWER_KNOBS: [&str; 4] = ["History shift h", "Frequency power a", "Severity power b", "Loss power c"];

pub struct BlendMethod;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedBlend {
    levels: BlendPrior,
    frequency: Option<HalfFit>,
    severity: Option<HalfFit>,
    loss: Option<LossFit>,
    powers: Powers,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    perils: Option<PerilPowers>,
}

impl Method for BlendMethod {
    fn description(&self) -> Description {
        Description {
            summary: "counts, sizes and losses, weighed by skill",
            needs: Needs::AnyOutcome,
            uses_experience: true,
            has_distribution: true,
            prior: PriorAmounts::Shrunk,
        }
    }

    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        let rated = training.rated;
        let prior = BlendPrior::fit(training)?;
        let filters = BlendFilters::fit(training, |policy| prior.history(rated, policy))?;
        let powers = Powers::fit(training, &filters, &prior)?;
        Ok(Arc::new(Blend { prior, filters, powers, perils: None }))
    }

    fn restore(&self, saved: &Value, tariff: &Tariff) -> Result<Arc<dyn Fitted>> {
        let SavedBlend { levels, frequency, severity, loss, powers, perils } = read_saved(&saved["blend"])?;
        let filters = BlendFilters {
            frequency: frequency.map(reverting),
            severity: severity.map(reverting),
            loss: loss.map(|fit| LossFilter::new(fit, Deviance::of(tariff))),
        };
        Ok(Arc::new(Blend { prior: levels, filters, powers, perils }))
    }

    fn example(&self) -> Option<Arc<dyn Fitted>> {
        let filters = BlendFilters {
            frequency: Some(reverting(HalfFit::given(0.8, 1.0, None))),
            severity: Some(reverting(HalfFit::given(0.8, 3.0, Some(1.5)))),
            loss: Some(LossFilter::example()),
        };
        Some(Arc::new(Blend { prior: BlendPrior::default(), powers: Powers::usual(&filters), filters, perils: None }))
    }
}

fn reverting(fit: HalfFit) -> FittedHalf {
    FittedHalf::new(fit, Ageing::REVERTING)
}

#[derive(Clone)]
struct Blend {
    prior: BlendPrior,
    filters: BlendFilters,
    powers: Powers,
    /// They are there only if the book has other perils.
    perils: Option<PerilPowers>,
}

impl Blend {
    /// It is the distribution of the two filters, with the sizes, or else the counts, scaled so that its mean is the
    /// premium.
    #[inline]
    fn distribution(&self, states: &BlendStates, prior: Expected, modifier: f64) -> Option<Distribution> {
        let frequency = self.filters.frequency.as_ref().map(|_| states.of(Signal::Frequency))?;
        let mut counts = Counts { lambda: prior.count()?, effect: Some(frequency) };
        let scale = modifier / frequency.factor();
        let psi = self.filters.severity.as_ref().and_then(|half| half.fit.psi);
        let sizes = match (prior.size(), states.of(Signal::Severity), psi) {
            (Some(size), effect, Some(psi)) => Some(Sizes {
                base: size.base * scale / effect.factor(),
                eta: ETA,
                psi: psi.value,
                effect: Some(effect),
            }),
            _ => {
                counts.lambda *= scale;
                None
            }
        };
        Some(Distribution { counts, sizes })
    }

    /// Which factor does most to tell policies apart.
    fn leading_signal(&self, name: &str) -> String {
        let spreads: Vec<(Signal, f64)> =
            self.filters.signals().filter_map(|signal| Some((signal, self.powers.of(signal)?.spread))).collect();
        let variance: f64 = spreads.iter().map(|(_, spread)| spread * spread).sum();
        if self.estimates().barely_rates_experience() {
            return format!("{name}: policies hardly differ beyond the tariff here, so their modifiers stay near 1.");
        }
        let evidence = |signal: Signal| match signal {
            Signal::Frequency => "claim counts",
            Signal::Severity => "claim sizes",
            Signal::Loss => "total losses",
        };
        let finding = match spreads.iter().find(|(_, spread)| spread * spread > 0.55 * variance) {
            Some((signal, _)) if spreads.len() == 1 => format!("{} carry all of the signal here", evidence(*signal)),
            Some((signal, _)) => format!("{} carry most of the signal here", evidence(*signal)),
            None => "no one factor carries most of the signal here".to_owned(),
        };
        let moves = spreads.iter().map(|(signal, spread)| format!("{} ±{}", signal.evidence(), percent(*spread, 0)));
        format!("{name}: {finding}. A typical premium is moved by {}.", listed(moves))
    }
}

impl Fitted for Blend {
    #[inline]
    fn forecast(&self, history: &[Experience], risk: &Risk, _: PremiumRule) -> Forecast {
        let prior = self.prior.risk(risk).expected;
        let [change, own] = self.perils.as_ref().map_or([0.0, 1.0], |it| [it.history_change.value, it.own.value]);
        let (states, raised) = vectorised(
            #[inline(always)]
            || {
                let mut tracker = self.filters.tracker();
                for &row in history {
                    tracker.observe(&self.prior.experience(row));
                }
                let states = tracker.forecast(risk.period);
                (states, bounded_exp(self.powers.lanes() * own * ln(states.factors())))
            },
        );
        let shift = if history.is_empty() { 0.0 } else { self.history_shift() + change };
        let mut factors = CredibilityFactors::none()
            .with(CredibilityFactor::History, bounded_exp(shift))
            .with(CredibilityFactor::OtherPerils, self.perils.as_ref().map(|_| risk.other_perils));
        for (&signal, raised) in Signal::VARIANTS.iter().zip(raised.0) {
            factors = factors.with(signal.factor(), self.powers.of(signal).map(|_| raised));
        }
        let distribution = self.distribution(&states, prior, factors.product());
        let expected_count = distribution.map(|distribution| distribution.counts.mean());
        Forecast { prior: prior.premium(), factors, expected_count, distribution }
    }

    fn weights(&self, history: &[Experience], period: u16) -> HistoryWeights {
        let history: Vec<Experience> = history.iter().map(|&row| self.prior.experience(row)).collect();
        self.filters.weights(&history, period)
    }

    fn estimates(&self) -> Estimates {
        let signals = self.filters.signals().filter_map(|signal| Some((signal.factor(), self.powers.of(signal)?)));
        let powers =
            signals.chain([(CredibilityFactor::History, self.powers.history)]).map(|(factor, power)| PowerEstimate {
                factor,
                parameter: power.parameter,
                start: power.start,
                spread: (factor != CredibilityFactor::History).then_some(power.spread),
            });
        Estimates {
            filters: self.filters.estimates(),
            powers: powers.collect(),
            levels: self.prior.estimates(self.filters.frequency.is_some()),
            across_perils: self.perils.clone(),
            ..Estimates::default()
        }
    }

    fn readings(&self, name: &str, period: &str) -> Vec<String> {
        std::iter::once(self.leading_signal(name)).chain(self.filters.readings(name, period)).collect()
    }

    fn saved(&self) -> Value {
        let BlendFilters { frequency, severity, loss } = self.filters;
        let saved = SavedBlend {
            levels: self.prior.clone(),
            frequency: frequency.map(|half| half.fit),
            severity: severity.map(|half| half.fit),
            loss: loss.map(|filter| filter.fit),
            powers: self.powers,
            perils: self.perils.clone(),
        };
        json!({"blend": saved})
    }

    fn renumbered(&self, first_unfitted: i32) -> Option<Arc<dyn Fitted>> {
        let mut blend = self.clone();
        blend.prior.first_unfitted = first_unfitted;
        Some(Arc::new(blend))
    }

    fn profile(&self, signal: Signal, training: &mut Training) -> Result<Vec<ProfilePoint>> {
        let Some(half) = self.filters.halves().find(|half| half.signal() == signal) else { return Ok(Vec::new()) };
        let rated = training.rated;
        let history = |policy| self.prior.history(rated, policy);
        with_estimator(training, half.fit.half(), history, |estimator| estimator.profile(half.filter.ageing, &half.fit))
    }

    fn knobs(&self) -> Vec<Knob> {
        let mut powers = self.powers;
        let knobs = POWER_KNOBS.into_iter().zip(powers.each_mut()).filter_map(|(name, power)| {
            let value = power?.parameter.value;
            Some(Knob { name, kind: KnobKind::Additive, value, bounds: Bounds { low: -1.0, high: 2.0 } })
        });
        knobs.chain(self.filters.knobs()).collect()
    }

    fn turned(&self, knob: &str, value: f64) -> Option<Arc<dyn Fitted>> {
        let mut blend = Self { filters: self.filters.turned(knob, value), ..self.clone() };
        let named = POWER_KNOBS.into_iter().zip(blend.powers.each_mut()).find(|(name, _)| *name == knob);
        if let Some((_, Some(power))) = named {
            power.parameter.value = value;
        }
        Some(Arc::new(blend))
    }

    fn across_perils(&self) -> Option<&dyn AcrossPerils> {
        Some(self)
    }
}

impl AcrossPerils for Blend {
    fn own_forecasts(&self, rated: &RatedPanel, deviance: Deviance, progress: &Progress) -> Result<Vec<OwnForecasts>> {
        let scorer = Scorer { rated, filters: &self.filters, prior: &self.prior, deviance, forecasts_next: true };
        progress.map_chunks(rated.policy_count(), POLICIES_IN_A_CHUNK, |policies| {
            scorer.chunk(policies).own_forecasts(self.powers.lanes())
        })
    }

    fn evidence(&self, rated: &RatedPanel, policy: usize, deviance: Deviance, evidence: &mut Vec<State>) {
        for row in rated.history(policy) {
            let row = self.prior.experience(row);
            evidence.push(deviance.evidence(row.claims.outcome(), row.expected.premium()));
        }
    }

    fn history_shift(&self) -> f64 {
        self.powers.history.parameter.value
    }

    fn informed(&self, powers: PerilPowers) -> Arc<dyn Fitted> {
        Arc::new(Self { perils: Some(powers), ..self.clone() })
    }
}
