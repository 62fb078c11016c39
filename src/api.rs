//! The library's public face. Whatever is here is promised to later releases, so there is little.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::credibility::Model;
use crate::credibility::forecast::CredibilityFactor;
use crate::error::Error;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::fit::files::Files;
use crate::input::Origin;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::quote::Quote;
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::focus::Preference;
use crate::report::writers::json;
use crate::spec::{Holdout, Limit, Spec};
use crate::store::analysis_file;
use crate::store::saved_model::SavedModel;
use crate::store::{atomic, loading};
use crate::tariff::terms::term::parse_terms;

/// A book and how to model it. Each method matches the flag of the same name; an analysis file can set the rest.
#[derive(Debug, Clone)]
#[must_use]
pub struct Analysis(Spec);

impl Analysis {
    /// Starts from a data file, or from an analysis file (`.toml`). The data is read by [`Analysis::fit`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(analysis_file::open(Origin::Path(path.as_ref().to_owned()))?))
    }

    /// Names the column of policy ids. This and the other columns are guessed from their names unless given.
    pub fn policy(mut self, column: &str) -> Self {
        self.0.options.policy = Some(column.to_owned());
        self
    }

    /// Names the column of periods.
    pub fn period(mut self, column: &str) -> Self {
        self.0.options.period = Some(column.to_owned());
        self
    }

    /// Names the column of claim counts, or `none` for a book of amounts alone.
    pub fn count(mut self, column: &str) -> Self {
        self.0.options.count = Some(column.to_owned());
        self
    }

    /// Names the column of claim amounts.
    pub fn amount(mut self, column: &str) -> Self {
        self.0.options.amount = Some(column.to_owned());
        self
    }

    /// Names the column of exposures.
    pub fn exposure(mut self, column: &str) -> Self {
        self.0.options.exposure = Some(column.to_owned());
        self
    }

    /// Names the column that says of which peril a listed claim or a row is. Each is then priced by itself.
    pub fn peril(mut self, column: &str) -> Self {
        self.0.options.peril = Some(column.to_owned());
        self
    }

    /// Sets the rating terms, such as `region,log(value),band(age,25,50)`.
    pub fn factors(mut self, terms: &str) -> Result<Self, Error> {
        self.0.options.factors = Some(parse_terms(terms)?);
        Ok(self)
    }

    /// Keeps only the rows that meet a condition, such as `coverage>0`. This is `--where`.
    pub fn filter(mut self, condition: &str) -> Result<Self, Error> {
        self.0.options.conditions.push(condition.parse()?);
        Ok(self)
    }

    /// Sets the period to forecast. The default is [`Holdout::Last`].
    pub fn holdout(mut self, holdout: Holdout) -> Self {
        self.0.options.holdout = Some(holdout);
        self
    }

    /// Fits these models only. The default is [`Model::ALL`].
    pub fn models(mut self, models: &[Model]) -> Self {
        self.0.options.models = models.to_vec();
        self
    }

    /// Sets the highest modifier, or lifts it. The default is 2.5.
    pub fn cap(mut self, cap: Option<f64>) -> Self {
        self.0.options.cap = Some(Limit(cap));
        self
    }

    /// Reads the data, fits the models, and scores them if a period is held out.
    pub fn fit(&self) -> Result<Fit, Error> {
        Ok(Fit(Arc::new(loading::review(&self.0, &Files::default(), &Progress::default(), &|_| ())?)))
    }
}

/// The fitted models, with the book they rate.
#[derive(Clone)]
pub struct Fit(Arc<Review>);

impl std::fmt::Debug for Fit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Fit").field("models", &self.models()).finish_non_exhaustive()
    }
}

/// One policy's premium for the period forecast.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// The id, as typed in the data.
    pub policy: String,
    /// The period priced.
    pub period: String,
    /// The exposure priced.
    pub exposure: f64,
    /// The model's premium before the policy's own claims are looked at.
    pub prior_premium: f64,
    /// The credibility factor on claim counts.
    pub frequency_factor: f64,
    /// The credibility factor on claim sizes.
    pub severity_factor: f64,
    /// The premium to charge; `None` where the mean is infinite and there is no cap.
    pub premium: Option<f64>,
    /// Whether the cap lowered it.
    pub capped: bool,
    /// The credibility factor on losses; 1 under a model that has none.
    pub loss_factor: f64,
    /// The premium over the prior, after the cap and the floor.
    pub modifier: f64,
    /// The plain GLMs' premium.
    pub tariff_premium: f64,
    /// The premium to offer, where an analysis file names today's premium or a loss ratio.
    pub renewal_premium: Option<f64>,
    /// The part of the premium that is for each peril, by name. Empty for a book of one.
    pub perils: BTreeMap<String, f64>,
}

impl Fit {
    /// The models that were fitted. One that could not be is explained in [`Fit::notices`].
    pub fn models(&self) -> Vec<Model> {
        self.0.book.models()
    }

    /// The model to price with, which is the tariff ([`Model::Naive`]) where nothing beats that.
    pub fn recommended(&self) -> Model {
        self.0.recommended().unwrap_or(Model::TARIFF)
    }

    /// The recommendation and its evidence, in a sentence.
    pub fn verdict(&self) -> String {
        self.0.verdict.as_ref().map(|verdict| verdict.headline.clone()).unwrap_or_default()
    }

    /// What was done to the data or found in the fit.
    pub fn notices(&self) -> Vec<String> {
        self.0.notices.iter().map(|notice| notice.message.to_string()).collect()
    }

    /// A model's score on the holdout; `None` without a holdout, or where the model has no such score.
    pub fn score(&self, model: Model, metric: Metric) -> Option<f64> {
        self.0.validation.as_ref()?.value(model, metric)
    }

    /// The premium of each policy in force, in order of id.
    pub fn prices(&self, model: Model) -> Result<Vec<Price>, Error> {
        let book = &self.0.book;
        let prices = Prices::new(
            book.clone(),
            &PriceOptions::renewing(model, RenewalRules::of(&book.spec.options)),
            &Progress::default(),
        )?;
        let price = |(place, (&policy, quote)): (usize, (&u32, &Quote))| Price {
            policy: book.panel().ids.get(policy as usize).to_owned(),
            period: book.rated.priced_label(policy as usize).to_owned(),
            exposure: book.rated.exposure(policy as usize),
            prior_premium: quote.prior,
            frequency_factor: quote.factors.effect(CredibilityFactor::Frequency),
            severity_factor: quote.factors.effect(CredibilityFactor::Severity),
            premium: Some(prices.premium(place)).filter(|premium| premium.is_finite()),
            capped: quote.is_capped(),
            loss_factor: quote.loss_factor(),
            modifier: prices.modifier(place),
            tariff_premium: prices.tariff(place),
            renewal_premium: prices.offer(place).map(|offer| offer.renewal).filter(|premium| premium.is_finite()),
            perils: (book.perils().iter().enumerate())
                .map(|(index, peril)| (peril.name.clone(), prices.losses.of_peril(index, place)))
                .collect(),
        };
        Ok(book.rated.in_force.iter().zip(prices.quotes()).enumerate().map(price).collect())
    }

    /// Every estimate and score, as `credlens fit --format json` prints them.
    pub fn to_json(&self) -> String {
        json::text(&json::fit(&self.0, Preference::default(), None))
    }

    /// Saves the models for `credlens price --load`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        atomic::check(path.as_ref(), &self.0.book.spec.inputs())?;
        Ok(SavedModel::of(&self.0.book)?.save(path.as_ref())?)
    }
}
