//! Model terms as they are typed: `age`, `log(value)`, `cat(zone)`, `band(age,25,50)`, `region:age`.

use std::fmt;
use std::str::FromStr;

use crate::error::{Failure, Result, bail};
use crate::text::{normalised, quoted, serde_as_text};

#[derive(Debug, Clone, PartialEq)]
pub enum Transform {
    /// Numbers as numbers, text as levels.
    AsIs,
    Log,
    Cat,
    /// Rising edges; a value on an edge belongs to the band above it.
    Band(Vec<f64>),
    /// 1 where a number is empty, and otherwise 0.
    IsMissing,
}

/// A column, and how a term reads it.
#[derive(Debug, Clone)]
pub struct TermPart {
    pub column: String,
    pub transform: Transform,
}

impl PartialEq for TermPart {
    fn eq(&self, other: &Self) -> bool {
        normalised(&self.column) == normalised(&other.column) && self.transform == other.transform
    }
}

/// One part, or the interaction of several.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub parts: Vec<TermPart>,
}

/// A comma-separated list of terms.
pub fn parse_terms(text: &str) -> Result<Vec<Term>> {
    if normalised(text) == "none" {
        return Ok(Vec::new());
    }
    let terms = split_outside_brackets(text, ',')?;
    terms.into_iter().filter(|term| !term.trim().is_empty()).map(str::parse).collect()
}

pub fn join_terms(terms: &[Term]) -> String {
    terms.iter().map(Term::to_string).collect::<Vec<_>>().join(",")
}

fn parse_edge(text: &str) -> Result<f64> {
    match text.trim().parse::<f64>() {
        Ok(edge) if edge.is_finite() => Ok(edge),
        _ => bail!(Usage, "the band edge {} is not a number; write 25,35,50", quoted(text)),
    }
}

pub fn parse_edges(text: &str) -> Result<Vec<f64>> {
    let edges = text.split(',').map(parse_edge).collect::<Result<Vec<_>>>()?;
    if !edges.is_sorted_by(|low, high| low < high) {
        bail!(Usage, "the band edges {} must rise, as in 25,35,50", quoted(text));
    }
    Ok(edges)
}

/// The band, from 0 to `edges.len()`, that holds a value.
pub fn band_of(edges: &[f64], value: f64) -> usize {
    edges.partition_point(|&edge| edge <= value)
}

pub fn band_name(edges: &[f64], band: usize) -> String {
    let lower_edge = band.checked_sub(1).map(|below| edges[below]);
    let upper_edge = edges.get(band);
    match (lower_edge, upper_edge) {
        (None, Some(high)) => format!("under {high}"),
        (Some(low), Some(high)) => format!("{low} to <{high}"),
        (Some(low), None) => format!("{low}+"),
        (None, None) => "all".to_owned(),
    }
}

/// Backticks protect a column name that holds a comma, a colon or a lone bracket.
fn split_outside_brackets(text: &str, separator: char) -> Result<Vec<&str>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut depth = 0_i64;
    let mut is_in_backticks = false;
    for (position, character) in text.char_indices() {
        match character {
            '`' => is_in_backticks = !is_in_backticks,
            _ if is_in_backticks || depth < 0 => {}
            '(' => depth += 1,
            ')' => depth -= 1,
            _ if character == separator && depth == 0 => {
                pieces.push(&text[start..position]);
                start = position + 1;
            }
            _ => {}
        }
    }
    if depth != 0 || is_in_backticks {
        let cause = format!("a bracket or backtick in {} has no partner", quoted(text));
        return Err(Failure::usage(cause).remedy("Terms look like age,log(value),band(age,25,50)"));
    }
    pieces.push(&text[start..]);
    Ok(pieces)
}

impl TermPart {
    /// With the column as it was typed, backticks and all.
    fn as_typed(text: &str) -> Result<Self> {
        let part = |column: &str, transform| Ok(Self { column: column.to_owned(), transform });
        let Some((function, arguments)) = text.strip_suffix(')').and_then(|call| call.split_once('(')) else {
            return part(text, Transform::AsIs);
        };
        match normalised(function).as_str() {
            "log" => part(arguments, Transform::Log),
            "cat" => part(arguments, Transform::Cat),
            "is_missing" => part(arguments, Transform::IsMissing),
            "band" => match split_outside_brackets(arguments, ',')?.as_slice() {
                [column, edges @ ..] if !edges.is_empty() => {
                    part(column, Transform::Band(parse_edges(&edges.join(","))?))
                }
                _ => bail!(Usage, "{} needs its edges, as in band(age,25,35,50)", quoted(text)),
            },
            // A column whose name ends in brackets, such as `Sum (EUR)`.
            _ => part(text, Transform::AsIs),
        }
    }
}

impl FromStr for TermPart {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let typed = Self::as_typed(text)?;
        let column = typed.column.replace('`', "").trim().to_owned();
        if column.is_empty() {
            bail!(Usage, "the term {} lacks a column name", quoted(text));
        }
        Ok(Self { column, ..typed })
    }
}

impl FromStr for Term {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let parts = split_outside_brackets(text, ':')?.into_iter().map(str::parse).collect::<Result<_>>()?;
        Ok(Self { parts })
    }
}

impl fmt::Display for TermPart {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let would_be_misread = self.column.contains([',', ':', '(', ')']) || normalised(&self.column) == "none";
        let column = if would_be_misread { format!("`{}`", self.column) } else { self.column.clone() };
        match &self.transform {
            Transform::AsIs => formatter.write_str(&column),
            Transform::Log => write!(formatter, "log({column})"),
            Transform::Cat => write!(formatter, "cat({column})"),
            Transform::IsMissing => write!(formatter, "is_missing({column})"),
            Transform::Band(edges) => {
                let edges: Vec<String> = edges.iter().map(f64::to_string).collect();
                write!(formatter, "band({column},{})", edges.join(","))
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let parts: Vec<String> = self.parts.iter().map(TermPart::to_string).collect();
        formatter.write_str(&parts.join(":"))
    }
}

serde_as_text!(TermPart);
serde_as_text!(Term);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_term_reads_back_from_its_own_text() {
        let terms =
            parse_terms(" age, LOG(value),cat(zone),band(age, 25,35.5),region:log(age),Sum (EUR),`a,b`").unwrap();
        let text = join_terms(&terms);
        assert_eq!(text, "age,log(value),cat(zone),band(age,25,35.5),region:log(age),`Sum (EUR)`,`a,b`");
        assert_eq!(parse_terms(&text).unwrap(), terms);
    }

    #[test]
    fn malformed_terms_say_what_is_wrong() {
        let cases = [("log(age", "partner"), ("band(age)", "edges"), ("band(age,5,2)", "rise"), ("a:", "column name")];
        for (text, complaint) in cases {
            assert!(parse_terms(text).unwrap_err().to_string().contains(complaint), "{text}");
        }
    }

    #[test]
    fn an_edge_belongs_to_the_band_above() {
        let edges = [25.0, 35.0];
        let band = |age| band_name(&edges, band_of(&edges, age));
        assert_eq!(band(24.9), "under 25");
        assert_eq!(band(25.0), "25 to <35");
        assert_eq!(band(35.0), "35+");
    }
}
