//! Which period is kept out of the fit, to be forecast.

use std::fmt;
use std::str::FromStr;

use super::calendar::Calendar;
use crate::error::{Error, Failure};
use crate::text::{normalised, serde_as_text};

/// The period to forecast.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holdout {
    /// The last period with known claims.
    Last,
    /// No period is held out: all are fitted, and the next is priced.
    None,
    /// The period with this label. Later ones are not used.
    Period(String),
}

impl Holdout {
    /// The period's number; `None` for a label that the calendar lacks. Any period after `last_observed` is of renewals.
    pub(crate) fn period(&self, calendar: &Calendar, last_observed: u16) -> Option<u16> {
        match self {
            Self::Last => Some(last_observed),
            Self::None => Some(calendar.last().max(last_observed + 1)),
            Self::Period(label) => calendar.find(label),
        }
    }
}

impl FromStr for Holdout {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match normalised(text).as_str() {
            "" => return Err(Failure::usage("the holdout is last, none or a period").into()),
            "last" => Self::Last,
            "none" => Self::None,
            _ => Self::Period(text.trim().to_owned()),
        })
    }
}

impl fmt::Display for Holdout {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Last => "last",
            Self::None => "none",
            Self::Period(label) => label,
        })
    }
}

serde_as_text!(Holdout);
