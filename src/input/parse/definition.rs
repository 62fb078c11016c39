//! Computed columns as they are typed: `age=year-born`, `incurred=max(paid+reserve,0)`, `age=years(born,start)`.
//!
//! exmex does the arithmetic. It knows neither column names with spaces nor dates, so those become its variables.

use std::fmt;
use std::str::FromStr;

use chrono::NaiveDate;
use exmex::{Express, FlatEx};

use crate::error::{Failure, Result};
use crate::panics;
use crate::text::quoted;

const FUNCTIONS: [&str; 9] = ["log", "exp", "sqrt", "abs", "min", "max", "floor", "ceil", "round"];
const ADVICE: &str = "Write NAME=FORMULA with + - * / ^, log, exp, sqrt, abs, floor, ceil, round, min(a,b), max(a,b), fill(a,0) \
                      and years(from,to). Put `backticks` round a name with spaces or signs";
/// In characters. It also bounds how deep brackets can nest.
const LONGEST_FORMULA: usize = 1_000;

/// One end of `years(from,to)`.
#[derive(Debug, Clone, PartialEq)]
pub enum DateOperand {
    Column(String),
    Fixed(NaiveDate),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Operand {
    Column(String),
    /// With this in its empty cells.
    Filled(String, f64),
    Years([DateOperand; 2]),
}

#[derive(Debug, Clone)]
pub struct Definition {
    pub name: String,
    formula: String,
    pub operands: Vec<Operand>,
    arithmetic: FlatEx<f64>,
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.formula == other.formula
    }
}

impl Definition {
    /// `values` has one for each operand.
    pub fn evaluate(&self, values: &[f64]) -> Option<f64> {
        self.arithmetic.eval(values).ok()
    }

    pub fn columns(&self) -> Vec<&str> {
        let mut columns = Vec::new();
        for operand in &self.operands {
            match operand {
                Operand::Column(name) | Operand::Filled(name, _) => columns.push(name.as_str()),
                Operand::Years(ends) => columns.extend(ends.iter().filter_map(DateOperand::column)),
            }
        }
        columns
    }
}

impl DateOperand {
    fn of(text: &str) -> Self {
        let text = text.trim().trim_matches(['`', '\'', '"']);
        text.parse().map_or_else(|_| Self::Column(text.to_owned()), Self::Fixed)
    }

    pub fn column(&self) -> Option<&str> {
        match self {
            Self::Column(name) => Some(name),
            Self::Fixed(_) => None,
        }
    }
}

/// Rewrites a formula for exmex, piece by piece.
#[derive(Default)]
struct FormulaScanner {
    arithmetic: String,
    operands: Vec<Operand>,
}

impl FormulaScanner {
    /// Takes in the piece that `text` starts with, and gives the rest, or what is wrong.
    fn take_piece<'a>(&mut self, text: &'a str, first: char) -> Result<&'a str, String> {
        let until =
            |is_part: fn(char) -> bool| text.split_at(text.find(|letter| !is_part(letter)).unwrap_or(text.len()));
        if first == '`' {
            let (name, rest) = text[1..].split_once('`').ok_or("a backtick has no partner")?;
            self.add_operand(Operand::Column(name.to_owned()));
            Ok(rest)
        } else if first.is_alphabetic() || first == '_' {
            let (word, rest) = until(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '.'));
            self.take_word(word, rest.trim_start())
        } else if first.is_ascii_digit() || first == '.' {
            let (digits, rest) = until(|letter| letter.is_alphanumeric() || letter == '.');
            let number = digits.parse::<f64>().ok().filter(|number| number.is_finite());
            self.arithmetic += &format!(" {} ", number.ok_or_else(|| format!("{} is no number", quoted(digits)))?);
            Ok(rest)
        } else if "+-*/^(), ".contains(first) {
            self.arithmetic.push(first);
            Ok(&text[1..])
        } else {
            Err(format!("{} has no meaning", quoted(&first.to_string())))
        }
    }

    fn take_word<'a>(&mut self, word: &str, rest: &'a str) -> Result<&'a str, String> {
        let function = word.to_lowercase();
        match rest.strip_prefix('(') {
            None => self.add_operand(Operand::Column(word.to_owned())),
            Some(arguments) if function == "years" => {
                let ends = arguments.split_once(')').and_then(|(ends, rest)| Some((ends.split_once(',')?, rest)));
                let ((from, to), rest) = ends.ok_or("years needs two dates")?;
                self.add_operand(Operand::Years([from, to].map(DateOperand::of)));
                return Ok(rest);
            }
            Some(arguments) if function == "fill" => {
                let ends = arguments.split_once(')').and_then(|(inside, rest)| Some((inside.rsplit_once(',')?, rest)));
                let filling = ends.and_then(|((name, value), rest)| Some((name, value.trim().parse().ok()?, rest)));
                let (name, value, rest) = filling.ok_or("fill needs a column and a number")?;
                self.add_operand(Operand::Filled(name.trim().trim_matches('`').to_owned(), value));
                return Ok(rest);
            }
            Some(_) if FUNCTIONS.contains(&function.as_str()) => self.arithmetic += &function,
            Some(_) => return Err(format!("there is no function {}", quoted(word))),
        }
        Ok(rest)
    }

    /// exmex orders its variables by name, so the numbers are padded.
    fn add_operand(&mut self, operand: Operand) {
        self.arithmetic += &format!("{{v{:04}}}", self.operands.len());
        self.operands.push(operand);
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
        let mut scanner = FormulaScanner::default();
        let mut rest = formula;
        while let Some(first) = rest.chars().next() {
            rest = scanner.take_piece(rest, first).map_err(|why| refusal(&why))?;
        }
        let arithmetic = panics::catch(|| exmex::parse::<f64>(&scanner.arithmetic).ok()).ok().flatten();
        let arithmetic = arithmetic.ok_or_else(|| refusal("a bracket, sign or value is missing"))?;
        Ok(Self { name: name.to_owned(), formula: formula.trim().to_owned(), operands: scanner.operands, arithmetic })
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}={}", self.name, self.formula)
    }
}
