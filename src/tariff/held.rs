//! Coefficients that are not estimated: relativities that the user fixes, and offsets.

use std::fmt;
use std::str::FromStr;

use strum::{Display, IntoStaticStr, VariantArray};

use super::glms::GlmKind;
use super::terms::coding::Coding;
use super::terms::term::Transform;
use crate::error::{Failure, Place, Result};
use crate::keyword::Keyword;
use crate::phrase::{option, phrase};
use crate::text::{level_key, nearest, normalised, quoted};

/// What a relativity multiplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Rate {
    Frequency,
    Severity,
    Loss,
}

impl Rate {
    pub fn of(kind: GlmKind) -> Self {
        match kind {
            GlmKind::Frequency => Self::Frequency,
            GlmKind::SeverityIndependent | GlmKind::SeverityDependent => Self::Severity,
            GlmKind::Loss => Self::Loss,
        }
    }
}

/// It is written like `frequency:region=North=1.2`.
#[derive(Debug, Clone, PartialEq)]
pub struct FixedRelativity {
    pub rate: Rate,
    coefficient: String,
    relativity: f64,
}

impl FromStr for FixedRelativity {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let read = || {
            let (rate, rest) = text.split_once(':')?;
            let (coefficient, relativity) = rest.rsplit_once('=')?;
            let relativity = relativity
                .trim()
                .parse()
                .ok()
                .filter(|relativity: &f64| relativity.is_finite() && *relativity > 0.0)?;
            Some(Self { rate: Rate::named(rate).ok()?, coefficient: coefficient.trim().to_owned(), relativity })
        };
        read().ok_or_else(|| {
            Failure::usage(format!("{} is no relativity to fix", quoted(text)))
                .remedy("Write frequency, severity or loss, a coefficient and a number above 0, as in frequency:region=North=1.2")
        })
    }
}

impl fmt::Display for FixedRelativity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}={}", self.rate, self.coefficient, self.relativity)
    }
}

impl FixedRelativity {
    pub fn refusal(&self, cause: impl fmt::Display) -> Failure {
        Failure::data(format!("in {self}, {cause}")).at(Place::Option(option("fix")))
    }

    fn names(&self, coefficient: &str) -> bool {
        let key = |name: &str| name.split('=').map(level_key).collect::<Vec<_>>();
        normalised(coefficient) == normalised(&self.coefficient) || key(coefficient) == key(&self.coefficient)
    }

    fn column(&self, coding: &Coding) -> Result<usize> {
        for (index, term) in coding.terms.iter().enumerate() {
            let Some(cell) = (0..term.cell_count()).find(|&cell| self.names(&term.cell_name(cell))) else { continue };
            if term.order.is_some() || term.parts.iter().any(|coded| coded.part.transform.stands_alone()) {
                return Err(self
                    .refusal(format!("{} has no relativity that can be held", term.term()))
                    .remedy("Use plain levels or bands"));
            }
            return coding.columns_of(index)[cell].ok_or_else(|| {
                self.refusal("that is the base level, which is always 1")
                    .remedy(phrase!["Choose another base with ", option("base")])
            });
        }
        let names = coding.column_names();
        let remedy = match names.len() {
            1 => phrase!["Add its term to ", option("factors")],
            _ => phrase!["The nearest are ", nearest(&self.coefficient, names[1..].iter().map(String::as_str))],
        };
        Err(self.refusal(format!("the tariff has no {}", quoted(&self.coefficient))).remedy(remedy))
    }
}

/// For each column of a GLM, its coefficient if that is known.
pub fn held_coefficients(coding: &Coding, fixed: &[FixedRelativity], rate: Rate) -> Result<Vec<Option<f64>>> {
    let mut held = vec![None; coding.width()];
    for offset in (0..coding.terms.len()).filter(|&term| coding.terms[term].is(&Transform::Offset)) {
        held[coding.span_of(offset).start] = Some(if rate == Rate::Severity { 0.0 } else { 1.0 });
    }
    for relativity in fixed.iter().filter(|relativity| relativity.rate == rate) {
        if held[relativity.column(coding)?].replace(relativity.relativity.ln()).is_some() {
            return Err(relativity.refusal("that relativity is fixed already").remedy("Give it once"));
        }
    }
    Ok(held)
}
