//! A sum that does not depend on the order of its terms, and in which a term and its opposite cancel to nothing.

use std::iter::Sum;
use std::ops::{AddAssign, SubAssign};

const FRACTION_BITS: u32 = 50;
const UNITS_IN_ONE: f64 = (1_u64 << FRACTION_BITS) as f64;

/// In fixed point: each term is cut off at 2⁻⁵⁰, and must be under 2⁶³.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ExactSum(i128);

impl ExactSum {
    pub fn value(self) -> f64 {
        self.0 as f64 / UNITS_IN_ONE
    }
}

impl From<f64> for ExactSum {
    /// By way of two `i64`s, since the processor has no instruction for an `i128`.
    #[inline]
    fn from(term: f64) -> Self {
        let whole = term as i64;
        let fraction = ((term - whole as f64) * UNITS_IN_ONE) as i64;
        Self((i128::from(whole) << FRACTION_BITS) + i128::from(fraction))
    }
}

impl<T: Into<Self>> AddAssign<T> for ExactSum {
    #[inline]
    fn add_assign(&mut self, term: T) {
        self.0 = self.0.saturating_add(term.into().0);
    }
}

impl<T: Into<Self>> SubAssign<T> for ExactSum {
    #[inline]
    fn sub_assign(&mut self, term: T) {
        self.0 = self.0.saturating_sub(term.into().0);
    }
}

impl<T: Into<Self>> Sum<T> for ExactSum {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.for_each(|term| sum += term);
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_does_not_show_and_opposites_cancel() {
        let terms = [1e15, 0.1, -1e15, 0.25, 1e-9, -0.1, -1e-9];
        assert_ne!(terms.iter().sum::<f64>(), 0.25);
        assert_eq!(terms.into_iter().sum::<ExactSum>().value(), 0.25);
        assert_eq!(terms.into_iter().rev().sum::<ExactSum>().value(), 0.25);
    }
}
