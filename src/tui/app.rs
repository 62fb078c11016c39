//! The workbench's state, and what the keys that work everywhere do to it.

use std::sync::mpsc::Sender;

use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use strum::VariantArray;

use super::command::{self, Control, Direction, Keystroke, control_for};
use super::dialog::{Dialog, choice};
use super::fit::FitState;
use super::panes::Panes;
use super::screens::chapter::Reviews;
use super::screens::form::Form;
use super::screens::policies::{Policies, PolicyQuery};
use super::screens::start::Picker;
use super::screens::what_if::WhatIf;
use super::screens::{self, Chapter, ScreenName};
use super::theme::Look;
use super::worker::{Event, Lane, Worker};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::explain::policy::Component;
use crate::report::focus::Focus;
use crate::report::views::topic::Topic;
use crate::spec::Spec;
use crate::store::home::Home;
use crate::text::quoted;

/// What only the owner of the terminal can do.
#[derive(Debug, PartialEq, Eq)]
pub enum TerminalRequest {
    /// With the exit code.
    Quit(u8),
    #[cfg(unix)]
    Suspend,
    #[cfg(unix)]
    Repaint,
    Copy(String),
}

pub enum Message {
    Note(String),
    Failure(String),
}

/// Somewhere to come back to.
struct Waypoint {
    screen: ScreenName,
    /// The list of policies and the models as they were, where going on replaced them.
    replaced: Option<(PolicyQuery, Focus)>,
}

pub struct App {
    pub screen: ScreenName,
    pub dialog: Option<Dialog>,
    pub message: Option<Message>,
    pub request: Option<TerminalRequest>,
    pub worker: Worker,
    pub home: Home,
    pub look: Look,
    pub picker: Picker,
    pub form: Option<Form>,
    pub fit: FitState,
    pub panes: Panes,
    pub reviews: Reviews,
    pub policies: Policies,
    pub what_if: Option<WhatIf>,
    /// As the user chose them; [`App::focus`] gives the nearest that were fitted.
    pub wanted: Focus,
    pub component: Component,
    search: String,
    trail: Vec<Waypoint>,
}

impl App {
    pub fn new(sender: Sender<Event>, home: Home, look: Look) -> Self {
        Self {
            screen: ScreenName::Start,
            dialog: None,
            message: None,
            request: None,
            worker: Worker::new(sender),
            home,
            look,
            picker: Picker::default(),
            form: None,
            fit: FitState::default(),
            panes: Panes::default(),
            reviews: Reviews::default(),
            policies: Policies::default(),
            what_if: None,
            wanted: Focus::default(),
            component: Component::Combined,
            search: String::new(),
            trail: Vec::new(),
        }
    }

    pub fn begin(&mut self, spec: Option<Spec>) {
        match spec {
            Some(spec) => self.open(spec),
            None => self.show(ScreenName::Start),
        }
    }

    pub fn focus(&self) -> Focus {
        self.fit.run.as_ref().map_or(self.wanted, |run| self.wanted.within(&run.book.plan))
    }

    pub fn note(&mut self, text: impl ToString) {
        self.message = Some(Message::Note(text.to_string()));
    }

    pub fn fail(&mut self, error: &Failure) {
        self.message = Some(Message::Failure(error.to_string()));
    }

