//! The rating plan of one peril in JSON, with the options and a fingerprint of the data that it was fitted on.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::digest::{checksum, data_hash};
use super::quotes;
use crate::credibility::Model;
use crate::development::choice::Development;
use crate::development::pattern::BookPatterns;
use crate::error::{Failure, Result};
use crate::fit::book::PlannedBook;
use crate::fit::plan::Plan;
use crate::fit::saved_fit::SavedFit;
use crate::input::roles::NO_COLUMN;
use crate::input::{Extract, TypedDate};
use crate::panel::PeriodUnit;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::spec::declaration::SavedFate;
use crate::spec::{Holdout, Limit, Options};
use crate::tariff::glm::{Coefficient, Glm, Inference, ShrunkGlm};
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::terms::coding::Coding;

pub const FORMAT: &str = "credlens-model";
/// Version 2 adds the loss GLM, the shrunk GLM and the models that use them, and version 3 the valuation, the scale
/// and terms that are kept in order. Each is the next without what that adds, and is read as one. Version 4 is a list of
/// these, for several perils.
const VERSION_WITH_VALUATION: u64 = 3;
/// A model that needs no more is written as this, which earlier releases can read.
const VERSION_WITHOUT_VALUATION: u64 = 2;

#[derive(Serialize, Deserialize)]
struct FittedData {
    /// It hashes the fitted rows as they were read, whatever the file's format or order.
    sha256: String,
    periods: String,
    period_unit: Option<PeriodUnit>,
    /// The first period that was not fitted, in units from year 0.
    fitted_before: i32,
    has_listing: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedValuation {
    as_of: Option<TypedDate>,
    patterns: Option<BookPatterns>,
}

#[derive(Serialize, Deserialize)]
struct NamedCoefficient {
    term: String,
    #[serde(flatten)]
    coefficient: Coefficient,
}

#[derive(Serialize, Deserialize)]
struct SavedGlm {
    rows: usize,
    dispersion: f64,
    residual_freedom: Option<f64>,
    coefficients: Vec<NamedCoefficient>,
    #[serde(default)]
    inference: Inference,
}

#[derive(Serialize, Deserialize)]
pub struct SavedPlan {
    format: String,
    format_version: u64,
    credlens_version: String,
    data: FittedData,
    options: Map<String, Value>,
    terms: Coding,
    glm: BTreeMap<GlmKind, SavedGlm>,
    #[serde(default)]
    shrunk_glm: Option<ShrunkGlm>,
    large_loss_load: f64,
    models: BTreeMap<Model, Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    valuation: Option<SavedValuation>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    launch_gini: BTreeMap<Model, f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) chosen_model: Option<Model>,
    /// It covers everything above, since a changed digit would otherwise price wrongly without a word.
    checksum: String,
}

/// One for each of `given` that would change the fit, and so cannot act.
pub fn overruled(given: &Options, saved: &Options) -> Vec<Notice> {
    let fitted = given.values().filter(|(declaration, _)| declaration.saved_fate == SavedFate::Fitted);
    let changed = fitted
        .filter(|(declaration, value)| value.is_chosen() && value.arguments() != saved.value(declaration).arguments());
    let message =
        |key| phrase![option(key), " is not used: the saved model was fitted otherwise. To change it, refit."];
    changed.map(|(declaration, _)| Notice::new(Code::IdleOption, message(declaration.key))).collect()
}

impl SavedGlm {
    fn of(glm: &Glm, names: &[String]) -> Self {
        let named =
            |(term, &coefficient): (&String, &Coefficient)| NamedCoefficient { term: term.clone(), coefficient };
        let coefficients = names.iter().zip(&glm.coefficients).map(named).collect();
        Self {
            rows: glm.rows,
            dispersion: glm.dispersion,
            residual_freedom: glm.freedom,
            coefficients,
            inference: glm.inference.clone(),
        }
    }

    fn glm(&self) -> Glm {
        let coefficients = self.coefficients.iter().map(|named| named.coefficient).collect();
        Glm {
            coefficients,
            dispersion: self.dispersion,
            freedom: self.residual_freedom,
            rows: self.rows,
            inference: self.inference.clone(),
        }
    }
}

