//! The list of policies beside the chosen one's story, and a policy's own page.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use strum::VariantArray;

use super::screen::Screen;
use crate::error::{Failure, Result};
use crate::evaluate::review::Review;
use crate::explain::policies::field::Field;
use crate::explain::policies::selection::{self, Selection};
use crate::keyword::Keyword;
use crate::panel::condition::{Condition, join_conditions, parse_conditions};
use crate::pricing::prices::PriceOptions;
use crate::report::table::{Link, Table};
use crate::report::views::policies::policy;
use crate::report::views::policies::policy_list::{self, field_title};
use crate::text::{counted, grouped};
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::{Answer, Asker};
use crate::tui::dialogs::questions::{Questions, choice};
use crate::tui::jobs::views::{ViewOrder, ViewSubject};
use crate::tui::jobs::worker::{JobOutput, Lane, PolicyList, Task};
use crate::tui::keys::control::{Control, Direction, Motion};
use crate::tui::places::ScreenName;
use crate::tui::widgets::area::take_top;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::grid;
use crate::tui::widgets::lines::{heading, placeholder};
use crate::tui::widgets::story;

/// What the user asked to see.
#[derive(Default)]
struct PolicyQuery {
    selection: Selection,
    /// What to call the selection, in place of its conditions.
    name: Option<String>,
    cursor: Cursor,
    /// The id to put the cursor on once the list is made again, as after a change of model.
    followed_id: Option<String>,
}

/// What a list depends on, beside the fit.
#[derive(Clone, PartialEq)]
struct ListOrder {
    selection: Selection,
    pricing: PriceOptions,
}

#[derive(Clone)]
enum PoliciesReply {
    Filter,
    Sort(Selection),
}

pub struct PoliciesScreen {
    query: PolicyQuery,
    /// The query to go back to, while the policies behind a row are listed.
    set_aside: Option<PolicyQuery>,
    list: Option<PolicyList>,
    /// What `list` is, or is being made, for.
    ordered: Option<ListOrder>,
    /// It moves in the history on a policy's own page.
    history_cursor: Cursor,
    questions: Questions<PoliciesReply>,
}

impl PoliciesScreen {
    pub fn new() -> Self {
        Self {
            query: PolicyQuery::default(),
            set_aside: None,
            list: None,
            ordered: None,
            history_cursor: Cursor::default(),
            questions: Questions::new(Asker::Screen(ScreenName::Policies)),
        }
    }

    pub fn keep_list(&mut self, list: PolicyList, cursor_row: usize) {
        self.query.cursor.row = cursor_row;
        self.query.followed_id = None;
        self.list = Some(list);
    }

    /// The filter was at fault, so the list goes back to the last one that worked.
    pub fn list_failed(&mut self, failure: Failure) -> Vec<Action> {
        self.select(self.list.as_ref().map(|list| list.selection.clone()).unwrap_or_default());
        vec![Action::Fail(failure)]
    }

    /// Gives up the list, which will be made again with the cursor on the same policy.
    pub fn take_list(&mut self) -> Option<PolicyList> {
        self.follow_chosen();
        self.ordered = None;
        self.list.take()
    }

    /// Lists the policies behind a row, until [`Self::restore_list`].
    pub fn list_instead(&mut self, link: Link) {
        self.take_list();
        let selection = Selection { conditions: link.conditions, ..Selection::default() };
        let query = PolicyQuery { selection, name: link.name, ..PolicyQuery::default() };
        self.set_aside = Some(std::mem::replace(&mut self.query, query));
    }

    pub fn restore_list(&mut self) {
        self.take_list();
        self.query = self.set_aside.take().unwrap_or_default();
    }

    fn chosen(&self) -> Option<u32> {
        self.list.as_ref()?.policies.get(self.query.cursor.row).copied()
    }

    fn follow_chosen(&mut self) {
        let row = self.query.cursor.row;
        if let Some(list) = &self.list
            && row < list.table.len
            && let Some(id) = list.table.row(row).swap_remove(0).into_text()
        {
            self.query.followed_id = Some(id);
        }
    }

