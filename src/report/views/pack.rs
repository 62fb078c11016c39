//! The documents that leave the workbench: the review, the underwriter's workbook and a policy's worksheet.

use std::sync::Arc;

use super::book::{data, perils, reconciliation};
use super::evidence::{backtest, monitoring};
use super::fitted::rating_table;
use super::offers::renewal::{self, RenewalTopic, limits_in_words, loadings_in_words};
use super::offers::schedule::{self, Reader};
use super::offers::{broker, underwriter};
use super::policies::policy::Charted;
use super::policies::{policy, policy_list};
use super::scope::{limits, warnings};
use super::topic::{ErrorKind, Topic};
use crate::credibility::rated_panel::{Basis, CarriedExposure};
use crate::error::{Failure, Result};
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::cautions;
use crate::evaluate::review::Review;
use crate::evaluate::whole::WholeReview;
use crate::explain::groups::renewal::signed_share;
use crate::explain::groups::segments::{Movement, Quotes};
use crate::explain::monitoring::Monitoring;
use crate::explain::policies::field::Field;
use crate::fit::book::FittedBook;
use crate::panel::notice::{Notice, NoticeLevel};
use crate::phrase::{Mention, option, phrase};
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::document::{Document, DocumentKind, Fact, Page, Section};
use crate::report::focus::{Focus, Preference};
use crate::report::view::View;
use crate::spec::declaration::Heading;
use crate::spec::{ModelChoice, Spec};
use crate::store::digest::data_hash;
use crate::text::{counted, grouped, nearest, percent, quoted, significant};

const MOVERS: usize = 10;
const MOVERS_DRAWN: usize = 3;
/// The most that a worksheet holds under its header, less room for a view's words.
const MOST_LISTED: usize = 1_048_000;

#[derive(Clone, Default)]
pub struct PackOptions {
    pub preference: Preference,
    pub rules: RenewalRules,
    /// Columns to segment by, beside the model's own.
    pub by: Vec<String>,
    pub backtest: Option<Arc<Vec<BacktestPeriod>>>,
    /// The file that the pack is written to, for the command that reproduces it.
    pub output: String,
}

impl PackOptions {
    /// The model's own factors, and then the columns asked for.
    fn segment_columns(&self, book: &FittedBook) -> Result<Vec<String>> {
        let extract = &book.source.extract;
        let mut columns = book.source.model_columns();
        for name in &self.by {
            let name = &extract.columns[extract.find(name)?];
            if !columns.contains(name) {
                columns.push(name.clone());
            }
        }
        Ok(columns)
    }

    /// The spec with the rules as they are now.
    fn spec(&self, book: &FittedBook) -> Spec {
        let mut spec = book.spec.clone();
        spec.options.model = None;
        self.rules.write_into(&mut spec.options);
        spec
    }

    /// The `credlens report` that makes a document.
    fn command(&self, book: &FittedBook, prices: &Prices, flags: &[&str]) -> String {
        let flags = ["--model", prices.options.model.name()]
            .into_iter()
            .chain(flags.iter().copied())
            .chain(["-o", &self.output]);
        self.spec(book).command("report", &flags.map(String::from).collect::<Vec<_>>())
    }

    /// Under the model that is chosen, or else the one that the evidence recommends.
    pub fn prices(&self, review: &Review) -> Result<Arc<Prices>> {
        review.prices(&PriceOptions::renewing(self.preference.focus(review).model, self.rules.clone()))
    }

    /// Without sections. `book` is the fit that the command is to start from.
    fn document(&self, kind: DocumentKind, book: &FittedBook, prices: &Prices, flags: &[&str]) -> Document {
        Document {
            kind,
            subject: book.spec.origin.name(),
            verdicts: Vec::new(),
            warnings: warnings(prices),
            facts: [fit_facts(book, prices), renewal_facts(prices), vec![options_fact(&self.spec(book))]]
                .into_iter()
                .flatten()
                .collect(),
            sections: Vec::new(),
            trajectories: Vec::new(),
            command: self.command(book, prices, flags),
            provenance: format!("Made by {}.", provenance(book)),
        }
    }
}

