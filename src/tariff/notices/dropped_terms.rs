//! The notices of coefficients that the data could not give.

use crate::keyword::Keyword;
use crate::panel::notice::{Code, Notice};
use crate::tariff::glm::{Dropped, Glm};
use crate::tariff::glms::{GlmKind, Tariff};
use crate::text::listed;

/// Terms dropped for the same reason from the same GLMs, which share a notice.
pub struct DroppedTerms {
    reason: Dropped,
    glms: Vec<GlmKind>,
    names: Vec<String>,
}

/// `explained` are the terms whose empty cells account for their missing coefficients.
pub fn dropped_terms(tariff: &Tariff, explained: &[usize]) -> Vec<DroppedTerms> {
    let names = tariff.coefficient_names();
    let mut groups: Vec<DroppedTerms> = Vec::new();
    for reason in [Dropped::Aliased, Dropped::NoClaims, Dropped::TooFewClaims] {
        let is_explained = |column: usize| {
            reason != Dropped::TooFewClaims
                && explained.iter().any(|&term| tariff.coding.span_of(term).contains(&column))
        };
        for (column, name) in names.iter().enumerate().filter(|(column, _)| !is_explained(*column)) {
            let drops = |glm: &Glm| glm.coefficients.get(column).and_then(|term| term.dropped()) == Some(reason);
            let glms: Vec<GlmKind> = tariff.glms.iter().filter(|(_, glm)| drops(glm)).map(|(&kind, _)| kind).collect();
            match groups.iter_mut().find(|group| group.reason == reason && group.glms == glms) {
                Some(group) => group.names.push(name.clone()),
                None if glms.is_empty() => {}
                None => groups.push(DroppedTerms { reason, glms, names: vec![name.clone()] }),
            }
        }
    }
    groups
}

impl DroppedTerms {
    pub fn notice(&self, tariff: &Tariff) -> Notice {
        let glms = if self.glms.len() == tariff.glms.len() {
            "every GLM".to_owned()
        } else {
            listed(self.glms.iter().map(|kind| kind.name()))
        };
        let terms = listed(&self.names);
        match self.reason {
            Dropped::Aliased => Notice::new(
                Code::AliasedTerm,
                format!("Dropped from {glms} as constant or a combination of earlier terms: {terms}."),
            ),
            Dropped::NoClaims => Notice::new(
                Code::ClaimFreeLevel,
                format!("Rated as the base level, since no claims in the fitted rows set them apart: {terms}."),
            ),
            Dropped::TooFewClaims => Notice::new(
                Code::TooFewClaims,
                format!("Too few claims for the terms of {glms}, which keeps its intercept alone. Dropped: {terms}."),
            ),
        }
    }
}
