//! The measure by which forecasts are fitted and judged: Tweedie's deviance, with power `p = 1.5` for amounts and
//! `p = 1`, which is Poisson's, for counts alone.

use super::filters::filter::State;
use crate::numeric::elementary::ln;
use crate::numeric::jet::Slopes;
use crate::numeric::quad::Number;
use crate::tariff::glms::Tariff;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deviance {
    Poisson,
    Tweedie,
}

impl Deviance {
    pub fn of(tariff: &Tariff) -> Self {
        if tariff.has_amounts() { Self::Tweedie } else { Self::Poisson }
    }

    /// `2·(y·ln(y/m) − (y − m))`, or `4·(√y − √m)² / √m`.
    #[inline]
    pub fn between(self, outcome: f64, mean: f64) -> f64 {
        match self {
            Self::Poisson => 2.0 * (mean - outcome + if outcome > 0.0 { outcome * (outcome / mean).ln() } else { 0.0 }),
            Self::Tweedie if outcome > 0.0 => 4.0 * (outcome.sqrt() - mean.sqrt()).powi(2) / mean.sqrt(),
            Self::Tweedie => 4.0 * mean.sqrt(),
        }
    }

    /// The ratio `y/m` with the weight `w = m^(2−p)` that its variance gives it.
    #[inline]
    pub fn evidence(self, outcome: f64, mean: f64) -> State {
        match self {
            Self::Poisson => State { total: outcome, weight: mean },
            Self::Tweedie => State { total: outcome / mean.sqrt(), weight: mean.sqrt() },
        }
    }

    /// How much half the deviance of a row grows when its mean is multiplied by `f`, with its slopes in `f`. For a
    /// ratio `r` that is `w·(f − 1 − r·ln f)`, or `2w·(r/√f + √f − r − 1)`.
    #[inline(always)]
    pub fn half_growth<N: Number>(self, State { total, weight }: State<N>, f: N) -> Slopes<N> {
        let per_f = f.recip();
        let actual = total * per_f;
        match self {
            Self::Poisson => {
                Slopes { value: weight * (f - 1.0) - total * ln(f), first: weight - actual, second: actual * per_f }
            }
            Self::Tweedie => {
                let root = f.sqrt();
                let per_root = root * per_f;
                Slopes {
                    value: ((actual + weight) * root - total - weight) * 2.0,
                    first: (weight - actual) * per_root,
                    second: (actual * 1.5 - weight * 0.5) * per_f * per_root,
                }
            }
        }
    }

    /// The squared Pearson residual of a row whose mean is multiplied by `f`: `w·(r − f)² / fᵖ`. Without weight, 0.
    #[inline(always)]
    pub fn pearson<N: Number>(self, State { total, weight }: State<N>, f: N) -> N {
        let variance = if self == Self::Poisson { f } else { f * f.sqrt() };
        let residual = total - weight * f;
        (residual * residual / (weight * variance))
            .zip(weight, |square, weight| if weight > 0.0 { square } else { 0.0 })
    }
}