/// The program's version, and what it fitted on.
pub fn provenance(book: &FittedBook) -> String {
    let version = env!("CARGO_PKG_VERSION");
    if !book.is_fitted_here() {
        return format!("credlens {version}, from a saved model");
    }
    format!("credlens {version}. SHA-256 of the fitted rows: {}", data_hash(book.panel(), book.rated.target.period))
}

/// Those of the fits and of the prices, each once.
pub fn all_notices(fits: [&Review; 2], prices: &Prices) -> Vec<Notice> {
    let mut notices = fits[0].notices.clone();
    for notice in fits[1].notices.iter().cloned().chain(prices.notices()) {
        if !notices.contains(&notice) {
            notices.push(notice);
        }
    }
    notices
}

fn verdicts(whole: &WholeReview, prices: &Prices) -> Vec<String> {
    let evidence = whole.evidence.verdict.as_ref().map(|verdict| verdict.headline.clone());
    evidence
        .into_iter()
        .chain([format!("Renewal for {}. {}", prices.book.target_name(), renewal::summary(prices))])
        .collect()
}

/// What a peer reviewer gets, in the order they read it. The data and the estimates are those of `review`.
pub fn review(review: &Review, whole: &WholeReview, options: &PackOptions, progress: &Progress) -> Result<Document> {
    use Topic::*;
    let book = &*review.book;
    let prices = options.prices(&whole.renewal)?;
    let focus = Preference { model: Some(prices.options.model), ..options.preference }.focus(review);
    let page = |of: &Review, topic: Topic| {
        progress.enter(format!("report: {}", topic.name()), 0.9)?;
        let name = match &topic {
            OneWay(column) | Curve(column) => format!("{} {column}", topic.name()),
            _ => topic.name().to_owned(),
        };
        let view = topic.view(of, Preference::from(focus).focus(of), Mention::as_flag, progress)?;
        Ok(Page { name, view: View { warnings: Vec::new(), ..view } })
    };
    let section = |title: &str, of: &Review, topics: Vec<Topic>| -> Result<Section> {
        let pages = topics.into_iter().filter(|topic| topic.applies_to(&of.book)).map(|topic| page(of, topic));
        Ok(Section { title: title.to_owned(), pages: pages.collect::<Result<_>>()? })
    };
    let columns = options.segment_columns(book)?;
    let mut data = section("Data", review, vec![Periods, Factors, Thresholds, Development, Triangle, Links])?;
    data.pages.extend(section("Data", &whole.renewal, vec![Trend])?.pages);
    data.pages.push(page(review, Reconciliation)?);
    let notices = all_notices([review, &whole.renewal], &prices);
    data.pages.insert(1, Page { name: "Notices".into(), view: data::notices(&notices, Mention::as_flag) });
    let estimates = |book: &FittedBook| {
        let tariff = [Perils, AcrossPerils, Glms(ErrorKind::Robust), Terms, Unused, Scale];
        Vec::from_iter(tariff.into_iter().chain(Topic::relativities(book)).chain([
            Parameters,
            Powers,
            Levels,
            Likelihoods,
            Fading,
        ]))
    };
    let one_ways = |columns: &[String]| {
        Vec::from_iter(columns.iter().flat_map(|column| [OneWay(column.clone()), Curve(column.clone())]))
    };
    let segments = [Modifiers, WinnersAndLosers].into_iter().chain(columns.iter().cloned().map(Segment));

    let evidence = &whole.evidence;
    let mut scored = if evidence.validation.is_some() { Topic::of_validation(evidence) } else { vec![Scores] };
    scored.retain(|topic| *topic != CappedScores || evidence.capped_validation.is_some());
    let mut validation = section("Validation", evidence, [Topic::OF_MONITORING.to_vec(), scored].concat())?;
    if let Some(periods) = &options.backtest {
        let view = backtest::view(evidence, periods, focus.model, Mention::as_flag);
        validation.pages.push(Page { name: "Backtest".into(), view });
    }
    let mut renewal = renewal_section(&prices, columns.clone())?;
    let rates = |book: &FittedBook, model| -> Result<Page> {
        Ok(Page { name: RatingTable.name().into(), view: rating_table::rating_table(book, model, progress)? })
    };
    let mut of_tariff = section("Estimates", review, estimates(book))?;
    if book.perils().is_empty() {
        let rates = rates(&whole.renewal.book, focus.model)?;
        // Scripts find the same table in a workbook under either name.
        if book.has_actuals() && options.output.to_lowercase().ends_with(".xlsx") {
            renewal.pages.push(Page { name: "Renewal rating table".into(), view: rates.view.clone() });
        }
        let after_terms =
            of_tariff.pages.iter().position(|page| page.name == Unused.name()).map_or(0, |place| place + 1);
        of_tariff.pages.insert(after_terms, rates);
    }
    let mut of_perils = Vec::new();
    for ((name, renewed), peril) in whole.renewal.of_perils().zip(whole.renewal.book.perils()) {
        // A peril that began too late for the holdout has only the fit of every period.
        let estimated =
            review.of_perils().find(|(other, _)| *other == name).map_or(renewed.clone(), |(_, peril)| peril);
        let data = vec![Development, Triangle, Links, Thresholds];
        let topics = [data, estimates(&estimated.book), one_ways(&estimated.book.source.model_columns())].concat();
        let mut pages = section(name, &estimated, topics)?.pages;
        pages.extend(section(name, &renewed, vec![Trend])?.pages);
        pages.push(rates(&renewed.book, peril.model_for(focus.model))?);
        of_perils.push(Section {
            title: format!("Peril {name}"),
            pages: pages.into_iter().map(|page| page.of_peril(name)).collect(),
        });
    }
    renewal.pages.extend(terms_page(&prices, false)?);
    let movers = Movers::of(review, focus)?;

    let mut flags = vec!["--against", focus.other.name()];
    flags.extend(options.by.iter().flat_map(|column| ["--by", column]));
    flags.extend(options.backtest.as_ref().map(|_| "--backtest"));
    let mut document = options.document(DocumentKind::Review, book, &prices, &flags);
    document.facts.insert(5, Fact { name: "Notices", value: notices.len().to_string() });
    let mut sections = vec![data, of_tariff];
    sections.extend(book.planned().map(|_| section("Fit by factor", review, one_ways(&columns))).transpose()?);
    sections.extend([
        validation,
        section("Segments", review, segments.collect())?,
        Section { title: "Largest movers".into(), pages: movers.tables },
        renewal,
    ]);
    sections.extend(of_perils);
    Ok(Document { verdicts: verdicts(whole, &prices), sections, trajectories: movers.trajectories, ..document })
}

