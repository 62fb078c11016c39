//! One column as polars read it, turned into numbers or labels whatever its type.

use std::borrow::Cow;
use std::hash::Hash;

use chrono::{DateTime, NaiveDate};
use hashbrown::HashMap;
use polars::prelude::{DataType, PolarsError, PolarsResult, Series, StringChunked, TimeUnit};
use rayon::prelude::*;

use crate::input::parse::number::{DecimalMark, EMPTY, UNREADABLE, is_missing, is_number, parse_number};
use crate::panel::labels::{Coded, Labels, MISSING};

const CHUNK: usize = 1 << 16;

#[derive(Clone)]
pub enum ExtractColumn {
    Text(StringChunked),
    /// Integers of any width, floats, decimals and booleans.
    Numeric(Series),
    /// Lists, structs and the like, of which only the length is known.
    Nested(usize),
}

impl ExtractColumn {
    /// Dates become their ISO text, which the period reader knows.
    pub fn new(series: Series) -> PolarsResult<Self> {
        let dates = |day: &dyn Fn(i64) -> Option<NaiveDate>| {
            let physical = series.to_physical_repr().cast(&DataType::Int64)?;
            let show = |stamp: i64| {
                Cow::Owned(day(stamp).map_or_else(|| "date out of range".to_owned(), |day| day.to_string()))
            };
            let coded = encode(physical.i64()?.iter(), show);
            Ok(Self::Text((0..series.len()).map(|row| coded.label(row)).collect()))
        };
        match series.dtype() {
            DataType::Date => dates(&|days| Some(DateTime::from_timestamp(days * 86_400, 0)?.date_naive())),
            DataType::Datetime(unit, zone) => {
                let per_second = match unit {
                    TimeUnit::Nanoseconds => 1_000_000_000,
                    TimeUnit::Microseconds => 1_000_000,
                    TimeUnit::Milliseconds => 1_000,
                };
                // Midnight on 1 January in Berlin is stored as 31 December.
                let zone = zone.as_ref().map_or("UTC", |zone| zone.as_str());
                let (named, fixed) = (zone.parse::<chrono_tz::Tz>().ok(), zone.parse::<chrono::FixedOffset>().ok());
                dates(&|stamp| {
                    let instant = DateTime::from_timestamp(stamp.div_euclid(per_second), 0)?;
                    let local = named.map(|zone| instant.with_timezone(&zone).date_naive());
                    local.or_else(|| fixed.map(|zone| instant.with_timezone(&zone).date_naive()))
                })
            }
            kind if kind.is_primitive_numeric() || kind.is_decimal() || kind.is_bool() => Ok(Self::Numeric(series)),
            kind if kind.is_nested() => Ok(Self::Nested(series.len())),
            _ => Ok(series
                .cast(&DataType::String)
                .and_then(|text| Ok(Self::Text(text.str()?.clone())))
                .unwrap_or(Self::Nested(series.len()))),
        }
    }

