//! The screens. Each hears the commands first, and draws itself.

pub mod form;
pub mod policies;
pub mod review;
mod settings;
mod setup;
pub mod start;
pub mod what_if;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::App;
use super::command::{Command, Step};
use super::theme::SOFT;
use super::widgets::{take_top, write};
use super::worker::Lane;
use crate::error::Result;

/// The screens that are a row of views.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Review {
    Data,
    Estimates,
    Validation,
    Segments,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Screen {
    Start,
    Setup,
    Review(Review),
    Policies,
    /// One policy, on the whole screen.
    Policy,
    WhatIf,
}

impl Screen {
    /// By the digit that shows each.
    pub const NUMBERED: [Self; 6] = [
        Self::Setup,
        Self::Review(Review::Data),
        Self::Review(Review::Estimates),
        Self::Review(Review::Validation),
        Self::Review(Review::Segments),
        Self::Policies,
    ];

    pub fn name(self) -> String {
        match self {
            Self::Review(review) => format!("{review:?}"),
            _ => format!("{self:?}"),
        }
    }
}

/// Whether the screen took the command.
pub fn obey(app: &mut App, command: Command) -> Result<bool> {
    match app.screen {
        Screen::Start => start::obey(app, command),
        Screen::Setup => setup::obey(app, command),
        Screen::Review(review) => review::obey(app, review, command),
        Screen::Policies | Screen::Policy => policies::obey(app, command),
        Screen::WhatIf => Ok(what_if::obey(app, command)),
    }
}

/// Whether a match was found.
pub fn search(app: &mut App, text: &str, step: Step) -> bool {
    match app.screen {
        Screen::Start => app.picker.search(text, step),
        Screen::Setup => app.form.as_mut().is_some_and(|form| form.search(text, step)),
        Screen::Review(review) => review::search(app, review, text, step),
        Screen::Policies | Screen::Policy => policies::search(app, text, step),
        Screen::WhatIf => false,
    }
}

pub fn draw(app: &mut App, buffer: &mut Buffer, area: Rect) {
    match app.screen {
        Screen::Start => start::draw(app, buffer, area),
        Screen::Setup => setup::draw(app, buffer, area),
        Screen::WhatIf => what_if::draw(app, buffer, area),
        _ if app.fit.run.is_none() && app.worker.is_running(Lane::Fit) => {
            waiting(buffer, area, "Reading and fitting. Results appear here as they are ready.")
        }
        _ if app.fit.run.is_none() => {
            waiting(buffer, area, "Nothing is fitted yet. Press 0 for the setup, and Enter to fit.")
        }
        Screen::Review(review) => review::draw(app, review, buffer, area),
        Screen::Policies | Screen::Policy => policies::draw(app, buffer, area),
    }
}

fn waiting(buffer: &mut Buffer, mut area: Rect, text: &str) {
    take_top(&mut area, 1);
    write(buffer, area, &format!(" {text}"), SOFT);
}