fn renewal_section(prices: &Prices, columns: Vec<String>) -> Result<Section> {
    let has_limits = prices.book.has_current() && prices.options.renewal.limits.is_some();
    let page = |topic: RenewalTopic| {
        let view = View { warnings: Vec::new(), ..topic.view(prices, MOVERS, Mention::as_flag)? };
        Ok(Page { name: format!("Renewal {}", topic.name()), view })
    };
    Ok(Section {
        title: "Renewal".into(),
        pages: RenewalTopic::all(columns, has_limits).into_iter().map(page).collect::<Result<_>>()?,
    })
}

/// `None` in a review of more policies than a sheet holds.
fn terms_page(prices: &Arc<Prices>, is_workbook: bool) -> Result<Option<Page>> {
    let title =
        if is_workbook { String::new() } else { format!("Every policy's terms for {}", prices.book.target_name()) };
    let view = View::new(title, underwriter::terms_table(prices.clone(), is_workbook)?);
    Ok((is_workbook || prices.len() <= MOST_LISTED).then(|| Page { name: "Renewal terms".into(), view }))
}

pub fn check_sheet_holds(policies: usize) -> Result<()> {
    if policies <= MOST_LISTED {
        return Ok(());
    }
    let cause =
        format!("a workbook holds {}, and there are {}", counted(MOST_LISTED, "policy"), grouped(policies as f64, 0));
    Err(Failure::output(cause).remedy(phrase![
        "Write the terms as a table, with credlens renew -o terms.csv, or take a part of the book with ",
        option("where")
    ]))
}

