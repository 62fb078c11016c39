//! The start screen: the samples, recent analyses, and the files of a folder.

use std::path::PathBuf;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::screen::Screen;
use crate::error::{Result, bail};
use crate::input::Origin;
use crate::store::analysis_file::{self};
use crate::store::home::Home;
use crate::text::{clip, harmless};
use crate::tui::action::{Action, Departure};
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::{Answer, Asker, Dialog};
use crate::tui::dialogs::typed_path::typed_path;
use crate::tui::folders::{Destination, FolderEntry, file_name, folder_entries};
use crate::tui::keys::control::{Control, Direction};
use crate::tui::places::ScreenName;
use crate::tui::theme::PLAIN;
use crate::tui::widgets::area::take_top;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::lines::{heading, list_row, paragraph, wrapped};

const WELCOME: &str = "Does a policy's own claims history improve on the tariff, and what should it pay? Open a policy \
    extract, or look round the live sample first.";
const USUAL_NAME_WIDTH: usize = 28;
const WIDEST_NAME: usize = 40;

pub struct StartScreen {
    home: Home,
    folder: PathBuf,
    entries: Vec<FolderEntry>,
    /// The number of entries before the folder's: the samples and the recent files.
    shortcuts: usize,
    cursor: Cursor,
}

impl StartScreen {
    pub fn new(home: Home) -> Self {
        let folder = std::env::current_dir().unwrap_or_default();
        Self { home, folder, entries: Vec::new(), shortcuts: 0, cursor: Cursor::default() }
    }

    pub fn reload(&mut self) {
        self.entries = vec![
            FolderEntry::data("Live sample", "a simulated motor book, with open claims", Origin::Sample),
            FolderEntry::data("Demo", "a simulated motor book whose claims are final", Origin::Demo),
        ];
        for path in self.home.recent().into_iter().filter(|path| path.exists()) {
            let detail = format!("recent, in {}", path.parent().unwrap_or(&path).display());
            self.entries.push(FolderEntry::data(&file_name(&path), &detail, Origin::Path(path)));
        }
        self.shortcuts = self.entries.len();
        self.entries.extend(folder_entries(&self.folder));
    }

    fn browse(&mut self, folder: PathBuf) {
        self.folder = std::path::absolute(&folder).unwrap_or(folder);
        self.reload();
        self.cursor = Cursor::on_row(self.shortcuts);
    }
}

impl Screen for StartScreen {
    fn obey(&mut self, control: Control, _context: &Context) -> Result<Vec<Action>> {
        let chosen = self.entries.get(self.cursor.row).map(|entry| entry.destination.clone());
        match (control, chosen) {
            (Control::Move(motion), _) => self.cursor.go(motion, self.entries.len()),
            (Control::Enter | Control::Sideways(Direction::Forward), Some(Destination::Folder(folder))) => {
                self.browse(folder)
            }
            (Control::Sideways(Direction::Back), _) => {
                self.browse(self.folder.parent().unwrap_or(&self.folder).to_owned())
            }
            (Control::Enter, Some(Destination::Data(origin))) => return open(origin),
            (Control::TypePath, _) => {
                let hint = "A file to open, or a folder to look in.";
                return Ok(vec![Action::Ask(Dialog::prompt(Asker::Screen(ScreenName::Start), "Open", hint, ""))]);
            }
            _ => return Ok(vec![Action::PassOn(control)]),
        }
        Ok(Vec::new())
    }

    fn answer(&mut self, answer: &Answer, _context: &Context) -> Result<Vec<Action>> {
        let path = self.folder.join(typed_path(&answer.text));
        if !path.exists() {
            bail!(Usage, "there is no file {}", path.display());
        }
        if !path.is_dir() {
            return open(Origin::Path(path));
        }
        self.browse(path);
        Ok(Vec::new())
    }

    fn search(&mut self, text: &str, direction: Direction, _context: &Context) -> bool {
        self.cursor.find(text, direction, self.entries.len(), |row| self.entries[row].name.clone())
    }

    fn draw(&mut self, buffer: &mut Buffer, mut area: Rect, _context: &Context) {
        let welcome = wrapped([WELCOME], area.width.min(100));
        take_top(&mut area, 1);
        paragraph(buffer, take_top(&mut area, welcome.len() + 1), &welcome, PLAIN);
        heading(buffer, take_top(&mut area, 1), "Start", "");
        let shortcuts_area = take_top(&mut area, self.shortcuts + 1);
        heading(buffer, take_top(&mut area, 1), &format!("Files in {}", self.folder.display()), "");
        let mut files = self.cursor.window(self.entries.len(), usize::from(area.height) + self.shortcuts);
        // The shortcuts stay put while the files scroll.
        files.start = (files.start + self.shortcuts).min(self.cursor.row.max(self.shortcuts));
        for (row, index) in shortcuts_area.rows().zip(0..self.shortcuts).chain(area.rows().zip(files)) {
            let entry = &self.entries[index];
            let name = clip(&harmless(&entry.name), WIDEST_NAME);
            let gap = " ".repeat(USUAL_NAME_WIDTH.saturating_sub(name.width()));
            list_row(buffer, row, &format!(" {name}{gap}  {}", entry.detail), index == self.cursor.row, PLAIN);
        }
    }
}

fn open(origin: Origin) -> Result<Vec<Action>> {
    let spec = analysis_file::open(origin)?;
    Ok(vec![Action::Leave(Departure::Open(Box::new(spec)))])
}
