//! A number that a user may also switch off.

use std::fmt;
use std::str::FromStr;

use crate::error::{Failure, Result, bail};
use crate::text::{normalised, quoted, typed_number};

/// A number such as `2.5`, `250%` or `100k`, or `none`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limit(pub Option<f64>);

/// `None` both for a limit that is switched off and for one that was never chosen.
pub fn number(limit: Option<Limit>) -> Option<f64> {
    limit.and_then(|limit| limit.0)
}

impl FromStr for Limit {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let word = normalised(text);
        match typed_number(&word) {
            Some(number) if number >= 0.0 => Ok(Self(Some(number))),
            _ if word == "none" || word == "off" => Ok(Self(None)),
            _ => bail!(Usage, "{} is neither a plain positive number nor none", quoted(text)),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Some(number) => number.fmt(formatter),
            None => formatter.write_str("none"),
        }
    }
}
