//! The fitted tariff: the coding of its terms, and a GLM for each outcome that the book has.

use std::collections::BTreeMap;
use std::str::FromStr;

use strum::{Display, IntoStaticStr, VariantArray};

use super::glm::{Coefficient, Glm, ShrunkGlm};
use super::terms::coding::{COUNT_TERM, Coding};
use crate::error::{Failure, Result};
use crate::keyword::Keyword;
use crate::text::serde_as_text;

/// Claims that are all one size have no dispersion, and would have no density without a least value.
pub const LEAST_DISPERSION: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum GlmKind {
    Frequency,
    SeverityIndependent,
    /// Its last coefficient is `η`, that of the claim count.
    SeverityDependent,
    /// The only GLM of a book without counts.
    Loss,
}

impl FromStr for GlmKind {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        Self::named(text)
    }
}

serde_as_text!(GlmKind);

#[derive(Debug, Clone, PartialEq)]
pub struct Tariff {
    pub coding: Coding,
    pub glms: BTreeMap<GlmKind, Glm>,
    /// The GLM of sizes or of losses with its weak terms shrunk, where a model asked for that.
    pub shrunk: Option<ShrunkGlm>,
    /// Uncapped over capped amounts in the fitted rows: 1 unless large losses are capped.
    pub large_loss_load: f64,
}

impl Tariff {
    pub fn glm(&self, kind: GlmKind) -> Option<&Glm> {
        self.glms.get(&kind)
    }

    pub fn has_counts(&self) -> bool {
        self.glms.contains_key(&GlmKind::Frequency)
    }

    pub fn has_amounts(&self) -> bool {
        self.glms.keys().any(|&kind| kind != GlmKind::Frequency)
    }

    /// Multiplies every amount that it expects, for a later period than it was fitted for.
    pub fn inflate(&mut self, factor: f64) {
        for (_, glm) in self.glms.iter_mut().filter(|(kind, _)| **kind != GlmKind::Frequency) {
            raise_intercept(glm, factor);
        }
        if let Some(shrunk) = &mut self.shrunk {
            shrunk.effects[0] += factor.ln();
        }
    }

    /// The same for its number of claims or, where it knows of none, for the losses that they bring.
    pub fn raise_frequency(&mut self, factor: f64) {
        match self.glms.get_mut(&GlmKind::Frequency) {
            Some(frequency) => raise_intercept(frequency, factor),
            None => self.inflate(factor),
        }
    }

    pub fn fitted_rows(&self) -> usize {
        self.glms.values().map(|glm| glm.rows).max().unwrap_or(0)
    }

    /// The names of the longest GLM's coefficients; the others' are the first of these.
    pub fn coefficient_names(&self) -> Vec<String> {
        let mut names = self.coding.column_names();
        if self.glms.contains_key(&GlmKind::SeverityDependent) {
            names.push(COUNT_TERM.to_owned());
        }
        names
    }

    /// The coefficients that were estimated in these GLMs.
    pub fn parameter_count(&self, kinds: &[GlmKind]) -> usize {
        kinds.iter().filter_map(|&kind| self.glm(kind)).map(Glm::parameter_count).sum()
    }

    /// How the log of a claim's size moves with the period's claim count.
    pub fn eta(&self) -> Option<f64> {
        Some(self.glm(GlmKind::SeverityDependent)?.coefficients.last()?.effect())
    }

    /// A GLM's dispersion as a `ψ`.
    pub fn psi(&self, kind: GlmKind) -> Option<f64> {
        self.glm(kind).map(|glm| glm.dispersion.max(LEAST_DISPERSION))
    }
}

fn raise_intercept(glm: &mut Glm, factor: f64) {
    if let Coefficient::Fitted { estimate, .. } = &mut glm.coefficients[0] {
        *estimate += factor.ln();
    }
}
