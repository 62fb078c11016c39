//! Tables laid out in character cells, for standard output and for the workbench.

use unicode_width::UnicodeWidthStr;

use crate::report::table::{Cell, Column, Format, Table};
use crate::report::view::View;
use crate::text::{clip, harmless, wrap};

const LINE_WIDTH: usize = 100;
/// Text is cut to this before any number is lost, and never to less.
const NARROWEST_TEXT: usize = 15;

/// Headings and rows of equal width.
pub struct TextTable {
    pub headings: Vec<String>,
    pub rows: Vec<String>,
    /// Columns that there was no room for.
    pub hidden: usize,
    /// Whether more than optional columns was lost.
    pub is_cut: bool,
}

#[derive(Clone, Copy)]
struct Slot {
    /// Its place among the table's columns.
    column: usize,
    width: usize,
    /// The space after it, in which a mark may stand.
    gap: usize,
}

impl TextTable {
    pub fn width(&self) -> usize {
        self.headings.iter().chain(&self.rows).map(|line| line.width()).max().unwrap_or(0)
    }
}

/// `text` in exactly `width` cells.
pub fn padded(text: &str, width: usize, to_the_right: bool) -> String {
    let text = clip(&harmless(text), width);
    let space = " ".repeat(width.saturating_sub(text.width()));
    if to_the_right { space + &text } else { text + &space }
}

/// Rows as text, with the width that each column needs.
struct MeasuredRows<'a> {
    columns: &'a [Column],
    rows: &'a [Vec<Cell>],
    texts: Vec<Vec<String>>,
    widths: Vec<usize>,
    /// The columns that are still to be laid out.
    shown: Vec<usize>,
}

impl<'a> MeasuredRows<'a> {
    fn new(columns: &'a [Column], rows: &'a [Vec<Cell>], skipped: usize) -> Self {
        let as_text =
            |row: &Vec<Cell>| row.iter().zip(columns).map(|(cell, column)| cell.shown(column.format)).collect();
        let texts: Vec<Vec<String>> = rows.iter().map(as_text).collect();
        let mut widths: Vec<usize> = columns.iter().map(|column| harmless(&column.title).width()).collect();
        for row in &texts {
            for (width, text) in widths.iter_mut().zip(row) {
                *width = text.width().max(*width);
            }
        }
        let shown = (0..columns.len())
            .filter(|&column| (column == 0 || column > skipped) && columns[column].format != Format::Aside)
            .collect();
        Self { columns, rows, texts, widths, shown }
    }

    /// How much wider than `room` the tightest layout is.
    fn excess(&self, room: usize) -> usize {
        total_width(&self.slots(1)).saturating_sub(room)
    }

    /// Drops them from the right. Optional columns of one name go together, or the groups would be lopsided.
    fn drop_optional_columns(&mut self, room: usize) {
        let columns = self.columns;
        while self.excess(room) > 0 {
            let Some(&last) = self.shown.iter().rfind(|&&column| columns[column].is_optional) else { return };
            self.shown.retain(|&column| !columns[column].is_optional || columns[column].title != columns[last].title);
        }
    }

    fn narrow_leading_text(&mut self, room: usize) {
        if !self.columns[0].format.is_numeric() {
            let least = self.widths[0].min(NARROWEST_TEXT.max(room / 3));
            self.widths[0] = self.widths[0].saturating_sub(self.excess(room)).max(least);
        }
    }

    fn drop_last_columns(&mut self, room: usize) {
        while self.shown.len() > 1 && self.excess(room) > 0 {
            self.shown.pop();
        }
    }

    fn airiest_slots(&self, room: usize) -> Vec<Slot> {
        for gap in [3, 2] {
            let slots = self.slots(gap);
            if total_width(&slots) <= room {
                return slots;
            }
        }
        self.slots(1)
    }

    /// The shown columns with `gap` between them, and more where a mark or a group's heading needs it.
    fn slots(&self, gap: usize) -> Vec<Slot> {
        let mut slots = Vec::new();
        for (position, &column) in self.shown.iter().enumerate() {
            let next = self.shown.get(position + 1).copied();
            slots.push(Slot { column, width: self.widths[column], gap: self.gap_after(column, next, gap) });
        }
        for span in slots.chunk_by_mut(|a, b| self.group(a) == self.group(b)) {
            span[0].width += self.group(&span[0]).width().saturating_sub(inner_width(span));
        }
        slots
    }

