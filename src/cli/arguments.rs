//! The one definition of the command line, which also gives the help, the man page and the completions.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::simulation::SimulateArguments;
use crate::credibility::Model;
use crate::credibility::premium::PremiumRule;
use crate::error::{Result, bail};
use crate::input::{DateOrder, DecimalMark, Origin};
use crate::keyword::Keyword;
use crate::panel::PeriodUnit;
use crate::panel::condition::Condition;
use crate::report::focus::Focus;
use crate::spec::options::{Dispersion, Holdout, Limit, Options};
use crate::tariff::term::{Term, parse_terms};

/// A parser that shows a keyword enum's words in help and completions.
pub fn words<T: Keyword + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::VARIANTS.iter().map(|word| word.name())).try_map(|word| T::named(&word))
}

pub fn model_names() -> impl TypedValueParser<Value = Model> {
    words::<Model>()
}

/// A terminal workbench for experience rating: GLMs and the dynamic collective risk model.
///
/// Without a command, credlens opens the workbench on FILE, or on its start screen. Try `credlens --demo`.
#[derive(Parser)]
#[command(name = "credlens", version, args_conflicts_with_subcommands = true, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the estimates and the validation table
    Fit(FitArguments),
    /// Write one premium for each policy
    Price(PriceArguments),
    /// Write a review pack, as a web page or a workbook
    Report(ReportArguments),
    /// Draw a motor portfolio from a model
    Simulate(SimulateArguments),
    /// Print shell completions
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man {
        /// The page of this command
        #[arg(value_parser = ["fit", "price", "report", "simulate"])]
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
    /// Save the fitted models, for `price --load`
    #[arg(long, value_name = "MODEL.json", value_hint = ValueHint::FilePath)]
    pub save: Option<PathBuf>,
    #[command(flatten)]
    pub review: ReviewArguments,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct ReviewArguments {
    /// The model to look at closely [default: dynamic]
    #[arg(long, value_name = "NAME", value_parser = model_names(), ignore_case = true, hide_possible_values = true)]
    pub model: Option<Model>,
    /// The model to set against it [default: static]
    #[arg(long, value_name = "NAME", value_parser = model_names(), ignore_case = true, hide_possible_values = true)]
    pub against: Option<Model>,
    /// Also hold out every period in turn
    #[arg(long)]
    pub backtest: bool,
}

impl ReviewArguments {
    pub fn focus(&self) -> Focus {
        let usual = Focus::default();
        Focus { model: self.model.unwrap_or(usual.model), other: self.against.unwrap_or(usual.other) }
    }
}

#[derive(Args)]
pub struct PriceArguments {
    /// The model to price with [default: dynamic]
    #[arg(long, value_name = "NAME", value_parser = model_names(), ignore_case = true)]
    pub model: Option<Model>,
    /// Price with a model saved by `fit --save`, without fitting
    #[arg(long, value_name = "MODEL.json", value_hint = ValueHint::FilePath, conflicts_with_all = ["factors", "base", "dispersion", "large_loss"])]
    pub load: Option<PathBuf>,
    /// Add a column for each of these forecast quantiles, such as 0.9,0.995
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub quantiles: Vec<f64>,
    /// Scale the premiums to the total that the naive tariff would charge
    #[arg(long)]
    pub balance: bool,
    /// A .csv, .parquet or .xlsx file [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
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
    #[command(flatten)]
    pub review: ReviewArguments,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Clone)]
struct Terms(Vec<Term>);

fn base_level(text: &str) -> Result<(String, String)> {
    match text.split_once('=') {
        Some((column, level)) => Ok((column.trim().to_owned(), level.trim().to_owned())),
        None => bail!(Usage, "write COLUMN=LEVEL, as in region=North"),
    }
}

#[derive(Args)]
pub struct AnalysisArguments {
    /// CSV, TSV, xlsx, Parquet or a folder of it, perhaps gzipped; - for standard input; or an analysis file (.toml)
    #[arg(value_hint = ValueHint::AnyPath)]
    file: Option<PathBuf>,
    /// Use the simulated portfolio built into credlens as FILE
    #[arg(long, conflicts_with = "file")]
    demo: bool,

    /// Policy ids
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    policy: Option<String>,
    /// Years, quarters, months or dates
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    period: Option<String>,
    /// Number of claims
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    count: Option<String>,
    /// Total amount of those claims; none to model counts alone
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    amount: Option<String>,
    /// Time on risk; none for 1 a row
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    exposure: Option<String>,

