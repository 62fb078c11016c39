//! A fitted model applied to one policy's history.

use super::buhlmann::{self, BuhlmannStraub};
use super::distribution::{Counts, Distribution, Sizes};
use super::filter::{Filter, Observation, State, Weights};
use super::premium::{Dependence, PremiumRule, Pricing, Quote};
use crate::numeric::special::bounded_exp;

/// One past period of a policy, with what the tariff expected of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Experience {
    pub period: u16,
    pub count: u32,
    pub amount: f64,
    pub lambda: f64,
    /// `μ*`.
    pub base_size: f64,
}

impl Experience {
    /// `S/μ`.
    #[inline]
    pub fn relative_amount(&self, eta: f64) -> f64 {
        self.amount / (self.base_size * bounded_exp(eta * f64::from(self.count)))
    }

    pub fn count_evidence(&self) -> State {
        State { total: f64::from(self.count), weight: self.lambda }
    }

    pub fn amount_evidence(&self, eta: f64, psi: f64) -> State {
        State { total: self.relative_amount(eta) / psi, weight: f64::from(self.count) / psi }
    }
}

/// The period to be priced, as the tariff sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Risk {
    pub period: u16,
    pub lambda: f64,
    /// `μ*`.
    pub base_size: f64,
    /// `μ₀`.
    pub independent_size: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SeverityFilter {
    pub filter: Filter,
    pub psi: f64,
}

/// Dispersions and the severity filter are `None` for a portfolio of counts alone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    Naive { dispersion: Option<f64> },
    Dglm { dispersion: Option<f64> },
    StateSpace { frequency: Filter, severity: Option<SeverityFilter> },
    BuhlmannStraub(BuhlmannStraub),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rater {
    pub method: Method,
    pub dependence: Dependence,
    pub pricing: Pricing,
}

#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    pub quote: Quote,
    /// Bühlmann–Straub gives a mean and no more.
    pub distribution: Option<Distribution>,
}

/// The weights of a history's rows. Those of severity cover the rows with claims.
#[derive(Debug, Clone, PartialEq)]
pub struct HistoryWeights {
    pub frequency: Weights,
    pub severity: Option<Weights>,
}

/// What a frequency filter and the tariff make of a policy. Models with the same filter can share it.
#[derive(Debug, Clone, Copy)]
pub struct CountForecast {
    pub counts: Counts,
    /// The dependent GLM's premium.
    prior: f64,
    factor: f64,
    dependence: f64,
}

impl Rater {
    /// `history` is in period order and ends before `risk.period`.
    #[inline]
    pub fn forecast(&self, history: impl Iterator<Item = Experience> + Clone, risk: &Risk) -> Forecast {
        self.complete(self.forecast_counts(history.clone(), risk), history, risk)
    }

    /// `None` where counts are Poisson around the tariff.
    pub fn frequency_filter(&self) -> Option<Filter> {
        if let Method::StateSpace { frequency, .. } = self.method { Some(frequency) } else { None }
    }

    #[inline(always)]
    pub fn forecast_counts(&self, history: impl Iterator<Item = Experience>, risk: &Risk) -> CountForecast {
        let lambda = risk.lambda;
        let effect = self.frequency_filter().map(|filter| {
            let (state, waited) = walk(history, risk.period, filter.start(), |state, gap, row| {
                Some(filter.aged(state, gap).observing(row.count_evidence()))
            });
            filter.aged(state, waited)
        });
        let exact = effect.filter(|_| self.pricing.rule == PremiumRule::Exact);
        CountForecast {
            counts: Counts { lambda, effect },
            prior: risk.base_size * self.dependence.poisson_mean(lambda),
            factor: effect.map_or(1.0, State::factor),
            dependence: exact.map_or(1.0, |effect| self.dependence.adjustment(effect, lambda)),
        }
    }

