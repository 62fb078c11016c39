//! A place in a list, and the window onto the list that keeps it in view.

use std::ops::Range;

use crate::text::normalised;
use crate::tui::keys::control::{Direction, Motion};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cursor {
    pub row: usize,
    top: usize,
    /// The rows that the last frame had room for.
    page: usize,
    /// Columns scrolled out after the first.
    pub skipped: usize,
}

impl Cursor {
    pub fn on_row(row: usize) -> Self {
        Self { row, ..Self::default() }
    }

    pub fn go(&mut self, motion: Motion, len: usize) {
        let distance = |direction: Direction, rows: usize| direction.sign() * rows.max(1) as isize;
        let moved = match motion {
            Motion::Row(direction) => distance(direction, 1),
            Motion::HalfPage(direction) => distance(direction, self.page / 2),
            Motion::Page(direction) => distance(direction, self.page),
            Motion::End(direction) => distance(direction, len),
        };
        self.row = self.row.saturating_add_signed(moved).min(len.saturating_sub(1));
    }

    pub fn scroll(&mut self, direction: Direction, columns: usize) {
        self.skipped = self.skipped.saturating_add_signed(direction.sign()).min(columns.saturating_sub(2));
    }

    /// The rows to draw.
    pub fn window(&mut self, len: usize, height: usize) -> Range<usize> {
        self.page = height;
        self.row = self.row.min(len.saturating_sub(1));
        self.top = self.top.min(self.row).max((self.row + 1).saturating_sub(height)).min(len.saturating_sub(height));
        self.top..len.min(self.top + height)
    }

    /// The same for text, where the cursor is the first line shown.
    pub fn text_window(&mut self, len: usize, height: usize) -> Range<usize> {
        self.page = height;
        self.row = self.row.min(len.saturating_sub(height));
        self.row..len.min(self.row + height)
    }

    /// Moves to the next row whose name holds `text`, going round; whether there is one.
    pub fn find(&mut self, text: &str, direction: Direction, len: usize, name: impl Fn(usize) -> String) -> bool {
        let text = normalised(text);
        let mut row = self.row;
        for _ in 0..len {
            row = direction.round(row, len);
            if normalised(&name(row)).contains(&text) {
                self.row = row;
                return true;
            }
        }
        false
    }
}
