//! Data, Estimates, Validation, Segments and Renewal: each a row of tabs, with a view in each.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::screen::Screen;
use super::tabs::{TabGroup, groups, review_of};
use crate::error::{Failure, Result};
use crate::evaluate::review::Review;
use crate::progress::Progress;
use crate::report::focus::{Focus, Preference};
use crate::report::table::{Link, Table, TypedFactor};
use crate::report::view::View;
use crate::report::views::evidence::backtest;
use crate::report::views::topic::Topic;
use crate::tariff::terms::term::{TermPart, Transform};
use crate::text::grouped;
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::{Answer, Asker, Dialog};
use crate::tui::dialogs::questions::{Questions, choice};
use crate::tui::dials;
use crate::tui::jobs::views::{ViewOrder, ViewSubject};
use crate::tui::jobs::worker::Lane;
use crate::tui::keys::control::{Control, Direction};
use crate::tui::places::{Chapter, ScreenName, Tab};
use crate::tui::widgets::area::take_top;
use crate::tui::widgets::lines::{placeholder, tabs};
use crate::tui::widgets::pane::{self, Position};
use crate::tui::wording::in_setup;

/// Text scrolls by lines, of which only the drawing knows the number.
const MORE_THAN_ANY_TEXT: usize = 1 << 20;
const LISTED_POLICIES: usize = 100;

#[derive(Clone)]
enum ChapterReply {
    View(Tab),
    SortBy(usize),
    TypedOver(TypedFactor),
}

pub struct ChapterScreen {
    chapter: Chapter,
    /// The latest last. They are kept as views and not as numbers, since a refit can reorder them.
    visited: Vec<Tab>,
    /// The column that the one-way fit and the curve are of, once one has been chosen.
    examined: Option<TermPart>,
    positions: HashMap<Option<Tab>, Position>,
    questions: Questions<ChapterReply>,
    /// The fit with a holdout that Renewal last asked to have renewed, so that a failure is not tried for ever.
    renewed: Weak<Review>,
}

impl ChapterScreen {
    pub fn new(chapter: Chapter) -> Self {
        let questions = Questions::new(Asker::Screen(ScreenName::Chapter(chapter)));
        Self {
            chapter,
            visited: Vec::new(),
            examined: None,
            positions: HashMap::new(),
            questions,
            renewed: Weak::new(),
        }
    }

    pub fn choose(&mut self, tab: Tab) {
        self.visited.retain(|earlier| *earlier != tab);
        self.visited.push(tab);
    }

