//! The holdout metrics, each a function of sums over rows so that the rows can be resampled.

use enum_map::{Enum, EnumMap};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::deviance::Deviance;
use crate::error::Error;
use crate::keyword::Keyword;
use crate::panel::Claims;
use crate::text::serde_as_text;

/// A measure of a model's forecasts on the holdout.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    /// Root mean squared error.
    Rmse,
    /// Mean absolute error.
    Mae,
    /// Mean premium.
    Mean,
    /// Actual over expected.
    ActualOverExpected,
    /// Mean log forecast density of the count and the amount.
    LogScore,
    /// Mean Poisson deviance of the counts.
    PoissonDeviance,
    /// Mean Tweedie deviance, with power 1.5.
    TweedieDeviance,
    /// Gini index of the losses, ordered by premium rate.
    Gini,
}

impl Metric {
    /// Every value, in the order they are shown.
    pub const ALL: &'static [Self] = Self::VARIANTS;

    /// The word for it in options and outputs.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl std::str::FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self::named(text)?)
    }
}

serde_as_text!(Metric);

impl Metric {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Rmse => "RMSE",
            Self::Mae => "MAE",
            Self::Mean => "Mean",
            Self::ActualOverExpected => "A/E",
            Self::LogScore => "Log score",
            Self::PoissonDeviance => "Poisson",
            Self::TweedieDeviance => "Tweedie",
            Self::Gini => "Gini",
        }
    }

    /// The value turned so that less is better. The mean is judged through A/E.
    pub(crate) fn loss(self, value: f64) -> Option<f64> {
        match self {
            Self::Mean => None,
            Self::ActualOverExpected => Some((value - 1.0).abs()),
            Self::LogScore | Self::Gini => Some(-value),
            Self::Rmse | Self::Mae | Self::PoissonDeviance | Self::TweedieDeviance => Some(value),
        }
    }
}

#[derive(Debug, Clone, Copy, Enum)]
enum Sum {
    Rows,
    Actual,
    Premium,
    SquaredError,
    AbsoluteError,
    LogDensity,
    Poisson,
    Tweedie,
    /// The Gini index is no sum, but its change under resampling is, to first order.
    GiniInfluence,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Sums(EnumMap<Sum, f64>);

impl std::ops::AddAssign<&Self> for Sums {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        for (sum, part) in self.0.as_mut_slice().iter_mut().zip(other.0.as_slice()) {
            *sum += part;
        }
    }
}

/// What a model forecast for one holdout row.
#[derive(Clone, Copy)]
pub struct RowForecast {
    pub premium: f64,
    pub expected_count: Option<f64>,
    pub ln_density: Option<f64>,
}

impl Sums {
    /// What a model does not forecast adds nothing, and its metric must not be read.
    #[inline]
    pub fn of_row(claims: Claims, forecast: RowForecast) -> Self {
        let outcome = claims.outcome();
        let error = outcome - forecast.premium;
        let counts = claims.count().zip(forecast.expected_count);
        let mut sums = EnumMap::default();
        sums[Sum::Rows] = 1.0;
        sums[Sum::Actual] = outcome;
        sums[Sum::Premium] = forecast.premium;
        sums[Sum::SquaredError] = error * error;
        sums[Sum::AbsoluteError] = error.abs();
        sums[Sum::LogDensity] = forecast.ln_density.unwrap_or(0.0);
        sums[Sum::Poisson] = counts.map_or(0.0, |(count, mean)| Deviance::Poisson.between(count.into(), mean));
        sums[Sum::Tweedie] = Deviance::Tweedie.between(outcome, forecast.premium);
        Self(sums)
    }

    pub fn add_gini_influence(&mut self, influence: f64) {
        self.0[Sum::GiniInfluence] += influence;
    }

    pub fn premium(&self) -> f64 {
        self.0[Sum::Premium]
    }

    pub fn actual_mean(&self) -> f64 {
        self.0[Sum::Actual] / self.0[Sum::Rows]
    }

    /// `gini` is the index of the whole holdout.
    pub fn value(&self, metric: Metric, gini: f64) -> f64 {
        let total = |sum: Sum| self.0[sum];
        let mean = |sum: Sum| total(sum) / total(Sum::Rows);
        match metric {
            Metric::Rmse => mean(Sum::SquaredError).sqrt(),
            Metric::Mae => mean(Sum::AbsoluteError),
            Metric::Mean => mean(Sum::Premium),
            Metric::ActualOverExpected if total(Sum::Premium).is_infinite() => f64::NAN,
            Metric::ActualOverExpected => total(Sum::Actual) / total(Sum::Premium),
            Metric::LogScore => mean(Sum::LogDensity),
            Metric::PoissonDeviance => mean(Sum::Poisson),
            Metric::TweedieDeviance => mean(Sum::Tweedie),
            Metric::Gini => gini + total(Sum::GiniInfluence),
        }
    }
}
