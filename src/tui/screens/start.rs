//! The start screen: the demo, recent analyses, and the files of a folder.

use std::path::{Path, PathBuf};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use crate::error::{Result, bail};
use crate::input::Origin;
use crate::store::analysis_file::{self, is_analysis_file};
use crate::store::home::Home;
use crate::text::{brief, clip, harmless, normalised};
use crate::tui::app::App;
use crate::tui::command::{Control, Direction};
use crate::tui::dialog::Dialog;
use crate::tui::export::typed_path;
use crate::tui::theme::PLAIN;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::{heading, list_row, paragraph, take_top, wrapped};

const ENDINGS: [&str; 9] = ["csv", "tsv", "txt", "gz", "xlsx", "xlsm", "parquet", "pq", "toml"];
const WELCOME: &str = "Does a policy's own claims history improve on the tariff, and what should it pay? Open a table with one row for each policy and period, or look round the demo first.";

enum Action {
    Open(Origin),
    Browse(PathBuf),
}

struct Entry {
    name: String,
    detail: String,
    action: Action,
}

#[derive(Default)]
pub struct Picker {
    folder: PathBuf,
    entries: Vec<Entry>,
    /// The demo and the recent files, which come before the folder's.
    shortcuts: usize,
    cursor: Cursor,
}

fn file_name(path: &Path) -> String {
    Origin::Path(path.to_owned()).name()
}

fn describe(path: &Path) -> String {
    match path.metadata().map_or(0.0, |about| about.len() as f64) {
        _ if is_analysis_file(path) => "analysis".to_owned(),
        size if size < 1e6 => format!("{} kB", brief(size / 1e3, 2)),
        size => format!("{} MB", brief(size / 1e6, 2)),
    }
}

fn folder_entries(folder: &Path) -> Vec<Entry> {
    let mut paths: Vec<PathBuf> = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    let has_parts = paths
        .iter()
        .map(|path| file_name(path))
        .any(|name| name == "_SUCCESS" || name.starts_with("part") && name.ends_with(".parquet") || name.contains('='));
    let is_data = |path: &PathBuf| {
        path.extension().is_some_and(|ending| ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
    };
    paths.retain(|path| !file_name(path).starts_with(['.', '~']) && (is_data(path) || path.is_dir()));
    paths.sort_by_cached_key(|path| (path.is_dir(), normalised(&file_name(path))));
    let entry = |path: PathBuf| match path.is_dir() {
        true => Entry { name: format!("{}/", file_name(&path)), detail: String::new(), action: Action::Browse(path) },
        false => Entry { name: file_name(&path), detail: describe(&path), action: Action::Open(Origin::Path(path)) },
    };
    let whole = has_parts.then(|| Entry {
        name: "This folder".into(),
        detail: "as one Parquet table".into(),
        action: Action::Open(Origin::Path(folder.into())),
    });
    let parent = folder.parent().map(|parent| Entry {
        name: "../".into(),
        detail: String::new(),
        action: Action::Browse(parent.into()),
    });
    whole.into_iter().chain(paths.into_iter().map(entry)).chain(parent).collect()
}

impl Picker {
    pub fn reload(&mut self, home: &Home) {
        if self.folder.as_os_str().is_empty() {
            self.folder = std::env::current_dir().unwrap_or_default();
        }
        let demo = Entry {
            name: "Demo".into(),
            detail: "a simulated motor portfolio".into(),
            action: Action::Open(Origin::Demo),
        };
        let recent = |path: PathBuf| Entry {
            name: file_name(&path),
            detail: format!("recent, in {}", path.parent().unwrap_or(&path).display()),
            action: Action::Open(Origin::Path(path)),
        };
        self.entries =
            [demo].into_iter().chain(home.recent().into_iter().filter(|path| path.exists()).map(recent)).collect();
        self.shortcuts = self.entries.len();
        self.entries.extend(folder_entries(&self.folder));
    }

    pub fn browse(&mut self, folder: PathBuf, home: &Home) {
        self.folder = std::path::absolute(&folder).unwrap_or(folder);
        self.reload(home);
        self.cursor = Cursor::at(self.shortcuts);
    }

    pub fn search(&mut self, text: &str, direction: Direction) -> bool {
        self.cursor.find(text, direction, self.entries.len(), |row| self.entries[row].name.clone())
    }
}

fn open(app: &mut App, origin: Origin) -> Result<()> {
    let spec = analysis_file::open(origin)?;
    app.unless_unsaved("Open", move |app| app.open(spec.clone()));
    Ok(())
}

pub fn obey(app: &mut App, command: Control) -> Result<bool> {
    let picker = &mut app.picker;
    match (command, picker.entries.get(picker.cursor.row).map(|entry| &entry.action)) {
        (Control::Move(motion), _) => picker.cursor.go(motion, picker.entries.len()),
        (Control::Enter | Control::Sideways(Direction::Forward), Some(Action::Browse(folder))) => {
            picker.browse(folder.clone(), &app.home)
        }
        (Control::Sideways(Direction::Back), _) => {
            picker.browse(picker.folder.parent().unwrap_or(&picker.folder).to_owned(), &app.home)
        }
        (Control::Enter, Some(Action::Open(origin))) => {
            let origin = origin.clone();
            open(app, origin)?;
        }
        (Control::TypePath, _) => {
            app.ask(Dialog::prompt("Open", "A file to open, or a folder to look in.", "", |app, text| {
                let path = app.picker.folder.join(typed_path(text));
                match path.metadata() {
                    Ok(about) if about.is_dir() => app.picker.browse(path, &app.home),
                    Ok(_) => open(app, Origin::Path(path))?,
                    Err(_) => bail!(Usage, "there is no file {}", path.display()),
                }
                Ok(())
            }))
        }
        _ => return Ok(false),
    }
    Ok(true)
}

pub fn draw(app: &mut App, buffer: &mut Buffer, mut area: Rect) {
    let Picker { folder, entries, shortcuts, cursor } = &mut app.picker;
    let welcome = wrapped([WELCOME], area.width.min(100));
    take_top(&mut area, 1);
    paragraph(buffer, take_top(&mut area, welcome.len() + 1), &welcome, PLAIN);
    heading(buffer, take_top(&mut area, 1), "Start", "");
    let first = take_top(&mut area, *shortcuts + 1);
    heading(buffer, take_top(&mut area, 1), &format!("Files in {}", folder.display()), "");
    let mut window = cursor.window(entries.len(), usize::from(area.height) + *shortcuts);
    // The shortcuts stay put while the files scroll.
    window.start = (window.start + *shortcuts).min(cursor.row.max(*shortcuts));
    for (row, at) in first.rows().zip(0..*shortcuts).chain(area.rows().zip(window)) {
        let name = clip(&harmless(&entries[at].name), 40);
        let gap = " ".repeat(28_usize.saturating_sub(name.width()));
        list_row(buffer, row, &format!(" {name}{gap}  {}", entries[at].detail), at == cursor.row, PLAIN);
    }
}
