//! Bounded parameters as unbounded angles, for an optimiser that knows no bounds.
//!
//! Each parameter is put on a scale where the likelihood is near quadratic, and that scale is written
//! `low + (high − low)·sin²u`. In the angle `u` an optimum on a bound is an ordinary stationary point.

use super::jet::{Jet, Real, Slopes};

#[derive(Debug, Clone, Copy)]
pub enum Scale {
    Linear,
    Log,
    /// `−ln(1 + 1/θ)`: logarithmic for a small weight, and linear in the variance `1/θ` for a large one.
    Weight,
}

impl Scale {
    fn straighten(self, parameter: f64) -> f64 {
        match self {
            Self::Linear => parameter,
            Self::Log => parameter.ln(),
            Self::Weight => -parameter.recip().ln_1p(),
        }
    }

    /// The inverse of [`Self::straighten`], with its derivatives.
    fn parameter(self, x: f64) -> Slopes {
        match self {
            Self::Linear => Slopes { value: x, first: 1.0, second: 0.0 },
            Self::Log => Slopes { value: x.exp(), first: x.exp(), second: x.exp() },
            Self::Weight => {
                let value = (-x).exp_m1().recip();
                let first = value * (1.0 + value);
                Slopes { value, first, second: first * (1.0 + 2.0 * value) }
            }
        }
    }
}

/// A parameter that is free between two bounds.
#[derive(Debug, Clone, Copy)]
pub struct FreeParameter {
    /// Its place among the likelihood's parameters.
    pub index: usize,
    pub low: f64,
    pub high: f64,
    pub scale: Scale,
}

impl FreeParameter {
    /// It is never quite on a bound, where the gradient in `u` vanishes whichever way the likelihood slopes.
    pub(super) fn angle(&self, parameter: f64) -> f64 {
        let low = self.scale.straighten(self.low);
        let high = self.scale.straighten(self.high);
        let share = (self.scale.straighten(parameter.clamp(self.low, self.high)) - low) / (high - low);
        share.clamp(1e-6, 1.0 - 1e-6).sqrt().asin()
    }

    /// The parameter, with its derivatives in the angle.
    pub(super) fn at_angle(&self, angle: f64) -> Jet<1, 1> {
        let low = self.scale.straighten(self.low);
        let high = self.scale.straighten(self.high);
        let span = high - low;
        let (sin, cos) = angle.sin_cos();
        // Measured from the nearer end, to keep the digits that tell a parameter from its bound.
        let value = if sin * sin < 0.5 { low + span * sin * sin } else { high - span * cos * cos };
        let x = Slopes { value, first: 2.0 * span * sin * cos, second: 2.0 * span * (cos * cos - sin * sin) };
        Jet::variable(0, angle).through(x).through(self.scale.parameter(value))
    }

    /// The bound that a Newton step in this parameter alone would cross, from a value within rounding of it.
    /// `likelihood` has the derivatives in this parameter.
    pub(super) fn binding_bound(&self, parameter: f64, likelihood: Slopes) -> Option<f64> {
        let x = self.scale.straighten(parameter);
        let map = self.scale.parameter(x);
        let slope = likelihood.first * map.first;
        let bend = likelihood.second * map.first * map.first + likelihood.first * map.second;
        let bound = if slope > 0.0 { self.high } else { self.low };
        let distance = (self.scale.straighten(bound) - x).abs();
        (distance < 1e-4 && slope.abs() > -bend * distance).then_some(bound)
    }
}
