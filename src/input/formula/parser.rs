//! A formula's text to its tree, by recursive descent. The order of operations is a spreadsheet's: signs, then `^`
//! from the left, then `* /`, then `+ -`, then comparisons.

use chrono::NaiveDate;
use strum::VariantArray;

use super::expression::{Expression, Function, Operation};
use crate::panel::condition::Comparison;
use crate::text::quoted;

/// How far brackets and signs may nest, so that no formula can overflow the stack.
const DEEPEST: usize = 50;
const INCOMPLETE: &str = "a bracket, sign or value is missing";
const DATE_LENGTH: usize = "2024-12-31".len();

/// The loosest first. Of two signs that begin alike, the longer comes first.
const LEVELS: [&[(&str, Operation)]; 4] = [
    &[
        ("<=", Operation::Compare(Comparison::AtMost)),
        (">=", Operation::Compare(Comparison::AtLeast)),
        ("<>", Operation::Compare(Comparison::NotEqual)),
        ("!=", Operation::Compare(Comparison::NotEqual)),
        ("==", Operation::Compare(Comparison::Equal)),
        ("=", Operation::Compare(Comparison::Equal)),
        ("<", Operation::Compare(Comparison::Less)),
        (">", Operation::Compare(Comparison::Greater)),
    ],
    &[("+", Operation::Add), ("-", Operation::Subtract)],
    &[("*", Operation::Multiply), ("/", Operation::Divide)],
    &[("^", Operation::Power)],
];

/// The error says what is wrong with the formula.
type Parsed<T = Expression> = Result<T, String>;

pub fn parse(formula: &str) -> Parsed {
    let mut parser = Parser { rest: formula.trim(), depth: 0 };
    let expression = parser.operations(0)?;
    if parser.rest.is_empty() { Ok(expression) } else { Err(parser.complaint()) }
}

struct Parser<'a> {
    /// What is still to be read. It never begins with a space.
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn take(&mut self, sign: &str) -> bool {
        let is_next = self.rest.starts_with(sign);
        if is_next {
            self.advance(sign.len());
        }
        is_next
    }

    fn complaint(&self) -> String {
        match self.rest.chars().next() {
            Some(next) if !next.is_alphanumeric() && !"+-*/^(),<>=`'\"_.".contains(next) => {
                format!("{} has no meaning", quoted(&next.to_string()))
            }
            _ => INCOMPLETE.to_owned(),
        }
    }

    fn operations(&mut self, level: usize) -> Parsed {
        let Some(signs) = LEVELS.get(level) else { return self.signed() };
        let mut left = self.operations(level + 1)?;
        let mut has_compared = false;
        while let Some(&(_, operation)) = signs.iter().find(|(sign, _)| self.take(sign)) {
            if has_compared {
                return Err("comparisons cannot be chained: write (a<b)*(b<c)".to_owned());
            }
            has_compared = matches!(operation, Operation::Compare(_));
            left = Expression::Apply(operation, vec![left, self.operations(level + 1)?]);
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        let expression = match () {
            () if self.depth > DEEPEST => return Err(format!("brackets go more than {DEEPEST} deep")),
            () if self.take("-") => Expression::Apply(Operation::Negate, vec![self.signed()?]),
            () if self.take("+") => self.signed()?,
            () => self.value()?,
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn value(&mut self) -> Parsed {
        match self.rest.chars().next() {
            Some('(') => {
                self.advance(1);
                let inside = self.operations(0)?;
                if self.take(")") { Ok(inside) } else { Err(self.complaint()) }
            }
            Some('`') => self.enclosed('`', "a backtick").map(|name| Expression::Column(name.to_owned())),
            Some(quote @ ('"' | '\'')) => {
                let text = self.enclosed(quote, "a quote")?;
                Ok(date_of(text).map_or_else(|| Expression::Text(text.to_owned()), Expression::Date))
            }
            Some('0'..='9' | '.') => self.number_or_date(),
            Some(letter) if letter.is_alphabetic() || letter == '_' => {
                let word = self.advance(word_length(self.rest));
                if self.take("(") { self.call(word) } else { Ok(Expression::Column(word.to_owned())) }
            }
            _ => Err(self.complaint()),
        }
    }

    fn enclosed(&mut self, mark: char, name: &str) -> Parsed<&'a str> {
        let length = self.rest[1..].find(mark).ok_or_else(|| format!("{name} has no partner"))?;
        Ok(&self.advance(length + 2)[1..=length])
    }

    fn number_or_date(&mut self) -> Parsed {
        if let Some(text) = self.rest.get(..DATE_LENGTH).filter(|text| is_spelt_as_date(text)) {
            self.advance(DATE_LENGTH);
            return date_of(text).map(Expression::Date).ok_or_else(|| format!("{} is no date", quoted(text)));
        }
        let mut length = word_length(self.rest);
        if self.rest[..length].ends_with(['e', 'E']) && self.rest[length..].starts_with(['+', '-']) {
            length += 1 + word_length(&self.rest[length + 1..]);
        }
        let digits = self.advance(length);
        let number = digits.parse::<f64>().ok().filter(|number| number.is_finite());
        number.map(Expression::Number).ok_or_else(|| format!("{} is no number", quoted(digits)))
    }

    fn call(&mut self, name: &str) -> Parsed {
        let function = Function::VARIANTS.iter().find(|function| name.eq_ignore_ascii_case((*function).into()));
        let &function = function.ok_or_else(|| format!("there is no function {}", quoted(name)))?;
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.take(",") {
            let wants_a_name = function == Function::Years || (function == Function::Fill && arguments.is_empty());
            let name = if wants_a_name { self.bare_name() } else { None };
            arguments.push(name.map_or_else(|| self.operations(0), Ok)?);
        }
        let (counts, description) = function.arguments();
        if !self.take(")") {
            Err(self.complaint())
        } else if counts.contains(&arguments.len()) {
            Ok(Expression::Apply(Operation::Call(function), arguments))
        } else {
            Err(format!("{function} needs {description}"))
        }
    }

    /// Where a column or a date is expected, a name may have spaces and signs without backticks.
    fn bare_name(&mut self) -> Option<Expression> {
        let length = self.rest.find([',', ')', '(', '`']).filter(|&end| self.rest[end..].starts_with([',', ')']))?;
        let name = self.rest[..length].trim().trim_matches(['\'', '"']);
        if name.is_empty() {
            return None;
        }
        self.advance(length);
        Some(name.parse().map_or_else(|_| Expression::Column(name.to_owned()), Expression::Date))
    }
}

fn word_length(text: &str) -> usize {
    text.find(|letter: char| !letter.is_alphanumeric() && !matches!(letter, '_' | '.')).unwrap_or(text.len())
}

fn is_spelt_as_date(text: &str) -> bool {
    let fits = |(place, byte): (usize, u8)| if matches!(place, 4 | 7) { byte == b'-' } else { byte.is_ascii_digit() };
    text.len() == DATE_LENGTH && text.bytes().enumerate().all(fits)
}

fn date_of(text: &str) -> Option<NaiveDate> {
    text.parse().ok().filter(|_| is_spelt_as_date(text))
}
