//! A file opened as named columns, which are decoded only when asked for.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::sync::{Mutex, MutexGuard};

use polars::prelude::PolarsResult;

use super::bytes::{self, Origin, Signature};
use super::column::ExtractColumn;
use super::delimited::{self, CleanText};
use super::parquet::ParquetParts;
use super::workbook;
use crate::error::{Failure, Result, bail};
use crate::panel::notice::{Code, Notice};
use crate::panics;
use crate::progress::{Progress, locked};
use crate::text::{counted, grouped, nearest, normalised, quoted};

pub const MAX_COLUMNS: usize = 10_000;
/// The cells that a first look at a file takes in.
const HEAD_CELLS: usize = 250_000;
const DEMO: &[u8] = include_bytes!("../../../sample_data/motor.parquet");

pub enum Source {
    /// Regular delimited text, for polars' parser.
    Clean(CleanText),
    /// Irregular text or a worksheet, already cut into columns. `lines` has each row's place in the file.
    Grid {
        columns: Vec<ExtractColumn>,
        lines: Vec<u32>,
        separator: Option<u8>,
    },
    Parquet(ParquetParts),
}

/// A row with more or fewer fields than the header.
pub struct Ragged {
    pub row: usize,
    pub fields: usize,
}

pub struct Extract {
    pub name: String,
    /// Columns without a name are not here.
    pub columns: Vec<String>,
    pub rows: usize,
    pub notices: Vec<Notice>,
    pub ragged: Vec<Ragged>,
    pub source: Source,
    /// Whether Parquet columns stay in memory, so that a refit reads no file.
    keeps_columns: bool,
    decoded: Mutex<HashMap<usize, ExtractColumn>>,
}

impl Extract {
    pub fn new(name: &str, columns: Vec<String>, rows: usize, source: Source) -> Result<Self> {
        check_width(name, columns.len())?;
        if rows == 0 {
            bail!(Data, "{name} has a header and no rows. Check the query or filter that made it");
        }
        let (notices, ragged, decoded) = Default::default();
        Ok(Self { name: name.to_owned(), columns, rows, notices, ragged, source, keeps_columns: false, decoded })
    }

    pub fn open(origin: &Origin, sheet: Option<&str>, progress: &Progress) -> Result<Self> {
        let name = &origin.name();
        progress.enter(format!("reading {name}"), 0.0)?;
        let read = || match origin {
            Origin::Demo => ParquetParts::in_memory(name, DEMO.into()),
            Origin::StandardInput => {
                Self::from_bytes(name, bytes::read_all(name, std::io::stdin().lock(), 0, progress)?, sheet, progress)
            }
            Origin::Path(path) if path.is_dir() => ParquetParts::in_folder(name, path),
            Origin::Path(path) => {
                let mut file = bytes::open(path)?;
                let size = file.metadata().map_or(0, |about| about.len() as usize);
                let mut head = Vec::new();
                file.by_ref().take(8).read_to_end(&mut head).map_err(|cause| Failure::unreadable(path, cause))?;
                // A pipe cannot be opened again for each column.
                if Signature::of(&head) == Signature::Parquet && size > 0 && file.stream_position().is_ok() {
                    return ParquetParts::in_file(name, path);
                }
                Self::from_bytes(name, bytes::read_all(name, head.chain(file), size, progress)?, sheet, progress)
            }
        };
        panics::catch(read).unwrap_or_else(|cause| Err(damaged(name, cause)))
    }

    pub fn from_bytes(name: &str, mut bytes: Vec<u8>, sheet: Option<&str>, progress: &Progress) -> Result<Self> {
        if Signature::of(&bytes) == Signature::Gzip {
            bytes = bytes::gunzip(name, &bytes, progress)?;
        }
        match Signature::of(&bytes) {
            Signature::Parquet => ParquetParts::in_memory(name, bytes.into()),
            Signature::Zip => workbook::read(name, &bytes, sheet, progress),
            Signature::CompoundDocument => {
                bail!(Data, "{name} is an old .xls workbook or has a password. Save it as .xlsx without one")
            }
            Signature::Gzip | Signature::Text => delimited::read(name, bytes::decode(name, bytes)?, progress),
        }
    }

    pub fn keeping_columns(self) -> Self {
        Self { keeps_columns: true, ..self }
    }

    /// Frees the decoded columns, unless they were asked to stay.
    pub fn release(&self) {
        if !self.keeps_columns {
            self.decoded().clear();
        }
    }

    /// An exact name wins over one that differs in case.
    pub fn find(&self, name: &str) -> Result<usize> {
        let matching = |same: &dyn Fn(&str) -> bool| {
            (0..self.columns.len()).filter(|&at| same(&self.columns[at])).collect::<Vec<_>>()
        };
        let exact = matching(&|column| column == name.trim());
        match (if exact.is_empty() { matching(&|column| normalised(column) == normalised(name)) } else { exact })[..] {
            [index] => Ok(index),
            [] => bail!(
                Data,
                "{} has no column {}. The nearest are {}",
                self.name,
                quoted(name),
                nearest(name, self.columns.iter().map(String::as_str))
            ),
            _ => bail!(
                Data,
                "{} has more than one column named {}. Rename one of them in the file",
                self.name,
                quoted(name)
            ),
        }
    }

