//! One policy's story: its factors period by period, the weight of each period, and its forecast.

use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::distribution::Distribution;
use crate::credibility::premium::Quote;
use crate::credibility::rater::{Experience, Forecast, HistoryWeights, Rater, Risk};
use crate::fit::book::Actual;
use crate::fit::run::Run;

/// The share of a policy's hidden risk level that its band holds.
pub const BAND_COVERAGE: f64 = 0.9;
/// The latest periods that a trajectory shows; the factors still draw on all of them.
const MOST_POINTS: u16 = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Component {
    Combined,
    Frequency,
    Severity,
}

impl Component {
    pub fn factor(self, quote: &Quote) -> f64 {
        match self {
            Self::Combined => quote.frequency_factor * quote.severity_factor,
            Self::Frequency => quote.frequency_factor,
            Self::Severity => quote.severity_factor,
        }
    }

    pub fn band(self, distribution: &Distribution) -> Option<[f64; 2]> {
        match self {
            Self::Combined => distribution.combined_band(BAND_COVERAGE),
            Self::Frequency => distribution.frequency_band(BAND_COVERAGE),
            Self::Severity => distribution.severity_band(BAND_COVERAGE),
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
    pub actual: Option<Actual>,
    pub has_amounts: bool,
    /// The label of each period up to the one priced.
    pub labels: Vec<String>,
}

/// The forecast made at the start of a period.
pub struct Point {
    pub period: u16,
    pub forecast: Forecast,
    /// What then happened; `None` in a gap and in the period priced.
    pub seen: Option<Experience>,
}

/// A period's weight in each factor of the period priced.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shares {
    pub frequency: f64,
    pub severity: Option<f64>,
}

impl Case {
    pub fn of(run: &Run, policy: usize) -> Self {
        let book = &run.book;
        Self {
            id: run.panel().ids.get(policy).to_owned(),
            history: book.history(policy).collect(),
            risk: book.risk(policy),
            is_in_force: book.priced_row(policy).is_some(),
            actual: book.actual(policy),
            has_amounts: book.has_amounts(),
            labels: run.calendar().labels[..=usize::from(book.target.period)].to_vec(),
        }
    }

    pub fn label(&self, period: u16) -> &str {
        &self.labels[usize::from(period)]
    }

    pub fn forecast(&self, rater: &Rater) -> Forecast {
        rater.forecast(self.history.iter().copied(), &self.risk)
    }

    pub fn trajectory(&self, rater: &Rater) -> Vec<Point> {
        let last = self.risk.period;
        let first = self.history.first().map_or(last, |row| row.period).max(last.saturating_sub(MOST_POINTS));
        let point = |period: u16| {
            let known = self.history.partition_point(|row| row.period < period);
            let seen = self.history.get(known).copied().filter(|row| row.period == period);
            let risk = seen.map_or(Risk { period, ..self.risk }, |row| Risk {
                period,
                lambda: row.lambda,
                base_size: row.base_size,
                ..self.risk
            });
            Point { period, forecast: rater.forecast(self.history[..known].iter().copied(), &risk), seen }
        };
        (first..=last).map(point).collect()
    }

    /// The prior's shares, and then each row's.
    pub fn shares(&self, rater: &Rater) -> (Shares, Vec<Shares>) {
        let HistoryWeights { frequency, severity } = rater.weights(&self.history, self.risk.period);
        let mut sizes = severity.iter().flat_map(|weights| weights.observations.iter().copied());
        let of_row = |(row, &frequency): (&Experience, &f64)| Shares {
            frequency,
            severity: if row.count > 0 { sizes.next() } else { None },
        };
        let rows = self.history.iter().zip(&frequency.observations).map(of_row).collect();
        (Shares { frequency: frequency.prior, severity: severity.as_ref().map(|weights| weights.prior) }, rows)
    }
}
