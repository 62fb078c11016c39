//! A formula set against an extract: which of its parts are numbers, dates or text, and the column that it gives.

use std::collections::HashMap;

use chrono::Datelike;
use polars::prelude::StringChunked;
use rayon::prelude::*;
use strum::Display;

use super::arithmetic::to_figures;
use super::definition::Definition;
use super::evaluation::{Bound, Gap, Operand, Value, date_of};
use super::expression::{Expression, Function, Operation};
use crate::error::{Failure, Place, Result};
use crate::input::columns::dates::DateColumn;
use crate::input::columns::decimal;
use crate::input::columns::factors::is_mostly_numeric;
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::{DateOrder, is_date};
use crate::input::parse::number::{DecimalMark, EMPTY, UNREADABLE, finite_or_unreadable, is_error_cell, is_missing};
use crate::panel::labels::Labels;
use crate::panel::notice::Notice;
use crate::phrase::option;
use crate::text::{level_key, quoted};

/// What a date or a text that could not be worked out becomes. It is reported wherever the column is used.
const FAILED_CELL: &str = "#VALUE!";
/// So many filled cells tell a column of dates from one of text.
const SAMPLED_CELLS: usize = 50;

/// How the user has said that the file is written.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Notation {
    pub decimal: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

/// Values that are set side by side are all read as the latest of their kinds here, as 20240331 is beside a date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Display)]
enum Kind {
    #[strum(to_string = "a number")]
    Number,
    #[strum(to_string = "a date")]
    Date,
    #[strum(to_string = "text")]
    Text,
}

#[derive(Clone, Copy, PartialEq)]
struct WantedColumn {
    index: usize,
    kind: Kind,
}

/// Texts that differ only in case or outer spaces are one. The empty text is the first.
#[derive(Default)]
struct Texts {
    spellings: Labels,
    numbers: HashMap<String, u32>,
}

impl Texts {
    fn number_of(&mut self, text: &str) -> f64 {
        let text = if is_missing(text) { "" } else { text.trim() };
        (*self.numbers.entry(level_key(text)).or_insert_with(|| self.spellings.push(text))).into()
    }
}

struct Binder<'a> {
    source: &'a Extract,
    wanted: Vec<WantedColumn>,
    texts: Texts,
}

/// A row with an empty operand gets an empty cell, and one that cannot be worked out gets no value. The notices are
/// of the columns that it is computed from.
pub fn computed_column(
    source: &Extract,
    definition: &Definition,
    notation: Notation,
) -> Result<(ExtractColumn, Vec<Notice>)> {
    let used: Vec<usize> = definition.columns().into_iter().map(|name| source.find(name)).collect::<Result<_>>()?;
    source.prefetch(used.clone())?;
    let mut notices = source.column_notices(used)?;
    let mut binder = Binder { source, wanted: Vec::new(), texts: Texts::default() };
    binder.texts.number_of("");
    let kind = binder.kind_of(&definition.expression)?;
    let bound = binder.bind(&definition.expression, kind)?;
    let operands = binder.read_operands(notation, &mut notices)?;
    source.release();
    let values = (0..source.rows).into_par_iter().map(|row| bound.value(&operands, row));
    let column = match kind {
        Kind::Number => ExtractColumn::of_numbers(&values.map(as_number).collect::<Vec<_>>()),
        Kind::Date => spelt(values.collect(), |day| date_of(day).map(|date| date.to_string()).unwrap_or_default()),
        Kind::Text => spelt(values.collect(), |number| binder.texts.spellings.get(number as usize).to_owned()),
    };
    Ok((column, notices))
}

fn as_number(value: Value) -> f64 {
    match value {
        Ok(number) => finite_or_unreadable(to_figures(number)),
        Err(Gap::Empty) => EMPTY,
        Err(Gap::Failed) => UNREADABLE,
    }
}

fn spelt(values: Vec<Value>, spell: impl Fn(f64) -> String) -> ExtractColumn {
    let mut spellings = HashMap::new();
    for &value in values.iter().flatten() {
        spellings.entry(value.to_bits()).or_insert_with(|| spell(value));
    }
    let cell = |value: &Value| match value {
        Ok(value) => Some(spellings[&value.to_bits()].as_str()).filter(|text| !text.is_empty()),
        Err(Gap::Empty) => None,
        Err(Gap::Failed) => Some(FAILED_CELL),
    };
    ExtractColumn::Text(values.iter().map(cell).collect::<StringChunked>())
}

fn misfit(what: &str, kind: Kind, wanted: Kind) -> Failure {
    Failure::data(format!("{what} is {kind}, where {wanted} is needed"))
        .at(Place::Option(option("define")))
        .remedy("For dates, use years(from,to). Text can be compared with = and !=")
}

/// Gives the arguments that an operation may give back as they are.
fn alternatives(operation: Operation, arguments: &[Expression]) -> &[Expression] {
    match operation {
        Operation::Call(Function::Min | Function::Max | Function::Fill) => arguments,
        Operation::Call(Function::If) => &arguments[1..],
        _ => &[],
    }
}

