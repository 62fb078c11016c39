//! Numbering a column's distinct values in order of first appearance.

use std::borrow::Cow;
use std::hash::Hash;

use hashbrown::HashMap;
use polars::prelude::{ChunkAgg, Int64Chunked, StringChunked};

use crate::panel::labels::{Coded, MISSING};

const WIDEST_TABLE: u64 = 1 << 16;
const REMEMBERED_VIEW_BITS: u32 = 10;
/// An extract that is stacked by year lists its policies in the same order each year, less those that have lapsed.
const CODES_TRIED_AHEAD: usize = 6;

/// `spell` is called once for each distinct value.
pub fn encode<'a, T: Copy + Ord + Hash>(
    cells: impl Iterator<Item = Option<T>>,
    spell: impl Fn(T) -> Cow<'a, str>,
) -> Coded {
    let mut codes = Vec::with_capacity(cells.size_hint().0);
    let mut coder = LabelCoder::new();
    // polars' iterators run faster under `for_each` than in a `for` loop.
    cells.for_each(|cell| codes.push(cell.map_or(MISSING, |value| coder.code(value))));
    Coded { codes, labels: coder.values.into_iter().map(spell).collect() }
}

/// A cell's view is its text if that is short, and otherwise where the text is kept. A column of levels has few views,
/// so most of its cells need no text to be read.
pub fn encode_text(text: &StringChunked) -> Coded {
    if text.has_nulls() {
        return encode(text.iter(), Cow::Borrowed);
    }
    let mut codes = Vec::with_capacity(text.len());
    let mut coder = LabelCoder::new();
    for array in text.downcast_iter() {
        let mut remembered = vec![CodedValue { value: 0_u128, code: MISSING }; 1 << REMEMBERED_VIEW_BITS];
        codes.extend(array.views().iter().enumerate().map(|(row, view)| {
            let view = view.as_u128();
            let known = &mut remembered[slot_of(view)];
            if known.value != view || known.code == MISSING {
                *known = CodedValue { value: view, code: coder.code(array.value(row)) };
            }
            known.code
        }));
    }
    Coded { codes, labels: coder.values.into_iter().map(Cow::Borrowed).collect() }
}

/// Fibonacci hashing: the top bits of a product with 2⁶⁴ over the golden ratio.
#[inline]
fn slot_of(view: u128) -> usize {
    let folded = view as u64 ^ ((view >> 64) as u64).rotate_left(31);
    (folded.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - REMEMBERED_VIEW_BITS)) as usize
}

/// Years and other numbers that lie close together are looked up in a table.
pub fn encode_integers(integers: &Int64Chunked) -> Coded {
    let spell = |integer: i64| Cow::Owned(integer.to_string());
    let is_narrow = |&(low, high): &(i64, i64)| high.abs_diff(low) < WIDEST_TABLE && !integers.has_nulls();
    let Some((low, high)) = integers.min_max().filter(is_narrow) else { return encode(integers.iter(), spell) };
    let mut table = vec![MISSING; high.abs_diff(low) as usize + 1];
    let mut values = Vec::new();
    let mut codes = Vec::with_capacity(integers.len());
    for array in integers.downcast_iter() {
        codes.extend(array.values().iter().map(|&integer| {
            let code = &mut table[integer.abs_diff(low) as usize];
            if *code == MISSING {
                *code = values.len() as u32;
                values.push(integer);
            }
            *code
        }));
    }
    Coded { codes, labels: values.into_iter().map(spell).collect() }
}

pub fn as_text(coded: &Coded) -> StringChunked {
    (0..coded.codes.len()).map(|row| coded.label(row)).collect()
}

struct LabelCoder<T> {
    /// A value's place is its code.
    values: Vec<T>,
    /// Built only once a value is out of order, so that sorted or stacked ids need no hashing.
    codes_by_value: Option<HashMap<T, u32>>,
    previous_code: usize,
}

#[derive(Clone, Copy)]
struct CodedValue<T> {
    value: T,
    code: u32,
}

impl<T: Copy + Ord + Hash> LabelCoder<T> {
    fn new() -> Self {
        Self { values: Vec::new(), codes_by_value: None, previous_code: 0 }
    }

    #[inline]
    fn code(&mut self, value: T) -> u32 {
        let code = self.code_nearby(value).unwrap_or_else(|| self.look_up_or_add(value));
        self.previous_code = code;
        code as u32
    }

    /// Tries the previous code and those that follow it, and then the first, where a new year begins.
    #[inline]
    fn code_nearby(&self, value: T) -> Option<usize> {
        let ahead = self.values[self.previous_code..].iter().take(CODES_TRIED_AHEAD).position(|known| *known == value);
        ahead.map(|steps| self.previous_code + steps).or_else(|| (self.values.first() == Some(&value)).then_some(0))
    }

    fn look_up_or_add(&mut self, value: T) -> usize {
        let unused_code = self.values.len();
        let is_still_sorted = self.codes_by_value.is_none() && self.values.last().is_none_or(|last| *last < value);
        let code = match is_still_sorted {
            true => unused_code,
            false => *self.codes_by_value().entry(value).or_insert(unused_code as u32) as usize,
        };
        if code == unused_code {
            self.values.push(value);
        }
        code
    }

    fn codes_by_value(&mut self) -> &mut HashMap<T, u32> {
        self.codes_by_value.get_or_insert_with(|| self.values.iter().copied().zip(0..).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn stacked_ids_with_lapses_and_strays_are_numbered_by_first_appearance() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (kept, prefix) in [(1.0, "P"), (0.9, "P"), (0.3, "a prefix too long for a view "), (0.9, "")] {
            let mut cells = vec![String::new()];
            for year in 0..4 {
                let ids = (0..2_000 + 100 * year).filter(|_| rng.random_bool(kept));
                cells.extend(ids.map(|id| format!("{prefix}{id:05}")));
                cells.push(format!("{prefix}{:05}", rng.random_range(0..3_000)));
            }
            let coded = encode_text(&cells.iter().map(|cell| Some(cell.as_str())).collect());
            let mut first_seen = HashMap::new();
            for (row, cell) in cells.iter().enumerate() {
                let unused_code = first_seen.len() as u32;
                assert_eq!(coded.codes[row], *first_seen.entry(cell).or_insert(unused_code));
                assert_eq!(coded.label(row), Some(cell.as_str()));
            }
        }
    }
}