    fn review<'a>(&self, context: &'a Context) -> Option<&'a Arc<Review>> {
        review_of(self.chapter, &context.results)
    }

    fn awaits_renewal(&self, context: &Context) -> bool {
        self.chapter == Chapter::Renewal && self.review(context).is_some_and(|review| review.book.has_actuals())
    }

    fn groups(&self, context: &Context) -> Vec<TabGroup> {
        groups(self.chapter, &context.results, context.fitted_peril().is_none())
    }

    /// The tab that was last visited, or the first if this fit lacks them all.
    fn index_among(&self, groups: &[TabGroup]) -> usize {
        let group_of = |tab: &Tab| groups.iter().position(|group| group.views.contains(tab));
        self.visited.iter().rev().find_map(group_of).unwrap_or(0)
    }

    /// The one of its views that was last visited, or else its first.
    fn view_of(&self, group: &TabGroup) -> Tab {
        self.visited.iter().rfind(|tab| group.views.contains(tab)).unwrap_or(&group.views[0]).clone()
    }

    fn group(&self, context: &Context) -> Option<TabGroup> {
        let groups = self.groups(context);
        let index = self.index_among(&groups);
        groups.into_iter().nth(index)
    }

    fn tab(&self, context: &Context) -> Option<Tab> {
        self.group(context).map(|group| self.view_of(&group))
    }

    /// The cursor starts on the next view, so that Space and Enter step through them.
    fn offer_views(&mut self, group: &TabGroup) -> Action {
        let in_view = self.view_of(group);
        let place = group.views.iter().position(|tab| *tab == in_view).unwrap_or(0);
        let offer = |tab: &Tab| {
            choice(tab.name(), if *tab == in_view { "in view" } else { "" }, ChapterReply::View(tab.clone()))
        };
        let next = Direction::Forward.round(place, group.views.len());
        self.questions.menu(group.name, group.views.iter().map(offer).collect(), Some(next))
    }

    fn position(&mut self, context: &Context) -> &mut Position {
        self.positions.entry(self.tab(context)).or_default()
    }

    /// The column of the tab, or else of the row under the cursor.
    fn factor_in_view(&mut self, context: &Context) -> Result<TermPart> {
        let Some(Tab::Topic(topic)) = self.tab(context) else { return Err(no_factor()) };
        if let Some(column) = topic.column() {
            let examined = self.examined.clone().filter(|part| part.column == column);
            return Ok(examined.unwrap_or_else(|| TermPart { column: column.to_owned(), transform: Transform::AsIs }));
        }
        self.link_in_view(context).and_then(|link| link.factor.clone()).ok_or_else(no_factor)
    }

    fn link_in_view<'a>(&mut self, context: &'a Context) -> Option<&'a Link> {
        let table = context.table()?;
        table.link(self.position(context).cursor.row.min(table.len.saturating_sub(1)))
    }

    fn ask_factor(&mut self, factor: TypedFactor) -> Action {
        let title = format!("Factor to ultimate for {}", factor.period);
        let hint = format!("It is {} now. Empty gives it back to the pattern.", grouped(factor.factor, 3));
        self.questions.prompt(&title, &hint, "", ChapterReply::TypedOver(factor))
    }

    fn offer_sorts(&mut self, table: &Table) -> Action {
        let sortable = table.columns.iter().enumerate().filter(|(_, column)| !column.format.is_drawing());
        let choices = sortable.map(|(index, column)| choice(column.name(), "", ChapterReply::SortBy(index))).collect();
        self.questions.menu("Sort by", choices, None)
    }
}

impl Screen for ChapterScreen {
    fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>> {
        let table = context.table();
        match control {
            Control::Sideways(direction) => {
                let groups = self.groups(context);
                if let Some(next) = groups.get(direction.round(self.index_among(&groups), groups.len())) {
                    self.choose(self.view_of(next));
                }
            }
            Control::Choose => {
                let group = self.group(context).filter(|group| group.views.len() > 1);
                return Ok(Vec::from_iter(group.map(|group| self.offer_views(&group))));
            }
            Control::Move(motion) => {
                self.position(context).cursor.go(motion, table.map_or(MORE_THAN_ANY_TEXT, |table| table.len))
            }
            Control::Columns(direction) => {
                self.position(context).cursor.scroll(direction, table.map_or(0, |table| table.columns.len()))
            }
            Control::Flip => self.position(context).is_flipped ^= true,
            Control::Enter if self.tab(context) == Some(Tab::Backtest) => return Ok(vec![Action::Backtest]),
            Control::Backtest => {
                return Ok(vec![
                    Action::ChoosePeril(None),
                    Action::Backtest,
                    Action::ShowTab(Chapter::Validation, Tab::Backtest),
                ]);
            }
            Control::Enter | Control::Renewal if self.awaits_renewal(context) => self.renewed = Weak::new(),
            Control::Renewal if self.chapter == Chapter::Renewal => {
                return Ok(vec![Action::Show(ScreenName::Chapter(Chapter::Validation)), Action::PassOn(control)]);
            }
            Control::Enter if context.view.is_some() => {
                let row = self.position(context).cursor.row;
                let link = table.and_then(|table| table.link(row)).cloned().unwrap_or_default();
                if let Some(details) = &link.details {
                    return Ok(vec![Action::Ask(Dialog::text("Notice", details))]);
                }
                if let Some(factor) = link.typed {
                    return Ok(vec![self.ask_factor(factor)]);
                }
                let Some(factor) = link.factor else {
                    // The policies behind the evidence are the holdout's.
                    let is_of_counterpart =
                        self.review(context).map(Arc::as_ptr) != context.results.review.as_ref().map(Arc::as_ptr);
                    let switch = is_of_counterpart.then_some(Action::PassOn(Control::Renewal));
                    return Ok(switch.into_iter().chain([Action::ListPolicies(link)]).collect());
                };
                self.choose(Tab::Topic(Topic::OneWay(factor.column.clone())));
                self.examined = Some(factor);
            }
            Control::AddFactor if self.tab(context) == Some(Tab::Topic(Topic::Trend)) => {
                let options = self.link_in_view(context).map(|link| link.adopts.clone()).filter(|it| !it.is_empty());
                return Ok(vec![Action::Adopt(
                    options.ok_or_else(|| Failure::usage("there is no trend here to adopt"))?,
                )]);
            }
            Control::AddFactor | Control::Transform => {
                let TermPart { column, transform } = self.factor_in_view(context)?;
                return Ok(vec![Action::Rerate {
                    column,
                    transform: (control == Control::AddFactor).then_some(transform),
                }]);
            }
            Control::Sort => {
                if let Some(table) = table {
                    return Ok(vec![self.offer_sorts(table)]);
                }
            }
            _ => return Ok(vec![Action::PassOn(control)]),
        }
        Ok(Vec::new())
    }

