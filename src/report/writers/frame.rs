//! Tables as CSV and Parquet, through polars.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

use polars::prelude::{
    BooleanChunked, Column as FrameColumn, CsvWriter, DataFrame, Float64Chunked, Int64Chunked, IntoColumn,
    ParquetCompression, ParquetWriter, SerWriter, StringChunked,
};

use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::report::table::{Cell, Format, Table};
use crate::text::harmless;

/// Rows that one thread makes at a time.
const CHUNK: usize = 1 << 10;
/// Rows made and written at a time; also the size of a Parquet row group.
const BATCH: usize = 1 << 18;

/// A spreadsheet runs text that begins like a formula, and `cat` hands control characters to a terminal.
fn inert(text: &str) -> Cow<'_, str> {
    let shown = harmless(text);
    if shown.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{shown}").into() } else { shown }
}

/// Parquet has types, and nothing runs its text.
fn exact(text: &str) -> Cow<'_, str> {
    Cow::Borrowed(text)
}

type Escape = fn(&str) -> Cow<str>;

fn typed_column<'a>(cells: impl Iterator<Item = &'a Cell>, format: Format, escape: Escape) -> FrameColumn {
    let text = |cell: &'a Cell| if let Cell::Text(text) = cell { Some(escape(text)) } else { None };
    let flag = |cell: &Cell| Some(*cell == Cell::Flag(true));
    let whole = |cell: &Cell| cell.number().map(|number| number as i64);
    match format {
        Format::Text | Format::Aside => cells.map(text).collect::<StringChunked>().into_column(),
        Format::Flag => cells.map(flag).collect::<BooleanChunked>().into_column(),
        Format::Whole | Format::Code => cells.map(whole).collect::<Int64Chunked>().into_column(),
        _ => cells.map(Cell::number).collect::<Float64Chunked>().into_column(),
    }
}

/// A user's column may be named like one of ours, and polars refuses twins.
fn distinct_names(table: &Table, escape: Escape) -> Vec<String> {
    let mut names = Vec::new();
    for column in &table.columns {
        let mut name = escape(&column.name()).into_owned();
        while names.contains(&name) {
            name.push('_');
        }
        names.push(name);
    }
    names
}

fn frame(table: &Table, rows: Range<usize>, escape: Escape) -> Result<DataFrame> {
    let rows: Vec<Vec<Cell>> = rows.map(|row| table.row(row)).collect();
    let mut columns = Vec::new();
    for (index, name) in distinct_names(table, escape).into_iter().enumerate() {
        let cells = rows.iter().map(|row| &row[index]);
        let mut column = typed_column(cells, table.columns[index].format, escape);
        column.rename(name.into());
        columns.push(column);
    }
    DataFrame::new(rows.len(), columns).map_err(Failure::output)
}

fn batch_from(start: usize, table: &Table, escape: Escape, progress: &Progress) -> Result<DataFrame> {
    let mut batch = frame(table, 0..0, escape)?;
    let shifted = |rows: Range<usize>| frame(table, start + rows.start..start + rows.end, escape);
    for part in progress.map_chunks(BATCH.min(table.len - start), CHUNK, shifted)? {
        batch.vstack_mut_owned(part?).map_err(Failure::output)?;
    }
    batch.rechunk_mut_par();
    Ok(batch)
}

/// Calls `write` with each batch of rows, and at least once. The next batch is made meanwhile.
fn in_batches(
    table: &Table,
    escape: Escape,
    progress: &Progress,
    mut write: impl FnMut(DataFrame) -> Result<()>,
) -> Result<()> {
    progress.enter("writing", 0.0)?;
    let mut batch = batch_from(0, table, escape, progress)?;
    for start in (BATCH..table.len).step_by(BATCH) {
        progress.enter("writing", start as f64 / table.len as f64)?;
        let mut next = Ok(DataFrame::empty());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = batch_from(start, table, escape, progress));
            write(batch)
        })?;
        batch = next?;
    }
    write(batch)
}

pub fn write_delimited(table: &Table, separator: u8, mut out: impl Write, progress: &Progress) -> Result<()> {
    let mut is_first = true;
    in_batches(&table.for_files(), inert, progress, |mut batch| {
        let mut writer = CsvWriter::new(&mut out).with_separator(separator).include_header(is_first);
        is_first = false;
        writer.finish(&mut batch).map_err(Failure::output)
    })
}

pub fn write_parquet(table: &Table, out: impl Write, progress: &Progress) -> Result<()> {
    let table = table.for_files();
    let no_rows = frame(&table, 0..0, exact)?;
    // Unrounded numbers hardly compress, so a table that is mostly those gets the quicker codec.
    let floats = no_rows.schema().iter_values().filter(|kind| kind.is_float()).count();
    let codec = if 2 * floats > no_rows.width() { ParquetCompression::Snappy } else { ParquetCompression::default() };
    let mut writer =
        ParquetWriter::new(out).with_compression(codec).batched(no_rows.schema()).map_err(Failure::output)?;
    in_batches(&table, exact, progress, |batch| writer.write_batch(&batch).map_err(Failure::output))?;
    writer.finish().map_err(Failure::output)?;
    Ok(())
}
