//! Holds the parts of the workbench, hands each event to the one it concerns, and carries out what that asks for.

use std::sync::Arc;
use std::sync::mpsc::Sender;

use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use ratatui::Frame;

use super::action::{Action, Departure, TerminalRequest};
use super::chrome::{Chrome, StatusMessage};
use super::context::Context;
use super::dialogs::common::{CommonQuestions, read_notes};
use super::dialogs::dialog::{Answer, Asker, Dialog, DialogState, NOTHING_PASTED};
use super::dials::Dials;
use super::jobs::fit::{FitState, drop_elsewhere};
use super::jobs::views::Views;
use super::jobs::worker::{Event, JobOutput, Lane, Worker};
use super::keys::bindings::{control_for, help};
use super::keys::control::{Control, Keystroke};
use super::navigation::Navigation;
use super::output::export::{self, Exporter};
use super::palette::Palette;
use super::places::{Chapter, ScreenName, Tab};
use super::screens::{Screens, show_caps};
use super::theme::Look;
use super::wording::in_setup;
use crate::error::{Failure, Result, bail};
use crate::explain::policies::field::mark_results;
use crate::fit::book::Peril;
use crate::pricing::renewal::RenewalRules;
use crate::report::focus::{Focus, Preference};
use crate::report::views::topic::Topic;
use crate::spec::Spec;
use crate::store::home::Home;
use crate::text::{level_key, quoted};

pub struct App {
    screens: Screens,
    navigation: Navigation,
    fit: FitState,
    views: Views,
    exporter: Exporter,
    dials: Dials,
    questions: CommonQuestions,
    palette: Palette,
    worker: Worker,
    dialog: Option<Dialog>,
    message: Option<StatusMessage>,
    request: Option<TerminalRequest>,
    look: Look,
}

impl App {
    pub fn new(sender: Sender<Event>, home: Home, look: Look) -> Self {
        Self {
            screens: Screens::new(home),
            navigation: Navigation::new(),
            fit: FitState::new(),
            views: Views::default(),
            exporter: Exporter::new(),
            dials: Dials::new(),
            questions: CommonQuestions::new(),
            palette: Palette::new(),
            worker: Worker::new(sender),
            dialog: None,
            message: None,
            request: None,
            look,
        }
    }

    pub fn begin(&mut self, spec: Option<Spec>) {
        self.perform(vec![match spec {
            Some(spec) => Action::LeaveNow(Departure::Open(Box::new(spec))),
            None => Action::Show(ScreenName::Start),
        }]);
    }

    pub fn take_request(&mut self) -> Option<TerminalRequest> {
        self.request.take()
    }

    pub fn shut_down(&mut self) {
        self.worker.shut_down();
    }

    pub fn context(&self) -> Context {
        self.context_of(self.navigation.peril.clone().filter(|_| self.navigation.screen() != ScreenName::Overview))
    }

    /// Prices, documents and the dials are of the whole book, whatever peril is in view.
    fn context_of_whole(&self) -> Context {
        self.context_of(None)
    }

    fn context_of(&self, peril: Option<String>) -> Context {
        let whole = self.fit.results().clone();
        let results = peril.as_ref().and_then(|name| whole.of_peril(name)).unwrap_or_else(|| whole.clone());
        let wanted = self.navigation.wanted;
        let mut context = Context {
            whole,
            peril,
            screen: self.navigation.screen(),
            can_go_back: self.navigation.can_go_back(),
            focus: results.review.as_ref().map_or(Focus::PAPERS, |review| wanted.focus(review)),
            results,
            charted: self.navigation.charted,
            rules: self.screens.setup.spec().map(|spec| RenewalRules::of(&spec.options)).unwrap_or_default(),
            is_out_of_date: (self.fit.fitted_options().zip(self.screens.setup.spec()))
                .is_some_and(|(fitted, edited)| super::dials::needs_refit(fitted, &edited.options)),
            view: self.views.view(),
            busy_lanes: self.worker.busy_lanes(),
            ascii: self.look.ascii,
        };
        if let Some(((peril, own), total)) =
            context.fitted_peril().zip(context.results.review.as_ref()).zip(context.whole.review.as_ref())
        {
            context.focus = Preference { model: Some(peril.model_for(wanted.focus(total).model)), ..wanted }.focus(own);
        }
        context
    }

