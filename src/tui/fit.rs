//! Opening data and fitting it in the background, and what the workbench keeps of the result.

use std::sync::Arc;

use super::app::App;
use super::screens::form::Form;
use super::screens::{Chapter, ScreenName};
use super::worker::{Job, Lane};
use crate::credibility::rated_panel::Basis;
use crate::error::{Failure, Result};
use crate::evaluate::backtest::{BacktestPeriod, backtest};
use crate::evaluate::review::Review as Run;
use crate::fit::source::Files;
use crate::input::preview::Preview;
use crate::report::views::comparison::Earlier;
use crate::report::views::scope::scope;
use crate::spec::{Holdout, Spec};

pub struct FitState {
    /// The last good result; before there is one, as much of the first fit as is ready.
    pub run: Option<Arc<Run>>,
    pub earlier: Option<Arc<Earlier>>,
    pub backtest: Option<Arc<Vec<BacktestPeriod>>>,
    /// The last fit asked for on the Setup screen, which renewal mode does not replace.
    latest: Option<Arc<Earlier>>,
    is_complete: bool,
    files: Arc<Files>,
}

impl Default for FitState {
    fn default() -> Self {
        Self {
            run: None,
            earlier: None,
            backtest: None,
            latest: None,
            is_complete: false,
            files: Arc::new(Files::keeping_columns()),
        }
    }
}

impl App {
    /// Fits at once if the setup says enough, and otherwise shows what was guessed.
    pub fn open(&mut self, spec: Spec) {
        self.fit = FitState::default();
        self.set_run(None);
        (self.reviews, self.policies) = Default::default();
        let is_ready = spec.options.factors.is_some() || spec.file.is_some();
        self.form = Some(Form::new(spec));
        self.show(if is_ready { ScreenName::Chapter(Chapter::Data) } else { ScreenName::Setup });
        self.read_columns(is_ready);
    }

    pub fn read_columns(&mut self, then_fit: bool) {
        let Some(spec) = self.form.as_ref().map(|form| form.spec.clone()) else { return };
        let files = self.fit.files.clone();
        let work = move |job: &Job| Preview::of(&*files.policy_extract(&spec, &job.progress)?);
        self.worker.start(Lane::Fit, work, move |app, previews| match (previews, &mut app.form) {
            (Ok(previews), Some(form)) => {
                let is_certain = form.take_columns(previews);
                form.spec
                    .file
                    .as_deref()
                    .or(form.spec.origin.path())
                    .into_iter()
                    .for_each(|path| app.home.remember(path));
                if then_fit && is_certain { app.start_fit() } else { app.show(ScreenName::Setup) }
            }
            (Err(error), _) => app.fit_failed(&error),
            _ => {}
        });
    }

    pub fn start_fit(&mut self) {
        let Some(form) = &mut self.form else { return };
        form.error = None;
        if form.columns.is_empty() {
            return self.read_columns(true);
        }
        let spec = form.spec.clone();
        self.fit_with(spec, true);
    }

    /// `from_form` says whether the user is waiting on the Setup screen for it.
    fn fit_with(&mut self, spec: Spec, from_form: bool) {
        self.drop_partial_run();
        let (files, shows_early) = (self.fit.files.clone(), self.fit.run.is_none());
        let awaited = from_form.then(|| spec.clone());
        let awaited_early = awaited.clone();
        let work = move |job: &Job| {
            Run::complete(&spec, &files, &job.progress, &|partial| {
                if shows_early {
                    let (partial, awaited) = (partial.clone(), awaited_early.clone());
                    job.publish(move |app| app.fit_advanced(partial, awaited));
                }
            })
        };
        self.worker.start(Lane::Fit, work, move |app, run| match run {
            Ok(run) => {
                let leaves_form = !shows_early && app.is_waiting_for(awaited);
                app.fit_finished(run, from_form);
                if leaves_form {
                    app.show_comparison();
                }
            }
            Err(error) => app.fit_failed(&error),
        });
    }

