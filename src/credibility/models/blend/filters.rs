//! The blend's three filters, which give `F`, `V` and `L`. Every history here is already against the blend's prior.

use crate::credibility::estimation::estimate::Estimator;
use crate::credibility::estimation::likelihood::{Half, Likelihood};
use crate::credibility::estimation::loss_surface::LEAST_FACTOR;
use crate::credibility::experience::Experience;
use crate::credibility::filters::filter::{Ageing, Filter, Gaps, State};
use crate::credibility::filters::fitted_half::FittedHalf;
use crate::credibility::filters::loss_filter::LossFilter;
use crate::credibility::filters::readings;
use crate::credibility::forecast::{HistoryWeights, Signal};
use crate::credibility::parameters::{FilterEstimate, Knob};
use crate::credibility::training::Training;
use crate::error::Result;
use crate::numeric::quad::{Number, Quad};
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

    #[inline(always)]
    pub fn tracker(&self) -> BlendTracker<'_> {
        let filters =
            [self.frequency.map(|it| it.filter), self.severity.map(|it| it.filter), self.loss.map(|it| it.filter)];
        let q = in_lanes(filters.map(|filter| filter.map_or(1.0, |filter| filter.q)), 1.0);
        let prior_weight = in_lanes(filters.map(|filter| filter.map_or(1.0, |filter| filter.prior_weight)), 1.0);
        let filter = Filter::new(Ageing::REVERTING, q, prior_weight);
        BlendTracker { filters: self, filter, state: filter.start(), gaps: Gaps::default() }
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

/// A value for each filter, in the order of [`Signal`], and one for the lane that is left over.
#[inline(always)]
pub fn in_lanes([frequency, severity, loss]: [f64; 3], spare: f64) -> Quad {
    Quad([frequency, severity, loss, spare])
}

/// The three filters part of the way through a policy's history.
///
/// They all revert, so they run as one filter with a lane each. A lane without a filter has no evidence, and its factor
/// stays 1. Ageing compounds, so the severity lane may age in periods that say nothing of sizes.
pub struct BlendTracker<'a> {
    filters: &'a BlendFilters,
    filter: Filter<Quad>,
    state: State<Quad>,
    gaps: Gaps,
}

/// The state in which each filter meets a period.
#[derive(Clone, Copy)]
pub struct BlendStates(State<Quad>);

impl BlendStates {
    #[inline(always)]
    pub fn of(&self, signal: Signal) -> State {
        State { total: self.0.total.0[signal as usize], weight: self.0.weight.0[signal as usize] }
    }

    /// `F`, `V` and `L`, [`in_lanes`].
    #[inline(always)]
    pub fn factors(&self) -> Quad {
        (self.0.total / self.0.weight).zip(in_lanes([0.0, 0.0, LEAST_FACTOR], 0.0), f64::max)
    }
}

impl BlendTracker<'_> {
    /// Gives the states that met the row.
    #[inline(always)]
    pub fn observe(&mut self, row: &Experience) -> BlendStates {
        let BlendFilters { frequency, severity, loss } = self.filters;
        let psi = severity.as_ref().and_then(|half| half.fit.psi);
        let counts = if frequency.is_some() { row.count_observation().evidence } else { None };
        let sizes = if let Some(psi) = psi { row.size_observation(ETA, psi.value).evidence } else { None };
        let losses = if let Some(filter) = loss { filter.observation(row).evidence } else { None };
        let [counts, sizes, losses] =
            [counts.unwrap_or_default(), sizes.unwrap_or_default(), losses.unwrap_or_default()];
        let met = self.forecast(row.period);
        self.state = met.0.observing(State {
            total: in_lanes([counts.total, sizes.total, losses.total], 0.0),
            weight: in_lanes([counts.weight, sizes.weight, losses.weight], 0.0),
        });
        self.gaps.observed(row.period);
        met
    }

    #[inline(always)]
    pub fn forecast(&mut self, period: u16) -> BlendStates {
        BlendStates(self.filter.aged(self.state, self.gaps.until(period)))
    }
}
