//! The first step of a fit: the GLMs, on the rows before the period forecast.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::coding::Coding;
use super::design::Design;
use super::glm::{self, Dropped, Exclusions, GammaSizes, Glm, ShrunkGlm, TweedieLosses};
use super::glms::{GlmKind, Tariff};
use crate::error::{Failure, FailureKind, Result};
use crate::keyword::Keyword;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Amounts, Outcomes, Panel, Units};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::text::{counted, listed, percent};

/// The rows that a fit may see.
pub struct FittedRows {
    pub all: Vec<u32>,
    pub with_claims: Vec<u32>,
}

impl FittedRows {
    pub fn before(panel: &Panel, period: u16, progress: &Progress) -> Result<Self> {
        let chunks = progress.map_chunks(panel.row_count(), 1 << 16, |rows| {
            let mut all = Vec::with_capacity(rows.len());
            all.extend(rows.filter(|&row| panel.periods[row] < period).map(|row| row as u32));
            let with_claims: Vec<u32> =
                all.iter().copied().filter(|&row| panel.outcomes.least_count(row as usize) > 0).collect();
            (all, with_claims)
        })?;
        let (all, with_claims): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
        let rows = Self { all: all.concat(), with_claims: with_claims.concat() };
        let label = panel.calendar.label(period);
        if rows.all.is_empty() {
            return Err(Failure::fit(format!("there are no rows before {label} to fit on"))
                .remedy(phrase!["Hold out a later period, or use ", option("holdout").set_to("none")]));
        }
        if rows.with_claims.is_empty() {
            let fitted = counted(rows.all.len(), "row");
            let cause = format!("there are no claims in the {fitted} before {label}, so no rate can be estimated");
            let column = option(if panel.outcomes.counts().is_some() { "count" } else { "amount" });
            return Err(Failure::fit(cause).remedy(phrase!["Check ", column, " and ", option("where")]));
        }
        Ok(rows)
    }
}

/// What every GLM of a tariff is fitted on.
pub struct TariffFit<'a> {
    /// The rated rows.
    pub panel: &'a Panel,
    /// How they make up each policy's periods, unless that is one to one.
    pub units: Option<&'a Units>,
    pub design: &'a Design<'a>,
    pub rows: &'a FittedRows,
    pub wants_shrunk: bool,
    pub progress: &'a Progress,
}

