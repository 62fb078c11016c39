//! The commands that take rates live and watch them there.

use std::sync::Arc;

use super::analyses::{Analyses, ReadyToPrice};
use super::arguments::{ExportArguments, MonitorArguments, OutputFormat};
use super::console::{print, tell, tell_written, with_progress};
use super::idle_flags::Run;
use super::notices::tell_notices;
use crate::error::{Failure, Result};
use crate::explain::monitoring::Monitoring;
use crate::phrase::{option, phrase};
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::rate_book::book::RateBook;
use crate::pricing::renewal::RenewalRules;
use crate::report::views::evidence::monitoring;
use crate::report::views::offers::rate_book::{RateTables, check_in_words};
use crate::report::views::pack;
use crate::report::writers::export::{FileFormat, write_report};
use crate::report::writers::{json, json_monitoring, plain, rate_book};
use crate::spec::{Holdout, ModelChoice, Options};
use crate::store::{atomic, loading};

pub fn export(arguments: ExportArguments) -> Result<()> {
    let flags = arguments.analysis.flags();
    let analyses = Analyses::of_renewal(arguments.analysis.spec()?);
    let path = &arguments.output;
    rate_book::check(path, &analyses.priced.inputs())?;
    arguments.rejects.check(&analyses.priced, &[Some(path)])?;
    let (tables, notices) = with_progress(|progress| {
        let ReadyToPrice { book, model, notices } = analyses.ready(progress)?;
        let RenewalRules { cap, balance, .. } = RenewalRules::of(&book.spec.options);
        let options = PriceOptions::renewing(model, RenewalRules { cap, balance, ..RenewalRules::default() });
        let prices = Arc::new(Prices::new(book.clone(), &options, progress)?);
        let mut notices = [book.notices.clone(), prices.notices_on_losses(), notices].concat();
        let tables = RateTables::of(RateBook::of(prices, progress)?);
        notices.extend(tables.book.notice().into_iter().chain(rate_book::write(path, &tables, progress)?));
        Ok::<_, Failure>((tables, notices))
    })?;
    let prices = &tables.book.prices;
    // A rate book has no terms, but it has the balance, and the policies that are renewed.
    let run = Run { writes_prices: false, ..analyses.run(&prices.book, false) };
    let flags = Options { balance: false, next_exposure: None, until: None, ageing: Default::default(), ..flags };
    tell_notices(&[notices, run.idle_notices(&flags)].concat());
    arguments.rejects.write(&prices.book)?;
    tell(&check_in_words(&tables.book));
    let period = prices.book.rated_period_name();
    tell_written(&format!("the rate book of {} for {period}", prices.options.model.in_a_sentence()), path);
    Ok(())
}

pub fn monitor(arguments: MonitorArguments) -> Result<()> {
    let flags = arguments.analysis.flags();
    let mut spec = loading::as_launched(arguments.analysis.spec()?);
    if spec.options.load.is_none() {
        return Err(
            Failure::usage("it is a saved model that is monitored").remedy(phrase!["Name it with ", option("load")])
        );
    }
    // Every period with claims is looked at, and nobody is renewed.
    let model = spec.options.model.or(Some(ModelChoice::Recommended));
    spec.options = Options {
        model,
        holdout: Some(Holdout::None),
        renewing: None,
        until: None,
        ageing: Default::default(),
        ..spec.options
    };
    if let Some(path) = &arguments.output {
        FileFormat::of(path, FileFormat::FOR_REPORTS)?;
        atomic::check(path, &spec.inputs())?;
    }
    arguments.rejects.check(&spec, &[arguments.output.as_deref()])?;
    let analyses = Analyses::of_prices(spec);
    let (book, found) = with_progress(|progress| {
        let ReadyToPrice { book, model, .. } = analyses.ready(progress)?;
        let found = Monitoring::of(&book, model, progress)?;
        if let Some(path) = &arguments.output {
            write_report(path, &pack::monitoring_report(&found, &book, &path.display().to_string()), progress)?;
        }
        Ok::<_, Failure>((book, found))
    })?;
    let run = Run {
        book: &book,
        writes_prices: false,
        prices_next_period: false,
        compares_models: false,
        uses_holdout: false,
    };
    tell_notices(book.notices.iter().filter(|notice| !notice.code.is_of_prices()).chain(&run.idle_notices(&flags)));
    arguments.rejects.write(&book)?;
    arguments.output.iter().for_each(|path| tell_written("the monitoring", path));
    print(match arguments.format {
        OutputFormat::Json => json::text(&json_monitoring::monitoring(&found, &book)),
        OutputFormat::Text => {
            [monitoring::overview(&found, &book), monitoring::factors(&found)].map(|view| plain::text(&view)).join("\n")
        }
    })
}
