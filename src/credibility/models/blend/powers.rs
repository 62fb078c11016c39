//! How far each of the blend's factors is believed: `(h, a, b, c)`, chosen by how well they forecast the scored rows.
//!
//! They minimise half the deviance of those rows plus `φ·Σ (θ − θ₀)² / 2s²`, which keeps a small book near values
//! that serve most books.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::filters::{BlendFilters, in_lanes};
use super::prior::BlendPrior;
use super::scored::{Exponents, ScoredChunk, ScoredFour, Scorer};
use crate::credibility::deviance::Deviance;
use crate::credibility::estimation::power_search::{FEWEST_SCORED_ROWS, PowerObjective, best_powers};
use crate::credibility::forecast::Signal;
use crate::credibility::own_forecasts::POLICIES_IN_A_CHUNK;
use crate::credibility::parameters::Parameter;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::numeric::quad::{Quad, vectorised};
use crate::progress::{Progress, locked};

/// `s`.
const PRIOR_SPREADS: Exponents = [0.1, 0.15, 0.15, 0.15];
/// Policies enough to measure how far a factor moves premiums.
const SPREAD_SAMPLE: usize = 50_000;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Power {
    pub parameter: Parameter,
    /// Its `θ₀`.
    pub start: f64,
    /// The standard deviation of the log of its factor, so raised, between policies.
    pub spread: f64,
}

impl Power {
    pub fn given(value: f64) -> Self {
        Self { parameter: Parameter::fixed(value), start: value, spread: 0.0 }
    }
}

/// A signal has a power if the blend has its filter.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Powers {
    /// `h`.
    pub history: Power,
    pub frequency: Option<Power>,
    pub severity: Option<Power>,
    pub loss: Option<Power>,
}

impl Powers {
    /// `θ₀`.
    pub fn usual(filters: &BlendFilters) -> Self {
        let (frequency, loss) = match (&filters.frequency, &filters.severity) {
            // With no loss filter, the count filter is all that reads how many claims there were.
            _ if filters.loss.is_none() => (0.7, 0.0),
            (Some(_), Some(_)) => (0.4, 0.5),
            (Some(_), None) => (0.5, 0.5),
            (None, _) => (0.0, 1.0),
        };
        Self {
            history: Power::given(0.0),
            frequency: filters.frequency.map(|_| Power::given(frequency)),
            severity: filters.severity.map(|_| Power::given(0.4)),
            loss: filters.loss.map(|_| Power::given(loss)),
        }
    }

    pub fn of(&self, signal: Signal) -> Option<Power> {
        match signal {
            Signal::Frequency => self.frequency,
            Signal::Severity => self.severity,
            Signal::Loss => self.loss,
        }
    }

    /// `a`, `b` and `c`, [`in_lanes`].
    #[inline(always)]
    pub fn lanes(&self) -> Quad {
        let value = |power: &Option<Power>| power.as_ref().map_or(0.0, |power| power.parameter.value);
        in_lanes([value(&self.frequency), value(&self.severity), value(&self.loss)], 0.0)
    }

    /// They come in the order of [`Exponents`].
    pub fn each_mut(&mut self) -> [Option<&mut Power>; 4] {
        [Some(&mut self.history), self.frequency.as_mut(), self.severity.as_mut(), self.loss.as_mut()]
    }

    pub fn fit(training: &Training, filters: &BlendFilters, prior: &BlendPrior) -> Result<Self> {
        let mut powers = Self::usual(filters);
        let start = powers.each_mut().map(|power| power.map_or(0.0, |power| power.start));
        let Training { rated, tariff, progress, is_one_of_several, .. } = *training;
        let scorer =
            Scorer { rated, filters, prior, deviance: Deviance::of(tariff), forecasts_next: is_one_of_several };
        let chunks =
            progress.map_chunks(rated.policy_count(), POLICIES_IN_A_CHUNK, |policies| scorer.chunk(policies))?;
        if let Some(scored) = ScoredRows::new(training, &chunks, start)? {
            for (power, parameter) in powers.each_mut().into_iter().zip(scored.best()?) {
                if let Some(power) = power {
                    power.parameter = parameter;
                }
            }
        }
        if is_one_of_several {
            let forecasts = chunks.into_par_iter().map(|chunk| chunk.own_forecasts(powers.lanes())).collect();
            *locked(&rated.own_forecasts) = Some(forecasts);
        }
        let spreads = log_spreads(training, filters, prior)?;
        for (power, spread) in powers.each_mut().into_iter().zip(spreads) {
            if let Some(power) = power {
                power.spread = power.parameter.value.abs() * spread;
            }
        }
        Ok(powers)
    }
}

