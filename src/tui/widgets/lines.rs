//! Text on the screen: lines, headings, paragraphs, tabs and the rows of lists.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::area::take_top;
use crate::text::{clip, harmless, wrap};
use crate::tui::theme::{CHOSEN, PLAIN, SOFT, TITLE};

/// Writes on the first row of `area`, and gives what is left of that row. All text reaches the screen through here.
pub fn write(buffer: &mut Buffer, area: Rect, text: &str, style: Style) -> Rect {
    let area = area.intersection(buffer.area);
    if area.is_empty() {
        return area;
    }
    let text = clip(&harmless(text), area.width.into());
    let (end, _) = buffer.set_stringn(area.x, area.y, text, area.width.into(), style);
    Rect { x: end, width: area.right() - end, height: 1, ..area }
}

/// Writes at the right end of the first row, and gives what is left of that row.
pub fn write_right(buffer: &mut Buffer, area: Rect, text: &str, style: Style) -> Rect {
    let width = area.width.saturating_sub(text.width() as u16);
    write(buffer, Rect { x: area.x + width, width: area.width - width, ..area }, text, style);
    Rect { width, height: area.height.min(1), ..area }
}

pub fn rule(buffer: &mut Buffer, area: Rect) {
    write(buffer, area, &"─".repeat(area.width.into()), SOFT);
}

/// A title on a rule, with an aside at its right end.
pub fn heading(buffer: &mut Buffer, area: Rect, title: &str, aside: &str) {
    rule(buffer, area);
    let room = if aside.is_empty() { area } else { write_right(buffer, area, &format!(" {aside}"), SOFT) };
    write(buffer, room, &format!("{title} "), TITLE);
}

pub fn wrapped<S: AsRef<str>>(paragraphs: impl IntoIterator<Item = S>, width: u16) -> Vec<String> {
    paragraphs.into_iter().flat_map(|paragraph| wrap(paragraph.as_ref(), width.into())).collect()
}

/// Draws as many lines as fit, with a pointer to the rest.
pub fn paragraph(buffer: &mut Buffer, area: Rect, lines: &[String], style: Style) {
    let is_cut = lines.len() > area.height.into();
    for (row, line) in area.rows().zip(lines) {
        if is_cut && row.bottom() == area.bottom() {
            write_before_pointer(buffer, row, line, style);
        } else {
            write(buffer, row, line, style);
        }
    }
}

/// Whole words only: half a number would read as another number.
fn write_before_pointer(buffer: &mut Buffer, row: Rect, line: &str, style: Style) {
    let room = write_right(buffer, row, "  i more", SOFT);
    match &wrap(line, usize::from(room.width).saturating_sub(2))[..] {
        [fitting, _, ..] => write(buffer, room, &format!("{fitting} …"), style),
        _ => write(buffer, room, line, style),
    };
}

/// A row of names with one chosen. The brackets say which without colour; the row scrolls to keep it in view.
pub fn tabs(buffer: &mut Buffer, area: Rect, names: &[String], chosen: Option<usize>) {
    let names: Vec<String> = names.iter().map(|name| clip(&harmless(name), 24)).collect();
    let first = first_tab_in_view(&names, chosen.unwrap_or(0), area.width.into());
    let mut rest = if first > 0 { write(buffer, area, "← ", SOFT) } else { area };
    for (index, name) in names.iter().enumerate().skip(first) {
        let arrow_width = if index + 1 < names.len() { 2 } else { 0 };
        if name.width() + 2 + arrow_width > usize::from(rest.width) {
            write(buffer, rest, " →", SOFT);
            break;
        }
        rest = if Some(index) == chosen {
            write(buffer, rest, &format!("[{name}]"), TITLE)
        } else {
            write(buffer, rest, &format!(" {name} "), PLAIN)
        };
    }
}

/// The earliest from which the chosen tab and the next one fit between two arrows.
fn first_tab_in_view(names: &[String], chosen: usize, room: usize) -> usize {
    let width = |names: &[String]| names.iter().map(|name| name.width() + 2).sum::<usize>();
    if width(names) <= room {
        return 0;
    }
    let end = names.len().min(chosen + 2);
    (0..chosen).find(|&first| width(&names[first..end]) + 4 <= room).unwrap_or(chosen)
}

/// One row of a list. The chosen one has a pointer and is reversed.
pub fn list_row(buffer: &mut Buffer, row: Rect, text: &str, is_chosen: bool, style: Style) {
    let rest = write(buffer, row, if is_chosen { ">" } else { " " }, PLAIN);
    write(buffer, rest, text, if is_chosen { PLAIN } else { style });
    if is_chosen {
        buffer.set_style(row, CHOSEN);
    }
}

/// What stands in for content that is not there yet.
pub fn placeholder(buffer: &mut Buffer, mut area: Rect, text: &str) {
    take_top(&mut area, 1);
    write(buffer, area, &format!(" {text}"), SOFT);
}
