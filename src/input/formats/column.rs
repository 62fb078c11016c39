//! One column as polars read it, turned into numbers or labels whatever its type.

use std::borrow::Cow;

use chrono::{DateTime, FixedOffset, NaiveDate};
use polars::prelude::{DataType, Float64Chunked, IdxCa, PolarsError, PolarsResult, Series, StringChunked, TimeUnit};
use rayon::prelude::*;

use super::label_coder::encode;
use crate::input::parse::number::{DecimalMark, EMPTY, finite_or_unreadable, is_missing, is_number, parse_number};
use crate::panel::labels::Coded;

/// Why a nested column gives neither numbers nor labels.
pub const NESTED: &str = "it holds lists or records, not single values";
const ROWS_PER_CHUNK: usize = 1 << 16;
const SECONDS_PER_DAY: i64 = 86_400;

#[derive(Clone)]
pub enum ExtractColumn {
    Text(StringChunked),
    /// Integers of any width, floats, decimals and booleans.
    Numeric(Series),
    /// Lists, structs and the like, of which only the length is known.
    Nested {
        rows: usize,
    },
}

impl ExtractColumn {
    /// Dates become their ISO text, which the period reader knows.
    pub fn new(series: Series) -> PolarsResult<Self> {
        let nested = Self::Nested { rows: series.len() };
        match series.dtype() {
            DataType::Date => {
                Self::of_dates(&series, |days| Some(DateTime::from_timestamp(days * SECONDS_PER_DAY, 0)?.date_naive()))
            }
            DataType::Datetime(unit, zone) => {
                let clock = LocalClock::new(*unit, zone.as_ref().map_or("UTC", |zone| zone.as_str()));
                Self::of_dates(&series, |stamp| clock.date(stamp))
            }
            kind if kind.is_primitive_numeric() || kind.is_decimal() || kind.is_bool() => Ok(Self::Numeric(series)),
            kind if kind.is_nested() => Ok(nested),
            _ => Ok(Self::cast_to_text(&series).unwrap_or(nested)),
        }
    }

    fn cast_to_text(series: &Series) -> PolarsResult<Self> {
        Ok(Self::Text(series.cast(&DataType::String)?.str()?.clone()))
    }

    fn of_dates(series: &Series, date_of: impl Fn(i64) -> Option<NaiveDate>) -> PolarsResult<Self> {
        let stamps = series.to_physical_repr().cast(&DataType::Int64)?;
        let spell = |stamp: i64| date_of(stamp).map_or(Cow::Borrowed("date out of range"), spelt);
        Ok(Self::Text(as_text(&encode(stamps.i64()?.iter(), spell))))
    }

    /// One column from the parts of a folder. Where their types differ, it is text.
    pub fn concat(mut parts: Vec<Self>) -> PolarsResult<Self> {
        if parts.len() == 1 {
            return Ok(parts.swap_remove(0));
        }
        if parts.iter().any(|part| matches!(part, Self::Nested { .. })) {
            return Ok(Self::Nested { rows: parts.iter().map(Self::len).sum() });
        }
        let types_agree = parts.windows(2).all(|pair| pair[0].numeric_type() == pair[1].numeric_type());
        let mut all_series = parts.into_iter().map(|part| match part {
            Self::Text(text) => Ok(Series::from(text)),
            Self::Numeric(series) if types_agree => Ok(series),
            part => part.labels().map(|coded| Series::from(as_text(&coded))),
        });
        let mut whole = all_series.next().ok_or_else(|| PolarsError::NoData("no parts".into()))??;
        for series in all_series {
            whole.append_owned(series?)?;
        }
        Self::new(whole)
    }

    fn numeric_type(&self) -> Option<&DataType> {
        match self {
            Self::Numeric(series) => Some(series.dtype()),
            _ => None,
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Numeric(series) => series.len(),
            Self::Nested { rows } => *rows,
        }
    }

    pub fn slice(&self, start: usize, len: usize) -> Self {
        match self {
            Self::Text(text) => Self::Text(text.slice(start as i64, len)),
            Self::Numeric(series) => Self::Numeric(series.slice(start as i64, len)),
            Self::Nested { rows } => Self::Nested { rows: len.min(*rows) },
        }
    }

    /// The cells of these rows, in this order.
    pub fn take(&self, rows: &[u32]) -> PolarsResult<Self> {
        let indices = IdxCa::from_vec("".into(), rows.to_vec());
        match self {
            Self::Text(text) => Self::new(Series::from(text.clone()).take(&indices)?),
            Self::Numeric(series) => Ok(Self::Numeric(series.take(&indices)?)),
            Self::Nested { .. } => Ok(Self::Nested { rows: rows.len() }),
        }
    }

    /// The inverse of [`Self::numbers`].
    pub fn of_numbers(numbers: &[f64]) -> Self {
        let cells: Float64Chunked = numbers.iter().map(|&number| (!number.is_nan()).then_some(number)).collect();
        Self::Numeric(cells.into())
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
        let Ok(coded) = self.slice(row, 1).labels() else { return String::new() };
        coded.labels.iter().next().unwrap_or_default().to_owned()
    }

