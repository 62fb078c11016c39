//! A view arranged to suit the room it has.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::area::{take_bottom, take_left, take_top};
use super::cursor::Cursor;
use super::lines::{heading, paragraph, wrapped, write};
use super::{grid, plot};
use crate::report::chart::Chart;
use crate::report::view::View;
use crate::text::grouped;
use crate::tui::theme::{PLAIN, STRONG};

pub const LEAST_CHART_HEIGHT: usize = 8;
const MOST_CHART_HEIGHT: usize = 28;
const LEAST_COMPANION_HEIGHT: usize = 12;
const LEAST_CHART_WIDTH: usize = 38;

/// Where the user is in a view.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Position {
    pub cursor: Cursor,
    /// Whether they asked for the one of table and chart that does not show first.
    pub is_flipped: bool,
}

pub fn charts(buffer: &mut Buffer, mut area: Rect, charts: &[Chart], ascii: bool) {
    let width = (usize::from(area.width) + 2) / charts.len().max(1) - 2;
    charts.iter().for_each(|chart| plot::draw(buffer, take_left(&mut area, width), chart, ascii));
}

/// Lines that scroll. Gives a few words on where in them the reader is.
pub fn scrolling(buffer: &mut Buffer, area: Rect, lines: &[String], cursor: &mut Cursor) -> String {
    let window = cursor.text_window(lines.len(), area.height.into());
    area.rows().zip(&lines[window.clone()]).for_each(|(row, line)| _ = write(buffer, row, line, PLAIN));
    if window.len() < lines.len() {
        format!("↑↓ {}/{}", grouped(window.end as f64, 0), grouped(lines.len() as f64, 0))
    } else {
        String::new()
    }
}

pub fn draw(buffer: &mut Buffer, area: Rect, view: &View, position: &mut Position, ascii: bool) {
    arrange(buffer, area, view, position, ascii, true);
}

fn arrange(buffer: &mut Buffer, mut area: Rect, view: &View, position: &mut Position, ascii: bool, has_keys: bool) {
    let title = take_top(&mut area, 1);
    let (headline, notes) = (wrapped(&view.headline, area.width), wrapped(&view.notes, area.width));
    paragraph(buffer, take_top(&mut area, headline.len()), &headline, STRONG);
    let is_roomy = area.height > 24;
    take_top(&mut area, usize::from(is_roomy));
    if view.table.is_none() && view.charts.is_empty() {
        let aside = scrolling(buffer, area, &notes, &mut position.cursor);
        return heading(buffer, title, &view.title, &aside);
    }
    let (height, table_height) = (usize::from(area.height), view.table.as_ref().map_or(0, grid::full_height));
    // The notes get what the figures can spare, and never less than their opening lines.
    let stacked = Some(table_height + LEAST_CHART_HEIGHT).filter(|&stacked| stacked < height);
    let spare = height.saturating_sub(if view.charts.is_empty() {
        table_height
    } else {
        stacked.unwrap_or(table_height).max(13)
    });
    let notes_height = notes.len().min(spare.max(if is_roomy { 5 } else { 1 + usize::from(stacked.is_none()) }));
    let gap = usize::from(notes_height > 0 && (is_roomy || spare > notes_height));
    let room = height.saturating_sub(notes_height + gap);
    let mut figures =
        take_top(&mut area, room.min(table_height + if view.charts.is_empty() { 0 } else { MOST_CHART_HEIGHT }));
    take_top(&mut area, gap);
    paragraph(
        buffer,
        take_top(&mut area, notes_height),
        &notes[..if has_keys { notes.len() } else { notes_height }],
        PLAIN,
    );
    take_top(&mut area, 1);
    if let Some(companion) = view.companion.as_ref().filter(|_| usize::from(area.height) >= LEAST_COMPANION_HEIGHT) {
        arrange(buffer, area, companion, &mut Position::default(), ascii, false);
    }

    let Some(table) = &view.table else {
        charts(buffer, figures, &view.charts, ascii);
        return heading(buffer, title, &view.title, "");
    };
    let half = usize::from(figures.width).saturating_sub(2 + LEAST_CHART_WIDTH.max(usize::from(figures.width) / 2));
    let can_stack = room >= table_height.min(18) + LEAST_CHART_HEIGHT;
    let beside = grid::fitted_width(table, half, can_stack).filter(|_| view.charts.len() == 1);
    let mut other = None;
    if let Some(width) = beside {
        let left = take_left(&mut figures, width + 1);
        charts(buffer, std::mem::replace(&mut figures, left), &view.charts, ascii);
    } else if !view.charts.is_empty() && can_stack {
        let rows =
            usize::from(figures.height).saturating_sub(table_height + usize::from(is_roomy)).max(LEAST_CHART_HEIGHT);
        charts(buffer, take_bottom(&mut figures, rows), &view.charts, ascii);
    } else if !view.charts.is_empty() && view.leads_with_chart != position.is_flipped {
        charts(buffer, figures, &view.charts, ascii);
        return heading(buffer, title, &view.title, "v table");
    } else if !view.charts.is_empty() {
        other = Some("v chart".to_owned());
    }
    let aside = Some(grid::draw(buffer, figures, table, &mut position.cursor, has_keys))
        .filter(|aside| has_keys && !aside.is_empty());
    heading(buffer, title, &view.title, &aside.into_iter().chain(other).collect::<Vec<_>>().join(" · "));
}
