//! Taking results out of the workbench. Nothing is replaced without asking.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::clipboard::{Clipping, MOST_ROWS};
use super::kind::ExportKind;
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::evaluate::cautions;
use crate::evaluate::review::Review;
use crate::evaluate::whole::WholeReview;
use crate::panel::notice::NoticeLevel;
use crate::pricing::rate_book::book::RateBook;
use crate::progress::Progress;
use crate::report::table::Table;
use crate::report::views::book::rejects;
use crate::report::views::offers::prices;
use crate::report::views::offers::rate_book::RateTables;
use crate::report::views::offers::schedule::Reader;
use crate::report::views::pack::{self, PackOptions};
use crate::report::views::scope::warnings;
use crate::report::writers::export::{self, FileFormat};
use crate::report::writers::rate_book;
use crate::spec::Spec;
use crate::store::saved_model::SavedModel;
use crate::store::{analysis_file, atomic};
use crate::tui::action::{Action, Departure, TerminalRequest};
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::{Answer, Asker, Dialog};
use crate::tui::dialogs::questions::{Questions, choice};
use crate::tui::dialogs::typed_path::typed_path;
use crate::tui::jobs::worker::{Job, JobOutput, Lane, Task};
use crate::tui::places::{Chapter, ScreenName};
use crate::tui::wording::in_setup;

#[derive(Clone)]
enum ExportReply {
    Kind(ExportKind),
    LastFit(ExportKind),
    Setup,
    Analysis,
    /// Go on to price with this model, having been cautioned.
    PricesUnder {
        kind: ExportKind,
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
    questions: Questions<ExportReply>,
}

impl Exporter {
    pub fn new() -> Self {
        Self { questions: Questions::new(Asker::Exporter) }
    }

    /// The cursor starts on what the screen is about.
    pub fn offer(&mut self, policy_id: Option<String>, context: &Context) -> Vec<Action> {
        use ExportKind::*;
        let Some(review) = &context.results.review else { return Vec::new() };
        let of_policy = policy_id.into_iter().flat_map(|id| [Worksheet(id.clone()), Quotation(id)]);
        let kinds: Vec<ExportKind> = [Table].into_iter().chain(ExportKind::OF_THE_BOOK).chain(of_policy).collect();
        let first = kinds.iter().position(|kind| {
            matches!(
                (kind, context.screen),
                (Workbook, ScreenName::Overview | ScreenName::Chapter(Chapter::Renewal))
                    | (Worksheet(_), ScreenName::Policy)
            )
        });
        let offer =
            |kind: ExportKind| choice(kind.clone(), kind.detail(review, context.focus.model), ExportReply::Kind(kind));
        let mut choices: Vec<_> = kinds.into_iter().map(offer).collect();
        choices.push(choice("Analysis", "the setup, to open again or run from a script", ExportReply::Analysis));
        vec![self.questions.menu("Export", choices, first)]
    }

    pub fn begin(&mut self, kind: ExportKind, context: &Context) -> Vec<Action> {
        if !context.is_out_of_date || kind == ExportKind::Table {
            return self.begin_with_last_fit(kind, context);
        }
        let choices = vec![
            choice("Go to Setup", "where Enter refits", ExportReply::Setup),
            choice("Export the last fit", "without those changes", ExportReply::LastFit(kind)),
        ];
        vec![self.questions.question("Not refitted", "Setup has changed since this fit.", choices)]
    }

    fn begin_with_last_fit(&mut self, kind: ExportKind, context: &Context) -> Vec<Action> {
        let Some(stem) = context.results.review.as_ref().map(|review| stem(&review.book.spec)) else {
            return Vec::new();
        };
        vec![match kind {
            ExportKind::Prices | ExportKind::Workbook | ExportKind::RateBook => {
                self.caution_or_ask_file_name(kind, stem, context)
            }
            _ => self.ask_file_name(kind, &stem),
        }]
    }

    pub fn ask_analysis_name(&mut self, spec: Option<&Spec>, then: Option<Departure>) -> Vec<Action> {
        let Some(spec) = spec else { return Vec::new() };
        let name = match &spec.file {
            Some(file) => file.display().to_string(),
            None => format!("{}.toml", stem(spec)),
        };
        let hint = "A .toml file, which every command takes in place of the data.";
        vec![self.questions.prompt("Save the analysis as", hint, &name, ExportReply::AnalysisName { then })]
    }

