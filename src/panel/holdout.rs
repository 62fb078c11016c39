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
    /// The last period with known claims or, where claims are developed, the last that is a third mature.
    Last,
    /// No period is held out: all are fitted, and the next is priced.
    None,
    /// The period with this label. Later ones are not used.
    Period(String),
}

impl Holdout {
    /// The period's number; `None` for a label that the calendar lacks. Any period after `last_observed` is of renewals,
    /// and `usual` is the last whose claims are known well enough to be held out.
    pub(crate) fn period(&self, calendar: &Calendar, last_observed: u16, usual: u16) -> Option<u16> {
        match self {
            Self::Last => Some(usual),
            Self::None => Some(calendar.last().max(last_observed + 1)),
            Self::Period(label) => calendar.find(label),
        }
    }

    /// The same for a fit, which holds nothing out unasked where that would leave it nothing to learn from.
    pub(crate) fn forecast(&self, calendar: &Calendar, last_observed: u16, usual: u16) -> Option<u16> {
        if *self == Self::Last && usual == 0 { &Self::None } else { self }.period(calendar, last_observed, usual)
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
