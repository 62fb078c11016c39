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
use crate::fit::run::Run;
use crate::fit::source::Files;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::progress::Progress;
use crate::report::views::pack::{Pack, PackOptions};
use crate::report::views::prices;
use crate::report::views::simulated;
use crate::report::views::summary;
use crate::report::writers::export::{self, FileFormat};
use crate::report::writers::json;
use crate::spec::options::{Holdout, Spec};
use crate::store::analysis_file;
use crate::store::atomic;
use crate::store::saved_model::SavedModel;
use crate::text::{counted, harmless};
use crate::tui;

pub fn run(arguments: Arguments) -> Result<ExitCode> {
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
            let (mut whole, mut page) = (Arguments::command(), Vec::new());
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
    Ok(Some(Spec { options: spec.options.overridden_by(&flags)?, ..spec }))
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

/// A model named for a closer look must be among those fitted.
fn reviewed(
    mut spec: Spec,
    review: &ReviewArguments,
    progress: &Progress,
) -> Result<(Arc<Run>, Option<Vec<BacktestPeriod>>)> {
    if !spec.options.models.is_empty() {
        spec.options.models.extend(review.model.into_iter().chain(review.against));
    }
    let run = Run::complete(&spec, &Files::default(), progress, &|_| ())?;
    let folds = review.backtest.then(|| backtest(&run, progress)).transpose()?;
    Ok((Arc::new(run), folds))
}

fn fit(arguments: FitArguments) -> Result<()> {
    let spec = spec(arguments.analysis)?;
    arguments.save.iter().try_for_each(|path| atomic::check(path, &spec.inputs()))?;
    let (run, text, timings) = with_progress(|progress| {
        let (run, folds) = reviewed(spec, &arguments.review, progress)?;
        let focus = arguments.review.focus().within(&run);
        progress.enter("laying out results", 0.95)?;
        let text = match arguments.format {
            OutputFormat::Json => json::text(&json::fit(&run, focus, folds.as_deref())),
            OutputFormat::Text => summary::text(&run, focus, folds.as_deref(), arguments.detail, progress)?,
        };
        arguments.save.iter().try_for_each(|path| SavedModel::of(&run)?.save(path))?;
        Ok::<_, Failure>((run, text, progress.timings()))
    })?;
    tell_notices(&run.notices);
    arguments.save.iter().for_each(|path| tell_written("the models", path));
    for (stage, took) in timings.iter().filter(|_| arguments.timings) {
        tell(&format!("timing: {:.3} {}", took.as_secs_f64(), harmless(stage)));
    }
    print(text)
}

fn price(arguments: PriceArguments) -> Result<()> {
    let mut spec = spec(arguments.analysis)?;
    let output = arguments.output.filter(|path| path != Path::new("-"));
    if let Some(path) = &output {
        FileFormat::of(path, FileFormat::FOR_TABLES)?;
        atomic::check(path, &[spec.inputs(), Vec::from_iter(arguments.load.clone())].concat())?;
    }
    let only = if let [only] = spec.options.models[..] { Some(only) } else { None };
    let model = arguments.model.or(only).unwrap_or(Model::Dynamic);
    let options = PriceOptions { model, balance: arguments.balance, quantiles: arguments.quantiles };
    options.check()?;
    let prices = with_progress(|progress| {
        let run = match &arguments.load {
            Some(path) => SavedModel::load(path)?.rate(spec.origin, &spec.options, &Files::default(), progress)?,
            None => {
                spec.options.holdout.get_or_insert(Holdout::None);
                spec.options.models = vec![model];
                Run::read_and_fit(&spec, &Files::default(), progress, &|_| ())?
            }
        };
        let prices = Arc::new(Prices::new(Arc::new(run), &options, progress)?);
        output
            .iter()
            .try_for_each(|path| export::write_table(path, "Prices", &prices::table(prices.clone()), progress))?;
        Ok::<_, Failure>(prices)
    })?;
    tell_notices(prices.run.notices.iter().chain(&prices.notices));
    match output {
        Some(path) => tell_written(
            &format!(
                "{model} premiums for {} in {}",
                counted(prices.quotes.len(), "policy"),
                prices.run.target_label()
            ),
            &path,
        ),
        None => export::write_csv(&prices::table(prices), Output::new(), &Progress::default())?,
    }
    Ok(())
}

fn report(arguments: ReportArguments) -> Result<()> {
    let (spec, path) = (spec(arguments.analysis)?, &arguments.output);
    FileFormat::of(path, FileFormat::FOR_REPORTS)?;
    atomic::check(path, &spec.inputs())?;
    let run = with_progress(|progress| {
        let (run, folds) = reviewed(spec, &arguments.review, progress)?;
        let options = PackOptions {
            focus: arguments.review.focus(),
            by: arguments.by,
            backtest: folds.map(Arc::new),
            output: path.display().to_string(),
        };
        export::write_report(path, &Pack::new(&run, &options, progress)?, progress).map(|()| run)
    })?;
    tell_notices(&run.notices);
    tell_written("the report", path);
    Ok(())
}

fn simulate(arguments: &SimulateArguments) -> Result<()> {
    let (simulation, path) = (arguments.simulation(), &arguments.output);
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
