//! What the pipeline gives: a book with its plan, or the total of several perils with theirs, ready to be priced, scored or explained.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::plan::Plan;
use super::saved_fit::Launch;
use super::source::Source;
use crate::credibility::Model;
use crate::credibility::deviance::Deviance;
use crate::credibility::perils::total::RatedPeril;
use crate::credibility::rated_panel::RatedPanel;
use crate::credibility::training::Training;
use crate::development::valuation::Valuation;
use crate::error::{Failure, Result};
use crate::panel::notice::Notice;
use crate::panel::total::Alignment;
use crate::panel::{Calendar, Panel, RenewalList};
use crate::progress::Progress;
use crate::spec::{Dispersion, Spec};

#[derive(Clone)]
pub struct FittedBook {
    /// Every guessed column is written into it.
    pub spec: Spec,
    pub source: Arc<Source>,
    pub rated: Arc<RatedPanel>,
    pub rating: Rating,
    /// There is one where the plan is a saved model's.
    pub launch: Option<Launch>,
    pub notices: Vec<Notice>,
}

#[derive(Clone)]
pub enum Rating {
    Plan(Box<Plan>),
    /// The book is the total of these, and has no plan of its own.
    Perils(Perils),
}

#[derive(Clone)]
pub struct Perils {
    pub each: Vec<Peril>,
    pub left_out: Vec<LeftOut>,
    /// The total can be priced under these.
    pub models: Vec<Model>,
}

#[derive(Clone)]
pub struct Peril {
    pub name: String,
    /// It has a plan.
    pub book: Arc<FittedBook>,
    pub alignment: Arc<Alignment>,
    /// What its table sets, and no choice or dial for the whole book then changes.
    pub own_model: Option<Model>,
    pub has_own_cap: bool,
}

/// A peril that is not in the total.
#[derive(Debug, Clone)]
pub struct LeftOut {
    pub name: String,
    /// Whether any policy has it in the period forecast. If so, it could not be fitted.
    pub is_covered: bool,
}

impl Peril {
    pub fn rated(&self) -> RatedPeril<'_> {
        RatedPeril { rated: &self.book.rated, alignment: &self.alignment }
    }

    /// What prices this peril when the total is priced under `model`. A tariff stays a tariff.
    pub fn model_for(&self, model: Model) -> Model {
        let wanted = self.own_model.filter(|_| model.uses_experience()).unwrap_or(model);
        let stand_in = (wanted.uses_experience() && !self.book.has_counts()).then_some(Model::WITHOUT_COUNTS);
        [wanted].into_iter().chain(stand_in).find(|&model| self.book.can_rate(model)).unwrap_or(Model::TARIFF)
    }
}

/// A book of one peril with its plan, for whatever shows or uses the estimates.
#[derive(Clone, Copy)]
pub struct PlannedBook<'a> {
    book: &'a FittedBook,
    pub plan: &'a Plan,
}

impl Deref for PlannedBook<'_> {
    type Target = FittedBook;

    fn deref(&self) -> &FittedBook {
        self.book
    }
}

impl<'a> PlannedBook<'a> {
    /// What the models were, or are to be, fitted on.
    pub fn training(&self, progress: &'a Progress) -> Training<'a> {
        let holds_psi = self.spec.options.dispersion == Some(Dispersion::Pearson);
        Training::new(&self.book.rated, &self.plan.tariff, holds_psi, progress)
    }
}

impl FittedBook {
    /// `None` for the total of several perils.
    pub fn planned(&self) -> Option<PlannedBook<'_>> {
        if let Rating::Plan(plan) = &self.rating { Some(PlannedBook { book: self, plan }) } else { None }
    }

    pub fn is_fitted_here(&self) -> bool {
        self.launch.is_none()
    }

    /// Gives the periods whose claims are known, and that a saved model was not fitted on.
    pub fn unseen_periods(&self) -> Range<u16> {
        let end = self.rated.target.period.min(self.panel().last_observed() + 1);
        self.launch.as_ref().map_or(end, |launch| launch.first_unseen.clamp(0, end.into()) as u16)..end
    }

