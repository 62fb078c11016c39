//! Numbering a column's distinct values in order of first appearance.

use std::borrow::Cow;
use std::hash::Hash;

use hashbrown::HashMap;
use polars::prelude::{ChunkAgg, Int64Chunked, StringChunked};

use crate::panel::labels::{Coded, MISSING};

const WIDEST_TABLE: u64 = 1 << 16;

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

/// A cell's view is its text if that is short, and otherwise where the text is kept. A run of one value is nearly
/// always a run of one view, and needs no text to be read.
pub fn encode_text(text: &StringChunked) -> Coded {
    if text.has_nulls() {
        return encode(text.iter(), Cow::Borrowed);
    }
    let mut codes = Vec::with_capacity(text.len());
    let mut coder = LabelCoder::new();
    for array in text.downcast_iter() {
        let mut previous = None;
        let mut code = MISSING;
        codes.extend(array.views().iter().enumerate().map(|(row, view)| {
            if previous.replace(view.as_u128()) != previous {
                code = coder.code(array.value(row));
            }
            code
        }));
    }
    Coded { codes, labels: coder.values.into_iter().map(Cow::Borrowed).collect() }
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
    /// By code.
    values: Vec<T>,
    /// Built only once a value is out of order, so that sorted data, the usual case for ids, needs no hashing.
    codes_by_value: Option<HashMap<T, u32>>,
    previous: Option<CodedValue<T>>,
}

struct CodedValue<T> {
    value: T,
    code: u32,
}

impl<T: Copy + Ord + Hash> LabelCoder<T> {
    fn new() -> Self {
        Self { values: Vec::new(), codes_by_value: None, previous: None }
    }

    #[inline]
    fn code(&mut self, value: T) -> u32 {
        if let Some(previous) = &self.previous
            && previous.value == value
        {
            return previous.code;
        }
        let unused_code = self.values.len() as u32;
        let is_still_sorted = self.codes_by_value.is_none() && self.values.last().is_none_or(|last| *last < value);
        let code =
            if is_still_sorted { unused_code } else { *self.codes_by_value().entry(value).or_insert(unused_code) };
        if code == unused_code {
            self.values.push(value);
        }
        self.previous = Some(CodedValue { value, code });
        code
    }

    #[inline]
    fn codes_by_value(&mut self) -> &mut HashMap<T, u32> {
        self.codes_by_value.get_or_insert_with(|| self.values.iter().copied().zip(0..).collect())
    }
}
