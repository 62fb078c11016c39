//! The fitted parameters of one half of a state-space model, and the bounds that they keep to.

use serde::{Deserialize, Serialize};

use super::filter::{Ageing, Drift, Filter};
use crate::credibility::estimation::likelihood::{Half, PRIOR_WEIGHT};
use crate::credibility::parameters::{AgeingTest, Bounds, Parameter, Status};
use crate::numeric::optimise::Point;
use crate::numeric::special::two_sided_p;
use crate::tariff::glms::LEAST_DISPERSION;

pub const PSI_BOUNDS: Bounds = Bounds { low: LEAST_DISPERSION, high: 1e3 };

/// Bounds `α₁` for frequency, and `α₂ − 1` for severity, whose effect needs a variance unless it is only discounted.
pub fn prior_weight_bounds(half: Half, drift: Drift) -> Bounds {
    match (half, drift) {
        (Half::Frequency, _) => Bounds { low: 1e-3, high: 1e6 },
        (Half::Severity, Drift::Discount) => Bounds { low: 1e-6, high: 1e6 },
        (Half::Severity, _) => Bounds { low: 1.0 + 1e-6, high: 1.0 + 1e6 },
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HalfFit {
    pub q: Parameter,
    pub alpha0: Parameter,
    /// Severity only.
    pub psi: Option<Parameter>,
    pub loglik: f64,
    /// The best likelihood with `q = 1`, where `q` was estimated.
    pub loglik_without_ageing: Option<f64>,
    pub observations: usize,
}

impl HalfFit {
    /// Parameters that are chosen and not estimated. They have seen no rows.
    pub fn given(q: f64, alpha0: f64, psi: Option<f64>) -> Self {
        Self {
            q: Parameter::fixed(q),
            alpha0: Parameter::fixed(alpha0),
            psi: psi.map(Parameter::fixed),
            loglik: 0.0,
            loglik_without_ageing: None,
            observations: 0,
        }
    }

    pub fn half(&self) -> Half {
        if self.psi.is_some() { Half::Severity } else { Half::Frequency }
    }

    /// The frequency likelihood ignores the last coordinate.
    pub fn point(&self) -> Point {
        [self.q.value, self.alpha0.value - self.half().alpha_offset(), self.psi.map_or(1.0, |psi| psi.value)]
    }

    pub fn filter(&self, ageing: Ageing) -> Filter {
        Filter::new(ageing, self.q.value, self.point()[PRIOR_WEIGHT])
    }

    pub fn parameter_count(&self) -> usize {
        let parameters = [Some(self.q), Some(self.alpha0), self.psi];
        parameters.iter().flatten().filter(|parameter| parameter.status != Status::Fixed).count()
    }

    /// `q = 1` lies on a boundary, so the χ²₁ p-value is halved.
    pub fn ageing_test(&self) -> Option<AgeingTest> {
        let ratio = (2.0 * (self.loglik - self.loglik_without_ageing?)).max(0.0);
        Some(AgeingTest { ratio, p_value: 0.5 * two_sided_p(ratio.sqrt(), None) })
    }
}