impl Binder<'_> {
    fn kind_of(&self, expression: &Expression) -> Result<Kind> {
        match expression {
            Expression::Number(_) => Ok(Kind::Number),
            Expression::Date(_) => Ok(Kind::Date),
            Expression::Text(_) => Ok(Kind::Text),
            Expression::Column(name) => Ok(kind_of_column(&self.source.column(self.source.find(name)?)?)),
            Expression::Apply(operation, arguments) => self.common_kind(alternatives(*operation, arguments)),
        }
    }

    fn common_kind(&self, expressions: &[Expression]) -> Result<Kind> {
        expressions.iter().try_fold(Kind::Number, |kind, expression| Ok(kind.max(self.kind_of(expression)?)))
    }

    fn bind(&mut self, expression: &Expression, wanted: Kind) -> Result<Bound> {
        Ok(match (expression, wanted) {
            (&Expression::Number(number), Kind::Number) => Bound::Constant(number),
            (Expression::Number(number), Kind::Text) => Bound::Constant(self.texts.number_of(&number.to_string())),
            (Expression::Date(date), Kind::Date) => Bound::Constant(date.num_days_from_ce().into()),
            (Expression::Text(text), Kind::Text) => Bound::Constant(self.texts.number_of(text)),
            (Expression::Text(text), _) => return Err(misfit(&quoted(text), Kind::Text, wanted)),
            (Expression::Date(date), _) => return Err(misfit(&date.to_string(), Kind::Date, wanted)),
            (Expression::Number(number), _) => return Err(misfit(&number.to_string(), Kind::Number, wanted)),
            (Expression::Column(name), _) => {
                let kind = self.kind_of(expression)?;
                if wanted == Kind::Number && kind != wanted {
                    return Err(misfit(&format!("the column {}", quoted(name)), kind, wanted));
                }
                let column = WantedColumn { index: self.source.find(name)?, kind: wanted };
                if !self.wanted.contains(&column) {
                    self.wanted.push(column);
                }
                Bound::Operand(self.wanted.iter().position(|other| *other == column).unwrap_or_default())
            }
            (Expression::Apply(operation, arguments), _) => self.bind_operation(*operation, arguments, wanted)?,
        })
    }

    fn bind_operation(&mut self, operation: Operation, arguments: &[Expression], wanted: Kind) -> Result<Bound> {
        let first_alternative = arguments.len() - alternatives(operation, arguments).len();
        if first_alternative == arguments.len() && wanted != Kind::Number {
            return Err(misfit("a part of the formula", Kind::Number, wanted));
        }
        // Text has no order, so where one is needed it is refused as no number.
        let ordered = |kind: Kind| if kind == Kind::Text { Kind::Number } else { kind };
        let kind = match operation {
            Operation::Compare(comparison) if comparison.needs_order() => ordered(self.common_kind(arguments)?),
            Operation::Compare(_) => self.common_kind(arguments)?,
            Operation::Call(Function::Years) => Kind::Date,
            Operation::Call(Function::Min | Function::Max) => ordered(wanted),
            Operation::Call(Function::If | Function::Fill) => wanted,
            _ => Kind::Number,
        };
        let mut bound = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            let is_condition = operation == Operation::Call(Function::If) && index == 0;
            bound.push(self.bind(argument, if is_condition { Kind::Number } else { kind })?);
        }
        match operation {
            Operation::Call(Function::Min | Function::Max) if kind != wanted => {
                Err(misfit("the result of min or max", kind, wanted))
            }
            Operation::Call(Function::Fill) if kind == Kind::Text => {
                // The empty text is a value like any other, and has the number 0.
                bound.insert(0, self.bind(&arguments[0], kind)?);
                Ok(Bound::Apply(Operation::Call(Function::If), bound))
            }
            _ => Ok(Bound::Apply(operation, bound)),
        }
    }

    /// They come in the order of `wanted`. The columns of one kind settle their decimal mark or their order of dates
    /// together.
    fn read_operands(&mut self, notation: Notation, notices: &mut Vec<Notice>) -> Result<Vec<Operand>> {
        let Self { source, wanted, texts } = self;
        let of_kind = |kind| wanted.iter().filter(|it| it.kind == kind).map(|it| it.index).collect::<Vec<_>>();
        let mark = decimal::decide(source, &of_kind(Kind::Number), notation.decimal, notices)?;
        let mut dates = DateColumn::read_all(source, &of_kind(Kind::Date), notation.date_order)?.into_iter();
        let read = |&WantedColumn { index, kind }: &WantedColumn| {
            let values = match kind {
                Kind::Date => return Ok(dates.next().map(|dates| days(&dates, source.rows)).unwrap_or_default()),
                Kind::Number => source.convert(index, |column| column.numbers(mark))?,
                Kind::Text => {
                    let cells = source.convert(index, ExtractColumn::labels)?;
                    let number = |label| if is_error_cell(label) { UNREADABLE } else { texts.number_of(label) };
                    let numbers: Vec<f64> = cells.labels.iter().map(number).collect();
                    cells.codes.iter().map(|&code| numbers.get(code as usize).copied().unwrap_or(0.0)).collect()
                }
            };
            Ok(Operand { values, has_short_years: false })
        };
        wanted.iter().map(read).collect()
    }
}

fn kind_of_column(column: &ExtractColumn) -> Kind {
    let filled = column.texts().filter(|text| !is_missing(text) && text.trim() != "-");
    let sample: Vec<&str> = filled.take(SAMPLED_CELLS).collect();
    if sample.is_empty() || is_mostly_numeric(column) {
        Kind::Number
    } else if 2 * sample.iter().filter(|text| is_date(text)).count() >= sample.len() {
        Kind::Date
    } else {
        Kind::Text
    }
}

fn days(dates: &DateColumn, rows: usize) -> Operand {
    let day = |row: usize| match dates.date(row) {
        Some(date) => date.num_days_from_ce().into(),
        None if dates.is_blank(row) => EMPTY,
        None => UNREADABLE,
    };
    Operand { values: (0..rows).into_par_iter().map(day).collect(), has_short_years: dates.has_short_years }
}
