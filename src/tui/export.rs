//! Taking results out of the workbench. Nothing is replaced without asking.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use strum::{Display, VariantArray};

use super::action::{Action, Departure, TerminalRequest};
use super::clipboard::{Clipping, MOST_ROWS};
use super::context::Context;
use super::dialog::{Answer, Asker};
use super::questioner::{Questioner, choice};
use super::typed_path::typed_path;
use super::worker::{Job, JobOutput, Lane, Task};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::evaluate::cautions;
use crate::evaluate::review::Review;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::progress::Progress;
use crate::report::table::Table;
use crate::report::views::pack::{Pack, PackOptions};
use crate::report::views::prices;
use crate::report::writers::export::{self, FileFormat};
use crate::spec::Spec;
use crate::store::saved_model::SavedModel;
use crate::store::{analysis_file, atomic};

#[derive(Clone, Copy, PartialEq, Eq, Display, VariantArray)]
enum ExportKind {
    Table,
    Prices,
    Model,
    Report,
}

impl ExportKind {
    fn formats(self) -> &'static [FileFormat] {
        match self {
            Self::Table | Self::Prices => FileFormat::FOR_TABLES,
            Self::Model => &[FileFormat::Json],
            Self::Report => FileFormat::FOR_REPORTS,
        }
    }

    fn detail(self, review: &Review, context: &Context) -> String {
        match self {
            Self::Table => "this one, as filtered and sorted".to_owned(),
            Self::Prices => format!("{} premiums for {}", context.focus.model, review.book.target_label()),
            Self::Model => "to price other files with credlens price --load".to_owned(),
            Self::Report => "the review pack, as a page or a workbook".to_owned(),
        }
    }
}

#[derive(Clone)]
enum ExportReply {
    Kind {
        kind: ExportKind,
        stem: String,
    },
    Analysis,
    /// Go on to price with this model, having been cautioned.
    PricesUnder {
        model: Model,
        stem: String,
    },
    FileName(ExportKind),
    AnalysisName {
        then: Option<Departure>,
    },
    KeepFile,
    ReplaceFile {
        kind: ExportKind,
        path: PathBuf,
    },
    ReplaceAnalysis {
        path: PathBuf,
        then: Option<Departure>,
    },
}

pub struct Exporter {
    questioner: Questioner<ExportReply>,
}

impl Exporter {
    pub fn new() -> Self {
        Self { questioner: Questioner::new(Asker::Exporter) }
    }

    pub fn offer(&mut self, context: &Context) -> Vec<Action> {
        let Some(review) = &context.results.review else { return Vec::new() };
        let mut choices = Vec::new();
        for &kind in ExportKind::VARIANTS {
            choices.push(choice(
                kind,
                kind.detail(review, context),
                ExportReply::Kind { kind, stem: stem(&review.book.spec) },
            ));
        }
        choices.push(choice("Analysis", "the setup, to open again or run from a script", ExportReply::Analysis));
        vec![self.questioner.menu("Export", choices, None)]
    }

    pub fn ask_analysis_name(&mut self, spec: Option<&Spec>, then: Option<Departure>) -> Vec<Action> {
        let Some(spec) = spec else { return Vec::new() };
        let name = match &spec.file {
            Some(file) => file.display().to_string(),
            None => format!("{}.toml", stem(spec)),
        };
        let hint = "A .toml file, which every command takes in place of the data.";
        vec![self.questioner.prompt("Save the analysis as", hint, &name, ExportReply::AnalysisName { then })]
    }

    /// `table` is the one on screen.
    pub fn answer(&mut self, answer: &Answer, table: Option<Table>, context: &Context) -> Result<Vec<Action>> {
        let action = match self.questioner.meaning(answer) {
            Some(ExportReply::Kind { kind: ExportKind::Prices, stem }) => self.caution_or_ask_file_name(stem, context),
            Some(ExportReply::PricesUnder { model, stem }) => {
                return Ok(vec![Action::ChooseModel(model), self.ask_file_name(ExportKind::Prices, &stem)]);
            }
            Some(ExportReply::Kind { kind, stem }) => self.ask_file_name(kind, &stem),
            Some(ExportReply::Analysis) => Action::SaveAnalysis { then: None },
            Some(ExportReply::FileName(kind)) => {
                let path = typed_path(&answer.text);
                let write = Action::Start(export_task(kind, path.clone(), table, context)?);
                self.unless_replacing(&path, write, ExportReply::ReplaceFile { kind, path: path.clone() })
            }
            Some(ExportReply::AnalysisName { then }) => {
                let path = typed_path(&answer.text);
                analysis_file::check_name(&path)?;
                atomic::check(&path, &[])?;
                let write = Action::WriteAnalysis { path: path.clone(), then: then.clone() };
                self.unless_replacing(&path, write, ExportReply::ReplaceAnalysis { path: path.clone(), then })
            }
            Some(ExportReply::ReplaceFile { kind, path }) => Action::Start(export_task(kind, path, table, context)?),
            Some(ExportReply::ReplaceAnalysis { path, then }) => Action::WriteAnalysis { path, then },
            Some(ExportReply::KeepFile) | None => return Ok(Vec::new()),
        };
        Ok(vec![action])
    }

