//! The review: what a peer reviewer gets.

use super::movers::Movers;
use super::opening::opening;
use super::options::{PackOptions, all_notices, verdicts};
use super::workbook::{renewal_section, terms_page};
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::evaluate::whole::WholeReview;
use crate::fit::book::FittedBook;
use crate::panel::notice::Notice;
use crate::phrase::Mention;
use crate::progress::Progress;
use crate::report::document::{Document, DocumentKind, Fact, Page, Section};
use crate::report::focus::Preference;
use crate::report::view::View;
use crate::report::views::book::data;
use crate::report::views::evidence::backtest;
use crate::report::views::fitted::rating_table;
use crate::report::views::topic::{ErrorKind, Topic};

fn to_check(notices: &[Notice]) -> String {
    format!("{} to check", notices.iter().filter(|notice| notice.code.level().needs_a_look()).count())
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
        let page = Page::new(name, View { warnings: Vec::new(), ..view });
        let is_of_the_data = matches!(topic, Periods | Factors | Thresholds | Development | Triangle | Links);
        Ok(if is_of_the_data { page } else { page.of_fit(&of.book) })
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
    data.pages.insert(1, Page::new("Notices", data::notices(&notices, Mention::as_flag)));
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
        validation.pages.push(Page::new("Backtest", view));
    }
    let mut renewal = renewal_section(&prices, columns.clone())?;
    let rates = |book: &FittedBook, model| -> Result<Page> {
        Ok(Page::new(RatingTable.name(), rating_table::rating_table(book, model, progress)?).of_fit(book))
    };
    let mut of_tariff = section("Estimates", review, estimates(book))?;
    if book.perils().is_empty() {
        let rates = rates(&whole.renewal.book, focus.model)?;
        // Scripts find the same table in a workbook under either name.
        if book.has_actuals() && options.output.to_lowercase().ends_with(".xlsx") {
            renewal.pages.push(Page::new("Renewal rating table", rates.view.clone()).of_fit(&whole.renewal.book));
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

    let overview = Some(opening(evidence, &prices, Preference::from(focus).focus(evidence), progress)?);
    let mut flags = vec!["--against", focus.other.name()];
    flags.extend(options.by.iter().flat_map(|column| ["--by", column]));
    flags.extend(options.backtest.as_ref().map(|_| "--backtest"));
    let mut document = options.document(DocumentKind::Review, book, &prices, &flags);
    document.facts.insert(5, Fact { name: "Notices", value: to_check(&notices) });
    let mut sections = vec![data, of_tariff];
    sections.extend(book.planned().map(|_| section("Fit by factor", review, one_ways(&columns))).transpose()?);
    sections.extend([
        validation,
        section("Segments", review, segments.collect())?,
        Section { title: "Largest movers".into(), pages: movers.tables },
        renewal,
    ]);
    sections.extend(of_perils);
    Ok(Document {
        verdicts: verdicts(whole, &prices),
        overview,
        sections,
        trajectories: movers.trajectories,
        ..document
    })
}