    pub fn draw(&mut self, frame: &mut Frame) {
        let context = self.context();
        let idle = self.screens.get(context.screen).idle_controls(&context);
        let spec = self.screens.setup.spec();
        let chrome =
            Chrome { context: &context, idle, spec, message: self.message.as_ref(), stage: self.worker.stage() };
        let whole = frame.area();
        if let Some(area) = chrome.draw(frame.buffer_mut(), whole) {
            self.screens.draw(frame.buffer_mut(), area, &context);
            if let Some(dialog) = &mut self.dialog {
                dialog.draw(frame);
            }
        }
        self.look.apply(frame.buffer_mut());
    }

    pub fn handle(&mut self, event: Event) {
        let actions = match event {
            Event::Input(Input::Key(key)) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Input(Input::Paste(text)) => self.paste(&text),
            Event::Input(_) => Vec::new(),
            Event::Job(report) => match self.worker.accept(report) {
                Some(report) => self.receive(report.lane, report.output),
                None => Vec::new(),
            },
            Event::Terminate(code) => vec![Action::Terminal(TerminalRequest::Quit(code))],
            #[cfg(unix)]
            Event::Suspend => vec![Action::Terminal(TerminalRequest::Suspend)],
            #[cfg(unix)]
            Event::Resumed => vec![Action::Terminal(TerminalRequest::Repaint)],
        };
        self.perform(actions);
        self.refresh();
    }

    /// Starts computing whatever the screen needs and lacks.
    fn refresh(&mut self) {
        let context = self.context();
        let preparations = self.screens.get(context.screen).prepare(&context);
        self.perform(preparations);
        // Preparing may have changed the fit in view.
        let context = self.context();
        let order = self.screens.get(context.screen).wanted_view(&context);
        let actions = self.views.want(order);
        self.perform(actions);
    }

    fn press(&mut self, event: KeyEvent) -> Vec<Action> {
        let control = control_for(Keystroke::of(event), self.navigation.screen());
        let last_message = self.message.take();
        if let Some(dialog) = self.dialog.take_if(|_| control != Some(Control::Suspend)) {
            return self.press_in(dialog, event);
        }
        match (control, last_message) {
            (Some(Control::Read), Some(StatusMessage::Failure(failure))) => {
                vec![Action::Ask(Dialog::text("Error", &failure.worded(in_setup)))]
            }
            (Some(control), _) => vec![Action::Obey(control)],
            (None, _) => Vec::new(),
        }
    }

    fn paste(&mut self, text: &str) -> Vec<Action> {
        self.message = None;
        let Some(dialog) = &mut self.dialog else { return vec![Action::Note(NOTHING_PASTED.to_owned())] };
        dialog.paste(text);
        Vec::new()
    }

    fn press_in(&mut self, mut dialog: Dialog, event: KeyEvent) -> Vec<Action> {
        let answer = match dialog.press(event) {
            DialogState::Open => return vec![Action::Ask(dialog)],
            DialogState::Dismissed => return Vec::new(),
            DialogState::Answered(answer) => answer,
        };
        match self.deliver(&answer).and_then(|actions| self.carry_out_all(actions)) {
            Ok(()) => Vec::new(),
            Err(failure) => vec![dialog.with_error(&failure).map_or(Action::Fail(failure), Action::Ask)],
        }
    }

    fn deliver(&mut self, answer: &Answer) -> Result<Vec<Action>> {
        let [context, whole] = [self.context(), self.context_of_whole()];
        match answer.asker {
            Asker::Screen(screen) => self.screens.get(screen).answer(answer, &context),
            Asker::Exporter => self.exporter.answer(answer, self.screens.get(context.screen).table(&context), &whole),
            Asker::Palette => Ok(self.palette.answer(answer, &context)),
            Asker::Dials => Ok(self.dials.answer(answer, &whole)),
            Asker::CommonQuestions => Ok(self.questions.answer(answer)),
        }
    }

