//! One Parquet file, whose footer is checked at once and whose columns are read when asked for.

use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use polars::io::mmap::MmapBytesReader;
use polars::io::parquet::metadata::FileMetadata;
use polars::prelude::{
    ArrowSchema, ChunkFull, ChunkFullNull, DataFrame, Float64Chunked, Int64Chunked, IntoSeries, ParquetReader,
    PolarsError, PolarsResult, SerReader, StringChunked, TimeUnit,
};

use super::decoding::Decoding;
use super::folder::{PartFile, Partition};
use super::piece::ColumnPiece;
use crate::error::{Failure, Result};
use crate::input::formats::cells::column::{ExtractColumn, Obstacle};
use crate::input::formats::cells::timestamps::{SpeltInstant, spelt_times};
use crate::input::formats::limits::{check_width, damaged};
use crate::panics;
use crate::text::normalised;

type PartReader = ParquetReader<Box<dyn MmapBytesReader>>;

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

    fn reader(&self) -> PolarsResult<PartReader> {
        Ok(ParquetReader::new(match self {
            // Columns of two versions of a file would not line up.
            Self::File { path, modified } if last_modified(path) != *modified => {
                return Err(PolarsError::NoData("it changed after it was opened".into()));
            }
            Self::File { path, .. } => Box::new(File::open(path)?),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        }))
    }

    /// It sees Parquet's own types, and not those that Arrow noted beside them.
    fn plain_reader(&self) -> PolarsResult<PartReader> {
        let mut reader = self.reader()?;
        let mut metadata = FileMetadata::clone(reader.get_metadata()?);
        metadata.key_value_metadata = None;
        reader.set_metadata(Arc::new(metadata));
        Ok(reader)
    }
}

/// polars panics on some of what it does not know.
fn without_panic<T>(work: impl FnOnce() -> PolarsResult<T>) -> PolarsResult<T> {
    panics::catch(work).unwrap_or_else(|message| Err(PolarsError::ComputeError(message.into())))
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
    stored: Vec<StoredColumn>,
    /// False where Arrow's note names a type that polars does not know.
    has_readable_arrow_schema: bool,
}

struct StoredColumn {
    /// It is as the file spells it, outer spaces and all.
    name: String,
    /// It is as the extract has it.
    heading: String,
    decoding: Decoding,
}