impl SavedPlan {
    pub fn of(book: &PlannedBook, launch_gini: BTreeMap<Model, f64>) -> Result<Self> {
        let tariff = &book.plan.tariff;
        let names = tariff.coefficient_names();
        let target = book.rated.target.period;
        let pricing = book.spec.options.pricing();
        // Defaults are written out, so that a later change of default cannot move a saved model's prices.
        let valuation = book.panel().valuation.as_ref().map(|valuation| SavedValuation {
            as_of: valuation.as_of.map(TypedDate),
            patterns: valuation.patterns.as_deref().cloned(),
        });
        let asked = &book.spec.options;
        let written_out = |development: &Option<Development>| {
            valuation.as_ref().map(|_| development.clone().unwrap_or_else(|| asked.usual_development()))
        };
        let options = Options {
            development: written_out(&asked.development),
            count_development: written_out(&asked.count_development),
            cap: Some(Limit(pricing.cap)),
            premium: Some(pricing.rule),
            ..asked.taking(SavedFate::Dropped, &Options::default())
        };
        let is_beyond_version_2 = valuation.is_some()
            || options.scale.is_some()
            || book.plan.models.keys().chain(&options.models).any(|model| !Model::ALL.contains(model))
            || tariff.coding.ordered_terms().next().is_some();
        let mut model = Self {
            format: FORMAT.to_owned(),
            format_version: if is_beyond_version_2 { VERSION_WITH_VALUATION } else { VERSION_WITHOUT_VALUATION },
            credlens_version: env!("CARGO_PKG_VERSION").to_owned(),
            data: FittedData {
                sha256: data_hash(book.panel().rated_rows(), target),
                periods: book.fitted_span(),
                period_unit: book.calendar().unit,
                fitted_before: book.calendar().origin + i32::from(target),
                has_listing: book.spec.options.claims.is_some(),
            },
            options: options.chosen(),
            terms: tariff.coding.clone(),
            glm: tariff.glms.iter().map(|(&kind, glm)| (kind, SavedGlm::of(glm, &names))).collect(),
            shrunk_glm: tariff.shrunk.clone(),
            large_loss_load: tariff.large_loss_load,
            models: book.plan.saved_models(),
            valuation,
            launch_gini,
            chosen_model: asked.chosen_model(),
            checksum: String::new(),
        };
        model.checksum = checksum(&serde_json::to_value(&model).map_err(Failure::output)?);
        Ok(model)
    }

    pub fn check(&self) -> Result<()> {
        self.fit(&Options::default()).and(self.options()).map(drop)
    }

    fn options(&self) -> Result<Options> {
        serde_json::from_value(self.options.clone().into()).map_err(|cause| Failure::data(cause.to_string()))
    }

    fn tariff(&self) -> Result<Tariff> {
        self.terms.check()?;
        let kinds: &[GlmKind] = match self.glm.len() {
            1 if self.glm.contains_key(&GlmKind::Loss) => &[GlmKind::Loss],
            1 => &[GlmKind::Frequency],
            _ => &[GlmKind::SeverityIndependent, GlmKind::SeverityDependent, GlmKind::Frequency],
        };
        let mut glms = BTreeMap::new();
        for &kind in kinds {
            let width = self.terms.width() + usize::from(kind == GlmKind::SeverityDependent);
            let saved = self.glm.get(&kind).filter(|saved| saved.coefficients.len() == width);
            let saved = saved.ok_or_else(|| Failure::data(format!("the {kind} GLM does not match the terms")))?;
            glms.insert(kind, saved.glm());
        }
        if self.shrunk_glm.as_ref().is_some_and(|shrunk| shrunk.effects.len() != self.terms.width()) {
            return Err(Failure::data("the shrunk GLM does not match the terms"));
        }
        Ok(Tariff {
            coding: self.terms.clone(),
            glms,
            shrunk: self.shrunk_glm.clone(),
            large_loss_load: self.large_loss_load,
        })
    }

