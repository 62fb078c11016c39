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
}

#[derive(Debug, Clone)]
pub struct Part {
    pub column: String,
    pub transform: Transform,
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        normalised(&self.column) == normalised(&other.column) && self.transform == other.transform
    }
}

/// One part, or the interaction of several.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub parts: Vec<Part>,
}

/// A comma-separated list of terms.
pub fn parse_terms(text: &str) -> Result<Vec<Term>> {
    if normalised(text) == "none" {
        return Ok(Vec::new());
    }
    split_outside_brackets(text, ',')?.into_iter().filter(|term| !term.trim().is_empty()).map(str::parse).collect()
}

pub fn join_terms(terms: &[Term]) -> String {
    terms.iter().map(Term::to_string).collect::<Vec<_>>().join(",")
}

pub fn parse_edges(text: &str) -> Result<Vec<f64>> {
    let edge = |edge: &str| {
        let number = edge.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| Failure::usage(format!("the band edge {} is not a number; write 25,35,50", quoted(edge))))
    };
    let edges = text.split(',').map(edge).collect::<Result<Vec<_>>>()?;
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
    match (band.checked_sub(1).map(|below| edges[below]), edges.get(band)) {
        (None, Some(high)) => format!("under {high}"),
        (Some(low), Some(high)) => format!("{low} to <{high}"),
        (Some(low), None) => format!("{low}+"),
        (None, None) => "all".to_owned(),
    }
}

/// Backticks protect a column name that holds a comma, a colon or a lone bracket.
fn split_outside_brackets(text: &str, separator: char) -> Result<Vec<&str>> {
    let (mut pieces, mut start, mut depth, mut in_name) = (Vec::new(), 0, 0_i64, false);
    for (at, c) in text.char_indices() {
        match c {
            '`' => in_name = !in_name,
            _ if in_name || depth < 0 => {}
            '(' => depth += 1,
            ')' => depth -= 1,
            _ if c == separator && depth == 0 => pieces.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    if depth != 0 || in_name {
        bail!(
            Usage,
            "a bracket or backtick in {} has no partner. Terms look like age,log(value),band(age,25,50)",
            quoted(text)
        );
    }
    pieces.push(&text[start..]);
    Ok(pieces)
}

impl FromStr for Part {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
        let (column, transform) = match call.map(|(function, inside)| (normalised(function), inside)) {
            Some((function, inside)) if function == "log" => (inside, Transform::Log),
            Some((function, inside)) if function == "cat" => (inside, Transform::Cat),
            Some((function, inside)) if function == "band" => {
                match split_outside_brackets(inside, ',')?.split_first() {
                    Some((column, edges)) if !edges.is_empty() => {
                        (*column, Transform::Band(parse_edges(&edges.join(","))?))
                    }
                    _ => bail!(Usage, "{} needs its edges, as in band(age,25,35,50)", quoted(text)),
                }
            }
            _ => (text, Transform::AsIs),
        };
        let column = column.replace('`', "").trim().to_owned();
        if column.is_empty() {
            bail!(Usage, "the term {} lacks a column name", quoted(text));
        }
        Ok(Self { column, transform })
    }
}

impl FromStr for Term {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self { parts: split_outside_brackets(text, ':')?.into_iter().map(str::parse).collect::<Result<_>>()? })
    }
}

impl fmt::Display for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let tick =
            if self.column.contains([',', ':', '(', ')']) || normalised(&self.column) == "none" { "`" } else { "" };
        let column = format!("{tick}{}{tick}", self.column);
        match &self.transform {
            Transform::AsIs => formatter.write_str(&column),
            Transform::Log => write!(formatter, "log({column})"),
            Transform::Cat => write!(formatter, "cat({column})"),
            Transform::Band(edges) => {
                write!(formatter, "band({column},{})", edges.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.parts.iter().map(Part::to_string).collect::<Vec<_>>().join(":"))
    }
}

serde_as_text!(Part);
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
        assert_eq!(
            [24.9, 25.0, 35.0].map(|age| band_name(&edges, band_of(&edges, age))),
            ["under 25", "25 to <35", "35+"]
        );
    }
}
