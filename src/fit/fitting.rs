//! The two steps of a fit: the GLMs, and then each credibility model with the GLMs held fixed.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::book::RatedPanel;
use super::plan::{GlmKind, ModelFit, SeverityGlms, Tariff};
use crate::credibility::Model;
use crate::credibility::buhlmann::BuhlmannStraub;
use crate::credibility::distribution::{Counts, Distribution, Sizes};
use crate::credibility::estimate::{Estimator, HalfFit};
use crate::credibility::filter::Ageing;
use crate::credibility::likelihood::{Half, Likelihood};
use crate::error::{Failure, FailureKind, Result, bail};
use crate::keyword::Keyword;
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::spec::options::Dispersion;
use crate::tariff::coding::Coding;
use crate::tariff::design::Design;
use crate::tariff::glm::{self, Dropped, Exclusions, Glm};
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
            (all.iter().copied().filter(|&row| panel.counts[row as usize] > 0).collect::<Vec<_>>(), all)
        })?;
        let (with_claims, all): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
        let (with_claims, all) = (with_claims.concat(), all.concat());
        let label = panel.calendar.label(period);
        if all.is_empty() {
            bail!(Fit, "there are no rows before {label} to fit on. Hold out a later period, or use --holdout none");
        }
        if with_claims.is_empty() {
            bail!(
                Fit,
                "there are no claims in the {} before {label}, so no rate can be estimated. Check --count and --where",
                counted(all.len(), "row")
            );
        }
        Ok(Self { all, with_claims })
    }
}

pub fn fit_tariff(
    panel: &Panel,
    coding: Coding,
    design: &Design,
    rows: &FittedRows,
    notices: &mut Vec<Notice>,
    progress: &Progress,
) -> Result<Tariff> {
    let named = |kind: GlmKind, result: Result<Glm>| {
        result.map_err(|error| {
            if error.kind == FailureKind::Fit { Failure::fit(format!("the {kind} GLM {error}")) } else { error }
        })
    };
    progress.enter("frequency GLM", 0.2)?;
    let frequency = named(
        GlmKind::Frequency,
        glm::poisson(design, &rows.all, &rows.with_claims, &panel.counts, &panel.exposures, progress),
    )?;
    let mut tariff = Tariff { coding, frequency, severity: None };
    match panel.fitting_amounts() {
        None => {}
        Some(_) if rows.with_claims.len() < 2 => notices.push(Notice::new(
            Code::TooFewClaims,
            "Only one fitted row has a claim, too few for claim sizes: only counts are modelled, and a premium is an expected count.",
        )),
        Some(amounts) => {
            progress.enter("severity GLMs", 0.3)?;
            let claim_free = |coefficient: &glm::Coefficient| coefficient.dropped().filter(|&why| why == Dropped::NoClaims);
            let exclusions: Exclusions = tariff.frequency.coefficients.iter().map(claim_free).collect();
            let counts: Vec<f64> = panel.counts.par_iter().map(|&count| count.into()).collect();
            let fit = |kind, design: &Design| {
                let exclusions = exclusions.iter().copied().chain([None]).take(design.width).collect();
                named(kind, glm::gamma(design, &rows.with_claims, &panel.counts, amounts, exclusions, progress))
            };
            let (independent, dependent) = rayon::join(|| fit(GlmKind::SeverityIndependent, design), || fit(GlmKind::SeverityDependent, &design.with_values(&counts)));
            let large_loss_load = large_loss_load(panel, rows, notices);
            tariff.severity = Some(SeverityGlms { independent: independent?, dependent: dependent?, large_loss_load });
        }
    }
    notices.extend(dropped_terms(&tariff));
    Ok(tariff)
}

fn large_loss_load(panel: &Panel, rows: &FittedRows, notices: &mut Vec<Notice>) -> f64 {
    let (Some(amounts), Some(capped)) = (&panel.amounts, &panel.capped_amounts) else { return 1.0 };
    let total = |amounts: &[f64]| rows.with_claims.iter().map(|&row| amounts[row as usize]).sum::<f64>();
    let load = total(amounts) / total(capped);
    let affected = rows.with_claims.iter().filter(|&&row| capped[row as usize] < amounts[row as usize]).count();
    let message = format!(
        "Large losses were capped in {}; the excess is loaded back as {} on every premium.",
        counted(affected, "fitted row"),
        percent(load - 1.0, 2)
    );
    notices.push(Notice::new(Code::LargeLoss, message).about(affected, []));
    load
}