    /// A mark stands in the gap, and must not touch the next column's text.
    fn gap_after(&self, column: usize, next: Option<usize>, usual_gap: usize) -> usize {
        let mut marked_rows = (0..self.rows.len()).filter(|&row| self.rows[row][column].mark().is_some());
        let Some(next) = next else { return usize::from(marked_rows.next().is_some()) };
        let would_touch = marked_rows.any(|row| self.texts[row][next].width() == self.widths[next]);
        if would_touch { usual_gap.max(2) } else { usual_gap }
    }

    fn group(&self, slot: &Slot) -> &str {
        &self.columns[slot.column].group
    }

    /// One slot's text, and its mark in the gap.
    fn filled(&self, slot: &Slot, text: &str, mark: Option<char>) -> String {
        let text = padded(text, slot.width, self.columns[slot.column].format.is_numeric());
        format!("{text}{:gap$}", mark.unwrap_or(' '), gap = slot.gap)
    }

    fn title_line(&self, slots: &[Slot]) -> String {
        joined(slots.iter().map(|slot| self.filled(slot, &self.columns[slot.column].title, None)))
    }

    fn row_line(&self, slots: &[Slot], row: usize) -> String {
        let cell = |slot: &Slot| self.filled(slot, &self.texts[row][slot.column], self.rows[row][slot.column].mark());
        joined(slots.iter().map(cell))
    }

    fn group_line(&self, slots: &[Slot]) -> String {
        let spans = slots.chunk_by(|a, b| self.group(a) == self.group(b));
        joined(spans.map(|span| self.group_heading(span)))
    }

    /// The group's name at the right of its columns, with a rule leading up to it.
    fn group_heading(&self, span: &[Slot]) -> String {
        let group = harmless(self.group(&span[0]));
        let spare = inner_width(span).saturating_sub(group.width());
        let lead = if group.is_empty() || spare < 2 { " ".repeat(spare) } else { "─".repeat(spare - 1) + " " };
        let gap = " ".repeat(span[span.len() - 1].gap);
        format!("{lead}{group}{gap}")
    }
}

fn total_width(slots: &[Slot]) -> usize {
    slots.iter().map(|slot| slot.width + slot.gap).sum()
}

/// It leaves out the gap after the last.
fn inner_width(slots: &[Slot]) -> usize {
    total_width(slots) - slots[slots.len() - 1].gap
}

fn joined(pieces: impl Iterator<Item = String>) -> String {
    pieces.collect::<String>().trim_end().to_owned()
}

/// Lays `rows` of a table out in at most `room` cells. The first column always shows; `skipped` of the next are
/// scrolled out. A number is never cut: its column is shown whole or not at all.
pub fn lay_out(table: &Table, rows: &[Vec<Cell>], room: usize, skipped: usize) -> TextTable {
    let mut measured = MeasuredRows::new(&table.columns, rows, skipped);
    if skipped == 0 {
        measured.drop_optional_columns(room);
    }
    let is_cut = measured.excess(room) > 0;
    measured.narrow_leading_text(room);
    measured.drop_last_columns(room);

    let slots = measured.airiest_slots(room);
    let mut headings = Vec::new();
    if table.has_groups() {
        headings.push(measured.group_line(&slots));
    }
    headings.push(measured.title_line(&slots));
    let rows = (0..rows.len()).map(|row| measured.row_line(&slots, row)).collect();
    TextTable {
        headings,
        rows,
        hidden: table.columns.iter().filter(|column| column.format != Format::Aside).count() - slots.len(),
        is_cut,
    }
}

/// A view for standard output, with the figures behind its charts in place of the charts.
pub fn text(view: &View) -> String {
    let title = harmless(&view.title);
    let mut lines = vec![title.to_string(), "─".repeat(title.width())];
    for headline in view.headline.iter().chain(&view.warnings) {
        lines.extend(wrap(headline, LINE_WIDTH));
        lines.push(String::new());
    }
    if let Some(table) = view.figures() {
        let rows: Vec<Vec<Cell>> = table.rows().map(|row| row.into_iter().map(Cell::unlabelled).collect()).collect();
        let laid = lay_out(table, &rows, usize::MAX, 0);
        lines.extend(laid.headings);
        lines.extend(laid.rows);
        lines.push(String::new());
    }
    for note in &view.notes {
        lines.extend(wrap(note, LINE_WIDTH));
    }
    lines.join("\n").trim_end().to_owned() + "\n"
}

pub fn paragraph(text: &str) -> String {
    wrap(text, LINE_WIDTH).join("\n") + "\n"
}