    fn answer(&mut self, answer: &Answer, context: &Context) -> Result<Vec<Action>> {
        match self.questions.meaning(answer) {
            Some(ChapterReply::TypedOver(factor)) => return Ok(vec![Action::TypeOver(factor, answer.text.clone())]),
            Some(ChapterReply::View(tab)) => self.choose(tab),
            Some(ChapterReply::SortBy(_)) | None => {}
        }
        // A fit that ended while the menu was open may have changed the view.
        if let Some(view) = &context.view
            && let Some(table) = &view.table
            && let Some(ChapterReply::SortBy(column)) = self.questions.meaning(answer)
            && column < table.columns.len()
        {
            let sorted = View { table: Some(sorted_or_reversed(table, column)), ..View::clone(view) };
            return Ok(vec![Action::ReplaceView(Box::new(sorted))]);
        }
        Ok(Vec::new())
    }

    fn search(&mut self, text: &str, direction: Direction, context: &Context) -> bool {
        if let Some(table) = context.table() {
            let first_cell = |row| table.row(row)[0].shown(table.columns[0].format);
            if self.position(context).cursor.find(text, direction, table.len, first_cell) {
                return true;
            }
        }
        // Failing a row, a view of that name: the quick way to one factor among many.
        let is_named = |tab: &Tab| tab.name().to_lowercase().contains(&text.to_lowercase());
        let Some(tab) = self.groups(context).into_iter().flat_map(|group| group.views).find(is_named) else {
            return false;
        };
        self.choose(tab);
        true
    }

    fn idle_controls(&self, context: &Context) -> Vec<Control> {
        Vec::from_iter(self.group(context).is_none_or(|group| group.views.len() == 1).then_some(Control::Choose))
    }

    fn prepare(&mut self, context: &Context) -> Vec<Action> {
        if !self.awaits_renewal(context) {
            self.renewed = Weak::new();
            return Vec::new();
        }
        let Ok(review) = context.results.complete() else { return Vec::new() };
        if context.is_running(Lane::Fit) || self.renewed.ptr_eq(&Arc::downgrade(&review)) {
            return Vec::new();
        }
        if context.results.counterpart.is_none() {
            self.renewed = Arc::downgrade(&review);
        }
        vec![Action::PassOn(Control::Renewal)]
    }

    fn wanted_view(&self, context: &Context) -> Option<ViewOrder> {
        let review = self.review(context).filter(|_| !self.awaits_renewal(context))?.clone();
        let focus = Preference::from(context.focus).focus(&review);
        let tab = self.tab(context)?;
        let subject = ViewSubject::Tab(tab.clone(), focus);
        Some(match tab {
            Tab::Topic(topic) => {
                ViewOrder::new(subject, move |progress| with_companion(&topic, &review, focus, progress))
            }
            Tab::Renewal(topic) => {
                let pricing = context.price_options();
                let subject = ViewSubject::Renewal { topic: topic.clone(), pricing: format!("{pricing:?}") };
                ViewOrder::new(subject, move |progress| {
                    topic.view(&*review.dialled_prices(&pricing, progress)?, LISTED_POLICIES, in_setup)
                })
            }
            Tab::Backtest => {
                let periods = context.results.backtest.clone()?;
                ViewOrder::new(subject, move |_| Ok(backtest::view(&review, &periods, focus.model, in_setup)))
            }
            Tab::Comparison => {
                let earlier = context.results.earlier.clone()?;
                ViewOrder::new(subject, move |_| Ok(earlier.view(&review)))
            }
        })
    }