    fn select(&mut self, selection: Selection) {
        let name = self.query.name.take().filter(|_| selection.conditions == self.query.selection.conditions);
        self.query = PolicyQuery { selection, name, ..PolicyQuery::default() };
    }

    fn filtered_by(&self, conditions: Vec<Condition>) -> Selection {
        Selection { conditions, ..self.query.selection.clone() }
    }

    fn ask_filter(&mut self, context: &Context) -> Action {
        let results: Vec<&str> = offered_fields(context).iter().map(|field| field.name()).collect();
        let hint = format!(
            "As in modifier>1.5 & region=North, change>15% or tariff>100k; empty for all. Use any column of the data, claims[PERIOD], or {}.",
            results.join(", ")
        );
        let typed = join_conditions(&self.query.selection.conditions);
        self.questions.prompt("Filter policies", &hint, &typed, PoliciesReply::Filter)
    }

    fn ask_sort(&mut self, context: &Context) -> Action {
        let current = &self.query.selection;
        let mut choices = Vec::new();
        let fields = offered_fields(context);
        for &sort in &fields {
            let descending = if sort == current.sort { !current.descending } else { sort != Field::Policy };
            let selection = Selection { sort, descending, ..current.clone() };
            choices.push(choice(sort, sort.meaning(), PoliciesReply::Sort(selection)));
        }
        self.questions.menu(
            "Sort by (the same again reverses)",
            choices,
            fields.iter().position(|&field| field == current.sort),
        )
    }
}

/// Only the fields that the book has are offered.
fn offered_fields(context: &Context) -> Vec<Field> {
    let applies = |field: &Field| context.results.review.as_ref().is_none_or(|review| field.applies_to(&review.book));
    Field::VARIANTS.iter().copied().filter(applies).collect()
}

impl Screen for PoliciesScreen {
    fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>> {
        let is_page = context.screen == ScreenName::Policy;
        let history = context.table();
        let listed = self.list.as_ref().map(|list| &list.table);
        let rows = |table: Option<&Table>| table.map_or(0, |table| table.len);
        let columns = |table: Option<&Table>| table.map_or(0, |table| table.columns.len());
        match control {
            Control::Move(motion) if is_page => self.history_cursor.go(motion, rows(history)),
            Control::Columns(direction) if is_page => self.history_cursor.scroll(direction, columns(history)),
            Control::Sideways(direction) if is_page => self.query.cursor.go(Motion::Row(direction), rows(listed)),
            Control::Move(motion) => self.query.cursor.go(motion, rows(listed)),
            Control::Sideways(direction) | Control::Columns(direction) => {
                self.query.cursor.scroll(direction, columns(listed))
            }
            Control::Enter if !is_page && rows(listed) > 0 => {
                self.history_cursor = Cursor::default();
                return Ok(vec![Action::GoInto(ScreenName::Policy)]);
            }
            Control::WhatIf => return Ok(vec![Action::WhatIf(self.chosen())]),
            Control::Back if !context.can_go_back && !self.query.selection.conditions.is_empty() => {
                self.select(self.filtered_by(Vec::new()))
            }
            Control::Filter => return Ok(vec![self.ask_filter(context)]),
            Control::Sort => return Ok(vec![self.ask_sort(context)]),
            _ => return Ok(vec![Action::PassOn(control)]),
        }
        Ok(Vec::new())
    }

    fn answer(&mut self, answer: &Answer, context: &Context) -> Result<Vec<Action>> {
        match self.questions.meaning(answer) {
            Some(PoliciesReply::Filter) => {
                let selection = self.filtered_by(parse_conditions(&answer.text)?);
                if let Some(review) = &context.results.review {
                    selection.check(&review.book)?;
                }
                self.select(selection);
            }
            Some(PoliciesReply::Sort(selection)) => self.select(selection),
            None => {}
        }
        Ok(Vec::new())
    }

    fn search(&mut self, text: &str, direction: Direction, context: &Context) -> bool {
        let Some(review) = &context.results.review else { return false };
        let Some(list) = &self.list else { return false };
        let cursor = &mut self.query.cursor;
        let found = selection::search(
            &review.book.panel().ids,
            &list.policies,
            text,
            cursor.row,
            direction == Direction::Forward,
        );
        cursor.row = found.unwrap_or(cursor.row);
        found.is_some()
    }

