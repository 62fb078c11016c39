//! What a model is fitted on: the histories before the period forecast, with the tariff held fixed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::estimation::estimate::Estimator;
use super::estimation::likelihood::{Half, Likelihood};
use super::filters::filter::Ageing;
use super::filters::half_fit::HalfFit;
use super::rated_panel::RatedPanel;
use super::scale::Scale;
use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::glms::{GlmKind, Tariff};

/// It remembers each half that it has fitted: models that share an ageing rule share its fit.
pub struct Training<'a> {
    pub rated: &'a RatedPanel,
    pub tariff: &'a Tariff,
    pub progress: &'a Progress,
    /// Whether any policy is seen in two fitted periods.
    pub can_age: bool,
    /// An insurer's own, to be scored in the place of a fitted one.
    pub given_scale: Option<Scale>,
    /// Whether other perils are to hear what this one says.
    pub is_one_of_several: bool,
    /// Whether `ψ` is held at the GLM's Pearson estimate.
    holds_psi: bool,
    likelihoods: BTreeMap<Half, Likelihood>,
    half_fits: BTreeMap<(Half, Ageing), Result<HalfFit>>,
}

impl<'a> Training<'a> {
    pub fn new(rated: &'a RatedPanel, tariff: &'a Tariff, holds_psi: bool, progress: &'a Progress) -> Self {
        let can_age = (0..rated.policy_count()).any(|policy| rated.history(policy).nth(1).is_some());
        Self {
            rated,
            tariff,
            progress,
            can_age,
            given_scale: None,
            is_one_of_several: false,
            holds_psi,
            likelihoods: BTreeMap::new(),
            half_fits: BTreeMap::new(),
        }
    }

    /// The dispersion of this GLM, if the half's `ψ` is to be held at it.
    pub fn fixed_psi(&self, half: Half, sizes: GlmKind) -> Option<f64> {
        self.tariff.psi(sizes).filter(|_| self.holds_psi && half == Half::Severity)
    }

    /// It fits one half of the paper's likelihood, against the tariff with dependence.
    pub fn estimator(&mut self, half: Half) -> Result<Estimator<'_>> {
        let Self { rated, tariff, progress, can_age, .. } = *self;
        let fixed_psi = self.fixed_psi(half, GlmKind::SeverityDependent);
        let likelihood = match self.likelihoods.entry(half) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let history = |policy| rated.history(policy);
                let eta = tariff.eta().unwrap_or(0.0);
                entry.insert(Likelihood::new(half, rated.policy_count(), history, eta, progress)?)
            }
        };
        Ok(Estimator { likelihood, fixed_psi, can_age, progress })
    }

    pub fn half_fit(&mut self, half: Half, ageing: Ageing) -> Result<HalfFit> {
        if let Some(fit) = self.half_fits.get(&(half, ageing)) {
            return fit.clone();
        }
        let fit = if ageing == Ageing::STILL {
            self.estimator(half)?.without_ageing()
        } else {
            let still = self.half_fit(half, Ageing::STILL)?;
            self.estimator(half)?.with_ageing(ageing, &still)
        };
        self.half_fits.insert((half, ageing), fit.clone());
        fit
    }

    /// Adds `terms` up over the policies that have any, in an order that does not depend on the threads.
    pub fn sum_over_policies<const N: usize>(
        &self,
        terms: impl Fn(usize) -> Option<[f64; N]> + Sync,
    ) -> Result<[f64; N]> {
        let add = |sum: [f64; N], part: [f64; N]| std::array::from_fn(|i| sum[i] + part[i]);
        let chunk_sum = |policies: std::ops::Range<usize>| policies.filter_map(&terms).fold([0.0; N], add);
        let parts = self.progress.map_chunks(self.rated.policy_count(), 4096, chunk_sum)?;
        Ok(parts.into_iter().fold([0.0; N], add))
    }
}