    /// The controls that work alike on every screen.
    fn obey(&mut self, control: Control) -> Result<Vec<Action>> {
        let [context, whole] = [self.context(), self.context_of_whole()];
        let spec = self.screens.setup.spec();
        Ok(match control {
            Control::Peril => self.step_peril(&context),
            Control::Perils => self.screens.setup.ask_for_perils(),
            Control::Show(screen) => vec![Action::Show(screen)],
            Control::NextScreen(direction) => vec![Action::Show(self.navigation.neighbour(direction))],
            Control::Back => self.navigation.go_back(spec.is_some(), context.results.review.is_some()),
            Control::GoTo => vec![self.palette.open(&context, spec)],
            Control::Search => self.questions.ask_search(),
            Control::SearchAgain(direction) => self.questions.search_again(direction),
            Control::Model => self.questions.ask_model(&whole),
            Control::OtherModel => self.questions.ask_other_model(&whole),
            Control::Component => {
                let factors = self.screens.get(context.screen).credibility_factors(&context);
                self.navigation.next_component(|component| factors.is_some_and(|factors| component.is_among(&factors)));
                Vec::new()
            }
            Control::Read => read_notes(&context),
            Control::Notices => vec![Action::ShowTab(Chapter::Data, Tab::Topic(Topic::Notices))],
            Control::WhatIf => vec![Action::WhatIf(None)],
            Control::Renewal => self.fit.toggle_renewal(spec),
            Control::Export => {
                let policy = self.screens.get(context.screen).policy_id();
                self.exporter.offer(policy, &whole)
            }
            Control::Flip => {
                self.navigation.charted.is_detailed ^= true;
                Vec::new()
            }
            Control::RateChange(_) | Control::Limits(_) | Control::Cap(_) | Control::Balance | Control::Dials => {
                self.dials.obey(control, &whole)?
            }
            Control::Current => vec![Action::ChooseCurrent],
            Control::Copy => export::copy(self.screens.get(context.screen).table(&context), &context)?,
            Control::Save => vec![Action::SaveAnalysis { then: None }],
            Control::Help => vec![Action::Ask(Dialog::text("Keys", &help(context.screen)))],
            Control::Interrupt => match self.worker.interrupt() {
                Some(lane) => self.after_cancelling(lane),
                None => self.questions.quit(&context),
            },
            Control::Quit => self.questions.quit(&context),
            #[cfg(unix)]
            Control::Suspend => vec![Action::Terminal(TerminalRequest::Suspend)],
            _ => Vec::new(),
        })
    }

    /// On a policy's page, through those that the policy has.
    fn step_peril(&mut self, context: &Context) -> Vec<Action> {
        let policy = self.screens.get(context.screen).policy_id().filter(|_| context.screen == ScreenName::Policy);
        let has_policy = |peril: &&Peril| policy.as_ref().is_none_or(|id| peril.book.panel().ids.find_id(id).is_some());
        let names = match context.screen {
            ScreenName::Setup => self.screens.setup.peril_names(context),
            _ => context.whole.perils().iter().filter(has_policy).map(|peril| peril.name.clone()).collect(),
        };
        if names.is_empty() {
            return vec![Action::Note("This book is priced as one peril. For several, press p in Setup.".to_owned())];
        }
        vec![Action::ChoosePeril(self.navigation.next_peril(&names))]
    }

    fn after_cancelling(&mut self, lane: Lane) -> Vec<Action> {
        match lane {
            Lane::Export => return vec![Action::Note("Export cancelled.".to_owned())],
            Lane::Fit => return self.fit.cancelled(),
            Lane::Backtest => return vec![Action::Note("Backtest cancelled.".to_owned())],
            Lane::View => self.views.cancelled(),
            Lane::List => {}
        }
        Vec::new()
    }

