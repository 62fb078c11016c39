//! The two commands that write prices: `price` and `renew`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arguments::{PriceArguments, PricingArguments, RenewArguments};
use super::console::{Output, tell, tell_loudest_first, tell_written, with_progress};
use super::idle_flags::Run;
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::evaluate::cautions;
use crate::evaluate::review::Review;
use crate::evaluate::track_record::TrackRecord;
use crate::evaluate::whole::{WholeReview, evidence_on, for_renewal};
use crate::fit::book::FittedBook;
use crate::fit::files::Files;
use crate::fit::pipeline::Pipeline;
use crate::panel::notice::{Code, Notice};
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::table::Table;
use crate::report::views::pack::{self, PackOptions};
use crate::report::views::schedule::{self, Reader};
use crate::report::views::{prices, renewal};
use crate::report::writers::export::{self, FileFormat};
use crate::spec::{Holdout, ModelChoice, Spec};
use crate::store::atomic;
use crate::store::saved_model::SavedModel;
use crate::text::{counted, harmless};

const FOR_RENEWALS: &[FileFormat] = &[FileFormat::Csv, FileFormat::Parquet, FileFormat::Xlsx, FileFormat::Html];

/// A book with the one model that is to price it.
struct ReadyToPrice {
    book: Arc<FittedBook>,
    model: Model,
    /// What there is to say of that choice.
    notices: Vec<Notice>,
}

/// `judged` has the holdout that a recommendation is to rest on, and `priced` the period to price.
struct Analyses {
    judged: Spec,
    priced: Spec,
}

impl Analyses {
    fn choice(&self) -> Option<ModelChoice> {
        let options = &self.priced.options;
        let only_model = if let [model] = options.models[..] { Some(ModelChoice::Named(model)) } else { None };
        options.named_model().map(ModelChoice::Named).or(only_model).or(options.model)
    }

    fn loaded(&self, path: &Path, progress: &Progress) -> Result<FittedBook> {
        let saved = SavedModel::load(path)?;
        let fit = saved.fit(&self.priced.options)?;
        let spec = saved.spec(self.priced.origin.clone(), &self.priced.options)?;
        let overruled = saved.overruled(&self.priced.options)?;
        let pipeline = Pipeline { saved: Some(&fit), wants_errors: false, ..Pipeline::new(progress) };
        let mut book = pipeline.run(&spec, &Files::default()).map_err(|mut failure| {
            failure.details.extend(overruled.iter().map(|notice| notice.message.clone()));
            failure
        })?;
        book.notices.extend(overruled);
        Ok(book)
    }

    /// Unless one was chosen, the model is the paper's: the favourite for a book that has no counts, and the tariff
    /// for one that has no periods.
    fn ready(&self, saved: Option<&Path>, progress: &Progress) -> Result<ReadyToPrice> {
        let choice = self.choice();
        let named = |has_counts: bool| match choice {
            Some(ModelChoice::Named(model)) => model,
            _ if has_counts => Model::PAPERS,
            _ => Model::FAVOURITE,
        };
        let is_recommended = choice == Some(ModelChoice::Recommended);
        let pipeline = Pipeline { wants_errors: false, ..Pipeline::new(progress) };
        let (book, model) = match saved {
            Some(path) if is_recommended => {
                return Ok(as_recommended(&Review::of(self.loaded(path, progress)?, progress)?));
            }
            Some(path) => {
                let book = self.loaded(path, progress)?;
                // A model that was fitted on one period has only its tariff.
                let is_tariff_alone = choice.is_none() && book.models() == [Model::TARIFF];
                let model = if is_tariff_alone { Model::TARIFF } else { named(book.has_counts()) };
                (book, model)
            }
            None => {
                let source = pipeline.read(&self.priced, &Files::default())?;
                let evidence =
                    is_recommended.then(|| evidence_on(&self.judged, source.clone(), progress)).transpose()?;
                let under = |model: Model| {
                    let mut spec = self.priced.clone();
                    spec.options.models = vec![model];
                    pipeline.run_on(&spec, source.clone())
                };
                match evidence {
                    Some(Some(evidence)) => {
                        let ready = as_recommended(&evidence);
                        return Ok(ReadyToPrice { book: Arc::new(under(ready.model)?), ..ready });
                    }
                    Some(None) => {
                        return Ok(as_recommended(&Review::of(pipeline.run_on(&self.priced, source)?, progress)?));
                    }
                    None => {
                        let is_tariff_alone = choice.is_none() && !source.has_period_column();
                        let model = if is_tariff_alone {
                            Model::TARIFF
                        } else {
                            named(source.panel.outcomes.counts().is_some())
                        };
                        (under(model)?, model)
                    }
                }
            }
        };
        let is_by_default = choice.is_none() && model == Model::PAPERS;
        let mut notices = Vec::from_iter(is_by_default.then(|| cautions::default_model(&book)));
        notices.extend(self.caution(&book, model, saved.is_some(), progress)?);
        Ok(ReadyToPrice { book: Arc::new(book), model, notices })
    }

