//! Data, Estimates, Validation and Segments: each a row of views.

use std::collections::HashMap;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::policies::PolicyQuery;
use super::{Chapter, ScreenName, waiting};
use crate::error::Result;
use crate::report::table::{Link, Table};
use crate::report::view::View;
use crate::report::views::topic::Topic;
use crate::tui::app::App;
use crate::tui::command::{Control, Direction};
use crate::tui::dialog::{Dialog, choice};
use crate::tui::widgets::pane::{self, Position};
use crate::tui::widgets::{tabs, take_top};
use crate::tui::worker::Lane;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Tab {
    Topic(Topic),
    Backtest,
    Comparison,
}

impl Tab {
    fn name(&self) -> &str {
        match self {
            Self::Topic(topic) => topic.name(),
            Self::Backtest => "Backtest",
            Self::Comparison => "Last fit",
        }
    }
}

#[derive(Default)]
pub struct Reviews {
    /// By screen. Kept as tabs and not as numbers, since a refit can reorder the segments.
    chosen: [Option<Tab>; 4],
    positions: HashMap<Tab, Position>,
}

impl App {
    fn tabs(&self, chapter: Chapter) -> Vec<Tab> {
        use Topic::*;
        let Some(run) = &self.fit.run else { return Vec::new() };
        let topics: Vec<Topic> = match chapter {
            Chapter::Data => vec![Periods, Factors, LargestLosses, Notices],
            Chapter::Estimates => [Glms, Parameters]
                .into_iter()
                .chain(Topic::relativities(&run.book))
                .chain([Likelihoods, Profile, Fading])
                .collect(),
            Chapter::Validation => Topic::ON_HOLDOUT.to_vec(),
            Chapter::Segments => run.book.source.grouping_columns().into_iter().map(Segment).collect(),
        };
        let mut tabs: Vec<Tab> = topics.into_iter().map(Tab::Topic).collect();
        match chapter {
            Chapter::Validation => {
                tabs.extend([Tab::Backtest].into_iter().chain(self.fit.earlier.as_ref().map(|_| Tab::Comparison)))
            }
            Chapter::Segments => _ = tabs.splice(..0, [Modifiers, WinnersAndLosers].map(Tab::Topic)),
            _ => {}
        }
        tabs
    }

    pub fn tab(&self, chapter: Chapter) -> Option<Tab> {
        let tabs = self.tabs(chapter);
        self.reviews.chosen[chapter as usize].clone().filter(|tab| tabs.contains(tab)).or(tabs.into_iter().next())
    }

    fn show_tab(&mut self, chapter: Chapter, tab: Tab) {
        self.reviews.chosen[chapter as usize] = Some(tab);
        self.show(ScreenName::Chapter(chapter));
    }

    pub fn show_topic(&mut self, chapter: Chapter, topic: &Topic) {
        self.show_tab(chapter, Tab::Topic(topic.clone()));
    }

    pub fn show_comparison(&mut self) {
        self.show_tab(Chapter::Validation, Tab::Comparison);
    }

    fn position(&mut self, chapter: Chapter) -> &mut Position {
        let tab = self.tab(chapter).unwrap_or(Tab::Backtest);
        self.reviews.positions.entry(tab).or_default()
    }
}

pub fn obey(app: &mut App, chapter: Chapter, command: Control) -> Result<bool> {
    let view = app.view();
    let table = view.as_ref().and_then(|view| view.table.as_ref());
    match command {
        Control::Sideways(direction) => {
            let (mut tabs, tab) = (app.tabs(chapter), app.tab(chapter));
            if let Some(at) = tabs.iter().position(|own| Some(own) == tab.as_ref()) {
                app.show_tab(chapter, tabs.swap_remove(direction.round(at, tabs.len())));
            }
        }
        // Text scrolls by lines, of which only the drawing knows the number.
        Control::Move(motion) => app.position(chapter).cursor.go(motion, table.map_or(1 << 20, |table| table.len)),
        Control::Columns(direction) => {
            app.position(chapter).cursor.scroll(direction, table.map_or(0, |table| table.columns.len()))
        }
        Control::Flip => app.position(chapter).is_flipped ^= true,
        Control::Enter if app.tab(chapter) == Some(Tab::Backtest) => app.start_backtest()?,
        Control::Backtest => {
            app.start_backtest()?;
            app.show_tab(Chapter::Validation, Tab::Backtest);
        }
        Control::Enter if view.is_some() => {
            let link =
                table.and_then(|table| table.link(app.position(chapter).cursor.row)).cloned().unwrap_or_default();
            open(app, link);
        }
        Control::Sort => view.as_deref().zip(table).into_iter().for_each(|(view, table)| offer_sorts(app, view, table)),
        _ => return Ok(false),
    }
    Ok(true)
}

fn open(app: &mut App, Link { model, conditions, name }: Link) {
    app.go_into(ScreenName::Policies, Some(PolicyQuery::of(conditions, name)));
    app.wanted.model = model.unwrap_or(app.wanted.model);
}

fn offer_sorts(app: &mut App, view: &View, table: &Table) {
    let sort = |(at, name): (usize, String)| {
        let (view, table) = (view.clone(), table.clone());
        choice(name, "", move |app| {
            // A table already in this order is turned round.
            let sorted = table.sorted(at, false);
            let is_sorted = sorted.rows().zip(table.rows()).all(|(new, old)| new[at] == old[at]);
            app.panes.replace(View { table: Some(if is_sorted { table.sorted(at, true) } else { sorted }), ..view });
        })
    };
    let columns = table.columns.iter().enumerate().filter(|(_, column)| !column.format.is_drawing());
    app.ask(Dialog::menu("Sort by", columns.map(|(at, column)| (at, column.name())).map(sort).collect(), None));
}

pub fn search(app: &mut App, chapter: Chapter, text: &str, direction: Direction) -> bool {
    let view = app.view();
    let in_rows = |table: &Table| {
        app.position(chapter)
            .cursor
            .find(text, direction, table.len, |row| table.row(row)[0].shown(table.columns[0].format))
    };
    if view.as_ref().and_then(|view| view.table.as_ref()).is_some_and(in_rows) {
        return true;
    }
    // Failing a row, a view of that name: the quick way to one factor among many.
    let found = app.tabs(chapter).into_iter().find(|tab| tab.name().to_lowercase().contains(&text.to_lowercase()));
    found.map(|tab| app.show_tab(chapter, tab)).is_some()
}

pub fn draw(app: &mut App, chapter: Chapter, buffer: &mut Buffer, mut area: Rect) {
    let (all, tab) = (app.tabs(chapter), app.tab(chapter));
    let names: Vec<String> = all.iter().map(|tab| tab.name().to_owned()).collect();
    tabs(buffer, take_top(&mut area, 1), &names, all.iter().position(|own| Some(own) == tab.as_ref()));
    let (ascii, is_idle) = (app.look.ascii, !app.worker.is_running(Lane::Backtest));
    match app.view() {
        Some(view) => pane::draw(buffer, area, &view, app.position(chapter), ascii),
        None if tab == Some(Tab::Backtest) && is_idle => {
            waiting(buffer, area, "Press Enter to refit and forecast every period in turn, in the background.")
        }
        None => waiting(buffer, area, "Working…"),
    }
}
