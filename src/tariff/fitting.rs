//! The first step of a fit: the GLMs, on the rows before the period forecast.

use std::collections::BTreeMap;

use super::claim_rows::ClaimRows;
use super::design::Design;
use super::glm::{
    self, Clusters, Coefficient, Dropped, Exclusions, GammaSizes, Glm, PoissonCounts, Regression, Residuals, ShrunkGlm,
    TweedieLosses, fit_in_order,
};
use super::glms::{GlmKind, Tariff};
use super::held::{FixedRelativity, Rate, held_coefficients};
use super::notices::dropped_terms::dropped_terms;
use super::notices::empty_cells::EmptyCells;
use super::terms::coding::Coding;
use super::terms::columns::DesignColumns;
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
    panel: &'a Panel,
    /// How they make up each policy's periods, unless that is one to one.
    units: Option<&'a Units>,
    coding: &'a Coding,
    design: Design<'a>,
    /// The rows of empty cells are left out.
    rows: FittedRows,
    empty_cells: EmptyCells,
    /// Whether the robust errors and the terms' tests are worked out.
    pub wants_errors: bool,
    /// Whether the premium is to be added to others, and so must be money even if there is only one claim.
    pub must_be_money: bool,
    progress: &'a Progress,
}

impl<'a> TariffFit<'a> {
    /// `design_columns` and `rows` are of the panel's rated rows.
    pub fn new(
        panel: &'a Panel,
        coding: &'a Coding,
        design_columns: &'a DesignColumns,
        mut rows: FittedRows,
        progress: &'a Progress,
    ) -> Self {
        let empty_cells = EmptyCells::find(coding, design_columns, &rows.all, &rows.with_claims);
        if !empty_cells.rows.is_empty() {
            rows.all.retain(|row| empty_cells.rows.binary_search(row).is_err());
        }
        let units = panel.units.as_deref();
        Self {
            panel: panel.rated_rows(),
            units,
            coding,
            design: design_columns.design(),
            rows,
            empty_cells,
            wants_errors: true,
            must_be_money: false,
            progress,
        }
    }

