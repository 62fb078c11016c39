//! Tables that keep a log of their live files. Their folders also hold deleted and outdated rows.

use std::path::Path;

use strum::Display;

use crate::error::{Failure, Result};

pub const DELTA_LOG: &str = "_delta_log";
pub const EXPORT_REMEDY: &str = "Export the table to plain Parquet or CSV with the program that wrote it";

#[derive(Clone, Copy, PartialEq, Eq, Display)]
pub enum TableFormat {
    #[strum(to_string = "a Delta table")]
    Delta,
    #[strum(to_string = "an Iceberg table")]
    Iceberg,
    #[strum(to_string = "a Hudi table")]
    Hudi,
}

impl TableFormat {
    pub fn of(folder: &Path) -> Option<Self> {
        if folder.join(DELTA_LOG).is_dir() {
            Some(Self::Delta)
        } else if folder.join(".hoodie").is_dir() {
            Some(Self::Hudi)
        } else if holds_iceberg_versions(&folder.join("metadata")) {
            Some(Self::Iceberg)
        } else {
            None
        }
    }

    /// `subject` ends in a verb, as "book is" does.
    pub fn refusal(self, subject: &str, table: &Path) -> Failure {
        let cause = format!("{subject} {self}, whose files may hold deleted or outdated rows");
        Failure::data(cause).remedy(match self {
            Self::Delta => format!("Name the table's own folder, {}", table.display()),
            Self::Iceberg | Self::Hudi => EXPORT_REMEDY.to_owned(),
        })
    }
}

/// They are named like `v3.metadata.json` or `00003-<uuid>.metadata.json`.
fn holds_iceberg_versions(folder: &Path) -> bool {
    let is_a_version = |name: &str| {
        let is_numbered = name.trim_start_matches('v').starts_with(|first: char| first.is_ascii_digit());
        is_numbered && name.contains(".metadata.json")
    };
    let Ok(entries) = folder.read_dir() else { return false };
    entries.flatten().any(|entry| is_a_version(&entry.file_name().to_string_lossy()))
}

/// Refuses a file or folder that is a piece of such a table.
pub fn check_is_outside_tables(path: &Path) -> Result<()> {
    let Ok(full_path) = dunce::canonicalize(path) else { return Ok(()) };
    for folder in full_path.ancestors().skip(1) {
        if let Some(format) = TableFormat::of(folder) {
            return Err(format.refusal(&format!("{} lies inside", path.display()), folder));
        }
    }
    Ok(())
}
