//! Options that are shares: a trend, a loss ratio, a rate change and the limits on a policy's change.

use std::fmt;
use std::str::FromStr;

use crate::error::{Failure, Result, bail};
use crate::text::{quoted, typed_number};

/// `5%` or `0.05`.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Share(pub f64);

impl FromStr for Share {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        match typed_number(text) {
            Some(share) if text.ends_with('%') || share.abs() < 1.0 => Ok(Self(share)),
            Some(share) => {
                bail!(Usage, "{} could be {share}% or {}. Write it with a % sign", quoted(text), Self(share))
            }
            None => bail!(Usage, "{} is not a share such as 5% or 0.05", quoted(text)),
        }
    }
}

impl fmt::Display for Share {
    /// The point is moved in the digits, so that the text reads back as the very same number.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let percent: f64 = format!("{}e2", self.0 + 0.0).parse().map_err(|_| fmt::Error)?;
        write!(formatter, "{percent}%")
    }
}

/// The least and the greatest change from today's premium: `15%` either way, or `-10%,20%`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ChangeLimits {
    pub low: f64,
    pub high: f64,
}

impl ChangeLimits {
    pub fn either_way(change: f64) -> Self {
        Self { low: -change.min(1.0), high: change }
    }
}

impl FromStr for ChangeLimits {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let limits = match text.split_once(',') {
            Some((low, high)) => Self { low: low.parse::<Share>()?.0, high: high.parse::<Share>()?.0 },
            None => Self::either_way(text.trim().trim_start_matches('±').parse::<Share>()?.0),
        };
        if limits.low < -1.0 || limits.low > limits.high || limits.high <= -1.0 {
            let cause = format!("{} is not a range of changes", quoted(text));
            return Err(
                Failure::usage(cause).remedy("Write 15% for either way, or the lower limit first, as in -10%,20%")
            );
        }
        Ok(limits)
    }
}

impl fmt::Display for ChangeLimits {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if *self == Self::either_way(self.high) {
            return Share(self.high).fmt(formatter);
        }
        write!(formatter, "{},{}", Share(self.low), Share(self.high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_says;

    #[test]
    fn shares_and_limits_read_back_from_their_text() {
        for text in ["15%", "7%", "0%", "150%", "-10%,20%", "2.5%,14.3%"] {
            assert_eq!(text.parse::<ChangeLimits>().unwrap().to_string(), text);
        }
        assert_eq!("±0.15".parse(), Ok(ChangeLimits { low: -0.15, high: 0.15 }));
        assert_says("15".parse::<ChangeLimits>(), &["15% or 1500%"]);
        assert_says("20%,-10%".parse::<ChangeLimits>(), &["lower limit first"]);
        assert_says("-15%".parse::<ChangeLimits>(), &["either way"]);
    }
}
