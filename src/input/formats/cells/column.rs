//! One column as polars read it, turned into numbers or labels whatever its type.

use std::borrow::Cow;

use polars::prelude::{DataType, Float64Chunked, IdxCa, PolarsError, PolarsResult, Series, StringChunked};
use rayon::prelude::*;

use super::binary::spelt_bytes;
use super::label_coder::{encode, encode_integers, encode_text};
use super::timestamps::{LocalClock, date_of_day, spelt_times};
use crate::input::parse::number::{DecimalMark, EMPTY, finite_or_unreadable, is_missing, is_number, parse_number};
use crate::panel::labels::Coded;

/// 2^53. From here on, a float stands for more than one integer.
pub const EXACT_INTEGERS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
pub const NESTED: &str = "lists or records, not single values";
const ROWS_PER_CHUNK: usize = 1 << 16;

#[derive(Clone)]
pub enum ExtractColumn {
    Text(StringChunked),
    /// Integers of any width, floats, decimals and booleans.
    Numeric(Series),
    /// Typed numbers among text. Each cell is in one of the two, and null in the other.
    Mixed {
        text: StringChunked,
        numbers: Float64Chunked,
    },
    /// It may be in the file, but using it is an error.
    Unusable {
        rows: usize,
        obstacle: Obstacle,
    },
}

/// Why a column gives neither numbers nor labels.
#[derive(Clone)]
pub struct Obstacle {
    pub cause: String,
    pub remedy: &'static str,
}

impl Obstacle {
    /// `values` completes "it holds".
    pub fn of_type(values: &str) -> Self {
        Self {
            cause: format!("it holds {values}"),
            remedy: "Use another column, or export it as numbers, text or dates",
        }
    }

    fn error(&self) -> PolarsError {
        PolarsError::InvalidOperation(self.cause.clone().into())
    }
}

impl ExtractColumn {
    /// Dates become their ISO text, which the period reader knows.
    pub fn new(series: Series) -> PolarsResult<Self> {
        let unusable = |values: &str| Self::unusable(series.len(), Obstacle::of_type(values));
        match series.dtype() {
            DataType::Date => spelt_times(&series, date_of_day).map(Self::Text),
            DataType::Datetime(unit, zone) => {
                let clock = LocalClock::new(*unit, zone.as_ref().map_or("UTC", |zone| zone.as_str()));
                spelt_times(&series, |stamp| clock.date(stamp)).map(Self::Text)
            }
            DataType::Binary => Ok(Self::Text(spelt_bytes(series.binary()?))),
            kind if kind.is_primitive_numeric() || kind.is_decimal() || kind.is_bool() => Ok(Self::Numeric(series)),
            kind if kind.is_nested() => Ok(unusable(NESTED)),
            kind => Ok(Self::cast_to_text(&series).unwrap_or_else(|_| unusable(&format!("values of the type {kind}")))),
        }
    }

    fn cast_to_text(series: &Series) -> PolarsResult<Self> {
        Ok(Self::Text(series.cast(&DataType::String)?.str()?.clone()))
    }

    /// Each cell is in one of the two at most.
    pub fn of_cells(text: StringChunked, numbers: Float64Chunked) -> Self {
        if text.null_count() == text.len() {
            Self::Numeric(numbers.into())
        } else if numbers.null_count() == numbers.len() {
            Self::Text(text)
        } else {
            Self::Mixed { text, numbers }
        }
    }

    pub fn unusable(rows: usize, obstacle: Obstacle) -> Self {
        Self::Unusable { rows, obstacle }
    }

    pub fn obstacle(&self) -> Option<&Obstacle> {
        match self {
            Self::Unusable { obstacle, .. } => Some(obstacle),
            _ => None,
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Text(text) | Self::Mixed { text, .. } => text.len(),
            Self::Numeric(series) => series.len(),
            Self::Unusable { rows, .. } => *rows,
        }
    }

    pub fn slice(&self, start: usize, len: usize) -> Self {
        match self {
            Self::Text(text) => Self::Text(text.slice(start as i64, len)),
            Self::Numeric(series) => Self::Numeric(series.slice(start as i64, len)),
            Self::Mixed { text, numbers } => {
                Self::Mixed { text: text.slice(start as i64, len), numbers: numbers.slice(start as i64, len) }
            }
            Self::Unusable { rows, obstacle } => Self::unusable(len.min(*rows), obstacle.clone()),
        }
    }