    fn draw(&mut self, buffer: &mut Buffer, mut area: Rect, context: &Context) {
        if self.awaits_renewal(context) {
            let doing = if context.is_running(Lane::Fit) { "Fitting" } else { "Press Enter to fit" };
            return placeholder(buffer, area, &format!("{doing} every period, to price the next."));
        }
        if self.chapter == Chapter::Renewal && context.fitted_peril().is_none() {
            dials::draw(buffer, take_top(&mut area, 1), context);
        }
        let groups = self.groups(context);
        let name = |group: &TabGroup| format!("{}{}", group.name, if group.views.len() > 1 { "▾" } else { "" });
        tabs(buffer, take_top(&mut area, 1), &Vec::from_iter(groups.iter().map(name)), Some(self.index_among(&groups)));
        match &context.view {
            Some(view) => pane::draw(buffer, area, view, self.position(context), context.ascii),
            None if self.tab(context) == Some(Tab::Backtest) && !context.is_running(Lane::Backtest) => {
                placeholder(buffer, area, "Press Enter to refit and forecast every period in turn, in the background.")
            }
            None => placeholder(buffer, area, "Working…"),
        }
    }
}

fn no_factor() -> Failure {
    Failure::usage("no one column is in view").remedy("Go to Terms or One-way on screen 2")
}

fn with_companion(topic: &Topic, review: &Review, focus: Focus, progress: &Progress) -> Result<View> {
    let view_of = |topic: &Topic| topic.view(review, focus, in_setup, progress);
    let companion =
        topic.companion().filter(|companion| companion.applies_to(&review.book)).as_ref().map(view_of).transpose()?;
    let companion = companion.filter(|view| view.figures().is_some()).map(Box::new);
    let mut view = View { companion, ..view_of(topic)? };
    let keys = match topic {
        Topic::Unused => "Press a to add the column and refit, or Enter to see how the tariff fits along it.",
        Topic::Notices if view.table.is_some() => "Press Enter to read one in full, with its rows.",
        Topic::Reconciliation => "Press e and choose Rejects for any rows that were left out.",
        Topic::Verdict
            if review.book.is_fitted_here() && !review.book.has_actuals() && !review.book.has_one_period() =>
        {
            "Press r to hold out the last period, which is better evidence."
        }
        Topic::RatingTable => "Press e and choose Rate book to hand these tables to a rating engine.",
        Topic::PerilRelativities(..) => "Press Space for another peril's, or p to work on one peril's tariff.",
        Topic::Perils => "Press p for each peril's own tariff and credibility.",
        Topic::Development if !review.book.perils().is_empty() => "Press p for each peril's pattern and trend.",
        Topic::Development => "Press Enter to type over a period's factor, and refit.",
        Topic::Trend => "Press a to adopt the trend in this row, and refit.",
        Topic::Terms => "Press Enter for a term's fit, t to change it, or Space for the unused columns.",
        Topic::OneWay(_) | Topic::Curve(_) => "Press t to add, smooth, band, pool or drop this column, and refit.",
        _ => return Ok(view),
    };
    view.notes.insert(0, keys.to_owned());
    Ok(view)
}

/// A table already in rising order of the column is turned round.
fn sorted_or_reversed(table: &Table, column: usize) -> Table {
    let rising = table.sorted(column, false);
    let is_unchanged = rising.rows().zip(table.rows()).all(|(new, old)| new[column] == old[column]);
    if is_unchanged { table.sorted(column, true) } else { rising }
}
