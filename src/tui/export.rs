//! Taking results out of the workbench. Nothing is replaced without asking.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::app::{App, TerminalRequest};
use super::dialog::{Dialog, choice};
use super::screens::ScreenName;
use super::worker::{Job, Lane};
use crate::error::{Failure, Result, bail};
use crate::pricing::prices::{PriceOptions, Prices};
use crate::report::table::Table;
use crate::report::views::pack::{Pack, PackOptions};
use crate::report::views::prices;
use crate::report::writers::export::{self, FileFormat};
use crate::spec::Spec;
use crate::store::analysis_file::{self, is_analysis_file};
use crate::store::atomic;
use crate::store::saved_model::SavedModel;
use crate::text::counted;

/// Terminals drop a longer clipboard message without a word.
const MOST_COPIED: usize = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Export {
    Table,
    Prices,
    Model,
    Report,
}

impl Export {
    fn formats(self) -> &'static [FileFormat] {
        match self {
            Self::Table | Self::Prices => FileFormat::FOR_TABLES,
            Self::Model => &[FileFormat::Json],
            Self::Report => FileFormat::FOR_REPORTS,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Table => "Table",
            Self::Prices => "Prices",
            Self::Model => "Model",
            Self::Report => "Report",
        }
    }
}

/// A path as a user types it: perhaps in quotes, perhaps from `~`.
pub fn typed_path(text: &str) -> PathBuf {
    let path = Path::new(text.trim_matches(['"', '\'']));
    match (path.strip_prefix("~"), directories::BaseDirs::new()) {
        (Ok(rest), Some(folders)) => folders.home_dir().join(rest),
        _ => path.to_owned(),
    }
}

/// The start of a suggested file name.
fn stem(spec: &Spec) -> String {
    let name = spec.origin.path().map(|_| spec.origin.name()).unwrap_or_else(|| "credlens".to_owned());
    name.split('.').next().unwrap_or_default().to_owned()
}

impl App {
    fn table(&self) -> Result<Table> {
        let table = if self.screen == ScreenName::Policies {
            self.policies.table().cloned()
        } else {
            self.view().and_then(|view| view.figures().cloned())
        };
        table.filter(|_| !self.is_computing_view()).ok_or_else(|| Failure::usage("there is no table here yet"))
    }

    pub fn offer_exports(&mut self) {
        let Some(run) = &self.fit.run else { return };
        let details = [
            (Export::Table, "this one, as filtered and sorted".to_owned()),
            (Export::Prices, format!("{} premiums for {}", self.focus().model, run.book.target_label())),
            (Export::Model, "to price other files with credlens price --load".to_owned()),
            (Export::Report, "the review pack, as a page or a workbook".to_owned()),
        ];
        let stem = stem(&run.book.spec);
        let ask_name = |(export, detail): (Export, String)| {
            let endings: Vec<String> = export.formats().iter().map(|format| format!(".{}", format.ending())).collect();
            let name = format!("{stem}-{}{}", export.name().to_lowercase(), endings[0]);
            let hint = format!("The ending sets the format: {}.", endings.join(", "));
            choice(export.name(), detail, move |app| {
                app.ask(Dialog::prompt("Export to", hint, name, move |app, name| app.export(export, typed_path(name))))
            })
        };
        let mut choices: Vec<_> = details.into_iter().map(ask_name).collect();
        choices
            .push(choice("Analysis", "the setup, to open again or run from a script", |app| app.save_analysis(|_| ())));
        self.ask(Dialog::menu("Export", choices, None));
    }

    fn export(&mut self, export: Export, path: PathBuf) -> Result<()> {
        let (run, focus) = (self.complete_run()?, self.focus());
        FileFormat::of(&path, export.formats())?;
        atomic::check(&path, &run.book.spec.inputs())?;
        self.check_no_export()?;
        let table = (export == Export::Table).then(|| self.table()).transpose()?;
        let options = PackOptions {
            focus,
            by: Vec::new(),
            backtest: self.fit.backtest.clone(),
            output: path.display().to_string(),
        };
        let (target, done) = (path.clone(), format!("Wrote {}", path.display()));
        let work = move |job: &Job| {
            let progress = &*job.progress;
            progress.enter("exporting", 0.0)?;
            match (table, export) {
                (Some(table), _) => export::write_table(&path, export.name(), &table, progress),
                (_, Export::Model) => SavedModel::of(&run.book)?.save(&path),
                (_, Export::Report) => export::write_report(&path, &Pack::new(&run, &options, progress)?, progress),
                _ => export::write_table(
                    &path,
                    export.name(),
                    &prices::table(Arc::new(Prices::new(run.book.clone(), &PriceOptions::of(focus.model), progress)?)),
                    progress,
                ),
            }
        };
        self.unless_replacing(&target, |app| {
            app.worker.start(Lane::Export, work, |app, written| match written {
                Ok(()) => app.note(done),
                Err(error) => app.fail(&error),
            });
        });
        Ok(())
    }

    fn check_no_export(&self) -> Result<()> {
        if self.worker.is_running(Lane::Export) {
            bail!(Usage, "an export is still being written. Wait for it, or cancel it with Ctrl-C");
        }
        Ok(())
    }

    fn unless_replacing(&mut self, path: &Path, write: impl FnOnce(&mut Self) + 'static) {
        if !path.exists() {
            return write(self);
        }
        let choices = vec![choice("Keep it", "and write nothing", |_| ()), choice("Replace it", "", write)];
        self.ask(Dialog::question("Replace?", format!("{} already exists.", path.display()), choices));
    }

    pub fn copy_table(&mut self) -> Result<()> {
        self.check_no_export()?;
        let table = self.table()?;
        let (all, copied) = (table.len, table.len.min(MOST_COPIED));
        let work = move |job: &Job| export::tab_separated(&table.picked((0..copied).collect()), &job.progress);
        self.worker.start(Lane::Export, work, move |app, text| match text {
            Ok(text) => {
                app.request = Some(TerminalRequest::Copy(text));
                let rest = if copied < all { "; e exports them all" } else { "" };
                app.note(format!("Sent {} to the terminal's clipboard{rest}.", counted(copied, "row")));
            }
            Err(error) => app.fail(&error),
        });
        Ok(())
    }

    /// `then` runs once the file is written.
    pub fn save_analysis(&mut self, then: impl Fn(&mut Self) + Clone + 'static) {
        let Some(form) = &self.form else { return };
        let name =
            form.spec.file.as_ref().map_or(format!("{}.toml", stem(&form.spec)), |file| file.display().to_string());
        self.ask(Dialog::prompt(
            "Save the analysis as",
            "A .toml file, which every command takes in place of the data.",
            name,
            move |app, name| {
                let (path, then) = (typed_path(name), then.clone());
                if !is_analysis_file(&path) {
                    bail!(Usage, "an analysis file's name ends in .toml");
                }
                atomic::check(&path, &[])?;
                app.unless_replacing(&path.clone(), move |app| match app.write_analysis(path) {
                    Ok(()) => then(app),
                    Err(error) => app.fail(&error),
                });
                Ok(())
            },
        ));
    }

    fn write_analysis(&mut self, path: PathBuf) -> Result<()> {
        let Some(form) = &mut self.form else { return Ok(()) };
        analysis_file::save(&form.spec, &path)?;
        form.mark_saved(path.clone());
        self.home.remember(&path);
        self.note(format!("Saved {}", path.display()));
        Ok(())
    }
}
