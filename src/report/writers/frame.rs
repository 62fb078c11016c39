//! Tables as CSV and Parquet, through polars.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

use polars::prelude::{
    BooleanChunked, CsvWriter, DataFrame, Float64Chunked, Int64Chunked, IntoColumn, ParquetWriter, SerWriter,
    StringChunked,
};

use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::report::table::{Cell, Column, Format, Table};
use crate::text::harmless;

const CHUNK: usize = 1 << 12;
/// Rows made and written at a time; also the size of a Parquet row group.
const BATCH: usize = 1 << 18;

/// A spreadsheet runs text that begins like a formula, and `cat` hands control characters to a terminal.
fn inert(text: &str) -> Cow<'_, str> {
    let shown = harmless(text);
    if shown.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{shown}").into() } else { shown }
}

type Escape = fn(&str) -> Cow<str>;

fn frame(table: &Table, rows: Range<usize>, escape: Escape) -> Result<DataFrame> {
    let rows: Vec<Vec<Cell>> = rows.map(|row| table.row(row)).collect();
    let mut names: Vec<String> = Vec::new();
    let column = |(index, column): (usize, &Column)| {
        let cells = rows.iter().map(|row| &row[index]);
        let mut values = match column.format {
            Format::Text => cells
                .map(|cell| if let Cell::Text(text) = cell { Some(escape(text)) } else { None })
                .collect::<StringChunked>()
                .into_column(),
            Format::Flag => cells.map(|cell| Some(*cell == Cell::Flag(true))).collect::<BooleanChunked>().into_column(),
            Format::Whole => cells.map(|cell| Some(cell.number()? as i64)).collect::<Int64Chunked>().into_column(),
            _ => cells.map(Cell::number).collect::<Float64Chunked>().into_column(),
        };
        // A user's column may be named like one of ours, and polars refuses twins.
        let mut name = escape(&column.name()).into_owned();
        while names.contains(&name) {
            name.push('_');
        }
        values.rename(name.as_str().into());
        names.push(name);
        values
    };
    DataFrame::new(rows.len(), table.columns.iter().enumerate().map(column).collect()).map_err(Failure::output)
}

/// Calls `write` with each batch of rows, and at least once.
fn in_batches(
    table: &Table,
    escape: Escape,
    progress: &Progress,
    mut write: impl FnMut(DataFrame) -> Result<()>,
) -> Result<()> {
    for start in (0..table.len.max(1)).step_by(BATCH) {
        progress.enter("writing", start as f64 / table.len.max(1) as f64)?;
        let mut batch = frame(table, 0..0, escape)?;
        let shifted = |rows: Range<usize>| frame(table, start + rows.start..start + rows.end, escape);
        for part in progress.map_chunks(BATCH.min(table.len - start), CHUNK, shifted)? {
            batch.vstack_mut_owned(part?).map_err(Failure::output)?;
        }
        batch.rechunk_mut_par();
        write(batch)?;
    }
    Ok(())
}

pub fn write_delimited(table: &Table, separator: u8, mut out: impl Write, progress: &Progress) -> Result<()> {
    let mut is_first = true;
    in_batches(&table.without_drawings(), inert, progress, |mut batch| {
        CsvWriter::new(&mut out)
            .with_separator(separator)
            .include_header(std::mem::take(&mut is_first))
            .finish(&mut batch)
            .map_err(Failure::output)
    })
}

/// Text is kept exactly: Parquet has types, and nothing runs it.
pub fn write_parquet(table: &Table, out: impl Write, progress: &Progress) -> Result<()> {
    let (table, exact): (_, Escape) = (table.without_drawings(), |text| Cow::Borrowed(text));
    let mut writer = ParquetWriter::new(out).batched(frame(&table, 0..0, exact)?.schema()).map_err(Failure::output)?;
    in_batches(&table, exact, progress, |batch| writer.write_batch(&batch).map_err(Failure::output))?;
    writer.finish().map(drop).map_err(Failure::output)
}
