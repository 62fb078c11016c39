//! The rating plan: everything that a fit learnt, and all that is needed to price.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::Model;
use crate::credibility::buhlmann::BuhlmannStraub;
use crate::credibility::estimate::{HalfFit, PSI_BOUNDS};
use crate::credibility::likelihood::Half;
use crate::credibility::premium::{Dependence, Pricing};
use crate::credibility::rater::{Method, Rater, SeverityFilter};
use crate::error::Failure;
use crate::keyword::Keyword;
use crate::tariff::coding::{COUNT_TERM, Coding};
use crate::tariff::glm::Glm;
use crate::text::serde_as_text;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum GlmKind {
    Frequency,
    SeverityIndependent,
    SeverityDependent,
}

impl std::str::FromStr for GlmKind {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(GlmKind);

#[derive(Debug, Clone, PartialEq)]
pub struct SeverityGlms {
    pub independent: Glm,
    /// Its last coefficient is `η`.
    pub dependent: Glm,
    /// Uncapped over capped amounts in the fitted rows: 1 unless large losses are capped.
    pub large_loss_load: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Tariff {
    pub coding: Coding,
    pub frequency: Glm,
    pub severity: Option<SeverityGlms>,
}

impl Tariff {
    pub fn glm(&self, kind: GlmKind) -> Option<&Glm> {
        match kind {
            GlmKind::Frequency => Some(&self.frequency),
            GlmKind::SeverityIndependent => self.severity.as_ref().map(|severity| &severity.independent),
            GlmKind::SeverityDependent => self.severity.as_ref().map(|severity| &severity.dependent),
        }
    }

    pub fn glms(&self) -> impl Iterator<Item = (GlmKind, &Glm)> {
        GlmKind::VARIANTS.iter().filter_map(|&kind| Some((kind, self.glm(kind)?)))
    }

    /// The names of the longest GLM's coefficients; the others' are the first of these.
    pub fn coefficient_names(&self) -> Vec<String> {
        let mut names = self.coding.column_names();
        names.extend(self.severity.as_ref().map(|_| COUNT_TERM.to_owned()));
        names
    }

    pub fn eta(&self) -> f64 {
        self.severity
            .as_ref()
            .and_then(|severity| severity.dependent.coefficients.last())
            .map_or(0.0, |count| count.effect())
    }

    /// A GLM's dispersion as a `ψ`. Claims that are all one size have none, and no density without a least value.
    pub fn psi(&self, kind: GlmKind) -> Option<f64> {
        self.glm(kind).map(|glm| glm.dispersion.max(PSI_BOUNDS[0]))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[expect(clippy::large_enum_variant, reason = "a plan holds nine of them at most")]
pub enum ModelFit {
    Tariff { loglik: f64 },
    StateSpace { frequency: HalfFit, severity: Option<HalfFit> },
    BuhlmannStraub(BuhlmannStraub),
}

impl ModelFit {
    pub fn half(&self, half: Half) -> Option<&HalfFit> {
        match (self, half) {
            (Self::StateSpace { frequency, .. }, Half::Frequency) => Some(frequency),
            (Self::StateSpace { severity, .. }, Half::Severity) => severity.as_ref(),
            _ => None,
        }
    }

    pub fn halves(&self) -> impl Iterator<Item = &HalfFit> {
        Half::BOTH.into_iter().filter_map(|half| self.half(half))
    }
}

/// How well a model fits the fitted rows, counting the GLMs' coefficients among its parameters.
#[derive(Debug, Clone, Copy)]
pub struct Criteria {
    pub loglik: f64,
    pub parameters: usize,
    pub aic: f64,
    pub bic: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub tariff: Tariff,
    pub models: BTreeMap<Model, ModelFit>,
}

impl Plan {
    pub fn has_severity(&self) -> bool {
        self.tariff.severity.is_some()
    }

    /// The two tariffs need nothing but the GLMs, so they can always be rated.
    pub fn rater(&self, model: Model, pricing: Pricing) -> Option<Rater> {
        let method = match (model, self.models.get(&model)) {
            (Model::Naive, _) => Method::Naive { dispersion: self.tariff.psi(GlmKind::SeverityIndependent) },
            (Model::Dglm, _) => Method::Dglm { dispersion: self.tariff.psi(GlmKind::SeverityDependent) },
            (Model::BuhlmannStraub, Some(ModelFit::BuhlmannStraub(fit))) => Method::BuhlmannStraub(*fit),
            (_, Some(ModelFit::StateSpace { frequency, severity })) => {
                let rules = model.rules()?;
                let severity = severity
                    .and_then(|fit| Some(SeverityFilter { filter: fit.filter(rules.severity), psi: fit.psi?.value }));
                Method::StateSpace { frequency: frequency.filter(rules.frequency), severity }
            }
            _ => return None,
        };
        Some(Rater { method, dependence: Dependence::new(self.tariff.eta()), pricing })
    }

    pub fn criteria(&self, model: Model) -> Option<Criteria> {
        let fit = self.models.get(&model)?;
        let (loglik, own) = match fit {
            ModelFit::Tariff { loglik } => (*loglik, usize::from(self.has_severity())),
            ModelFit::StateSpace { .. } => {
                (fit.halves().map(|half| half.loglik).sum(), fit.halves().map(HalfFit::parameter_count).sum())
            }
            ModelFit::BuhlmannStraub(_) => return None,
        };
        let sizes = if model == Model::Naive { GlmKind::SeverityIndependent } else { GlmKind::SeverityDependent };
        let parameters =
            own + self.tariff.frequency.parameter_count() + self.tariff.glm(sizes).map_or(0, Glm::parameter_count);
        let (k, rows) = (parameters as f64, self.tariff.frequency.rows as f64);
        Some(Criteria { loglik, parameters, aic: 2.0 * (k - loglik), bic: k * rows.ln() - 2.0 * loglik })
    }
}
