//! The one-step log densities, without the terms that no parameter touches. Each comes with its derivatives, which
//! the compiler drops where only the value is used.

use statrs::function::factorial::ln_factorial;
use statrs::function::gamma::ln_gamma;

use crate::credibility::filters::filter::State;
use crate::numeric::elementary::ln_1p;
use crate::numeric::jet::{Partials, Real, Slopes};
use crate::numeric::quad::Number;
use crate::numeric::special::{ln_gamma_ratio, ln_gamma_slopes, ln_rising_factorial};

/// Negative binomial with size `a` and mean `λ·a/b`, as a function of `a` and `b`:
/// `ln Γ(a + N) − ln Γ(a) − a·ln(1 + λ/b) − N·ln(b + λ)`, to which [`count_constant`] belongs.
#[inline(always)]
pub fn count_kernel(aged: State, count: u32, lambda: f64) -> Partials {
    let f = no_claim_kernel(aged, lambda);
    if count == 0 { f } else { f + claims_kernel(aged, count, lambda) }
}

/// The part of [`count_kernel`] that every row has.
#[inline(always)]
pub fn no_claim_kernel<N: Number>(State { total: a, weight: b }: State<N>, lambda: N) -> Partials<N> {
    let near = b.recip();
    let far = (b + lambda).recip();
    let growth = ln_1p(lambda * near);
    let gap = lambda * near * far;
    Partials { value: -a * growth, x: -growth, y: a * gap, xx: N::default(), xy: gap, yy: -a * gap * (near + far) }
}

/// The rest of it.
#[inline(always)]
pub fn claims_kernel(State { total: a, weight: b }: State, count: u32, lambda: f64) -> Partials {
    let n = f64::from(count);
    let rising = ln_rising_factorial(a, count);
    let far = 1.0 / (b + lambda);
    Partials {
        value: rising.value + n * far.ln(),
        x: rising.first,
        y: -n * far,
        xx: rising.second,
        xy: 0.0,
        yy: n * far * far,
    }
}

/// `N·ln λ − ln N!`.
#[inline]
pub fn count_constant(count: u32, lambda: f64) -> f64 {
    match count {
        0 => 0.0,
        1 => lambda.ln(),
        _ => f64::from(count) * lambda.ln() - ln_factorial(count.into()),
    }
}

/// `ln B(shape, c)` with its partial derivatives in `c` and `shape`.
pub fn ln_beta(c: f64, shape: f64) -> Partials {
    let ratio = ln_gamma_ratio(c, shape);
    let of_shape = ln_gamma_slopes(shape);
    Partials {
        value: of_shape.value - ratio.value,
        x: -ratio.x,
        y: of_shape.first - ratio.y,
        xx: -ratio.xx,
        xy: -ratio.xy,
        yy: of_shape.second - ratio.yy,
    }
}

/// The same where no derivative is read.
#[inline(always)]
pub fn ln_beta_alone(c: f64, shape: f64) -> Partials {
    Partials { value: ln_gamma(shape) - ln_gamma_ratio(c, shape).value, ..Partials::default() }
}

/// What the density of an amount needs of `z = y/d`, where `y = S/(μψ)`.
struct Ratio<N> {
    per_y: N,
    per_d: N,
    /// `ln(1 + z)`, and its slope in `ln z`.
    above: N,
    high: N,
    /// `ln(1 + 1/z)`, and minus its slope in `ln z`.
    below: N,
    low: N,
}

impl<N: Number> Ratio<N> {
    #[inline(always)]
    fn new(y: N, d: N) -> Self {
        let per_y = y.recip();
        let per_d = d.recip();
        let per_sum = (y + d).recip();
        Self { per_y, per_d, above: ln_1p(y * per_d), high: y * per_sum, below: ln_1p(d * per_y), low: d * per_sum }
    }
}

/// `z` is beta prime with shapes `w = N/ψ` and `c`: `−w·ln(1 + 1/z) − c·ln(1 + z) − ln B(w, c)`, to which `−ln S`
/// belongs. `ln_beta` is [`ln_beta`] or a cache of it.
#[inline(always)]
pub fn amount_kernel<T: Real>(
    aged: State<T>,
    evidence: State<T>,
    ln_beta: impl FnOnce(T::Number, T::Number) -> Partials<T::Number>,
) -> T {
    let Ratio { per_y, per_d, above, high, below, low } = Ratio::new(evidence.total.value(), aged.total.value());
    let c = aged.weight.value() + 1.0;
    let w = evidence.weight.value();
    let ln_beta = ln_beta(c, w);
    // The value of ln z is never needed, only how it moves.
    let ln_z = evidence.total.through(Slopes { value: 0.0.into(), first: per_y, second: -per_y * per_y })
        - aged.total.through(Slopes { value: 0.0.into(), first: per_d, second: -per_d * per_d });
    let first = [-above - ln_beta.x, -below - ln_beta.y, w * low - c * high];
    let second =
        [[-ln_beta.xx, -ln_beta.xy, -high], [-ln_beta.xy, -ln_beta.yy, low], [-high, low, -(w + c) * high * low]];
    T::through_all([aged.weight, evidence.weight, ln_z], -w * below - c * above - ln_beta.value, first, second)
}
