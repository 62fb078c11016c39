//! The list of policies beside the chosen one's story, and a policy's own page.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use strum::VariantArray;

use super::{ScreenName, waiting};
use crate::credibility::Model;
use crate::error::Result;
use crate::explain::field::Field;
use crate::explain::selection::{self, Selection};
use crate::keyword::Keyword;
use crate::panel::condition::{Condition, join_conditions, parse_conditions};
use crate::report::table::Table;
use crate::report::views::policy_list::{self, field_title};
use crate::text::{counted, grouped};
use crate::tui::app::App;
use crate::tui::command::{Control, Direction, Motion};
use crate::tui::dialog::{Dialog, choice};
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::grid;
use crate::tui::widgets::pane::Position;
use crate::tui::widgets::story;
use crate::tui::widgets::{heading, take_top};
use crate::tui::worker::{Job, Lane};

/// What the user asked to see.
#[derive(Clone, Default)]
pub struct PolicyQuery {
    selection: Selection,
    /// What to call the selection, in place of its conditions.
    name: Option<String>,
    cursor: Cursor,
    /// The id to put the cursor on once the list is made again, as after a change of model.
    follow: Option<String>,
}

impl PolicyQuery {
    pub fn of(conditions: Vec<Condition>, name: Option<String>) -> Self {
        Self { selection: Selection { conditions, ..Selection::default() }, name, ..Self::default() }
    }
}

/// A selection as it was worked out.
pub struct List {
    selection: Selection,
    policies: Arc<Vec<u32>>,
    table: Table,
}

#[derive(Default)]
pub struct Policies {
    listing: PolicyQuery,
    list: Option<List>,
    /// What `list` is, or is being made, for.
    asked: Option<(Selection, Model)>,
    page: Position,
}

impl Policies {
    pub fn chosen(&self) -> Option<u32> {
        self.list.as_ref()?.policies.get(self.listing.cursor.row).copied()
    }

    pub fn table(&self) -> Option<&Table> {
        self.list.as_ref().map(|list| &list.table)
    }

    fn len(&self) -> usize {
        self.table().map_or(0, |table| table.len)
    }

    fn follow_chosen(&mut self) {
        let row = self.listing.cursor.row;
        let id = self
            .list
            .as_ref()
            .filter(|list| row < list.table.len)
            .and_then(|list| list.table.row(row).swap_remove(0).into_text());
        self.listing.follow = id.or(self.listing.follow.take());
    }

    /// Gives up the list, which belongs to a fit that is being replaced.
    pub fn forget(&mut self) -> Option<List> {
        self.follow_chosen();
        self.asked = None;
        self.list.take()
    }

    pub fn replace(&mut self, listing: PolicyQuery) -> PolicyQuery {
        self.forget();
        std::mem::replace(&mut self.listing, listing)
    }

    fn select(&mut self, selection: Selection) {
        let name = self.listing.name.take().filter(|_| selection.conditions == self.listing.selection.conditions);
        self.listing = PolicyQuery { selection, name, ..PolicyQuery::default() };
    }
}

impl App {
    pub fn refresh_list(&mut self) {
        let (Some(run), ScreenName::Policies | ScreenName::Policy) = (self.fit.run.clone(), self.screen) else {
            return;
        };
        let (selection, model) = (self.policies.listing.selection.clone(), self.focus().model);
        match self.policies.asked.replace((selection.clone(), model)) {
            Some(asked) if asked == (selection.clone(), model) => return,
            Some((earlier, _)) if earlier == selection => self.policies.follow_chosen(),
            _ => {}
        }
        let follow = self.policies.listing.follow.clone();
        let work = move |job: &Job| {
            let policies = Arc::new(selection.policies(&run.book, model, &job.progress)?);
            let followed = follow.and_then(|id| run.book.panel().ids.find_id(&id));
            let row = followed.and_then(|followed| policies.iter().position(|&policy| policy as usize == followed));
            Ok((
                List {
                    table: policy_list::list(&run.book, model, policies.clone(), selection.sort)?,
                    selection,
                    policies,
                },
                row,
            ))
        };
        self.worker.start(Lane::List, work, |app, made| match made {
            Ok((list, row)) => {
                let listing = &mut app.policies.listing;
                (listing.cursor.row, listing.follow) = (row.unwrap_or(0), None);
                app.policies.list = Some(list);
            }
            Err(error) => {
                // The filter was at fault, so the list goes back to the last one that worked.
                let earlier = app.policies.list.as_ref().map(|list| list.selection.clone());
                app.policies.select(earlier.unwrap_or_default());
                app.fail(&error);
            }
        });
    }
}

