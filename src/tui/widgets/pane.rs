//! A view arranged to suit the room it has.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::area::{take_left, take_top};
use super::cursor::Cursor;
use super::lines::{heading, paragraph, wrapped, write};
use super::{grid, plot};
use crate::report::chart::Chart;
use crate::report::table::Table;
use crate::report::view::View;
use crate::text::grouped;
use crate::tui::theme::{ALERT, PLAIN, STRONG};

/// It counts the legend and the labels. Under this, a chart cannot be read.
const LEAST_CHART_HEIGHT: usize = 11;
const MOST_CHART_HEIGHT: usize = 28;
const LEAST_COMPANION_HEIGHT: usize = 12;
const LEAST_CHART_WIDTH: usize = 38;
/// With more rows than this, parts are set off by blank lines.
const MOST_CRAMPED_HEIGHT: u16 = 24;

/// It says where the user is in a view.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Position {
    pub cursor: Cursor,
    /// Whether they asked for the one of table and chart that does not show first.
    pub is_flipped: bool,
}

pub fn charts(buffer: &mut Buffer, mut area: Rect, charts: &[Chart], ascii: bool) {
    let width = (usize::from(area.width) + 2) / charts.len().max(1) - 2;
    for chart in charts {
        plot::draw(buffer, take_left(&mut area, width), chart, ascii);
    }
}

/// A line each, or on a cramped screen one for them all.
fn warnings(buffer: &mut Buffer, area: &mut Rect, warnings: &[String]) {
    let lines = wrapped(warnings, area.width);
    let most = if area.height > MOST_CRAMPED_HEIGHT { 3 } else { 1 };
    paragraph(buffer, take_top(area, lines.len().min(most)), &lines, ALERT);
}

/// Lines that scroll. Gives a few words on where in them the reader is.
pub fn scrolling(buffer: &mut Buffer, area: Rect, lines: &[String], cursor: &mut Cursor) -> String {
    let window = cursor.text_window(lines.len(), area.height.into());
    for (row, line) in area.rows().zip(&lines[window.clone()]) {
        write(buffer, row, line, PLAIN);
    }
    if window.len() < lines.len() {
        format!("↑↓ {}/{}", grouped(window.end as f64, 0), grouped(lines.len() as f64, 0))
    } else {
        String::new()
    }
}

pub fn draw(buffer: &mut Buffer, area: Rect, view: &View, position: &mut Position, ascii: bool) {
    Pane { view, position, ascii, has_keys: true }.draw(buffer, area);
}

struct Pane<'a> {
    view: &'a View,
    position: &'a mut Position,
    ascii: bool,
    /// A companion view has none, and so shows no cursor and names no key.
    has_keys: bool,
}

/// How the rows under the headline are shared out.
struct PaneHeights {
    /// What the notes leave for the table and the charts.
    room: usize,
    gap: usize,
    notes: usize,
}

impl Pane<'_> {
    fn draw(&mut self, buffer: &mut Buffer, mut area: Rect) {
        let view = self.view;
        let title_row = take_top(&mut area, 1);
        let headline = wrapped(&view.headline, area.width);
        let mut notes = wrapped(&view.notes, area.width);
        paragraph(buffer, take_top(&mut area, headline.len()), &headline, STRONG);
        warnings(buffer, &mut area, &view.warnings);
        let is_roomy = area.height > MOST_CRAMPED_HEIGHT;
        take_top(&mut area, usize::from(is_roomy));
        if view.table.is_none() && view.charts.is_empty() {
            let aside = scrolling(buffer, area, &notes, &mut self.position.cursor);
            return heading(buffer, title_row, &view.title, &aside);
        }

        let heights = self.heights(area.height.into(), notes.len(), is_roomy);
        let charts_height = if view.charts.is_empty() { 0 } else { MOST_CHART_HEIGHT };
        let figures = take_top(&mut area, heights.room.min(self.table_height() + charts_height));
        take_top(&mut area, heights.gap);
        if !self.has_keys {
            notes.truncate(heights.notes);
        }
        paragraph(buffer, take_top(&mut area, heights.notes), &notes, PLAIN);
        take_top(&mut area, 1);
        if let Some(companion) = &view.companion
            && usize::from(area.height) >= LEAST_COMPANION_HEIGHT
        {
            Pane { view: companion, position: &mut Position::default(), ascii: self.ascii, has_keys: false }
                .draw(buffer, area);
        }
        let aside = self.draw_figures(buffer, figures, heights.room, is_roomy);
        heading(buffer, title_row, &view.title, &aside);
    }

    fn table_height(&self) -> usize {
        self.view.table.as_ref().map_or(0, grid::full_height)
    }

    /// The notes get what the figures can spare, and never less than their opening lines.
    fn heights(&self, height: usize, note_lines: usize, is_roomy: bool) -> PaneHeights {
        let table_height = self.table_height();
        let stacked_height = table_height + LEAST_CHART_HEIGHT;
        let can_stack = stacked_height < height;
        let figures_height = match self.view.charts[..] {
            [] => table_height,
            _ if can_stack => stacked_height.max(13),
            _ => table_height.max(13),
        };
        let spare = height.saturating_sub(figures_height);
        let opening_lines = match can_stack {
            _ if is_roomy => 5,
            true => 1,
            false => 2,
        };
        let notes = note_lines.min(spare.max(opening_lines));
        let gap = usize::from(notes > 0 && (is_roomy || spare > notes));
        PaneHeights { room: height.saturating_sub(notes + gap), gap, notes }
    }

    /// The charts go beside the table, or else over it, or else in its place. Gives the heading's aside.
    fn draw_figures(&mut self, buffer: &mut Buffer, mut area: Rect, room: usize, is_roomy: bool) -> String {
        let view = self.view;
        let Some(table) = &view.table else {
            charts(buffer, area, &view.charts, self.ascii);
            return String::new();
        };
        if view.charts.is_empty() {
            return self.draw_table(buffer, area, table);
        }
        let width = usize::from(area.width);
        let room_beside = width.saturating_sub(2 + LEAST_CHART_WIDTH.max(width / 2));
        let can_stack = room >= self.table_height().min(18) + LEAST_CHART_HEIGHT;
        if view.charts.len() == 1
            && let Some(table_width) = grid::fitted_width(table, room_beside, can_stack)
        {
            let left = take_left(&mut area, table_width + 1);
            charts(buffer, area, &view.charts, self.ascii);
            self.draw_table(buffer, left, table)
        } else if can_stack {
            let beside_table = usize::from(area.height).saturating_sub(self.table_height() + usize::from(is_roomy));
            charts(buffer, take_top(&mut area, beside_table.max(LEAST_CHART_HEIGHT)), &view.charts, self.ascii);
            take_top(&mut area, usize::from(is_roomy));
            self.draw_table(buffer, area, table)
        } else if view.leads_with_chart != self.position.is_flipped {
            charts(buffer, area, &view.charts, self.ascii);
            "v table".to_owned()
        } else {
            let out_of_view = self.draw_table(buffer, area, table);
            if out_of_view.is_empty() { "v chart".to_owned() } else { format!("{out_of_view} · v chart") }
        }
    }

    fn draw_table(&mut self, buffer: &mut Buffer, area: Rect, table: &Table) -> String {
        let out_of_view = grid::draw(buffer, area, table, &mut self.position.cursor, self.has_keys);
        if self.has_keys { out_of_view } else { String::new() }
    }
}
