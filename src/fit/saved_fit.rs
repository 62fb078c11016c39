//! A plan that was fitted earlier, and what must hold of the data that it is now to price.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plan::Plan;
use super::source::Source;
use crate::credibility::Model;
use crate::credibility::rated_panel::RatedPanel;
use crate::development::Day;
use crate::development::pattern::BookPatterns;
use crate::error::{Failure, Result};
use crate::input::{FactorRequest, PerilRows, Reading, Request};
use crate::panel::notice::{Code, Notice};
use crate::panel::{Panel, PeriodUnit};
use crate::phrase::{option, phrase};
use crate::spec::{Options, reading};
use crate::tariff::terms::term::Transform;
use crate::text::significant;

/// With so many claims, seen or expected, being out by a factor of two is no accident.
const TELLING_CLAIMS: f64 = 30.0;

/// What a saved model gives the pipeline in place of its fitting.
pub enum Saved {
    OnePeril(Box<SavedFit>),
    Perils(SavedPerils),
}

pub struct SavedPerils {
    pub each: Vec<SavedPeril>,
    /// The total was fitted under these.
    pub models: Vec<Model>,
    pub ginis: BTreeMap<Model, f64>,
}

/// What a book that is rated by a saved model knows of that model's own fit.
#[derive(Debug, Clone)]
pub struct Launch {
    /// It reads like "2019–2023".
    pub periods: String,
    /// The first period that the model has not seen, as this book numbers them.
    pub first_unseen: i32,
    /// The day that the fitted book was cut on.
    pub as_of: Option<Day>,
    pub rows: usize,
    /// They were measured on the last period that it was fitted on. An older file has none.
    pub ginis: BTreeMap<Model, f64>,
}

pub struct SavedPeril {
    pub name: String,
    pub rows: Option<PerilRows>,
    /// They are the saved ones, with what was given since.
    pub options: Options,
    pub fit: SavedFit,
}

impl Saved {
    pub fn of_one_peril(&self) -> Option<&SavedFit> {
        if let Self::OnePeril(fit) = self { Some(fit) } else { None }
    }

    pub fn of_perils(&self) -> Option<&SavedPerils> {
        if let Self::Perils(perils) = self { Some(perils) } else { None }
    }
}

impl SavedPerils {
    pub fn fit_of(&self, name: &str) -> Option<&SavedFit> {
        self.each.iter().find(|peril| peril.name == name).map(|peril| &peril.fit)
    }
}

pub struct SavedFit {
    pub plan: Plan,
    /// It reads like "2019–2023".
    pub periods: String,
    pub period_unit: Option<PeriodUnit>,
    /// The first period that was not fitted, in units from year 0.
    pub fitted_before: i32,
    pub as_of: Option<Day>,
    /// The fitted claims were developed by these.
    pub patterns: Option<Arc<BookPatterns>>,
    pub ginis: BTreeMap<Model, f64>,
}

impl SavedFit {
    /// A column is read as it was when fitted, even if these rows alone would suggest otherwise.
    pub fn request(&self, mut request: Request) -> Request {
        if let Some(valuation) = &mut request.valuation {
            valuation.saved_patterns.clone_from(&self.patterns);
        }
        request.admits_new_business = true;
        request.factors.clear();
        for coded in self.plan.tariff.coding.terms.iter().flat_map(|term| &term.parts) {
            let reading = match (&coded.part.transform, &coded.categories) {
                (Transform::AsIs, Some(_)) => Reading::Levels,
                (Transform::AsIs, None) => Reading::Numbers,
                (transform, _) => reading(transform),
            };
            request.add_factor(FactorRequest { column: coded.part.column.clone(), reading });
        }
        request
    }

    pub fn check(&self, panel: &Panel) -> Result<()> {
        let calendar = &panel.calendar;
        if self.plan.tariff.has_counts() && panel.outcomes.counts().is_none() {
            return Err(Failure::data("this model rates claim counts")
                .remedy(phrase!["Name their column with ", option("count")]));
        }
        if self.plan.tariff.has_amounts() && panel.outcomes.amounts().is_none() {
            return Err(Failure::data("this model rates claim sizes too")
                .remedy(phrase!["Name their column with ", option("amount")]));
        }
        let has_history = calendar.last() > 0 || !panel.has_renewals;
        if calendar.unit != self.period_unit
            && has_history
            && self.plan.models.keys().any(|model| model.uses_experience())
        {
            let span = calendar.span(0, calendar.last());
            let cause = format!("the model was fitted on periods like {}, and this file has {span}", self.periods);
            return Err(Failure::data(cause).remedy(phrase![
                "Ageing would be wrong: use ",
                option("period-unit"),
                ", or refit"
            ]));
        }
        Ok(())
    }

