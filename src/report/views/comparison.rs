//! What did the last change to the setup do?

use std::sync::Arc;

use super::validation::metric_column;
use crate::credibility::Model;
use crate::evaluate::metrics::Metric;
use crate::evaluate::validation::Validation;
use crate::fit::plan::Plan;
use crate::fit::run::Run;
use crate::report::table::Format::{Fixed, Text};
use crate::report::table::{Column, Format, Table, cells, column};
use crate::report::view::View;
use crate::spec::options::Options;
use crate::tariff::term::Term;
use crate::text::{grouped, listed};

/// What is kept of a fit once another replaces it: the figures, and not the rows.
#[derive(Clone)]
pub struct Earlier {
    options: Options,
    plan: Plan,
    validation: Option<Arc<Validation>>,
    target: String,
}

impl Earlier {
    pub fn of(run: &Run) -> Self {
        Self {
            options: run.spec.options.clone(),
            plan: run.plan.clone(),
            validation: run.validation.clone(),
            target: run.target_label().to_owned(),
        }
    }

    fn metric(&self, model: Model, metric: Metric) -> Option<f64> {
        self.validation.as_ref()?.value(model, metric)
    }

    fn aic(&self, model: Model) -> Option<f64> {
        self.plan.criteria(model).map(|criteria| criteria.aic)
    }

    /// Likelihoods and scores of different rows cannot be set against each other.
    fn has_same_rows(&self, other: &Self) -> bool {
        let holdout = |fit: &Self| fit.validation.as_ref().map(|validation| (validation.rows, validation.actual_mean));
        self.target == other.target
            && self.plan.tariff.frequency.rows == other.plan.tariff.frequency.rows
            && holdout(self) == holdout(other)
    }

    /// One line on how `run` moved from this fit.
    pub fn summary(&self, run: &Run, model: Model) -> Option<String> {
        let now = Self::of(run);
        let moved = |name: &str, before: Option<f64>, after: Option<f64>, decimals| {
            Some(format!("{name} {} → {}", grouped(before?, decimals), grouped(after?, decimals)))
        };
        let score = moved("log score", self.metric(model, Metric::LogScore), now.metric(model, Metric::LogScore), 4);
        let parts: Vec<String> =
            [moved("AIC", self.aic(model), now.aic(model), 1), score].into_iter().flatten().collect();
        (self.has_same_rows(&now) && !parts.is_empty()).then(|| parts.join(", "))
    }

    fn changes(&self, now: &Self) -> String {
        let lacking = |own: &Options, other: &Options| {
            listed(own.terms().iter().filter(|term| !other.terms().contains(term)).map(Term::to_string))
        };
        let (before, after) = (self.options.entries(), now.options.entries());
        let others = listed(
            after
                .iter()
                .filter(|(key, value)| *key != "factors" && before.get(*key) != Some(value))
                .map(|(key, _)| key),
        );
        let changes = [
            ("Added", lacking(&now.options, &self.options)),
            ("Removed", lacking(&self.options, &now.options)),
            ("Changed", others),
        ];
        let told: Vec<String> =
            changes.iter().filter(|(_, what)| !what.is_empty()).map(|(verb, what)| format!("{verb} {what}.")).collect();
        if told.is_empty() { "The setup is the same.".to_owned() } else { told.join(" ") }
    }

    pub fn view(&self, run: &Run) -> View {
        let now = Self::of(run);
        let shown = [
            Metric::LogScore,
            Metric::TweedieDeviance,
            Metric::PoissonDeviance,
            Metric::Gini,
            Metric::Rmse,
            Metric::Mae,
        ];
        let pair = |own: Column| {
            [
                Column { title: "Now".into(), ..own.clone() }.under(&own.title),
                Column { title: "Change".into(), format: Format::Significant(2), ..own.clone() }.under(&own.title),
            ]
        };
        let measures = [column("AIC", Fixed(1))].into_iter().chain(shown.map(metric_column)).flat_map(pair);
        let row = |model: Model| {
            let values = |fit: &Self| {
                [fit.aic(model)].into_iter().chain(shown.map(|metric| fit.metric(model, metric))).collect::<Vec<_>>()
            };
            let pairs = values(&now).into_iter().zip(values(self)).flat_map(|(after, before)| {
                // A change in the last digits is rounding.
                cells![
                    after,
                    after.zip(before).map(|(after, before)| if (after - before).abs() < 1e-9 * after.abs() {
                        0.0
                    } else {
                        after - before
                    })
                ]
            });
            cells![model].into_iter().chain(pairs).collect()
        };
        let table = Table::new(
            [column("Model", Text)].into_iter().chain(measures).collect(),
            run.models().into_iter().map(row),
        );
        let caution = (!self.has_same_rows(&now))
            .then_some("The two fits cover different rows, so these changes do not say which is better.");
        View { headline: Some(self.changes(&now)), ..View::new("This fit against the one before", table) }
            .notes(caution)
            .notes(["AIC is of the fitted periods and the rest of the holdout. A rise is good for log score and Gini, a fall for the others."])
    }
}
