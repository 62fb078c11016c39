//! A fitted GLM: all that pricing, reports and saved models see of a regression.

use serde::{Deserialize, Serialize};

use crate::numeric::special::two_sided_p;

/// Why a column has no coefficient.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dropped {
    Aliased,
    /// The claims lie on one side of it, so its estimate would be infinite.
    NoClaims,
    TooFewClaims,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Coefficient {
    Fitted { estimate: f64, std_error: f64 },
    Dropped { dropped: Dropped },
}

impl Coefficient {
    /// What it adds to the linear predictor: nothing if dropped.
    pub fn effect(self) -> f64 {
        match self {
            Self::Fitted { estimate, .. } => estimate,
            Self::Dropped { .. } => 0.0,
        }
    }

    pub fn dropped(self) -> Option<Dropped> {
        match self {
            Self::Fitted { .. } => None,
            Self::Dropped { dropped } => Some(dropped),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Glm {
    /// One for each design column.
    pub coefficients: Vec<Coefficient>,
    pub dispersion: f64,
    /// Residual degrees of freedom, where the dispersion is estimated and tests use Student's t.
    pub freedom: Option<f64>,
    pub rows: usize,
}

impl Glm {
    pub fn effects(&self) -> Vec<f64> {
        self.coefficients.iter().map(|coefficient| coefficient.effect()).collect()
    }

    pub fn p_value(&self, estimate: f64, std_error: f64) -> f64 {
        two_sided_p(estimate / std_error, self.freedom)
    }

    pub fn parameter_count(&self) -> usize {
        self.coefficients.iter().filter(|coefficient| coefficient.dropped().is_none()).count()
    }
}

/// For each design column, the reason it is left out, if it is.
pub type Exclusions = Vec<Option<Dropped>>;
