//! What a peer reviewer gets, in the order they read it.

use std::sync::Arc;

use super::policy;
use super::validation;
use crate::credibility::likelihood::Half;
use crate::error::Result;
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::verdict::Verdict;
use crate::explain::policy::Component;
use crate::explain::segments::Quotes;
use crate::explain::selection::Field;
use crate::fit::run::Run;
use crate::progress::Progress;
use crate::report::table::Format::Text;
use crate::report::table::{Table, cells, column};
use crate::report::view::{Focus, Topic, View};
use crate::store::saved_model::data_hash;
use crate::tariff::term::join_terms;
use crate::text::{counted, percent};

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
    pub focus: Focus,
    /// Columns to segment by, beside the model's own.
    pub by: Vec<String>,
    pub backtest: Option<Arc<Vec<BacktestPeriod>>>,
    /// The file that the pack is written to, for the command that reproduces it.
    pub output: String,
}

/// How the premiums are limited, as in "cap 250% · floor 80%".
pub fn limits(run: &Run) -> String {
    let pricing = run.spec.options.pricing();
    let cap = pricing.cap.map_or("no cap".to_owned(), |cap| format!("cap {}", percent(cap, 0)));
    pricing.floor.map_or(cap.clone(), |floor| format!("{cap} · floor {}", percent(floor, 0)))
}

/// What was fitted and what is forecast.
pub fn scope(run: &Run) -> String {
    format!(
        "fitted {} → {} {}",
        run.fitted_span(),
        if run.book.has_actuals() { "holdout" } else { "renewal" },
        run.target_label()
    )
}

impl Pack {
    pub fn new(run: &Arc<Run>, options: &PackOptions, progress: &Progress) -> Result<Self> {
        use Topic::*;
        let (focus, source) = (options.focus.within(run), &run.book.source);
        let page = |topic: Topic| {
            progress.enter(format!("report: {}", topic.name()), 0.9)?;
            Ok(Page { name: topic.name().to_owned(), view: topic.view(run, focus, progress)? })
        };
        let section = |title, topics: Vec<Topic>| {
            topics.into_iter().map(page).collect::<Result<_>>().map(|pages| Section { title, pages })
        };
        let mut columns = source.model_columns();
        for name in &options.by {
            let name = &source.extract.columns[source.extract.find(name)?];
            columns.extend((!columns.contains(name)).then(|| name.clone()));
        }
        let scored = if run.validation.is_some() {
            vec![Scores, Differences, Lift, DoubleLift, Lorenz, Calibration]
        } else {
            vec![Scores]
        };
        let mut scored = section("Validation", scored)?;
        scored.pages.extend(
            options
                .backtest
                .iter()
                .map(|folds| Page { name: "Backtest".into(), view: validation::backtest(run, folds, focus.model) }),
        );
        let halves = Half::BOTH.into_iter().filter(|&half| half == Half::Frequency || run.plan.has_severity());
        let (movers, trajectories) = movers(run, focus)?;
        let sections = vec![
            section("Data", vec![Periods, Notices, Factors])?,
            section(
                "Estimates",
                [Glms].into_iter().chain(halves.map(Relativities)).chain([Parameters, Likelihoods, Fading]).collect(),
            )?,
            scored,
            section(
                "Segments",
                [Modifiers, WinnersAndLosers].into_iter().chain(columns.into_iter().map(Segment)).collect(),
            )?,
            Section { title: "Largest movers", pages: movers },
        ];
        let mut flags = ["--model", focus.model.name(), "--against", focus.other.name()].map(String::from).to_vec();
        flags.extend(
            options
                .by
                .iter()
                .flat_map(|name| ["--by".to_owned(), name.clone()])
                .chain(options.backtest.as_ref().map(|_| "--backtest".to_owned())),
        );
        flags.extend(["-o".to_owned(), options.output.clone()]);
        Ok(Self {
            subject: run.spec.origin.name(),
            verdict: run.validation.as_ref().map(|validation| Verdict::of(validation, &run.plan).headline),
            facts: facts(run, focus),
            sections,
            trajectories,
            command: run.spec.command("report", &flags),
            provenance: format!(
                "Made by credlens {}. SHA-256 of the fitted rows: {}.",
                env!("CARGO_PKG_VERSION"),
                data_hash(run.panel(), run.book.target.period)
            ),
        })
    }

    /// The page's heading and footing, as a sheet.
    pub fn cover(&self) -> View {
        let rows = self
            .facts
            .iter()
            .map(|fact| cells![fact.name, fact.value.as_str()])
            .chain([cells!["Command", self.command.as_str()]]);
        let table = Table::new(vec![column("Experience rating review", Text), column(&self.subject, Text)], rows);
        View { headline: self.verdict.clone(), ..View::new("", table) }.notes([&self.provenance])
    }
}

fn facts(run: &Run, focus: Focus) -> Vec<Fact> {
    let (options, fact) = (&run.spec.options, |name, value| Fact { name, value });
    let forecast = if run.book.has_actuals() { "Held out" } else { "Priced" };
    vec![
        fact("Fitted", format!("{}, {}", run.fitted_span(), counted(run.plan.tariff.frequency.rows, "row"))),
        fact(forecast, format!("{}, {}", run.target_label(), counted(run.book.in_force.len(), "policy"))),
        fact("Model", format!("{}: {}", focus.model, focus.model.summary())),
        fact("Premium", format!("{} rule · {}", options.pricing().rule, limits(run))),
        fact(
            "Factors",
            if options.terms().is_empty() { "none".to_owned() } else { join_terms(options.terms()).replace(',', ", ") },
        ),
        fact("Notices", run.notices.len().to_string()),
    ]
}

/// Tables of the largest rises and falls, and the trajectories of the first few.
fn movers(run: &Arc<Run>, focus: Focus) -> Result<(Vec<Page>, Vec<Page>)> {
    let (quotes, mut tables, mut trajectories) = (Quotes::new(run, focus.model)?, Vec::new(), Vec::new());
    for (name, direction) in [("Largest rises", 1.0), ("Largest falls", -1.0)] {
        let policies = quotes.movers(direction, MOVERS);
        for &own in policies.iter().take(MOVERS_DRAWN) {
            let view = policy::of_policy(run, own as usize, focus, Component::Combined)?;
            trajectories.push(Page { name: view.title.clone(), view: View { table: None, ..view } });
        }
        let title = format!("{name} against the prior premium, {}", focus.model);
        let view = match policies.len() {
            0 => View::saying(title, "There are none."),
            _ => {
                View::new(title, policy::list(run, focus.model, Arc::new(policies), Field::Change)?.without_drawings())
                    .notes((direction > 0.0).then_some("^ marks a modifier held by the cap."))
            }
        };
        tables.push(Page { name: name.to_owned(), view });
    }
    Ok((tables, trajectories))
}
