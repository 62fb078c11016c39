//! One analysis from data to validation.

use std::collections::BTreeMap;
use std::sync::Arc;

use strum::VariantArray;

use super::book::{Basis, RatedPanel, Target};
use super::fitting::{Credibility, FittedRows, fit_tariff};
use super::plan::Plan;
use super::readings;
use super::source::{Files, Source};
use crate::credibility::Model;
use crate::credibility::rater::Rater;
use crate::error::{Failure, FailureKind, Result};
use crate::evaluate::scoring::Rates;
use crate::evaluate::validation::Validation;
use crate::input::roles::Role;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Calendar, Panel};
use crate::progress::Progress;
use crate::spec::options::{Holdout, Spec};
use crate::tariff::coding::Coding;
use crate::tariff::encoding::Encoding;
use crate::text::listed;

#[derive(Clone)]
pub struct Run {
    /// With every guessed column written in.
    pub spec: Spec,
    pub book: Arc<RatedPanel>,
    pub plan: Plan,
    pub validation: Option<Arc<Validation>>,
    /// Kept apart from the validation, which a backtest holds for every period.
    pub rates: Arc<Rates>,
    pub notices: Vec<Notice>,
}

impl Run {
    /// Reads, fits and validates. `publish` sees the run each time it gains a model.
    pub fn complete(spec: &Spec, files: &Files, progress: &Progress, publish: &dyn Fn(&Self)) -> Result<Self> {
        Self::read_and_fit(spec, files, progress, publish)?.validated(progress)
    }

    pub fn read_and_fit(spec: &Spec, files: &Files, progress: &Progress, publish: &dyn Fn(&Self)) -> Result<Self> {
        spec.options.check()?;
        Self::fit(spec, files.source(spec, spec.options.request(), progress)?, progress, publish)
    }

    pub fn fit(spec: &Spec, source: Arc<Source>, progress: &Progress, publish: &dyn Fn(&Self)) -> Result<Self> {
        let (panel, options) = (&source.panel, &spec.options);
        let mut notices = panel.notices.clone();
        let mut target = Target::new(panel, options)?;
        if target.period == 0 && target.basis == Basis::Holdout && options.holdout() == Holdout::Last {
            notices.push(Notice::new(
                Code::OnePeriod,
                "There is one period of claims, so none can be held out: it is fitted, and nothing is validated.",
            ));
            let mut all = options.clone();
            all.holdout = Some(Holdout::None);
            target = Target::new(panel, &all)?;
        }
        progress.enter("coding terms", 0.17)?;
        let rows = FittedRows::before(panel, target.period, progress)?;
        let coding = Coding::new(panel, options.terms(), &options.base, &rows.all, &mut notices)?;
        let encoding = Encoding::new(panel, &coding, target.period)?;
        let tariff = fit_tariff(panel, coding, &encoding.design(), &rows, &mut notices, progress)?;
        progress.enter("applying the tariff", 0.33)?;
        let book = Arc::new(RatedPanel::new(source.clone(), &tariff, &encoding.design(), target, progress)?);
        notices.extend(encoding.into_notices().into_iter().chain(book.notices(options)));
        drop(rows);

        let plan = Plan { tariff: tariff.clone(), models: BTreeMap::new() };
        let mut run = Self {
            spec: with_columns(spec, &source),
            book: book.clone(),
            plan,
            validation: None,
            rates: Arc::default(),
            notices,
        };
        let mut credibility = Credibility::new(&book, &tariff, options.dispersion.unwrap_or_default(), progress);
        let models = options.models();
        if !credibility.can_age && models.iter().any(|model| model.uses_experience()) {
            let message = "No policy is seen in two fitted periods, so ageing cannot be measured: q is held at 1, and differences between policies cannot be told from noise.";
            run.notices.push(Notice::new(Code::NoRepeats, message));
        }
        for (index, &model) in models.iter().enumerate() {
            progress.enter(format!("{model} model"), 0.35 + 0.45 * index as f64 / models.len() as f64)?;
            match credibility.fit(model) {
                Ok(fit) => _ = run.plan.models.insert(model, fit),
                Err(reason) if reason.kind == FailureKind::Fit => {
                    run.notices.push(Notice::new(Code::ModelNotFitted, format!("{model} is left out: {reason}.")))
                }
                Err(error) => return Err(error),
            }
            if !run.plan.models.is_empty() {
                publish(&run);
            }
        }
        if run.plan.models.is_empty() {
            let reasons = run
                .notices
                .iter()
                .filter(|notice| notice.code == Code::ModelNotFitted)
                .map(|notice| notice.message.to_string());
            return Err(Failure::fit(format!("{} Choose another model", reasons.collect::<Vec<_>>().join(" "))));
        }
        run.notices.extend(readings::bound_notices(&run.plan));
        Ok(run)
    }

    pub fn validated(mut self, progress: &Progress) -> Result<Self> {
        if self.book.has_actuals() {
            progress.enter("validating", 0.8)?;
            let (validation, rates) = Validation::new(&self, progress)?;
            self.rates = Arc::new(rates);
            self.notices.extend(validation.notices());
            self.validation = Some(Arc::new(validation));
        }
        Ok(self)
    }

    pub fn panel(&self) -> &Panel {
        self.book.panel()
    }

    pub fn calendar(&self) -> &Calendar {
        &self.panel().calendar
    }

    pub fn models(&self) -> Vec<Model> {
        self.plan.models.keys().copied().collect()
    }

    /// `wanted` if it was fitted, or else the last model that was.
    pub fn model_or_nearest(&self, wanted: Model) -> Model {
        if self.plan.models.contains_key(&wanted) { wanted } else { self.models().pop().unwrap_or(Model::Naive) }
    }

    pub fn rater(&self, model: Model) -> Result<Rater> {
        self.plan.rater(model, self.spec.options.pricing()).ok_or_else(|| {
            Failure::fit(format!(
                "{model} was not fitted. Choose from {}",
                listed(self.models().iter().map(|model| model.name()))
            ))
        })
    }

    pub fn fitted_span(&self) -> String {
        let last = self.book.target.period.saturating_sub(1);
        self.calendar().span(0, last)
    }

    pub fn target_label(&self) -> &str {
        self.calendar().label(self.book.target.period)
    }
}

pub fn with_columns(spec: &Spec, source: &Source) -> Spec {
    let mut spec = spec.clone();
    Role::VARIANTS.iter().for_each(|&role| spec.options.column_mut(role).clone_from(&source.columns[role]));
    spec
}
