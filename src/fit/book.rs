//! What the pipeline gives: a book with its plan, ready to be priced, scored or explained.

use std::sync::Arc;

use super::plan::Plan;
use super::source::Source;
use crate::credibility::Model;
use crate::credibility::rated_panel::RatedPanel;
use crate::credibility::training::Training;
use crate::development::valuation::Valuation;
use crate::panel::notice::Notice;
use crate::panel::{Calendar, Panel, RenewalList};
use crate::progress::Progress;
use crate::spec::{Dispersion, Spec};

#[derive(Clone)]
pub struct FittedBook {
    /// With every guessed column written in.
    pub spec: Spec,
    pub source: Arc<Source>,
    pub rated: Arc<RatedPanel>,
    pub plan: Plan,
    /// False where the plan is a saved model's.
    pub is_fitted_here: bool,
    pub notices: Vec<Notice>,
}

impl FittedBook {
    pub fn panel(&self) -> &Panel {
        &self.source.panel
    }

    pub fn calendar(&self) -> &Calendar {
        &self.panel().calendar
    }

    pub fn valuation(&self) -> Option<&Valuation> {
        self.panel().valuation.as_deref()
    }

    pub fn is_developed(&self) -> bool {
        self.valuation().is_some_and(|valuation| valuation.is_developed)
    }

    pub fn models(&self) -> Vec<Model> {
        self.plan.models.keys().copied().collect()
    }

    pub fn has_counts(&self) -> bool {
        self.plan.tariff.has_counts()
    }

    /// Whether a premium is money, and not a number of claims.
    pub fn has_amounts(&self) -> bool {
        self.plan.tariff.has_amounts()
    }

    pub fn has_current(&self) -> bool {
        self.panel().charged.is_some()
    }

    pub fn has_renewal_dates(&self) -> bool {
        self.rated.renewal_list().is_some_and(RenewalList::has_dates)
    }

    pub fn has_large_loss_cap(&self) -> bool {
        self.panel().outcomes.amounts().is_some_and(|amounts| amounts.capped.is_some())
    }

    /// Whether the claims of the period forecast are known.
    pub fn has_actuals(&self) -> bool {
        self.rated.has_actuals()
    }

    /// Whether all its claims are of one period, so that it can show nothing of experience rating.
    pub fn has_one_period(&self) -> bool {
        self.rated.target.period > 0 && !self.has_actuals() && self.panel().last_observed() == 0
    }

    pub fn fitted_span(&self) -> String {
        self.calendar().span(0, self.rated.target.period.saturating_sub(1))
    }

    pub fn target_label(&self) -> &str {
        self.calendar().label(self.rated.target.period)
    }

    /// For a sentence, where a bare "5" would not read as a period.
    pub fn target_name(&self) -> String {
        match self.rated.renewal_list().filter(|list| list.has_dates()) {
            Some(list) => list.span(),
            None => self.calendar().name(self.rated.target.period),
        }
    }

    /// What the models were, or are to be, fitted on.
    pub fn training<'a>(&'a self, progress: &'a Progress) -> Training<'a> {
        let holds_psi = self.spec.options.dispersion == Some(Dispersion::Pearson);
        Training::new(&self.rated, &self.plan.tariff, holds_psi, progress)
    }
}