fn dropped_terms(tariff: &Tariff) -> Vec<Notice> {
    let names = tariff.coefficient_names();
    // Terms dropped for the same reason from the same GLMs share a notice.
    let mut groups: Vec<(Dropped, Vec<GlmKind>, Vec<&String>)> = Vec::new();
    for why in [Dropped::Aliased, Dropped::NoClaims, Dropped::TooFewClaims] {
        for (column, name) in names.iter().enumerate() {
            let dropping = |(_, glm): &(GlmKind, &Glm)| {
                glm.coefficients.get(column).and_then(|coefficient| coefficient.dropped()) == Some(why)
            };
            let glms: Vec<GlmKind> = tariff.glms().filter(dropping).map(|(kind, _)| kind).collect();
            match groups.iter_mut().find(|group| group.0 == why && group.1 == glms) {
                Some(group) => group.2.push(name),
                None if glms.is_empty() => {}
                None => groups.push((why, glms, vec![name])),
            }
        }
    }
    let notice = |(why, glms, terms): (Dropped, Vec<GlmKind>, Vec<&String>)| {
        let from = if glms.len() == tariff.glms().count() {
            "every GLM".to_owned()
        } else {
            listed(glms.iter().map(|kind| kind.name()))
        };
        let terms = listed(terms);
        match why {
            Dropped::Aliased => Notice::new(
                Code::AliasedTerm,
                format!("Dropped from {from} as constant or a combination of earlier terms: {terms}."),
            ),
            Dropped::NoClaims => Notice::new(
                Code::ClaimFreeLevel,
                format!("Rated as the base level, since no claims in the fitted rows set them apart: {terms}."),
            ),
            Dropped::TooFewClaims => Notice::new(
                Code::TooFewClaims,
                format!("Too few claims for the terms of {from}, which keeps its intercept alone. Dropped: {terms}."),
            ),
        }
    };
    groups.into_iter().map(notice).collect()
}

/// Fits credibility models one at a time, and remembers each half: models that share a rule share its fit.
pub struct Credibility<'a> {
    book: &'a RatedPanel,
    tariff: &'a Tariff,
    dispersion: Dispersion,
    progress: &'a Progress,
    /// Whether any policy is seen in two fitted periods.
    pub can_age: bool,
    likelihoods: BTreeMap<Half, Likelihood>,
    fits: BTreeMap<(Half, Ageing), Result<HalfFit>>,
}

impl<'a> Credibility<'a> {
    pub fn new(book: &'a RatedPanel, tariff: &'a Tariff, dispersion: Dispersion, progress: &'a Progress) -> Self {
        let can_age = (0..book.panel().policy_count()).any(|policy| book.history(policy).nth(1).is_some());
        Self { book, tariff, dispersion, progress, can_age, likelihoods: BTreeMap::new(), fits: BTreeMap::new() }
    }

    pub fn fit(&mut self, model: Model) -> Result<ModelFit> {
        let book = self.book;
        match model.rules() {
            Some(rules) => {
                let frequency = self.half(Half::Frequency, rules.frequency)?;
                let severity = book.has_amounts().then(|| self.half(Half::Severity, rules.severity)).transpose()?;
                Ok(ModelFit::StateSpace { frequency, severity })
            }
            None if model == Model::BuhlmannStraub => {
                BuhlmannStraub::fit(book.panel().policy_count(), |policy| book.history(policy), self.progress)
                    .map(ModelFit::BuhlmannStraub)
            }
            None => self.tariff_loglik(model).map(|loglik| ModelFit::Tariff { loglik }),
        }
    }

    pub fn estimator(&mut self, half: Half) -> Result<Estimator<'_>> {
        let (book, progress) = (self.book, self.progress);
        if !self.likelihoods.contains_key(&half) {
            let likelihood = Likelihood::new(
                half,
                book.panel().policy_count(),
                |policy| book.history(policy),
                self.tariff.eta(),
                progress,
            )?;
            self.likelihoods.insert(half, likelihood);
        }
        let fixed_psi = self
            .tariff
            .psi(GlmKind::SeverityDependent)
            .filter(|_| half == Half::Severity && self.dispersion == Dispersion::Pearson);
        Ok(Estimator { likelihood: &self.likelihoods[&half], fixed_psi, can_age: self.can_age, progress })
    }

    fn half(&mut self, half: Half, ageing: Ageing) -> Result<HalfFit> {
        if let Some(known) = self.fits.get(&(half, ageing)) {
            return known.clone();
        }
        let fit = if ageing == Ageing::STILL {
            self.estimator(half)?.without_ageing()
        } else {
            let still = self.half(half, Ageing::STILL)?;
            self.estimator(half)?.with_ageing(ageing, &still)
        };
        self.fits.insert((half, ageing), fit.clone());
        fit
    }

    /// Poisson × Gamma on the fitted rows, to set beside the credibility models' likelihoods.
    fn tariff_loglik(&self, model: Model) -> Result<f64> {
        let book = self.book;
        let kind = if model == Model::Naive { GlmKind::SeverityIndependent } else { GlmKind::SeverityDependent };
        let (psi, eta) = (self.tariff.psi(kind), if model == Model::Naive { 0.0 } else { self.tariff.eta() });
        let parts = self.progress.map_chunks(book.panel().policy_count(), 4096, |policies| {
            let rows = policies.flat_map(|policy| book.history(policy).zip(book.panel().rows_of(policy)));
            let densities = rows.map(|(seen, row)| {
                let base = || if model == Model::Naive { book.independent_size(row) } else { seen.base_size };
                let sizes = psi.filter(|_| seen.count > 0).map(|psi| Sizes { base: base(), eta, psi, effect: None });
                Distribution { counts: Counts { lambda: seen.lambda, effect: None }, sizes }
                    .ln_density(seen.count, seen.amount)
            });
            densities.sum::<f64>()
        })?;
        Ok(parts.iter().sum())
    }
}
