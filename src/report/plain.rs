//! Tables laid out in character cells, for standard output and for the workbench.

use unicode_width::UnicodeWidthStr;

use super::table::{Cell, Table};
use super::view::View;
use crate::text::{clip, harmless, wrap};

const LINE_WIDTH: usize = 100;
/// Text is cut to this before any number is lost, and never to less.
const NARROWEST_TEXT: usize = 15;

/// Headings and rows of equal width.
pub struct Laid {
    pub headings: Vec<String>,
    pub rows: Vec<String>,
    /// Columns that there was no room for.
    pub hidden: usize,
    /// Whether more than optional columns was lost.
    pub is_cut: bool,
}

#[derive(Clone, Copy)]
struct Slot {
    column: usize,
    width: usize,
    /// Whether a cell after the values is kept for marks.
    has_marks: bool,
}

fn padded(text: &str, width: usize, to_the_right: bool) -> String {
    let text = clip(text, width);
    let space = " ".repeat(width.saturating_sub(text.width()));
    if to_the_right { space + &text } else { text + &space }
}

/// Lays `rows` of a table out in at most `room` cells. The first column always shows; `skipped` of the next are
/// scrolled out. A number is never cut: its column is shown whole or not at all.
pub fn lay_out(table: &Table, rows: &[Vec<Cell>], room: usize, skipped: usize) -> Laid {
    let columns = &table.columns;
    let texts: Vec<Vec<String>> = rows
        .iter()
        .map(|row| row.iter().zip(columns).map(|(cell, column)| cell.shown(column.format)).collect())
        .collect();
    let slot = |column: usize| Slot {
        column,
        width: texts
            .iter()
            .map(|row| row[column].width())
            .chain([harmless(&columns[column].title).width()])
            .max()
            .unwrap_or(0),
        has_marks: rows.iter().any(|row| row[column].mark().is_some()),
    };
    let mut slots: Vec<Slot> = (0..columns.len()).filter(|&column| column == 0 || column > skipped).map(slot).collect();
    // The space after each slot, where a mark may stand, is the gap.
    let needed = |slots: &[Slot], gap: usize| {
        slots.iter().map(|slot| slot.width + gap).sum::<usize>() - gap
            + usize::from(slots.last().is_some_and(|slot| slot.has_marks))
    };
    let fits = |slots: &[Slot]| {
        needed(slots, 1) + slots.iter().filter(|slot| slot.has_marks).count().min(slots.len() / 4) <= room
    };
    while let Some(at) =
        slots.iter().rposition(|slot| columns[slot.column].is_optional).filter(|_| skipped == 0 && !fits(&slots))
    {
        // Optional columns of one name go together, or the groups would be lopsided.
        let title = &columns[slots[at].column].title;
        slots.retain(|slot| !columns[slot.column].is_optional || columns[slot.column].title != *title);
    }
    let is_cut = needed(&slots, 1) > room;
    if is_cut && !columns[0].format.is_numeric() {
        let excess = needed(&slots, 1).saturating_sub(room);
        slots[0].width = slots[0].width.saturating_sub(excess).max(slots[0].width.min(NARROWEST_TEXT.max(room / 3)));
    }
    while slots.len() > 1 && needed(&slots, 1) > room {
        slots.pop();
    }
    let gap = [3, 2].into_iter().find(|&gap| needed(&slots, gap) + 2 * slots.len() * (gap - 2) <= room).unwrap_or(1);
    let line = |text: &dyn Fn(usize) -> String, mark: &dyn Fn(usize) -> Option<char>| {
        let cell = |slot: &Slot| {
            let value = padded(&text(slot.column), slot.width, columns[slot.column].format.is_numeric());
            format!("{value}{:gap$}", mark(slot.column).unwrap_or(' '))
        };
        slots.iter().map(cell).collect::<String>().trim_end().to_owned()
    };
    let groups: String = (slots.chunk_by(|a, b| columns[a.column].group == columns[b.column].group))
        .map(|span| {
            let (group, width) = (
                harmless(&columns[span[0].column].group),
                span.iter().map(|slot| slot.width + gap).sum::<usize>() - gap,
            );
            let rule = if group.is_empty() || width < group.width() + 2 {
                String::new()
            } else {
                "─".repeat(width - group.width() - 1) + " "
            };
            padded(&(rule + &group), width, true) + &" ".repeat(gap)
        })
        .collect();
    let titles = line(&|column| harmless(&columns[column].title).into_owned(), &|_| None);
    let headings = table.has_groups().then(|| groups.trim_end().to_owned()).into_iter().chain([titles]).collect();
    let laid =
        rows.iter().zip(&texts).map(|(row, texts)| line(&|column| texts[column].clone(), &|column| row[column].mark()));
    Laid { headings, rows: laid.collect(), hidden: columns.len() - slots.len(), is_cut }
}

/// A view for standard output, with the figures behind its charts in place of the charts.
pub fn text(view: &View) -> String {
    let title = harmless(&view.title);
    let mut lines = vec![title.to_string(), "─".repeat(title.width())];
    lines.extend(
        view.headline
            .iter()
            .flat_map(|headline| wrap(headline, LINE_WIDTH))
            .chain(view.headline.as_ref().map(|_| String::new())),
    );
    if let Some(table) = view.figures() {
        let laid = lay_out(table, &table.rows().collect::<Vec<_>>(), usize::MAX, 0);
        lines.extend(laid.headings.into_iter().chain(laid.rows).chain([String::new()]));
    }
    lines.extend(view.notes.iter().flat_map(|note| wrap(note, LINE_WIDTH)));
    lines.join("\n").trim_end().to_owned() + "\n"
}
