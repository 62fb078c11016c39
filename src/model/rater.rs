//! A fitted model applied to one policy's history.

use super::buhlmann::{self, BuhlmannStraub};
use super::distribution::{Counts, Distribution, Sizes};
use super::filter::{Filter, Observation, State, Weights};
use super::premium::{Dependence, PremiumRule, Pricing, Quote};
use super::special::bounded_exp;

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

/// Each row with the periods since the one before. A policy's first row comes one period after its prior.
pub fn period_gaps(history: impl Iterator<Item = Experience>) -> impl Iterator<Item = (u16, Experience)> {
    history.scan(None, |last: &mut Option<u16>, row| {
        Some((last.replace(row.period).map_or(1, |last| row.period - last), row))
    })
}

/// Each row with a claim, with the periods since the claim before or since the prior.
pub fn claim_gaps(history: impl Iterator<Item = Experience>) -> impl Iterator<Item = (u16, Experience)> {
    let mut waited = 0;
    period_gaps(history).filter_map(move |(gap, row)| {
        waited += gap;
        (row.count > 0).then(|| (std::mem::take(&mut waited), row))
    })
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

/// Periods from the last row, and from the last claim, to the period priced.
struct Horizon {
    since_row: u16,
    since_claim: u16,
}

impl Horizon {
    fn of(history: impl Iterator<Item = Experience>, period: u16) -> Self {
        let mut horizon = Self { since_row: 1, since_claim: 1 };
        for (index, row) in history.enumerate() {
            horizon.since_row = period - row.period;
            if row.count > 0 {
                horizon.since_claim = horizon.since_row;
            } else if index == 0 {
                horizon.since_claim = horizon.since_row + 1;
            }
        }
        horizon
    }
}

impl Rater {
    /// `history` is in period order and ends before `risk.period`.
    pub fn forecast(&self, history: impl Iterator<Item = Experience> + Clone, risk: &Risk) -> Forecast {
        let (lambda, eta) = (risk.lambda, self.dependence.eta);
        let naive = lambda * risk.independent_size;
        let dependent = || risk.base_size * self.dependence.poisson_mean(lambda);
        let tariff = |prior: f64, sizes: Option<Sizes>| Forecast {
            quote: Quote { prior, frequency_factor: 1.0, severity_factor: 1.0, dependence: 1.0, modifier: 1.0 },
            distribution: Some(Distribution { counts: Counts { lambda, effect: None }, sizes }),
        };
        let sizes = |base, eta, psi, effect| Sizes { base, eta, psi, effect };
        match self.method {
            Method::Naive { dispersion } => {
                tariff(naive, dispersion.map(|psi| sizes(risk.independent_size, 0.0, psi, None)))
            }
            Method::Dglm { dispersion } => {
                tariff(dependent(), dispersion.map(|psi| sizes(risk.base_size, eta, psi, None)))
            }
            Method::BuhlmannStraub(fit) => {
                let modifier = fit.modifier(buhlmann::totals(history));
                Forecast { quote: Quote::new(naive, modifier, 1.0, 1.0, &self.pricing), distribution: None }
            }
            Method::StateSpace { frequency, severity } => {
                let horizon = Horizon::of(history.clone(), risk.period);
                let counts = run(&frequency, count_observations(history.clone()), horizon.since_row);
                let sizes = severity.map(|SeverityFilter { filter, psi }| {
                    let effect = run(&filter, amount_observations(history, eta, psi), horizon.since_claim);
                    sizes(risk.base_size, eta, psi, Some(effect))
                });
                let severity_factor = sizes.and_then(|sizes| sizes.effect).map_or(1.0, State::factor);
                let dependence = match self.pricing.rule {
                    PremiumRule::Exact => self.dependence.adjustment(counts, lambda),
                    PremiumRule::Factor => 1.0,
                };
                Forecast {
                    quote: Quote::new(dependent(), counts.factor(), severity_factor, dependence, &self.pricing),
                    distribution: Some(Distribution { counts: Counts { lambda, effect: Some(counts) }, sizes }),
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
                let horizon = Horizon::of(rows(), period);
                let severity = severity.map(|SeverityFilter { filter, psi }| {
                    filter.weights(amount_observations(rows(), self.dependence.eta, psi), horizon.since_claim)
                });
                (frequency.weights(count_observations(rows()), horizon.since_row), severity)
            }
        };
        HistoryWeights { frequency, severity }
    }
}

fn count_observations(history: impl Iterator<Item = Experience>) -> impl Iterator<Item = Observation> {
    period_gaps(history).map(|(gap, row)| Observation { gap, evidence: row.count_evidence() })
}

fn amount_observations(
    history: impl Iterator<Item = Experience>,
    eta: f64,
    psi: f64,
) -> impl Iterator<Item = Observation> {
    claim_gaps(history).map(move |(gap, row)| Observation { gap, evidence: row.amount_evidence(eta, psi) })
}

/// The aged state that meets the period priced.
fn run(filter: &Filter, observations: impl Iterator<Item = Observation>, last_gap: u16) -> State {
    let last = observations.fold(filter.start(), |state, seen| filter.aged(state, seen.gap).observing(seen.evidence));
    filter.aged(last, last_gap)
}
