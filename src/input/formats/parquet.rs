//! Parquet: one file, or a folder of parts with `key=value` partitions.

use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use polars::io::mmap::MmapBytesReader;
use polars::prelude::{
    ArrowDataType, ChunkFull, ChunkFullNull, DataFrame, ParquetReader, PolarsError, PolarsResult, SerReader,
    StringChunked,
};

use super::column::ExtractColumn;
use super::extract::{Extract, Source, check_width, damaged};
use crate::error::{Failure, Result, bail};
use crate::text::{grouped, quoted};

/// A few bytes of Parquet can describe any number of rows.
const MAX_ROWS: usize = 150_000_000;
/// What one column may unpack to.
const MAX_COLUMN_BYTES: i64 = 8 << 30;
const MAX_FOLDER_DEPTH: usize = 16;

enum Bytes {
    /// With the time it was last changed.
    File(PathBuf, Option<SystemTime>),
    Memory(Arc<[u8]>),
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|about| about.modified()).ok()
}

impl Bytes {
    fn reader(&self) -> PolarsResult<ParquetReader<Box<dyn MmapBytesReader>>> {
        Ok(ParquetReader::new(match self {
            // Columns of two versions of a file would not line up.
            Self::File(path, when) if modified(path) != *when => {
                return Err(PolarsError::NoData("it changed after it was opened".into()));
            }
            Self::File(path, _) => Box::new(File::open(path)?),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        }))
    }
}

struct Partition {
    column: String,
    value: Option<String>,
}

struct ParquetPart {
    /// Its path within the folder; empty for a lone file.
    name: String,
    bytes: Bytes,
    partitions: Vec<Partition>,
    columns: Vec<String>,
    rows: usize,
}

impl ParquetPart {
    fn open(extract: &str, name: String, bytes: Bytes, partitions: Vec<Partition>) -> Result<Self> {
        let place = if name.is_empty() { extract.to_owned() } else { format!("{extract}/{name}") };
        let mut reader = bytes.reader().map_err(|cause| damaged(&place, cause))?;
        let schema = reader.schema().map_err(|cause| damaged(&place, cause))?;
        check_width(&place, schema.len())?;
        let about = reader.get_metadata().map_err(|cause| damaged(&place, cause))?;
        let mut sizes = vec![0_i64; about.schema().columns().len()];
        for group in &about.row_groups {
            sizes
                .iter_mut()
                .zip(group.parquet_columns())
                .for_each(|(size, chunk)| *size = size.saturating_add(chunk.uncompressed_size()));
        }
        if sizes.iter().any(|&size| size > MAX_COLUMN_BYTES) {
            bail!(
                Data,
                "{place} has a column that unpacks to more than the limit of 8 GiB. Export the table without it"
            );
        }
        if about.row_groups.iter().fold(0, |rows: usize, group| rows.saturating_add(group.num_rows())) != about.num_rows
        {
            return Err(damaged(&place, "its row counts disagree"));
        }
        let named =
            schema.iter_names().filter(|column| !column.trim().is_empty() && !column.starts_with("__index_level_"));
        Ok(Self { name, bytes, partitions, columns: named.map(ToString::to_string).collect(), rows: about.num_rows })
    }

    fn stored(&self, column: &str) -> Option<&String> {
        self.columns.iter().find(|own| own.trim() == column)
    }

    fn partition(&self, column: &str) -> Option<&Partition> {
        self.partitions.iter().find(|partition| partition.column == column)
    }

    fn columns(&self, names: &[&str], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let mut reader = self.bytes.reader()?;
        let schema = reader.schema()?;
        let is_flat = |stored: &&String| schema.get(stored).is_some_and(|field| !is_nested(field.dtype()));
        let mut wanted: Vec<String> =
            names.iter().filter_map(|name| self.stored(name)).filter(is_flat).cloned().collect();
        wanted.sort_by_key(|stored| schema.index_of(stored));
        wanted.dedup();
        let frame = if wanted.is_empty() {
            DataFrame::empty()
        } else {
            reader.with_columns(Some(wanted)).with_slice(Some((0, rows))).finish()?
        };
        let column = |name: &&str| match (
            self.stored(name),
            self.partition(name).and_then(|partition| partition.value.as_deref()),
        ) {
            (Some(stored), _) if is_flat(&stored) => {
                ExtractColumn::new(frame.column(stored)?.as_materialized_series().clone())
            }
            (Some(_), _) => Ok(ExtractColumn::Nested(rows)),
            (None, Some(value)) => Ok(ExtractColumn::Text(StringChunked::full("".into(), value, rows))),
            (None, None) => Ok(ExtractColumn::Text(StringChunked::full_null("".into(), rows))),
        };
        names.iter().map(column).collect()
    }
}

pub struct ParquetParts(Vec<ParquetPart>);

