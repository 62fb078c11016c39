//! Tables laid out in character cells, for standard output and for the workbench.

use unicode_width::UnicodeWidthStr;

use crate::report::table::{Cell, Column, Table};
use crate::report::view::View;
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
    /// The space after it, in which a mark may stand.
    gap: usize,
}

impl Laid {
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

struct Sheet<'a> {
    columns: &'a [Column],
    rows: &'a [Vec<Cell>],
    texts: Vec<Vec<String>>,
    widths: Vec<usize>,
}

impl Sheet<'_> {
    /// The `shown` columns with `gap` between them, and more where a mark or a group's heading needs it.
    fn slots(&self, shown: &[usize], gap: usize) -> Vec<Slot> {
        let slot = |(at, &column): (usize, &usize)| {
            let mut marked = self.rows.iter().zip(&self.texts).filter(|(row, _)| row[column].mark().is_some());
            let gap = match shown.get(at + 1) {
                Some(&next) => {
                    gap.max(1 + usize::from(marked.any(|(_, texts)| texts[next].width() == self.widths[next])))
                }
                None => usize::from(marked.next().is_some()),
            };
            Slot { column, width: self.widths[column], gap }
        };
        let mut slots: Vec<Slot> = shown.iter().enumerate().map(slot).collect();
        for span in slots.chunk_by_mut(|a, b| self.group(a) == self.group(b)) {
            span[0].width += self.group(&span[0]).width().saturating_sub(total(span) - span[span.len() - 1].gap);
        }
        slots
    }

    fn group(&self, slot: &Slot) -> &str {
        &self.columns[slot.column].group
    }

    fn line(&self, slots: &[Slot], text: impl Fn(usize) -> String, mark: impl Fn(usize) -> Option<char>) -> String {
        let cell = |&Slot { column, width, gap }: &Slot| {
            format!(
                "{}{:gap$}",
                padded(&text(column), width, self.columns[column].format.is_numeric()),
                mark(column).unwrap_or(' ')
            )
        };
        slots.iter().map(cell).collect::<String>().trim_end().to_owned()
    }

    fn group_line(&self, slots: &[Slot]) -> String {
        let heading = |span: &[Slot]| {
            let (group, gap) = (harmless(self.group(&span[0])), span[span.len() - 1].gap);
            let spare = (total(span) - gap).saturating_sub(group.width());
            let lead = if group.is_empty() || spare < 2 { " ".repeat(spare) } else { "─".repeat(spare - 1) + " " };
            format!("{lead}{group}{:gap$}", "")
        };
        slots.chunk_by(|a, b| self.group(a) == self.group(b)).map(heading).collect::<String>().trim_end().to_owned()
    }
}

fn total(slots: &[Slot]) -> usize {
    slots.iter().map(|slot| slot.width + slot.gap).sum()
}

/// Lays `rows` of a table out in at most `room` cells. The first column always shows; `skipped` of the next are
/// scrolled out. A number is never cut: its column is shown whole or not at all.
pub fn lay_out(table: &Table, rows: &[Vec<Cell>], room: usize, skipped: usize) -> Laid {
    let columns = &table.columns;
    let texts: Vec<Vec<String>> = rows
        .iter()
        .map(|row| row.iter().zip(columns).map(|(cell, column)| cell.shown(column.format)).collect())
        .collect();
    let title = |column: usize| harmless(&columns[column].title).into_owned();
    let width = |column: usize| texts.iter().map(|row| row[column].width()).fold(title(column).width(), usize::max);
    let mut sheet = Sheet { columns, rows, widths: (0..columns.len()).map(width).collect(), texts };
    let mut shown: Vec<usize> = (0..columns.len()).filter(|&column| column == 0 || column > skipped).collect();
    let excess = |sheet: &Sheet, shown: &[usize]| total(&sheet.slots(shown, 1)).saturating_sub(room);
    while let Some(&last) = shown
        .iter()
        .rfind(|&&column| columns[column].is_optional)
        .filter(|_| skipped == 0 && excess(&sheet, &shown) > 0)
    {
        // Optional columns of one name go together, or the groups would be lopsided.
        shown.retain(|&column| !columns[column].is_optional || columns[column].title != columns[last].title);
    }
    let is_cut = excess(&sheet, &shown) > 0;
    if !columns[0].format.is_numeric() {
        let least = sheet.widths[0].min(NARROWEST_TEXT.max(room / 3));
        sheet.widths[0] = sheet.widths[0].saturating_sub(excess(&sheet, &shown)).max(least);
    }
    while shown.len() > 1 && excess(&sheet, &shown) > 0 {
        shown.pop();
    }
    let slots = [3, 2]
        .into_iter()
        .map(|gap| sheet.slots(&shown, gap))
        .find(|slots| total(slots) <= room)
        .unwrap_or_else(|| sheet.slots(&shown, 1));
    let headings = table
        .has_groups()
        .then(|| sheet.group_line(&slots))
        .into_iter()
        .chain([sheet.line(&slots, title, |_| None)])
        .collect();
    let laid = rows
        .iter()
        .zip(&sheet.texts)
        .map(|(row, texts)| sheet.line(&slots, |column| texts[column].clone(), |column| row[column].mark()));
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