    pub fn launch_for(&self, source: &Source) -> Launch {
        let calendar = &source.panel.calendar;
        // Quotes without a period are for the one after the fit.
        let is_placed = calendar.unit == self.period_unit && (source.has_periods() || !source.panel.is_new_business());
        Launch {
            periods: self.periods.clone(),
            first_unseen: if is_placed { self.fitted_before - calendar.origin } else { 0 },
            as_of: self.as_of,
            rows: self.plan.tariff.fitted_rows(),
            ginis: self.ginis.clone(),
        }
    }

    /// The plan, with its periods numbered so that `first_unfitted` is the first that it has not seen.
    pub fn plan_for(&self, first_unfitted: i32) -> Plan {
        let mut plan = self.plan.clone();
        for fitted in plan.models.values_mut() {
            if let Some(renumbered) = fitted.renumbered(first_unfitted) {
                *fitted = renumbered;
            }
        }
        plan
    }

    pub fn notices(&self, rated: &RatedPanel, has_periods: bool) -> Vec<Notice> {
        let mut notices = vec![self.scope(rated, has_periods)];
        notices.extend(self.comparisons(rated).iter().filter_map(AgainstTariff::notice));
        notices
    }

    fn scope(&self, rated: &RatedPanel, has_periods: bool) -> Notice {
        let calendar = &rated.panel.calendar;
        let period = rated.target.period;
        let is_seen = period > 0 && calendar.origin + i32::from(period) < self.fitted_before;
        let seen = if is_seen { ", a period that its fit has already seen" } else { "" };
        let history = match period.checked_sub(1) {
            Some(last) => format!("the file's history of {} alone", calendar.span(0, last)),
            None => "no history, since the file has none, so no policy is rated on its claims".to_owned(),
        };
        let priced = if has_periods || period > 0 { calendar.label(period) } else { "the period after that" };
        let message =
            format!("The model was fitted on {} and now prices {priced}{seen}, with {history}.", self.periods);
        Notice::new(Code::SavedModel, message)
    }

    fn comparisons(&self, rated: &RatedPanel) -> Vec<AgainstTariff> {
        if !self.plan.tariff.has_counts() {
            let losses: f64 = rated.histories().map(|row| row.claims.outcome()).sum();
            let expected: f64 = rated.histories().map(|row| row.expected.premium()).sum();
            let claims = rated.histories().filter(|row| row.claims.any()).count() as f64;
            return vec![AgainstTariff {
                what: "losses",
                unit: "money and of exposure",
                ratio: losses / expected,
                claims,
            }];
        }
        let counts = || rated.histories().filter_map(|row| row.counts());
        let claims: f64 = counts().map(|row| f64::from(row.count)).sum();
        let expected: f64 = counts().map(|row| row.lambda).sum();
        let mut comparisons = vec![AgainstTariff {
            what: "claim counts",
            unit: "exposure",
            ratio: claims / expected,
            claims: claims.max(expected),
        }];
        if let Some(eta) = self.plan.tariff.eta() {
            let sizes: f64 = rated.histories().filter_map(|row| Some(row.sizes()?.relative_amount(eta))).sum();
            comparisons.push(AgainstTariff { what: "claim sizes", unit: "money", ratio: sizes / claims, claims });
        }
        comparisons
    }
}

/// A file in another currency or unit of exposure would be taken for very good or very bad experience.
struct AgainstTariff {
    what: &'static str,
    unit: &'static str,
    /// Actual over expected.
    ratio: f64,
    /// How many claims the ratio rests on.
    claims: f64,
}

impl AgainstTariff {
    fn notice(&self) -> Option<Notice> {
        let Self { what, unit, ratio, claims } = *self;
        let message = format!(
            "The file's {what} are {} times what the saved model expects. Check the unit of {unit}, or refit.",
            significant(ratio, 2)
        );
        (claims > TELLING_CLAIMS && !(0.5..2.0).contains(&ratio)).then(|| Notice::new(Code::OffTariff, message))
    }
}