    /// What stands in for the pipeline's fitting. Its patterns develop other data too, unless `given` asks for the data's own.
    pub fn fit(&self, given: &Options) -> Result<SavedFit> {
        let wants_own =
            [&given.development, &given.count_development].into_iter().flatten().any(Development::uses_triangle)
                || given.tail.is_some()
                || given.development_by.is_some();
        let patterns = self.valuation.as_ref().and_then(|valuation| valuation.patterns.clone());
        Ok(SavedFit {
            patterns: patterns.filter(|_| !wants_own).map(Arc::new),
            plan: Plan::restore(self.tariff()?, &self.models)?,
            periods: self.data.periods.clone(),
            period_unit: self.data.period_unit,
            fitted_before: self.data.fitted_before,
            as_of: self.valuation.as_ref().and_then(|valuation| Some(valuation.as_of?.0)),
            ginis: self.launch_gini.clone(),
        })
    }

    pub fn data_hash(&self) -> &str {
        &self.data.sha256
    }

    /// Whether it expects a listing, or a column that this table lacks.
    pub fn expects_more_than(&self, table: &Extract) -> bool {
        self.data.has_listing || self.options().is_ok_and(|options| quotes::names_an_absent_column(&options, table))
    }

    /// Forgets how claims were read, so that a table of new business needs only its factors.
    pub fn adapt_to_quotes(&mut self, table: &Extract) -> Result<()> {
        let tariff = self.tariff()?;
        let mut options = quotes::without_history(&self.options()?, table);
        if self.data.has_listing {
            let column = |is_modelled: bool, name: &str| Some(if is_modelled { name } else { NO_COLUMN }.to_owned());
            options.count = column(tariff.has_counts(), "claims");
            options.amount = column(tariff.has_amounts(), options.amount.as_deref().unwrap_or("amount"));
        }
        self.options = options.chosen();
        self.data.has_listing = false;
        self.valuation = None;
        Ok(())
    }

    /// A model of amounts alone needs no count to take the place of its listing.
    fn takes_amounts_from(&self, given: &Options) -> bool {
        self.glm.contains_key(&GlmKind::Loss) && given.amount.is_some()
    }

    /// The saved options on other data. `given` may rename columns and change the pricing rules, but not the model.
    pub fn options_under(&self, given: &Options) -> Result<Options> {
        let saved = self.options()?;
        // What the model was fitted on says nothing of which period is wanted now.
        let carried = Options { holdout: Some(Holdout::None), ..saved.clone() };
        let mut options = carried.overridden_by(given).taking(SavedFate::Fitted, &saved);
        if self.data.has_listing && given.claims.is_some() && given.count.is_none() {
            options.count = saved.count;
        }
        if self.data.has_listing
            && options.claims.is_none()
            && !options.names_a_count()
            && !self.takes_amounts_from(given)
        {
            let remedy =
                phrase!["Give one with ", option("claims"), ", or name ", option("count"), " and ", option("amount")];
            return Err(Failure::usage("this model was fitted with a claim listing").remedy(remedy));
        }
        self.check_date(&options, given)?;
        Ok(options)
    }

    pub fn overruled(&self, given: &Options) -> Result<Vec<Notice>> {
        Ok(overruled(given, &self.options()?))
    }

    /// What was true of the fitted data on its date must not be taken for true of other data in silence.
    fn check_date(&self, options: &Options, given: &Options) -> Result<()> {
        let Some(TypedDate(fitted)) = self.valuation.as_ref().and_then(|valuation| valuation.as_of) else {
            return Ok(());
        };
        if options.as_of.is_none() && !options.request().wants_a_date() {
            return Err(Failure::usage(format!("this model was fitted on a book as it stood on {fitted}"))
                .remedy(phrase!["Give the date of this data with ", option("as-of")]));
        }
        let lists = [
            ("development", &options.development, &given.development),
            ("count-development", &options.count_development, &given.count_development),
        ];
        for (key, in_use, given) in lists {
            let is_by_period = in_use.as_ref().is_some_and(|development| !development.by_period.is_empty());
            if is_by_period && given.is_none() && options.as_of != Some(TypedDate(fitted)) {
                return Err(Failure::usage(format!("this model's factors by period are those of {fitted}")).remedy(
                    phrase!["Give today's with ", option(key), ", or use ", option("as-of").set_to(TypedDate(fitted))],
                ));
            }
        }
        Ok(())
    }
}
