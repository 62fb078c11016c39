//! The Overview: each answer beside its question, and under them any charts that there is room for.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;
use unicode_width::UnicodeWidthStr;

use super::area::take_top;
use super::cursor::Cursor;
use super::lines::{wrapped, write, write_right};
use super::pane;
use crate::report::table::Format::Text;
use crate::report::table::Table;
use crate::report::view::View;
use crate::report::views::overview::Mark;
use crate::tui::theme::{ACCENT, ALERT, CHOSEN, PLAIN, SOFT, STRONG, TITLE};

/// It is the width of the pointer, the question and the mark.
const MARGIN: u16 = 12;
/// On a wider screen, an aside would lie too far from its line.
const WIDEST: u16 = 100;
const LEAST_CHART_HEIGHT: u16 = 12;
const MOST_CHART_HEIGHT: usize = 18;
const LEAST_WIDTH_OF_A_CHART: u16 = 50;

struct Answer {
    question: String,
    mark: String,
    lines: Vec<String>,
    aside: String,
}

impl Answer {
    fn of(table: &Table, row: usize, width: u16) -> Self {
        let cells = table.row(row);
        let [question, mark, text, aside] = std::array::from_fn(|column| cells[column].shown(Text));
        let room_for_aside = if aside.is_empty() { 0 } else { aside.width() as u16 + 2 };
        Self { question, mark, lines: wrapped([text], width.saturating_sub(MARGIN + room_for_aside).max(1)), aside }
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, is_chosen: bool) {
        let is_doubtful = self.mark == Mark::Doubtful.sign();
        let rest = write(buffer, area, if is_chosen { ">" } else { " " }, PLAIN);
        let rest = write(buffer, rest, &format!("{:9}", self.question), TITLE);
        write(buffer, rest, &self.mark, if is_doubtful { ALERT } else { ACCENT });
        write_right(buffer, area, &self.aside, SOFT);
        let words = Rect { x: area.x + MARGIN, width: area.width.saturating_sub(MARGIN), ..area };
        for (row, line) in words.rows().zip(&self.lines) {
            write(buffer, row, line, if self.question.is_empty() { PLAIN } else { STRONG });
        }
        if is_chosen {
            buffer.set_style(area, CHOSEN.fg(Color::Reset));
        }
    }
}

pub fn draw(buffer: &mut Buffer, mut area: Rect, view: &View, cursor: &mut Cursor, ascii: bool) {
    let Some(table) = &view.table else { return pane::draw(buffer, area, view, &mut Default::default(), ascii) };
    let width = area.width.min(WIDEST);
    let answers: Vec<Answer> = (0..table.len).map(|row| Answer::of(table, row, width)).collect();
    let height = |answers: &[Answer]| answers.iter().map(|answer| answer.lines.len()).sum::<usize>();
    let questions = answers.iter().filter(|answer| !answer.question.is_empty()).count();
    let has_gaps = height(&answers) + questions <= area.height.into();
    cursor.window(table.len, area.height.into());
    let shows_cursor = |&first: &usize| height(&answers[first..=cursor.row]) <= area.height.into();
    let first = (0..answers.len().min(cursor.row + 1)).find(shows_cursor).unwrap_or(0);
    for (row, answer) in answers.iter().enumerate().skip(first) {
        take_top(&mut area, usize::from(has_gaps && !answer.question.is_empty()));
        answer.draw(buffer, Rect { width, ..take_top(&mut area, answer.lines.len()) }, row == cursor.row);
    }
    if area.height > LEAST_CHART_HEIGHT && !view.charts.is_empty() {
        take_top(&mut area, 1);
        let fitting = view.charts.len().min(usize::from(area.width / LEAST_WIDTH_OF_A_CHART));
        pane::charts(buffer, take_top(&mut area, MOST_CHART_HEIGHT), &view.charts[..fitting], ascii);
    }
}
