//! Reading and fitting in the background, and what the workbench keeps of the result.

use std::sync::Arc;

use super::worker::{Job, JobOutput, Lane, Previews, Task};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::evaluate::backtest::{BacktestPeriod, backtest};
use crate::evaluate::review::Review;
use crate::evaluate::whole::{for_renewal, judged_on_holdouts};
use crate::explain::data::large_losses::thresholds;
use crate::fit::files::Files;
use crate::fit::pipeline::Pipeline;
use crate::fit::source::{PerilSource, Source};
use crate::input::PremiumBasis;
use crate::input::preview::Preview;
use crate::report::focus::Preference;
use crate::report::views::evidence::comparison::Earlier;
use crate::report::views::scope::scope;
use crate::report::views::topic::Topic;
use crate::spec::{Holdout, Options, Spec};
use crate::store::loading;
use crate::text::level_key;
use crate::tui::action::Action;
use crate::tui::context::FitResults;
use crate::tui::places::{Chapter, ScreenName, Tab};

pub struct FitState {
    results: FitResults,
    /// The last fit asked for on the Setup screen, which renewal mode does not replace.
    last_from_setup: Option<Arc<Earlier>>,
    /// The spec of the running fit, if it was asked for on the Setup screen.
    awaited: Option<Spec>,
    /// Setup had these when the result in view was asked for.
    fitted_options: Option<Options>,
    /// Whether the running fit has no result before it, and so is shown part by part.
    is_first: bool,
    /// Whether it is to stand beside the result in view, and not in its place.
    is_beside: bool,
    files: Arc<Files>,
}

impl FitState {
    pub fn new() -> Self {
        Self {
            results: FitResults::default(),
            last_from_setup: None,
            awaited: None,
            fitted_options: None,
            is_first: true,
            is_beside: false,
            files: Arc::new(Files::keeping_columns()),
        }
    }

    pub fn results(&self) -> &FitResults {
        &self.results
    }

    pub fn fitted_options(&self) -> Option<&Options> {
        self.fitted_options.as_ref()
    }

    pub fn reset(&mut self) {
        drop_elsewhere(std::mem::replace(self, Self::new()));
    }

    pub fn read_columns(&self, spec: Spec, then_fit: bool) -> Vec<Action> {
        let files = self.files.clone();
        let work = move |job: &Job| {
            let policies = Preview::of(&*files.policy_extract(&spec, &job.progress)?)?;
            // What is wrong with the listing is said at the fit, and must not hide the policies' columns.
            let listing = files.listing_extract(&spec, &job.progress).ok().flatten();
            let listing = listing.and_then(|extract| Preview::of(&extract).ok()).unwrap_or_default();
            let previews = Previews { policies, listing };
            Ok(JobOutput::Columns { previews, then_fit })
        };
        vec![Action::Start(Task::new(Lane::Fit, work))]
    }

    pub fn fit_from_setup(&mut self, spec: Spec) -> Vec<Action> {
        self.awaited = Some(spec.clone());
        let is_saved = spec.options.load.is_some() && spec.options.holdout.is_none();
        self.start(if is_saved || spec.options.holdout() == Holdout::None { for_renewal(&spec) } else { spec })
    }

    /// Goes to the fit of every period, or back to the holdout that Setup has. Each is fitted once.
    pub fn toggle_renewal(&mut self, edited: Option<&Spec>) -> Vec<Action> {
        let Some(review) = self.results.review.clone() else { return Vec::new() };
        if review.book.has_one_period() {
            return vec![Action::Note("There is one period, so none can be held out.".to_owned())];
        }
        if !review.book.is_fitted_here() && !review.book.has_actuals() {
            return vec![Action::Note("This is a saved model, so nothing is held out or refitted.".to_owned())];
        }
        if let Some(counterpart) = self.results.counterpart.take() {
            let note = mode_note(&counterpart);
            let actions = self.switch_to(counterpart);
            return actions.into_iter().chain([Action::Note(note)]).collect();
        }
        let mut spec = review.book.spec.clone();
        match edited.map(|spec| spec.options.holdout()) {
            _ if review.book.has_actuals() => spec = for_renewal(&spec),
            None | Some(Holdout::None) => spec.options.holdout = Some(Holdout::Last),
            chosen => spec.options.holdout = chosen,
        }
        self.awaited = None;
        self.start(spec)
    }

