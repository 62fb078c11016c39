//! A column as the ids of policies or claims. Ids that were rounded are refused, since they fuse policies.

use polars::prelude::{DataType, Float64Chunked};
use rayon::prelude::*;

use crate::error::{Failure, Result};
use crate::input::formats::cells::column::{EXACT_INTEGERS, ExtractColumn};
use crate::input::formats::extract::Extract;
use crate::input::parse::ids::tidy_ids;
use crate::panel::labels::{Coded, Labels};
use crate::text::quoted;

/// 2^24, where 32-bit floats stop being exact.
const EXACT_SHORT_INTEGERS: f32 = (1 << f32::MANTISSA_DIGITS) as f32;
/// The digits that spreadsheets and R keep of a number.
const KEPT_DIGITS: usize = 15;
/// A spreadsheet shows a number in full up to so many digits.
const SHOWN_DIGITS: usize = 11;

pub fn read_ids(extract: &Extract, index: usize) -> Result<Coded> {
    extract.ids(index, || checked_ids(extract, index))
}

fn checked_ids(extract: &Extract, index: usize) -> Result<Coded> {
    let mut rounded_float = None;
    let ids = extract.convert(index, |column| {
        rounded_float = first_rounded_float(column);
        column.labels().map(tidy_ids)
    })?;
    let rounded = |row: usize, reason: &str| {
        let id = quoted(ids.label(row).unwrap_or_default());
        Failure::data(format!("the id {id} {reason}, so different ids may have become one"))
            .at(extract.cell_place(row, index))
            .remedy("Export the ids again from their source, as text")
    };
    if let Some(row) = rounded_float {
        return Err(rounded(row, "is stored as a floating-point number, which rounds one so long"));
    }
    match first_rounded_text(&ids) {
        Some(row) => Err(rounded(row, "was rounded to scientific notation")),
        None => Ok(ids),
    }
}

/// The ids of a table in which each row is a policy of its own.
pub fn row_numbers(rows: usize) -> Coded {
    Coded { codes: (0..rows as u32).collect(), labels: (1..=rows).map(|number| number.to_string()).collect() }
}

fn first_rounded_float(column: &ExtractColumn) -> Option<usize> {
    match column {
        ExtractColumn::Mixed { numbers, .. } => first_rounded_double(numbers),
        ExtractColumn::Numeric(series) if series.dtype() == &DataType::Float32 => {
            series.f32().ok()?.iter().position(|id| id.is_some_and(|id| id.abs() >= EXACT_SHORT_INTEGERS))
        }
        ExtractColumn::Numeric(series) => first_rounded_double(series.f64().ok()?),
        _ => None,
    }
}

/// A float could hold most ids of 16 digits, but a spreadsheet turns the last digit of each into 0.
fn first_rounded_double(ids: &Float64Chunked) -> Option<usize> {
    let is_long = |id: f64| id.is_finite() && id.abs() >= 10_f64.powi(KEPT_DIGITS as i32);
    let first_long = ids.iter().position(|id| id.is_some_and(is_long))?;
    if ids.iter().flatten().filter(|&id| is_long(id)).all(|id| id % 10.0 == 0.0) {
        return Some(first_long);
    }
    ids.iter().position(|id| id.is_some_and(|id| is_long(id) && id.abs() >= EXACT_INTEGERS))
}

fn first_rounded_text(ids: &Coded) -> Option<usize> {
    let labels = &ids.labels;
    let shortened = |code: usize| ShortenedId::of(labels.get(code));
    let codes: Vec<usize> = (0..labels.len()).into_par_iter().filter(|&code| shortened(code).is_some()).collect();
    if codes.is_empty() {
        return None;
    }
    let lengths = lengths_in_full(labels);
    let is_rounded = |code: usize| shortened(code).is_some_and(|id| !id.is_exact(&lengths));
    let rounded_codes: Vec<usize> = codes.into_iter().filter(|&code| is_rounded(code)).collect();
    ids.codes.iter().position(|&code| rounded_codes.binary_search(&(code as usize)).is_ok())
}

/// The lengths of the ids that are digits alone. Tidy ids come in order of those.
fn lengths_in_full(labels: &Labels) -> Vec<usize> {
    let in_full = labels.iter().filter(|id| id.bytes().all(|byte| byte.is_ascii_digit()));
    let mut lengths: Vec<usize> = in_full.map(str::len).collect();
    lengths.dedup();
    lengths
}

/// An id such as `4.021E+11`, which shows fewer digits than it has.
struct ShortenedId {
    digits_shown: usize,
    digits: usize,
    has_small_e: bool,
}

impl ShortenedId {
    /// Without the plus, `12E45` may be a code.
    #[inline]
    fn of(id: &str) -> Option<Self> {
        if !matches!(id.as_bytes(), [b'1'..=b'9', b'.' | b',' | b'e' | b'E', ..]) {
            return None;
        }
        let (mantissa, exponent) = id.split_once(['e', 'E'])?;
        mantissa.replace(',', ".").parse::<f64>().ok()?;
        let digits = usize::from(exponent.strip_prefix('+')?.parse::<u8>().ok()?) + 1;
        let digits_shown = mantissa.bytes().filter(u8::is_ascii_digit).count();
        (digits_shown < digits).then_some(Self { digits_shown, digits, has_small_e: id.contains('e') })
    }

    /// R writes 100000 as `1e+05` and loses nothing; the ids round it are then written in full.
    fn is_exact(&self, lengths_in_full: &[usize]) -> bool {
        let is_short_and_round = self.digits_shown == 1 && self.digits <= SHOWN_DIGITS;
        let has_full_neighbours = self.digits <= KEPT_DIGITS && lengths_in_full.contains(&self.digits);
        is_short_and_round || (self.has_small_e && has_full_neighbours)
    }
}
