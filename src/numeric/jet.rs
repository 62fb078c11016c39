//! Exact first and second derivatives, carried through a formula by the chain rule.
//!
//! The filters and densities are written once over [`Real`]: with `f64` they price, with a [`Jet`] they give the
//! likelihood's gradient and Hessian, of four policies at once if it is a jet of [`Quad`]s.

use std::ops::{Add, Mul, Sub};

use super::quad::{LANES, Number, Quad};

/// A function of one argument at a point.
#[derive(Debug, Clone, Copy)]
pub struct Slopes<N = f64> {
    pub value: N,
    pub first: N,
    pub second: N,
}

/// A function of two arguments `x` and `y` at a point.
#[derive(Debug, Clone, Copy, Default)]
pub struct Partials<N = f64> {
    pub value: N,
    pub x: N,
    pub y: N,
    pub xx: N,
    pub xy: N,
    pub yy: N,
}

impl Partials<Quad> {
    /// It serves a function that has no version for four at once.
    #[inline(always)]
    pub fn by_lane(mut f: impl FnMut(usize) -> Partials) -> Self {
        let mut all = Self::default();
        for lane in 0..LANES {
            let one = f(lane);
            all.value.0[lane] = one.value;
            all.x.0[lane] = one.x;
            all.y.0[lane] = one.y;
            all.xx.0[lane] = one.xx;
            all.xy.0[lane] = one.xy;
            all.yy.0[lane] = one.yy;
        }
        all
    }
}

impl<N: Number> Add for Partials<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, g: Self) -> Self {
        let Self { value, x, y, xx, xy, yy } = self;
        Self { value: value + g.value, x: x + g.x, y: y + g.y, xx: xx + g.xx, xy: xy + g.xy, yy: yy + g.yy }
    }
}

pub trait Real: Copy + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    type Number: Number;

    fn constant(value: impl Into<Self::Number>) -> Self;
    fn value(self) -> Self::Number;
    fn plus(self, constant: impl Into<Self::Number>) -> Self;
    fn times(self, constant: impl Into<Self::Number>) -> Self;
    /// Where it is raised to `least`, it no longer moves with the parameters.
    fn at_least(self, least: f64) -> Self;
    /// `f(self)`, given `f` and its derivatives here.
    fn through(self, f: Slopes<Self::Number>) -> Self;
    /// `f(arguments)`, given its value, gradient and Hessian here.
    fn through_all<const M: usize>(
        arguments: [Self; M],
        value: Self::Number,
        first: [Self::Number; M],
        second: [[Self::Number; M]; M],
    ) -> Self;

    /// `f(self, y)`, given `f` and its partial derivatives here.
    #[inline(always)]
    fn through_both(self, y: Self, f: Partials<Self::Number>) -> Self {
        Self::through_all([self, y], f.value, [f.x, f.y], [[f.xx, f.xy], [f.xy, f.yy]])
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        let value = self.value().recip();
        self.through(Slopes { value, first: -value * value, second: value * 2.0 * value * value })
    }

    /// `1 − self`.
    #[inline(always)]
    fn complement(self) -> Self {
        self.times(-1.0).plus(1.0)
    }
}

impl<N: Number> Real for N {
    type Number = N;

    #[inline(always)]
    fn constant(value: impl Into<N>) -> Self {
        value.into()
    }

    #[inline(always)]
    fn value(self) -> N {
        self
    }

    #[inline(always)]
    fn plus(self, constant: impl Into<N>) -> Self {
        self + Self::constant(constant)
    }

    #[inline(always)]
    fn times(self, constant: impl Into<N>) -> Self {
        self * Self::constant(constant)
    }

    #[inline(always)]
    fn at_least(self, least: f64) -> Self {
        self.map(|value| if value < least { least } else { value })
    }

    #[inline(always)]
    fn through(self, f: Slopes<N>) -> Self {
        f.value
    }

    #[inline(always)]
    fn through_all<const M: usize>(_: [Self; M], value: N, _: [N; M], _: [[N; M]; M]) -> Self {
        value
    }
}

/// A value with its gradient in `K` parameters and the `H = K(K+1)/2` entries of its Hessian's lower triangle.
#[derive(Debug, Clone, Copy)]
pub struct Jet<const K: usize, const H: usize, N = f64> {
    pub value: N,
    pub gradient: [N; K],
    lower: [N; H],
}