    /// Rating terms, such as age,region,log(value),cat(zone),band(age,25,50),region:age
    #[arg(long, value_name = "LIST", value_parser = |list: &str| parse_terms(list).map(Terms), help_heading = MODEL)]
    factors: Vec<Terms>,
    /// A factor's base level; repeatable [default: the one with most exposure]
    #[arg(long, value_name = "COLUMN=LEVEL", value_parser = base_level, help_heading = MODEL)]
    base: Vec<(String, String)>,
    /// The period to forecast: last, none or a period [default: last; for price, none]
    #[arg(long, value_name = "PERIOD", help_heading = MODEL)]
    holdout: Option<Holdout>,
    /// The models to fit [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = model_names(), ignore_case = true, help_heading = MODEL)]
    models: Vec<Model>,
    /// Estimate the claim size dispersion, or hold it at the GLM's [default: ml]
    #[arg(long, value_name = "HOW", value_parser = words::<Dispersion>(), ignore_case = true, help_heading = MODEL)]
    dispersion: Option<Dispersion>,
    /// Cap each claim at X for fitting, and load the excess back evenly
    #[arg(long, value_name = "X", help_heading = MODEL)]
    large_loss: Option<Limit>,

    /// The highest modifier, or none [default: 2.5]
    #[arg(long, value_name = "X", help_heading = PREMIUMS)]
    cap: Option<Limit>,
    /// The lowest modifier [default: none]
    #[arg(long, value_name = "X", help_heading = PREMIUMS)]
    floor: Option<Limit>,
    /// The posterior mean, or the prior times the two factors [default: exact]
    #[arg(long, value_name = "RULE", value_parser = words::<PremiumRule>(), ignore_case = true, help_heading = PREMIUMS)]
    premium: Option<PremiumRule>,
    /// The exposure of the next period [default: each policy's last]
    #[arg(long, value_name = "X", help_heading = PREMIUMS)]
    next_exposure: Option<Limit>,

    /// Keep the rows where COLUMN OP VALUE holds, with = != < <= > or >=; repeatable
    #[arg(long = "where", value_name = "EXPR", help_heading = READING)]
    conditions: Vec<Condition>,
    /// Go on without rows that break a rule, and list them
    #[arg(long, help_heading = READING)]
    skip_bad_rows: bool,
    /// A claim listing, one row a claim; --amount then names its column
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath, help_heading = READING)]
    claims: Option<PathBuf>,
    /// The listing's policy column, if it is named otherwise
    #[arg(long, value_name = "COLUMN", help_heading = READING)]
    claims_policy: Option<String>,
    /// The listing's period or date column, if it is named otherwise
    #[arg(long, value_name = "COLUMN", help_heading = READING)]
    claims_period: Option<String>,
    /// The listing's worksheet
    #[arg(long, value_name = "SHEET", help_heading = READING)]
    claims_sheet: Option<String>,
    /// The worksheet, by name or number [default: the first with a table]
    #[arg(long, help_heading = READING)]
    sheet: Option<String>,
    /// The decimal mark, where the file leaves it open: point or comma
    #[arg(long, value_name = "MARK", value_parser = decimal_mark, help_heading = READING)]
    decimal: Option<DecimalMark>,
    /// The period that a date stands for [default: year]
    #[arg(long, value_name = "UNIT", value_parser = words::<PeriodUnit>(), ignore_case = true, help_heading = READING)]
    period_unit: Option<PeriodUnit>,
    /// The order of a date's numbers, where the file leaves it open
    #[arg(long, value_name = "ORDER", value_parser = words::<DateOrder>(), ignore_case = true, help_heading = READING)]
    date_order: Option<DateOrder>,
}

const COLUMNS: &str = "Columns (guessed from their names unless given)";
const MODEL: &str = "Model";
const PREMIUMS: &str = "Premiums";
const READING: &str = "Reading the data";

fn decimal_mark(text: &str) -> Result<DecimalMark> {
    match text {
        "." | "dot" => Ok(DecimalMark::Point),
        "," => Ok(DecimalMark::Comma),
        word => word.parse(),
    }
}

impl AnalysisArguments {
    /// The data, if any was named, and the options given as flags.
    pub fn checked(self) -> Result<(Option<Origin>, Options)> {
        let Self {
            policy,
            period,
            count,
            amount,
            exposure,
            conditions,
            claims,
            claims_policy,
            claims_period,
            claims_sheet,
            sheet,
            ..
        } = self;
        let Self {
            decimal,
            period_unit,
            date_order,
            skip_bad_rows,
            next_exposure,
            cap,
            floor,
            premium,
            dispersion,
            large_loss,
            ..
        } = self;
        let options = Options {
            factors: (!self.factors.is_empty()).then(|| self.factors.into_iter().flat_map(|terms| terms.0).collect()),
            base: self.base.into_iter().collect(),
            holdout: self.holdout,
            models: self.models,
            policy,
            period,
            count,
            amount,
            exposure,
            conditions,
            claims,
            claims_policy,
            claims_period,
            claims_sheet,
            sheet,
            decimal,
            period_unit,
            date_order,
            skip_bad_rows,
            next_exposure,
            cap,
            floor,
            premium,
            dispersion,
            large_loss,
        };
        options.check()?;
        Ok((if self.demo { Some(Origin::Demo) } else { self.file.map(Origin::from_argument) }, options))
    }
}
