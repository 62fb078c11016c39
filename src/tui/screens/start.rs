//! The start screen: the demo, recent analyses, and the files of a folder.

use std::path::{Path, PathBuf};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::screen::Screen;
use crate::error::{Result, bail};
use crate::input::Origin;
use crate::store::analysis_file::{self, is_analysis_file};
use crate::store::home::Home;
use crate::text::{brief, clip, harmless, normalised};
use crate::tui::action::{Action, Departure};
use crate::tui::context::Context;
use crate::tui::control::{Control, Direction};
use crate::tui::dialog::{Answer, Asker, Dialog};
use crate::tui::places::ScreenName;
use crate::tui::theme::PLAIN;
use crate::tui::typed_path::typed_path;
use crate::tui::widgets::area::take_top;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::lines::{heading, list_row, paragraph, wrapped};

const ENDINGS: [&str; 9] = ["csv", "tsv", "txt", "gz", "xlsx", "xlsm", "parquet", "pq", "toml"];
const WELCOME: &str = "Does a policy's own claims history improve on the tariff, and what should it pay? Open a table \
    with one row for each policy and period, or look round the demo first.";
const USUAL_NAME_WIDTH: usize = 28;
const WIDEST_NAME: usize = 40;

#[derive(Clone)]
enum Destination {
    Data(Origin),
    Folder(PathBuf),
}

struct StartEntry {
    name: String,
    detail: String,
    destination: Destination,
}

impl StartEntry {
    fn data(name: &str, detail: &str, origin: Origin) -> Self {
        Self { name: name.to_owned(), detail: detail.to_owned(), destination: Destination::Data(origin) }
    }

    fn folder(name: &str, path: PathBuf) -> Self {
        Self { name: format!("{name}/"), detail: String::new(), destination: Destination::Folder(path) }
    }
}

pub struct StartScreen {
    home: Home,
    folder: PathBuf,
    entries: Vec<StartEntry>,
    /// The number of entries before the folder's: the demo and the recent files.
    shortcuts: usize,
    cursor: Cursor,
}

impl StartScreen {
    pub fn new(home: Home) -> Self {
        let folder = std::env::current_dir().unwrap_or_default();
        Self { home, folder, entries: Vec::new(), shortcuts: 0, cursor: Cursor::default() }
    }

    pub fn reload(&mut self) {
        self.entries = vec![StartEntry::data("Demo", "a simulated motor book", Origin::Demo)];
        for path in self.home.recent().into_iter().filter(|path| path.exists()) {
            let detail = format!("recent, in {}", path.parent().unwrap_or(&path).display());
            self.entries.push(StartEntry::data(&file_name(&path), &detail, Origin::Path(path)));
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

fn file_name(path: &Path) -> String {
    Origin::Path(path.to_owned()).name()
}

fn describe(path: &Path) -> String {
    match path.metadata().map_or(0.0, |metadata| metadata.len() as f64) {
        _ if is_analysis_file(path) => "analysis".to_owned(),
        size if size < 1e6 => format!("{} kB", brief(size / 1e3, 2)),
        size => format!("{} MB", brief(size / 1e6, 2)),
    }
}

/// Whether the file or folder is of the kind that a partitioned Parquet table holds.
fn is_parquet_part(path: &Path) -> bool {
    let name = file_name(path);
    name == "_SUCCESS" || (name.starts_with("part") && name.ends_with(".parquet")) || name.contains('=')
}

fn is_worth_listing(path: &Path) -> bool {
    let is_data = path.extension().is_some_and(|ending| ENDINGS.iter().any(|usual| ending.eq_ignore_ascii_case(usual)));
    !file_name(path).starts_with(['.', '~']) && (is_data || path.is_dir())
}

fn folder_entries(folder: &Path) -> Vec<StartEntry> {
    let mut paths: Vec<PathBuf> = match folder.read_dir() {
        Ok(contents) => contents.flatten().map(|entry| entry.path()).collect(),
        Err(_) => Vec::new(),
    };
    let mut entries = Vec::new();
    if paths.iter().any(|path| is_parquet_part(path)) {
        entries.push(StartEntry::data("This folder", "as one Parquet table", Origin::Path(folder.into())));
    }
    paths.retain(|path| is_worth_listing(path));
    paths.sort_by_cached_key(|path| (path.is_dir(), normalised(&file_name(path))));
    for path in paths {
        entries.push(if path.is_dir() {
            StartEntry::folder(&file_name(&path), path)
        } else {
            StartEntry::data(&file_name(&path), &describe(&path), Origin::Path(path))
        });
    }
    if let Some(parent) = folder.parent() {
        entries.push(StartEntry::folder("..", parent.into()));
    }
    entries
}
