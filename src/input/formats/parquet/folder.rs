//! Which files in a folder are parts, and what the folders above a part say of its rows.

use std::path::{Path, PathBuf};

use crate::error::{Failure, Result};

const MAX_FOLDER_DEPTH: usize = 16;
/// What Hive and Spark call the partition of empty cells.
const EMPTY_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

/// A value that all rows of a part share, from a folder named `column=value`.
pub struct Partition {
    pub column: String,
    pub value: Option<String>,
}

impl Partition {
    pub fn all_above(part: &Path) -> Vec<Self> {
        let Some(folders) = part.parent() else { return Vec::new() };
        folders.iter().filter_map(|folder| Self::named(&folder.to_string_lossy())).collect()
    }

    fn named(folder: &str) -> Option<Self> {
        let (column, value) = folder.split_once('=')?;
        Some(Self { column: unescaped(column), value: (value != EMPTY_PARTITION).then(|| unescaped(value)) })
    }
}

/// In order, and never none.
pub fn part_paths(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    add_part_paths(folder, MAX_FOLDER_DEPTH, &mut paths)?;
    if paths.is_empty() {
        return Err(Failure::data(format!("the folder {} holds no Parquet parts", folder.display()))
            .remedy("Name a file in it"));
    }
    paths.sort();
    Ok(paths)
}

fn add_part_paths(folder: &Path, depth_left: usize, paths: &mut Vec<PathBuf>) -> Result<()> {
    for entry in folder.read_dir().map_err(|cause| Failure::unreadable(folder, cause))? {
        let path = entry.map_err(|cause| Failure::unreadable(folder, cause))?.path();
        if is_writers_note(&path) {
            continue;
        }
        if path.is_dir() {
            if depth_left == 0 {
                return Err(Failure::data(format!("{} lies too many folders deep", path.display()))
                    .remedy("Look for a link that leads back up"));
            }
            add_part_paths(&path, depth_left - 1, paths)?;
        } else if has_part_ending(&path) {
            paths.push(path);
        }
    }
    Ok(())
}

/// Spark keeps its own notes in files that begin with `_` or `.`.
fn is_writers_note(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['_', '.']))
}

/// Hive's parts have no ending.
fn has_part_ending(path: &Path) -> bool {
    let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
    matches!(ending.as_deref(), None | Some("parquet" | "pq" | "parq"))
}

/// Partition folders write `/` as `%2F`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => {
                bytes.push(byte);
                bytes.extend(&piece.as_bytes()[2..]);
            }
            None => {
                bytes.push(b'%');
                bytes.extend(piece.as_bytes());
            }
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
