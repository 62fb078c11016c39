//! What is done for one peril: read, choose the target, fit the tariff, apply it, fit the models. With a saved fit
//! the two fitting steps are skipped, and the rest is the same.

use std::collections::BTreeMap;
use std::sync::Arc;

use strum::VariantArray;

use super::book::{FittedBook, PlannedBook, Rating};
use super::files::Files;
use super::plan::Plan;
use super::saved_fit::SavedFit;
use super::source::Source;
use super::target;
use crate::credibility::Model;
use crate::credibility::contract::{Fitted, PriorAmounts};
use crate::credibility::rated_panel::{RatedPanel, Target};
use crate::credibility::training::Training;
use crate::error::{Failure, FailureKind, Result, bail};
use crate::input::guesses::finds_cover_dates;
use crate::input::roles::Role;
use crate::input::{NumericGaps, Request, read_scale};
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Phrase, phrase};
use crate::progress::Progress;
use crate::spec::{Holdout, Options, Share, Spec};
use crate::tariff::fitting::{FittedRows, TariffFit};
use crate::tariff::notices::far_values::far_value_notices;
use crate::tariff::terms::choosing::{TermChoices, code_terms};
use crate::tariff::terms::columns::DesignColumns;
use crate::text::listed;

#[derive(Clone, Copy)]
pub struct Steps<'a> {
    pub progress: &'a Progress,
    /// Stands in for the fitting.
    pub saved: Option<&'a SavedFit>,
    /// Prices need neither robust errors nor tests.
    pub wants_errors: bool,
    /// Sees the book each time it gains a model.
    pub publish: &'a dyn Fn(&FittedBook),
    /// Whether its premium is to be added to those of other perils.
    pub is_one_of_several: bool,
}

/// The period to forecast, a plan for it, and the panel's design under that plan's tariff.
struct Planned<'a> {
    target: Target,
    plan: Plan,
    design_columns: DesignColumns<'a>,
}

impl Steps<'_> {
    /// What the reader is to be asked.
    pub fn request(&self, spec: &Spec, files: &Files) -> Result<Request> {
        spec.options.check()?;
        spec.options.check_valuation()?;
        // A misspelt name should not wait for the fit.
        let extract = files.policy_extract(spec, self.progress)?;
        if let Err(failure) =
            spec.options.columns_read_later().into_iter().try_for_each(|column| extract.find(column).map(drop))
        {
            // The column may be missing only because its formula is wrong.
            spec.options
                .shaping()
                .check_definitions(&extract, files.listing_extract(spec, self.progress)?.as_deref())?;
            return Err(failure);
        }
        let has_dates = spec.options.renews_in_force() && finds_cover_dates(&extract, &spec.options.shaping().named);
        let request = spec.options.request_for(has_dates);
        Ok(match self.saved {
            Some(saved) => saved.request(request),
            None => request,
        })
    }

    /// The data has been read already.
    pub fn run_on(&self, spec: &Spec, source: Arc<Source>) -> Result<FittedBook> {
        let options = &spec.options;
        let mut source = source.for_holdout(&options.holdout(), options.lists_renewals(), None, self.progress)?;
        // A book that has no period to hold out goes straight to its renewal.
        if options.renews_in_force() && options.holdout() == Holdout::Last && source.panel.usual_holdout() == 0 {
            source = source.for_holdout(&Holdout::None, true, None, self.progress)?;
        }
        let panel = source.panel.clone();
        let mut notices = panel.notices.clone();
        let Planned { target, plan, design_columns } = match self.saved {
            Some(saved) => {
                take_plan(saved, saved.launch_for(&source).first_unseen, &panel, &spec.options, &mut notices)?
            }
            None => self.fit_tariff(&panel, &spec.options, &mut notices)?,
        };
        self.progress.enter("applying the tariff", 0.33)?;
        let rated =
            Arc::new(RatedPanel::new(panel.clone(), &plan.tariff, &design_columns.design(), target, self.progress)?);
        notices.extend(design_columns.into_notices());
        notices.extend(far_value_notices(panel.rated_rows(), &plan.tariff.coding, target.period, &|row| {
            source.extract.place(row)
        }));
        notices.extend(target::notice(target, &source, &spec.options));
        let mut book = FittedBook {
            spec: with_columns(spec, &source),
            launch: self.saved.map(|saved| saved.launch_for(&source)),
            source,
            rated,
            rating: Rating::Plan(Box::new(plan)),
            notices,
        };
        let Some(saved) = self.saved else { return self.with_models(&book.one_peril()?) };
        book.notices.extend(saved.notices(&book.rated, book.source.has_periods()));
        Ok(book)
    }

    fn fit_tariff<'p>(&self, panel: &'p Panel, options: &Options, notices: &mut Vec<Notice>) -> Result<Planned<'p>> {
        let progress = self.progress;
        let target = target::choose_for_fitting(panel, options, notices)?;
        progress.enter("coding terms", 0.17)?;
        let rated_rows = panel.rated_rows();
        let rows = FittedRows::before(rated_rows, target.period, progress)?;
        let rates_gaps = options.missing == Some(NumericGaps::Level);
        let choices = TermChoices { terms: options.terms(), bases: &options.base, rates_gaps };
        let coding = code_terms(rated_rows, choices, &rows.all, notices)?;
        let design_columns = DesignColumns::new(rated_rows, &coding, target.period)?;
        let wants_shrunk = options.models().iter().any(|model| model.description().prior == PriorAmounts::Shrunk);
        let mut fit = TariffFit::new(panel, &coding, &design_columns, rows, progress);
        fit.wants_errors = self.wants_errors;
        fit.must_be_money = self.is_one_of_several;
        let tariff = fit.tariff(&options.fixed, wants_shrunk, notices)?;
        Ok(Planned { target, plan: Plan { tariff, models: BTreeMap::new() }, design_columns })
    }

    fn with_models(&self, book: &PlannedBook) -> Result<FittedBook> {
        let mut training = book.training(self.progress);
        let own_scale = book.spec.options.scale.as_deref().map(|path| read_scale(path, self.progress));
        training.is_one_of_several = self.is_one_of_several;
        training.given_scale = own_scale.transpose()?;
        let mut plan = book.plan.clone();
        let mut notices = book.notices.clone();
        let mut models = book.spec.options.models();
        // Of the default list, what does not apply is passed over; a model that was asked for gets its reason.
        if book.spec.options.models.is_empty() {
            let applies = |model: Model| {
                if book.has_one_period() { model == Model::TARIFF } else { model.applies_to(&book.plan.tariff) }
            };
            models.retain(|&model| applies(model) || book.spec.options.named_model() == Some(model));
        }
        if !training.can_age && models.iter().any(|model| model.uses_experience()) {
            let message = "No policy is seen in two fitted periods, so ageing cannot be measured: q is held at 1, and differences between policies cannot be told from noise.";
            notices.push(Notice::new(Code::NoRepeats, message));
        }
        let mut left_out = Vec::new();
        for (done, &model) in models.iter().enumerate() {
            self.progress.enter(format!("{model} model"), 0.35 + 0.45 * done as f64 / models.len() as f64)?;
            match fit_model(model, &mut training) {
                Ok(fitted) => _ = plan.models.insert(model, fitted),
                Err(failure) if failure.kind == FailureKind::Fit => left_out.push((model, failure)),
                Err(failure) => return Err(failure),
            }
            if !plan.models.is_empty() {
                (self.publish)(&FittedBook { notices: notices.clone(), ..book.with_plan(plan.clone()) });
            }
        }
        notices.extend(left_out_notices(left_out));
        if plan.models.is_empty() {
            return Err(no_model(&notices));
        }
        notices.extend(plan.bound_notices());
        Ok(FittedBook { notices, ..book.with_plan(plan) })
    }
}