impl ParquetPart {
    pub fn open(extract_name: &str, file: PartFile, bytes: PartBytes) -> Result<Self> {
        let name = file.path.display().to_string();
        let place = full_name(extract_name, &name);
        let mut reader = bytes.reader().map_err(|cause| damaged(&place, cause))?;
        let arrow_schema = without_panic(|| reader.schema());
        let has_readable_arrow_schema = arrow_schema.is_ok();
        let schema =
            arrow_schema.or_else(|_| bytes.plain_reader()?.schema()).map_err(|cause| damaged(&place, cause))?;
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
            partitions: file.partitions,
            stored: stored_columns(&schema),
            has_readable_arrow_schema,
        })
    }

    /// Delta's names are blind to case, so a part may spell them otherwise than its table does.
    pub fn take_spellings(&mut self, table_names: &[String]) {
        let headings = self.stored.iter_mut().map(|column| &mut column.heading);
        for heading in headings.chain(self.partitions.iter_mut().map(|partition| &mut partition.column)) {
            if let Some(name) = table_names.iter().find(|name| normalised(name) == normalised(heading)) {
                heading.clone_from(name);
            }
        }
    }

    pub fn place(&self, extract_name: &str, row: usize) -> String {
        format!("{}, row {}", full_name(extract_name, &self.name), row + 1)
    }

    /// The file's own columns come first, and then those that only its folders give.
    pub fn column_names(&self) -> Vec<String> {
        let partition_names = self.partitions.iter().map(|partition| &partition.column);
        let only_in_folders = partition_names.filter(|name| self.stored_column(name).is_none());
        let stored_names = self.stored.iter().map(|column| &column.name);
        stored_names.chain(only_in_folders).map(|name| name.trim().to_owned()).collect()
    }

    pub fn stores_text(&self, name: &str) -> bool {
        self.stored_column(name).is_some_and(|column| matches!(column.decoding, Decoding::Text))
    }

    /// The first `rows` of some columns. One that cannot be decoded does not keep the others from being read.
    pub fn columns(&self, names: &[&str], rows: usize) -> PolarsResult<Vec<ColumnPiece>> {
        let is_wanted = |column: &&StoredColumn| {
            let is_ordinary = matches!(column.decoding, Decoding::Numbers | Decoding::Text);
            is_ordinary && names.contains(&column.heading.as_str())
        };
        let wanted: Vec<&StoredColumn> = self.stored.iter().filter(is_wanted).collect();
        let frame = decode(self.reader(false)?, &wanted, rows).unwrap_or_default();
        let piece = |name: &&str| match self.stored_column(name) {
            Some(column) => self.piece(column, &frame, rows),
            None => self.partition_column(name, rows),
        };
        names.iter().map(piece).collect()
    }

    fn reader(&self, needs_plain_schema: bool) -> PolarsResult<PartReader> {
        if needs_plain_schema || !self.has_readable_arrow_schema {
            self.bytes.plain_reader()
        } else {
            self.bytes.reader()
        }
    }

    /// A column that is not in `frame` is decoded alone.
    fn piece(&self, column: &StoredColumn, frame: &DataFrame, rows: usize) -> PolarsResult<ColumnPiece> {
        let unusable = |obstacle: Obstacle| Ok(ColumnPiece::Ready(ExtractColumn::unusable(rows, obstacle)));
        if let Decoding::Refused(obstacle) = &column.decoding {
            return unusable(obstacle.clone());
        }
        let cells = match frame.column(&column.name) {
            Ok(cells) => cells.clone(),
            Err(_) => match decode(self.reader(column.decoding.needs_plain_schema())?, &[column], rows) {
                Ok(alone) => alone.column(&column.name)?.clone(),
                Err(cause) => return unusable(self.undecodable(&cause)),
            },
        };
        let series = cells.take_materialized_series();
        match column.decoding {
            Decoding::PandasPeriod(frequency) => {
                Ok(ColumnPiece::Ready(ExtractColumn::Text(spelt_times(&series, |count| frequency.spell(count))?)))
            }
            _ => ColumnPiece::new(series),
        }
    }

    fn undecodable(&self, cause: &PolarsError) -> Obstacle {
        let cause = cause.to_string();
        let first_line = cause.lines().next().unwrap_or_default();
        let in_part = if self.name.is_empty() { String::new() } else { format!(" in {}", self.name) };
        Obstacle {
            cause: format!("it is damaged{in_part}, or stored in a way that cannot be read ({first_line})"),
            remedy: "Export it again, as plain numbers, text or dates",
        }
    }

    fn stored_column(&self, name: &str) -> Option<&StoredColumn> {
        self.stored.iter().find(|column| column.heading == name)
    }

    /// Empty, if the part has no such partition.
    fn partition_column(&self, name: &str, rows: usize) -> PolarsResult<ColumnPiece> {
        let partition = self.partitions.iter().find(|partition| partition.column.trim() == name);
        let Some(value) = partition.and_then(|partition| partition.value.as_deref()) else {
            return Ok(ColumnPiece::Ready(ExtractColumn::Text(StringChunked::full_null("".into(), rows))));
        };
        if let Some(SpeltInstant { second, is_marked_utc }) = SpeltInstant::of(value) {
            let stamps = Int64Chunked::full("".into(), 1_000 * second, rows);
            let series = stamps.into_datetime(TimeUnit::Milliseconds, None).into_series();
            return Ok(ColumnPiece::Timestamps { series, ticks_per_second: 1_000, is_marked_utc });
        }
        Ok(ColumnPiece::Ready(match value.parse::<f64>() {
            // A program wrote it, so its point is a decimal point.
            Ok(number) if value.contains('.') && number.to_string() == value => {
                ExtractColumn::Numeric(Float64Chunked::full("".into(), number, rows).into())
            }
            _ => ExtractColumn::Text(StringChunked::full("".into(), value, rows)),
        }))
    }
}

fn stored_columns(schema: &ArrowSchema) -> Vec<StoredColumn> {
    let named = schema.iter().filter(|(name, _)| is_named(name));
    named
        .map(|(name, field)| StoredColumn {
            name: name.to_string(),
            heading: name.trim().to_owned(),
            decoding: Decoding::of(field.dtype()),
        })
        .collect()
}

/// `columns` are in the order of the file.
fn decode(reader: PartReader, columns: &[&StoredColumn], rows: usize) -> PolarsResult<DataFrame> {
    if columns.is_empty() {
        return Ok(DataFrame::empty());
    }
    let names = columns.iter().map(|column| column.name.clone()).collect();
    without_panic(|| reader.with_columns(Some(names)).with_slice(Some((0, rows))).finish())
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
