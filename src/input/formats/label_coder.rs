//! Numbering a column's distinct values in order of first appearance.

use std::borrow::Cow;
use std::hash::Hash;

use hashbrown::HashMap;
use polars::prelude::StringChunked;

use crate::panel::labels::{Coded, MISSING};

/// `spell` is called once for each distinct value.
pub fn encode<'a, T: Copy + Ord + Hash>(
    cells: impl Iterator<Item = Option<T>>,
    spell: impl Fn(T) -> Cow<'a, str>,
) -> Coded {
    let mut codes = Vec::with_capacity(cells.size_hint().0);
    let mut coder = LabelCoder { values: Vec::new(), codes_by_value: None, previous: None };
    // polars' iterators run faster under `for_each` than in a `for` loop.
    cells.for_each(|cell| codes.push(cell.map_or(MISSING, |value| coder.code(value))));
    Coded { codes, labels: coder.values.into_iter().map(spell).collect() }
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
