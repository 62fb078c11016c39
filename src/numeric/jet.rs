//! Exact first and second derivatives, carried through a formula by the chain rule.
//!
//! The filters and densities are written once over [`Real`]: with `f64` they price, with a [`Jet`] they give the
//! likelihood's gradient and Hessian.

use std::ops::{Add, Mul, Sub};

/// A function of one argument at a point.
#[derive(Debug, Clone, Copy)]
pub struct Slopes {
    pub value: f64,
    pub first: f64,
    pub second: f64,
}

/// A function of two arguments `x` and `y` at a point.
#[derive(Debug, Clone, Copy, Default)]
pub struct Partials {
    pub value: f64,
    pub x: f64,
    pub y: f64,
    pub xx: f64,
    pub xy: f64,
    pub yy: f64,
}

pub trait Real:
    Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn constant(value: f64) -> Self;
    fn value(self) -> f64;
    /// `f(self)`, given `f` and its derivatives here.
    fn through(self, f: Slopes) -> Self;
    /// `f(arguments)`, given its value, gradient and Hessian here.
    fn through_all<const N: usize>(arguments: [Self; N], value: f64, first: [f64; N], second: [[f64; N]; N]) -> Self;

    /// `f(self, y)`, given `f` and its partial derivatives here.
    #[inline(always)]
    fn through_both(self, y: Self, f: Partials) -> Self {
        Self::through_all([self, y], f.value, [f.x, f.y], [[f.xx, f.xy], [f.xy, f.yy]])
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        let value = 1.0 / self.value();
        self.through(Slopes { value, first: -value * value, second: 2.0 * value * value * value })
    }

    /// `1 − self`.
    #[inline(always)]
    fn complement(self) -> Self {
        self * -1.0 + 1.0
    }
}

impl Real for f64 {
    fn constant(value: f64) -> Self {
        value
    }

    fn value(self) -> f64 {
        self
    }

    fn through(self, f: Slopes) -> Self {
        f.value
    }

    #[inline(always)]
    fn through_all<const N: usize>(_: [Self; N], value: f64, _: [f64; N], _: [[f64; N]; N]) -> Self {
        value
    }
}

/// A value with its gradient in `K` parameters and the `H = K(K+1)/2` entries of its Hessian's lower triangle.
#[derive(Debug, Clone, Copy)]
pub struct Jet<const K: usize, const H: usize> {
    pub value: f64,
    pub gradient: [f64; K],
    lower: [f64; H],
}

impl<const K: usize, const H: usize> Jet<K, H> {
    pub fn variable(index: usize, value: f64) -> Self {
        let mut jet = Self::constant(value);
        jet.gradient[index] = 1.0;
        jet
    }

    pub fn hessian(&self, i: usize, j: usize) -> f64 {
        let row = i.max(j);
        self.lower[row * (row + 1) / 2 + i.min(j)]
    }

    /// `second` gets a parameter pair and that pair's place in `lower`.
    #[inline(always)]
    fn build(value: f64, first: impl Fn(usize) -> f64, second: impl Fn(usize, usize, usize) -> f64) -> Self {
        let mut jet = Self::constant(value);
        for i in 0..K {
            jet.gradient[i] = first(i);
            for j in 0..i + 1 {
                let slot = i * (i + 1) / 2 + j;
                jet.lower[slot] = second(i, j, slot);
            }
        }
        jet
    }
}

impl<const K: usize, const H: usize> Real for Jet<K, H> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value, gradient: [0.0; K], lower: [0.0; H] }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn through(self, f: Slopes) -> Self {
        let g = self.gradient;
        Self::build(f.value, |i| f.first * g[i], |i, j, slot| f.first * self.lower[slot] + f.second * g[i] * g[j])
    }

    #[inline(always)]
    fn through_all<const N: usize>(arguments: [Self; N], value: f64, first: [f64; N], second: [[f64; N]; N]) -> Self {
        let mut jet = Self::constant(value);
        for m in 0..N {
            // How the slope in this argument moves with each parameter.
            let mut moved = [0.0; K];
            for (n, other) in arguments.iter().enumerate() {
                for (i, moved) in moved.iter_mut().enumerate() {
                    let part = second[m][n] * other.gradient[i];
                    *moved = if n == 0 { part } else { *moved + part };
                }
            }
            let argument = &arguments[m];
            let part = Self::build(
                value,
                |i| first[m] * argument.gradient[i],
                |i, j, slot| first[m] * argument.lower[slot] + moved[i] * argument.gradient[j],
            );
            jet = if m == 0 { part } else { Self { value, ..jet + part } };
        }
        jet
    }
}

impl<const K: usize, const H: usize> Add for Jet<K, H> {
    type Output = Self;

    #[inline(always)]
    fn add(self, y: Self) -> Self {
        Self::build(
            self.value + y.value,
            |i| self.gradient[i] + y.gradient[i],
            |_, _, slot| self.lower[slot] + y.lower[slot],
        )
    }
}

impl<const K: usize, const H: usize> Sub for Jet<K, H> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, y: Self) -> Self {
        Self::build(
            self.value - y.value,
            |i| self.gradient[i] - y.gradient[i],
            |_, _, slot| self.lower[slot] - y.lower[slot],
        )
    }
}

impl<const K: usize, const H: usize> Mul for Jet<K, H> {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule is a sum")]
    fn mul(self, y: Self) -> Self {
        let gx = self.gradient;
        let gy = y.gradient;
        Self::build(
            self.value * y.value,
            |i| gx[i] * y.value + self.value * gy[i],
            |i, j, slot| self.lower[slot] * y.value + self.value * y.lower[slot] + gx[i] * gy[j] + gx[j] * gy[i],
        )
    }
}

impl<const K: usize, const H: usize> Add<f64> for Jet<K, H> {
    type Output = Self;

    #[inline(always)]
    fn add(self, y: f64) -> Self {
        Self { value: self.value + y, ..self }
    }
}

impl<const K: usize, const H: usize> Mul<f64> for Jet<K, H> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, y: f64) -> Self {
        Self::build(self.value * y, |i| self.gradient[i] * y, |_, _, slot| self.lower[slot] * y)
    }
}
