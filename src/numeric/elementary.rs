//! `ln` and `exp` for the hot loops, each within three units in the last place. A call to the C library takes one
//! number at a time, and empties the registers that hold the derivatives.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::quad::Number;

const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;
/// 2⁵²: the last bit of a number just above it is worth 1.
const WHOLE_NUMBERS: f64 = (1_u64 << MANTISSA_BITS) as f64;

#[inline(always)]
pub fn ln_1p<N: Number>(x: N) -> N {
    if x.any(|x| !(-0.999..=1e300).contains(&x)) {
        return by_the_library(x, f64::ln_1p);
    }
    ln_of_sum(x + 1.0, x)
}

#[inline(always)]
pub fn ln<N: Number>(x: N) -> N {
    if x.any(|x| !(1e-300..=1e300).contains(&x)) {
        return by_the_library(x, f64::ln);
    }
    ln_of_sum(x, x - 1.0)
}

/// It is for numbers at the edge of the range. If it were inlined, the compiler would make its calls for every number.
#[cold]
#[inline(never)]
fn by_the_library<N: Number>(x: N, function: fn(f64) -> f64) -> N {
    x.map(function)
}

/// `excess` is `sum − 1`, with whatever digits the sum has lost.
///
/// `sum = 2^k·(1 + f)` with `1 + f` between √½ and √2, and `ln(1 + f) = 2·(s + s³/3 + s⁵/5 + …)` for `s = f/(2 + f)`.
#[inline(always)]
fn ln_of_sum<N: Number>(sum: N, excess: N) -> N {
    let biased_k = |sum: f64| (sum.to_bits() + (1_f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> MANTISSA_BITS;
    let k =
        sum.map(|sum| f64::from_bits(biased_k(sum) | WHOLE_NUMBERS.to_bits())) - (WHOLE_NUMBERS + EXPONENT_BIAS as f64);
    let scaled = sum.map(|sum| f64::from_bits(sum.to_bits() + 1_f64.to_bits() - (biased_k(sum) << MANTISSA_BITS)));
    let f = k.zip(excess, |k, excess| if k == 0.0 { excess } else { 0.0 })
        + k.zip(scaled - 1.0, |k, f| if k == 0.0 { 0.0 } else { f });
    let s = f / (f + 2.0);
    let s2 = s * s;
    let s4 = s2 * s2;
    let pair = |power: f64| s2 * (2.0 / (power + 2.0)) + 2.0 / power;
    let tail = pair(3.0) + s4 * pair(7.0) + s4 * s4 * (pair(11.0) + s4 * (pair(15.0) + s4 * pair(19.0)));
    k * LN_2 + (s * 2.0 + s * s2 * tail)
}

/// `exp`, kept far enough from 0 and infinity that products of a few stay finite.
///
/// It is `2^k·exp(r)` with `r = x − k·ln 2` within `½·ln 2` of 0, where 14 terms of the series suffice.
#[inline(always)]
pub fn bounded_exp<N: Number>(x: N) -> N {
    // `ln 2` in two parts, the first so short that its product with `k` is exact.
    const LN_2_HEAD: f64 = 0.693_147_180_369_123_8;
    const LN_2_TAIL: f64 = 1.908_214_929_270_587_7e-10;
    // Adding this rounds to a whole number, and leaves that number with its bias in the last bits.
    const ROUNDER: f64 = 1.5 * WHOLE_NUMBERS + EXPONENT_BIAS as f64;
    let x = x.map(|x| x.clamp(-150.0, 150.0));
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * LN_2_HEAD - k * LN_2_TAIL;
    let r2 = r * r;
    let r4 = r2 * r2;
    // `1/n! + r/(n + 1)!`
    let pair = |n: f64, factorial: f64| r * (1.0 / (factorial * (n + 1.0))) + 1.0 / factorial;
    let low = pair(2.0, 2.0) + r2 * pair(4.0, 24.0);
    let middle = pair(6.0, 720.0) + r2 * pair(8.0, 40_320.0);
    let high = pair(10.0, 3_628_800.0) + r2 * pair(12.0, 479_001_600.0);
    let series = (r + r2 * (low + r4 * (middle + r4 * high))) + 1.0;
    series * rounded.map(|rounded| f64::from_bits(rounded.to_bits() << MANTISSA_BITS))
}