pub fn obey(app: &mut App, command: Control) -> Result<bool> {
    let (is_page, len, view) = (app.screen == ScreenName::Policy, app.policies.len(), app.view());
    let history = view.as_ref().and_then(|view| view.table.as_ref());
    let has_way_back = app.can_go_back();
    let Policies { listing, list, page, .. } = &mut app.policies;
    match command {
        Control::Move(motion) if is_page => page.cursor.go(motion, history.map_or(0, |table| table.len)),
        Control::Columns(direction) if is_page => {
            page.cursor.scroll(direction, history.map_or(0, |table| table.columns.len()))
        }
        Control::Sideways(direction) if is_page => listing.cursor.go(Motion::Row(direction), len),
        Control::Move(motion) => listing.cursor.go(motion, len),
        Control::Sideways(direction) | Control::Columns(direction) => {
            listing.cursor.scroll(direction, list.as_ref().map_or(0, |list| list.table.columns.len()))
        }
        Control::Enter if !is_page && len > 0 => {
            *page = Position::default();
            app.go_into(ScreenName::Policy, None);
        }
        Control::WhatIf => app.open_what_if(app.policies.chosen())?,
        Control::Back if !has_way_back && !listing.selection.conditions.is_empty() => {
            let selection = Selection { conditions: Vec::new(), ..listing.selection.clone() };
            app.policies.select(selection);
        }
        Control::Filter => ask_filter(app),
        Control::Sort => ask_sort(app),
        _ => return Ok(false),
    }
    Ok(true)
}

fn ask_filter(app: &mut App) {
    let results: Vec<&str> = Field::VARIANTS.iter().map(|field| field.name()).collect();
    let hint = format!(
        "As in modifier>1.5 & region=North; empty for all. Use any column of the data, claims[PERIOD], or {}.",
        results.join(", ")
    );
    app.ask(Dialog::prompt(
        "Filter policies",
        hint,
        join_conditions(&app.policies.listing.selection.conditions),
        |app, text| {
            let selection = Selection { conditions: parse_conditions(text)?, ..app.policies.listing.selection.clone() };
            app.fit.run.iter().try_for_each(|run| selection.check(&run.book))?;
            app.policies.select(selection);
            Ok(())
        },
    ));
}

fn ask_sort(app: &mut App) {
    let current = &app.policies.listing.selection;
    let sort = |&sort: &Field| {
        let descending = if sort == current.sort { !current.descending } else { sort != Field::Policy };
        let selection = Selection { sort, descending, ..current.clone() };
        choice(sort, sort.meaning(), move |app| app.policies.select(selection))
    };
    let menu = Dialog::menu(
        "Sort by (the same again reverses)",
        Field::VARIANTS.iter().map(sort).collect(),
        Some(current.sort as usize),
    );
    app.ask(menu);
}

pub fn search(app: &mut App, text: &str, direction: Direction) -> bool {
    let (Some(run), Some(list), cursor) = (&app.fit.run, &app.policies.list, &mut app.policies.listing.cursor) else {
        return false;
    };
    selection::search(&run.book.panel().ids, &list.policies, text, cursor.row, direction == Direction::Forward)
        .map(|row| cursor.row = row)
        .is_some()
}

pub fn draw(app: &mut App, buffer: &mut Buffer, area: Rect) {
    let (view, ascii) = (app.view(), app.look.ascii);
    let all = app.fit.run.as_ref().map_or(0, |run| run.book.panel().policy_count());
    let Policies { listing, list: Some(list), page, .. } = &mut app.policies else {
        return waiting(buffer, area, "Working…");
    };
    if let (ScreenName::Policy, Some(view)) = (app.screen, &view) {
        return story::alone(buffer, area, view, &mut page.cursor, ascii);
    }
    let width = if area.width >= 120 { usize::from(area.width) * 4 / 9 } else { 42 };
    let mut area = story::beside_list(buffer, area, width, view.as_deref(), ascii);
    let (title, Selection { conditions, sort, descending }) = (take_top(&mut area, 1), &list.selection);
    let mut table = list.table.clone();
    let sorted = table.columns.iter_mut().filter(|column| column.title == field_title(*sort));
    sorted.for_each(|column| column.title.push(if *descending { '▼' } else { '▲' }));
    grid::draw(buffer, area, &table, &mut listing.cursor, true);
    let count = match listing.name.clone().unwrap_or_else(|| join_conditions(conditions)) {
        name if name.is_empty() => counted(table.len, "policy"),
        name => format!("{} of {} · {name}", grouped(table.len as f64, 0), grouped(all as f64, 0)),
    };
    let place = if conditions.is_empty() {
        format!("row {} · ^ capped", grouped(listing.cursor.row as f64 + 1.0, 0))
    } else {
        String::new()
    };
    heading(buffer, title, &count, &place);
    if table.len == 0 {
        waiting(buffer, area, "None. & changes the filter.");
    }
}
