//! Where the factors to ultimate come from: the book's own triangle, or a list that the user gives.

use std::fmt;
use std::str::FromStr;

use crate::error::{Failure, Result};
use crate::text::{normalised, quoted, typed_number};

const LEAST_FACTOR: f64 = 0.1;
const GREATEST_FACTOR: f64 = 1_000.0;
const FORMS: &str = "Write auto, none, factors by period as in 2024=1.8,2023=1.2, or by age as in 12m=1.8,24m=1.2";

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct AgeFactor {
    /// They count from the start of the period.
    pub months: u16,
    pub factor: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PeriodFactor {
    /// It is kept as typed.
    pub period: String,
    pub factor: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum PatternSource {
    /// There is no pattern, and only the factors by period develop anything.
    #[default]
    None,
    Triangle,
    /// The youngest first.
    ByAge(Vec<AgeFactor>),
}

/// The default takes every claim as final.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Development {
    pub pattern: PatternSource,
    /// Where there is a pattern, these are typed over its factors.
    pub by_period: Vec<PeriodFactor>,
}

impl Development {
    pub const AUTO: Self = Self { pattern: PatternSource::Triangle, by_period: Vec::new() };

    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }

    pub fn uses_triangle(&self) -> bool {
        self.pattern == PatternSource::Triangle
    }

    /// With the factor of one period typed over, or given back to the pattern if `typed` is empty.
    pub fn typed_over(mut self, period: &str, typed: &str) -> Result<Self> {
        self.by_period.retain(|given| normalised(&given.period) != normalised(period));
        if !typed.is_empty() {
            self.by_period.push(PeriodFactor { period: period.to_owned(), factor: factor(typed)? });
        }
        Ok(self)
    }
}

fn factor(text: &str) -> Result<f64> {
    typed_number(text).filter(|factor| (LEAST_FACTOR..=GREATEST_FACTOR).contains(factor)).ok_or_else(|| {
        Failure::usage(format!("{} is not a factor to ultimate", quoted(text.trim())))
            .remedy(format!("Write a number from {LEAST_FACTOR} to {GREATEST_FACTOR}, such as 1.25"))
    })
}

impl FromStr for Development {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        if normalised(text) == "none" {
            return Ok(Self::default());
        }
        let mut development = Self::default();
        let mut by_age = Vec::new();
        for item in text.split(',') {
            if normalised(item) == "auto" {
                development.pattern = PatternSource::Triangle;
                continue;
            }
            let Some((name, typed)) = item.split_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
                return Err(
                    Failure::usage(format!("{} is not a factor with its period or age", quoted(item))).remedy(FORMS)
                );
            };
            let factor = factor(typed)?;
            match normalised(name).strip_suffix('m').and_then(|months| months.parse().ok()) {
                Some(months) => by_age.push(AgeFactor { months, factor }),
                None => development.by_period.push(PeriodFactor { period: name.trim().to_owned(), factor }),
            }
        }
        by_age.sort_by_key(|given| given.months);
        let Some(youngest) = by_age.first() else { return Ok(development) };
        if youngest.months == 0 || by_age.windows(2).any(|pair| pair[0].months == pair[1].months) {
            return Err(Failure::usage("each age must be above 0m, and have one factor").remedy(FORMS));
        }
        if development.uses_triangle() {
            return Err(Failure::usage("factors by age take the place of auto").remedy("Leave one of them out"));
        }
        Ok(Self { pattern: PatternSource::ByAge(by_age), ..development })
    }
}

impl fmt::Display for Development {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut items: Vec<String> = match &self.pattern {
            PatternSource::None if self.by_period.is_empty() => vec!["none".to_owned()],
            PatternSource::None => Vec::new(),
            PatternSource::Triangle => vec!["auto".to_owned()],
            PatternSource::ByAge(ages) => ages.iter().map(|age| format!("{}m={}", age.months, age.factor)).collect(),
        };
        items.extend(self.by_period.iter().map(|given| format!("{}={}", given.period, given.factor)));
        formatter.write_str(&items.join(","))
    }
}