impl<const K: usize, const H: usize, N: Number> Jet<K, H, N> {
    pub fn variable(index: usize, value: f64) -> Self {
        let mut jet = Self::constant(value);
        jet.gradient[index] = 1.0.into();
        jet
    }

    pub fn hessian(&self, i: usize, j: usize) -> N {
        let row = i.max(j);
        self.lower[row * (row + 1) / 2 + i.min(j)]
    }

    /// Each derivative from the same one of `self` and of `other`.
    #[inline(always)]
    fn combined(mut self, other: Self, value: N, derivative: impl Fn(N, N) -> N) -> Self {
        for i in 0..K {
            self.gradient[i] = derivative(self.gradient[i], other.gradient[i]);
        }
        for slot in 0..H {
            self.lower[slot] = derivative(self.lower[slot], other.lower[slot]);
        }
        Self { value, ..self }
    }

    /// Adds `leftᵢ·rightⱼ` to each entry of the Hessian's lower triangle.
    #[inline(always)]
    fn bent(mut self, left: [N; K], right: [N; K]) -> Self {
        for (i, left) in left.into_iter().enumerate() {
            for (j, right) in right.into_iter().enumerate() {
                if j <= i {
                    let slot = i * (i + 1) / 2 + j;
                    self.lower[slot] = self.lower[slot] + left * right;
                }
            }
        }
        self
    }
}

impl<const K: usize, const H: usize> Jet<K, H, Quad> {
    /// Sums the four lanes.
    pub fn total(self) -> Jet<K, H> {
        Jet { value: self.value.total(), gradient: self.gradient.map(Quad::total), lower: self.lower.map(Quad::total) }
    }
}

impl<const K: usize, const H: usize, N: Number> Real for Jet<K, H, N> {
    type Number = N;

    #[inline(always)]
    fn constant(value: impl Into<N>) -> Self {
        Self { value: value.into(), gradient: [0.0.into(); K], lower: [0.0.into(); H] }
    }

    #[inline(always)]
    fn value(self) -> N {
        self.value
    }

    #[inline(always)]
    fn plus(self, constant: impl Into<N>) -> Self {
        Self { value: self.value.plus(constant), ..self }
    }

    #[inline(always)]
    fn times(self, constant: impl Into<N>) -> Self {
        let constant: N = constant.into();
        self.combined(
            self,
            self.value * constant,
            #[inline(always)]
            |derivative, _| derivative * constant,
        )
    }

    #[inline(always)]
    fn at_least(self, least: f64) -> Self {
        if !self.value.any(|value| value < least) {
            return self;
        }
        let if_free = |value: f64, derivative: f64| if value < least { 0.0 } else { derivative };
        self.combined(
            self,
            self.value.at_least(least),
            #[inline(always)]
            |derivative, _| self.value.zip(derivative, if_free),
        )
    }

    #[inline(always)]
    fn through(self, f: Slopes<N>) -> Self {
        Self { value: f.value, ..self.times(f.first).bent(self.times(f.second).gradient, self.gradient) }
    }

    #[inline(always)]
    fn through_all<const M: usize>(arguments: [Self; M], value: N, first: [N; M], second: [[N; M]; M]) -> Self {
        let mut jet = Self::constant(value);
        for m in 0..M {
            // How the slope in this argument moves with each parameter.
            let mut moved = arguments[0].times(second[m][0]);
            for n in 1..M {
                moved = moved + arguments[n].times(second[m][n]);
            }
            let part = arguments[m].times(first[m]).bent(moved.gradient, arguments[m].gradient);
            jet = if m == 0 { part } else { jet + part };
        }
        Self { value, ..jet }
    }
}

impl<const K: usize, const H: usize, N: Number> Add for Jet<K, H, N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, y: Self) -> Self {
        self.combined(y, self.value + y.value, Add::add)
    }
}

impl<const K: usize, const H: usize, N: Number> Sub for Jet<K, H, N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, y: Self) -> Self {
        self.combined(y, self.value - y.value, Sub::sub)
    }
}

impl<const K: usize, const H: usize, N: Number> Mul for Jet<K, H, N> {
    type Output = Self;

    /// `(xy)″ᵢⱼ = x″ᵢⱼ·y + x·y″ᵢⱼ + x′ᵢ·y′ⱼ + y′ᵢ·x′ⱼ`.
    #[inline(always)]
    fn mul(self, y: Self) -> Self {
        let linear = self.times(y.value).add(y.times(self.value));
        Self { value: self.value * y.value, ..linear.bent(self.gradient, y.gradient).bent(y.gradient, self.gradient) }
    }
}
