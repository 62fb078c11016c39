//! One column from pieces whose types may differ, in which numbers stay numbers.

use polars::prelude::{DataType, Float64Chunked, PolarsError, PolarsResult, Series, StringChunked};

use super::column::{EXACT_INTEGERS, ExtractColumn};
use crate::input::parse::number::DecimalMark;

impl ExtractColumn {
    pub fn concat(mut pieces: Vec<Self>) -> PolarsResult<Self> {
        if pieces.len() == 1 {
            return Ok(pieces.swap_remove(0));
        }
        if let Some(obstacle) = pieces.iter().find_map(Self::obstacle) {
            return Ok(Self::unusable(pieces.iter().map(Self::len).sum(), obstacle.clone()));
        }
        let all_series: Option<Vec<Series>> = pieces.iter().map(Self::series).collect();
        if let Some(all_series) = all_series.and_then(in_one_type) {
            return Self::new(appended(all_series)?);
        }
        let mut texts = Vec::new();
        let mut numbers = Vec::new();
        for piece in pieces {
            let cells = SplitCells::of(piece)?;
            texts.push(Series::from(cells.text));
            numbers.push(Series::from(cells.numbers));
        }
        Ok(Self::of_cells(appended(texts)?.str()?.clone(), appended(numbers)?.f64()?.clone()))
    }

    /// The first rows of a column that has text further down.
    pub fn into_mixed(self) -> PolarsResult<Self> {
        if !matches!(self, Self::Numeric(_)) {
            return Ok(self);
        }
        let SplitCells { text, numbers } = SplitCells::of(self)?;
        Ok(Self::Mixed { text, numbers })
    }

    fn series(&self) -> Option<Series> {
        match self {
            Self::Text(text) => Some(text.clone().into()),
            Self::Numeric(series) => Some(series.clone()),
            Self::Mixed { .. } | Self::Unusable { .. } => None,
        }
    }
}

/// It succeeds if they share a type or are all integers. A piece of empty cells takes any type.
fn in_one_type(pieces: Vec<Series>) -> Option<Vec<Series>> {
    let is_filled = |piece: &Series| piece.null_count() < piece.len();
    let kinds: Vec<&DataType> = pieces.iter().filter(|piece| is_filled(piece)).map(|piece| piece.dtype()).collect();
    let shared_kind = match kinds[..] {
        [] => pieces.first()?.dtype(),
        [first, ..] if kinds.iter().all(|&kind| kind == first) => first,
        _ if kinds.iter().all(|kind| kind.is_integer()) => &DataType::Int64,
        _ => return None,
    };
    let converted = |piece: &Series| {
        if is_filled(piece) {
            piece.strict_cast(shared_kind).ok()
        } else {
            Some(Series::full_null("".into(), piece.len(), shared_kind))
        }
    };
    pieces.iter().map(converted).collect()
}

fn appended(pieces: Vec<Series>) -> PolarsResult<Series> {
    let mut pieces = pieces.into_iter();
    let mut whole = pieces.next().ok_or_else(|| PolarsError::NoData("no parts".into()))?;
    for piece in pieces {
        whole.append_owned(piece)?;
    }
    Ok(whole)
}

/// Each cell is in one of the two, and null in the other.
struct SplitCells {
    text: StringChunked,
    numbers: Float64Chunked,
}

impl SplitCells {
    fn of(column: ExtractColumn) -> PolarsResult<Self> {
        match column {
            ExtractColumn::Mixed { text, numbers } => Ok(Self { text, numbers }),
            ExtractColumn::Text(text) => Ok(Self { numbers: text.iter().map(|_| None::<f64>).collect(), text }),
            typed => Self::of_typed(&typed),
        }
    }

    /// An integer too long for a float is an id, and keeps its digits.
    fn of_typed(column: &ExtractColumn) -> PolarsResult<Self> {
        let numbers = column.numbers(DecimalMark::Point)?;
        let holds_floats = matches!(column, ExtractColumn::Numeric(series) if series.dtype().is_float());
        let is_too_long = |number: f64| !holds_floats && number.abs() >= EXACT_INTEGERS;
        let labels = if numbers.iter().copied().any(is_too_long) { Some(column.labels()?) } else { None };
        let digits = |row: usize| labels.as_ref().filter(|_| is_too_long(numbers[row]))?.label(row);
        Ok(Self {
            text: (0..numbers.len()).map(digits).collect(),
            numbers: numbers
                .iter()
                .map(|&number| (!number.is_nan() && !is_too_long(number)).then_some(number))
                .collect(),
        })
    }
}