pub fn workbook(whole: &WholeReview, options: &PackOptions) -> Result<Document> {
    let prices = options.prices(&whole.renewal)?;
    check_sheet_holds(prices.len())?;
    let book = &whole.evidence.book;
    let mut section = renewal_section(&prices, options.segment_columns(book)?)?;
    let has_fleets =
        prices.book.rated.renewal_list().is_some_and(|list| list.has_fleets() && list.units.row_count() <= MOST_LISTED);
    let schedule = has_fleets.then(|| schedule::table(&prices, 0..prices.len(), Reader::Underwriter)).transpose()?;
    let schedule = schedule.map(|table| Page { name: "Schedule".into(), view: View::new("", table) });
    section.pages.splice(0..0, terms_page(&prices, true)?.into_iter().chain(schedule));
    let notices = all_notices([&whole.renewal; 2], &prices);
    if !prices.book.perils().is_empty() {
        let view = perils::shares(&prices.book, prices.options.model, &Progress::default())?;
        section.pages.push(Page { name: "Perils".into(), view });
    }
    section.pages.push(Page { name: "Notices".into(), view: data::notices(&notices, Mention::as_flag) });
    section.pages.push(Page { name: "Reconciliation".into(), view: reconciliation::view(&prices.book) });
    let mut document = options.document(DocumentKind::Workbook, book, &prices, &["--underwriter"]);
    document.warnings.extend(cautions::against_pricing(&whole.renewal, prices.options.model));
    Ok(Document { verdicts: verdicts(whole, &prices), sections: vec![section], ..document })
}

pub fn worksheet(whole: &WholeReview, id: &str, reader: Reader, options: &PackOptions) -> Result<Document> {
    let prices = options.prices(&whole.renewal)?;
    let book = &prices.book;
    let ids = &book.panel().ids;
    let policy = ids.find_id(id.trim()).ok_or_else(|| {
        Failure::data(format!("there is no policy {}", quoted(id)))
            .remedy(format!("The nearest are {}", nearest(id, ids.iter())))
    })?;
    let place = book.rated.place(policy).ok_or_else(|| {
        let why = if book.spec.options.until.is_some() { "has lapsed or renews later" } else { "has lapsed" };
        Failure::data(format!("policy {} {why}, and has no price for {}", quoted(id), book.target_name()))
            .remedy("Choose one that is among the prices")
    })?;
    if reader == Reader::Broker {
        return broker::worksheet(&prices, place);
    }
    let mut pages = vec![Page { name: "Price".into(), view: underwriter::price_lines(&prices, place)? }];
    if book.perils().is_empty() {
        pages.push(Page { name: "Claims".into(), view: underwriter::record(&prices, place)? });
    }
    for peril in book.perils() {
        let Some(place) = peril.rated().covering(policy).and_then(|own| peril.book.rated.place(own)) else { continue };
        let prices = prices.of_peril(peril)?;
        let steps = View {
            title: "From the base rate to the expected loss".into(),
            ..underwriter::price_lines(&prices, place)?
        };
        let record = View { charts: Vec::new(), ..underwriter::record(&prices, place)? };
        pages.extend(
            [("Price", steps), ("Claims", record)]
                .map(|(name, view)| Page { name: name.into(), view }.of_peril(&peril.name)),
        );
    }
    if schedule::is_fleet(&prices, place) {
        let view = View::new("Its units", schedule::table(&prices, place..place + 1, reader)?);
        pages.push(Page { name: "Schedule".into(), view });
    }
    let document = options.document(DocumentKind::Worksheet, &whole.evidence.book, &prices, &["--policy-id", id]);
    Ok(Document {
        subject: format!("Policy {} for {}", ids.get(policy), book.rated.priced_label(policy)),
        verdicts: vec![policy::offer_in_words(&prices, place)],
        warnings: underwriter::warnings_on(&prices, place),
        facts: Vec::new(),
        sections: vec![Section { title: "Worksheet".into(), pages }],
        ..document
    })
}