    fn receive(&mut self, lane: Lane, output: Result<JobOutput>) -> Vec<Action> {
        let is_watching_setup = self.navigation.screen() == ScreenName::Setup && self.dialog.is_none();
        let watched = self.screens.setup.spec().filter(|_| is_watching_setup);
        match output {
            Err(failure) => return self.after_failing(lane, failure),
            Ok(JobOutput::Columns { previews, then_fit }) => {
                return self.screens.setup.take_columns(previews, then_fit);
            }
            Ok(JobOutput::PartialFit(review)) => return self.fit.advanced(review, watched),
            Ok(JobOutput::Fit(review)) => {
                // A peril that the new fit lacks would leave Setup editing one thing, and the screens showing another.
                let has = |name: &mut String| {
                    review.book.perils().iter().any(|peril| level_key(&peril.name) == level_key(name))
                };
                if !self.fit.is_switching() {
                    self.navigation.peril.take_if(|name| !has(name));
                }
                return self.fit.finished(review, watched, self.navigation.wanted, self.navigation.peril.as_deref());
            }
            Ok(JobOutput::Written { path, warnings }) => {
                return export::announce(&path, &warnings, self.dialog.is_none());
            }
            Ok(JobOutput::Caps(caps)) => self.dialog.iter_mut().for_each(|dialog| show_caps(dialog, &caps)),
            Ok(JobOutput::Copied(clipping)) => return export::send_to_clipboard(clipping),
            Ok(JobOutput::Backtest(periods)) => self.fit.keep_backtest(periods),
            Ok(JobOutput::View(view)) => self.views.keep(view),
            Ok(JobOutput::List { list, cursor_row }) => self.screens.policies.keep_list(list, cursor_row),
        }
        Vec::new()
    }

    fn after_failing(&mut self, lane: Lane, failure: Failure) -> Vec<Action> {
        match lane {
            Lane::Export | Lane::Backtest => vec![Action::Fail(failure)],
            Lane::Fit => self.fit.failed(failure, self.navigation.screen()),
            Lane::List => self.screens.policies.list_failed(failure),
            Lane::View => {
                self.views.failed(&failure);
                Vec::new()
            }
        }
    }

    /// Carries the actions out in turn. One that fails stops the rest, and is shown on the status line.
    pub fn perform(&mut self, actions: Vec<Action>) {
        if let Err(failure) = self.carry_out_all(actions) {
            self.message = Some(StatusMessage::Failure(failure));
        }
    }

    fn carry_out_all(&mut self, actions: Vec<Action>) -> Result<()> {
        for action in actions {
            let consequences = self.carry_out(action)?;
            self.carry_out_all(consequences)?;
        }
        Ok(())
    }