    pub fn ask(&mut self, dialog: Dialog) {
        self.dialog = Some(dialog);
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Input(Input::Key(key)) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Input(_) => {}
            Event::Job(report) => self.worker.accept(report).into_iter().for_each(|effect| effect(self)),
            Event::Terminate(code) => self.request = Some(TerminalRequest::Quit(code)),
            #[cfg(unix)]
            Event::Suspend => self.request = Some(TerminalRequest::Suspend),
            #[cfg(unix)]
            Event::Resumed => self.request = Some(TerminalRequest::Repaint),
        }
        self.refresh();
    }

    fn press(&mut self, event: KeyEvent) {
        let command = control_for(Keystroke::of(event), self.screen);
        let earlier = self.message.take();
        match (self.dialog.take(), command, earlier) {
            (Some(dialog), command, _) if command != Some(Control::Suspend) => {
                // A choice may open the next dialog.
                let kept = dialog.press(event, self);
                self.dialog = kept.or(self.dialog.take());
            }
            (None, Some(Control::Read), Some(Message::Failure(text))) => self.ask(Dialog::text("Error", text)),
            (dialog, command, _) => {
                self.dialog = dialog;
                command.map_or(Ok(()), |command| self.obey(command)).unwrap_or_else(|error| self.fail(&error));
            }
        }
    }

    /// The screen hears a command first.
    fn obey(&mut self, command: Control) -> Result<()> {
        if screens::obey(self, command)? {
            return Ok(());
        }
        match command {
            Control::Show(screen) => self.show(screen),
            Control::NextScreen(direction) => {
                let screens = &ScreenName::NUMBERED[1..];
                let at = screens.iter().position(|&screen| screen == self.screen).unwrap_or(screens.len() - 1);
                self.show(screens[direction.round(at, screens.len())]);
            }
            Control::Back => self.go_back(),
            Control::Search => self.ask(Dialog::prompt(
                "Search",
                "Part of an id or a name. Then n and N go to the next and previous match.",
                "",
                |app, text| {
                    app.search = text.to_owned();
                    app.search_again(Direction::Forward)
                },
            )),
            Control::SearchAgain(direction) => self.search_again(direction)?,
            Control::Model => {
                self.choose_model("Model in view", self.focus().model, |focus, model| focus.model = model)
            }
            Control::OtherModel => {
                self.choose_model("Model to compare with", self.focus().other, |focus, model| focus.other = model)
            }
            Control::Component => {
                self.component =
                    Component::VARIANTS[Direction::Forward.round(self.component as usize, Component::VARIANTS.len())]
            }
            Control::Read => self.read(),
            Control::Notices => self.show_topic(Chapter::Data, &Topic::Notices),
            Control::WhatIf => self.open_what_if(None)?,
            Control::Renewal => self.toggle_renewal(),
            Control::Export => self.offer_exports(),
            Control::Copy => self.copy_table()?,
            Control::Save => self.save_analysis(|_| ()),
            Control::Help => self.ask(Dialog::text("Keys", command::help(self.screen))),
            Control::Interrupt if self.cancel_work() => {}
            Control::Interrupt | Control::Quit => self.quit(),
            #[cfg(unix)]
            Control::Suspend => self.request = Some(TerminalRequest::Suspend),
            _ => {}
        }
        Ok(())
    }

    pub fn show(&mut self, screen: ScreenName) {
        if screen == ScreenName::Start {
            self.picker.reload(&self.home);
        } else if self.form.is_none() {
            return self.note("Open some data first.");
        }
        self.trail.clear();
        self.screen = screen;
    }

    /// Goes to a screen from which Esc comes back here. `listing` replaces the list of policies until then.
    pub fn go_into(&mut self, screen: ScreenName, listing: Option<PolicyQuery>) {
        let replaced = listing.map(|listing| (self.policies.replace(listing), self.wanted));
        self.trail.push(Waypoint { screen: std::mem::replace(&mut self.screen, screen), replaced });
    }

    pub fn can_go_back(&self) -> bool {
        !self.trail.is_empty()
    }

    fn go_back(&mut self) {
        match (self.trail.pop(), self.screen) {
            (Some(Waypoint { screen, replaced }), _) => {
                self.screen = screen;
                if let Some((listing, focus)) = replaced {
                    self.policies.replace(listing);
                    self.wanted = focus;
                }
            }
            (None, ScreenName::Start | ScreenName::Setup) if self.fit.run.is_some() => {
                self.show(ScreenName::Chapter(Chapter::Estimates))
            }
            (None, ScreenName::Setup) => self.show(ScreenName::Start),
            (None, ScreenName::Start) if self.form.is_some() => self.show(ScreenName::Setup),
            _ => {}
        }
    }

    fn search_again(&mut self, direction: Direction) -> Result<()> {
        let text = self.search.clone();
        if text.is_empty() || screens::search(self, &text, direction) {
            return Ok(());
        }
        Err(Failure::usage(format!("nothing here matches {}", quoted(&text))))
    }

    fn choose_model(&mut self, title: &str, current: Model, set: fn(&mut Focus, Model)) {
        let models = self.fit.run.as_ref().map(|run| run.book.models()).unwrap_or_default();
        let choices = models
            .iter()
            .map(|&model| choice(model, model.description().summary, move |app| set(&mut app.wanted, model)))
            .collect();
        if !models.is_empty() {
            self.ask(Dialog::menu(title, choices, models.iter().position(|&model| model == current)));
        }
    }

    fn read(&mut self) {
        if let Some(view) = self.view() {
            let paragraphs: Vec<&str> = view.headline.iter().chain(&view.notes).map(String::as_str).collect();
            self.dialog = (!paragraphs.is_empty()).then(|| Dialog::text(&view.title, paragraphs.join("\n \n")));
        }
    }

    /// Whether there was any work to cancel.
    fn cancel_work(&mut self) -> bool {
        if self.worker.cancel(Lane::Export).is_some() {
            self.note("Export cancelled.");
        } else if self.worker.cancel(Lane::Fit).is_some() {
            self.fit_cancelled();
        } else if self.worker.cancel(Lane::Backtest).is_some() {
            self.note("Backtest cancelled.");
        } else if self.worker.stage().is_some() && self.worker.cancel(Lane::View).is_some() {
            self.panes.abandon();
        } else {
            return false;
        }
        true
    }

    fn quit(&mut self) {
        let leave = |app: &mut Self| app.unless_unsaved("Quit", |app| app.request = Some(TerminalRequest::Quit(0)));
        if !self.worker.is_running(Lane::Export) {
            return leave(self);
        }
        self.ask(Dialog::question(
            "Quit?",
            "An export is still being written.",
            vec![choice("Stay", "", |_| ()), choice("Quit without it", "", leave)],
        ));
    }

    /// Does something that would lose the setup, after asking if it has changed since it was opened or saved.
    pub fn unless_unsaved(&mut self, verb: &str, proceed: impl Fn(&mut Self) + Clone + 'static) {
        if !self.form.as_ref().is_some_and(Form::is_unsaved) {
            return proceed(self);
        }
        let after_saving = proceed.clone();
        let choices = vec![
            choice("Save it first", "as an analysis file", move |app| app.save_analysis(after_saving)),
            choice(format!("{verb} without saving"), "", proceed),
            choice("Cancel", "", |_| ()),
        ];
        self.ask(Dialog::question("Unsaved setup", "The setup has changes that are not saved.", choices));
    }
}