    /// The fitted rows favour the tariff, so they are no reason against a favourite that the holdouts recommend.
    fn caution(&self, book: &FittedBook, model: Model, is_loaded: bool, progress: &Progress) -> Result<Option<Notice>> {
        let record = TrackRecord::new(book, &[model], progress)?;
        let Some(warning) = cautions::worse_than_tariff(&record, model) else { return Ok(None) };
        let is_excused = match model {
            Model::FAVOURITE if is_loaded => !cautions::is_clearly_worse(&record, model),
            Model::FAVOURITE => evidence_on(&self.judged, book.source.clone(), progress)?
                .map_or(!cautions::is_clearly_worse(&record, model), |evidence| evidence.recommended() == Some(model)),
            _ => false,
        };
        Ok((!is_excused).then_some(warning))
    }

    /// Both fits, for a document. A saved model has only its own.
    fn whole(&self, saved: Option<&Path>, progress: &Progress) -> Result<WholeReview> {
        if let Some(path) = saved {
            return Ok(WholeReview::of_fits(Arc::new(Review::of(self.loaded(path, progress)?, progress)?), None));
        }
        let renewal = Review::of(Pipeline::new(progress).run(&self.priced, &Files::default())?, progress)?;
        let evidence = evidence_on(&self.judged, renewal.book.source.clone(), progress)?;
        Ok(WholeReview::of_fits(Arc::new(renewal), evidence.map(Arc::new)))
    }

    fn check(&self, arguments: &PricingArguments, outputs: &[Option<(&PathBuf, &[FileFormat])>]) -> Result<()> {
        for &(path, formats) in outputs.iter().flatten() {
            FileFormat::of(path, formats)?;
            atomic::check(path, &[self.priced.inputs(), Vec::from_iter(arguments.load.clone())].concat())?;
        }
        let files =
            outputs.iter().map(|output| output.map(|(path, _)| path.as_path())).chain([arguments.load.as_deref()]);
        arguments.rejects.check(&self.priced, &Vec::from_iter(files))?;
        let model = if let Some(ModelChoice::Named(model)) = self.choice() { model } else { Model::PAPERS };
        PriceOptions { quantiles: arguments.quantiles.clone(), ..PriceOptions::of(model) }.check()
    }

    /// A document has the evidence on every model, whichever is priced.
    fn run<'a>(&self, book: &'a FittedBook, is_document: bool) -> Run<'a> {
        let is_judged = book.is_fitted_here && (is_document || self.choice() == Some(ModelChoice::Recommended));
        Run {
            book,
            writes_prices: true,
            prices_next_period: !book.has_actuals(),
            compares_models: is_judged,
            uses_holdout: is_judged || self.priced.options.holdout == self.judged.options.holdout,
        }
    }

    /// With all that there is to say of them.
    fn prices(&self, arguments: &PricingArguments, progress: &Progress) -> Result<(Arc<Prices>, Vec<Notice>)> {
        let ReadyToPrice { book, model, notices } = self.ready(arguments.load.as_deref(), progress)?;
        let options = PriceOptions {
            model,
            quantiles: arguments.quantiles.clone(),
            renewal: RenewalRules::of(&book.spec.options),
        };
        options.check()?;
        let prices = Prices::new(book.clone(), &options, progress)?;
        let notices = [book.notices.clone(), prices.notices(), notices].concat();
        Ok((Arc::new(prices), notices))
    }
}

fn as_recommended(review: &Review) -> ReadyToPrice {
    let headline = review.verdict.as_ref().map(|verdict| Notice::new(Code::Recommendation, verdict.headline.clone()));
    let model = review.recommended().unwrap_or(Model::TARIFF);
    ReadyToPrice { book: review.book.clone(), model, notices: Vec::from_iter(headline) }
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
    tell_written(&format!("{} premiums for {policies} in {}", prices.options.model, prices.book.target_name()), path);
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
    let mut priced = judged.clone();
    priced.options.holdout.get_or_insert(Holdout::None);
    let analyses = Analyses { judged, priced };
    let output = named_file(arguments.output);
    analyses.check(&arguments.pricing, &[output.as_ref().map(|path| (path, FileFormat::FOR_TABLES))])?;
    let (prices, table, notices) = with_progress(|progress| {
        let (prices, notices) = analyses.prices(&arguments.pricing, progress)?;
        let table = write_prices(&prices, output.as_deref(), progress)?;
        Ok::<_, Failure>((prices, table, notices))
    })?;
    tell_loudest_first([notices, analyses.run(&prices.book, false).idle_notices(&flags)].concat());
    arguments.pricing.rejects.write(&prices.book)?;
    deliver(&prices, &table, output.as_deref())
}

pub fn renew(arguments: RenewArguments) -> Result<()> {
    let RenewArguments { pricing, output, schedule, policy_id, broker, analysis } = arguments;
    let mut flags = analysis.flags();
    // It names the schedule's units, if nothing else.
    flags.unit.take_if(|_| schedule.is_some());
    let mut judged = analysis.spec()?;
    judged.options.take_renewal_defaults();
    let analyses = Analyses { priced: for_renewal(&judged), judged };
    let output = named_file(output);
    let formats = if policy_id.is_some() { FileFormat::FOR_REPORTS } else { FOR_RENEWALS };
    analyses.check(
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
                let (prices, notices) = analyses.prices(&pricing, progress)?;
                let table = write_prices(&prices, output.as_deref(), progress)?;
                (prices, notices, Written::Table(table))
            }
            Some(path) => {
                let whole = analyses.whole(pricing.load.as_deref(), progress)?;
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
    tell_loudest_first([notices, analyses.run(&prices.book, document.is_some()).idle_notices(&flags)].concat());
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