    fn regression(&self, rate: Rate) -> Regression<'_> {
        Regression {
            design: &self.design,
            rows: if rate == Rate::Severity { &self.rows.with_claims } else { &self.rows.all },
            claim_rows: &self.rows.with_claims,
            clusters: Clusters { starts: &self.panel.starts },
            wants_errors: self.wants_errors,
            progress: self.progress,
        }
    }

    /// `kind` is any of the tariff's GLMs but that by count.
    pub fn residuals(&self, tariff: &Tariff, kind: GlmKind) -> Option<Residuals<'_>> {
        let glm = tariff.glm(kind)?;
        let regression = self.regression(Rate::of(kind));
        let exposures = &self.panel.exposures;
        let counts = self.panel.outcomes.counts();
        let amounts = self.panel.outcomes.amounts().map(Amounts::for_fitting);
        Some(match kind {
            GlmKind::Frequency => Residuals::new(regression, glm, &PoissonCounts { counts: counts?, exposures }),
            GlmKind::SeverityIndependent => {
                Residuals::new(regression, glm, &GammaSizes { counts: counts?, amounts: amounts? })
            }
            GlmKind::Loss => Residuals::new(regression, glm, &TweedieLosses::new(regression.rows, exposures, amounts?)),
            GlmKind::SeverityDependent => return None,
        })
    }

    pub fn tariff(&self, fixed: &[FixedRelativity], wants_shrunk: bool, notices: &mut Vec<Notice>) -> Result<Tariff> {
        let mut claim_rows = None;
        let glms = match &self.panel.outcomes {
            Outcomes::Counts(counts) => vec![(GlmKind::Frequency, self.frequency_glm(counts, fixed)?)],
            Outcomes::CountsAndAmounts(_, amounts) if self.rows.with_claims.len() < 2 && self.must_be_money => {
                vec![(GlmKind::Loss, self.loss_glm(amounts.for_fitting(), fixed)?)]
            }
            Outcomes::CountsAndAmounts(counts, _) if self.rows.with_claims.len() < 2 => {
                notices.push(Notice::new(
                    Code::TooFewClaims,
                    "Only one fitted row has a claim, too few for claim sizes: only counts are modelled, and a premium is an expected count.",
                ));
                vec![(GlmKind::Frequency, self.frequency_glm(counts, fixed)?)]
            }
            Outcomes::CountsAndAmounts(counts, amounts) => {
                let frequency = self.frequency_glm(counts, fixed)?;
                self.progress.enter("severity GLMs", 0.3)?;
                let sizes = GammaSizes { counts, amounts: amounts.for_fitting() };
                let claim_rows = claim_rows.insert(ClaimRows::of(&self.regression(Rate::Severity), &sizes, self.units));
                let [independent, dependent] = self.severity_glms(&frequency, claim_rows, fixed)?;
                vec![(GlmKind::Frequency, frequency), independent, dependent]
            }
            Outcomes::Amounts(amounts) => vec![(GlmKind::Loss, self.loss_glm(amounts.for_fitting(), fixed)?)],
        };
        if let Some(idle) =
            fixed.iter().find(|relativity| glms.iter().all(|(kind, _)| Rate::of(*kind) != relativity.rate))
        {
            let rates = listed(glms.iter().take(2).map(|(kind, _)| Rate::of(*kind).name()));
            return Err(idle
                .refusal(format!("this book has no GLM of {}", idle.rate))
                .remedy(format!("It has {rates}")));
        }
        let mut tariff =
            Tariff { coding: self.coding.clone(), glms: BTreeMap::from_iter(glms), shrunk: None, large_loss_load: 1.0 };
        if wants_shrunk {
            tariff.shrunk =
                self.shrunk_glm(&tariff, claim_rows.as_ref()).or_else(|failure| unshrunk(failure, notices))?;
        }
        if tariff.has_amounts() {
            tariff.large_loss_load = self.large_loss_load(notices);
        }
        notices.extend(self.empty_cells.notice());
        notices.extend(self.coding.ordered_terms().filter_map(|term| order_notice(&tariff, term)));
        notices.extend(dropped_terms(&tariff, &self.empty_cells.terms).iter().map(|terms| terms.notice(&tariff)));
        Ok(tariff)
    }

    fn frequency_glm(&self, counts: &[u32], fixed: &[FixedRelativity]) -> Result<Glm> {
        self.progress.enter("frequency GLM", 0.2)?;
        let family = PoissonCounts { counts, exposures: &self.panel.exposures };
        let held = held_coefficients(self.coding, fixed, Rate::Frequency)?;
        let glm = fit_in_order(self.regression(Rate::Frequency), self.coding, &family, &held, &vec![None; held.len()]);
        glm.map(|glm| self.on_all_rows(glm)).map_err(|failure| naming(GlmKind::Frequency, failure))
    }

    fn loss_glm(&self, amounts: &[f64], fixed: &[FixedRelativity]) -> Result<Glm> {
        self.progress.enter("loss GLM", 0.2)?;
        let family = TweedieLosses::new(&self.rows.all, &self.panel.exposures, amounts);
        let held = held_coefficients(self.coding, fixed, Rate::Loss)?;
        let glm = fit_in_order(self.regression(Rate::Loss), self.coding, &family, &held, &vec![None; held.len()]);
        glm.map(|glm| self.on_all_rows(glm)).map_err(|failure| naming(GlmKind::Loss, failure))
    }

    /// The rows of empty cells are still among those that the credibility models are fitted on.
    fn on_all_rows(&self, glm: Glm) -> Glm {
        Glm { rows: glm.rows + self.empty_cells.rows.len(), ..glm }
    }

    /// A level that has no claims has no claim sizes either.
    fn severity_glms(
        &self,
        frequency: &Glm,
        claim_rows: &ClaimRows,
        fixed: &[FixedRelativity],
    ) -> Result<[(GlmKind, Glm); 2]> {
        let held = held_coefficients(self.coding, fixed, Rate::Severity)?;
        let claim_free: Exclusions = (frequency.coefficients.iter())
            .map(|coefficient| coefficient.dropped().filter(|&reason| reason == Dropped::NoClaims))
            .collect();
        let fit = |kind, design: &Design| {
            self.progress.enter("severity GLMs", 0.3)?;
            let mut exclusions = claim_free.clone();
            exclusions.resize(design.width, None);
            let mut held = held.clone();
            held.resize(design.width, None);
            let regression = claim_rows.regression(design, self.regression(Rate::Severity));
            fit_in_order(regression, self.coding, &claim_rows.sizes(), &held, &exclusions)
                .map(|glm| (kind, glm))
                .map_err(|failure| naming(kind, failure))
        };
        let design = claim_rows.design(&self.design);
        Ok([
            fit(GlmKind::SeverityIndependent, &design)?,
            fit(GlmKind::SeverityDependent, &design.with_values(&claim_rows.period_counts))?,
        ])
    }

    /// `None` where amounts are not modelled.
    fn shrunk_glm(&self, tariff: &Tariff, claim_rows: Option<&ClaimRows>) -> Result<Option<ShrunkGlm>> {
        let Self { panel, progress, .. } = *self;
        let Some(amounts) = panel.outcomes.amounts().map(Amounts::for_fitting) else { return Ok(None) };
        progress.enter("shrinking the tariff", 0.32)?;
        let ordered: Vec<usize> = self.coding.ordered_terms().flat_map(|term| self.coding.span_of(term)).collect();
        if let Some((sizes, claim_rows)) = tariff.glm(GlmKind::SeverityIndependent).zip(claim_rows) {
            let design = claim_rows.design(&self.design);
            let regression = claim_rows.regression(&design, self.regression(Rate::Severity));
            return glm::shrink(&regression, sizes, &claim_rows.sizes(), &ordered).map(Some);
        }
        let Some(losses) = tariff.glm(GlmKind::Loss) else { return Ok(None) };
        let family = TweedieLosses::new(&self.rows.all, &panel.exposures, amounts);
        glm::shrink(&self.regression(Rate::Loss), losses, &family, &ordered).map(Some)
    }

    fn large_loss_load(&self, notices: &mut Vec<Notice>) -> f64 {
        let Some(Amounts { incurred: amounts, capped: Some(capped) }) = self.panel.outcomes.amounts() else {
            return 1.0;
        };
        let claim_rows = || self.rows.with_claims.iter().map(|&row| row as usize);
        let total = |amounts: &[f64]| claim_rows().map(|row| amounts[row]).sum::<f64>();
        let load = total(amounts) / total(capped);
        let is_capped =
            |&row: &usize| self.panel.record(row).map_or(capped[row] < amounts[row], |record| record.is_capped);
        let affected = claim_rows().filter(is_capped).count();
        let message = match affected {
            0 => "No fitted claim reaches the large-loss cap.".to_owned(),
            _ => format!(
                "Large losses were capped in {}; the excess is loaded back as {} on every premium.",
                counted(affected, "fitted row"),
                percent(load - 1.0, 2)
            ),
        };
        notices.push(Notice::new(Code::LargeLoss, message).about(affected, []));
        load
    }
}

/// `None` where the data put the term in order by themselves.
fn order_notice(tariff: &Tariff, term: usize) -> Option<Notice> {
    let is_held = |coefficient: &Coefficient| matches!(coefficient, Coefficient::Held { .. });
    let span = tariff.coding.span_of(term);
    let bound = tariff.rating_glms().filter(|(_, glm)| glm.coefficients[span.clone()].iter().any(is_held));
    let rates = listed(bound.map(|(kind, _)| Rate::of(kind).name()));
    let coded = &tariff.coding.terms[term];
    let how =
        if coded.knots().is_some() { "the nearest curve in order is held" } else { "some of its bands are pooled" };
    let message = format!("{} would be out of order in {rates}, so {how}.", coded.term());
    (!rates.is_empty()).then(|| Notice::new(Code::KeptInOrder, message))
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
