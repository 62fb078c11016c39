//! A table on screen. Only the rows in view are ever built.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::area::take_top;
use super::cursor::Cursor;
use super::lines::list_row;
use crate::report::table::Table;
use crate::report::writers::plain::lay_out;
use crate::text::grouped;
use crate::tui::theme::{PLAIN, STRONG};

/// A table no longer than this is measured whole, so that its columns keep still as it scrolls.
const MEASURED_WHOLE: usize = 150;

pub fn heading_rows(table: &Table) -> usize {
    1 + usize::from(table.has_groups())
}

pub fn full_height(table: &Table) -> usize {
    heading_rows(table) + table.len
}

/// The width that the table takes in `room`; `None` if a column that it needs, or with `wants_all` any, would not show.
pub fn fitted_width(table: &Table, room: usize, wants_all: bool) -> Option<usize> {
    let rows: Vec<_> = table.rows().take(MEASURED_WHOLE).collect();
    let laid = lay_out(table, &rows, room.saturating_sub(1), 0);
    (!laid.is_cut && (laid.hidden == 0 || !wants_all)).then(|| 1 + laid.width())
}

/// Gives a few words on what is out of view. A table that does not have the keys shows no cursor.
pub fn draw(buffer: &mut Buffer, mut area: Rect, table: &Table, cursor: &mut Cursor, has_keys: bool) -> String {
    let headings = take_top(&mut area, heading_rows(table));
    let window = cursor.window(table.len, area.height.into());
    let measured = if table.len <= MEASURED_WHOLE { 0..table.len } else { window.clone() };
    let rows: Vec<_> = measured.clone().map(|row| table.row(row)).collect();
    let laid = lay_out(table, &rows, usize::from(area.width).saturating_sub(1), cursor.skipped);
    let width = 2 + laid.width();
    for (row, text) in headings.rows().zip(&laid.headings) {
        list_row(buffer, row, text, false, STRONG);
    }
    for (row, index) in area.rows().zip(window.clone()) {
        let row = Rect { width: width.min(row.width.into()) as u16, ..row };
        list_row(buffer, row, &laid.rows[index - measured.start], has_keys && index == cursor.row, PLAIN);
    }
    let mut asides = Vec::new();
    if window.len() < table.len {
        asides.push(format!("{}/{}", grouped(cursor.row as f64 + 1.0, 0), grouped(table.len as f64, 0)));
    }
    if laid.hidden > 0 {
        asides.push(format!("{} more <>", laid.hidden));
    }
    asides.join(" · ")
}
