//! Which files in a folder are parts, and what the folders above a part say of its rows.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::logged_table::TableFormat;
use crate::error::{Failure, Result};
use crate::input::formats::raw::bytes::{Signature, open_file};
use crate::input::formats::raw::encoding::read_text;
use crate::panel::notice::{Code, Notice};
use crate::text::{counted, listed};

/// What writers of tables and file managers leave in a folder, in lower case. None of it holds rows.
const HARMLESS_NAMES: [&str; 7] =
    ["_success", "_metadata", "_common_metadata", ".ds_store", "thumbs.db", "desktop.ini", ".gitignore"];
const HARMLESS_OPENINGS: [&str; 3] = ["_started_", COMMIT_NOTE, "._"];
const HARMLESS_ENDINGS: [&str; 2] = [".crc", "_$folder$"];
/// How Databricks' notes of a write begin.
const COMMIT_NOTE: &str = "_committed_";
const MAX_FOLDER_DEPTH: usize = 16;
/// What Hive and Spark call the partition of empty cells.
const EMPTY_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

/// A value that all rows of a part share, from a folder named `column=value`.
pub struct Partition {
    pub column: String,
    pub value: Option<String>,
}

impl Partition {
    fn all_above(part: &Path) -> Vec<Self> {
        let Some(folders) = part.parent() else { return Vec::new() };
        folders.iter().filter_map(|folder| Self::named(&folder.to_string_lossy())).collect()
    }

    fn named(folder: &str) -> Option<Self> {
        let (column, value) = folder.split_once('=')?;
        Some(Self { column: unescaped(column), value: (value != EMPTY_PARTITION).then(|| unescaped(value)) })
    }
}

pub struct PartFile {
    /// The path starts within the folder.
    pub path: PathBuf,
    pub partitions: Vec<Partition>,
}

/// A folder's files, sorted into parts and the rest.
pub struct FolderContents<'a> {
    root: &'a Path,
    parts: Vec<PathBuf>,
    /// These files were passed over, and are not known to be harmless.
    passed_over: Vec<PathBuf>,
}

impl<'a> FolderContents<'a> {
    /// It has at least one part.
    pub fn of(root: &'a Path) -> Result<Self> {
        let mut contents = Self { root, parts: Vec::new(), passed_over: Vec::new() };
        contents.add_folder(root, MAX_FOLDER_DEPTH)?;
        if contents.parts.is_empty() {
            return Err(Failure::data(format!("the folder {} holds no Parquet parts", root.display()))
                .remedy("Name a file in it"));
        }
        contents.parts.sort();
        contents.passed_over.sort();
        Ok(contents)
    }

    pub fn part_files(&self) -> Vec<PartFile> {
        let paths = self.parts.iter().map(|path| self.within(path));
        paths.map(|path| PartFile { path: path.to_owned(), partitions: Partition::all_above(path) }).collect()
    }

    pub fn notice(&self, name: &str) -> Option<Notice> {
        if self.passed_over.is_empty() {
            return None;
        }
        let names = listed(self.passed_over.iter().map(|path| self.within(path).to_string_lossy()));
        let message = format!(
            "Passed over {} in {name}: {names}. Only Parquet files are read, and not those that were replaced or \
             whose names begin with _ or a dot.",
            counted(self.passed_over.len(), "item")
        );
        Some(Notice::new(Code::PassedOver, message))
    }

    fn within<'p>(&self, path: &'p Path) -> &'p Path {
        path.strip_prefix(self.root).unwrap_or(path)
    }

    fn add_folder(&mut self, folder: &Path, depth_left: usize) -> Result<()> {
        if let Some(format) = TableFormat::of(folder) {
            return Err(format.refusal(&format!("{} is", folder.display()), folder));
        }
        let paths = entries(folder)?;
        let replaced = replaced_names(&paths);
        for path in paths {
            let name = file_name(&path);
            // Spark hides unfinished work so, but reads a partition such as `_year=2021`.
            let is_hidden = name.starts_with('.') || (name.starts_with('_') && !name.contains('='));
            if path.is_dir() && !is_hidden {
                let Some(depth_left) = depth_left.checked_sub(1) else {
                    return Err(Failure::data(format!("{} lies too many folders deep", path.display()))
                        .remedy("Look for a link that leads back up"));
                };
                self.add_folder(&path, depth_left)?;
            } else if is_empty(&path) {
                continue;
            } else if !is_hidden && !replaced.contains(&name) && is_part(&path)? {
                self.parts.push(path);
            } else if !has_harmless_name(&name) {
                self.passed_over.push(path);
            }
        }
        Ok(())
    }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    paths.map_err(|cause| Failure::unreadable(folder, cause))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Databricks leaves overwritten parts in place for a while, and lists them in its notes.
fn replaced_names(paths: &[PathBuf]) -> HashSet<String> {
    let mut names = HashSet::new();
    for path in paths.iter().filter(|path| file_name(path).starts_with(COMMIT_NOTE) && path.is_file()) {
        let note = read_text(path).ok().and_then(|text| serde_json::from_str::<serde_json::Value>(&text).ok());
        if let Some(removed) = note.as_ref().and_then(|note| note["removed"].as_array()) {
            names.extend(removed.iter().filter_map(|name| name.as_str()).map(str::to_owned));
        }
    }
    names
}

fn is_empty(path: &Path) -> bool {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => path.read_dir().is_ok_and(|mut entries| entries.next().is_none()),
        Ok(metadata) => metadata.is_file() && metadata.len() == 0,
        Err(_) => false,
    }
}

fn has_harmless_name(name: &str) -> bool {
    let name = name.to_lowercase();
    HARMLESS_NAMES.contains(&name.as_str())
        || HARMLESS_OPENINGS.iter().any(|opening| name.starts_with(opening))
        || HARMLESS_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// A file is judged by its content. One that only its ending calls Parquet is a part too, so that its damage is an
/// error.
fn is_part(path: &Path) -> Result<bool> {
    let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
    let has_part_ending = matches!(ending.as_deref(), Some("parquet" | "pq" | "parq"));
    if !path.is_file() {
        let is_a_broken_link = !path.exists();
        return Ok(has_part_ending && is_a_broken_link);
    }
    let mut head = Vec::new();
    open_file(path)?
        .take(Signature::LENGTH)
        .read_to_end(&mut head)
        .map_err(|cause| Failure::unreadable(path, cause))?;
    Ok(has_part_ending || Signature::of(&head) == Signature::Parquet)
}

/// Partition folders write `/` as `%2F`.
pub fn unescaped(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}