/// What [`Exponents`] multiply, for a policy with history. A filter that is not there adds nothing.
#[inline]
fn logs(Quad([frequency, severity, loss, _]): Quad) -> Exponents {
    [1.0, frequency.ln(), severity.ln(), loss.ln()]
}

/// The standard deviations of [`logs`] in the period forecast, between the policies that have history.
fn log_spreads(training: &Training, filters: &BlendFilters, prior: &BlendPrior) -> Result<Exponents> {
    let rated = training.rated;
    let history = |policy| prior.history(rated, policy);
    let stride = rated.policy_count().div_ceil(SPREAD_SAMPLE);
    let moments: [f64; 8] = training.sum_over_policies(|policy| {
        if policy % stride != 0 || history(policy).next().is_none() {
            return None;
        }
        let mut tracker = filters.tracker();
        history(policy).for_each(|row| _ = tracker.observe(&row));
        let logs = logs(tracker.forecast(rated.target.period).factors());
        Some(std::array::from_fn(|i| if i < 4 { logs[i] } else { logs[i - 4].powi(2) }))
    })?;
    let policies = moments[0].max(1.0);
    Ok(std::array::from_fn(|i| (moments[i + 4] / policies - (moments[i] / policies).powi(2)).max(0.0).sqrt()))
}

struct ScoredRows<'a> {
    chunks: &'a [ScoredChunk],
    deviance: Deviance,
    start: Exponents,
    /// `φ`: the mean squared Pearson residual at `θ₀`.
    dispersion: f64,
    progress: &'a Progress,
}

impl<'a> ScoredRows<'a> {
    /// `None` where they are too few, or are all forecast exactly already.
    fn new(training: &Training<'a>, chunks: &'a [ScoredChunk], start: Exponents) -> Result<Option<Self>> {
        let progress = training.progress;
        let deviance = Deviance::of(training.tariff);
        let rows: usize = chunks.iter().map(|chunk| chunk.rows).sum();
        let sums = progress.map_chunks(chunks.len(), 1, |chunk| {
            vectorised(
                #[inline(always)]
                || {
                    let mut pearson = Quad::default();
                    let mut weight = Quad::default();
                    for four in &chunks[chunk.start].fours {
                        pearson = pearson + deviance.pearson(four.evidence, four.modifier(&start));
                        weight = weight + four.evidence.weight;
                    }
                    [pearson.total(), weight.total()]
                },
            )
        })?;
        let [pearson, weight] = [0, 1].map(|kind| sums.iter().map(|sums| sums[kind]).sum::<f64>());
        let has_enough = rows >= FEWEST_SCORED_ROWS && pearson > 1e-12 * weight;
        Ok(has_enough.then_some(Self { chunks, deviance, start, dispersion: pearson / rows as f64, progress }))
    }

    fn best(&self) -> Result<Vec<Parameter>> {
        let objective = |exponents: &[f64]| {
            let exponents: Exponents = std::array::from_fn(|i| exponents[i]);
            let parts = self.progress.map_chunks(self.chunks.len(), 1, |chunk| {
                vectorised(
                    #[inline(always)]
                    || self.sum(&self.chunks[chunk.start].fours, &exponents),
                )
            })?;
            Ok(parts.into_iter().fold(PowerObjective::zero(4), PowerObjective::plus))
        };
        best_powers(&self.start, &PRIOR_SPREADS, objective)
    }

    /// With `f = exp(θ·x)`, a function `g(f)` has the gradient `f·g′·x` and the Hessian `(f·g′ + f²·g″)·x·xᵀ`.
    #[inline(always)]
    fn sum(&self, fours: &[ScoredFour], exponents: &Exponents) -> PowerObjective {
        let mut value = Quad::default();
        let mut gradient = [Quad::default(); 4];
        let mut lower = [[Quad::default(); 4]; 4];
        for four in fours {
            let terms = four.terms();
            let f = four.modifier(exponents);
            let growth = self.deviance.half_growth(four.evidence, f);
            let slope = f * growth.first;
            let bend = slope + f * f * growth.second;
            value = value + growth.value;
            for i in 0..4 {
                gradient[i] = gradient[i] + slope * terms[i];
                for j in 0..i + 1 {
                    lower[i][j] = lower[i][j] + bend * terms[i] * terms[j];
                }
            }
        }
        PowerObjective::of_lanes(value, &gradient, |i, j| lower[i][j], self.dispersion)
    }
}
