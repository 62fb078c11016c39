//! Saved models: one file that holds the rating plan of a book, or those of all its perils.

use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic;
use super::digest::checksum;
use super::saved_perils::{SavedTotal, VERSION_WITH_PERILS};
use super::saved_plan::{FORMAT, SavedPlan};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::evaluate::past_forecasts::ginis_at_launch;
use crate::fit::book::FittedBook;
use crate::fit::saved_fit::Saved;
use crate::input::{Extract, Origin, read_text};
use crate::panel::notice::Notice;
use crate::spec::{Options, Spec};

/// A model is written as the lowest version that can hold it, so that earlier releases read what they can.
const FORMAT_VERSION: u64 = VERSION_WITH_PERILS;

#[derive(Serialize)]
#[serde(untagged)]
pub enum SavedModel {
    OnePeril(Box<SavedPlan>),
    Perils(Box<SavedTotal>),
}

impl SavedModel {
    pub fn of(book: &FittedBook) -> Result<Self> {
        if !book.is_fitted_here() {
            return Err(Failure::usage("this model is a saved one already").remedy("Copy its file"));
        }
        let ginis = ginis_at_launch(book)?;
        Ok(match book.planned() {
            Some(book) => Self::OnePeril(Box::new(SavedPlan::of(&book, ginis)?)),
            None => Self::Perils(Box::new(SavedTotal::of(book, ginis)?)),
        })
    }

    pub(super) fn plans(&self) -> Box<dyn Iterator<Item = &SavedPlan> + '_> {
        match self {
            Self::OnePeril(plan) => Box::new([&**plan].into_iter()),
            Self::Perils(total) => Box::new(total.plans()),
        }
    }

    /// The one that was named when it was fitted.
    pub(super) fn chosen_model(&self) -> Option<Model> {
        match self {
            Self::OnePeril(plan) => plan.chosen_model,
            Self::Perils(total) => total.chosen_model,
        }
    }

    pub(super) fn adapt_to_quotes(&mut self, table: &Extract) -> Result<()> {
        match self {
            Self::OnePeril(plan) => plan.adapt_to_quotes(table),
            Self::Perils(total) => total.adapt_to_quotes(table),
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        atomic::write_text(path, &(serde_json::to_string_pretty(self).map_err(Failure::output)? + "\n"))
    }

    pub fn load(path: &Path) -> Result<Self> {
        let name = path.display();
        let damaged = |cause: &dyn Display| {
            Failure::data(format!("the model {name} is damaged ({cause})"))
                .remedy("Restore it, or save it again with fit --save")
        };
        let json: Value = serde_json::from_str(&read_text(path)?).map_err(|cause| damaged(&cause))?;
        if json["format"] != FORMAT {
            return Err(
                Failure::data(format!("{name} is not a saved model")).remedy("Make one with credlens fit --save")
            );
        }
        let model = match json["format_version"].as_u64() {
            Some(version) if version > FORMAT_VERSION => {
                let cause =
                    format!("{name} has format version {version}, and this credlens reads up to {FORMAT_VERSION}");
                return Err(Failure::data(cause).remedy("Upgrade credlens"));
            }
            Some(VERSION_WITH_PERILS) => Box::deserialize(&json).map(Self::Perils),
            _ => Box::deserialize(&json).map(Self::OnePeril),
        };
        let model = model.map_err(|cause| damaged(&cause))?;
        if json["checksum"] != checksum(&json) {
            return Err(damaged(&"its contents do not match its checksum"));
        }
        match &model {
            Self::OnePeril(plan) => plan.check(),
            Self::Perils(total) => total.check(),
        }
        .map_err(|cause| damaged(&cause))?;
        Ok(model)
    }

    /// What stands in for the pipeline's fitting.
    pub fn fit(&self, given: &Options) -> Result<Saved> {
        match self {
            Self::OnePeril(plan) => plan.fit(given).map(Box::new).map(Saved::OnePeril),
            Self::Perils(total) => total.fit(given).map(Saved::Perils),
        }
    }

    /// The saved options on other data. `given` may rename columns and change the pricing rules, but not the model.
    pub fn spec(&self, origin: Origin, given: &Options) -> Result<Spec> {
        let options = match self {
            Self::OnePeril(plan) => plan.options_under(given)?,
            Self::Perils(total) => total.options_under(given)?,
        };
        Ok(Spec::new(origin, options))
    }

    /// One for each of `given` that would change the fit, and so cannot act.
    pub fn overruled(&self, given: &Options) -> Result<Vec<Notice>> {
        match self {
            Self::OnePeril(plan) => plan.overruled(given),
            Self::Perils(total) => total.overruled(given),
        }
    }
}