    /// Where there is a reason against the model in view, it is given, and the recommended model is offered instead.
    fn caution_or_ask_file_name(&mut self, stem: String, context: &Context) -> Action {
        let model = context.focus.model;
        let review = context.results.review.as_deref();
        let cautions = review.map(|review| cautions::against_pricing(review, model)).unwrap_or_default();
        let Some(review) = review.filter(|_| !cautions.is_empty()) else {
            return self.ask_file_name(ExportKind::Prices, &stem);
        };
        let price_with = |model: Model, detail: &str| {
            choice(format!("Price with {model}"), detail, ExportReply::PricesUnder { model, stem: stem.clone() })
        };
        let is_at_hand = |other: &Model| *other != model && review.book.plan.models.contains_key(other);
        let mut choices =
            Vec::from_iter(review.recommended().filter(is_at_hand).map(|other| price_with(other, "recommended")));
        choices.push(price_with(model, "all the same"));
        self.questioner.question(&format!("Price with {model}?"), &cautions.join("\n"), choices)
    }

    fn ask_file_name(&mut self, kind: ExportKind, stem: &str) -> Action {
        let endings: Vec<String> = kind.formats().iter().map(|format| format!(".{}", format.ending())).collect();
        let name = format!("{stem}-{}{}", kind.to_string().to_lowercase(), endings[0]);
        let hint = format!("The ending sets the format: {}.", endings.join(", "));
        self.questioner.prompt("Export to", &hint, &name, ExportReply::FileName(kind))
    }

    fn unless_replacing(&mut self, path: &Path, write: Action, replace: ExportReply) -> Action {
        if !path.exists() {
            return write;
        }
        let choices =
            vec![choice("Keep it", "and write nothing", ExportReply::KeepFile), choice("Replace it", "", replace)];
        self.questioner.question("Replace?", &format!("{} already exists.", path.display()), choices)
    }
}

/// The start of a suggested file name.
fn stem(spec: &Spec) -> String {
    if spec.origin.path().is_none() {
        return "credlens".to_owned();
    }
    spec.origin.name().split('.').next().unwrap_or_default().to_owned()
}

fn check_no_export(context: &Context) -> Result<()> {
    if context.is_running(Lane::Export) {
        return Err(Failure::usage("an export is still being written").remedy("Wait for it, or cancel it with Ctrl-C"));
    }
    Ok(())
}

/// While a view is being computed, the table on screen is still the one before.
fn settled(table: Option<Table>, context: &Context) -> Result<Table> {
    table.filter(|_| !context.is_computing_view()).ok_or_else(|| Failure::usage("there is no table here yet"))
}

fn export_task(kind: ExportKind, path: PathBuf, table: Option<Table>, context: &Context) -> Result<Task> {
    let review = context.results.complete()?;
    FileFormat::of(&path, kind.formats())?;
    atomic::check(&path, &review.book.spec.inputs())?;
    check_no_export(context)?;
    let focus = context.focus;
    Ok(match kind {
        ExportKind::Table => {
            let table = settled(table, context)?;
            writing(path, move |path, progress| export::write_table(path, "Table", &table, progress))
        }
        ExportKind::Prices => writing(path, move |path, progress| {
            let prices = Prices::new(review.book.clone(), &PriceOptions::of(focus.model), progress)?;
            export::write_table(path, "Prices", &prices::table(Arc::new(prices))?, progress)
        }),
        ExportKind::Model => writing(path, move |path, _| SavedModel::of(&review.book)?.save(path)),
        ExportKind::Report => {
            let backtest = context.results.backtest.clone();
            let options =
                PackOptions { preference: focus.into(), by: Vec::new(), backtest, output: path.display().to_string() };
            writing(path, move |path, progress| {
                export::write_report(path, &Pack::new(&review, &options, progress)?, progress)
            })
        }
    })
}

fn writing(path: PathBuf, write: impl FnOnce(&Path, &Progress) -> Result<()> + Send + 'static) -> Task {
    Task::new(Lane::Export, move |job| {
        job.progress.enter("exporting", 0.0)?;
        write(&path, &job.progress)?;
        Ok(JobOutput::Written(path))
    })
}

pub fn copy(table: Option<Table>, context: &Context) -> Result<Vec<Action>> {
    check_no_export(context)?;
    let table = settled(table, context)?;
    let rows = table.len.min(MOST_ROWS);
    let work = move |job: &Job| {
        let text = export::tab_separated(&table.picked((0..rows).collect()), &job.progress)?;
        Ok(JobOutput::Copied(Clipping::of(text, table.len)?))
    };
    Ok(vec![Action::Start(Task::new(Lane::Export, work))])
}

pub fn send_to_clipboard(clipping: Clipping) -> Vec<Action> {
    let note = clipping.note();
    vec![Action::Terminal(TerminalRequest::Copy(clipping.text)), Action::Note(note)]
}
