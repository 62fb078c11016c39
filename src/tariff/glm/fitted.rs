//! A fitted GLM: all that pricing, reports and saved models see of a regression.

use serde::{Deserialize, Serialize};
use statrs::function::gamma::gamma_ur;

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
    Fitted {
        estimate: f64,
        std_error: f64,
    },
    Dropped {
        dropped: Dropped,
    },
    /// It is held by the user, or as that of an offset.
    Held {
        held: f64,
    },
}

impl Coefficient {
    /// What it adds to the linear predictor: nothing if dropped.
    pub fn effect(self) -> f64 {
        match self {
            Self::Fitted { estimate, .. } => estimate,
            Self::Held { held } => held,
            Self::Dropped { .. } => 0.0,
        }
    }

    pub fn dropped(self) -> Option<Dropped> {
        match self {
            Self::Fitted { .. } | Self::Held { .. } => None,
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
    pub inference: Inference,
}

/// What is known of a fit's precision, with each policy's rows taken together. Empty in a version 1 saved model.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Inference {
    /// There is one for each design column.
    pub robust_errors: Vec<Option<f64>>,
    /// There is one for each term.
    pub tests: Vec<Option<TermTest>>,
    pub smoothings: Vec<Smoothing>,
    /// The columns of levels and flags with too few claiming policies for any error to be trusted.
    pub thin_columns: Vec<usize>,
}

/// It tests whether a whole term matters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TermTest {
    pub df: f64,
    /// χ² on `df` degrees of freedom if it does not.
    pub statistic: f64,
    pub p_value: f64,
}

impl TermTest {
    /// `None` where there is nothing to test.
    pub fn new(statistic: f64, df: f64) -> Option<Self> {
        let is_defined = statistic.is_finite() && df.is_finite() && df > 0.0;
        let chance = || if statistic > 0.0 { gamma_ur(df / 2.0, statistic / 2.0) } else { 1.0 };
        is_defined.then(|| Self { df, statistic, p_value: chance() })
    }
}

/// How far a spline or a shrunken factor was held back.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Smoothing {
    pub term: usize,
    pub penalty: f64,
    /// The penalised ones: a spline's slope is not among them.
    pub columns: usize,
    pub effective_columns: f64,
    /// Each level has one, and a spline has none.
    pub credibilities: Vec<f64>,
    /// It covers a spline's slope and then its other columns, by rows, and is empty for levels.
    pub covariance: Vec<f64>,
}

impl Glm {
    pub fn effects(&self) -> Vec<f64> {
        self.coefficients.iter().map(|coefficient| coefficient.effect()).collect()
    }

    pub fn p_value(&self, estimate: f64, std_error: f64) -> f64 {
        two_sided_p(estimate / std_error, self.freedom)
    }

    /// The robust one where there is one.
    pub fn trusted_error(&self, column: usize) -> Option<f64> {
        let Coefficient::Fitted { std_error, .. } = *self.coefficients.get(column)? else { return None };
        Some(self.robust_error(column).unwrap_or(std_error))
    }

    pub fn robust_error(&self, column: usize) -> Option<f64> {
        *self.inference.robust_errors.get(column)?
    }

    pub fn test(&self, term: usize) -> Option<TermTest> {
        *self.inference.tests.get(term)?
    }

    pub fn smoothing(&self, term: usize) -> Option<&Smoothing> {
        self.inference.smoothings.iter().find(|smoothing| smoothing.term == term)
    }

    /// Penalised columns count as far as they are kept.
    pub fn parameter_count(&self) -> usize {
        let fitted =
            self.coefficients.iter().filter(|coefficient| matches!(coefficient, Coefficient::Fitted { .. })).count();
        let shrunk_away =
            self.inference.smoothings.iter().map(|smoothing| smoothing.columns as f64 - smoothing.effective_columns);
        (fitted as f64 - shrunk_away.sum::<f64>()).round() as usize
    }
}

/// For each design column, the reason it is left out, if it is.
pub type Exclusions = Vec<Option<Dropped>>;
