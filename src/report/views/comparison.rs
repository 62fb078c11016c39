//! What did the last change to the setup do?

use std::sync::Arc;

use super::validation::metric_column;
use crate::credibility::Model;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::validation::Validation;
use crate::fit::plan::Plan;
use crate::report::table::Format::{Fixed, Significant, Text};
use crate::report::table::{Cell, Column, Table, cells, column};
use crate::report::view::View;
use crate::spec::Options;
use crate::tariff::term::Term;
use crate::text::{grouped, listed};

const SHOWN: [Metric; 6] =
    [Metric::LogScore, Metric::TweedieDeviance, Metric::PoissonDeviance, Metric::Gini, Metric::Rmse, Metric::Mae];

/// What is kept of a fit once another replaces it: the figures, and not the rows.
#[derive(Clone)]
pub struct Earlier {
    options: Options,
    plan: Plan,
    validation: Option<Arc<Validation>>,
    target: String,
}

impl Earlier {
    pub fn of(review: &Review) -> Self {
        Self {
            options: review.book.spec.options.clone(),
            plan: review.book.plan.clone(),
            validation: review.validation.clone(),
            target: review.book.target_label().to_owned(),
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
            && self.plan.tariff.fitted_rows() == other.plan.tariff.fitted_rows()
            && holdout(self) == holdout(other)
    }

    /// One line on how `review` moved from this fit.
    pub fn summary(&self, review: &Review, model: Model) -> Option<String> {
        let now = Self::of(review);
        let moved = |name: &str, before: Option<f64>, after: Option<f64>, decimals| {
            Some(format!("{name} {} → {}", grouped(before?, decimals), grouped(after?, decimals)))
        };
        let aic = moved("AIC", self.aic(model), now.aic(model), 1);
        let score = moved("log score", self.metric(model, Metric::LogScore), now.metric(model, Metric::LogScore), 4);
        let parts: Vec<String> = [aic, score].into_iter().flatten().collect();
        (self.has_same_rows(&now) && !parts.is_empty()).then(|| parts.join(", "))
    }

    fn changes(&self, now: &Self) -> String {
        let terms_only_in = |options: &Options, other: &Options| {
            listed(options.terms().iter().filter(|term| !other.terms().contains(term)).map(Term::to_string))
        };
        let before = self.options.entries();
        let after = now.options.entries();
        let changed = after.iter().filter(|(key, value)| *key != "factors" && before.get(*key) != Some(value));
        let changes = [
            ("Added", terms_only_in(&now.options, &self.options)),
            ("Removed", terms_only_in(&self.options, &now.options)),
            ("Changed", listed(changed.map(|(key, _)| key))),
        ];
        let sentences: Vec<String> =
            changes.iter().filter(|(_, what)| !what.is_empty()).map(|(verb, what)| format!("{verb} {what}.")).collect();
        if sentences.is_empty() { "The setup is the same.".to_owned() } else { sentences.join(" ") }
    }

    pub fn view(&self, review: &Review) -> View {
        let now = Self::of(review);
        let mut columns = vec![column("Model", Text)];
        for measure in [column("AIC", Fixed(1))].into_iter().chain(SHOWN.map(metric_column)) {
            let Column { title, format, .. } = measure;
            columns.extend([column("Now", format).under(&title), column("Change", Significant(2)).under(&title)]);
        }
        let row = |model: Model| {
            let mut row = cells![model];
            row.extend(now_and_change(now.aic(model), self.aic(model)));
            for metric in SHOWN {
                row.extend(now_and_change(now.metric(model, metric), self.metric(model, metric)));
            }
            row
        };
        let table = Table::new(columns, review.book.models().into_iter().map(row));
        let caution = (!self.has_same_rows(&now))
            .then_some("The two fits cover different rows, so these changes do not say which is better.");
        View { headline: Some(self.changes(&now)), ..View::new("This fit against the one before", table) }
            .notes(caution)
            .notes(["AIC is of the fitted periods and the rest of the holdout. A rise is good for log score and Gini, a fall for the others."])
    }
}

/// A change in the last digits is rounding, and is shown as none.
fn now_and_change(now: Option<f64>, before: Option<f64>) -> Vec<Cell> {
    let change = |(now, before): (f64, f64)| if (now - before).abs() < 1e-9 * now.abs() { 0.0 } else { now - before };
    cells![now, now.zip(before).map(change)]
}
