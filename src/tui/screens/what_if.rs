//! A policy's claims and the model's parameters on dials, beside the trajectory they give.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::ScreenName;
use crate::error::{Failure, Result};
use crate::explain::what_if::{Dial, Scenario};
use crate::text::{normalised, quoted};
use crate::tui::app::App;
use crate::tui::command::{Control, Direction};
use crate::tui::dialog::Dialog;
use crate::tui::theme::{ALERT, PLAIN};
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::story;
use crate::tui::widgets::{heading, list_row, take_top};

const DIALS_WIDTH: usize = 34;

pub struct WhatIf {
    pub original: Scenario,
    pub changed: Scenario,
    /// Rises with every change, and from one what-if to the next.
    pub changes: u64,
    cursor: Cursor,
}

impl WhatIf {
    fn dial(&self) -> Option<Dial> {
        self.changed.dials().get(self.cursor.row).copied()
    }

    fn change(&mut self, change: impl FnOnce(&mut Scenario)) {
        change(&mut self.changed);
        self.changes += 1;
    }
}

impl App {
    /// On a policy of the book, or on a blank one.
    pub fn open_what_if(&mut self, policy: Option<u32>) -> Result<()> {
        let model = self.focus().model;
        let original = match self.fit.run.as_ref().zip(policy) {
            Some((run, policy)) => Scenario::of(&run.book, model, policy as usize)?,
            None => Scenario::blank(model),
        };
        self.start_from(original);
        self.go_into(ScreenName::WhatIf, None);
        Ok(())
    }

    fn start_from(&mut self, original: Scenario) {
        let (changes, latest) = (
            self.what_if.as_ref().map_or(0, |earlier| earlier.changes + 1),
            original.case.history.len().saturating_sub(1),
        );
        self.what_if = Some(WhatIf { changed: original.clone(), original, changes, cursor: Cursor::at(latest) });
    }
}

pub fn obey(app: &mut App, command: Control) -> bool {
    let Some(what_if) = &mut app.what_if else { return false };
    match (command, what_if.dial()) {
        (Control::Move(motion), _) => what_if.cursor.go(motion, what_if.changed.dials().len()),
        (Control::Claim(Direction::Forward), Some(Dial::Claims(row))) => {
            what_if.change(|scenario| scenario.add_claim(row))
        }
        (Control::Claim(Direction::Back), Some(Dial::Claims(row))) => {
            what_if.change(|scenario| _ = scenario.remove_claim(row))
        }
        (Control::Claim(direction) | Control::Sideways(direction), Some(dial)) => {
            what_if.change(|scenario| scenario.nudge(dial, direction.sign() as f64))
        }
        (Control::MoveClaim(direction), Some(Dial::Claims(row))) => {
            let to = row.wrapping_add_signed(direction.sign());
            if what_if.changed.move_claim(row, to) {
                (what_if.cursor.row, what_if.changes) = (to, what_if.changes + 1);
            }
        }
        (Control::Reset, _) => {
            let original = what_if.original.clone();
            what_if.change(|scenario| *scenario = original);
        }
        (Control::Blank, _) => {
            let blank = Scenario::blank(what_if.original.model);
            app.start_from(blank);
        }
        (Control::Enter, Some(dial)) => {
            let hint = if what_if.changed.is_amount(dial) { "The total of the period's claims." } else { "" };
            let title = format!("{} (now {})", what_if.changed.name(dial), what_if.changed.setting(dial));
            app.ask(Dialog::prompt(title, hint, "", move |app, text| {
                let number = if dial == Dial::Cap && normalised(text) == "none" {
                    Some(f64::INFINITY)
                } else {
                    text.parse().ok().filter(|number: &f64| number.is_finite())
                };
                let number = number
                    .ok_or_else(|| Failure::usage(format!("{} is not a plain number such as 1500.5", quoted(text))))?;
                app.what_if.iter_mut().for_each(|what_if| what_if.change(|scenario| scenario.set(dial, number)));
                Ok(())
            }));
        }
        _ => return false,
    }
    true
}

pub fn draw(app: &mut App, buffer: &mut Buffer, area: Rect) {
    let mut area = story::beside_list(buffer, area, DIALS_WIDTH, app.view().as_deref(), app.look.ascii);
    let Some(WhatIf { original, changed, cursor, .. }) = &mut app.what_if else { return };
    heading(buffer, take_top(&mut area, 1), "What-if: the fit is not changed", "");
    let dials = changed.dials();
    for (row, at) in area.rows().zip(cursor.window(dials.len(), area.height.into())) {
        let (name, now) = (changed.name(dials[at]), changed.setting(dials[at]));
        let is_changed = now != original.setting(dials[at]);
        let gap = " ".repeat((DIALS_WIDTH - 2).saturating_sub(name.width() + now.width()).max(1));
        list_row(
            buffer,
            row,
            &format!("{name}{gap}{now}{}", if is_changed { "*" } else { "" }),
            at == cursor.row,
            if is_changed { ALERT } else { PLAIN },
        );
    }
}
