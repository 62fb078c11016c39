//! A computed column as it is typed: `age=year-born`, `incurred=max(paid+reserve,0)`, `age=years(born,start)`.

use std::fmt;
use std::str::FromStr;

use super::expression::Expression;
use super::parser::parse;
use crate::error::{Failure, Result};
use crate::text::quoted;

const ADVICE: &str = "Write NAME=FORMULA with + - * / ^, = != < <= > >=, log, exp, sqrt, abs, floor, ceil, round(x,2), min(a,b), \
                      max(a,b), if(a>b,c,d), fill(a,0) and years(from,to). Put \"quotes\" round text, and `backticks` round a \
                      name with spaces or signs";
/// It is in bytes.
const LONGEST_FORMULA: usize = 1_000;

#[derive(Debug, Clone, PartialEq)]
pub struct Definition {
    pub name: String,
    formula: String,
    pub(super) expression: Expression,
}

impl Definition {
    /// Gives the columns that it is computed from.
    pub fn columns(&self) -> Vec<&str> {
        self.expression.columns()
    }
}

impl FromStr for Definition {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = |why: &str| Failure::usage(format!("in {}, {why}", quoted(text))).remedy(ADVICE);
        let (name, formula) = text.split_once('=').ok_or_else(|| refusal("there is no ="))?;
        let name = name.trim().trim_matches('`');
        if name.is_empty() || formula.len() > LONGEST_FORMULA {
            return Err(refusal("the name is missing, or the formula is too long"));
        }
        let expression = parse(formula).map_err(|why| refusal(&why))?;
        Ok(Self { name: name.to_owned(), formula: formula.trim().to_owned(), expression })
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}={}", self.name, self.formula)
    }
}