/// `output` is the file that it is written to.
pub fn monitoring_report(found: &Monitoring, book: &FittedBook, output: &str) -> Document {
    let overview = View { headline: None, ..monitoring::overview(found, book) };
    let views = [
        (Topic::Monitoring, overview),
        (Topic::FactorShifts, monitoring::factors(found)),
        (Topic::LevelShifts, monitoring::levels(found)),
    ];
    let pages = views.into_iter().map(|(topic, view)| Page { name: topic.name().to_owned(), view }).collect();
    let of_data =
        [("Notices", data::notices(&book.notices, Mention::as_flag)), ("Reconciliation", reconciliation::view(book))];
    let mut spec = book.spec.clone();
    spec.options.model = Some(ModelChoice::Named(found.model));
    spec.options.holdout = None;
    let facts = [
        ("Model", found.model.label().to_owned()),
        ("Fitted on", book.fitted_span()),
        ("Monitored", found.periods.clone()),
    ];
    Document {
        kind: DocumentKind::Monitoring,
        subject: book.spec.origin.name(),
        verdicts: vec![monitoring::headline(found)],
        warnings: book
            .notices
            .iter()
            .filter(|it| it.code.level() == NoticeLevel::Warning)
            .map(|it| it.message.to_string())
            .collect(),
        facts: facts.into_iter().map(|(name, value)| Fact { name, value }).collect(),
        sections: vec![
            Section { title: "Since launch".into(), pages },
            Section {
                title: "Data".into(),
                pages: of_data.into_iter().map(|(name, view)| Page { name: name.into(), view }).collect(),
            },
        ],
        trajectories: Vec::new(),
        command: spec.command("monitor", &["-o".to_owned(), output.to_owned()]),
        provenance: format!("Made by credlens {}.", env!("CARGO_PKG_VERSION")),
    }
}

fn fit_facts(book: &FittedBook, prices: &Prices) -> Vec<Fact> {
    let model = prices.options.model;
    let options = &book.spec.options;
    let fact = |name, value| Fact { name, value };
    let forecast = if book.has_actuals() { "Held out" } else { "Priced" };
    let rule = if book.has_counts() { format!("{} rule · ", options.pricing().rule) } else { String::new() };
    let mut pricing = options.pricing();
    pricing.cap = prices.options.renewal.cap.map_or(pricing.cap, |cap| cap.0);
    let mut terms = vec![Vec::from_iter(options.terms().iter().map(ToString::to_string)).join(", ")];
    if !book.perils().is_empty() {
        terms = perils::factors_by_peril(book);
    }
    let terms = terms.join(" · ");
    let valuation =
        book.valuation().filter(|valuation| valuation.as_of.is_some() || valuation.is_developed).map(|valuation| {
            let date = valuation.as_of.map(|day| format!("as of {day}. ")).unwrap_or_default();
            let maturity = if valuation.is_developed {
                valuation.in_words(|period| book.calendar().name(period))
            } else {
                "Claims are taken as final.".to_owned()
            };
            fact("Valued", date + &maturity)
        });
    let facts = [
        fact("Fitted", format!("{}, {}", book.fitted_span(), counted(book.fitted_rows(), "row"))),
        fact(forecast, format!("{}, {}", book.target_name(), counted(book.rated.in_force.len(), "policy"))),
        fact("Model", format!("{model}: {}", model.description().summary)),
        fact("Premium", format!("{rule}{}", limits(pricing))),
        fact("Factors", if terms.is_empty() { "none".to_owned() } else { terms }),
    ];
    facts.into_iter().chain(valuation).collect()
}

