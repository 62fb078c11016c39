//! What each command does.

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::sync::Arc;

use clap::CommandFactory;

use super::arguments::{
    AnalysisArguments, Arguments, Command, FitArguments, OutputFormat, ReportArguments, ReviewArguments,
};
use super::console::{print, tell_anyway, tell_written, with_progress};
use super::idle_flags::Run;
use super::launch;
use super::notices::tell_notices;
use super::pricing::{price, reader, renew};
use super::simulation::SimulateArguments;
use crate::error::{Failure, Result, bail};
use crate::evaluate::backtest::{BacktestPeriod, backtest};
use crate::evaluate::review::Review;
use crate::evaluate::whole::{WholeReview, for_renewal, judged_on_holdouts};
use crate::fit::files::Files;
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::views::book::simulated;
use crate::report::views::pack::{self, PackOptions};
use crate::report::views::summary::Summary;
use crate::report::writers::export::{self, FileFormat};
use crate::report::writers::json;
use crate::report::writers::summary;
use crate::spec::Spec;
use crate::store::saved_model::SavedModel;
use crate::store::{atomic, loading};
use crate::text::{counted, harmless};
use crate::tui;

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    // The workbench has its own use for signals.
    #[cfg(unix)]
    if arguments.command.is_some() {
        crate::store::interruption::allow_watching();
    }
    arguments.verbosity().adopt();
    match arguments.command {
        None => return workbench(arguments.analysis, arguments.ascii),
        Some(Command::Fit(arguments)) => fit(arguments)?,
        Some(Command::Renew(arguments)) => renew(arguments)?,
        Some(Command::Price(arguments)) => price(arguments)?,
        Some(Command::Report(arguments)) => report(arguments)?,
        Some(Command::Export(arguments)) => launch::export(arguments)?,
        Some(Command::Monitor(arguments)) => launch::monitor(arguments)?,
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

fn workbench(arguments: AnalysisArguments, ascii: bool) -> Result<ExitCode> {
    let spec = arguments.optional_spec()?;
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
        let review = loading::review(&spec, &Files::default(), progress, &|_| ())?;
        let backtest = arguments.backtest.then(|| backtest(&review, progress)).transpose()?;
        Ok(Self { review, backtest })
    }
}

fn fit(arguments: FitArguments) -> Result<()> {
    let flags = arguments.analysis.flags();
    let spec = arguments.analysis.spec()?;
    arguments.rejects.check(&spec, &[arguments.save.as_deref()])?;
    if let Some(path) = &arguments.save {
        atomic::check(path, &spec.inputs())?;
    }
    let mut timings = Vec::new();
    let (review, text) = with_progress(|progress| {
        let Reviewed { review, backtest } = Reviewed::of(spec, &arguments.review, progress)?;
        let review = judged_on_holdouts(review, progress)?;
        let review = if arguments.detail { review.with_perils(progress)? } else { review };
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
    let book = &*review.book;
    let run = Run {
        book,
        writes_prices: false,
        prices_next_period: !book.has_actuals(),
        compares_models: true,
        uses_holdout: true,
    };
    tell_notices(review.notices.iter().chain(&run.idle_notices(&flags)));
    arguments.rejects.write(book)?;
    if let Some(path) = &arguments.save {
        tell_written("the models", path);
    }
    for (stage, took) in timings {
        tell_anyway(&format!("timing: {:.3} {}", took.as_secs_f64(), harmless(&stage)));
    }
    print(text)
}

fn report(arguments: ReportArguments) -> Result<()> {
    let flags = arguments.analysis.flags();
    let spec = arguments.analysis.spec()?;
    let path = &arguments.output;
    arguments.rejects.check(&spec, &[Some(path)])?;
    FileFormat::of(path, if arguments.underwriter { &[FileFormat::Xlsx] } else { FileFormat::FOR_REPORTS })?;
    atomic::check(path, &spec.inputs())?;
    // A saved model has no holdout of its own, so its report is of what it prices.
    let spec = if spec.options.load.is_some() && spec.options.holdout.is_none() { for_renewal(&spec) } else { spec };
    let (what, book, mut notices) = with_progress(|progress| {
        let Reviewed { review, backtest } = Reviewed::of(spec, &arguments.review, progress)?;
        let review = Arc::new(review);
        let rules = RenewalRules::of(&review.book.spec.options);
        let whole = WholeReview::around(&review, None, progress)?;
        let options = PackOptions {
            preference: arguments.review.preference(),
            rules,
            by: arguments.by,
            backtest: backtest.map(Arc::new),
            output: path.display().to_string(),
        };
        let (what, document) = match &arguments.policy_id {
            Some(id) => ("the worksheet", pack::worksheet(&whole, id, reader(arguments.broker), &options)?),
            None if arguments.underwriter => ("the workbook", pack::workbook(&whole, &options)?),
            None => ("the report", pack::review(&review, &whole, &options, progress)?),
        };
        export::write_report(path, &document, progress)?;
        Ok::<_, Failure>((
            what,
            review.book.clone(),
            pack::all_notices([&review, &whole.renewal], &*options.prices(&whole.renewal)?),
        ))
    })?;
    let run =
        Run { book: &book, writes_prices: true, prices_next_period: true, compares_models: true, uses_holdout: true };
    notices.extend(run.idle_notices(&flags));
    tell_notices(&notices);
    arguments.rejects.write(&book)?;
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
