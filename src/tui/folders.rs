//! What a folder holds that credlens could open, for the start screen and for choosing a claim listing.

use std::path::{Path, PathBuf};

use crate::input::Origin;
use crate::store::analysis_file::is_analysis_file;
use crate::text::{brief, normalised};

const ENDINGS: [&str; 12] = ["csv", "tsv", "txt", "gz", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "pq", "toml"];

#[derive(Clone)]
pub enum Destination {
    Data(Origin),
    Folder(PathBuf),
}

pub struct FolderEntry {
    pub name: String,
    pub detail: String,
    pub destination: Destination,
}

impl FolderEntry {
    pub fn data(name: &str, detail: &str, origin: Origin) -> Self {
        Self { name: name.to_owned(), detail: detail.to_owned(), destination: Destination::Data(origin) }
    }

    fn folder(name: &str, path: PathBuf) -> Self {
        Self { name: format!("{name}/"), detail: String::new(), destination: Destination::Folder(path) }
    }
}

pub fn file_name(path: &Path) -> String {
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

pub fn folder_entries(folder: &Path) -> Vec<FolderEntry> {
    let mut paths: Vec<PathBuf> = match folder.read_dir() {
        Ok(contents) => contents.flatten().map(|entry| entry.path()).collect(),
        Err(_) => Vec::new(),
    };
    let mut entries = Vec::new();
    if paths.iter().any(|path| is_parquet_part(path)) {
        entries.push(FolderEntry::data("This folder", "as one Parquet table", Origin::Path(folder.into())));
    }
    paths.retain(|path| is_worth_listing(path));
    paths.sort_by_cached_key(|path| (path.is_dir(), normalised(&file_name(path))));
    for path in paths {
        entries.push(if path.is_dir() {
            FolderEntry::folder(&file_name(&path), path)
        } else {
            FolderEntry::data(&file_name(&path), &describe(&path), Origin::Path(path))
        });
    }
    if let Some(parent) = folder.parent() {
        entries.push(FolderEntry::folder("..", parent.into()));
    }
    entries
}
