//! What each command does.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::CommandFactory;

use super::arguments::{
    AnalysisArguments, Arguments, Command, FitArguments, OutputFormat, PriceArguments, ReportArguments, ReviewArguments,
};
use super::console::{Output, print, tell, tell_notices, with_progress};
use super::simulation::SimulateArguments;
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::evaluate::backtest::{BacktestPeriod, backtest};
use crate::evaluate::cautions;
use crate::evaluate::review::Review;
use crate::evaluate::track_record::TrackRecord;
use crate::evaluate::whole::WholeReview;
use crate::fit::book::FittedBook;
use crate::fit::pipeline::Pipeline;
use crate::fit::source::Files;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::views::pack::{self, PackOptions};
use crate::report::views::prices;
use crate::report::views::simulated;
use crate::report::views::summary::Summary;
use crate::report::writers::export::{self, FileFormat};
use crate::report::writers::json;
use crate::report::writers::summary;
use crate::spec::{Holdout, Spec};
use crate::store::analysis_file;
use crate::store::atomic;
use crate::store::saved_model::SavedModel;
use crate::text::{counted, harmless};
use crate::tui;

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    // The workbench has its own use for signals.
    #[cfg(unix)]
    if arguments.command.is_some() {
        crate::store::interruption::allow_watching();
    }
    match arguments.command {
        None => return workbench(arguments.analysis, arguments.ascii),
        Some(Command::Fit(arguments)) => fit(arguments)?,
        Some(Command::Price(arguments)) => price(arguments)?,
        Some(Command::Report(arguments)) => report(arguments)?,
        Some(Command::Simulate(arguments)) => simulate(&arguments)?,
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "credlens", &mut script);
            print(script)?;
        }
        Some(Command::Man { command }) => {
            let mut whole = Arguments::command();
            let mut page = Vec::new();
            whole.build();
            let subject = command.and_then(|name| whole.find_subcommand(name).cloned()).unwrap_or(whole);
            clap_mangen::Man::new(subject).render(&mut page).map_err(Failure::output)?;
            print(page)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// The analysis file's options, if FILE is one, overridden by the flags.
fn optional_spec(arguments: AnalysisArguments) -> Result<Option<Spec>> {
    let (origin, flags) = arguments.checked()?;
    let Some(origin) = origin else {
        return if flags.chosen().is_empty() { Ok(None) } else { Err(no_data()) };
    };
    let spec = analysis_file::open(origin)?;
    Ok(Some(Spec { options: spec.options.overridden_by(&flags), ..spec }))
}

fn no_data() -> Failure {
    Failure::usage("name a data file or an analysis file, or use --demo")
}

fn spec(arguments: AnalysisArguments) -> Result<Spec> {
    optional_spec(arguments)?.ok_or_else(no_data)
}

fn workbench(arguments: AnalysisArguments, ascii: bool) -> Result<ExitCode> {
    let spec = optional_spec(arguments)?;
    if !io::stdout().is_terminal() {
        bail!(Usage, "the workbench needs a terminal. For results in a script or a pipe, use credlens fit");
    }
    tui::run(spec, ascii)
}

struct Reviewed {
    review: Review,
    backtest: Option<Vec<BacktestPeriod>>,
}

impl Reviewed {
    /// A model named for comparison must be among those fitted.
    fn of(mut spec: Spec, arguments: &ReviewArguments, progress: &Progress) -> Result<Self> {
        if !spec.options.models.is_empty() {
            spec.options.models.extend(arguments.against);
        }
        let review = Review::of(Pipeline::new(progress).run(&spec, &Files::default())?, progress)?;
        let backtest = arguments.backtest.then(|| backtest(&review, progress)).transpose()?;
        Ok(Self { review, backtest })
    }
}

fn fit(arguments: FitArguments) -> Result<()> {
    let spec = spec(arguments.analysis)?;
    if let Some(path) = &arguments.save {
        atomic::check(path, &spec.inputs())?;
    }
    let mut timings = Vec::new();
    let (review, text) = with_progress(|progress| {
        let Reviewed { review, backtest } = Reviewed::of(spec, &arguments.review, progress)?;
        let preference = arguments.review.preference();
        progress.enter("laying out results", 0.95)?;
        let text = match arguments.format {
            OutputFormat::Json => json::text(&json::fit(&review, preference, backtest.as_deref())),
            OutputFormat::Text => summary::text(&Summary::new(
                &review,
                preference.focus(&review),
                backtest.as_deref(),
                arguments.detail,
                progress,
            )?),
        };
        if let Some(path) = &arguments.save {
            SavedModel::of(&review.book)?.save(path)?;
        }
        if arguments.timings {
            timings = progress.timings();
        }
        Ok::<_, Failure>((review, text))
    })?;
    tell_notices(&review.notices);
    if let Some(path) = &arguments.save {
        tell_written("the models", path);
    }
    for (stage, took) in timings {
        tell(&format!("timing: {:.3} {}", took.as_secs_f64(), harmless(&stage)));
    }
    print(text)
}

/// A book with the one model that is to price it.
struct ReadyToPrice {
    book: FittedBook,
    model: Model,
}

impl ReadyToPrice {
    /// Unless one was `chosen`, the model is the paper's, or the favourite for a book that has no counts.
    fn new(spec: Spec, chosen: Option<Model>, saved: Option<&Path>, progress: &Progress) -> Result<Self> {
        let or_default = |has_counts: bool| chosen.unwrap_or(if has_counts { Model::PAPERS } else { Model::FAVOURITE });
        let pipeline = Pipeline { wants_errors: false, ..Pipeline::new(progress) };
        let files = Files::default();
        if let Some(path) = saved {
            let saved = SavedModel::load(path)?;
            let fit = saved.fit(&spec.options)?;
            let spec = saved.spec(spec.origin, &spec.options)?;
            let book = Pipeline { saved: Some(&fit), ..pipeline }.run(&spec, &files)?;
            return Ok(Self { model: or_default(book.has_counts()), book });
        }
        let mut spec = spec;
        spec.options.holdout.get_or_insert(Holdout::None);
        let source = pipeline.read(&spec, &files)?;
        let model = or_default(source.panel.outcomes.counts().is_some());
        spec.options.models = vec![model];
        Ok(Self { book: pipeline.run_on(&spec, source)?, model })
    }
}

fn price(arguments: PriceArguments) -> Result<()> {
    let spec = spec(arguments.analysis)?;
    let output = arguments.output.filter(|path| path != Path::new("-"));
    if let Some(path) = &output {
        FileFormat::of(path, FileFormat::FOR_TABLES)?;
        atomic::check(path, &[spec.inputs(), Vec::from_iter(arguments.load.clone())].concat())?;
    }
    let only_model = if let [model] = spec.options.models[..] { Some(model) } else { None };
    let chosen = spec.options.model.or(only_model);
    let mut options = PriceOptions {
        model: chosen.unwrap_or(Model::PAPERS),
        balance: arguments.balance,
        quantiles: arguments.quantiles,
        renewal: RenewalRules::of(&spec.options),
    };
    options.check()?;
    let mut notices = Vec::new();
    let (book, table) = with_progress(|progress| {
        let ReadyToPrice { book, model } = ReadyToPrice::new(spec, chosen, arguments.load.as_deref(), progress)?;
        options.model = model;
        let book = Arc::new(book);
        let prices = Prices::new(book.clone(), &options, progress)?;
        notices = [book.notices.clone(), prices.notices()].concat();
        if chosen.is_none() && model == Model::PAPERS {
            notices.push(cautions::default_model());
        }
        notices.extend(cautions::worse_than_tariff(&TrackRecord::new(&book, &[model], progress)?, model));
        let table = prices::table(Arc::new(prices))?;
        if let Some(path) = &output {
            export::write_table(path, "Prices", &table, progress)?;
        }
        Ok::<_, Failure>((book, table))
    })?;
    tell_notices(&notices);
    let Some(path) = output else { return export::write_csv(&table, Output::new(), &Progress::default()) };
    let policies = counted(table.len, "policy");
    tell_written(&format!("{} premiums for {policies} in {}", options.model, book.target_name()), &path);
    Ok(())
}

fn report(arguments: ReportArguments) -> Result<()> {
    let spec = spec(arguments.analysis)?;
    let path = &arguments.output;
    FileFormat::of(path, if arguments.underwriter { &[FileFormat::Xlsx] } else { FileFormat::FOR_REPORTS })?;
    atomic::check(path, &spec.inputs())?;
    let rules = RenewalRules::of(&spec.options);
    let (what, notices) = with_progress(|progress| {
        let Reviewed { review, backtest } = Reviewed::of(spec, &arguments.review, progress)?;
        let review = Arc::new(review);
        let whole = WholeReview::around(&review, None, progress)?;
        let options = PackOptions {
            preference: arguments.review.preference(),
            rules,
            by: arguments.by,
            backtest: backtest.map(Arc::new),
            output: path.display().to_string(),
        };
        let (what, document) = match &arguments.policy_id {
            Some(id) => ("the worksheet", pack::worksheet(&whole, id, &options)?),
            None if arguments.underwriter => ("the workbook", pack::workbook(&whole, &options)?),
            None => ("the report", pack::review(&review, &whole, &options, progress)?),
        };
        export::write_report(path, &document, progress)?;
        Ok::<_, Failure>((what, pack::all_notices([&review, &whole.renewal], &*options.prices(&whole.renewal)?)))
    })?;
    tell_notices(&notices);
    tell_written(what, path);
    Ok(())
}

fn simulate(arguments: &SimulateArguments) -> Result<()> {
    let simulation = arguments.simulation();
    let path = &arguments.output;
    FileFormat::of(path, FileFormat::FOR_TABLES)?;
    atomic::check(path, &[])?;
    let rows = with_progress(|progress| {
        let table = simulated::table(simulation.clone(), simulation.rows(progress)?);
        export::write_table(path, "Simulated", &table, progress).map(|()| table.len)
    })?;
    tell_written(&counted(rows, "simulated row"), path);
    Ok(())
}

fn tell_written(what: &str, path: &Path) {
    tell(&harmless(&format!("Wrote {what} to {}", path.display())));
}