    /// One column from the parts of a folder, whose types may differ.
    pub fn concat(mut parts: Vec<Self>) -> PolarsResult<Self> {
        if parts.len() == 1 || parts.iter().any(|part| matches!(part, Self::Nested(_))) {
            let len = parts.iter().map(Self::len).sum();
            return Ok(parts.pop().filter(|_| parts.is_empty()).unwrap_or(Self::Nested(len)));
        }
        let kind = |part: &Self| match part {
            Self::Numeric(series) => Some(series.dtype().clone()),
            _ => None,
        };
        let alike = parts.windows(2).all(|pair| kind(&pair[0]) == kind(&pair[1]));
        let mut series = parts.into_iter().map(|part| match part {
            Self::Text(text) => Ok(Series::from(text)),
            Self::Numeric(series) if alike => Ok(series),
            part => {
                part.labels().map(|coded| (0..part.len()).map(|row| coded.label(row)).collect::<StringChunked>().into())
            }
        });
        let mut whole = series.next().ok_or_else(|| PolarsError::NoData("no parts".into()))??;
        for part in series {
            whole.append_owned(part?)?;
        }
        Self::new(whole)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Numeric(series) => series.len(),
            Self::Nested(len) => *len,
        }
    }

    pub fn slice(&self, start: usize, len: usize) -> Self {
        match self {
            Self::Text(text) => Self::Text(text.slice(start as i64, len)),
            Self::Numeric(series) => Self::Numeric(series.slice(start as i64, len)),
            Self::Nested(all) => Self::Nested(len.min(*all)),
        }
    }

    /// The cells of a text column, and nothing for any other.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let text = match self {
            Self::Text(text) => Some(text),
            _ => None,
        };
        text.into_iter().flat_map(StringChunked::iter).map(Option::unwrap_or_default)
    }

    pub fn may_hold_spelt_numbers(&self) -> bool {
        matches!(self, Self::Text(_)) && (self.texts().any(is_number) || self.texts().all(is_missing))
    }

    /// A cell as the user would see it.
    pub fn cell(&self, row: usize) -> String {
        self.slice(row, 1)
            .labels()
            .ok()
            .and_then(|coded| coded.labels.iter().next().map(str::to_owned))
            .unwrap_or_default()
    }

    /// With [`EMPTY`] and [`UNREADABLE`] for the cells that hold no number.
    pub fn numbers(&self, mark: DecimalMark) -> PolarsResult<Vec<f64>> {
        let mut numbers = vec![0.0; self.len()];
        numbers
            .par_chunks_mut(CHUNK)
            .enumerate()
            .try_for_each(|(chunk, out)| self.slice(chunk * CHUNK, out.len()).fill(mark, out))?;
        Ok(numbers)
    }

    fn fill(&self, mark: DecimalMark, out: &mut [f64]) -> PolarsResult<()> {
        fn write(out: &mut [f64], numbers: impl Iterator<Item = Option<f64>>) {
            let mut cells = out.iter_mut();
            numbers.for_each(|number| {
                let number = number.map_or(EMPTY, |number| if number.is_finite() { number + 0.0 } else { UNREADABLE });
                cells.next().into_iter().for_each(|cell| *cell = number);
            });
        }
        match self {
            Self::Text(_) => out.iter_mut().zip(self.texts()).for_each(|(cell, text)| *cell = parse_number(text, mark)),
            Self::Nested(_) => return Err(nested()),
            Self::Numeric(series) => match series.dtype() {
                // Widening 0.1f32 gives 0.10000000149; its shortest text gives the 0.1 that was meant.
                DataType::Float32 => write(out, series.f32()?.iter().map(|x| x?.to_string().parse().ok())),
                DataType::Decimal(_, scale) => {
                    write(out, series.decimal()?.physical().iter().map(|x| format!("{}e-{scale}", x?).parse().ok()));
                }
                _ => write(out, series.cast(&DataType::Float64)?.f64()?.iter()),
            },
        }
        Ok(())
    }

    /// The cells as typed, numbered in order of first appearance.
    pub fn labels(&self) -> PolarsResult<Coded> {
        Ok(match self {
            Self::Text(text) => encode(text.iter(), Cow::Borrowed),
            Self::Nested(_) => return Err(nested()),
            Self::Numeric(series) => match series.dtype() {
                DataType::Boolean => {
                    encode(series.bool()?.iter(), |flag| Cow::Borrowed(if flag { "TRUE" } else { "FALSE" }))
                }
                DataType::UInt64 => encode(series.u64()?.iter(), shown),
                DataType::Decimal(_, 0) => encode(series.decimal()?.physical().iter(), shown),
                kind if kind.is_integer() => encode(series.strict_cast(&DataType::Int64)?.i64()?.iter(), shown),
                _ => {
                    let numbers =
                        self.numbers(DecimalMark::Point)?.into_iter().map(|x| (!x.is_nan()).then(|| x.to_bits()));
                    encode(numbers, |bits| {
                        Some(f64::from_bits(bits)).filter(|x| x.is_finite()).map_or(Cow::Borrowed("NaN"), shown)
                    })
                }
            },
        })
    }
}

fn nested() -> PolarsError {
    PolarsError::InvalidOperation("it holds lists or records, not single values. Use another column".into())
}

fn shown<'a>(value: impl ToString) -> Cow<'a, str> {
    Cow::Owned(value.to_string())
}

/// Sorted data, the usual case for ids, is coded without hashing: the table is built only once a key is out of order.
fn encode<'a, K: Copy + Ord + Hash>(cells: impl Iterator<Item = Option<K>>, show: impl Fn(K) -> Cow<'a, str>) -> Coded {
    let (mut codes, mut keys) = (Vec::with_capacity(cells.size_hint().0), Vec::new());
    let (mut known, mut previous): (Option<HashMap<K, u32>>, _) = (None, None);
    cells.for_each(|cell| {
        let Some(key) = cell else { return codes.push(MISSING) };
        let next = keys.len() as u32;
        let code = match (previous, &mut known) {
            (Some((before, code)), _) if before == key => code,
            (_, None) if keys.last().is_none_or(|last| *last < key) => next,
            (_, known) => {
                *known.get_or_insert_with(|| keys.iter().copied().zip(0..).collect()).entry(key).or_insert(next)
            }
        };
        if code == next {
            keys.push(key);
        }
        previous = Some((key, code));
        codes.push(code);
    });
    Coded { codes, labels: keys.into_iter().map(show).collect::<Labels>() }
}