    /// Gives the actions that follow from this one.
    fn carry_out(&mut self, action: Action) -> Result<Vec<Action>> {
        match action {
            Action::PassOn(control) => return self.obey(control),
            Action::Obey(control) => {
                let context = self.context();
                return self.screens.get(context.screen).obey(control, &context);
            }
            Action::Note(text) => self.message = Some(StatusMessage::Note(text)),
            Action::Fail(failure) => self.message = Some(StatusMessage::Failure(failure)),
            Action::Ask(dialog) => self.dialog = Some(dialog),
            Action::Terminal(request) => self.request = Some(request),

            Action::Show(screen) => self.show(screen),
            Action::ShowTab(chapter, tab) => {
                self.screens.chapters[chapter].choose(tab);
                self.show(ScreenName::Chapter(chapter));
            }
            Action::GoInto(screen) => self.navigation.go_into(screen),
            Action::GoIntoTab(chapter, tab) => {
                self.screens.chapters[chapter].choose(tab);
                self.navigation.go_into(ScreenName::Chapter(chapter));
            }
            Action::ListPolicies(mut link) => {
                if let Some(review) = &self.context().results.review {
                    mark_results(&mut link.conditions, &review.book);
                }
                self.navigation.go_into_list(link.model);
                self.screens.policies.list_instead(link);
            }
            Action::RestoreList => self.screens.policies.restore_list(),
            Action::WhatIf(policy) => {
                let context = self.context();
                return self.screens.what_if.open(policy, &context);
            }
            Action::Search(text, direction) => {
                let context = self.context();
                if !self.screens.get(context.screen).search(&text, direction, &context) {
                    bail!(Usage, "nothing here matches {}", quoted(&text));
                }
            }
            Action::ChoosePeril(peril) if peril == self.navigation.peril => {}
            Action::ChoosePeril(peril) => {
                self.navigation.peril = peril;
                self.forget_views();
            }
            Action::ChooseModel(model) => self.navigation.wanted.model = Some(model),
            Action::ChooseOtherModel(model) => self.navigation.wanted.other = Some(model),
            Action::ReplaceView(view) => self.views.keep(Arc::from(view)),

            Action::Start(task) => self.worker.start(task),
            Action::Cancel(lane) => self.worker.cancel(lane),
            Action::ReadColumns { spec, then_fit } => return Ok(self.fit.read_columns(*spec, then_fit)),
            Action::Fit(spec) => return Ok(self.fit.fit_from_setup(*spec)),
            Action::FitRenewalBeside => return Ok(self.fit.fit_renewal_beside()),
            Action::EditOption(mention) => {
                self.show(ScreenName::Setup);
                let context = self.context();
                return self.screens.setup.edit_option(&mention, &context);
            }
            Action::Export(kind) => {
                let whole = self.context_of_whole();
                return Ok(self.exporter.begin(kind, &whole));
            }
            Action::Rerate { column, transform } => {
                let context = self.context();
                return self.screens.setup.rerate(&column, transform, &context);
            }
            Action::TurnDial(dial) => self.screens.setup.turn_dial(&dial)?,
            Action::Adopt(options) => {
                let context = self.context();
                return self.screens.setup.adopt(&options, &context);
            }
            Action::TypeOver(factor, typed) => {
                let context = self.context();
                return self.screens.setup.type_over(&factor, &typed, &context);
            }
            Action::ChooseCurrent => return Ok(self.screens.setup.choose_current()),
            Action::SuggestCaps(spec) => return Ok(self.fit.suggest_caps(*spec, self.navigation.peril.clone())),
            Action::Backtest => return self.fit.start_backtest(self.context().is_running(Lane::Backtest)),
            Action::ForgetResults => self.forget_results(),
            Action::ShowInSetup(failure) => self.screens.setup.show_failure(failure),

            Action::Leave(departure) if self.screens.setup.is_unsaved() => {
                return Ok(self.questions.ask_to_save_before(departure));
            }
            Action::Leave(departure) | Action::LeaveNow(departure) => return Ok(self.leave(departure)),
            Action::SaveAnalysis { then } => {
                return Ok(self.exporter.ask_analysis_name(self.screens.setup.spec(), then));
            }
            Action::WriteAnalysis { path, then } => return Ok(self.screens.setup.save(path, then)),
        }
        Ok(Vec::new())
    }

    fn show(&mut self, screen: ScreenName) {
        if screen == ScreenName::Start {
            self.screens.start.reload();
        } else if self.screens.setup.spec().is_none() {
            self.message = Some(StatusMessage::Note("Open some data first.".to_owned()));
            return;
        }
        self.navigation.show(screen);
    }

    fn forget_results(&mut self) {
        self.worker.cancel(Lane::Backtest);
        self.forget_views();
    }

    fn forget_views(&mut self) {
        self.worker.cancel(Lane::View);
        self.worker.cancel(Lane::List);
        drop_elsewhere(self.screens.policies.take_list());
        drop_elsewhere(std::mem::take(&mut self.views));
    }

    fn leave(&mut self, departure: Departure) -> Vec<Action> {
        let Departure::Open(spec) = departure else { return vec![Action::Terminal(TerminalRequest::Quit(0))] };
        self.fit.reset();
        self.navigation.peril = None;
        self.forget_results();
        self.screens.open(*spec)
    }
}
