//! Options that are one number for the whole book, or a column with one for each policy.

use std::fmt;

use super::value::{SingleValue, Syntax};
use crate::error::{Result, bail};
use crate::text::{quoted, typed_number};

#[derive(Debug, Clone, PartialEq)]
pub enum NumberOrColumn<T> {
    Number(T),
    Column(String),
}

impl<T> NumberOrColumn<T> {
    pub fn column(&self) -> Option<&str> {
        if let Self::Column(name) = self { Some(name) } else { None }
    }
}

/// A column whose name could be taken for a number is written in backticks.
fn is_a_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && typed_number(text).is_none()
}

impl<T: fmt::Display> fmt::Display for NumberOrColumn<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Column(name) if is_a_name(name) => formatter.write_str(name),
            Self::Column(name) => write!(formatter, "`{name}`"),
        }
    }
}

impl<T: SingleValue + fmt::Display> SingleValue for NumberOrColumn<T> {
    fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        match text.strip_prefix('`').and_then(|name| name.strip_suffix('`')) {
            Some(name) => Ok(Self::Column(name.to_owned())),
            None if is_a_name(text) => Ok(Self::Column(text.to_owned())),
            None => T::parse(text).map(Self::Number),
        }
    }

    fn syntax() -> Syntax {
        Syntax::Signed
    }

    fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { number.number() } else { None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Money(pub f64);

impl fmt::Display for Money {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl SingleValue for Money {
    fn parse(text: &str) -> Result<Self> {
        match typed_number(text).filter(|&amount| amount >= 0.0 && !text.ends_with('%')) {
            Some(amount) => Ok(Self(amount)),
            None => bail!(Usage, "{} is neither an amount of 0 or more, such as 40, nor a column", quoted(text)),
        }
    }

    fn number(&self) -> Option<f64> {
        Some(self.0)
    }
}