/// One for each cause, naming the models that it keeps out.
fn left_out_notices(mut left_out: Vec<(Model, Failure)>) -> Vec<Notice> {
    let mut notices = Vec::new();
    while let Some((_, cause)) = left_out.first().cloned() {
        let models: Vec<&str> =
            left_out.extract_if(.., |(_, other)| *other == cause).map(|(model, _)| model.name()).collect();
        let verb = if models.len() > 1 { "are each" } else { "is" };
        let message = phrase![format!("{} {verb} left out: ", listed(models)), cause.phrase(), "."];
        notices.push(Notice::new(Code::ModelNotFitted, message));
    }
    notices
}

fn fit_model(model: Model, training: &mut Training) -> Result<Arc<dyn Fitted>> {
    if !model.applies_to(training.tariff) {
        bail!(Fit, "it needs claim counts, and this book has none");
    }
    model.method().fit(training)
}

fn take_plan<'p>(
    saved: &SavedFit,
    first_unseen: i32,
    panel: &'p Panel,
    options: &Options,
    notices: &mut Vec<Notice>,
) -> Result<Planned<'p>> {
    saved.check(panel)?;
    // Advice on choosing factors comes too late for a saved tariff.
    notices.retain(|notice| notice.code != Code::NoFactors);
    let target = target::choose(panel, &options.holdout(), options)?;
    let design_columns = DesignColumns::new(panel.rated_rows(), &saved.plan.tariff.coding, target.period)?;
    let mut plan = saved.plan_for(first_unseen);
    let periods = i32::from(target.period) - first_unseen;
    let growth = |Share(trend): Share| (1.0 + trend).powf(f64::from(periods) / panel.calendar.periods_per_year());
    if let Some(trend) = options.trend {
        plan.tariff.inflate(growth(trend));
    }
    if let Some(trend) = options.frequency_trend {
        plan.tariff.raise_frequency(growth(trend));
    }
    Ok(Planned { target, plan, design_columns })
}

/// The reasons are whole sentences, so the way out follows them as a further one.
fn no_model(notices: &[Notice]) -> Failure {
    let reasons = notices.iter().filter(|notice| notice.code == Code::ModelNotFitted);
    let reasons = reasons.fold(Phrase::default(), |all, notice| all.then(notice.message.clone()).then(" "));
    Failure::fit(reasons.then("Choose another model"))
}

fn with_columns(spec: &Spec, source: &Source) -> Spec {
    let mut spec = spec.clone();
    for &role in Role::VARIANTS {
        spec.options.column_mut(role).clone_from(&source.columns[role]);
    }
    // A stacked table's periods are in no column of the file, and a long file names its own.
    if source.extract.notices.iter().any(|notice| notice.code == Code::WideTable) {
        spec.options.period.take_if(|name| name == "period");
    }
    spec
}
