//! One model's deviance against another's: on the holdouts where there are any, and otherwise on the scored rows.

use strum::IntoStaticStr;

use super::metrics::Metric;
use super::track_record::TrackRecord;
use super::validation::{FEWEST_FOR_A_STANDING, Rival, Standing, Validation};
use crate::credibility::Model;
use crate::fit::book::FittedBook;
use crate::numeric::special::{Z_95, normal_cdf};

/// A difference in deviance smaller than this share is not called one, however steady it is.
pub const MATERIAL: f64 = 0.001;

#[derive(Clone, Copy, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Evidence<'a> {
    /// The metric is the deviance to judge by.
    Holdout(&'a Validation, Metric),
    /// Several of them together.
    #[strum(serialize = "holdout")]
    Holdouts(&'a TrackRecord),
    ScoredRows(&'a TrackRecord),
}

#[derive(Debug, Clone, Copy)]
pub struct Contest {
    /// The share by which the first model's deviance is the lower.
    pub gain: f64,
    /// At 95%, for a comparison that was chosen beforehand.
    pub standing: Standing,
    /// The chance of so large a gain if the two were alike.
    chance: f64,
}

impl Contest {
    /// Whether the gain is clear even though the winner was picked as the best of `tries`. Each try is allowed its share
    /// of the 2.5% chance of a false win (Bonferroni).
    pub fn is_won_among(&self, tries: usize) -> bool {
        self.standing == Standing::Better && (tries == 1 || self.chance * (tries as f64) < 0.025)
    }
}

impl<'a> Evidence<'a> {
    /// It rests on the deviance of what a premium forecasts.
    pub fn of_holdout(validation: &'a Validation, book: &FittedBook) -> Self {
        Self::Holdout(validation, if book.has_amounts() { Metric::TweedieDeviance } else { Metric::PoissonDeviance })
    }

    /// `None` for a model that was not scored, or that has an infinite premium.
    pub fn deviance(self, rival: impl Into<Rival>) -> Option<f64> {
        match self {
            Self::Holdout(validation, metric) => validation.value(rival, metric),
            Self::Holdouts(record) | Self::ScoredRows(record) => record.deviance(rival),
        }
    }

    /// Whether there is anything to tell models apart by.
    pub fn exists(self) -> bool {
        match self {
            Self::Holdout(validation, _) => validation.actual_mean > 0.0,
            Self::Holdouts(record) | Self::ScoredRows(record) => record.rows > 0,
        }
    }

    pub fn contest(self, model: impl Into<Rival> + Copy, other: impl Into<Rival> + Copy) -> Option<Contest> {
        let other_deviance = self.deviance(other)?;
        let lead = other_deviance - self.deviance(model)?;
        let (std_error, standing) = match self {
            Self::Holdout(validation, metric) => {
                let difference = validation.difference(model, other, metric)?;
                (difference.std_error, difference.standing)
            }
            Self::Holdouts(record) | Self::ScoredRows(record) => {
                let std_error = record.std_error(model, other)?;
                let standing = match lead / std_error {
                    _ if record.policies() < FEWEST_FOR_A_STANDING => Standing::NoClearDifference,
                    errors if errors > Z_95 => Standing::Better,
                    errors if errors < -Z_95 => Standing::Worse,
                    _ => Standing::NoClearDifference,
                };
                (std_error, standing)
            }
        };
        // Where both forecast every row exactly, what is left of their deviances is rounding.
        let gain = if other_deviance > 1e-12 { lead / other_deviance } else { 0.0 };
        Some(Contest {
            gain,
            standing: if gain.abs() > MATERIAL { standing } else { Standing::NoClearDifference },
            chance: normal_cdf(-lead / std_error),
        })
    }

    pub fn against_tariff(self, model: impl Into<Rival> + Copy) -> Option<Contest> {
        self.contest(model, Model::TARIFF)
    }
}
