//! Writing tables and reports to files, in the format that the name's ending asks for.

use std::io::Write;
use std::path::Path;

use strum::IntoStaticStr;

use super::{frame, html, xlsx};
use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::report::document::Document;
use crate::report::table::Table;
use crate::store::{atomic, destination};
use crate::text::listed;

#[derive(Debug, Clone, Copy, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum FileFormat {
    Csv,
    Parquet,
    Xlsx,
    Html,
    Json,
    Sql,
}

impl FileFormat {
    pub const FOR_TABLES: &[Self] = &[Self::Csv, Self::Parquet, Self::Xlsx];
    pub const FOR_REPORTS: &[Self] = &[Self::Html, Self::Xlsx];

    pub fn ending(self) -> &'static str {
        self.into()
    }

    /// A stream with no ending, such as `/dev/stdout`, gets the first of the formats allowed.
    pub fn of(path: &Path, allowed: &[Self]) -> Result<Self> {
        let ending = path.extension().unwrap_or_default();
        if let Some(&format) = allowed.iter().find(|format| ending.eq_ignore_ascii_case(format.ending())) {
            return Ok(format);
        }
        if ending.is_empty()
            && destination::is_stream(path)
            && let Some(&format) = allowed.first()
        {
            return Ok(format);
        }
        let endings = listed(allowed.iter().map(|format| format!(".{}", format.ending())));
        let cause = format!("cannot tell the format of {}", path.display());
        Err(Failure::usage(cause).remedy(format!("The endings it can have are {endings}")))
    }
}

pub(super) fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    atomic::write(path, |out| out.write_all(bytes).map_err(Failure::output))
}

/// `name` names the worksheet.
pub fn write_table(path: &Path, name: &str, table: &Table, progress: &Progress) -> Result<()> {
    match FileFormat::of(path, FileFormat::FOR_TABLES)? {
        FileFormat::Parquet => atomic::write(path, |out| frame::write_parquet(table, out, progress)),
        FileFormat::Xlsx => write_bytes(path, &xlsx::of_table(name, table, progress)?),
        _ => atomic::write(path, |out| write_csv(table, out, progress)),
    }
}

pub fn write_csv(table: &Table, out: impl Write, progress: &Progress) -> Result<()> {
    frame::write_delimited(table, b',', out, progress)
}

/// It is for pasting into a spreadsheet.
pub fn tab_separated(table: &Table, progress: &Progress) -> Result<String> {
    let mut bytes = Vec::new();
    frame::write_delimited(table, b'\t', &mut bytes, progress)?;
    String::from_utf8(bytes).map_err(Failure::output)
}

pub fn write_report(path: &Path, document: &Document, progress: &Progress) -> Result<()> {
    if FileFormat::of(path, FileFormat::FOR_REPORTS)? == FileFormat::Html {
        return atomic::write_text(path, &html::render(document)?);
    }
    write_bytes(path, &xlsx::of_document(document, progress)?)
}
