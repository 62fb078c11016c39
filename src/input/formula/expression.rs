//! A formula as a tree.

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use strum::{Display, IntoStaticStr, VariantArray};

use crate::panel::condition::Comparison;

#[derive(Debug, Clone, PartialEq)]
pub enum Expression {
    Number(f64),
    Date(NaiveDate),
    Text(String),
    Column(String),
    Apply(Operation, Vec<Expression>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operation {
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Compare(Comparison),
    Call(Function),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Function {
    Log,
    Exp,
    Sqrt,
    Abs,
    Floor,
    Ceil,
    Round,
    Min,
    Max,
    If,
    Fill,
    Years,
}

impl Function {
    /// How many arguments it takes, and what they are.
    pub fn arguments(self) -> (RangeInclusive<usize>, &'static str) {
        match self {
            Self::Log | Self::Exp | Self::Sqrt | Self::Abs | Self::Floor | Self::Ceil => (1..=1, "one number"),
            Self::Round => (1..=2, "a number, and perhaps its decimals"),
            Self::Min | Self::Max => (2..=usize::MAX, "two or more numbers or dates"),
            Self::If => (3..=3, "a condition and two values"),
            Self::Fill => (2..=2, "a column and a value for its empty cells"),
            Self::Years => (2..=2, "two dates"),
        }
    }
}

impl Expression {
    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Column(name) => vec![name],
            Self::Apply(_, operands) => operands.iter().flat_map(Self::columns).collect(),
            Self::Number(_) | Self::Date(_) | Self::Text(_) => Vec::new(),
        }
    }
}