    /// It guards what can be done only with one peril.
    pub fn one_peril(&self) -> Result<PlannedBook<'_>> {
        self.planned()
            .ok_or_else(|| Failure::usage("each peril has its own tariff and models, and this is their total"))
    }

    #[cfg(test)]
    pub fn plan(&self) -> &Plan {
        self.planned().unwrap().plan
    }

    pub fn with_plan(&self, plan: Plan) -> Self {
        Self { rating: Rating::Plan(Box::new(plan)), ..self.clone() }
    }

    /// Empty unless the book is a total.
    pub fn perils(&self) -> &[Peril] {
        if let Rating::Perils(perils) = &self.rating { &perils.each } else { &[] }
    }

    pub fn left_out(&self) -> &[LeftOut] {
        if let Rating::Perils(perils) = &self.rating { &perils.left_out } else { &[] }
    }

    /// Whether it is a total that was read from a long table.
    pub fn has_a_row_for_each_peril(&self) -> bool {
        let is_long =
            |source: &Source| source.peril_rows().is_some_and(|rows| source.extract.find(&rows.column).is_ok());
        self.perils().iter().any(|peril| is_long(&peril.book.source))
    }

    /// Whether too little was known, when the holdout was forecast, of how claims grow. In a total, that must hold of
    /// perils that are over a tenth of the tariff.
    pub fn is_history_undeveloped(&self) -> bool {
        let tariff = |book: &Self| -> f64 {
            book.rated.in_force.iter().map(|&policy| book.rated.risk(policy as usize).expected.premium()).sum()
        };
        let of_perils = self.perils().iter().filter(|peril| peril.book.is_history_undeveloped());
        self.valuation().is_some_and(|valuation| valuation.is_history_undeveloped)
            && (self.perils().is_empty()
                || 10.0 * of_perils.map(|peril| tariff(&peril.book)).sum::<f64>() > tariff(self))
    }

    /// Its own, or each peril's.
    pub fn plans(&self) -> impl Iterator<Item = PlannedBook<'_>> {
        self.planned().into_iter().chain(self.perils().iter().filter_map(|peril| peril.book.planned()))
    }

    /// Whether the model was fitted, or is a tariff, which needs no fitting.
    pub fn can_rate(&self, model: Model) -> bool {
        self.models().contains(&model) || self.tariffs().any(|tariff| tariff == model)
    }

    /// The tariffs that this book has, asked for or not.
    pub fn tariffs(&self) -> impl Iterator<Item = Model> {
        let applies = |model: &Model| self.plans().all(|book| model.applies_to(&book.plan.tariff));
        Model::ALL.iter().copied().filter(|model| !model.uses_experience()).filter(applies)
    }

    pub fn fitted_rows(&self) -> usize {
        self.planned().map_or(self.rated.totals.rows, |book| book.plan.tariff.fitted_rows())
    }

    /// What forecasts are fitted and judged by.
    pub fn deviance(&self) -> Deviance {
        if self.has_amounts() { Deviance::Tweedie } else { Deviance::Poisson }
    }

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
        match &self.rating {
            Rating::Plan(plan) => plan.models.keys().copied().collect(),
            Rating::Perils(perils) => perils.models.clone(),
        }
    }

    pub fn has_counts(&self) -> bool {
        self.plans().all(|book| book.plan.tariff.has_counts())
    }

    /// Whether a premium is money, and not a number of claims.
    pub fn has_amounts(&self) -> bool {
        self.plans().all(|book| book.plan.tariff.has_amounts())
    }

    /// One peril among several has none: it is the whole policy that is charged.
    pub fn has_current(&self) -> bool {
        self.panel().charged.is_some() && (self.spec.options.current.is_some() || !self.perils().is_empty())
    }

    pub fn has_renewal_dates(&self) -> bool {
        self.rated.renewal_list().is_some_and(RenewalList::has_dates)
    }

    pub fn has_large_loss_cap(&self) -> bool {
        self.plans().any(|book| book.panel().outcomes.amounts().is_some_and(|amounts| amounts.capped.is_some()))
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
        match &self.launch {
            Some(launch) => launch.periods.clone(),
            None => self.calendar().span(0, self.rated.target.period.saturating_sub(1)),
        }
    }

    /// Quotes without a period are for the one after the fit.
    pub fn rated_period_name(&self) -> String {
        match &self.launch {
            Some(launch) if !self.source.has_periods() => format!("the period after {}", launch.periods),
            _ => self.calendar().name(self.rated.target.period),
        }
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
}
