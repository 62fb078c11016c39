//! `--rejects`, which every command that reads a book has.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::console::tell_written;
use crate::error::{Result, bail};
use crate::fit::book::FittedBook;
use crate::progress::Progress;
use crate::report::views::book::rejects;
use crate::report::writers::export::{self, FileFormat};
use crate::spec::Spec;
use crate::store::atomic;
use crate::text::counted;

#[derive(Args)]
pub struct RejectsArgument {
    /// Also write every row that was left out, with its reason, to a .csv, .parquet or .xlsx file
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    rejects: Option<PathBuf>,
}

impl RejectsArgument {
    /// Call it before any work is done. `others` are the further files that the command reads or writes.
    pub fn check(&self, spec: &Spec, others: &[Option<&Path>]) -> Result<()> {
        let Some(path) = &self.rejects else { return Ok(()) };
        FileFormat::of(path, FileFormat::FOR_TABLES)?;
        let whole = |path: &Path| std::path::absolute(path).ok();
        if others.iter().flatten().any(|other| whole(other) == whole(path)) {
            bail!(Usage, "the rejected rows need a file of their own");
        }
        atomic::check(path, &spec.inputs())
    }

    pub fn write(&self, book: &FittedBook) -> Result<()> {
        let Some(path) = &self.rejects else { return Ok(()) };
        let table = rejects::table(&book.source)?;
        export::write_table(path, "Rejects", &table, &Progress::default())?;
        tell_written(&counted(table.len, "rejected row"), path);
        Ok(())
    }
}
