//! The one-step log densities, without the terms that no parameter touches.

use statrs::function::factorial::ln_factorial;

use super::filter::State;
use super::jet::{Partials, Real};
use super::special::{ln_1p, ln_gamma_ratio, ln_gamma_slopes, ln_rising_factorial};

/// Negative binomial with size `a` and mean `λ·a/b`:
/// `ln Γ(a + N) − ln Γ(a) − a·ln(1 + λ/b) − N·ln(b + λ)`, to which [`count_constant`] belongs.
#[inline(always)]
pub fn count_kernel<T: Real>(aged: State<T>, count: u32, lambda: f64) -> T {
    let (a, b) = (aged.total.value(), aged.weight.value());
    let (near, far) = (1.0 / b, 1.0 / (b + lambda));
    let (growth, gap) = (ln_1p(lambda * near), lambda * near * far);
    let mut f = Partials { value: -a * growth, x: -growth, y: a * gap, xx: 0.0, xy: gap, yy: -a * gap * (near + far) };
    if count > 0 {
        let (n, rising) = (f64::from(count), ln_rising_factorial(a, count));
        f.value += rising.value + n * far.ln();
        f.x += rising.first;
        f.xx += rising.second;
        f.y -= n * far;
        f.yy += n * far * far;
    }
    aged.total.through_both(aged.weight, f)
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
    let (ratio, own) = (ln_gamma_ratio(c, shape), ln_gamma_slopes(shape));
    Partials {
        value: own.value - ratio.value,
        x: -ratio.x,
        y: own.first - ratio.y,
        xx: -ratio.xx,
        xy: -ratio.xy,
        yy: own.second - ratio.yy,
    }
}

/// `z = S/(d·μ·ψ)` is beta prime with shapes `w = N/ψ` and `c`:
/// `−w·ln(1 + 1/z) − c·ln(1 + z) − ln B(w, c)`, to which `−ln S` belongs. `ln_beta` is [`ln_beta`] or a cache of it.
#[inline(always)]
pub fn amount_kernel<T: Real>(aged: State<T>, evidence: State<T>, ln_beta: impl FnOnce(f64, f64) -> Partials) -> T {
    let (c, shape) = (aged.weight + 1.0, evidence.weight);
    let (d, y) = (aged.total.value(), evidence.total.value());
    // ln(1 + u/v) as a function of (u, v).
    let ln_1p_ratio = |u: f64, v: f64| {
        let (near, far) = (1.0 / v, 1.0 / (u + v));
        let (gap, bend) = (u * near * far, -far * far);
        Partials { value: ln_1p(u * near), x: far, y: -gap, xx: bend, xy: bend, yy: gap * (near + far) }
    };
    let above = evidence.total.through_both(aged.total, ln_1p_ratio(y, d));
    let below = aged.total.through_both(evidence.total, ln_1p_ratio(d, y));
    (shape * below + c * above + c.through_both(shape, ln_beta(c.value(), shape.value()))) * -1.0
}
