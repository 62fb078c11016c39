//! Working a formula out for one row. A date is the number of its day here, and a text the number of its label.

use chrono::{Months, NaiveDate};

use super::arithmetic::{round, sum, to_figures};
use super::expression::{Function, Operation};
use crate::input::columns::dates::years_between;
use crate::input::parse::number::UNREADABLE;

const CENTURY: Months = Months::new(1200);

/// An expression whose columns have been found.
pub enum Bound {
    Constant(f64),
    /// Its place among the operands.
    Operand(usize),
    Apply(Operation, Vec<Bound>),
}

/// A column as a formula reads it, with `EMPTY` and `UNREADABLE` for the cells that hold no value.
#[derive(Default)]
pub struct Operand {
    pub values: Vec<f64>,
    pub has_short_years: bool,
}

/// Why there is no value. Of two reasons, the later here prevails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Empty,
    Failed,
}

pub type Value = Result<f64, Gap>;

pub fn date_of(day: f64) -> Option<NaiveDate> {
    NaiveDate::from_num_days_from_ce_opt(day as i32)
}

fn both(a: Value, b: Value) -> Result<[f64; 2], Gap> {
    match (a, b) {
        (Ok(a), Ok(b)) => Ok([a, b]),
        _ => Err(a.err().max(b.err()).unwrap_or(Gap::Failed)),
    }
}

impl Bound {
    pub fn value(&self, operands: &[Operand], row: usize) -> Value {
        match *self {
            Self::Constant(value) => stored(value),
            Self::Operand(index) => stored(operands[index].values[row]),
            Self::Apply(operation, ref arguments) => {
                let result = apply(operation, arguments, operands, row)?;
                if result.is_nan() { Err(Gap::Failed) } else { Ok(result) }
            }
        }
    }
}

fn stored(value: f64) -> Value {
    match value {
        UNREADABLE => Err(Gap::Failed),
        _ if value.is_nan() => Err(Gap::Empty),
        _ => Ok(value),
    }
}

fn apply(operation: Operation, arguments: &[Bound], operands: &[Operand], row: usize) -> Value {
    let argument = |index: usize| arguments[index].value(operands, row);
    let pair = || both(argument(0), argument(1));
    let fold = |choose: fn(f64, f64) -> f64| {
        (1..arguments.len()).map(argument).fold(argument(0), |a, b| both(a, b).map(|[a, b]| choose(a, b)))
    };
    match operation {
        Operation::Negate => argument(0).map(|number| -number),
        Operation::Add => pair().map(|[a, b]| sum(a, b)),
        Operation::Subtract => pair().map(|[a, b]| sum(a, -b)),
        Operation::Multiply => pair().map(|[a, b]| a * b),
        Operation::Divide => pair().map(|[a, b]| a / b),
        Operation::Power => pair().map(|[a, b]| a.powf(b)),
        Operation::Compare(comparison) => {
            pair().map(|[a, b]| comparison.holds(to_figures(a).partial_cmp(&to_figures(b))).into())
        }
        Operation::Call(Function::Log) => argument(0).map(f64::ln),
        Operation::Call(Function::Exp) => argument(0).map(f64::exp),
        Operation::Call(Function::Sqrt) => argument(0).map(f64::sqrt),
        Operation::Call(Function::Abs) => argument(0).map(f64::abs),
        Operation::Call(Function::Floor) => argument(0).map(|number| to_figures(number).floor()),
        Operation::Call(Function::Ceil) => argument(0).map(|number| to_figures(number).ceil()),
        Operation::Call(Function::Round) if arguments.len() == 1 => argument(0).map(|number| round(number, 0.0)),
        Operation::Call(Function::Round) => pair().map(|[number, decimals]| round(number, decimals)),
        Operation::Call(Function::Min) => fold(f64::min),
        Operation::Call(Function::Max) => fold(f64::max),
        Operation::Call(Function::If) => argument(if argument(0)? != 0.0 { 1 } else { 2 }),
        Operation::Call(Function::Fill) => {
            argument(0).or_else(|gap| if gap == Gap::Empty { argument(1) } else { Err(gap) })
        }
        Operation::Call(Function::Years) => {
            let has_short_years = matches!(arguments[0], Bound::Operand(index) if operands[index].has_short_years);
            pair().ok().and_then(|days| years(days, has_short_years)).ok_or(Gap::Empty)
        }
    }
}

fn years([from, to]: [f64; 2], has_short_years: bool) -> Option<f64> {
    let (start, end) = date_of(from).zip(date_of(to))?;
    // Someone born in '65 was not born in 2065.
    let start = if has_short_years && start > end { start.checked_sub_months(CENTURY)? } else { start };
    Some(years_between(start, end))
}