    /// Fits every period while the holdout stays in view.
    pub fn fit_renewal_beside(&mut self) -> Vec<Action> {
        let Some(spec) = self.results.review.as_ref().map(|review| for_renewal(&review.book.spec)) else {
            return Vec::new();
        };
        self.awaited = None;
        let actions = self.start(spec);
        self.is_beside = true;
        actions
    }

    /// The result so far becomes the counterpart of `review`, and the holdout's verdict stands for both.
    fn switch_to(&mut self, review: Arc<Review>) -> Vec<Action> {
        let judged = |fit: &Arc<Review>, by: &Review| {
            if by.book.has_actuals() { Arc::new(fit.judged_by(by)) } else { fit.clone() }
        };
        let before =
            self.results.complete().ok().filter(|before| before.book.has_actuals() != review.book.has_actuals());
        let backtest = self.results.backtest.clone();
        let actions =
            self.replace_result(Some(before.as_ref().map_or(review.clone(), |before| judged(&review, before))));
        self.results.counterpart = before.map(|before| judged(&before, &review));
        self.results.backtest = backtest;
        self.results.is_complete = true;
        actions
    }

    /// Round caps for large losses. They are a hint, so rows that break a rule are passed over, and so is any failure.
    pub fn suggest_caps(&self, mut spec: Spec, peril: Option<String>) -> Vec<Action> {
        let files = self.files.clone();
        spec.options.skip_bad_rows = true;
        spec.options.holdout.take_if(|holdout| *holdout == Holdout::None);
        spec.options.current_basis.get_or_insert(PremiumBasis::Earned);
        let work = move |job: &Job| {
            let source = Pipeline::new(&job.progress).read(&spec, &files);
            let caps = |source: Arc<Source>| {
                let is_in_view =
                    |own: &&PerilSource| peril.as_deref().is_some_and(|name| level_key(name) == level_key(&own.name));
                thresholds(&source.perils().iter().find(is_in_view).map_or(&source, |own| &own.source).panel)
            };
            Ok(JobOutput::Caps(source.map(caps).unwrap_or_default()))
        };
        vec![Action::Start(Task::new(Lane::View, work))]
    }

    fn start(&mut self, spec: Spec) -> Vec<Action> {
        let mut actions = self.drop_partial_result();
        self.is_first = self.results.review.is_none();
        self.is_beside = false;
        let shows_parts = self.is_first;
        // A fit that was not asked for in Setup is the counterpart of the result in view.
        let has_evidence = self.awaited.is_none();
        let files = self.files.clone();
        let work = move |job: &Job| {
            let review = loading::review(&spec, &files, &job.progress, &|partial| {
                if shows_parts {
                    job.publish(JobOutput::PartialFit(Arc::new(partial.clone())));
                }
            })?;
            let review = if has_evidence { review } else { judged_on_holdouts(review, &job.progress)? };
            Ok(JobOutput::Fit(Arc::new(review.with_perils(&job.progress)?)))
        };
        actions.push(Action::Start(Task::new(Lane::Fit, work)));
        actions
    }

    /// Whether the user, who is looking at `watched` in Setup, has changed nothing since asking for this fit.
    fn is_awaited(&self, watched: Option<&Spec>) -> bool {
        watched.is_some() && watched == self.awaited.as_ref()
    }

    pub fn advanced(&mut self, partial: Arc<Review>, watched: Option<&Spec>) -> Vec<Action> {
        let leaves_setup = self.results.review.is_none() && self.is_awaited(watched);
        let mut actions = self.replace_result(Some(partial));
        if leaves_setup {
            actions.push(Action::Show(ScreenName::Overview));
        }
        actions
    }

    /// Whether the running fit is the counterpart of the result in view, and no new analysis.
    pub fn is_switching(&self) -> bool {
        self.awaited.is_none()
    }