    /// The cells of these rows, in this order.
    pub fn take(&self, rows: &[u32]) -> PolarsResult<Self> {
        let indices = IdxCa::from_vec("".into(), rows.to_vec());
        match self {
            Self::Text(text) => Self::new(Series::from(text.clone()).take(&indices)?),
            Self::Numeric(series) => Ok(Self::Numeric(series.take(&indices)?)),
            Self::Mixed { text, numbers } => Ok(Self::Mixed {
                text: Series::from(text.clone()).take(&indices)?.str()?.clone(),
                numbers: Series::from(numbers.clone()).take(&indices)?.f64()?.clone(),
            }),
            Self::Unusable { obstacle, .. } => Ok(Self::unusable(rows.len(), obstacle.clone())),
        }
    }

    /// The inverse of [`Self::numbers`].
    pub fn of_numbers(numbers: &[f64]) -> Self {
        let cells: Float64Chunked = numbers.iter().map(|&number| (!number.is_nan()).then_some(number)).collect();
        Self::Numeric(cells.into())
    }

    /// The cells of a column that has text, in which typed numbers are empty. Nothing for any other column.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let text = match self {
            Self::Text(text) | Self::Mixed { text, .. } => Some(text),
            _ => None,
        };
        text.into_iter().flat_map(StringChunked::iter).map(Option::unwrap_or_default)
    }

    pub fn may_hold_spelt_numbers(&self) -> bool {
        match self {
            Self::Text(_) => self.texts().any(is_number) || self.texts().all(is_missing),
            Self::Mixed { .. } => true,
            Self::Numeric(_) | Self::Unusable { .. } => false,
        }
    }

    /// A cell as the user would see it.
    pub fn cell(&self, row: usize) -> String {
        let Ok(coded) = self.slice(row, 1).labels() else { return String::new() };
        coded.labels.iter().next().unwrap_or_default().to_owned()
    }

    /// Cells that hold no number get `EMPTY` or `UNREADABLE`.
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
            Self::Mixed { numbers: typed, .. } => {
                for ((number, text), typed) in numbers.iter_mut().zip(self.texts()).zip(typed.iter()) {
                    *number = typed.map_or_else(|| parse_number(text, mark), finite_or_unreadable);
                }
                Ok(())
            }
            Self::Unusable { obstacle, .. } => Err(obstacle.error()),
        }
    }

    /// The cells as typed, numbered in order of first appearance.
    pub fn labels(&self) -> PolarsResult<Coded> {
        let series = match self {
            Self::Text(text) => return Ok(encode_text(text)),
            Self::Mixed { text, numbers } => return mixed_labels(text, numbers),
            Self::Unusable { obstacle, .. } => return Err(obstacle.error()),
            Self::Numeric(series) => series,
        };
        Ok(match series.dtype() {
            DataType::Boolean => encode(series.bool()?.iter(), |flag| Cow::Borrowed(spelt_flag(flag))),
            DataType::UInt64 => encode(series.u64()?.iter(), spelt),
            DataType::Decimal(_, 0) => encode(series.decimal()?.physical().iter(), spelt),
            kind if kind.is_integer() => encode_integers(series.strict_cast(&DataType::Int64)?.i64()?),
            _ => float_labels(self.numbers(DecimalMark::Point)?),
        })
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
        _ => {
            let floats = series.cast(&DataType::Float64)?;
            match floats.f64()?.rechunk().cont_slice() {
                Ok(cells) => {
                    numbers.iter_mut().zip(cells).for_each(|(number, &cell)| *number = finite_or_unreadable(cell))
                }
                Err(_) => write_cells(floats.f64()?.iter(), numbers),
            }
        }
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

/// The typed number 7 and the text "7" are one label.
fn mixed_labels(text: &StringChunked, numbers: &Float64Chunked) -> PolarsResult<Coded> {
    let typed = ExtractColumn::Numeric(numbers.clone().into()).labels()?;
    let cells = text.iter().enumerate().map(|(row, cell)| cell.or_else(|| typed.label(row)));
    Ok(encode(cells, Cow::Borrowed))
}

fn spelt<'a>(value: impl ToString) -> Cow<'a, str> {
    Cow::Owned(value.to_string())
}

/// Spells it as a spreadsheet shows it.
pub fn spelt_flag(flag: bool) -> &'static str {
    if flag { "TRUE" } else { "FALSE" }
}
