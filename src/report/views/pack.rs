//! What a peer reviewer gets, in the order they read it.

use std::sync::Arc;

use super::scope::limits;
use super::topic::{ErrorKind, Topic};
use super::{backtest, policy, policy_list};
use crate::error::Result;
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::review::Review;
use crate::explain::field::Field;
use crate::explain::policy::Component;
use crate::explain::segments::{Movement, Quotes};
use crate::fit::book::FittedBook;
use crate::phrase::Mention;
use crate::pricing::prices::PriceOptions;
use crate::progress::Progress;
use crate::report::focus::{Focus, Preference};
use crate::report::table::Format::Text;
use crate::report::table::{Table, cells, column};
use crate::report::view::View;
use crate::spec::Spec;
use crate::store::digest::data_hash;
use crate::tariff::term::join_terms;
use crate::text::counted;

const MOVERS: usize = 10;
const MOVERS_DRAWN: usize = 3;

pub struct Page {
    /// Short enough for a sheet's tab.
    pub name: String,
    pub view: View,
}

pub struct Section {
    pub title: &'static str,
    pub pages: Vec<Page>,
}

pub struct Fact {
    pub name: &'static str,
    pub value: String,
}

pub struct Pack {
    pub subject: String,
    pub verdict: Option<String>,
    pub facts: Vec<Fact>,
    pub sections: Vec<Section>,
    /// Of the largest movers; charts, and so for the page alone.
    pub trajectories: Vec<Page>,
    pub command: String,
    pub provenance: String,
}

#[derive(Clone, Default)]
pub struct PackOptions {
    pub preference: Preference,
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

    /// The `credlens report` that makes this pack.
    fn command(&self, spec: &Spec, focus: Focus) -> String {
        let mut flags = vec!["--model", focus.model.name(), "--against", focus.other.name()];
        flags.extend(self.by.iter().flat_map(|column| ["--by", column]));
        if self.backtest.is_some() {
            flags.push("--backtest");
        }
        flags.extend(["-o", &self.output]);
        let flags: Vec<String> = flags.into_iter().map(String::from).collect();
        let mut spec = spec.clone();
        spec.options.model = None;
        spec.command("report", &flags)
    }
}

impl Pack {
    pub fn new(review: &Review, options: &PackOptions, progress: &Progress) -> Result<Self> {
        use Topic::*;
        let book = &*review.book;
        let focus = options.preference.focus(review);
        let page = |topic: Topic| {
            progress.enter(format!("report: {}", topic.name()), 0.9)?;
            let name = match &topic {
                OneWay(column) | Curve(column) => format!("{} {column}", topic.name()),
                _ => topic.name().to_owned(),
            };
            Ok(Page { name, view: topic.view(review, focus, Mention::as_flag, progress)? })
        };
        let section = |title, topics: Vec<Topic>| -> Result<Section> {
            Ok(Section {
                title,
                pages: topics.into_iter().filter(|topic| topic.applies_to(book)).map(page).collect::<Result<_>>()?,
            })
        };
        let estimates = [Glms(ErrorKind::Robust), Terms, Unused, RatingTable]
            .into_iter()
            .chain(Topic::relativities(book))
            .chain([Parameters, Powers, Levels, Likelihoods, Fading]);
        let one_ways =
            options.segment_columns(book)?.into_iter().flat_map(|column| [OneWay(column.clone()), Curve(column)]);
        let by_column = options.segment_columns(book)?.into_iter().map(Segment);
        let scored = if review.validation.is_some() { Topic::ON_HOLDOUT.to_vec() } else { vec![Scores] };
        let mut validation = section("Validation", scored)?;
        if let Some(periods) = &options.backtest {
            let view = backtest::view(book.calendar(), periods, focus.model, Mention::as_flag);
            validation.pages.push(Page { name: "Backtest".into(), view });
        }
        let movers = Movers::of(review, focus)?;
        Ok(Self {
            subject: book.spec.origin.name(),
            verdict: review.verdict.as_ref().map(|verdict| verdict.headline.clone()),
            facts: facts(review, focus),
            sections: vec![
                section("Data", vec![Periods, Notices, Factors])?,
                section("Estimates", estimates.collect())?,
                section("Fit by factor", one_ways.collect())?,
                validation,
                section("Segments", [Modifiers, WinnersAndLosers].into_iter().chain(by_column).collect())?,
                Section { title: "Largest movers", pages: movers.tables },
            ],
            trajectories: movers.trajectories,
            command: options.command(&book.spec, focus),
            provenance: format!(
                "Made by credlens {}. SHA-256 of the fitted rows: {}.",
                env!("CARGO_PKG_VERSION"),
                data_hash(book.panel(), book.rated.target.period)
            ),
        })
    }

    /// The page's heading and footing, as a sheet.
    pub fn cover(&self) -> View {
        let mut rows: Vec<_> = self.facts.iter().map(|fact| cells![fact.name, fact.value.as_str()]).collect();
        rows.push(cells!["Command", self.command.as_str()]);
        let table = Table::new(vec![column("Experience rating review", Text), column(&self.subject, Text)], rows);
        View { headline: self.verdict.clone(), ..View::new("", table) }.notes([&self.provenance])
    }
}

fn facts(review: &Review, Focus { model, .. }: Focus) -> Vec<Fact> {
    let book = &review.book;
    let options = &book.spec.options;
    let fact = |name, value| Fact { name, value };
    let forecast = if book.has_actuals() { "Held out" } else { "Priced" };
    let rule = if book.has_counts() { format!("{} rule · ", options.pricing().rule) } else { String::new() };
    let terms = if options.terms().is_empty() { "none".to_owned() } else { join_terms(options.terms()) };
    vec![
        fact("Fitted", format!("{}, {}", book.fitted_span(), counted(book.plan.tariff.fitted_rows(), "row"))),
        fact(forecast, format!("{}, {}", book.target_label(), counted(book.rated.in_force.len(), "policy"))),
        fact("Model", format!("{model}: {}", model.description().summary)),
        fact("Premium", format!("{rule}{}", limits(book))),
        fact("Factors", terms.replace(',', ", ")),
        fact("Notices", review.notices.len().to_string()),
    ]
}

/// The largest rises and falls, and the trajectories of the first few of each.
#[derive(Default)]
struct Movers {
    tables: Vec<Page>,
    trajectories: Vec<Page>,
}

impl Movers {
    fn of(review: &Review, focus: Focus) -> Result<Self> {
        let book = &review.book;
        let prices = review.prices(&PriceOptions::of(focus.model))?;
        let quotes = Quotes::new(&prices);
        let mut movers = Self::default();
        for (name, movement) in [("Largest rises", Movement::Rise), ("Largest falls", Movement::Fall)] {
            let policies = quotes.movers(movement, MOVERS);
            for &mover in policies.iter().take(MOVERS_DRAWN) {
                let view = policy::of_policy(book, mover as usize, focus, Component::Combined)?;
                movers.trajectories.push(Page { name: view.title.clone(), view: View { table: None, ..view } });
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
