//! The commands and their arguments, which also give the help, the man page and the completions.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::console::Verbosity;
use super::option_flags::{ANALYSIS_GROUP, OptionFlags};
use super::rejects::RejectsArgument;
use super::simulation::SimulateArguments;
use super::words::words;
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::input::Origin;
use crate::phrase::{option, phrase};
use crate::report::focus::Preference;
use crate::spec::{Options, Spec};
use crate::store::analysis_file;

/// As flags, these are refused beside a saved model. An analysis file serves the fit too, so its keys get a notice.
const FIXED_BY_A_SAVED_MODEL: [&str; 6] = ["factors", "base", "dispersion", "large-loss", "trend", "frequency-trend"];

/// A terminal workbench for experience rating: GLMs and the dynamic collective risk model.
///
/// Without a command, credlens opens the workbench on FILE, or on its start screen. Try `credlens --sample`.
#[derive(Parser)]
#[command(name = "credlens", version, args_conflicts_with_subcommands = true, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,
    /// Print every notice, with all its examples
    #[arg(short, long, global = true, display_order = 900)]
    verbose: bool,
    /// Print nothing on standard error but errors
    #[arg(short, long, global = true, conflicts_with = "verbose", display_order = 901)]
    quiet: bool,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

impl Arguments {
    pub fn verbosity(&self) -> Verbosity {
        match self {
            Self { quiet: true, .. } => Verbosity::Quiet,
            Self { verbose: true, .. } => Verbosity::Verbose,
            _ => Verbosity::Usual,
        }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the estimates and the validation table
    Fit(FitArguments),
    /// Renew the policies in force: their terms as a table, the underwriter's workbook or a report
    Renew(RenewArguments),
    /// Write next period's expected loss for each policy of the last
    Price(PriceArguments),
    /// Write the evidence and the renewal prices: a web page or a workbook
    Report(ReportArguments),
    /// Write the rate book for a rating engine: a folder of CSV files, a workbook with a calculator, or SQL
    Export(ExportArguments),
    /// Check a saved model on the periods that it has not seen: keep, relevel or refit it
    Monitor(MonitorArguments),
    /// Draw a motor book from a model
    Simulate(SimulateArguments),
    /// Print shell completions
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man {
        /// The page of this command
        #[arg(value_parser = ["fit", "renew", "price", "report", "export", "monitor", "simulate"])]
        command: Option<String>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OutputFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct FitArguments {
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: OutputFormat,
    /// Also print relativities, every model's differences, lift and the Lorenz curve (JSON always has them)
    #[arg(long)]
    pub detail: bool,
    /// Print the seconds that each stage took, on standard error
    #[arg(long)]
    pub timings: bool,
    /// Save the fitted models, for --load
    #[arg(long, value_name = "MODEL.json", value_hint = ValueHint::FilePath)]
    pub save: Option<PathBuf>,
    #[command(flatten)]
    pub rejects: RejectsArgument,
    #[command(flatten)]
    pub review: ReviewArguments,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct ReviewArguments {
    /// The model to compare with [default: dynamic]
    #[arg(long, value_name = "NAME", value_parser = words::<Model>(), ignore_case = true, hide_possible_values = true)]
    pub against: Option<Model>,
    /// Also hold out every period in turn
    #[arg(long)]
    pub backtest: bool,
}

impl ReviewArguments {
    pub fn preference(&self) -> Preference {
        Preference { model: None, other: self.against }
    }
}

#[derive(Args)]
pub struct PricingArguments {
    /// Add a column for each of these forecast quantiles, such as 0.9,0.995
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub quantiles: Vec<f64>,
    #[command(flatten)]
    pub rejects: RejectsArgument,
}

#[derive(Args)]
pub struct PriceArguments {
    #[command(flatten)]
    pub pricing: PricingArguments,
    /// A .csv, .parquet or .xlsx file [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct RenewArguments {
    #[command(flatten)]
    pub pricing: PricingArguments,
    /// A .csv, .parquet, .xlsx or .html file: a table, the underwriter's workbook or a report [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Also write a row for each unit in force, to a .csv, .parquet or .xlsx file
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub schedule: Option<PathBuf>,
    /// Write this policy's one-page worksheet instead, as .html or .xlsx
    #[arg(long, value_name = "ID", requires = "output")]
    pub policy_id: Option<String>,
    /// Make that worksheet one for a broker, without the expected loss or the margin
    #[arg(long, requires = "policy_id")]
    pub broker: bool,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct ReportArguments {
    /// An .html or .xlsx file
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
    /// Also show segments by this column; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub by: Vec<String>,
    /// Write the underwriter's workbook instead: a row for each policy, with its claims and its terms
    #[arg(long, conflicts_with = "backtest")]
    pub underwriter: bool,
    /// Write this policy's one-page worksheet instead
    #[arg(long, value_name = "ID", conflicts_with_all = ["underwriter", "backtest", "by"])]
    pub policy_id: Option<String>,
    /// Make that worksheet one for a broker, without the expected loss or the margin
    #[arg(long, requires = "policy_id")]
    pub broker: bool,
    #[command(flatten)]
    pub rejects: RejectsArgument,
    #[command(flatten)]
    pub review: ReviewArguments,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct ExportArguments {
    /// An .xlsx or .sql file, or a folder
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::AnyPath)]
    pub output: PathBuf,
    #[command(flatten)]
    pub rejects: RejectsArgument,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct MonitorArguments {
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: OutputFormat,
    /// Also write them as an .html page or an .xlsx workbook
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub rejects: RejectsArgument,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
#[group(id = ANALYSIS_GROUP)]
struct DataArguments {
    /// The policies, or an analysis file (.toml): CSV, TSV, a workbook, Parquet or a folder of it, perhaps gzipped; - for standard input
    #[arg(value_hint = ValueHint::AnyPath)]
    file: Option<PathBuf>,
    /// Use the built-in simulated live book as FILE: policies in force and open claims
    #[arg(long, conflicts_with_all = ["file", "demo"])]
    sample: bool,
    /// Use the simulated finished book built into credlens as FILE
    #[arg(long, conflicts_with = "file")]
    demo: bool,
}

#[derive(Args)]
pub struct AnalysisArguments {
    #[command(flatten)]
    data: DataArguments,
    #[command(flatten)]
    flags: OptionFlags,
}

impl AnalysisArguments {
    /// The analysis file's options, if FILE is one, overridden by the flags.
    pub fn optional_spec(self) -> Result<Option<Spec>> {
        let (origin, flags) = self.checked()?;
        let Some(origin) = origin else {
            return if flags.chosen().is_empty() { Ok(None) } else { Err(no_data()) };
        };
        let spec = analysis_file::open(origin)?;
        Ok(Some(Spec { options: spec.options.overridden_by(&flags), ..spec }))
    }

    /// The options that were given as flags.
    pub fn flags(&self) -> Options {
        self.flags.0.clone()
    }

    pub fn spec(self) -> Result<Spec> {
        self.optional_spec()?.ok_or_else(no_data)
    }

    /// The data, if any was named, and the options given as flags.
    fn checked(self) -> Result<(Option<Origin>, Options)> {
        let OptionFlags(options) = self.flags;
        options.check_bounds()?;
        let chosen = options.chosen();
        if let Some(&fixed) =
            FIXED_BY_A_SAVED_MODEL.iter().find(|&&key| options.load.is_some() && chosen.contains_key(key))
        {
            return Err(Failure::usage(phrase![option(fixed), " cannot be used with ", option("load")])
                .remedy("To change the model, refit it"));
        }
        let DataArguments { file, sample, demo } = self.data;
        let origin =
            sample.then_some(Origin::Sample).or(demo.then_some(Origin::Demo)).or(file.map(Origin::from_argument));
        Ok((origin, options))
    }
}

fn no_data() -> Failure {
    Failure::usage("name a data file or an analysis file, or use --demo")
}