    #[inline(always)]
    pub fn complete(&self, so_far: CountForecast, history: impl Iterator<Item = Experience>, risk: &Risk) -> Forecast {
        let (CountForecast { counts, prior, factor, dependence }, eta) = (so_far, self.dependence.eta);
        let naive = risk.lambda * risk.independent_size;
        let tariff = |prior: f64, base: f64, eta: f64, dispersion: Option<f64>| Forecast {
            quote: Quote { prior, frequency_factor: 1.0, severity_factor: 1.0, dependence: 1.0, modifier: 1.0 },
            distribution: Some(Distribution {
                counts,
                sizes: dispersion.map(|psi| Sizes { base, eta, psi, effect: None }),
            }),
        };
        match &self.method {
            Method::Naive { dispersion } => tariff(naive, risk.independent_size, 0.0, *dispersion),
            Method::Dglm { dispersion } => tariff(prior, risk.base_size, eta, *dispersion),
            Method::BuhlmannStraub(fit) => {
                let modifier = fit.modifier(buhlmann::totals(history));
                Forecast { quote: Quote::new(naive, modifier, 1.0, 1.0, &self.pricing), distribution: None }
            }
            Method::StateSpace { severity, .. } => {
                let sizes = severity.as_ref().map(|&SeverityFilter { ref filter, psi }| {
                    let observe = |state, gap, row: Experience| {
                        (row.count > 0).then(|| filter.aged(state, gap).observing(row.amount_evidence(eta, psi)))
                    };
                    let (state, waited) = walk(history, risk.period, filter.start(), observe);
                    Sizes { base: risk.base_size, eta, psi, effect: Some(filter.aged(state, waited)) }
                });
                let severity_factor = sizes.and_then(|sizes| sizes.effect).map_or(1.0, State::factor);
                Forecast {
                    quote: Quote::new(prior, factor, severity_factor, dependence, &self.pricing),
                    distribution: Some(Distribution { counts, sizes }),
                }
            }
        }
    }

    pub fn weights(&self, history: &[Experience], period: u16) -> HistoryWeights {
        let rows = || history.iter().copied();
        let (frequency, severity) = match self.method {
            Method::Naive { .. } | Method::Dglm { .. } => {
                (Weights { prior: 1.0, observations: vec![0.0; history.len()] }, None)
            }
            Method::BuhlmannStraub(fit) => {
                let weight = buhlmann::totals(rows()).weight;
                let z = fit.credibility(weight);
                (Weights { prior: 1.0 - z, observations: rows().map(|row| z * row.lambda / weight).collect() }, None)
            }
            Method::StateSpace { frequency, severity } => {
                let severity = severity.map(|SeverityFilter { filter, psi }| {
                    weigh(&filter, history, period, |row| {
                        (row.count > 0).then(|| row.amount_evidence(self.dependence.eta, psi))
                    })
                });
                (weigh(&frequency, history, period, |row| Some(row.count_evidence())), severity)
            }
        };
        HistoryWeights { frequency, severity }
    }
}

fn weigh(
    filter: &Filter,
    history: &[Experience],
    period: u16,
    evidence: impl Fn(Experience) -> Option<State>,
) -> Weights {
    let mut observations = Vec::new();
    let ((), waited) = walk(history.iter().copied(), period, (), |(), gap, row| {
        evidence(row).map(|evidence| observations.push(Observation { gap, evidence }))
    });
    filter.weights(observations, waited)
}

/// Takes a state through a history. `observe` gets each row with the periods since the last row it took, and gives
/// `None` to pass a row over; the prior stands one period before the first row. Gives the last state and the periods
/// from it to `period`.
#[inline(always)]
pub fn walk<S: Copy>(
    history: impl Iterator<Item = Experience>,
    period: u16,
    start: S,
    mut observe: impl FnMut(S, u16, Experience) -> Option<S>,
) -> (S, u16) {
    // The period after the state's own, which cannot be negative.
    let (mut state, mut next) = (start, None);
    for row in history {
        if let Some(observed) = observe(state, row.period + 1 - *next.get_or_insert(row.period), row) {
            (state, next) = (observed, Some(row.period + 1));
        }
    }
    (state, period + 1 - next.unwrap_or(period))
}