    fn prepare(&mut self, context: &Context) -> Vec<Action> {
        let Some(review) = context.results.review.clone() else { return Vec::new() };
        let order = ListOrder { selection: self.query.selection.clone(), pricing: context.price_options() };
        match self.ordered.replace(order.clone()) {
            Some(earlier) if earlier == order => return Vec::new(),
            Some(earlier) if earlier.selection == order.selection => self.follow_chosen(),
            _ => {}
        }
        vec![Action::Start(list_task(review, order, self.query.followed_id.clone()))]
    }

    fn wanted_view(&self, context: &Context) -> Option<ViewOrder> {
        let prices = self.list.as_ref()?.prices.clone();
        let policy = self.chosen()?;
        let other = context.focus.other;
        let charted = context.charted;
        let subject = ViewSubject::Policy { policy, pricing: format!("{:?}", prices.options), other, charted };
        Some(ViewOrder::new(subject, move |_| policy::of_policy(&prices, policy as usize, other, charted)))
    }

    fn policy_id(&self) -> Option<String> {
        Some(self.list.as_ref()?.prices.book.panel().ids.get(self.chosen()? as usize).to_owned())
    }

    fn table(&self, context: &Context) -> Option<Table> {
        match context.screen {
            ScreenName::Policy => context.view.as_ref()?.figures().cloned(),
            _ => self.list.as_ref().map(|list| list.table.clone()),
        }
    }

    fn draw(&mut self, buffer: &mut Buffer, area: Rect, context: &Context) {
        let Some(list) = &self.list else { return placeholder(buffer, area, "Working…") };
        let view = context.view.as_deref();
        if let Some(view) = view.filter(|_| context.screen == ScreenName::Policy) {
            return story::alone(buffer, area, view, &mut self.history_cursor, context.ascii);
        }
        let list_width = if area.width >= 120 { usize::from(area.width) * 4 / 9 } else { 42 };
        let list_area = story::beside_list(buffer, area, list_width, view, context.ascii);
        let book_size = context.results.review.as_ref().map_or(0, |review| review.book.panel().policy_count());
        draw_list(buffer, list_area, list, &mut self.query, book_size);
    }
}

fn list_task(review: Arc<Review>, ListOrder { selection, pricing }: ListOrder, followed_id: Option<String>) -> Task {
    Task::new(Lane::List, move |job| {
        let prices = review.prices(&pricing)?;
        let policies = Arc::new(selection.policies(&prices, &job.progress)?);
        let followed = followed_id.and_then(|id| review.book.panel().ids.find_id(&id));
        let row = followed.and_then(|followed| policies.iter().position(|&policy| policy as usize == followed));
        let table = policy_list::list(prices.clone(), policies.clone(), selection.sort);
        Ok(JobOutput::List { list: PolicyList { selection, prices, policies, table }, cursor_row: row.unwrap_or(0) })
    })
}

fn draw_list(buffer: &mut Buffer, mut area: Rect, list: &PolicyList, query: &mut PolicyQuery, book_size: usize) {
    let title_row = take_top(&mut area, 1);
    let selection = &list.selection;
    let mut table = list.table.clone();
    for column in table.columns.iter_mut().filter(|column| column.title == field_title(selection.sort)) {
        column.title.push(if selection.descending { '▼' } else { '▲' });
    }
    grid::draw(buffer, area, &table, &mut query.cursor, true);
    let name = query.name.clone().unwrap_or_else(|| join_conditions(&selection.conditions));
    let title = if name.is_empty() {
        counted(table.len, "policy")
    } else {
        format!("{} of {} · {name}", grouped(table.len as f64, 0), grouped(book_size as f64, 0))
    };
    let aside = if selection.conditions.is_empty() {
        format!("row {} · ^ held", grouped(query.cursor.row as f64 + 1.0, 0))
    } else {
        String::new()
    };
    heading(buffer, title_row, &title, &aside);
    if table.len == 0 {
        placeholder(buffer, area, "None. & changes the filter.");
    }
}
