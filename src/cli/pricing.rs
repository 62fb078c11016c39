//! The two commands that write prices: `price` and `renew`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::analyses::{Analyses, ReadyToPrice, as_recommended};
use super::arguments::{PriceArguments, PricingArguments, RenewArguments};
use super::console::{Output, tell, tell_written, with_progress};
use super::notices::tell_notices;
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::evaluate::whole::WholeReview;
use crate::panel::notice::Notice;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::table::Table;
use crate::report::views::offers::schedule::{self, Reader};
use crate::report::views::offers::{prices, renewal};
use crate::report::views::pack::{self, PackOptions};
use crate::report::writers::export::{self, FileFormat};
use crate::spec::ModelChoice;
use crate::store::atomic;
use crate::text::{counted, harmless};

const FOR_RENEWALS: &[FileFormat] = &[FileFormat::Csv, FileFormat::Parquet, FileFormat::Xlsx, FileFormat::Html];

/// Gives the prices, with all that there is to say of them.
fn priced(
    analyses: &Analyses,
    arguments: &PricingArguments,
    progress: &Progress,
) -> Result<(Arc<Prices>, Vec<Notice>)> {
    let ReadyToPrice { book, model, notices } = analyses.ready(progress)?;
    let options =
        PriceOptions { model, quantiles: arguments.quantiles.clone(), renewal: RenewalRules::of(&book.spec.options) };
    options.check()?;
    let prices = Prices::new(book.clone(), &options, progress)?;
    let notices = [book.notices.clone(), prices.notices(), notices].concat();
    Ok((Arc::new(prices), notices))
}

fn check(
    analyses: &Analyses,
    arguments: &PricingArguments,
    outputs: &[Option<(&PathBuf, &[FileFormat])>],
) -> Result<()> {
    for &(path, formats) in outputs.iter().flatten() {
        FileFormat::of(path, formats)?;
        atomic::check(path, &analyses.priced.inputs())?;
    }
    arguments.rejects.check(
        &analyses.priced,
        &Vec::from_iter(outputs.iter().map(|output| output.map(|(path, _)| path.as_path()))),
    )?;
    let model = if let Some(ModelChoice::Named(model)) = analyses.choice() { model } else { Model::PAPERS };
    PriceOptions { quantiles: arguments.quantiles.clone(), ..PriceOptions::of(model) }.check()
}

pub fn reader(is_broker: bool) -> Reader {
    if is_broker { Reader::Broker } else { Reader::Underwriter }
}

fn named_file(output: Option<PathBuf>) -> Option<PathBuf> {
    output.filter(|path| path != Path::new("-"))
}

/// The table goes to standard output unless it was written to `output`.
fn deliver(prices: &Prices, table: &Table, output: Option<&Path>) -> Result<()> {
    let Some(path) = output else { return export::write_csv(table, Output::new(), &Progress::default()) };
    let policies = counted(table.len, "policy");
    let model = prices.options.model.label();
    tell_written(&format!("{model} premiums for {policies} in {}", prices.book.target_name()), path);
    Ok(())
}

fn write_prices(prices: &Arc<Prices>, output: Option<&Path>, progress: &Progress) -> Result<Table> {
    let table = prices::table(prices.clone())?;
    output.map(|path| export::write_table(path, "Prices", &table, progress)).transpose()?;
    Ok(table)
}

pub fn price(arguments: PriceArguments) -> Result<()> {
    let flags = arguments.analysis.flags();
    let judged = arguments.analysis.spec()?;
    let analyses = Analyses::of_prices(judged);
    let output = named_file(arguments.output);
    check(&analyses, &arguments.pricing, &[output.as_ref().map(|path| (path, FileFormat::FOR_TABLES))])?;
    let (prices, table, notices) = with_progress(|progress| {
        let (prices, notices) = priced(&analyses, &arguments.pricing, progress)?;
        let table = write_prices(&prices, output.as_deref(), progress)?;
        Ok::<_, Failure>((prices, table, notices))
    })?;
    tell_notices(&[notices, analyses.run(&prices.book, false).idle_notices(&flags)].concat());
    arguments.pricing.rejects.write(&prices.book)?;
    deliver(&prices, &table, output.as_deref())
}

