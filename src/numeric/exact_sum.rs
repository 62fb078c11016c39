//! A sum that does not depend on the order of its terms, and in which a term and its opposite cancel to nothing.

use std::iter::Sum;
use std::ops::{AddAssign, SubAssign};

const FRACTION_BITS: u32 = 50;
const UNITS_IN_ONE: f64 = (1_u64 << FRACTION_BITS) as f64;
/// Adding `1.5·2⁵²` to a number under [`GREATEST_SPLIT`] rounds it, and leaves the whole number in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
const GREATEST_SPLIT: f64 = (1_u64 << 51) as f64;
/// The parts of so many terms add up within an `i64`.
const TERMS_IN_A_BLOCK: usize = 1 << 10;

/// In fixed point: each term is rounded to 2⁻⁵⁰, and must be under 2⁶³.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ExactSum(i128);

/// The nearest whole number and the rest in units of 2⁻⁵⁰, by steps that the processor takes several at a time.
#[inline]
fn split(term: f64) -> [i64; 2] {
    let rounded = |number: f64| (number + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64;
    let rest = term - ((term + ROUNDER) - ROUNDER);
    [rounded(term), rounded(rest * UNITS_IN_ONE)]
}

impl ExactSum {
    pub fn value(self) -> f64 {
        self.0 as f64 / UNITS_IN_ONE
    }

    #[inline]
    fn of_parts([whole, units]: [i64; 2]) -> Self {
        Self((i128::from(whole) << FRACTION_BITS) + i128::from(units))
    }

    /// The same as adding each finite term in turn.
    pub fn of_finite(terms: &[f64]) -> Self {
        let of_block = |terms: &[f64]| {
            let mut sums = [0; 2];
            let mut has_huge = false;
            for &term in terms {
                let is_usual = term.abs() < GREATEST_SPLIT;
                has_huge |= !is_usual & term.is_finite();
                let [whole, units] = split(if is_usual { term } else { 0.0 });
                sums = [sums[0] + whole, sums[1] + units];
            }
            if has_huge { terms.iter().copied().filter(|term| term.is_finite()).sum() } else { Self::of_parts(sums) }
        };
        terms.chunks(TERMS_IN_A_BLOCK).map(of_block).sum()
    }
}

impl From<f64> for ExactSum {
    #[inline]
    fn from(term: f64) -> Self {
        Self::of_parts(if term.abs() < GREATEST_SPLIT { split(term) } else { [term as i64, 0] })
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

    #[test]
    fn a_column_sums_as_its_finite_terms_do_one_by_one() {
        let mut terms: Vec<f64> =
            (0..5000).map(|step| (f64::from(step) * 0.37).sin() * 10_f64.powi(step % 15)).collect();
        terms.extend([f64::NAN, 0.5, 1.5, -2.5, f64::INFINITY]);
        for huge in [0.0, 3e18] {
            terms[2000] = huge;
            let one_by_one: ExactSum = terms.iter().copied().filter(|term| term.is_finite()).sum();
            assert_eq!(ExactSum::of_finite(&terms), one_by_one);
        }
    }
}
