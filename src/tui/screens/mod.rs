//! The screens. Each hears the commands first, and draws itself.

pub mod chapter;
pub mod form;
pub mod policies;
mod settings;
mod setup;
pub mod start;
pub mod what_if;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::App;
use super::command::{Control, Direction};
use super::theme::SOFT;
use super::widgets::{take_top, write};
use super::worker::Lane;
use crate::error::Result;

/// The screens that are a row of views.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Chapter {
    Data,
    Estimates,
    Validation,
    Segments,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScreenName {
    Start,
    Setup,
    Chapter(Chapter),
    Policies,
    /// One policy, on the whole screen.
    Policy,
    WhatIf,
}

impl ScreenName {
    /// By the digit that shows each.
    pub const NUMBERED: [Self; 6] = [
        Self::Setup,
        Self::Chapter(Chapter::Data),
        Self::Chapter(Chapter::Estimates),
        Self::Chapter(Chapter::Validation),
        Self::Chapter(Chapter::Segments),
        Self::Policies,
    ];

    pub fn name(self) -> String {
        match self {
            Self::Chapter(chapter) => format!("{chapter:?}"),
            _ => format!("{self:?}"),
        }
    }
}

/// Whether the screen took the command.
pub fn obey(app: &mut App, command: Control) -> Result<bool> {
    match app.screen {
        ScreenName::Start => start::obey(app, command),
        ScreenName::Setup => setup::obey(app, command),
        ScreenName::Chapter(chapter) => chapter::obey(app, chapter, command),
        ScreenName::Policies | ScreenName::Policy => policies::obey(app, command),
        ScreenName::WhatIf => Ok(what_if::obey(app, command)),
    }
}

/// Whether a match was found.
pub fn search(app: &mut App, text: &str, direction: Direction) -> bool {
    match app.screen {
        ScreenName::Start => app.picker.search(text, direction),
        ScreenName::Setup => app.form.as_mut().is_some_and(|form| form.search(text, direction)),
        ScreenName::Chapter(chapter) => chapter::search(app, chapter, text, direction),
        ScreenName::Policies | ScreenName::Policy => policies::search(app, text, direction),
        ScreenName::WhatIf => false,
    }
}

pub fn draw(app: &mut App, buffer: &mut Buffer, area: Rect) {
    match app.screen {
        ScreenName::Start => start::draw(app, buffer, area),
        ScreenName::Setup => setup::draw(app, buffer, area),
        ScreenName::WhatIf => what_if::draw(app, buffer, area),
        _ if app.fit.run.is_none() && app.worker.is_running(Lane::Fit) => {
            waiting(buffer, area, "Reading and fitting. Results appear here as they are ready.")
        }
        _ if app.fit.run.is_none() => {
            waiting(buffer, area, "Nothing is fitted yet. Press 0 for the setup, and Enter to fit.")
        }
        ScreenName::Chapter(chapter) => chapter::draw(app, chapter, buffer, area),
        ScreenName::Policies | ScreenName::Policy => policies::draw(app, buffer, area),
    }
}

fn waiting(buffer: &mut Buffer, mut area: Rect, text: &str) {
    take_top(&mut area, 1);
    write(buffer, area, &format!(" {text}"), SOFT);
}
