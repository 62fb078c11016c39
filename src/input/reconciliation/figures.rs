//! The five things that are accounted for.

use std::iter::Sum;
use std::ops::{Add, Sub};

use enum_map::{Enum, EnumMap};
use rayon::prelude::*;
use strum::{Display, VariantArray};

use crate::numeric::exact_sum::ExactSum;

const ROWS_PER_CHUNK: usize = 1 << 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Enum, Display, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Quantity {
    Rows,
    Exposure,
    Claims,
    Cost,
    Premium,
}

/// Exact sums, so that the order of the file does not show in them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Figures(EnumMap<Quantity, ExactSum>);

impl Figures {
    pub fn of(quantity: Quantity, value: f64) -> Self {
        let mut figures = Self::default();
        figures.count(quantity, value);
        figures
    }

    /// The total of a column, at these rows or else at all.
    pub fn of_column(quantity: Quantity, values: &[f64], rows: Option<&[u32]>) -> Self {
        let at_rows = |rows: &[u32]| ExactSum::of_finite(&Vec::from_iter(rows.iter().map(|&row| values[row as usize])));
        let mut figures = Self::default();
        figures.0[quantity] = match rows {
            Some(rows) => rows.par_chunks(ROWS_PER_CHUNK).map(at_rows).sum(),
            None => values.par_chunks(ROWS_PER_CHUNK).map(ExactSum::of_finite).sum(),
        };
        figures
    }

    /// A cell that is empty, or is no number, counts as nothing.
    #[inline]
    pub fn count(&mut self, quantity: Quantity, value: f64) {
        if value != 0.0 && value.is_finite() {
            self.0[quantity] += value;
        }
    }

    pub fn get(&self, quantity: Quantity) -> f64 {
        self.0[quantity].value()
    }

    pub fn only(self, is_wanted: impl Fn(Quantity) -> bool) -> Self {
        Self(self.0.map(|quantity, sum| if is_wanted(quantity) { sum } else { ExactSum::default() }))
    }

    pub fn negated(self) -> Self {
        Self::default() - self
    }
}

impl Add for Figures {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.0.iter_mut().for_each(|(quantity, sum)| *sum += other.0[quantity]);
        self
    }
}

impl Sub for Figures {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        self.0.iter_mut().for_each(|(quantity, sum)| *sum -= other.0[quantity]);
        self
    }
}

impl Sum for Figures {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