    /// `table` is the one on screen.
    pub fn answer(&mut self, answer: &Answer, table: Option<Table>, context: &Context) -> Result<Vec<Action>> {
        let action = match self.questions.meaning(answer) {
            Some(ExportReply::Kind(kind)) => return Ok(self.begin(kind, context)),
            Some(ExportReply::LastFit(kind)) => return Ok(self.begin_with_last_fit(kind, context)),
            Some(ExportReply::Setup) => Action::Show(ScreenName::Setup),
            Some(ExportReply::PricesUnder { kind, model, stem }) => {
                return Ok(vec![Action::ChooseModel(model), self.ask_file_name(kind, &stem)]);
            }
            Some(ExportReply::Analysis) => Action::SaveAnalysis { then: None },
            Some(ExportReply::FileName(kind)) => {
                let path = typed_path(&answer.text);
                let write = Action::Start(export_task(kind.clone(), path.clone(), table, context)?);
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
    fn caution_or_ask_file_name(&mut self, kind: ExportKind, stem: String, context: &Context) -> Action {
        let model = context.focus.model;
        let review = context.results.review.as_deref();
        let cautions = review.map(|review| cautions::against_pricing(review, model)).unwrap_or_default();
        let Some(review) = review.filter(|_| !cautions.is_empty()) else {
            return self.ask_file_name(kind, &stem);
        };
        let price_with = |model: Model, detail: &str| {
            choice(
                format!("Price with {}", model.in_a_sentence()),
                detail,
                ExportReply::PricesUnder { kind: kind.clone(), model, stem: stem.clone() },
            )
        };
        let is_at_hand = |other: &Model| *other != model && review.book.models().contains(other);
        let mut choices =
            Vec::from_iter(review.recommended().filter(is_at_hand).map(|other| price_with(other, "recommended")));
        choices.push(price_with(model, "all the same"));
        self.questions.question(&format!("Price with {}?", model.in_a_sentence()), &cautions.join("\n"), choices)
    }

    fn ask_file_name(&mut self, kind: ExportKind, stem: &str) -> Action {
        let endings: Vec<String> = kind.formats().iter().map(|format| format!(".{}", format.ending())).collect();
        let name = format!("{stem}-{}{}", kind.file_name(), endings[0]);
        let or_folder = if kind == ExportKind::RateBook { ", or none for a folder of CSV files" } else { "" };
        let hint = format!("The ending sets the format: {}{or_folder}.", endings.join(", "));
        self.questions.prompt("Export to", &hint, &name, ExportReply::FileName(kind))
    }

    fn unless_replacing(&mut self, path: &Path, write: Action, replace: ExportReply) -> Action {
        if !path.exists() {
            return write;
        }
        let choices =
            vec![choice("Keep it", "and write nothing", ExportReply::KeepFile), choice("Replace it", "", replace)];
        self.questions.question("Replace?", &format!("{} already exists.", path.display()), choices)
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
    if kind == ExportKind::RateBook {
        rate_book::check(&path, &review.book.spec.inputs())?;
    } else {
        FileFormat::of(&path, kind.formats())?;
        atomic::check(&path, &review.book.spec.inputs())?;
    }
    check_no_export(context)?;
    let pricing = context.price_options();
    Ok(match kind {
        ExportKind::Table => {
            let table = settled(table, context)?;
            writing(path, move |path, progress| {
                export::write_table(path, "Table", &table, progress).map(|()| Vec::new())
            })
        }
        ExportKind::Prices => writing(path, move |path, progress| {
            let prices = review.prices(&pricing)?;
            export::write_table(path, "Prices", &prices::table(prices.clone())?, progress)?;
            Ok(warnings(&prices))
        }),
        ExportKind::Rejects => writing(path, move |path, progress| {
            export::write_table(path, "Rejects", &rejects::table(&review.book.source)?, progress).map(|()| Vec::new())
        }),
        ExportKind::RateBook => {
            let counterpart = context.results.counterpart.clone();
            writing(path, move |path, progress| {
                let prices = WholeReview::around(&review, counterpart.as_ref(), progress)?.renewal.prices(&pricing)?;
                let tables = RateTables::of(RateBook::of(prices, progress)?);
                let on_tables = tables.book.notice().into_iter().chain(rate_book::write(path, &tables, progress)?);
                let on_losses = tables
                    .book
                    .prices
                    .notices_on_losses()
                    .into_iter()
                    .filter(|it| it.code.level() == NoticeLevel::Warning);
                Ok(on_tables.chain(on_losses).map(|notice| notice.message.worded(in_setup)).collect())
            })
        }
        ExportKind::Model => {
            writing(path, move |path, _| SavedModel::of(&review.book)?.save(path).map(|()| Vec::new()))
        }
        ExportKind::Report | ExportKind::Workbook | ExportKind::Worksheet(_) | ExportKind::Quotation(_) => {
            document_task(kind, path, review, context)
        }
    })
}

/// A document needs both the holdout and the renewal, and fits whichever is not at hand.
fn document_task(kind: ExportKind, path: PathBuf, review: Arc<Review>, context: &Context) -> Task {
    let counterpart = context.results.counterpart.clone();
    let estimated = context.results.evidence().unwrap_or(&review).clone();
    let options = PackOptions {
        preference: context.focus.into(),
        rules: context.rules.clone(),
        by: Vec::new(),
        backtest: context.results.backtest.clone(),
        output: path.display().to_string(),
    };
    writing(path, move |path, progress| {
        let whole = WholeReview::around(&review, counterpart.as_ref(), progress)?;
        let document = match kind {
            ExportKind::Workbook => pack::workbook(&whole, &options)?,
            ExportKind::Worksheet(id) => pack::worksheet(&whole, &id, Reader::Underwriter, &options)?,
            ExportKind::Quotation(id) => pack::worksheet(&whole, &id, Reader::Broker, &options)?,
            _ => pack::review(&estimated, &whole, &options, progress)?,
        };
        export::write_report(path, &document, progress)?;
        Ok(document.warnings)
    })
}

/// `write` gives the warnings on what it wrote.
fn writing(path: PathBuf, write: impl FnOnce(&Path, &Progress) -> Result<Vec<String>> + Send + 'static) -> Task {
    Task::new(Lane::Export, move |job| {
        job.progress.enter("exporting", 0.0)?;
        let warnings = write(&path, &job.progress)?;
        Ok(JobOutput::Written { path, warnings })
    })
}

/// Warnings get a dialog of their own, unless one is open.
pub fn announce(path: &Path, warnings: &[String], is_free: bool) -> Vec<Action> {
    let wrote = format!("Wrote {}", path.display());
    match warnings {
        [] => vec![Action::Note(wrote)],
        _ if is_free => {
            vec![Action::Ask(Dialog::text("Written, with warnings", &warnings.join("\n"))), Action::Note(wrote)]
        }
        [first, ..] => vec![Action::Note(format!("{wrote}. {first}"))],
    }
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
