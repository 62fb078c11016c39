//! What did the last change to the setup do?

use std::collections::BTreeMap;
use std::sync::Arc;

use super::validation::metric_column;
use crate::credibility::Model;
use crate::credibility::rated_panel::FittedTotals;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::validation::Validation;
use crate::evaluate::verdict::lower_or_higher;
use crate::fit::plan::Plan;
use crate::report::table::Format::{Fixed, Significant, Text};
use crate::report::table::{Cell, Column, Table, cells, column};
use crate::report::view::View;
use crate::spec::Options;
use crate::tariff::terms::term::Term;
use crate::text::{grouped, listed};

const SHOWN: [Metric; 6] =
    [Metric::LogScore, Metric::TweedieDeviance, Metric::PoissonDeviance, Metric::Gini, Metric::Rmse, Metric::Mae];

/// What is kept of a fit once another replaces it: the figures, and not the rows.
#[derive(Clone)]
pub struct Earlier {
    options: Options,
    /// `None` for a total.
    plan: Option<Plan>,
    perils: BTreeMap<String, Arc<Self>>,
    validation: Option<Arc<Validation>>,
    target: String,
    fitted: FittedTotals,
}

impl Earlier {
    pub fn of(review: &Review) -> Self {
        Self {
            options: review.book.spec.options.clone(),
            plan: review.book.planned().map(|book| book.plan.clone()),
            perils: review.of_perils().map(|(name, peril)| (name.to_owned(), Arc::new(Self::of(&peril)))).collect(),
            validation: review.validation.clone(),
            target: review.book.target_label().to_owned(),
            fitted: review.book.rated.totals,
        }
    }

    pub fn of_peril(&self, name: &str) -> Option<Arc<Self>> {
        self.perils.get(name).cloned()
    }

    fn metric(&self, model: Model, metric: Metric) -> Option<f64> {
        self.validation.as_ref()?.value(model, metric)
    }

    fn aic(&self, model: Model) -> Option<f64> {
        self.plan.as_ref()?.criteria(model).map(|criteria| criteria.aic)
    }

    /// A likelihood is of the fitted rows, with their large losses capped.
    fn comparable_aic(&self, now: &Self, model: Model) -> Option<f64> {
        self.aic(model).filter(|_| self.fitted == now.fitted)
    }

    fn has_same_holdout(&self, now: &Self) -> bool {
        let holdout = |fit: &Self| fit.validation.as_ref().map(|validation| (validation.rows, validation.actual_mean));
        let are_alike = |((rows, mean), (other_rows, other_mean)): ((usize, f64), (usize, f64))| {
            rows == other_rows && (mean - other_mean).abs() <= 1e-9 * mean
        };
        self.target == now.target && holdout(self).zip(holdout(now)).is_none_or(are_alike)
    }

    fn comparable_metric(&self, now: &Self, model: Model, metric: Metric) -> Option<f64> {
        self.metric(model, metric).filter(|_| self.has_same_holdout(now))
    }

    /// One line on how `review` moved from this fit.
    pub fn summary(&self, review: &Review, model: Model) -> Option<String> {
        let now = Self::of(review);
        let metric = if review.book.has_amounts() { Metric::TweedieDeviance } else { Metric::PoissonDeviance };
        let held_out = if review.has_folds() { "folds'" } else { "holdout" };
        let deviance = self.comparable_metric(&now, model, metric).zip(now.metric(model, metric));
        let deviance =
            deviance.map(|(before, after)| format!("{held_out} deviance {}", lower_or_higher(1.0 - after / before)));
        let tariff = Model::TARIFF;
        let aic = self.comparable_aic(&now, tariff).zip(now.aic(tariff));
        let aic = aic.map(|(before, after)| format!("tariff's AIC {} → {}", grouped(before, 0), grouped(after, 0)));
        let parts: Vec<String> = [deviance, aic].into_iter().flatten().collect();
        (!parts.is_empty()).then(|| parts.join(", "))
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
            row.extend(now_and_change(now.aic(model), self.comparable_aic(&now, model)));
            for metric in SHOWN {
                row.extend(now_and_change(now.metric(model, metric), self.comparable_metric(&now, model, metric)));
            }
            row
        };
        let table = Table::new(columns, review.book.models().into_iter().map(row));
        let cautions = [
            (self.fitted != now.fitted).then_some(
                "The two fits are of different rows or differently capped losses, so their AICs are not compared.",
            ),
            (!self.has_same_holdout(&now))
                .then_some("The two holdouts are different rows, so their scores are not compared."),
        ];
        View { headline: Some(self.changes(&now)), ..View::new("This fit against the one before", table) }
            .notes(cautions.into_iter().flatten())
            .notes(["AIC is of the fitted periods and the rest of the holdout. A rise is good for log score and Gini, a fall for the others."])
    }
}

/// A change in the last digits is rounding, and is shown as none.
fn now_and_change(now: Option<f64>, before: Option<f64>) -> Vec<Cell> {
    let change = |(now, before): (f64, f64)| if (now - before).abs() < 1e-9 * now.abs() { 0.0 } else { now - before };
    cells![now, now.zip(before).map(change)]
}
