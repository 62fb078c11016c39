//! The exposure that a period beyond the data is priced for.

use std::fmt;
use std::str::FromStr;

use crate::error::{Failure, Result, bail};
use crate::text::{normalised, quoted, typed_number};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum NextExposure {
    #[default]
    AsLast,
    /// A part of a period becomes a whole one. A fleet's exposure, or a payroll, stays as it was.
    Whole,
    Given(f64),
}

impl FromStr for NextExposure {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        match (normalised(text).as_str(), typed_number(text)) {
            (_, Some(exposure)) if exposure >= 0.0 => Ok(Self::Given(exposure)),
            ("last" | "none" | "off", _) => Ok(Self::AsLast),
            ("whole", _) => Ok(Self::Whole),
            _ => bail!(Usage, "{} is neither a plain positive number, whole nor last", quoted(text)),
        }
    }
}

impl fmt::Display for NextExposure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::AsLast => formatter.write_str("last"),
            Self::Whole => formatter.write_str("whole"),
            Self::Given(exposure) => exposure.fmt(formatter),
        }
    }
}
