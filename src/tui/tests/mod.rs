//! The workbench driven by keys, with what it draws compared as text.

mod flows;
mod jobs;
mod monkey;
mod screens;
#[cfg(unix)]
mod session;

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::layout::Size;
use unicode_width::UnicodeWidthStr;

use super::app::{App, TerminalRequest};
use super::theme::Look;
use super::worker::Event;
use crate::spec::Spec;
use crate::store::home::Home;
use crate::testing::{Folder, TRUE_TERMS, csv_of, small_book, spec};

const SMALL: Size = Size::new(80, 24);
const LARGE: Size = Size::new(140, 40);

struct Driver {
    app: App,
    events: Receiver<Event>,
    size: Size,
    folder: Folder,
}

impl Driver {
    /// Nothing has been waited for yet.
    fn start(size: Size, spec: impl FnOnce(&Folder) -> Option<Spec>) -> Self {
        let ((sender, events), folder) = (channel(), Folder::new());
        let home = Home::in_folders(&folder.path("config"), &folder.path("state"));
        let mut app = App::new(sender, home, Look { ascii: false, has_colour: true });
        app.begin(spec(&folder));
        Self { app, events, size, folder }
    }

    fn on(size: Size, book: &str, toml: &str) -> Self {
        let mut driver = Self::start(size, |folder| Some(spec(folder.write("book.csv", book), toml)));
        driver.settle();
        driver
    }

    fn fitted(size: Size) -> Self {
        Self::on(size, &csv_of(&small_book(1_500, 1)), TRUE_TERMS)
    }

    fn next_event(&mut self) {
        self.app.handle(self.events.recv_timeout(Duration::from_secs(120)).expect("a job hangs"));
    }

    fn settle(&mut self) {
        while self.app.worker.is_busy() {
            self.next_event();
        }
    }

    fn key(&mut self, code: KeyCode, modifiers: KeyModifiers) {
        self.app.handle(Event::Input(Input::Key(KeyEvent::new(code, modifiers))));
    }

    /// A key by name, `^c` for Ctrl-C, or text to type. No job is waited for.
    fn tap(&mut self, word: &str) {
        use KeyCode::*;
        let named = [Enter, Esc, Tab, BackTab, Up, Down, Left, Right, PageUp, PageDown, Home, End, Backspace];
        match (named.into_iter().find(|code| format!("{code:?}") == word), word.strip_prefix('^')) {
            (Some(code), _) => self.key(code, KeyModifiers::NONE),
            (_, Some(letter)) => letter.chars().for_each(|letter| self.key(Char(letter), KeyModifiers::CONTROL)),
            _ => word.replace("Space", " ").chars().for_each(|letter| self.key(Char(letter), KeyModifiers::NONE)),
        }
    }

    /// Words as for [`Driver::tap`], each seen through before the next.
    fn press(&mut self, words: &str) -> &mut Self {
        for word in words.split(' ') {
            self.tap(word);
            self.settle();
            self.buffer();
        }
        self
    }

    /// Answers an open prompt with a file in the test's folder.
    fn name_file(&mut self, name: &str) -> &mut Self {
        self.tap("^u");
        self.tap(&self.folder.path(name).display().to_string());
        self.press("Enter")
    }

    fn buffer(&mut self) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(self.size.width, self.size.height)).unwrap();
        terminal.draw(|frame| self.app.draw(frame)).unwrap().buffer.clone()
    }

    fn screen(&mut self) -> String {
        let buffer = self.buffer();
        let line = |cells: &[ratatui::buffer::Cell]| {
            // The cell after a wide character is part of it.
            let visible = cells.iter().enumerate().filter(|(at, _)| *at == 0 || cells[at - 1].symbol().width() < 2);
            visible.map(|(_, cell)| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n"
        };
        buffer.content.chunks(self.size.width.into()).map(line).collect()
    }

    #[track_caller]
    fn shows(&mut self, phrases: &[&str]) -> &mut Self {
        let screen = self.screen();
        for phrase in phrases {
            assert!(screen.contains(phrase), "{phrase:?} is not on the screen:\n{screen}");
        }
        self
    }

    /// The row that the cursor is on, with single spaces.
    fn chosen_row(&mut self) -> String {
        self.screen()
            .lines()
            .find(|line| line.trim_start().starts_with('>'))
            .unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }
}