impl TariffFit<'_> {
    pub fn tariff(&self, coding: Coding, notices: &mut Vec<Notice>) -> Result<Tariff> {
        let glms = match &self.panel.outcomes {
            Outcomes::Counts(counts) => vec![(GlmKind::Frequency, self.frequency_glm(counts)?)],
            Outcomes::CountsAndAmounts(counts, _) if self.rows.with_claims.len() < 2 => {
                notices.push(Notice::new(
                    Code::TooFewClaims,
                    "Only one fitted row has a claim, too few for claim sizes: only counts are modelled, and a premium is an expected count.",
                ));
                vec![(GlmKind::Frequency, self.frequency_glm(counts)?)]
            }
            Outcomes::CountsAndAmounts(counts, amounts) => {
                let frequency = self.frequency_glm(counts)?;
                let [independent, dependent] = self.severity_glms(&frequency, counts, amounts.for_fitting())?;
                vec![(GlmKind::Frequency, frequency), independent, dependent]
            }
            Outcomes::Amounts(amounts) => vec![(GlmKind::Loss, self.loss_glm(amounts.for_fitting())?)],
        };
        let mut tariff = Tariff { coding, glms: BTreeMap::from_iter(glms), shrunk: None, large_loss_load: 1.0 };
        if self.wants_shrunk {
            tariff.shrunk = self.shrunk_glm(&tariff).or_else(|failure| unshrunk(failure, notices))?;
        }
        if tariff.has_amounts() {
            tariff.large_loss_load = self.large_loss_load(notices);
        }
        notices.extend(dropped_terms(&tariff).iter().map(|terms| terms.notice(&tariff)));
        Ok(tariff)
    }

    fn frequency_glm(&self, counts: &[u32]) -> Result<Glm> {
        let Self { panel, design, rows, progress, .. } = *self;
        progress.enter("frequency GLM", 0.2)?;
        glm::poisson(design, &rows.all, &rows.with_claims, counts, &panel.exposures, progress)
            .map_err(|failure| naming(GlmKind::Frequency, failure))
    }

    fn loss_glm(&self, amounts: &[f64]) -> Result<Glm> {
        let Self { panel, design, rows, progress, .. } = *self;
        progress.enter("loss GLM", 0.2)?;
        let family = TweedieLosses::new(&rows.all, &panel.exposures, amounts);
        glm::tweedie(design, &rows.all, &rows.with_claims, &family, progress)
            .map_err(|failure| naming(GlmKind::Loss, failure))
    }

    /// A level that has no claims has no claim sizes either.
    fn severity_glms(&self, frequency: &Glm, counts: &[u32], amounts: &[f64]) -> Result<[(GlmKind, Glm); 2]> {
        self.progress.enter("severity GLMs", 0.3)?;
        let claim_free: Exclusions = (frequency.coefficients.iter())
            .map(|coefficient| coefficient.dropped().filter(|&reason| reason == Dropped::NoClaims))
            .collect();
        let fit = |kind, design: &Design| {
            let mut exclusions = claim_free.clone();
            exclusions.resize(design.width, None);
            glm::gamma(design, &self.rows.with_claims, counts, amounts, exclusions, self.progress)
                .map(|glm| (kind, glm))
                .map_err(|failure| naming(kind, failure))
        };
        let count_term = self.count_term(counts);
        let (independent, dependent) = rayon::join(
            || fit(GlmKind::SeverityIndependent, self.design),
            || fit(GlmKind::SeverityDependent, &self.design.with_values(&count_term)),
        );
        Ok([independent?, dependent?])
    }

    /// For each rated row, its policy's claims in the whole period.
    fn count_term(&self, counts: &[u32]) -> Vec<f64> {
        let mut term: Vec<f64> = counts.par_iter().map(|&count| count.into()).collect();
        for group in self.units.iter().flat_map(|units| units.groups()) {
            let total = term[group.clone()].iter().sum();
            term[group].fill(total);
        }
        term
    }

    /// `None` where amounts are not modelled.
    fn shrunk_glm(&self, tariff: &Tariff) -> Result<Option<ShrunkGlm>> {
        let Self { panel, design, rows, progress, .. } = *self;
        let Some(amounts) = panel.outcomes.amounts().map(Amounts::for_fitting) else { return Ok(None) };
        progress.enter("shrinking the tariff", 0.32)?;
        if let Some((sizes, counts)) = tariff.glm(GlmKind::SeverityIndependent).zip(panel.outcomes.counts()) {
            return glm::shrink(design, &rows.with_claims, sizes, &GammaSizes { counts, amounts }, progress).map(Some);
        }
        let Some(losses) = tariff.glm(GlmKind::Loss) else { return Ok(None) };
        let family = TweedieLosses::new(&rows.all, &panel.exposures, amounts);
        glm::shrink(design, &rows.all, losses, &family, progress).map(Some)
    }

    fn large_loss_load(&self, notices: &mut Vec<Notice>) -> f64 {
        let Some(Amounts { incurred: amounts, capped: Some(capped) }) = self.panel.outcomes.amounts() else {
            return 1.0;
        };
        let claim_rows = || self.rows.with_claims.iter().map(|&row| row as usize);
        let total = |amounts: &[f64]| claim_rows().map(|row| amounts[row]).sum::<f64>();
        let load = total(amounts) / total(capped);
        let affected = claim_rows().filter(|&row| capped[row] < amounts[row]).count();
        let message = format!(
            "Large losses were capped in {}; the excess is loaded back as {} on every premium.",
            counted(affected, "fitted row"),
            percent(load - 1.0, 2)
        );
        notices.push(Notice::new(Code::LargeLoss, message).about(affected, []));
        load
    }
}

/// The tariff stands without its shrunk version, and so does every model.
fn unshrunk(failure: Failure, notices: &mut Vec<Notice>) -> Result<Option<ShrunkGlm>> {
    if failure.kind != FailureKind::Fit {
        return Err(failure);
    }
    let message = phrase!["The tariff of amounts is used unshrunk, since its penalised fit ", failure.phrase(), "."];
    notices.push(Notice::new(Code::NotShrunk, message));
    Ok(None)
}

/// A GLM's own failures do not say which GLM it is.
fn naming(kind: GlmKind, failure: Failure) -> Failure {
    match failure.kind {
        FailureKind::Fit => Failure { cause: phrase![format!("the {kind} GLM "), failure.cause], ..failure },
        _ => failure,
    }
}

/// Terms dropped for the same reason from the same GLMs, which share a notice.
struct DroppedTerms {
    reason: Dropped,
    glms: Vec<GlmKind>,
    names: Vec<String>,
}

fn dropped_terms(tariff: &Tariff) -> Vec<DroppedTerms> {
    let names = tariff.coefficient_names();
    let mut groups: Vec<DroppedTerms> = Vec::new();
    for reason in [Dropped::Aliased, Dropped::NoClaims, Dropped::TooFewClaims] {
        for (column, name) in names.iter().enumerate() {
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
    fn notice(&self, tariff: &Tariff) -> Notice {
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
