//! Special functions where statrs has none, or where its own lose accuracy or panic.

use std::f64::consts::SQRT_2;

use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_lr, digamma, ln_gamma};

use super::elementary::ln_1p;
use super::jet::{Partials, Slopes};

/// From here on Stirling's series, cut as below, is good to 1e-15.
const STIRLING_FROM: f64 = 10.0;

/// The standard normal's 97.5% point.
pub const Z_95: f64 = 1.959_963_984_540_054;

/// `R(x) = ln Γ(x) − (x − ½)·ln x + x − ½·ln 2π` and its derivatives.
#[inline(always)]
fn stirling_remainder(x: f64) -> Slopes {
    const TERMS: [f64; 6] = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360_360.0];
    let r = 1.0 / x;
    let mut value = 0.0;
    let mut first = 0.0;
    let mut second = 0.0;
    for (k, term) in TERMS.iter().enumerate().rev() {
        let power = (2 * k + 1) as f64;
        value = value * (r * r) + term;
        first = first * (r * r) - power * term;
        second = second * (r * r) + power * (power + 1.0) * term;
    }
    Slopes { value: value * r, first: first * r * r, second: second * r * r * r }
}

/// `ln Γ(x + y) − ln Γ(x)` with its partial derivatives. Subtracting two log-gammas would leave six good digits at
/// `x = 1e6`, and none in the derivatives.
#[inline(always)]
pub fn ln_gamma_ratio(mut x: f64, y: f64) -> Partials {
    let mut f = Partials::default();
    let mut shifted = 1.0;
    // Γ(x) = Γ(x + 1) / x carries x up to where the series holds.
    while x < STIRLING_FROM {
        let near = 1.0 / x;
        let far = 1.0 / (x + y);
        shifted *= x * far;
        f.x += near - far;
        f.y -= far;
        f.xx += far * far - near * near;
        f.yy += far * far;
        x += 1.0;
    }
    let sum = x + y;
    let near = 1.0 / x;
    let far = 1.0 / sum;
    let growth = ln_1p(y * near);
    let ln_sum = sum.ln();
    let low = stirling_remainder(x);
    let high = stirling_remainder(sum);
    let gap = y * near * far;
    f.value = shifted.ln() + (x - 0.5) * growth + y * (ln_sum - 1.0) + high.value - low.value;
    f.x += growth + 0.5 * gap + high.first - low.first;
    f.y += ln_sum - 0.5 * far + high.first;
    f.xx += -gap * (1.0 + 0.5 * (near + far)) + high.second - low.second;
    f.yy += far + 0.5 * far * far + high.second;
    f.xy = f.yy;
    f
}

/// `ln(a·(a + 1)···(a + n − 1))` with its derivatives in `a`.
#[inline(always)]
pub fn ln_rising_factorial(a: f64, n: u32) -> Slopes {
    if n > 8 {
        return ln_long_rising_factorial(a, n);
    }
    let mut product = 1.0;
    let mut first = 0.0;
    let mut second = 0.0;
    for i in 0..n {
        let term = a + f64::from(i);
        let inverse = 1.0 / term;
        product *= term;
        first += inverse;
        second -= inverse * inverse;
    }
    Slopes { value: product.ln(), first, second }
}

#[inline(never)]
fn ln_long_rising_factorial(a: f64, n: u32) -> Slopes {
    let f = ln_gamma_ratio(a, f64::from(n));
    Slopes { value: f.value, first: f.x, second: f.xx }
}

/// `ln Γ(x)` with the digamma and trigamma functions.
pub fn ln_gamma_slopes(x: f64) -> Slopes {
    Slopes { value: ln_gamma(x), first: digamma(x), second: ln_gamma_ratio(x, 0.0).yy }
}

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z / SQRT_2)
}

/// `P(X ≤ x)` for `X` beta prime with shapes `a` and `b`.
pub fn beta_prime_cdf(a: f64, b: f64, x: f64) -> f64 {
    if x == f64::INFINITY {
        return 1.0;
    }
    // statrs ends its continued fraction after 140 steps without a word, too soon when both shapes are large.
    // There Paulson's cube-root approximation of the F distribution is good to 1e-6.
    if a.min(b) > 1e4 {
        let root = (x * b / a).cbrt();
        let variance_a = 1.0 / (9.0 * a);
        let variance_b = 1.0 / (9.0 * b);
        let spread = (variance_b * root * root + variance_a).sqrt();
        return normal_cdf(((1.0 - variance_b) * root - (1.0 - variance_a)) / spread);
    }
    // x / (1 + x) rounds to 1 long before the upper tail is empty.
    let cdf = if x <= 1.0 {
        checked_beta_reg(a, b, x / (1.0 + x))
    } else {
        checked_beta_reg(b, a, 1.0 / (1.0 + x)).map(|upper| 1.0 - upper)
    };
    cdf.unwrap_or(f64::NAN)
}

/// `P(X ≤ x)` for `X` gamma with this shape and scale 1.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    match x {
        // statrs refuses both ends of the support.
        0.0 => 0.0,
        f64::INFINITY => 1.0,
        // Its series takes √shape steps. Wilson and Hilferty's approximation is good to 1e-7 here.
        _ if shape > 1e5 => {
            let variance = 1.0 / (9.0 * shape);
            normal_cdf(((x / shape).cbrt() - 1.0 + variance) / variance.sqrt())
        }
        _ => checked_gamma_lr(shape, x).unwrap_or(f64::NAN),
    }
}

/// The point where an increasing `cdf` on the positive numbers reaches `p`, by bisection on the logarithm.
pub fn invert_cdf(cdf: impl Fn(f64) -> f64, p: f64, guess: f64) -> f64 {
    let start = guess.clamp(1e-200, 1e200).ln();
    let mut low = start;
    let mut high = start;
    let mut stride = 0.5;
    while cdf(high.exp()) < p {
        if high > 700.0 {
            return f64::INFINITY;
        }
        low = high;
        high += stride;
        stride *= 2.0;
    }
    while cdf(low.exp()) >= p {
        if low < -700.0 {
            return 0.0;
        }
        high = low;
        low -= stride;
        stride *= 2.0;
    }
    while high - low > 1e-11 {
        let middle = 0.5 * (low + high);
        if cdf(middle.exp()) < p {
            low = middle;
        } else {
            high = middle;
        }
    }
    (0.5 * (low + high)).exp()
}

/// Two-sided p-value of a statistic that is normal (`None`) or Student's t with these degrees of freedom.
pub fn two_sided_p(statistic: f64, freedom: Option<f64>) -> f64 {
    match freedom {
        None => erfc(statistic.abs() / SQRT_2),
        Some(df) => checked_beta_reg(0.5 * df, 0.5, df / (df + statistic * statistic)).unwrap_or(f64::NAN),
    }
}

/// Half the width of a 95% interval, in standard errors.
pub fn critical_95(freedom: Option<f64>) -> f64 {
    match freedom {
        None => Z_95,
        Some(_) => invert_cdf(|t| 1.0 - two_sided_p(t, freedom), 0.95, Z_95),
    }
}
