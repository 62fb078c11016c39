//! The blend's three filters, which give `F`, `V` and `L`. Every history here is already against the blend's prior.

use enum_map::EnumMap;

use crate::credibility::estimate::Estimator;
use crate::credibility::experience::Experience;
use crate::credibility::filter::{Ageing, State, Tracker};
use crate::credibility::fitted_half::FittedHalf;
use crate::credibility::forecast::{HistoryWeights, Signal};
use crate::credibility::likelihood::{Half, Likelihood};
use crate::credibility::loss_filter::LossFilter;
use crate::credibility::parameters::{FilterEstimate, Knob};
use crate::credibility::readings;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::tariff::glms::GlmKind;

/// Claim size is taken not to depend on claim count.
pub const ETA: f64 = 0.0;

/// Each is there if the book has its evidence.
#[derive(Clone, Copy)]
pub struct BlendFilters {
    pub frequency: Option<FittedHalf>,
    pub severity: Option<FittedHalf>,
    pub loss: Option<LossFilter>,
}

/// Lends an estimator of one half on these histories.
pub fn with_estimator<I: Iterator<Item = Experience>, T>(
    training: &Training,
    half: Half,
    history: impl Fn(usize) -> I + Sync,
    work: impl FnOnce(&Estimator) -> Result<T>,
) -> Result<T> {
    let Training { rated, can_age, progress, .. } = *training;
    let likelihood = &Likelihood::new(half, rated.policy_count(), history, ETA, progress)?;
    work(&Estimator {
        likelihood,
        fixed_psi: training.fixed_psi(half, GlmKind::SeverityIndependent),
        can_age,
        progress,
    })
}

impl BlendFilters {
    pub fn fit<I: Iterator<Item = Experience>>(
        training: &Training,
        history: impl Fn(usize) -> I + Sync,
    ) -> Result<Self> {
        let fit_half = |half: Half| {
            with_estimator(training, half, &history, |estimator| {
                let fit = estimator.with_ageing(Ageing::REVERTING, &estimator.without_ageing()?)?;
                Ok(FittedHalf::new(fit, Ageing::REVERTING))
            })
        };
        let has_counts = training.tariff.has_counts();
        let has_sizes = has_counts && training.tariff.has_amounts();
        Ok(Self {
            frequency: has_counts.then(|| fit_half(Half::Frequency)).transpose()?,
            severity: has_sizes.then(|| fit_half(Half::Severity)).transpose()?,
            loss: LossFilter::fit(training, &history)?,
        })
    }

    pub fn halves(&self) -> impl Iterator<Item = &FittedHalf> {
        self.frequency.iter().chain(&self.severity)
    }

    pub fn signals(&self) -> impl Iterator<Item = Signal> {
        self.halves().map(FittedHalf::signal).chain(self.loss.map(|_| Signal::Loss))
    }

    #[inline]
    pub fn tracker(&self) -> BlendTracker<'_> {
        BlendTracker {
            filters: self,
            frequency: self.frequency.as_ref().map(|half| half.filter.tracker()),
            severity: self.severity.as_ref().map(|half| half.filter.tracker()),
            loss: self.loss.as_ref().map(|loss| loss.filter.tracker()),
        }
    }

    pub fn weights(&self, history: &[Experience], period: u16) -> HistoryWeights {
        let mut weights = HistoryWeights::default();
        for half in self.halves() {
            weights[half.signal()] = Some(half.weights(history.iter().copied(), period, ETA));
        }
        weights[Signal::Loss] = self.loss.map(|loss| loss.weights(history.iter().copied(), period));
        weights
    }

    pub fn estimates(&self) -> Vec<FilterEstimate> {
        let halves = self.halves().map(|half| readings::filter_estimate(&half.fit));
        halves.chain(self.loss.iter().map(LossFilter::estimate)).collect()
    }

    pub fn readings(&self, name: &str, period: &str) -> impl Iterator<Item = String> {
        let halves = self.halves().map(|half| readings::of_half(name, &half.fit, half.filter.ageing, period));
        halves.chain(self.loss.map(|loss| loss.reading(name, period)))
    }

    pub fn knobs(&self) -> impl Iterator<Item = Knob> {
        self.halves().flat_map(FittedHalf::knobs).chain(self.loss.iter().flat_map(LossFilter::knobs))
    }

    pub fn turned(&self, knob: &str, value: f64) -> Self {
        Self {
            frequency: self.frequency.map(|half| half.turned(knob, value)),
            severity: self.severity.map(|half| half.turned(knob, value)),
            loss: self.loss.map(|loss| loss.turned(knob, value)),
        }
    }
}

/// The three filters part of the way through a policy's history.
pub struct BlendTracker<'a> {
    filters: &'a BlendFilters,
    frequency: Option<Tracker<'a>>,
    severity: Option<Tracker<'a>>,
    loss: Option<Tracker<'a>>,
}

/// The state in which each filter meets a period.
#[derive(Clone, Copy)]
pub struct BlendStates {
    pub frequency: Option<State>,
    pub severity: Option<State>,
    loss: Option<State>,
}

impl BlendStates {
    /// `F`, `V` and `L`.
    #[inline(always)]
    pub fn factors(&self) -> EnumMap<Signal, Option<f64>> {
        let mut factors = EnumMap::from_array([None; 3]);
        factors[Signal::Frequency] = self.frequency.map(State::factor);
        factors[Signal::Severity] = self.severity.map(State::factor);
        factors[Signal::Loss] = self.loss.map(LossFilter::factor_of);
        factors
    }
}

impl BlendTracker<'_> {
    #[inline(always)]
    pub fn observe(&mut self, row: &Experience) {
        if let Some(tracker) = &mut self.frequency {
            tracker.observe(row.count_observation());
        }
        if let Some((tracker, psi)) =
            self.severity.as_mut().zip(self.filters.severity.as_ref().and_then(|half| half.fit.psi))
        {
            tracker.observe(row.size_observation(ETA, psi.value));
        }
        if let Some((tracker, filter)) = self.loss.as_mut().zip(self.filters.loss.as_ref()) {
            tracker.observe(filter.observation(row));
        }
    }

    #[inline(always)]
    pub fn forecast(&mut self, period: u16) -> BlendStates {
        let forecast = |tracker: &mut Option<Tracker>| tracker.as_mut().map(|tracker| tracker.forecast(period));
        BlendStates {
            frequency: forecast(&mut self.frequency),
            severity: forecast(&mut self.severity),
            loss: forecast(&mut self.loss),
        }
    }
}