    /// The file and line of a row.
    pub fn place(&self, row: usize) -> String {
        match &self.source {
            Source::Parquet(parts) => parts.place(&self.name, row),
            _ => format!("{}, {}", self.name, self.line(row)),
        }
    }

    /// "3 rows `what`", unless there are none.
    pub fn notice(&self, code: Code, rows: &[u32], what: &str) -> Option<Notice> {
        let places = rows.iter().map(|&row| self.place(row as usize));
        (!rows.is_empty())
            .then(|| Notice::new(code, format!("{} {what}.", counted(rows.len(), "row"))).about(rows.len(), places))
    }

    /// A row's place within the file.
    pub fn line(&self, row: usize) -> String {
        match &self.source {
            Source::Clean(text) => format!("line {}", text.first_line + row),
            Source::Grid { lines, separator, .. } => {
                format!("{} {}", if separator.is_some() { "line" } else { "row" }, lines[row])
            }
            Source::Parquet(_) => format!("row {}", row + 1),
        }
    }

    #[inline]
    pub fn is_ragged(&self, row: usize) -> bool {
        self.ragged.binary_search_by_key(&row, |ragged| ragged.row).is_ok()
    }

    pub fn is_comma_separated(&self) -> bool {
        matches!(
            self.source,
            Source::Clean(CleanText { separator: b',', .. }) | Source::Grid { separator: Some(b','), .. }
        )
    }

    fn decoded(&self) -> MutexGuard<'_, HashMap<usize, ExtractColumn>> {
        locked(&self.decoded)
    }

    fn decode(&self, columns: &[usize], rows: usize) -> Result<Vec<ExtractColumn>> {
        let decode = || match &self.source {
            Source::Clean(text) => text.columns(columns, rows),
            Source::Grid { columns: all, .. } => Ok(columns.iter().map(|&index| all[index].slice(0, rows)).collect()),
            Source::Parquet(parts) => {
                parts.columns(&columns.iter().map(|&index| self.columns[index].as_str()).collect::<Vec<_>>(), rows)
            }
        };
        let columns: Vec<ExtractColumn> = panics::catch(decode)
            .and_then(|read: PolarsResult<_>| read.map_err(|cause| cause.to_string()))
            .map_err(|cause| damaged(&self.name, cause))?;
        if columns.iter().any(|column| column.len() != rows) {
            return Err(damaged(&self.name, "its columns differ in length"));
        }
        Ok(columns)
    }

    /// Text is parsed once for all the columns that will be wanted.
    pub fn prefetch(&self, columns: &[usize]) -> Result<()> {
        let mut missing: Vec<usize> =
            columns.iter().copied().filter(|index| !self.decoded().contains_key(index)).collect();
        missing.sort_unstable();
        missing.dedup();
        if matches!(self.source, Source::Clean(_)) && !missing.is_empty() {
            let columns = self.decode(&missing, self.rows)?;
            self.decoded().extend(missing.into_iter().zip(columns));
        }
        Ok(())
    }

    pub fn column(&self, index: usize) -> Result<ExtractColumn> {
        if let Some(column) = self.decoded().get(&index) {
            return Ok(column.clone());
        }
        let column = self.decode(&[index], self.rows)?.swap_remove(0);
        if self.keeps_columns {
            self.decoded().insert(index, column.clone());
        }
        Ok(column)
    }

    /// The first rows of some columns.
    pub fn head(&self, columns: &[usize]) -> Result<Vec<ExtractColumn>> {
        let rows = self.rows.min((HEAD_CELLS / self.columns.len().max(1)).max(200));
        let kept: Option<Vec<ExtractColumn>> =
            columns.iter().map(|index| Some(self.decoded().get(index)?.slice(0, rows))).collect();
        kept.map_or_else(|| self.decode(columns, rows), Ok)
    }

    /// Runs a conversion, and names the column if it fails.
    pub fn convert<T>(&self, index: usize, conversion: impl FnOnce(&ExtractColumn) -> PolarsResult<T>) -> Result<T> {
        conversion(&self.column(index)?)
            .map_err(|cause| Failure::data(format!("{}, column {}: {cause}", self.name, self.columns[index])))
    }
}

pub fn check_width(name: &str, columns: usize) -> Result<()> {
    if columns > MAX_COLUMNS {
        let [columns, limit] = [columns, MAX_COLUMNS].map(|count| grouped(count as f64, 0));
        bail!(Data, "{name} has {columns} columns and the limit is {limit}. Export only the columns you need");
    }
    Ok(())
}

pub fn damaged(name: &str, cause: impl std::fmt::Display) -> Failure {
    let cause = cause.to_string();
    Failure::data(format!(
        "{name} is cut short or damaged ({}). Export or copy it again",
        cause.lines().next().unwrap_or_default()
    ))
}
