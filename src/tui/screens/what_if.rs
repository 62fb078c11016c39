//! A policy's claims and the model's parameters on dials, beside the trajectory they give.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::screen::Screen;
use crate::credibility::Model;
use crate::credibility::forecast::CredibilityFactors;
use crate::error::{Failure, Result, bail};
use crate::explain::policies::what_if::{Dial, Scenario};
use crate::report::views::policies::policy::{self, RatedCase};
use crate::text::{normalised, quoted, typed_number};
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::{Answer, Asker};
use crate::tui::dialogs::questions::Questions;
use crate::tui::jobs::views::{ViewOrder, ViewSubject};
use crate::tui::keys::control::{Control, Direction};
use crate::tui::places::ScreenName;
use crate::tui::theme::{ALERT, PLAIN};
use crate::tui::widgets::area::take_top;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::lines::{heading, list_row};
use crate::tui::widgets::story;

const DIALS_WIDTH: usize = 34;

pub struct WhatIfScreen {
    original: Scenario,
    changed: Scenario,
    /// Rises with every change, and from one what-if to the next.
    revision: u64,
    cursor: Cursor,
    /// Asks for the value of a dial.
    questions: Questions<Dial>,
}

impl WhatIfScreen {
    pub fn new() -> Self {
        let blank = Scenario::blank(Model::PAPERS);
        Self {
            original: blank.clone(),
            changed: blank,
            revision: 0,
            cursor: Cursor::default(),
            questions: Questions::new(Asker::Screen(ScreenName::WhatIf)),
        }
    }

    /// It opens on a policy of the book, or on a blank one.
    pub fn open(&mut self, policy: Option<u32>, context: &Context) -> Result<Vec<Action>> {
        self.start_from(scenario(policy, context)?);
        Ok(vec![Action::GoInto(ScreenName::WhatIf)])
    }

    fn start_from(&mut self, original: Scenario) {
        self.cursor = Cursor::on_row(original.case.history.len().saturating_sub(1));
        *self.change() = original.clone();
        self.original = original;
    }

    /// The scenario, for a change that needs a new view.
    fn change(&mut self) -> &mut Scenario {
        self.revision += 1;
        &mut self.changed
    }

    fn ask_value(&mut self, dial: Dial) -> Action {
        let is_amount = self.changed.is_amount(dial);
        let hint = if is_amount { "The total of the period's claims." } else { "" };
        let title = format!("{} (now {})", self.changed.name(dial), self.changed.setting(dial));
        self.questions.prompt(&title, hint, "", dial)
    }
}

impl Screen for WhatIfScreen {
    fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>> {
        let dials = self.changed.dials();
        match (control, dials.get(self.cursor.row).copied()) {
            (Control::Move(motion), _) => self.cursor.go(motion, dials.len()),
            (Control::Claim(Direction::Forward), Some(Dial::Claims(row))) => self.change().add_claim(row),
            (Control::Claim(Direction::Back), Some(Dial::Claims(row))) => _ = self.change().remove_claim(row),
            (Control::Claim(direction) | Control::Sideways(direction), Some(dial)) => {
                self.change().nudge(dial, direction.sign() as f64)
            }
            (Control::MoveClaim(direction), Some(Dial::Claims(row))) => {
                let new_row = row.wrapping_add_signed(direction.sign());
                if self.change().move_claim(row, new_row) {
                    self.cursor.row = new_row;
                }
            }
            (Control::Reset, _) => *self.change() = self.original.clone(),
            (Control::Blank, _) => self.start_from(scenario(None, context)?),
            (Control::Enter, Some(dial)) => return Ok(vec![self.ask_value(dial)]),
            _ => return Ok(vec![Action::PassOn(control)]),
        }
        Ok(Vec::new())
    }

    fn answer(&mut self, answer: &Answer, _context: &Context) -> Result<Vec<Action>> {
        match self.questions.meaning(answer) {
            Some(Dial::Factor(factor)) => self.change().set_factor(factor, &answer.text)?,
            Some(dial) => self.change().set(dial, typed_value(dial, &answer.text)?),
            None => {}
        }
        Ok(Vec::new())
    }

    fn credibility_factors(&self, _: &Context) -> Option<CredibilityFactors> {
        Some(self.changed.case.forecast(&self.changed.rater).factors)
    }

    fn wanted_view(&self, context: &Context) -> Option<ViewOrder> {
        let changed = self.changed.clone();
        let original = self.original.clone();
        let charted = context.charted;
        Some(ViewOrder::new(ViewSubject::WhatIf { revision: self.revision, charted }, move |_| {
            let changed = RatedCase { case: &changed.case, rater: &changed.rater, name: "what-if" };
            let original = RatedCase { case: &original.case, rater: &original.rater, name: "original" };
            Ok(policy::story(changed, original, charted, true))
        }))
    }

    fn draw(&mut self, buffer: &mut Buffer, area: Rect, context: &Context) {
        let mut area = story::beside_list(buffer, area, DIALS_WIDTH, context.view.as_deref(), context.ascii);
        heading(buffer, take_top(&mut area, 1), "What-if: the fit is not changed", "");
        let dials = self.changed.dials();
        for (row, index) in area.rows().zip(self.cursor.window(dials.len(), area.height.into())) {
            let dial = dials[index];
            let name = self.changed.name(dial);
            let value = self.changed.setting(dial);
            let is_changed = value != self.original.setting(dial);
            let gap = " ".repeat((DIALS_WIDTH - 2).saturating_sub(name.width() + value.width()).max(1));
            let mark = if is_changed { "*" } else { "" };
            let style = if is_changed { ALERT } else { PLAIN };
            list_row(buffer, row, &format!("{name}{gap}{value}{mark}"), index == self.cursor.row, style);
        }
    }
}

/// Before there is a fit, the blank policy is the paper's.
fn scenario(policy: Option<u32>, context: &Context) -> Result<Scenario> {
    let model = context.focus.model;
    match (context.results.review.as_ref().map(|review| &review.book), policy) {
        (Some(book), _) if !book.perils().is_empty() => {
            Err(Failure::usage("a what-if is on one peril").remedy("Press p to choose it, and then w"))
        }
        (Some(book), Some(policy)) => Scenario::of(book, model, policy as usize),
        (Some(book), None) => Scenario::blank_of(book, model),
        (None, _) => Ok(Scenario::blank(model)),
    }
}

fn typed_value(dial: Dial, text: &str) -> Result<f64> {
    match typed_number(text) {
        Some(number) => Ok(number),
        _ if dial == Dial::Cap && normalised(text) == "none" => Ok(f64::INFINITY),
        _ => bail!(Usage, "{} is not a plain number such as 1500.5 or 100k", quoted(text)),
    }
}
