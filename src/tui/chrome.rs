//! What surrounds every screen: the header, the status line and the footer.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect, Size};
use unicode_width::UnicodeWidthStr;

use super::context::Context;
use super::keys::bindings::{Binding, Scope, bindings};
use super::keys::control::Control;
use super::places::ScreenName;
use super::theme::{ACCENT, ALERT, PLAIN, SOFT, STRONG, TITLE};
use super::widgets::area::{take_bottom, take_top};
use super::widgets::lines::{rule, tabs, write, write_right};
use super::wording::in_setup;
use crate::error::Failure;
use crate::evaluate::review::Review;
use crate::fit::book::FittedBook;
use crate::progress::Stage;
use crate::report::views::scope::{limits, scope};
use crate::spec::Spec;
use crate::text::{clip, counted, percent};

const SMALLEST: Size = Size::new(80, 24);
const LEAST_WIDTH_WITH_MARGINS: u16 = 100;
const BAR_WIDTH: usize = 16;

pub enum StatusMessage {
    Note(String),
    Failure(Failure),
}

pub struct Chrome<'a> {
    pub context: &'a Context,
    /// What the screen has no use for just now.
    pub idle: Vec<Control>,
    /// The spec being edited.
    pub spec: Option<&'a Spec>,
    pub message: Option<&'a StatusMessage>,
    /// It is the stage of the foremost running job.
    pub stage: Option<Stage>,
}

impl Chrome<'_> {
    /// Gives the room left for the screen, unless the terminal is too small for one.
    pub fn draw(&self, buffer: &mut Buffer, mut area: Rect) -> Option<Rect> {
        if area.width < SMALLEST.width || area.height < SMALLEST.height {
            write(buffer, area, &format!("Too small: need {}x{}", SMALLEST.width, SMALLEST.height), PLAIN);
            return None;
        }
        if area.width >= LEAST_WIDTH_WITH_MARGINS {
            area = area.inner(Margin::new(1, 0));
        }
        self.header(buffer, take_top(&mut area, 1));
        if self.context.screen != ScreenName::Start {
            self.screen_tabs(buffer, take_top(&mut area, 1));
        }
        self.footer(buffer, take_bottom(&mut area, 1));
        self.status(buffer, take_bottom(&mut area, 1));
        Some(area)
    }

    fn header(&self, buffer: &mut Buffer, area: Rect) {
        let rest = write(buffer, area, "credlens  ", TITLE);
        let rest = match self
            .peril_in_view()
            .filter(|_| !matches!(self.context.screen, ScreenName::Start | ScreenName::Overview))
        {
            Some(peril) => write(buffer, rest, &format!("{peril}  "), ACCENT),
            None => rest,
        };
        let text = match (&self.context.results.review, self.spec) {
            _ if self.context.screen == ScreenName::Start => "experience rating for pricing actuaries".to_owned(),
            (Some(review), _) if self.context.screen == ScreenName::Overview => book_in_brief(&review.book),
            (Some(review), _) => self.facts(review, rest.width.into()),
            (None, Some(spec)) => format!("{} · not fitted yet", spec.origin.name()),
            (None, None) => String::new(),
        };
        write(buffer, rest, &text, STRONG);
    }

    /// `None` for a book of one peril.
    fn peril_in_view(&self) -> Option<String> {
        let context = self.context;
        let name = match context.screen {
            ScreenName::Setup => context.peril.as_ref(),
            _ => context.fitted_peril().map(|peril| &peril.name),
        };
        let perils = context.whole.perils().len();
        name.map(|name| format!("[{}]", clip(name, 14)))
            .or_else(|| (perils > 0).then(|| format!("[{}]", counted(perils, "peril"))))
    }

    /// What was fitted and what is forecast are never left out; the other facts go as room runs short.
    fn facts(&self, review: &Review, room: usize) -> String {
        let name = review.book.spec.origin.name();
        let policies = counted(review.book.panel().policy_count(), "policy");
        let mut pricing = review.book.spec.options.pricing();
        // The cap is a dial of the renewal. A holdout was scored with the one that it was fitted with.
        if let Some(cap) = self.context.price_options().renewal.cap.filter(|_| !review.book.has_actuals()) {
            pricing.cap = cap.0;
        }
        let limits = limits(pricing);
        let fits = |facts: &str, more: &str| facts.width() + more.width() + name.width().min(16) + 6 <= room;
        let mut facts = format!("{} · {}", scope(&review.book), self.context.focus.model.label());
        let date = review.book.panel().as_of().map(|day| format!("as of {day}"));
        if let Some(date) = date.filter(|date| facts.width() + date.width() + 3 <= room) {
            facts = format!("{date} · {facts}");
        }
        if !review.book.has_one_period() && fits(&facts, &limits) {
            facts = format!("{facts} · {limits}");
        }
        if fits(&facts, &policies) {
            facts = format!("{policies} · {facts}");
        }
        let room_for_name = room.saturating_sub(facts.width() + 3);
        if room_for_name > 3 { format!("{} · {facts}", clip(&name, room_for_name)) } else { facts }
    }

    fn screen_tabs(&self, buffer: &mut Buffer, mut area: Rect) {
        let notices = self
            .context
            .results
            .review
            .as_ref()
            .map_or(0, |review| review.notices.iter().filter(|notice| notice.code.level().needs_a_look()).count());
        // The Overview tells of them itself.
        let notices = if self.context.screen == ScreenName::Overview { 0 } else { notices };
        let numbered = ScreenName::NUMBERED.iter().enumerate();
        let names: Vec<String> = numbered.map(|(number, screen)| format!("{number} {}", screen.title())).collect();
        if area.width < LEAST_WIDTH_WITH_MARGINS - 2 {
            return self.narrow_screen_tabs(buffer, area, &names, notices);
        }
        if notices > 0 {
            area = write_right(buffer, area, &format!("! {notices} to check"), ALERT);
        }
        tabs(buffer, area, &names, self.context.screen.number());
    }

    /// Seven screens fill 80 columns, so they stand closer, and the notices are only counted.
    fn narrow_screen_tabs(&self, buffer: &mut Buffer, mut area: Rect, names: &[String], notices: usize) {
        if notices > 0 {
            area = write_right(buffer, area, &format!("!{notices}"), ALERT);
        }
        let chosen = self.context.screen.number();
        for (number, name) in names.iter().enumerate() {
            let gap = if chosen.is_some_and(|chosen| chosen + 1 == number) { "" } else { " " };
            area = match chosen == Some(number) {
                true => write(buffer, area, &format!("[{name}]"), TITLE),
                false => write(buffer, area, &format!("{gap}{name}"), PLAIN),
            };
        }
    }

    fn status(&self, buffer: &mut Buffer, area: Rect) {
        rule(buffer, area);
        match (self.message, &self.stage) {
            (Some(StatusMessage::Failure(failure)), _) => draw_failure(buffer, area, failure),
            (_, Some(stage)) => draw_progress(buffer, area, stage),
            (Some(StatusMessage::Note(text)), None) => _ = write(buffer, area, &format!("{text} "), STRONG),
            (None, None) if self.context.is_out_of_date && self.context.screen != ScreenName::Setup => {
                write(buffer, area, "! Setup has changed since this fit. Press 0, then Enter, to refit. ", ALERT);
            }
            (None, None) => {}
        }
    }

    fn footer(&self, buffer: &mut Buffer, mut area: Rect) {
        for hint in self.hints(area.width.into()) {
            let after_keys = write(buffer, area, &hint.keys, TITLE);
            let rest = write(buffer, after_keys, &format!(" {}", hint.word), PLAIN);
            area = Rect { x: rest.x + 2, width: rest.width.saturating_sub(2), ..rest };
        }
    }

    /// Gives as many of the screen's hints as fit before those that are always shown.
    fn hints(&self, width: usize) -> Vec<KeyHint> {
        let mut of_screen = Vec::new();
        let mut always = Vec::new();
        if self.context.can_go_back {
            always.push(KeyHint { keys: "Esc".to_owned(), word: "back" });
        }
        let has_perils =
            !self.context.whole.perils().is_empty() || self.spec.is_some_and(|spec| spec.options.has_perils());
        let is_of_use = |binding: &&Binding| !self.idle.contains(&binding.keys[0].1);
        let steps_perils = |binding: &&Binding| has_perils && binding.keys[0].1 == Control::Peril && is_of_use(binding);
        always.extend(
            bindings(self.context.screen)
                .into_iter()
                .find(steps_perils)
                .map(|binding| KeyHint { keys: binding.hint_keys(), word: "peril" }),
        );
        for binding in
            bindings(self.context.screen).into_iter().filter(|binding| !binding.hint.is_empty()).filter(is_of_use)
        {
            let list = if binding.scope == Scope::Everywhere { &mut always } else { &mut of_screen };
            list.push(KeyHint { keys: binding.hint_keys(), word: binding.hint });
        }
        // The last hint needs no gap after it.
        let room = (width + 2).saturating_sub(total_width(&always));
        while total_width(&of_screen) > room {
            of_screen.pop();
        }
        of_screen.extend(always);
        of_screen
    }
}

