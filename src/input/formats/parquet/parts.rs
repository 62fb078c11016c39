//! One or more Parquet files as a single extract.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use polars::prelude::PolarsResult;

use super::delta::DeltaTable;
use super::folder::{FolderContents, PartFile};
use super::logged_table::{TableFormat, check_is_outside_tables};
use super::part::{ParquetPart, PartBytes};
use super::piece::{ColumnPiece, find_midnights};
use crate::error::{Failure, Place, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::cells::midnights::Midnights;
use crate::input::formats::extract::{ColumnStore, Extract};
use crate::panel::notice::Notice;
use crate::progress::locked;
use crate::text::{grouped, quoted};

/// A few bytes of Parquet can describe any number of rows.
const MAX_ROWS: usize = 150_000_000;

pub fn read_file(name: &str, path: &Path) -> Result<Extract> {
    check_is_outside_tables(path)?;
    read_lone_part(name, PartBytes::in_file(path))
}

pub fn read_bytes(name: &str, bytes: Arc<[u8]>) -> Result<Extract> {
    read_lone_part(name, PartBytes::Memory(bytes))
}

pub fn read_folder(name: &str, folder: &Path) -> Result<Extract> {
    if TableFormat::of(folder) == Some(TableFormat::Delta) {
        let table = DeltaTable::read(name, folder)?;
        let mut parts = open_parts(name, folder, table.files)?;
        parts.iter_mut().for_each(|part| part.take_spellings(&table.column_names));
        return join_parts(name, parts, table.column_names);
    }
    check_is_outside_tables(folder)?;
    let contents = FolderContents::of(folder)?;
    let parts = open_parts(name, folder, contents.part_files())?;
    let column_names = shared_column_names(name, &parts)?;
    let mut extract = join_parts(name, parts, column_names)?;
    extract.notices.extend(contents.notice(name));
    Ok(extract)
}

fn read_lone_part(name: &str, bytes: PartBytes) -> Result<Extract> {
    let part = ParquetPart::open(name, PartFile { path: PathBuf::new(), partitions: Vec::new() }, bytes)?;
    let column_names = part.column_names();
    join_parts(name, vec![part], column_names)
}

/// Parts without rows are left out.
fn open_parts(name: &str, folder: &Path, files: Vec<PartFile>) -> Result<Vec<ParquetPart>> {
    let mut parts = Vec::new();
    for file in files {
        let bytes = PartBytes::in_file(&folder.join(&file.path));
        parts.push(ParquetPart::open(name, file, bytes)?);
    }
    parts.retain(|part| part.rows > 0);
    Ok(parts)
}

fn join_parts(name: &str, parts: Vec<ParquetPart>, column_names: Vec<String>) -> Result<Extract> {
    let rows = parts.iter().map(|part| part.rows).fold(0, usize::saturating_add);
    if rows > MAX_ROWS {
        let rows = grouped(rows as f64, 0);
        let limit = grouped(MAX_ROWS as f64, 0);
        return Err(Failure::data(format!("{name} has {rows} rows and the limit is {limit}"))
            .remedy("Export one line of business, or fewer periods"));
    }
    Extract::new(
        name,
        column_names.clone(),
        rows,
        ParquetParts { parts, column_names, rows, midnights: Mutex::default() },
    )
}

/// They come in the order of the first part.
fn shared_column_names(name: &str, parts: &[ParquetPart]) -> Result<Vec<String>> {
    let [first, later_parts @ ..] = parts else { return Ok(Vec::new()) };
    let first_names = first.column_names();
    for part in later_parts {
        let part_names = part.column_names();
        let lacking = first_names.iter().find(|column| !part_names.contains(column));
        let extra = part_names.iter().find(|column| !first_names.contains(column));
        if let Some(column) = lacking.or(extra) {
            let cause = format!("only one of {} and {} has the column {}", first.name, part.name, quoted(column));
            return Err(Failure::data(cause)
                .at(Place::InFile(name.to_owned()))
                .remedy("A folder must hold the parts of one table"));
        }
    }
    Ok(first_names)
}

struct ParquetParts {
    parts: Vec<ParquetPart>,
    column_names: Vec<String>,
    rows: usize,
    /// Only columns that were read whole are here.
    midnights: Mutex<HashMap<usize, Option<Midnights>>>,
}

impl ParquetParts {
    fn join(&self, column: usize, pieces: Vec<ColumnPiece>, rows: usize) -> PolarsResult<ExtractColumn> {
        let midnights = find_midnights(&pieces)?;
        let pieces = pieces.into_iter().map(|piece| piece.into_column(midnights)).collect::<PolarsResult<_>>()?;
        let joined = ExtractColumn::concat(pieces)?;
        if rows == self.rows {
            locked(&self.midnights).insert(column, midnights);
        } else if self.parts.iter().any(|part| part.stores_text(&self.column_names[column])) {
            return joined.into_mixed();
        }
        Ok(joined)
    }
}

impl ColumnStore for ParquetParts {
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let names: Vec<&str> = columns.iter().map(|&index| self.column_names[index].as_str()).collect();
        let mut pieces_by_column = vec![Vec::new(); names.len()];
        let mut rows_left = rows;
        for part in &self.parts {
            if rows_left == 0 {
                break;
            }
            let part_rows = rows_left.min(part.rows);
            for (pieces, piece) in pieces_by_column.iter_mut().zip(part.columns(&names, part_rows)?) {
                pieces.push(piece);
            }
            rows_left -= part_rows;
        }
        columns.iter().zip(pieces_by_column).map(|(&column, pieces)| self.join(column, pieces, rows)).collect()
    }

    fn notice(&self, column: usize) -> Option<Notice> {
        let is_read = locked(&self.midnights).contains_key(&column);
        if !is_read {
            self.columns(&[column], self.rows).ok()?;
        }
        let midnights = (*locked(&self.midnights).get(&column)?)?;
        Some(midnights.notice(&self.column_names[column]))
    }

    fn line(&self, row: usize) -> String {
        format!("row {}", row + 1)
    }

    /// Names the part, and counts the row within it.
    fn place(&self, extract_name: &str, mut row: usize) -> String {
        for part in &self.parts {
            if row < part.rows {
                return part.place(extract_name, row);
            }
            row -= part.rows;
        }
        format!("{extract_name}, {}", self.line(row))
    }
}
