//! One policy's story: its factors period by period, the weight of each period, and its forecast.

use std::collections::BTreeMap;

use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::distribution::Band;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast, HistoryWeights};
use crate::credibility::rated_panel::RatedPanel;
use crate::panel::{Claims, Record};
use crate::pricing::rater::Rater;

/// The share of a policy's hidden risk level that its band holds.
pub const BAND_COVERAGE: f64 = 0.9;
/// The latest periods that a trajectory shows; the factors still draw on all of them.
const MOST_POINTS: u16 = 120;

/// What a trajectory follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Component {
    Combined,
    Frequency,
    Severity,
    Loss,
}

impl Component {
    pub fn factor(self, factors: &CredibilityFactors) -> f64 {
        match self {
            // The dependence adjustment is a matter of the premium, and not of how risky the policy is.
            Self::Combined => {
                let on_risk = factors.named().filter(|(factor, _)| *factor != CredibilityFactor::Dependence);
                on_risk.map(|(_, value)| value).product()
            }
            Self::Frequency => factors.effect(CredibilityFactor::Frequency),
            Self::Severity => factors.effect(CredibilityFactor::Severity),
            Self::Loss => factors.effect(CredibilityFactor::Loss),
        }
    }

    /// The spread of the policy's hidden risk level, laid around the model's factor. Where the model tempers its filters,
    /// that factor is not the level's own mean.
    pub fn band(self, forecast: &Forecast) -> Option<Band> {
        let distribution = forecast.distribution.as_ref()?;
        let frequency = distribution.counts.effect?.factor();
        let severity = distribution.sizes.and_then(|sizes| Some(sizes.effect?.factor()));
        let (band, mean) = match self {
            Self::Combined => (distribution.combined_band(BAND_COVERAGE)?, frequency * severity.unwrap_or(1.0)),
            Self::Frequency => (distribution.frequency_band(BAND_COVERAGE)?, frequency),
            Self::Severity => (distribution.severity_band(BAND_COVERAGE)?, severity?),
            Self::Loss => return None,
        };
        let scale = self.factor(&forecast.factors) / mean;
        Some(Band { low: band.low * scale, high: band.high * scale })
    }

    /// Whether a model with these factors has this one.
    pub fn is_among(self, factors: &CredibilityFactors) -> bool {
        match self {
            Self::Combined => true,
            Self::Frequency => factors.get(CredibilityFactor::Frequency).is_some(),
            Self::Severity => factors.get(CredibilityFactor::Severity).is_some(),
            Self::Loss => factors.get(CredibilityFactor::Loss).is_some(),
        }
    }
}

/// A policy lifted out of the book.
#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    pub id: String,
    pub history: Vec<Experience>,
    pub risk: Risk,
    pub is_in_force: bool,
    pub actual: Option<Claims>,
    /// The label of each period up to the one priced.
    pub labels: Vec<String>,
    /// A valued book has one for each period. The history is then as it counts, and these are as it is known.
    pub records: BTreeMap<u16, Record>,
    /// Each past period has what the policy's record in the other perils said then.
    pub other_perils: BTreeMap<u16, f64>,
}

/// The forecast made at the start of a period.
pub struct TrajectoryPoint {
    pub period: u16,
    pub forecast: Forecast,
    /// What then happened; `None` in a gap and in the period priced.
    pub seen: Option<Experience>,
}

impl Case {
    pub fn of(rated: &RatedPanel, policy: usize) -> Self {
        let panel = &rated.panel;
        let seen = panel.rows_before(policy, rated.target.period + u16::from(rated.has_actuals()));
        let past_risks = panel.rows_before(policy, rated.target.period).map(|row| rated.past_risk(row));
        Self {
            id: rated.panel.ids.get(policy).to_owned(),
            history: rated.history(policy).collect(),
            risk: rated.risk(policy),
            is_in_force: rated.priced_row(policy).is_some(),
            actual: rated.actual(policy),
            labels: rated.labels()[..=usize::from(rated.risk(policy).period)].to_vec(),
            other_perils: past_risks.map(|risk| (risk.period, risk.other_perils)).collect(),
            records: seen.filter_map(|row| Some((panel.periods[row], *panel.record(row)?))).collect(),
        }
    }

    pub fn blank(history: Vec<Experience>, risk: Risk, labels: Vec<String>) -> Self {
        Self {
            id: "Blank policy".to_owned(),
            history,
            risk,
            is_in_force: true,
            actual: None,
            labels,
            records: BTreeMap::new(),
            other_perils: BTreeMap::new(),
        }
    }

    pub fn label(&self, period: u16) -> &str {
        &self.labels[usize::from(period)]
    }

    pub fn forecast(&self, rater: &Rater) -> Forecast {
        rater.forecast(&self.history, &self.risk)
    }

    pub fn weights(&self, rater: &Rater) -> HistoryWeights {
        rater.fitted.weights(&self.history, self.risk.period)
    }

    pub fn trajectory(&self, rater: &Rater) -> Vec<TrajectoryPoint> {
        let last = self.risk.period;
        let first = self.history.first().map_or(last, |row| row.period).max(last.saturating_sub(MOST_POINTS));
        (first..=last).map(|period| self.point(rater, period)).collect()
    }

    fn point(&self, rater: &Rater, period: u16) -> TrajectoryPoint {
        let (earlier, later) = self.history.split_at(self.history.partition_point(|row| row.period < period));
        let seen = later.first().copied().filter(|row| row.period == period);
        let risk = seen.map_or(Risk { period, ..self.risk }, |row| Risk::new(period, row.expected));
        let in_the_past = || self.other_perils.range(..=period).next_back().map_or(1.0, |(_, &factor)| factor);
        let risk = if period < self.risk.period { Risk { other_perils: in_the_past(), ..risk } } else { risk };
        TrajectoryPoint { period, forecast: rater.forecast(earlier, &risk), seen }
    }
}