    /// Whether the user is still on the Setup screen, and has changed nothing since asking for this fit.
    fn is_waiting_for(&self, spec: Option<Spec>) -> bool {
        self.screen == ScreenName::Setup
            && self.dialog.is_none()
            && self.form.as_ref().map(|form| &form.spec) == spec.as_ref()
    }

    fn fit_advanced(&mut self, partial: Run, awaited: Option<Spec>) {
        if self.fit.run.is_none() && self.is_waiting_for(awaited) {
            self.show(ScreenName::Chapter(Chapter::Estimates));
        }
        self.set_run(Some(partial));
    }

    fn set_run(&mut self, run: Option<Run>) {
        // Nothing computed from one result may be shown with another.
        [Lane::Backtest, Lane::View, Lane::List].into_iter().for_each(|lane| _ = self.worker.cancel(lane));
        // The last reference to a large book must not be dropped on the thread that answers keys.
        let old =
            (std::mem::replace(&mut self.fit.run, run.map(Arc::new)), self.policies.forget(), self.panes.forget());
        rayon::spawn(move || drop(old));
        (self.fit.backtest, self.fit.is_complete) = (None, false);
    }

    fn drop_partial_run(&mut self) {
        if !self.fit.is_complete {
            self.set_run(None);
        }
    }

    fn fit_finished(&mut self, run: Run, compares: bool) {
        let before = if compares { self.fit.latest.replace(Arc::new(Earlier::of(&run))) } else { None };
        let model = self.wanted.within(&run.book.plan).model;
        match before.as_ref().and_then(|before| before.summary(&run, model)) {
            Some(moved) => self.note(format!("Refitted {model}: {moved}")),
            None if !compares && !run.book.has_actuals() => {
                self.note(format!("Ready to price {}. r goes back to the holdout.", run.book.target_label()))
            }
            None => self.note(format!("Ready: {}.", scope(&run.book))),
        }
        self.fit.earlier = before.or(self.fit.earlier.take());
        self.set_run(Some(run));
        self.fit.is_complete = true;
    }

    fn fit_failed(&mut self, error: &Failure) {
        self.drop_partial_run();
        self.form.iter_mut().for_each(|form| form.error = Some(error.to_string()));
        match (&self.fit.run, self.screen) {
            (_, ScreenName::Setup) => {}
            (None, _) => self.show(ScreenName::Setup),
            (Some(_), _) => self.fail(error),
        }
    }

    pub fn fit_cancelled(&mut self) {
        self.drop_partial_run();
        if self.fit.run.is_none() {
            self.show(ScreenName::Setup);
        }
        self.note(if self.fit.run.is_some() {
            "Fit cancelled. The last result stays."
        } else {
            "Fit cancelled. Enter fits again."
        });
    }

    /// The result, once all of it is there.
    pub fn complete_run(&self) -> Result<Arc<Run>> {
        self.fit.run.clone().filter(|_| self.fit.is_complete).ok_or_else(|| Failure::usage("the fit has not finished"))
    }

    pub fn toggle_renewal(&mut self) {
        let Some((run, form)) = self.fit.run.as_ref().zip(self.form.as_ref()) else { return };
        let mut spec = run.book.spec.clone();
        let chosen = form.spec.options.holdout.clone().filter(|holdout| *holdout != Holdout::None);
        spec.options.holdout = Some(if run.book.rated.target.basis == Basis::Holdout {
            Holdout::None
        } else {
            chosen.unwrap_or(Holdout::Last)
        });
        self.fit_with(spec, false);
    }

    pub fn start_backtest(&mut self) -> Result<()> {
        let run = self.complete_run()?;
        if self.fit.backtest.is_none() && !self.worker.is_running(Lane::Backtest) {
            self.worker.start(
                Lane::Backtest,
                move |job| backtest(&run, &job.progress),
                |app, folds| match folds {
                    Ok(folds) => app.fit.backtest = Some(Arc::new(folds)),
                    Err(error) => app.fail(&error),
                },
            );
        }
        Ok(())
    }
}
