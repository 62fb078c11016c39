//! Four numbers worked on at once.
//!
//! A formula written over [`Number`] serves one policy with `f64`, and four with [`Quad`]. Every operation is the plain
//! IEEE one in each lane, so the results have the same bits whichever instructions [`vectorised`] finds.

use std::ops::{Add, Div, Mul, Neg, Sub};

pub const LANES: usize = 4;

/// Runs `work` with the processor's 256-bit instructions, if it has them. They reach only the code that is inlined
/// into `work`, which is why so much below it is `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(avx2, work);
    }
    work()
}

pub trait Number:
    Copy
    + Default
    + Send
    + Sync
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self;
    fn any(self, test: impl Fn(f64) -> bool) -> bool;

    #[inline(always)]
    fn map(self, f: impl Fn(f64) -> f64) -> Self {
        self.zip(
            self,
            #[inline(always)]
            |x, _| f(x),
        )
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.map(f64::recip)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.map(f64::sqrt)
    }
}

impl Number for f64 {
    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        f(self, other)
    }

    #[inline(always)]
    fn any(self, test: impl Fn(f64) -> bool) -> bool {
        test(self)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Quad(pub [f64; LANES]);

impl Quad {
    #[inline(always)]
    pub fn total(self) -> f64 {
        let [a, b, c, d] = self.0;
        (a + b) + (c + d)
    }
}

impl Number for Quad {
    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let [x, y] = [self.0, other.0];
        Self([f(x[0], y[0]), f(x[1], y[1]), f(x[2], y[2]), f(x[3], y[3])])
    }

    #[inline(always)]
    fn any(self, test: impl Fn(f64) -> bool) -> bool {
        let [a, b, c, d] = self.0;
        test(a) | test(b) | test(c) | test(d)
    }
}

impl From<f64> for Quad {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; LANES])
    }
}

impl Neg for Quad {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(f64::neg)
    }
}

/// An operation works with another quad, or with one number for every lane.
macro_rules! lane_by_lane {
    ($($operator:ident::$method:ident),*) => {$(
        impl<T: Into<Quad>> $operator<T> for Quad {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.zip(other.into(), $operator::$method)
            }
        }
    )*};
}

lane_by_lane!(Add::add, Sub::sub, Mul::mul, Div::div);
