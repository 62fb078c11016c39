//! Which period is kept out of the fit, to be forecast.

use std::fmt;
use std::str::FromStr;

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
