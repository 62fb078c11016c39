//! A policy's chart, build-up, history and outlook, arranged beside a list or on their own.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::area::{take_bottom, take_left, take_top};
use super::cursor::Cursor;
use super::grid;
use super::lines::{heading, paragraph, wrapped};
use super::pane::charts;
use crate::report::view::View;
use crate::tui::theme::{PLAIN, STRONG};

const LEAST_CHART_HEIGHT: usize = 8;

/// It takes shorter words where that keeps the sum on one line.
fn build_up(view: &View, width: u16) -> Vec<String> {
    let lines = wrapped(&view.headline, width);
    if lines.len() < 2 {
        return lines;
    }
    wrapped(view.headline.iter().map(|sum| sum.replace("frequency", "freq.").replace("dependence", "dep.")), width)
}

/// A policy's story, with room for a list at its left, which is given back. On a small screen the list and the
/// chart share the top, and the rest takes the full width below them.
pub fn beside_list(buffer: &mut Buffer, mut area: Rect, list_width: usize, view: Option<&View>, ascii: bool) -> Rect {
    let is_wide = usize::from(area.width) >= list_width + 72;
    let nothing = View::default();
    let view = view.unwrap_or(&nothing);
    let mut list = if is_wide { take_left(&mut area, list_width) } else { Rect::default() };
    let headline = build_up(view, area.width);
    let notes = wrapped(&view.notes, area.width);
    let height = usize::from(area.height);
    // The same whatever the policy, so that the list keeps its size as the cursor moves.
    let below = if is_wide {
        (headline.len() + view.table.as_ref().map_or(0, grid::full_height) + notes.len() + 3).min(height / 2 + 2)
    } else {
        height * 2 / 5 + 1
    };
    let mut words = take_bottom(&mut area, below);
    if !is_wide {
        list = take_left(&mut area, list_width);
    }
    heading(buffer, take_top(&mut area, 1), &view.title, "f factor · v detail");
    charts(buffer, area, &view.charts, ascii);
    take_top(&mut words, usize::from(is_wide));
    paragraph(buffer, take_top(&mut words, headline.len()), &headline, STRONG);
    take_top(&mut words, usize::from(is_wide));
    paragraph(buffer, take_bottom(&mut words, notes.len().min(if is_wide { 6 } else { 2 })), &notes, PLAIN);
    if let Some(table) = &view.table {
        grid::draw(buffer, words, table, &mut Cursor::default(), false);
    }
    list
}

/// A policy's story on the whole screen, with a history that scrolls.
pub fn alone(buffer: &mut Buffer, mut area: Rect, view: &View, cursor: &mut Cursor, ascii: bool) {
    let title = take_top(&mut area, 1);
    let headline = build_up(view, area.width);
    let notes = wrapped(&view.notes, area.width);
    let gap = usize::from(area.height > 24);
    paragraph(buffer, take_top(&mut area, headline.len() + gap), &headline, STRONG);
    paragraph(buffer, take_bottom(&mut area, notes.len().min(4)), &notes, PLAIN);
    take_bottom(&mut area, gap);
    let room = usize::from(area.height).saturating_sub(LEAST_CHART_HEIGHT).min(usize::from(area.height) / 2);
    let mut aside = "←→ policy · f factor · v detail".to_owned();
    if let Some(table) = &view.table {
        let table_area = take_bottom(&mut area, grid::full_height(table).min(room));
        let out_of_view = grid::draw(buffer, table_area, table, cursor, true);
        if !out_of_view.is_empty() {
            aside = format!("{out_of_view} · {aside}");
        }
    }
    take_bottom(&mut area, gap);
    charts(buffer, area, &view.charts, ascii);
    heading(buffer, title, &view.title, &aside);
}