/// Gives text such as "policies.csv · as of 30 Jun 2025 · 3 perils".
fn book_in_brief(book: &FittedBook) -> String {
    let date = book.panel().as_of().map(|day| format!("as of {day}"));
    let perils = (!book.perils().is_empty()).then(|| counted(book.perils().len(), "peril"));
    [Some(clip(&book.spec.origin.name(), 36)), date, perils].into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

struct KeyHint {
    keys: String,
    word: &'static str,
}

fn total_width(hints: &[KeyHint]) -> usize {
    hints.iter().map(|hint| hint.keys.width() + hint.word.len() + 3).sum()
}

fn draw_failure(buffer: &mut Buffer, area: Rect, failure: &Failure) {
    let text = failure.worded(in_setup);
    let is_cut = text.contains('\n') || text.width() + 8 > area.width.into();
    let room = if is_cut { write_right(buffer, area, " i more", SOFT) } else { area };
    write(buffer, room, &format!("Error: {} ", text.lines().next().unwrap_or_default()), ALERT);
}

fn draw_progress(buffer: &mut Buffer, area: Rect, stage: &Stage) {
    let filled = ((stage.done * BAR_WIDTH as f64) as usize).min(BAR_WIDTH);
    let bar = "█".repeat(filled) + &"░".repeat(BAR_WIDTH - filled);
    let room = write_right(buffer, area, " Ctrl-C cancels", SOFT);
    write(buffer, room, &format!("{bar} {} {} ", percent(stage.done, 0), stage.name), ACCENT);
}