    /// `peril` is the one in view.
    pub fn finished(
        &mut self,
        review: Arc<Review>,
        watched: Option<&Spec>,
        wanted: Preference,
        peril: Option<&str>,
    ) -> Vec<Action> {
        if self.is_beside {
            self.results.counterpart =
                self.results.review.as_ref().map(|evidence| Arc::new(review.judged_by(evidence)));
            return Vec::new();
        }
        if let Some(spec) = &self.awaited {
            self.fitted_options = Some(spec.options.clone());
        }
        let before =
            if self.awaited.is_some() { self.last_from_setup.replace(Arc::new(Earlier::of(&review))) } else { None };
        let model = wanted.focus(&review).model;
        let of_peril = || {
            let (name, own) =
                review.of_perils().find(|(name, _)| peril.is_some_and(|peril| level_key(peril) == level_key(name)))?;
            Some(format!("Refitted {name}: {}", before.as_ref()?.of_peril(name)?.summary(&own, model)?))
        };
        let note = of_peril().unwrap_or_else(|| self.announcement(&review, before.as_deref(), model));
        let is_monitored = before.is_none() && self.awaited.is_some() && !review.book.unseen_periods().is_empty();
        let is_of_quotes = self.awaited.is_some() && review.book.panel().is_new_business();
        let mut actions =
            if self.awaited.is_some() { self.replace_result(Some(review)) } else { self.switch_to(review) };
        self.results.is_complete = true;
        if before.is_some() {
            self.results.earlier = before;
        }
        actions.push(Action::Note(note));
        if is_monitored {
            actions.push(Action::ShowTab(Chapter::Validation, Tab::Topic(Topic::Monitoring)));
        } else if is_of_quotes {
            actions.push(Action::Show(ScreenName::Policies));
        } else if self.is_awaited(watched) {
            // A first fit of several perils has no parts to show, and so is still watched from Setup.
            let comparison = Action::ShowTab(Chapter::Validation, Tab::Comparison);
            actions.push(if self.is_first { Action::Show(ScreenName::Overview) } else { comparison });
        }
        actions
    }

    fn announcement(&self, review: &Review, before: Option<&Earlier>, model: Model) -> String {
        match before.and_then(|before| before.summary(review, model)) {
            Some(moved) => format!("Refitted {}: {moved}", model.in_a_sentence()),
            None if self.awaited.is_none() && !review.book.has_actuals() => mode_note(review),
            None if !review.book.is_fitted_here() => {
                format!("Ready, with the saved model of {}.", review.book.fitted_span())
            }
            None => format!("Ready: {}.", scope(&review.book)),
        }
    }

    pub fn failed(&mut self, failure: Failure, screen: ScreenName) -> Vec<Action> {
        let mut actions = self.drop_partial_result();
        actions.push(Action::ShowInSetup(failure.clone()));
        if screen != ScreenName::Setup {
            let has_results = self.results.review.is_some();
            actions.push(if has_results { Action::Fail(failure) } else { Action::Show(ScreenName::Setup) });
        }
        actions
    }

    pub fn cancelled(&mut self) -> Vec<Action> {
        let mut actions = self.drop_partial_result();
        if self.results.review.is_some() {
            actions.push(Action::Note("Fit cancelled. The last result stays.".to_owned()));
        } else {
            actions.push(Action::Show(ScreenName::Setup));
            actions.push(Action::Note("Fit cancelled. Enter fits again.".to_owned()));
        }
        actions
    }

    pub fn start_backtest(&self, is_running: bool) -> Result<Vec<Action>> {
        let review = self.results.complete()?;
        if is_running || self.results.backtest.is_some() {
            return Ok(Vec::new());
        }
        let work = move |job: &Job| backtest(&review, &job.progress).map(JobOutput::Backtest);
        Ok(vec![Action::Start(Task::new(Lane::Backtest, work))])
    }

    pub fn keep_backtest(&mut self, periods: Vec<BacktestPeriod>) {
        self.results.backtest = Some(Arc::new(periods));
    }

    fn drop_partial_result(&mut self) -> Vec<Action> {
        if self.results.is_complete { Vec::new() } else { self.replace_result(None) }
    }

    /// Nothing computed from one result may be shown with another.
    fn replace_result(&mut self, review: Option<Arc<Review>>) -> Vec<Action> {
        drop_elsewhere(std::mem::replace(&mut self.results.review, review));
        drop_elsewhere(self.results.counterpart.take());
        self.results.backtest = None;
        self.results.is_complete = false;
        vec![Action::ForgetResults]
    }
}

fn mode_note(review: &Review) -> String {
    let period = review.book.target_name();
    if review.book.has_actuals() {
        return format!("Back at the holdout of {period}.");
    }
    format!("Ready to price {period}. r goes back to the holdout.")
}

/// The last reference to a large book must not be dropped on the thread that answers keys.
pub fn drop_elsewhere(value: impl Send + 'static) {
    rayon::spawn(move || drop(value));
}
