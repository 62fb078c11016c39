//! One Parquet file, whose footer is checked at once and whose columns are read when asked for.

use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use polars::io::mmap::MmapBytesReader;
use polars::io::parquet::metadata::FileMetadata;
use polars::prelude::{
    ArrowDataType, ChunkFull, ChunkFullNull, DataFrame, ParquetReader, PolarsError, PolarsResult, SerReader,
    StringChunked,
};

use super::folder::Partition;
use crate::error::{Failure, Result};
use crate::input::formats::column::{ExtractColumn, NESTED, Obstacle};
use crate::input::formats::limits::{check_width, damaged};

/// What one column may unpack to.
const MAX_COLUMN_BYTES: i64 = 8 << 30;

pub enum PartBytes {
    File { path: PathBuf, modified: Option<SystemTime> },
    Memory(Arc<[u8]>),
}

impl PartBytes {
    pub fn in_file(path: &Path) -> Self {
        Self::File { path: path.to_owned(), modified: last_modified(path) }
    }

    fn reader(&self) -> PolarsResult<ParquetReader<Box<dyn MmapBytesReader>>> {
        Ok(ParquetReader::new(match self {
            // Columns of two versions of a file would not line up.
            Self::File { path, modified } if last_modified(path) != *modified => {
                return Err(PolarsError::NoData("it changed after it was opened".into()));
            }
            Self::File { path, .. } => Box::new(File::open(path)?),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        }))
    }
}

fn last_modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

pub struct ParquetPart {
    /// Its path within the folder; empty for a lone file.
    pub name: String,
    pub rows: usize,
    bytes: PartBytes,
    partitions: Vec<Partition>,
    /// As the file spells them, outer spaces and all.
    stored_names: Vec<String>,
}

impl ParquetPart {
    pub fn open(extract_name: &str, path_in_folder: &Path, bytes: PartBytes) -> Result<Self> {
        let name = path_in_folder.display().to_string();
        let place = full_name(extract_name, &name);
        let mut reader = bytes.reader().map_err(|cause| damaged(&place, cause))?;
        let schema = reader.schema().map_err(|cause| damaged(&place, cause))?;
        check_width(&place, schema.len())?;
        let metadata = reader.get_metadata().map_err(|cause| damaged(&place, cause))?;
        check_column_sizes(&place, metadata)?;
        let rows_in_groups = metadata.row_groups.iter().map(|group| group.num_rows()).fold(0, usize::saturating_add);
        if rows_in_groups != metadata.num_rows {
            return Err(damaged(&place, "its row counts disagree"));
        }
        Ok(Self {
            name,
            rows: metadata.num_rows,
            bytes,
            partitions: Partition::all_above(path_in_folder),
            stored_names: schema.iter_names().filter(|name| is_named(name)).map(ToString::to_string).collect(),
        })
    }

    pub fn place(&self, extract_name: &str, row: usize) -> String {
        format!("{}, row {}", full_name(extract_name, &self.name), row + 1)
    }

    /// Those in the file, and then those that only its folders give.
    pub fn column_names(&self) -> Vec<String> {
        let partition_names = self.partitions.iter().map(|partition| &partition.column);
        let only_in_folders = partition_names.filter(|name| self.stored_name(name).is_none());
        self.stored_names.iter().chain(only_in_folders).map(|name| name.trim().to_owned()).collect()
    }

    /// The first `rows` of some columns.
    pub fn columns(&self, names: &[&str], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let mut reader = self.bytes.reader()?;
        let schema = reader.schema()?;
        let is_flat = |stored: &str| schema.get(stored).is_some_and(|field| !is_nested(field.dtype()));
        let stored_names = names.iter().filter_map(|name| self.stored_name(name));
        let mut wanted: Vec<String> = stored_names.filter(|stored| is_flat(stored)).map(str::to_owned).collect();
        wanted.sort_by_key(|stored| schema.index_of(stored));
        wanted.dedup();
        let frame = if wanted.is_empty() {
            DataFrame::empty()
        } else {
            reader.with_columns(Some(wanted)).with_slice(Some((0, rows))).finish()?
        };
        let column = |name: &&str| match self.stored_name(name) {
            Some(stored) if is_flat(stored) => {
                ExtractColumn::new(frame.column(stored)?.as_materialized_series().clone())
            }
            Some(_) => Ok(ExtractColumn::unusable(rows, Obstacle::of_type(NESTED))),
            None => Ok(self.partition_column(name, rows)),
        };
        names.iter().map(column).collect()
    }

    fn stored_name(&self, name: &str) -> Option<&str> {
        self.stored_names.iter().map(String::as_str).find(|stored| stored.trim() == name)
    }

    fn partition_column(&self, name: &str, rows: usize) -> ExtractColumn {
        let partition = self.partitions.iter().find(|partition| partition.column == name);
        ExtractColumn::Text(match partition.and_then(|partition| partition.value.as_deref()) {
            Some(value) => StringChunked::full("".into(), value, rows),
            None => StringChunked::full_null("".into(), rows),
        })
    }
}

fn full_name(extract_name: &str, part_name: &str) -> String {
    if part_name.is_empty() { extract_name.to_owned() } else { format!("{extract_name}/{part_name}") }
}

fn check_column_sizes(place: &str, metadata: &FileMetadata) -> Result<()> {
    let mut sizes = vec![0_i64; metadata.schema().columns().len()];
    for group in &metadata.row_groups {
        for (size, chunk) in sizes.iter_mut().zip(group.parquet_columns()) {
            *size = size.saturating_add(chunk.uncompressed_size());
        }
    }
    if sizes.iter().any(|&size| size > MAX_COLUMN_BYTES) {
        return Err(Failure::data(format!("{place} has a column that unpacks to more than the limit of 8 GiB"))
            .remedy("Export the table without it"));
    }
    Ok(())
}

/// pandas stores an index without a name as `__index_level_0__`.
fn is_named(column: &str) -> bool {
    !column.trim().is_empty() && !column.starts_with("__index_level_")
}

/// Arrow counts a dictionary as nested, but it is only a compact way to store single values.
fn is_nested(kind: &ArrowDataType) -> bool {
    kind.is_nested() && !matches!(kind, ArrowDataType::Dictionary(..))
}
