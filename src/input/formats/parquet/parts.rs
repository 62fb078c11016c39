//! One or more Parquet files as a single extract.

use std::path::Path;
use std::sync::Arc;

use polars::prelude::PolarsResult;

use super::folder::part_paths;
use super::part::{ParquetPart, PartBytes};
use crate::error::{Failure, Place, Result};
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::{ColumnStore, Extract};
use crate::text::{grouped, quoted};

/// A few bytes of Parquet can describe any number of rows.
const MAX_ROWS: usize = 150_000_000;

pub fn read_file(name: &str, path: &Path) -> Result<Extract> {
    read_lone_part(name, PartBytes::in_file(path))
}

pub fn read_bytes(name: &str, bytes: Arc<[u8]>) -> Result<Extract> {
    read_lone_part(name, PartBytes::Memory(bytes))
}

pub fn read_folder(name: &str, folder: &Path) -> Result<Extract> {
    let mut parts = Vec::new();
    for path in part_paths(folder)? {
        let path_in_folder = path.strip_prefix(folder).unwrap_or(&path);
        parts.push(ParquetPart::open(name, path_in_folder, PartBytes::in_file(&path))?);
    }
    join_parts(name, parts)
}

fn read_lone_part(name: &str, bytes: PartBytes) -> Result<Extract> {
    join_parts(name, vec![ParquetPart::open(name, Path::new(""), bytes)?])
}

fn join_parts(name: &str, mut parts: Vec<ParquetPart>) -> Result<Extract> {
    parts.retain(|part| part.rows > 0);
    let rows = parts.iter().map(|part| part.rows).fold(0, usize::saturating_add);
    if rows > MAX_ROWS {
        let rows = grouped(rows as f64, 0);
        let limit = grouped(MAX_ROWS as f64, 0);
        return Err(Failure::data(format!("{name} has {rows} rows and the limit is {limit}"))
            .remedy("Export one line of business, or fewer periods"));
    }
    let column_names = shared_column_names(name, &parts)?;
    Extract::new(name, column_names.clone(), rows, ParquetParts { parts, column_names })
}

/// In the order of the first part.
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
        pieces_by_column.into_iter().map(ExtractColumn::concat).collect()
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
