//! A rate book as a folder of CSV files, a workbook or SQL.

mod formulas;
mod sql;
mod workbook;

use std::fs;
use std::path::{Path, PathBuf};

use super::export::{self, FileFormat};
use crate::error::{Failure, Result};
use crate::panel::notice::{Code, Notice};
use crate::pricing::rate_book::risks::Calculator;
use crate::progress::Progress;
use crate::report::views::offers::rate_book::{RateTables, test_risks};
use crate::store::{atomic, destination};
use crate::text::listed;

pub const FORMATS: &[FileFormat] = &[FileFormat::Sql, FileFormat::Xlsx];

/// `None` is a folder: one that exists, or a name without an ending.
fn format_of(path: &Path) -> Result<Option<FileFormat>> {
    if path.is_dir() || (path.extension().is_none() && !path.exists() && !destination::is_stream(path)) {
        return Ok(None);
    }
    FileFormat::of(path, FORMATS).map(Some).map_err(|failure| failure.remedy("Name an .xlsx or .sql file, or a folder"))
}

/// Call it before any work is done.
pub fn check(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    format_of(path)?;
    // A folder's files are checked once their names are known.
    if path.is_dir() {
        atomic::check(&path.join("about.csv"), inputs)
    } else {
        atomic::check(&path.components().collect::<PathBuf>(), inputs)
    }
}

/// Gives a notice of anything else that a folder holds.
pub fn write(path: &Path, tables: &RateTables, progress: &Progress) -> Result<Option<Notice>> {
    progress.enter("writing", 0.9)?;
    match format_of(path)? {
        Some(FileFormat::Sql) => atomic::write(path, |out| sql::write(tables, out, progress))?,
        Some(_) => export::write_bytes(path, &workbook::bytes(tables, progress)?)?,
        None => return write_folder(path, tables, progress),
    }
    Ok(None)
}

/// Every file is made before the first is put in place.
fn write_folder(folder: &Path, tables: &RateTables, progress: &Progress) -> Result<Option<Notice>> {
    let own = [
        ("about", tables.about()),
        ("tables", tables.index()),
        ("test_risks", test_risks(&Calculator::of(&tables.book))),
    ];
    let named = tables.of_rates().chain(&tables.policies).map(|it| (it.name.as_str(), it.table.clone()));
    let mut files = Vec::new();
    for (name, table) in own.into_iter().chain(named) {
        let path = folder.join(format!("{name}.csv"));
        if folder.is_dir() {
            atomic::check(&path, &tables.book.prices.book.spec.inputs())?;
        }
        let mut bytes = Vec::new();
        export::write_csv(&table, &mut bytes, progress)?;
        files.push((path, bytes));
    }
    let earlier = earlier_tables(folder);
    fs::create_dir_all(folder)
        .map_err(|cause| Failure::output(format!("cannot make the folder {}: {cause}", folder.display())))?;
    files.iter().try_for_each(|(path, bytes)| export::write_bytes(path, bytes))?;
    let is_stale =
        |name: &&String| folder.join(name).exists() && files.iter().all(|(path, _)| *path != folder.join(name));
    let stale = listed(earlier.iter().filter(is_stale));
    let message =
        format!("Left from an earlier rate book, and no part of this one: {stale}. Delete them, or use a new folder.");
    Ok((!stale.is_empty()).then(|| Notice::new(Code::RateBook, message)))
}

/// The files that the folder's index lists.
fn earlier_tables(folder: &Path) -> Vec<String> {
    let index = fs::read_to_string(folder.join("tables.csv")).unwrap_or_default();
    index.lines().skip(1).filter_map(|line| line.split_once(',')).map(|(name, _)| format!("{name}.csv")).collect()
}
