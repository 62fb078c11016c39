//! What surrounds every screen: the header, the status line and the footer.

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use unicode_width::UnicodeWidthStr;

use super::app::{App, Message};
use super::command::{Binding, Scope, bindings};
use super::screens::{self, ScreenName};
use super::theme::{ACCENT, ALERT, PLAIN, SOFT, STRONG, TITLE};
use super::widgets::{rule, tabs, take_bottom, take_top, write, write_right};
use crate::report::views::scope::{limits, scope};
use crate::text::{clip, counted, percent};

const SMALLEST: [u16; 2] = [80, 24];
const BAR_WIDTH: usize = 16;

impl App {
    pub fn draw(&mut self, frame: &mut Frame) {
        let (mut area, buffer) = (frame.area(), frame.buffer_mut());
        if area.width < SMALLEST[0] || area.height < SMALLEST[1] {
            write(buffer, area, &format!("Too small: need {}x{}", SMALLEST[0], SMALLEST[1]), PLAIN);
            return self.look.apply(buffer);
        }
        if area.width >= 100 {
            area = area.inner(Margin::new(1, 0));
        }
        self.header(buffer, take_top(&mut area, 1));
        if self.screen != ScreenName::Start {
            self.screen_tabs(buffer, take_top(&mut area, 1));
        }
        self.footer(buffer, take_bottom(&mut area, 1));
        self.status(buffer, take_bottom(&mut area, 1));
        screens::draw(self, buffer, area);
        self.dialog.iter_mut().for_each(|dialog| dialog.draw(frame));
        self.look.apply(frame.buffer_mut());
    }

    /// What was fitted and what is forecast are never left out; the other facts go as room runs short.
    fn header(&self, buffer: &mut Buffer, area: Rect) {
        let rest = write(buffer, area, "credlens  ", TITLE);
        let text = match (&self.fit.run, &self.form) {
            _ if self.screen == ScreenName::Start => "experience rating for pricing actuaries".to_owned(),
            (Some(run), _) => {
                let (room, mut facts) =
                    (usize::from(rest.width), format!("{} · {}", scope(&run.book), self.focus().model));
                let (name, policies) =
                    (run.book.spec.origin.name(), counted(run.book.panel().policy_count(), "policy"));
                let fits = |facts: &str, more: &str| facts.width() + more.width() + name.width().min(16) + 6 <= room;
                if fits(&facts, &limits(&run.book)) {
                    facts = format!("{facts} · {}", limits(&run.book));
                }
                if fits(&facts, &policies) {
                    facts = format!("{policies} · {facts}");
                }
                match room.checked_sub(facts.width() + 3).filter(|&left| left > 3) {
                    Some(left) => format!("{} · {facts}", clip(&name, left)),
                    None => facts,
                }
            }
            (None, Some(form)) => format!("{} · not fitted yet", form.spec.origin.name()),
            (None, None) => String::new(),
        };
        write(buffer, rest, &text, STRONG);
    }

    fn screen_tabs(&self, buffer: &mut Buffer, area: Rect) {
        let notices = self.fit.run.as_ref().map_or(0, |run| run.notices.len());
        let rest = if notices > 0 {
            write_right(buffer, area, &format!("! {}", counted(notices, "notice")), ALERT)
        } else {
            area
        };
        let names: Vec<String> = ScreenName::NUMBERED
            .iter()
            .enumerate()
            .map(|(number, screen)| format!("{number} {}", screen.name()))
            .collect();
        let shown = if matches!(self.screen, ScreenName::Policy | ScreenName::WhatIf) {
            ScreenName::Policies
        } else {
            self.screen
        };
        tabs(buffer, rest, &names, ScreenName::NUMBERED.iter().position(|&screen| screen == shown));
    }

    fn status(&self, buffer: &mut Buffer, area: Rect) {
        rule(buffer, area);
        match (&self.message, self.worker.stage()) {
            (Some(Message::Failure(text)), _) => {
                let is_cut = text.contains('\n') || text.width() + 8 > area.width.into();
                let room = if is_cut { write_right(buffer, area, " i more", SOFT) } else { area };
                write(buffer, room, &format!("Error: {} ", text.lines().next().unwrap_or_default()), ALERT)
            }
            (_, Some(stage)) => {
                let done = ((stage.done * BAR_WIDTH as f64) as usize).min(BAR_WIDTH);
                let room = write_right(buffer, area, " Ctrl-C cancels", SOFT);
                write(
                    buffer,
                    room,
                    &format!(
                        "{}{} {} {} ",
                        "█".repeat(done),
                        "░".repeat(BAR_WIDTH - done),
                        percent(stage.done, 0),
                        stage.name
                    ),
                    ACCENT,
                )
            }
            (Some(Message::Note(text)), None) => write(buffer, area, &format!("{text} "), STRONG),
            (None, None) => area,
        };
    }

    fn footer(&self, buffer: &mut Buffer, area: Rect) {
        let hint = |binding: &&Binding| (binding.hint_keys(), binding.hint);
        let (always, own): (Vec<_>, Vec<_>) = bindings(self.screen)
            .into_iter()
            .filter(|binding| !binding.hint.is_empty())
            .partition(|binding| binding.scope == Scope::Everywhere);
        let back = self.can_go_back().then(|| ("Esc".to_owned(), "back"));
        let width = |(keys, word): &(String, &str)| keys.width() + word.len() + 3;
        let always: Vec<_> = back.into_iter().chain(always.iter().map(hint)).collect();
        let mut room = (usize::from(area.width) + 2).checked_sub(always.iter().map(width).sum());
        let fitting = own.iter().map(hint).take_while(|own| {
            room = room.and_then(|room| room.checked_sub(width(own)));
            room.is_some()
        });
        fitting.chain(always).fold(area, |rest, (keys, word)| {
            let rest = write(buffer, rest, &keys, TITLE);
            let rest = write(buffer, rest, &format!(" {word}"), PLAIN);
            Rect { x: rest.x + 2, width: rest.width.saturating_sub(2), ..rest }
        });
    }
}
