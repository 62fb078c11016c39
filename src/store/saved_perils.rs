//! A saved model of several perils: the book's options, and for each peril its rows and its own saved plan.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::digest::checksum;
use super::quotes;
use super::saved_plan::{FORMAT, SavedPlan, overruled};
use crate::credibility::Model;
use crate::error::{Failure, Place, Result};
use crate::fit::book::{FittedBook, Peril};
use crate::fit::saved_fit::{SavedPeril, SavedPerils};
use crate::input::{Extract, PerilRows};
use crate::panel::notice::Notice;
use crate::phrase::{option, phrase};
use crate::spec::declaration::SavedFate;
use crate::spec::{Holdout, Limit, Options};
use crate::text::{level_key, listed, quoted};

pub const VERSION_WITH_PERILS: u64 = 4;

#[derive(Serialize, Deserialize)]
struct PerilPlan {
    name: String,
    rows: Option<PerilRows>,
    plan: SavedPlan,
}

#[derive(Serialize, Deserialize)]
pub struct SavedTotal {
    format: String,
    format_version: u64,
    credlens_version: String,
    options: Map<String, Value>,
    models: Vec<Model>,
    perils: Vec<PerilPlan>,
    #[serde(default)]
    launch_gini: BTreeMap<Model, f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) chosen_model: Option<Model>,
    checksum: String,
}

impl SavedTotal {
    pub fn of(book: &FittedBook, launch_gini: BTreeMap<Model, f64>) -> Result<Self> {
        if let Some(unfitted) = book.left_out().iter().find(|peril| peril.is_covered) {
            let cause = format!(
                "{} could not be fitted before the holdout, so this model would not price it",
                quoted(&unfitted.name)
            );
            return Err(
                Failure::fit(cause).remedy(phrase!["Save one that is fitted with ", option("holdout").set_to("none")])
            );
        }
        let plan = |Peril { name, book, .. }: &Peril| {
            Ok(PerilPlan {
                name: name.clone(),
                rows: book.source.peril_rows().cloned(),
                plan: SavedPlan::of(&book.one_peril()?, BTreeMap::new())?,
            })
        };
        let asked = &book.spec.options;
        let mut options =
            Options { cap: Some(Limit(asked.pricing().cap)), ..asked.taking(SavedFate::Dropped, &Options::default()) };
        for table in &mut options.perils.0 {
            // The model that a peril is tied to is a part of the plan.
            table.options =
                Options { model: table.options.model, ..table.options.taking(SavedFate::Dropped, &Options::default()) };
        }
        let mut total = Self {
            format: FORMAT.to_owned(),
            format_version: VERSION_WITH_PERILS,
            credlens_version: env!("CARGO_PKG_VERSION").to_owned(),
            options: options.chosen(),
            models: book.models(),
            perils: book.perils().iter().map(plan).collect::<Result<_>>()?,
            launch_gini,
            chosen_model: asked.chosen_model(),
            checksum: String::new(),
        };
        total.checksum = checksum(&serde_json::to_value(&total).map_err(Failure::output)?);
        Ok(total)
    }

    pub fn check(&self) -> Result<()> {
        if self.perils.is_empty() || !self.options()?.has_perils() {
            return Err(Failure::data("it names no perils"));
        }
        self.perils.iter().try_for_each(|peril| peril.plan.check())
    }

    pub fn plans(&self) -> impl Iterator<Item = &SavedPlan> {
        self.perils.iter().map(|peril| &peril.plan)
    }

    pub fn adapt_to_quotes(&mut self, table: &Extract) -> Result<()> {
        self.options = quotes::without_history(&self.options()?, table).chosen();
        self.perils.iter_mut().try_for_each(|peril| peril.plan.adapt_to_quotes(table))
    }

    fn options(&self) -> Result<Options> {
        serde_json::from_value(self.options.clone().into()).map_err(|cause| Failure::data(cause.to_string()))
    }

    pub fn options_under(&self, given: &Options) -> Result<Options> {
        let saved = self.options()?;
        let is_known = |name: &str| {
            self.perils.iter().any(|peril| level_key(&peril.name) == level_key(name))
                || saved.perils.get(name).is_some()
        };
        if let Some(unknown) = given.perils.0.iter().find(|table| !is_known(&table.name)) {
            return Err(Failure::usage(format!("the saved model has no peril {}", quoted(&unknown.name)))
                .at(Place::Option(option("perils")))
                .remedy(format!("It has {}", listed(self.perils.iter().map(|peril| &peril.name)))));
        }
        let carried = Options { holdout: Some(Holdout::None), ..saved.clone() };
        let options = carried.overridden_by(&Options { peril: None, ..given.clone() });
        Ok(Options { perils: options.perils.clone(), ..options.taking(SavedFate::Fitted, &saved) })
    }

    pub fn fit(&self, given: &Options) -> Result<SavedPerils> {
        let book = self.options_under(given)?;
        let saved = self.options()?;
        let of_peril = |PerilPlan { name, rows, plan }: &PerilPlan| {
            // What is given for the book does not replace what the peril has of its own.
            let of_book = given.except(&saved.perils.get(name).cloned().unwrap_or_default());
            let mut own = Options { peril: saved.peril.clone(), ..of_book }.for_peril(name);
            let whole = book.for_peril(name);
            let is_not_on_peril =
                |column: &str| rows.as_ref().is_none_or(|rows| level_key(&rows.column) != level_key(column));
            own.conditions = whole.conditions.into_iter().filter(|it| is_not_on_peril(&it.column)).collect();
            own.claims_conditions =
                whole.claims_conditions.into_iter().filter(|it| is_not_on_peril(&it.column)).collect();
            own.definitions = whole.definitions;
            let options = plan.options_under(&own).map_err(|failure| failure.of_peril(name))?;
            Ok(SavedPeril { name: name.clone(), rows: rows.clone(), options, fit: plan.fit(&own)? })
        };
        Ok(SavedPerils {
            each: self.perils.iter().map(of_peril).collect::<Result<_>>()?,
            models: self.models.clone(),
            ginis: self.launch_gini.clone(),
        })
    }

    pub fn overruled(&self, given: &Options) -> Result<Vec<Notice>> {
        let saved = self.options()?;
        let mut notices = overruled(&Options { perils: Default::default(), ..given.clone() }, &saved);
        for table in &given.perils.0 {
            let of_table = overruled(&table.options, &saved.for_peril(&table.name)).into_iter();
            notices.extend(of_table.map(|notice| Notice {
                message: phrase![format!("{}, in ", table.name), option("perils"), ": ", notice.message],
                ..notice
            }));
        }
        Ok(notices)
    }
}
