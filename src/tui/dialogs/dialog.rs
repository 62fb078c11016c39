//! What floats over a screen: a menu, a line to type, or text to read. What an answer means is left to who asked.

use crossterm::event::{Event as Input, KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use tui_input::InputRequest;
use tui_input::backend::crossterm::to_input_request;
use unicode_width::UnicodeWidthStr;

use crate::error::Failure;
use crate::text::{harmless, normalised};
use crate::tui::keys::bindings::control_for;
use crate::tui::keys::control::{Control, Keystroke};
use crate::tui::places::ScreenName;
use crate::tui::theme::{ACCENT, ALERT, PLAIN, SOFT, TITLE};
use crate::tui::widgets::area::take_top;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::lines::{list_row, paragraph, wrapped, write, write_right};
use crate::tui::widgets::pane;
use crate::tui::wording::in_setup;

const QUESTION_WIDTH: u16 = 84;
const TEXT_WIDTH: u16 = 100;
const FINDER_ROWS: usize = 12;
const WIDEST_NAME: usize = 40;
/// It is in characters. Any path fits; more is a table pasted by mistake.
const LONGEST_PASTE: usize = 4_096;
pub const NOTHING_PASTED: &str = "Nothing was pasted: no prompt is open.";

/// Who is waiting for the answer.
#[derive(Debug, Clone, Copy)]
pub enum Asker {
    Screen(ScreenName),
    Exporter,
    Dials,
    CommonQuestions,
    Palette,
}

pub struct Answer {
    pub asker: Asker,
    /// The menu's row; 0 from a prompt.
    pub row: usize,
    /// What was typed at a prompt, trimmed.
    pub text: String,
}

/// What a key did to a dialog.
pub enum DialogState {
    Open,
    Dismissed,
    Answered(Answer),
}

pub struct MenuRow {
    pub name: String,
    pub detail: String,
}

enum DialogBody {
    Menu {
        asker: Asker,
        rows: Vec<MenuRow>,
    },
    Prompt {
        asker: Asker,
        line: tui_input::Input,
        error: Option<String>,
    },
    /// A menu that typing narrows down. `found` are the places among `rows` of those that are left.
    Finder {
        asker: Asker,
        rows: Vec<MenuRow>,
        line: tui_input::Input,
        found: Vec<usize>,
    },
    Text,
}

pub struct Dialog {
    title: String,
    text: String,
    body: DialogBody,
    cursor: Cursor,
    /// Said on its own edge until the next key, since a tall dialog hides the status line.
    refused_paste: bool,
}

impl Dialog {
    fn new(title: &str, text: &str, body: DialogBody) -> Self {
        Self { title: title.to_owned(), text: text.to_owned(), body, cursor: Cursor::default(), refused_paste: false }
    }

    pub fn menu(asker: Asker, title: &str, text: &str, rows: Vec<MenuRow>, first_row: usize) -> Self {
        Self { cursor: Cursor::on_row(first_row), ..Self::new(title, text, DialogBody::Menu { asker, rows }) }
    }

    pub fn finder(asker: Asker, title: &str, rows: Vec<MenuRow>) -> Self {
        let found = (0..rows.len()).collect();
        Self::new(title, "", DialogBody::Finder { asker, rows, line: tui_input::Input::default(), found })
    }

    pub fn prompt(asker: Asker, title: &str, hint: &str, typed: &str) -> Self {
        Self::new(title, hint, DialogBody::Prompt { asker, line: harmless(typed).as_ref().into(), error: None })
    }

    pub fn text(title: &str, text: &str) -> Self {
        Self::new(title, text, DialogBody::Text)
    }

    /// Adds lines to the words of the dialog that has this title, when they are ready only after it opened.
    pub fn add_hint(&mut self, title: &str, lines: &str) {
        if self.title == title {
            self.text += lines;
        }
    }

    /// A prompt stays open with the error under its line, to be mended. Other dialogs have no place for one.
    pub fn with_error(mut self, failure: &Failure) -> Option<Self> {
        let DialogBody::Prompt { error, .. } = &mut self.body else { return None };
        *error = Some(failure.worded(in_setup));
        Some(self)
    }

    pub fn press(&mut self, event: KeyEvent) -> DialogState {
        self.refused_paste = false;
        let key = Keystroke::of(event);
        if matches!(key, Keystroke::Plain(KeyCode::Esc) | Keystroke::Ctrl('c')) {
            return DialogState::Dismissed;
        }
        // Only the keys that move, choose and close matter here, and Start has them all.
        let control = control_for(key, ScreenName::Start);
        match (&mut self.body, control) {
            (DialogBody::Prompt { asker, line, .. }, Some(Control::Enter)) => {
                return DialogState::Answered(Answer { asker: *asker, row: 0, text: line.value().trim().to_owned() });
            }
            (DialogBody::Prompt { line, .. }, _) => edit_line(line, event),
            (DialogBody::Finder { asker, found, .. }, Some(Control::Enter)) => {
                if let Some(&row) = found.get(self.cursor.row) {
                    return DialogState::Answered(Answer { asker: *asker, row, text: String::new() });
                }
            }
            (DialogBody::Finder { found, .. }, Some(Control::Move(motion)))
                if !matches!(event.code, KeyCode::Char(_)) =>
            {
                self.cursor.go(motion, found.len())
            }
            (DialogBody::Finder { rows, line, found, .. }, _) => {
                edit_line(line, event);
                *found = matching(rows, line.value());
                self.cursor = Cursor::default();
            }
            (DialogBody::Menu { rows, .. }, Some(Control::Move(motion))) => self.cursor.go(motion, rows.len()),
            (DialogBody::Menu { asker, rows }, Some(Control::Enter)) if !rows.is_empty() => {
                let row = self.cursor.row.min(rows.len() - 1);
                return DialogState::Answered(Answer { asker: *asker, row, text: String::new() });
            }
            (DialogBody::Menu { rows, .. }, _) => {
                if let Keystroke::Plain(KeyCode::Char(letter)) = key {
                    self.cursor.row = next_beginning_with(letter, rows, self.cursor.row);
                }
            }
            (DialogBody::Text, Some(Control::Move(motion))) => self.cursor.go(motion, self.text.len()),
            (DialogBody::Text, Some(Control::Enter | Control::Quit | Control::Help | Control::Read)) => {
                return DialogState::Dismissed;
            }
            (DialogBody::Text, _) => {}
        }
        DialogState::Open
    }

    /// Puts the text in at the caret. Only a prompt has a place for it.
    pub fn paste(&mut self, text: &str) {
        let DialogBody::Prompt { line, error, .. } = &mut self.body else {
            self.refused_paste = true;
            return;
        };
        let text = as_one_line(text);
        if text.chars().count() > LONGEST_PASTE {
            *error = Some("Nothing was pasted: the text is too long for one line.".to_owned());
            return;
        }
        *error = None;
        let mut letters: Vec<char> = line.value().chars().collect();
        letters.splice(line.cursor()..line.cursor(), text.chars());
        let caret = line.cursor() + text.chars().count();
        *line = tui_input::Input::new(letters.into_iter().collect()).with_cursor(caret);
    }

    pub fn draw(&mut self, frame: &mut Frame) {
        let screen = frame.area();
        let width = screen.width.min(if matches!(self.body, DialogBody::Text) { TEXT_WIDTH } else { QUESTION_WIDTH });
        let text = wrapped([&self.text], width - 4);
        let body_height = match &self.body {
            DialogBody::Menu { rows, .. } => rows.len(),
            DialogBody::Prompt { error, .. } => 1 + wrapped(error, width - 4).len(),
            DialogBody::Finder { .. } => 1 + FINDER_ROWS,
            DialogBody::Text => 0,
        };
        let height = (text.len() + body_height + 2).min(usize::from(screen.height) - 2) as u16;
        let outer = Rect { x: (screen.width - width) / 2, y: (screen.height - height) / 2, width, height };
        let edge = |y| Rect { x: outer.x + 1, y, width: width - 2, height: 1 };
        let buffer = frame.buffer_mut();
        Clear.render(outer, buffer);
        Block::bordered().border_type(BorderType::Rounded).border_style(ACCENT).render(outer, buffer);
        write(buffer, edge(outer.y), &format!(" {} ", self.title), TITLE);

        let mut inner = outer.inner(Margin::new(2, 1));
        let keys = match &self.body {
            DialogBody::Text => format!("{}  Esc close", pane::scrolling(buffer, inner, &text, &mut self.cursor)),
            DialogBody::Menu { rows, .. } => {
                paragraph(buffer, take_top(&mut inner, text.len()), &text, PLAIN);
                draw_menu(buffer, inner, &Vec::from_iter(rows), &mut self.cursor);
                "Enter choose · Esc cancel".to_owned()
            }
            DialogBody::Finder { rows, line, found, .. } => {
                let caret = draw_line(buffer, take_top(&mut inner, 1), line);
                draw_menu(buffer, inner, &Vec::from_iter(found.iter().map(|&row| &rows[row])), &mut self.cursor);
                frame.set_cursor_position(caret);
                if found.is_empty() {
                    "Nothing has that name · Esc cancel"
                } else {
                    "Type a name · Enter go · Esc cancel"
                }
                .to_owned()
            }
            DialogBody::Prompt { line, error, .. } => {
                let caret = draw_line(buffer, take_top(&mut inner, 1), line);
                let error = wrapped(error, width - 4);
                paragraph(buffer, take_top(&mut inner, error.len()), &error, ALERT);
                paragraph(buffer, inner, &text, SOFT);
                frame.set_cursor_position(caret);
                "Enter accept · Ctrl-U clear · Esc cancel".to_owned()
            }
        };
        let footer = if self.refused_paste { NOTHING_PASTED } else { keys.trim() };
        write_right(frame.buffer_mut(), edge(outer.bottom() - 1), &format!(" {footer} "), SOFT);
    }
}

fn edit_line(line: &mut tui_input::Input, event: KeyEvent) {
    let request = match Keystroke::of(event) {
        Keystroke::Plain(KeyCode::Char(letter)) if letter.is_control() => None,
        Keystroke::Plain(KeyCode::Char(letter)) => Some(InputRequest::InsertChar(letter)),
        _ => to_input_request(&Input::Key(event)),
    };
    if let Some(request) = request {
        line.handle(request);
    }
}

/// Line breaks and tabs become one space between the pieces, and none at either end.
fn as_one_line(text: &str) -> String {
    let breaks = ['\n', '\r', '\t', '\x0b', '\x0c', '\u{85}', '\u{2028}', '\u{2029}'];
    let pieces: Vec<&str> = text.split(breaks).filter(|piece| !piece.is_empty()).collect();
    harmless(&pieces.join(" ")).into_owned()
}

/// The rows that hold every word typed: first those of that very name, then those whose name begins so or holds them.
fn matching(rows: &[MenuRow], typed: &str) -> Vec<usize> {
    let typed = normalised(typed);
    let holds_all = |text: &str| typed.split_whitespace().all(|word| text.contains(word));
    let remoteness = |row: &MenuRow| {
        let name = normalised(&row.name);
        let in_full = format!("{name} {}", normalised(&row.detail));
        [name == typed, name.starts_with(&typed), holds_all(&name), holds_all(&in_full)].iter().position(|&holds| holds)
    };
    let mut found: Vec<usize> = (0..rows.len()).filter(|&row| remoteness(&rows[row]).is_some()).collect();
    found.sort_by_cached_key(|&row| remoteness(&rows[row]));
    found
}

/// Goes round, and stays on `current` if no row begins with the letter.
fn next_beginning_with(letter: char, rows: &[MenuRow], current: usize) -> usize {
    let mut onward = (current + 1..rows.len()).chain(0..rows.len());
    onward.find(|&row| rows[row].name.to_lowercase().starts_with(letter)).unwrap_or(current)
}

fn draw_menu(buffer: &mut Buffer, area: Rect, rows: &[&MenuRow], cursor: &mut Cursor) {
    let window = cursor.window(rows.len(), area.height.into());
    let name_width = rows.iter().map(|row| row.name.width()).max().unwrap_or(0).min(WIDEST_NAME);
    for (line, index) in area.rows().zip(window) {
        let MenuRow { name, detail } = rows[index];
        let gap = " ".repeat(name_width.saturating_sub(name.width()));
        list_row(buffer, line, &format!(" {name}{gap}   {detail}"), index == cursor.row, PLAIN);
    }
}

/// Scrolls the line so that the caret stays in view, and gives the caret's position.
fn draw_line(buffer: &mut Buffer, area: Rect, line: &tui_input::Input) -> Position {
    let room = write(buffer, area, "> ", ACCENT);
    let before_caret: String = line.value().chars().take(line.cursor()).collect();
    let fits_from = |start: &usize| before_caret[*start..].width() + 2 < room.width.into();
    let starts = before_caret.char_indices().rev().map(|(start, _)| start);
    let start = starts.take_while(fits_from).last().unwrap_or(before_caret.len());
    write(buffer, room, &line.value()[start..], PLAIN);
    Position::new(room.x + before_caret[start..].width() as u16, room.y)
}
