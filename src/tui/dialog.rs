//! What floats over a screen: a menu, a line to type, or text to read.

use crossterm::event::{Event as Input, KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use tui_input::InputRequest;
use tui_input::backend::crossterm::to_input_request;
use unicode_width::UnicodeWidthStr;

use super::app::App;
use super::command::{Control, Keystroke, control_for};
use super::screens::ScreenName;
use super::theme::{ACCENT, ALERT, PLAIN, SOFT, TITLE};
use super::widgets::cursor::Cursor;
use super::widgets::{list_row, pane, paragraph, take_top, wrapped, write, write_right};
use crate::error::Result;
use crate::text::harmless;

const WIDTH: u16 = 84;

pub struct Choice {
    name: String,
    detail: String,
    act: Box<dyn FnOnce(&mut App)>,
}

pub fn choice(name: impl ToString, detail: impl ToString, act: impl FnOnce(&mut App) + 'static) -> Choice {
    Choice { name: name.to_string(), detail: detail.to_string(), act: Box::new(act) }
}

/// Acts on what was typed. An error keeps the line open, to be mended.
type Accept = Box<dyn Fn(&mut App, &str) -> Result<()>>;

enum Body {
    Menu(Vec<Choice>),
    Prompt { line: tui_input::Input, accept: Accept, error: Option<String> },
    Text,
}

pub struct Dialog {
    title: String,
    text: String,
    body: Body,
    cursor: Cursor,
}

impl Dialog {
    fn new(title: impl ToString, text: impl ToString, body: Body) -> Self {
        Self { title: title.to_string(), text: text.to_string(), body, cursor: Cursor::default() }
    }

    pub fn menu(title: impl ToString, choices: Vec<Choice>, chosen: Option<usize>) -> Self {
        Self { cursor: Cursor::at(chosen.unwrap_or(0)), ..Self::new(title, "", Body::Menu(choices)) }
    }

    /// A menu under a sentence. The first choice should be the harmless one.
    pub fn question(title: &str, text: impl ToString, choices: Vec<Choice>) -> Self {
        Self::new(title, text, Body::Menu(choices))
    }

    pub fn prompt(
        title: impl ToString,
        hint: impl ToString,
        typed: impl ToString,
        accept: impl Fn(&mut App, &str) -> Result<()> + 'static,
    ) -> Self {
        Self::new(
            title,
            hint,
            Body::Prompt { line: harmless(&typed.to_string()).as_ref().into(), accept: Box::new(accept), error: None },
        )
    }

    pub fn text(title: impl ToString, text: impl ToString) -> Self {
        Self::new(title, text, Body::Text)
    }

    /// Gives the dialog back unless the key closed it.
    pub fn press(mut self, event: KeyEvent, app: &mut App) -> Option<Self> {
        let key = Keystroke::of(event);
        match (&mut self.body, key, control_for(key, ScreenName::Start)) {
            (_, Keystroke::Plain(KeyCode::Esc) | Keystroke::Ctrl('c'), _) => return None,
            (Body::Prompt { line, accept, error }, Keystroke::Plain(KeyCode::Enter), _) => {
                *error = Some(accept(app, line.value().trim()).err()?.to_string())
            }
            (Body::Prompt { line, .. }, Keystroke::Plain(KeyCode::Char(c)), _) => {
                _ = (!c.is_control()).then(|| line.handle(InputRequest::InsertChar(c)))
            }
            (Body::Prompt { line, .. }, ..) => {
                _ = to_input_request(&Input::Key(event)).map(|request| line.handle(request))
            }
            (Body::Menu(choices), _, Some(Control::Move(motion))) => self.cursor.go(motion, choices.len()),
            (Body::Menu(choices), _, Some(Control::Enter)) if !choices.is_empty() => {
                (choices.swap_remove(self.cursor.row.min(choices.len() - 1)).act)(app);
                return None;
            }
            // A letter goes to the next choice that begins with it.
            (Body::Menu(choices), Keystroke::Plain(KeyCode::Char(letter)), _) => {
                let mut onward = (self.cursor.row + 1..choices.len()).chain(0..choices.len());
                self.cursor.row =
                    onward.find(|&at| choices[at].name.to_lowercase().starts_with(letter)).unwrap_or(self.cursor.row);
            }
            (Body::Text, _, Some(Control::Move(motion))) => self.cursor.go(motion, self.text.len()),
            (Body::Text, _, Some(Control::Enter | Control::Quit | Control::Help | Control::Read)) => return None,
            _ => {}
        }
        Some(self)
    }

    pub fn draw(&mut self, frame: &mut Frame) {
        let screen = frame.area();
        let width = screen.width.min(if matches!(self.body, Body::Text) { 100 } else { WIDTH });
        let text = wrapped([&self.text], width - 4);
        let error = if let Body::Prompt { error, .. } = &self.body { wrapped(error, width - 4) } else { Vec::new() };
        let (rows, keys) = match &self.body {
            Body::Menu(choices) => (choices.len(), "Enter choose · Esc cancel"),
            Body::Prompt { .. } => (1 + error.len(), "Enter accept · Ctrl-U clear · Esc cancel"),
            Body::Text => (0, "Esc close"),
        };
        let height = (text.len() + rows + 2).min(usize::from(screen.height) - 2) as u16;
        let outer = Rect { x: (screen.width - width) / 2, y: (screen.height - height) / 2, width, height };
        let buffer = frame.buffer_mut();
        Clear.render(outer, buffer);
        Block::bordered().border_type(BorderType::Rounded).border_style(ACCENT).render(outer, buffer);
        let edge = |y| Rect { x: outer.x + 1, y, width: width - 2, height: 1 };
        write(buffer, edge(outer.y), &format!(" {} ", self.title), TITLE);
        let mut inner = Rect { x: outer.x + 2, y: outer.y + 1, width: width - 4, height: height - 2 };
        let mut place = String::new();
        match &self.body {
            Body::Text => place = pane::scrolling(buffer, inner, &text, &mut self.cursor),
            Body::Menu(choices) => {
                paragraph(buffer, take_top(&mut inner, text.len()), &text, PLAIN);
                let window = self.cursor.window(choices.len(), inner.height.into());
                let longest = choices.iter().map(|choice| choice.name.width()).max().unwrap_or(0).min(40);
                for (row, at) in inner.rows().zip(window) {
                    let Choice { name, detail, .. } = &choices[at];
                    let gap = " ".repeat(longest.saturating_sub(name.width()));
                    list_row(buffer, row, &format!(" {name}{gap}   {detail}"), at == self.cursor.row, PLAIN);
                }
            }
            Body::Prompt { line, .. } => {
                let row = write(buffer, take_top(&mut inner, 1), "> ", ACCENT);
                let before: String = line.value().chars().take(line.cursor()).collect();
                // The line scrolls so that the caret stays in view.
                let start = before
                    .char_indices()
                    .map(|(at, _)| at)
                    .find(|&at| before[at..].width() + 2 < row.width.into())
                    .unwrap_or(before.len());
                write(buffer, row, &line.value()[start..], PLAIN);
                paragraph(buffer, take_top(&mut inner, error.len()), &error, ALERT);
                paragraph(buffer, inner, &text, SOFT);
                frame.set_cursor_position((row.x + before[start..].width() as u16, row.y));
            }
        }
        write_right(
            frame.buffer_mut(),
            edge(outer.bottom() - 1),
            &format!(" {} ", format!("{place}  {keys}").trim()),
            SOFT,
        );
    }
}