impl ParquetParts {
    pub fn in_file(name: &str, path: &Path) -> Result<Extract> {
        Self(vec![ParquetPart::open(name, String::new(), Bytes::File(path.into(), modified(path)), Vec::new())?])
            .into_table(name)
    }

    pub fn in_memory(name: &str, bytes: Arc<[u8]>) -> Result<Extract> {
        Self(vec![ParquetPart::open(name, String::new(), Bytes::Memory(bytes), Vec::new())?]).into_table(name)
    }

    pub fn in_folder(name: &str, folder: &Path) -> Result<Extract> {
        let mut paths = Vec::new();
        list_parts(folder, MAX_FOLDER_DEPTH, &mut paths)?;
        if paths.is_empty() {
            bail!(Data, "the folder {} holds no Parquet parts. Name a file in it", folder.display());
        }
        paths.sort();
        let open = |path: &PathBuf| {
            let within = path.strip_prefix(folder).unwrap_or(path);
            let folders = within.parent().into_iter().flatten().map(|folder| folder.to_string_lossy());
            let partitions = folders.filter_map(|folder| {
                let (column, value) = folder.split_once('=')?;
                Some(Partition {
                    column: unescaped(column),
                    value: (value != "__HIVE_DEFAULT_PARTITION__").then(|| unescaped(value)),
                })
            });
            ParquetPart::open(
                name,
                within.display().to_string(),
                Bytes::File(path.clone(), modified(path)),
                partitions.collect(),
            )
        };
        Self(paths.iter().map(open).collect::<Result<_>>()?).into_table(name)
    }

    fn into_table(mut self, name: &str) -> Result<Extract> {
        self.0.retain(|part| part.rows > 0);
        let rows = self.0.iter().fold(0, |rows: usize, part| rows.saturating_add(part.rows));
        if rows > MAX_ROWS {
            let [rows, limit] = [rows, MAX_ROWS].map(|count| grouped(count as f64, 0));
            bail!(
                Data,
                "{name} has {rows} rows and the limit is {limit}. Export one line of business, or fewer periods"
            );
        }
        let names = |part: &ParquetPart| -> Vec<String> {
            let partitions = part
                .partitions
                .iter()
                .map(|partition| &partition.column)
                .filter(|column| part.stored(column).is_none());
            part.columns.iter().chain(partitions).map(|column| column.trim().to_owned()).collect()
        };
        let columns = self.0.first().map(names).unwrap_or_default();
        for part in self.0.iter().skip(1) {
            let own = names(part);
            if let Some(column) = columns
                .iter()
                .find(|column| !own.contains(column))
                .or(own.iter().find(|column| !columns.contains(column)))
            {
                bail!(
                    Data,
                    "{name}: only one of {} and {} has the column {}. A folder must hold the parts of one table",
                    self.0[0].name,
                    part.name,
                    quoted(column)
                );
            }
        }
        Extract::new(name, columns, rows, Source::Parquet(self))
    }

    /// The first `rows` of some columns.
    pub fn columns(&self, names: &[&str], mut rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let mut pieces = vec![Vec::new(); names.len()];
        for part in &self.0 {
            if rows > 0 {
                pieces
                    .iter_mut()
                    .zip(part.columns(names, rows.min(part.rows))?)
                    .for_each(|(pieces, piece)| pieces.push(piece));
                rows -= rows.min(part.rows);
            }
        }
        pieces.into_iter().map(ExtractColumn::concat).collect()
    }

    pub fn place(&self, extract: &str, mut row: usize) -> String {
        let part = self.0.iter().find(|part| row.checked_sub(part.rows).map(|later| row = later).is_none());
        let within = part.filter(|part| !part.name.is_empty()).map_or(String::new(), |part| format!("/{}", part.name));
        format!("{extract}{within}, row {}", row + 1)
    }
}

/// Arrow counts a dictionary as nested, but it is only a compact way to store single values.
fn is_nested(kind: &ArrowDataType) -> bool {
    kind.is_nested() && !matches!(kind, ArrowDataType::Dictionary(..))
}

/// Spark keeps its own notes in files that begin with `_` or `.`, and Hive's parts have no ending.
fn list_parts(folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result<()> {
    for entry in folder.read_dir().map_err(|cause| Failure::unreadable(folder, cause))? {
        let path = entry.map_err(|cause| Failure::unreadable(folder, cause))?.path();
        let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        if path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['_', '.'])) {
            continue;
        } else if path.is_dir() && depth == 0 {
            bail!(Data, "{} lies too many folders deep. Look for a link that leads back up", path.display());
        } else if path.is_dir() {
            list_parts(&path, depth - 1, paths)?;
        } else if matches!(ending.as_deref(), None | Some("parquet" | "pq" | "parq")) {
            paths.push(path);
        }
    }
    Ok(())
}

/// Partition folders write `/` as `%2F`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
