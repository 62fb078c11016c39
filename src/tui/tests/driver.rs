//! A workbench with no terminal, to send keys to and read the screen of.

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Size;
use strum::VariantArray;
use unicode_width::UnicodeWidthStr;

use crate::store::home::Home;
use crate::testing::{Folder, TRUE_TERMS, csv_of, small_book, spec};
use crate::tui::action::{Action, TerminalRequest};
use crate::tui::app::App;
use crate::tui::context::FitResults;
use crate::tui::jobs::worker::Event;
use crate::tui::places::Chapter;
use crate::tui::screens::tabs::groups;
use crate::tui::theme::Look;

pub const SMALL: Size = Size::new(80, 24);
pub const LARGE: Size = Size::new(140, 40);
/// The chooser of a tab opens on its next view.
pub const NEXT_VIEW: &str = "Space Enter";
const USUAL_LOOK: Look = Look { ascii: false, has_colour: true };

pub struct Driver {
    pub app: App,
    pub events: Receiver<Event>,
    pub size: Size,
    pub folder: Folder,
}

impl Driver {
    /// On the start screen.
    pub fn without_data(size: Size) -> Self {
        let mut driver = Self::new(size, USUAL_LOOK);
        driver.app.begin(None);
        driver
    }

    /// Nothing has been waited for yet.
    pub fn opening(size: Size, book: &str, toml: &str) -> Self {
        let mut driver = Self::new(size, USUAL_LOOK);
        driver.open(book, toml);
        driver
    }

    pub fn on(size: Size, book: &str, toml: &str) -> Self {
        let mut driver = Self::opening(size, book, toml);
        driver.settle();
        driver
    }

    pub fn fitted(size: Size) -> Self {
        Self::fitted_with(size, USUAL_LOOK)
    }

    pub fn fitted_with(size: Size, look: Look) -> Self {
        let mut driver = Self::new(size, look);
        driver.open(&csv_of(&small_book(1_500, 1)), TRUE_TERMS);
        driver.settle();
        driver
    }

    fn new(size: Size, look: Look) -> Self {
        let (sender, events) = channel();
        let folder = Folder::new();
        let home = Home::in_folders(&folder.path("config"), &folder.path("state"));
        Self { app: App::new(sender, home, look), events, size, folder }
    }

    fn open(&mut self, book: &str, toml: &str) {
        self.app.begin(Some(spec(self.folder.write("book.csv", book), toml)));
    }

    pub fn results(&self) -> FitResults {
        self.app.context().results
    }

    /// Whatever peril is in view.
    pub fn whole_results(&self) -> FitResults {
        self.app.context().whole
    }

    pub fn is_busy(&self) -> bool {
        self.app.context().is_busy()
    }

    pub fn request(&mut self) -> Option<TerminalRequest> {
        self.app.take_request()
    }

    pub fn next_event(&mut self) {
        self.app.handle(self.events.recv_timeout(Duration::from_secs(120)).expect("a job hangs"));
    }

    pub fn settle(&mut self) {
        while self.is_busy() {
            self.next_event();
        }
    }

    pub fn key(&mut self, code: KeyCode, modifiers: KeyModifiers) {
        self.app.handle(Event::Input(Input::Key(KeyEvent::new(code, modifiers))));
    }

    /// A key by name, `^c` for Ctrl-C, or text to type. No job is waited for.
    pub fn tap(&mut self, word: &str) {
        use KeyCode::*;
        let named = [Enter, Esc, Tab, BackTab, Up, Down, Left, Right, PageUp, PageDown, Home, End, Backspace];
        match (named.into_iter().find(|code| format!("{code:?}") == word), word.strip_prefix('^')) {
            (Some(code), _) => self.key(code, KeyModifiers::NONE),
            (_, Some(letter)) => letter.chars().for_each(|letter| self.key(Char(letter), KeyModifiers::CONTROL)),
            _ => word.replace("Space", " ").chars().for_each(|letter| self.key(Char(letter), KeyModifiers::NONE)),
        }
    }

    /// Words as for [`Driver::tap`], each seen through before the next.
    pub fn press(&mut self, words: &str) -> &mut Self {
        for word in words.split(' ') {
            self.tap(word);
            self.settle();
            self.buffer();
        }
        self
    }

    /// Shows each view of each tab of each screen.
    pub fn every_view(&mut self) -> Vec<String> {
        let mut screens = Vec::new();
        for &chapter in Chapter::VARIANTS {
            for tab in groups(chapter, &self.results(), true).into_iter().flat_map(|group| group.views) {
                self.app.perform(vec![Action::ShowTab(chapter, tab)]);
                screens.push(self.press("g").screen());
            }
        }
        screens
    }

    /// Answers an open prompt with a file in the test's folder.
    pub fn name_file(&mut self, name: &str) -> &mut Self {
        self.tap("^u");
        self.tap(&self.folder.path(name).display().to_string());
        self.press("Enter")
    }

    pub fn buffer(&mut self) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(self.size.width, self.size.height)).unwrap();
        terminal.draw(|frame| self.app.draw(frame)).unwrap().buffer.clone()
    }

    pub fn screen(&mut self) -> String {
        let buffer = self.buffer();
        buffer.content.chunks(self.size.width.into()).map(line_of).collect()
    }

    #[track_caller]
    pub fn shows(&mut self, phrases: &[&str]) -> &mut Self {
        let screen = self.screen();
        for phrase in phrases {
            assert!(screen.contains(phrase), "{phrase:?} is not on the screen:\n{screen}");
        }
        self
    }

    /// The row that the cursor is on, with single spaces.
    pub fn chosen_row(&mut self) -> String {
        let screen = self.screen();
        let row = screen.lines().find(|line| line.trim_start().starts_with('>')).unwrap();
        row.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

fn line_of(cells: &[Cell]) -> String {
    let mut line = String::new();
    for (index, cell) in cells.iter().enumerate() {
        // The cell after a wide character is part of it.
        if index == 0 || cells[index - 1].symbol().width() < 2 {
            line += cell.symbol();
        }
    }
    format!("{}\n", line.trim_end())
}