fn renewal_facts(prices: &Prices) -> Vec<Fact> {
    let book = &prices.book;
    let exposure = match book.rated.target.basis {
        _ if book.rated.renewal_list().is_some_and(|list| !list.is_from_file) => match book.panel().as_of() {
            Some(day) if book.has_renewal_dates() => format!("the units in force on {day}"),
            _ => "the units of the last period".to_owned(),
        },
        Basis::CarriedForward(CarriedExposure::AtLeast(_)) => format!("whole {}s", book.calendar().noun()),
        Basis::CarriedForward(CarriedExposure::Exactly(exposure)) => format!("an exposure of {exposure}"),
        Basis::CarriedForward(CarriedExposure::AsLast) => "each policy's last exposure".to_owned(),
        Basis::Renewals | Basis::Holdout => "the file's own rows".to_owned(),
    };
    let renewed = format!(
        "{}, {}, for {exposure}; fitted on {}",
        book.target_name(),
        counted(prices.len(), "policy"),
        book.fitted_span()
    );
    let terms = prices.terms.as_ref().map(|terms| {
        let ratio = match terms.loss_ratio() {
            Some(ratio) if book.has_amounts() => percent(ratio, 1),
            Some(ratio) => significant(ratio, 3),
            None => "by policy".to_owned(),
        };
        let rate_change =
            terms.target.map_or("as it comes".to_owned(), |_| signed_share(terms.rules.rate_change.unwrap_or(0.0)));
        let mut parts = vec![format!("loss ratio {ratio}")];
        parts.extend(loadings_in_words(terms));
        parts.extend([format!("rate change {rate_change}"), format!("limits {}", limits_in_words(terms.rules.limits))]);
        Fact { name: "Terms", value: parts.join(" · ") }
    });
    [Fact { name: "Renewed", value: renewed }].into_iter().chain(terms).collect()
}

/// Every option that was chosen, other than the factors and the columns' roles.
fn options_fact(spec: &Spec) -> Fact {
    let chosen = spec.options.values().filter(|(declaration, value)| {
        value.is_chosen() && declaration.flag.heading != Heading::Columns && declaration.key != "factors"
    });
    let options: Vec<String> =
        chosen.map(|(declaration, value)| format!("{} {}", declaration.key, value.arguments().join(", "))).collect();
    Fact { name: "Options", value: if options.is_empty() { "the defaults".to_owned() } else { options.join(" · ") } }
}

/// The largest rises and falls, and the trajectories of the first few of each.
#[derive(Default)]
struct Movers {
    tables: Vec<Page>,
    trajectories: Vec<Page>,
}

impl Movers {
    fn of(review: &Review, focus: Focus) -> Result<Self> {
        let prices = review.prices(&PriceOptions::of(focus.model))?;
        let quotes = Quotes::new(&prices);
        let mut movers = Self::default();
        for (name, movement) in [("Largest rises", Movement::Rise), ("Largest falls", Movement::Fall)] {
            let policies = quotes.movers(movement, MOVERS);
            for &mover in policies.iter().take(MOVERS_DRAWN) {
                let view = policy::of_policy(&prices, mover as usize, focus.other, Charted::default())?;
                let notes = view.notes.iter().take(1).cloned().collect();
                let view = View { table: None, warnings: Vec::new(), notes, ..view };
                movers.trajectories.push(Page { name: view.title.clone(), view });
            }
            let title = format!("{name} against the prior premium, {}", focus.model);
            let view = if policies.is_empty() {
                View::saying(title, "There are none.")
            } else {
                let table = policy_list::list(prices.clone(), Arc::new(policies), Field::OverPrior);
                View::new(title, table)
                    .notes((movement == Movement::Rise).then_some("^ marks a modifier held by the cap."))
            };
            movers.tables.push(Page { name: name.to_owned(), view });
        }
        Ok(movers)
    }
}

#[cfg(test)]
mod tests {
    use super::check_sheet_holds;
    use crate::testing::assert_says;

    #[test]
    fn more_policies_than_a_sheet_has_rows_are_refused_with_a_way_out() {
        check_sheet_holds(1_000_000).unwrap();
        assert_says(check_sheet_holds(1 << 20), &["1,048,576", "terms.csv"]);
    }
}