    /// With `EMPTY` and `UNREADABLE` for the cells that hold no number.
    pub fn numbers(&self, mark: DecimalMark) -> PolarsResult<Vec<f64>> {
        let mut numbers = vec![0.0; self.len()];
        numbers.par_chunks_mut(ROWS_PER_CHUNK).enumerate().try_for_each(|(index, chunk)| {
            self.slice(index * ROWS_PER_CHUNK, chunk.len()).write_numbers(mark, chunk)
        })?;
        Ok(numbers)
    }

    fn write_numbers(&self, mark: DecimalMark, numbers: &mut [f64]) -> PolarsResult<()> {
        match self {
            Self::Text(_) => {
                for (number, text) in numbers.iter_mut().zip(self.texts()) {
                    *number = parse_number(text, mark);
                }
                Ok(())
            }
            Self::Numeric(series) => write_typed_numbers(series, numbers),
            Self::Nested { .. } => Err(PolarsError::InvalidOperation(NESTED.into())),
        }
    }

    /// The cells as typed, numbered in order of first appearance.
    pub fn labels(&self) -> PolarsResult<Coded> {
        let series = match self {
            Self::Text(text) => return Ok(encode(text.iter(), Cow::Borrowed)),
            Self::Nested { .. } => return Err(PolarsError::InvalidOperation(NESTED.into())),
            Self::Numeric(series) => series,
        };
        Ok(match series.dtype() {
            DataType::Boolean => encode(series.bool()?.iter(), |flag| Cow::Borrowed(spelt_flag(flag))),
            DataType::UInt64 => encode(series.u64()?.iter(), spelt),
            DataType::Decimal(_, 0) => encode(series.decimal()?.physical().iter(), spelt),
            kind if kind.is_integer() => encode(series.strict_cast(&DataType::Int64)?.i64()?.iter(), spelt),
            _ => float_labels(self.numbers(DecimalMark::Point)?),
        })
    }
}

/// How a column of timestamps counts time, and where its days begin.
struct LocalClock {
    ticks_per_second: i64,
    named_zone: Option<chrono_tz::Tz>,
    fixed_offset: Option<FixedOffset>,
}

impl LocalClock {
    fn new(unit: TimeUnit, zone: &str) -> Self {
        let ticks_per_second = match unit {
            TimeUnit::Nanoseconds => 1_000_000_000,
            TimeUnit::Microseconds => 1_000_000,
            TimeUnit::Milliseconds => 1_000,
        };
        Self { ticks_per_second, named_zone: zone.parse().ok(), fixed_offset: zone.parse().ok() }
    }

    /// The local date: midnight on 1 January in Berlin is stored as 31 December.
    fn date(&self, stamp: i64) -> Option<NaiveDate> {
        let instant = DateTime::from_timestamp(stamp.div_euclid(self.ticks_per_second), 0)?;
        match self.named_zone {
            Some(zone) => Some(instant.with_timezone(&zone).date_naive()),
            None => Some(instant.with_timezone(&self.fixed_offset?).date_naive()),
        }
    }
}

fn write_typed_numbers(series: &Series, numbers: &mut [f64]) -> PolarsResult<()> {
    match series.dtype() {
        // Widening 0.1f32 gives 0.10000000149; its shortest text gives the 0.1 that was meant.
        DataType::Float32 => write_cells(series.f32()?.iter().map(|cell| cell?.to_string().parse().ok()), numbers),
        DataType::Decimal(_, scale) => {
            let unscaled = series.decimal()?.physical();
            write_cells(unscaled.iter().map(|cell| format!("{}e-{scale}", cell?).parse().ok()), numbers);
        }
        _ => write_cells(series.cast(&DataType::Float64)?.f64()?.iter(), numbers),
    }
    Ok(())
}

fn write_cells(cells: impl Iterator<Item = Option<f64>>, numbers: &mut [f64]) {
    // polars' iterators run faster under `for_each` than in a `for` loop.
    cells.enumerate().for_each(|(row, cell)| numbers[row] = cell.map_or(EMPTY, finite_or_unreadable));
}

/// Floats can be neither hashed nor ordered, so their bits stand in for them.
fn float_labels(numbers: Vec<f64>) -> Coded {
    let cells = numbers.into_iter().map(|number| (!number.is_nan()).then(|| number.to_bits()));
    encode(cells, |bits| match f64::from_bits(bits) {
        number if number.is_finite() => spelt(number),
        _ => Cow::Borrowed("NaN"),
    })
}

fn as_text(coded: &Coded) -> StringChunked {
    (0..coded.codes.len()).map(|row| coded.label(row)).collect()
}

fn spelt<'a>(value: impl ToString) -> Cow<'a, str> {
    Cow::Owned(value.to_string())
}

/// As a spreadsheet shows it.
pub fn spelt_flag(flag: bool) -> &'static str {
    if flag { "TRUE" } else { "FALSE" }
}
