//! Model terms as they are typed: `age`, `log(value)`, `cat(zone)`, `band(age,25,50)`, `region:age`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::error::{Failure, Result, bail};
use crate::keyword::Keyword;
use crate::text::{compact, normalised, quoted, serde_as_text, typed_number};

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
    /// A penalised cubic spline.
    Spline,
    SplineOfLog,
    /// A level for each value, pulled toward 1.
    Shrink,
    /// Sets of levels that are rated as one.
    Group(Vec<Vec<String>>),
    /// Multiplies the expected count or loss, with no coefficient.
    Offset,
}

impl Transform {
    pub fn is_spline(&self) -> bool {
        matches!(self, Self::Spline | Self::SplineOfLog)
    }

    pub fn takes_log(&self) -> bool {
        matches!(self, Self::Log | Self::SplineOfLog | Self::Offset)
    }

    /// Whether it cannot be part of an interaction.
    pub fn stands_alone(&self) -> bool {
        self.is_spline() || matches!(self, Self::Shrink | Self::Offset)
    }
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

/// Which way the relativities of a band or a spline must go, as its number grows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Order {
    Rising,
    Falling,
}

impl Order {
    pub fn sign(self) -> f64 {
        if self == Self::Rising { 1.0 } else { -1.0 }
    }
}

/// One part, or the interaction of several.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub parts: Vec<TermPart>,
    pub order: Option<Order>,
}

impl Term {
    pub fn of(parts: Vec<TermPart>) -> Self {
        Self { parts, order: None }
    }

    pub fn can_be_ordered(&self) -> bool {
        matches!(&self.parts[..], [part] if part.transform.is_spline() || matches!(part.transform, Transform::Band(_)))
    }

    /// The order and the inner term of `rising(…)` or `falling(…)`. `Rising (new)` is the name of a column.
    fn split_order(text: &str) -> Option<(Order, &str)> {
        let (function, inner) = text.trim().strip_suffix(')')?.split_once('(')?;
        Some((Order::named(function).ok().filter(|_| !function.ends_with(' '))?, inner))
    }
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
    match typed_number(text) {
        Some(edge) => Ok(edge),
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

/// Reads text such as `North+East,South+West`.
pub fn parse_pools(text: &str) -> Result<Vec<Vec<String>>> {
    let mut pools: Vec<Vec<String>> = Vec::new();
    for pool in split_outside_brackets(text, ',')? {
        let levels: Vec<String> =
            split_outside_brackets(pool, '+')?.iter().map(|level| level.replace('`', "").trim().to_owned()).collect();
        if levels.len() < 2 || levels.iter().any(String::is_empty) {
            let cause = format!("{} is not two or more levels", quoted(pool));
            return Err(Failure::usage(cause).remedy("Write North+East, with backticks round a level such as `75+`"));
        }
        if let Some(level) =
            levels.iter().find(|level| pools.iter().flatten().any(|other| normalised(other) == normalised(level)))
        {
            return Err(Failure::usage(format!("{} is in two groups", quoted(level))).remedy("Keep it in one"));
        }
        pools.push(levels);
    }
    Ok(pools)
}

pub fn join_pools(pools: &[Vec<String>]) -> String {
    let protected =
        |level: &String| if level.contains([',', '+', ':', '(', ')']) { format!("`{level}`") } else { level.clone() };
    pools.iter().map(|pool| pool.iter().map(protected).collect::<Vec<_>>().join("+")).collect::<Vec<_>>().join(",")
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

/// A band's name for the eye, as in "11m to <20m". Files and saved models keep every digit.
pub fn readable_band(name: &str) -> String {
    let readable = |word: &str| {
        let digits = word.trim_start_matches('<').trim_end_matches('+');
        digits.parse().map_or(word.to_owned(), |edge| word.replace(digits, &compact(edge)))
    };
    name.split(' ').map(readable).collect::<Vec<_>>().join(" ")
}

/// Backticks protect a column name that holds a comma, a colon or a lone bracket.
pub fn split_outside_brackets(text: &str, separator: char) -> Result<Vec<&str>> {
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
            // `Group (new)` is the name of a column.
            "spline" | "shrink" | "group" | "offset" if function.ends_with(' ') => part(text, Transform::AsIs),
            "spline" => match Self::as_typed(arguments.trim())? {
                Self { column, transform: Transform::AsIs } => part(&column, Transform::Spline),
                Self { column, transform: Transform::Log } => part(&column, Transform::SplineOfLog),
                _ => bail!(Usage, "{} must be of a column or its log, as in spline(log(value))", quoted(text)),
            },
            "shrink" => part(arguments, Transform::Shrink),
            "offset" => part(arguments, Transform::Offset),
            "group" => match split_outside_brackets(arguments, ',')?.as_slice() {
                [column, pools @ ..] if !pools.is_empty() => {
                    part(column, Transform::Group(parse_pools(&pools.join(","))?))
                }
                _ => bail!(Usage, "{} needs the levels to pool, as in group(region,North+East)", quoted(text)),
            },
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
        let pieces = split_outside_brackets(text, ':')?;
        if let Some((order, inner)) = pieces.iter().find_map(|piece| Self::split_order(piece)) {
            let term: Self = inner.parse()?;
            if pieces.len() > 1 || term.order.is_some() || !term.can_be_ordered() {
                return Err(Failure::usage(format!("{} cannot be kept in order", quoted(text.trim())))
                    .remedy(format!("Put {order}() round one band or spline, as in {order}(band(age,25,50))")));
            }
            return Ok(Self { order: Some(order), ..term });
        }
        let parts: Vec<TermPart> = pieces.into_iter().map(str::parse).collect::<Result<_>>()?;
        if let Some(part) = parts.iter().find(|part| part.transform.stands_alone() && parts.len() > 1) {
            return Err(Failure::usage(format!("{part} cannot be part of an interaction"))
                .remedy("Make it a term of its own, and interact the plain column or its bands"));
        }
        Ok(Self::of(parts))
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
            Transform::Spline => write!(formatter, "spline({column})"),
            Transform::SplineOfLog => write!(formatter, "spline(log({column}))"),
            Transform::Shrink => write!(formatter, "shrink({column})"),
            Transform::Group(pools) => write!(formatter, "group({column},{})", join_pools(pools)),
            Transform::Offset => write!(formatter, "offset({column})"),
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
        match self.order {
            Some(order) => write!(formatter, "{order}({})", parts.join(":")),
            None => formatter.write_str(&parts.join(":")),
        }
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
    fn smooth_pooled_and_offset_terms_read_back_too() {
        let text = "spline(age),spline(log(value)),shrink(zone),group(age band,`75+`+old,a+b+c):sex,offset(rate),rising(spline(a))";
        assert_eq!(join_terms(&parse_terms(text).unwrap()), text);
        assert_eq!(parse_terms("Group (new)").unwrap()[0].parts[0].transform, Transform::AsIs);
        let cases = [("spline(a):b", "interaction"), ("group(a,b)", "two or more"), ("group(a,b+c,c+d)", "two groups")];
        for (text, complaint) in cases {
            assert!(parse_terms(text).unwrap_err().to_string().contains(complaint), "{text}");
        }
    }

    #[test]
    fn malformed_terms_say_what_is_wrong() {
        assert!(parse_terms("rising(band(a,1)):b").is_err() && parse_terms("falling(a)").is_err());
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
        let in_money = [0, 1, 2].map(|band| readable_band(&band_name(&parse_edges("250k,11m").unwrap(), band)));
        assert_eq!(in_money, ["under 250k", "250k to <11m", "11m+"]);
    }
}