pub fn renew(arguments: RenewArguments) -> Result<()> {
    let RenewArguments { pricing, output, schedule, policy_id, broker, analysis } = arguments;
    let mut flags = analysis.flags();
    // It names the schedule's units, if nothing else.
    flags.unit.take_if(|_| schedule.is_some());
    let analyses = Analyses::of_renewal(analysis.spec()?);
    let output = named_file(output);
    let formats = if policy_id.is_some() { FileFormat::FOR_REPORTS } else { FOR_RENEWALS };
    check(
        &analyses,
        &pricing,
        &[output.as_ref().map(|path| (path, formats)), schedule.as_ref().map(|path| (path, FileFormat::FOR_TABLES))],
    )?;
    if output.is_some() && output == schedule {
        bail!(Usage, "the schedule needs a file of its own");
    }
    let format = output.as_ref().map(|path| FileFormat::of(path, formats)).transpose()?;
    let document = output.as_deref().filter(|_| matches!(format, Some(FileFormat::Xlsx | FileFormat::Html)));
    if document.is_some() && !pricing.quantiles.is_empty() {
        bail!(Usage, "quantiles are columns of a table: write .csv or .parquet, or leave out --quantiles");
    }
    if document.is_none() && policy_id.is_some() {
        bail!(Usage, "a worksheet needs a file that ends in .html or .xlsx");
    }
    let (prices, notices, written) = with_progress(|progress| {
        let (prices, notices, written) = match document {
            None => {
                let (prices, notices) = priced(&analyses, &pricing, progress)?;
                let table = write_prices(&prices, output.as_deref(), progress)?;
                (prices, notices, Written::Table(table))
            }
            Some(path) => {
                let whole = analyses.whole(progress)?;
                let wanted = match &policy_id {
                    Some(id) => Wanted::Worksheet(id, reader(broker)),
                    None if format == Some(FileFormat::Xlsx) => Wanted::Workbook,
                    None => Wanted::Report,
                };
                let (prices, what) = write_document(&whole, wanted, path, progress)?;
                let notices =
                    [pack::all_notices([&whole.renewal; 2], &prices), as_recommended(&whole.renewal).notices].concat();
                (prices, notices, Written::Document(what, path))
            }
        };
        if let Some(path) = &schedule {
            export::write_table(
                path,
                "Schedule",
                &schedule::table(&prices, 0..prices.len(), Reader::Underwriter)?,
                progress,
            )?;
        }
        Ok::<_, Failure>((prices, notices, written))
    })?;
    tell_notices(&[notices, analyses.run(&prices.book, document.is_some()).idle_notices(&flags)].concat());
    pricing.rejects.write(&prices.book)?;
    tell(&harmless(&renewal::summary(&prices)));
    schedule.iter().for_each(|path| tell_written("the schedule", path));
    match written {
        Written::Table(table) => return deliver(&prices, &table, output.as_deref()),
        Written::Document(what, path) => tell_written(what, path),
    }
    Ok(())
}

enum Wanted<'a> {
    Workbook,
    Report,
    Worksheet(&'a str, Reader),
}

enum Written<'a> {
    Table(Table),
    Document(&'static str, &'a Path),
}

/// Gives the prices that it holds, and what to call it.
fn write_document(
    whole: &WholeReview,
    wanted: Wanted,
    path: &Path,
    progress: &Progress,
) -> Result<(Arc<Prices>, &'static str)> {
    let rules = RenewalRules::of(&whole.renewal.book.spec.options);
    let options = PackOptions { rules, output: path.display().to_string(), ..PackOptions::default() };
    let (what, document) = match wanted {
        Wanted::Workbook => ("the workbook", pack::workbook(whole, &options)?),
        Wanted::Report => ("the report", pack::review(&whole.evidence, whole, &options, progress)?),
        Wanted::Worksheet(id, reader) => ("the worksheet", pack::worksheet(whole, id, reader, &options)?),
    };
    export::write_report(path, &document, progress)?;
    Ok((options.prices(&whole.renewal)?, what))
}
