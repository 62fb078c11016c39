//! The premiums to charge.

use std::sync::Arc;

use rayon::prelude::*;

use super::book_rater::Forecasts;
use super::losses::{ExpectedLosses, LossOptions};
use super::quote::Quote;
use super::rater::Rater;
use super::renewal::loadings::Loadings;
use super::renewal::warnings::on_terms;
use super::renewal::{Offer, RenewalRules, RenewalTerms};
use super::warnings;
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::fit::book::{FittedBook, Peril};
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;

/// Further out, the sum over claim counts is not accurate enough.
const MOST_EXTREME_QUANTILE: f64 = 0.99999;

#[derive(Debug, Clone, PartialEq)]
pub struct PriceOptions {
    pub model: Model,
    /// Probabilities whose forecast quantiles are wanted.
    pub quantiles: Vec<f64>,
    pub renewal: RenewalRules,
}

impl PriceOptions {
    pub fn of(model: Model) -> Self {
        Self { model, quantiles: Vec::new(), renewal: RenewalRules::default() }
    }

    pub fn renewing(model: Model, renewal: RenewalRules) -> Self {
        Self { renewal, ..Self::of(model) }
    }

    fn for_losses(&self) -> LossOptions {
        let RenewalRules { cap, balance, .. } = self.renewal;
        LossOptions { model: self.model, cap, balance, quantiles: self.quantiles.clone() }
    }

    pub fn check(&self) -> Result<()> {
        if !self.quantiles.iter().all(|&probability| probability > 0.0 && probability <= MOST_EXTREME_QUANTILE) {
            bail!(Usage, "a quantile lies above 0 and at most at {MOST_EXTREME_QUANTILE}, as in --quantiles 0.9,0.995");
        }
        if !self.quantiles.is_empty() && !self.model.description().has_distribution {
            let cause = format!("{} gives a mean and no distribution, so it has no quantiles", self.model);
            return Err(Failure::usage(cause).remedy("Choose another model"));
        }
        Ok(())
    }
}

/// What any model's premiums are set beside, in the order of the book's policies in force.
pub struct Benchmarks {
    pub tariff: Vec<f64>,
    /// Empty for a book without them.
    pub current: Vec<f64>,
    notices: Vec<Notice>,
}

impl Benchmarks {
    fn of(book: &FittedBook, progress: &Progress) -> Result<Self> {
        let rated = &book.rated;
        let policies = || rated.in_force.par_iter().map(|&policy| policy as usize);
        let tariff = policies().map(|policy| rated.risk(policy).expected.premium()).collect();
        let mut current = Vec::new();
        let mut notices = warnings::on_experience(book, progress)?;
        if book.has_current() {
            current = policies().map(|policy| rated.current_premium(policy)).collect();
            notices.extend(
                [
                    warnings::without_current(rated, &current),
                    warnings::stale_current(rated),
                    warnings::part_periods(book),
                ]
                .into_iter()
                .flatten(),
            );
        }
        Ok(Self { tariff, current, notices })
    }
}

/// A `place` counts the policies in force.
pub struct Prices {
    pub book: Arc<FittedBook>,
    pub options: PriceOptions,
    pub benchmarks: Arc<Benchmarks>,
    pub losses: Arc<ExpectedLosses>,
    loadings: Arc<Loadings>,
    /// `None` without either current premiums or a loss ratio.
    pub terms: Option<RenewalTerms>,
    notices_on_terms: Vec<Notice>,
}

impl Prices {
    pub fn new(book: Arc<FittedBook>, options: &PriceOptions, progress: &Progress) -> Result<Self> {
        progress.enter("pricing", 0.8)?;
        let benchmarks = Arc::new(Benchmarks::of(&book, progress)?);
        let losses = Arc::new(ExpectedLosses::new(&book, options.for_losses(), &benchmarks.tariff, None, progress)?);
        let loadings = Self::loadings(&book, options, &losses)?;
        Self::with_terms(book, options, benchmarks, losses, loadings)
    }

    /// The same book under other options, with only what those change worked out again. `at_hand` has the model's
    /// forecasts, if they were made already.
    pub fn remade(&self, options: &PriceOptions, at_hand: Option<Forecasts>, progress: &Progress) -> Result<Self> {
        let at_hand = at_hand.or_else(|| (options.model == self.options.model).then(|| self.losses.forecasts.clone()));
        let losses = match options.for_losses() {
            wanted if wanted == self.losses.options => self.losses.clone(),
            wanted => Arc::new(ExpectedLosses::new(&self.book, wanted, &self.benchmarks.tariff, at_hand, progress)?),
        };
        let wanted = &options.renewal.loadings;
        // Loadings that differ within a policy are weighed by its perils' expected losses.
        let are_reweighed =
            wanted.names_a_column() && !self.book.perils().is_empty() && !Arc::ptr_eq(&losses, &self.losses);
        let loadings = match *wanted == self.options.renewal.loadings && !are_reweighed {
            true => self.loadings.clone(),
            false => Self::loadings(&self.book, options, &losses)?,
        };
        Self::with_terms(self.book.clone(), options, self.benchmarks.clone(), losses, loadings)
    }

    fn loadings(book: &FittedBook, options: &PriceOptions, losses: &ExpectedLosses) -> Result<Arc<Loadings>> {
        // An infinite premium has no shares, and is left empty whatever its loadings.
        let loss = |peril: usize, place: usize| {
            Some(losses.of_peril(peril, place)).filter(|loss| loss.is_finite()).unwrap_or(1.0)
        };
        Loadings::of(book, &options.renewal.loadings, &loss).map(Arc::new)
    }

    fn with_terms(
        book: Arc<FittedBook>,
        options: &PriceOptions,
        benchmarks: Arc<Benchmarks>,
        losses: Arc<ExpectedLosses>,
        loadings: Arc<Loadings>,
    ) -> Result<Self> {
        let currents = &benchmarks.current;
        let terms = RenewalTerms::solve(&options.renewal, &loadings, &losses.premiums, currents)?;
        let notices_on_terms =
            terms.as_ref().map(|terms| on_terms(terms, currents, book.has_amounts())).unwrap_or_default();
        Ok(Self { book, options: options.clone(), benchmarks, losses, loadings, terms, notices_on_terms })
    }

    /// Only a book of one peril has one rater. A total has one for each.
    pub fn rater(&self) -> Result<&Rater> {
        self.book.one_peril().map(|_| &self.losses.rater.each[0])
    }

    /// One of the book's perils by itself, before any balance and without terms.
    pub fn of_peril(&self, peril: &Peril) -> Result<Self> {
        let options =
            PriceOptions::renewing(peril.model_for(self.options.model), self.options.renewal.for_peril(peril));
        Self::new(peril.book.clone(), &options, &Progress::default())
    }

    pub fn len(&self) -> usize {
        self.losses.premiums.len()
    }

    /// The options alone decide, so that a script gets the same columns whatever the data.
    pub fn has_renewal_columns(&self) -> bool {
        self.book.has_current() || self.options.renewal.loadings.loss_ratio.is_some()
    }

    pub fn notices(&self) -> Vec<Notice> {
        [&self.notices_on_terms[..], &self.losses.notices, &self.benchmarks.notices].concat()
    }

    /// These hold whatever the terms.
    pub fn notices_on_losses(&self) -> Vec<Notice> {
        let is_of_today = |code: Code| matches!(code, Code::NoCurrentPremium | Code::StalePremium | Code::PartPeriods);
        self.losses
            .notices
            .iter()
            .chain(&self.benchmarks.notices)
            .filter(|notice| !is_of_today(notice.code))
            .cloned()
            .collect()
    }

    pub fn quotes(&self) -> &[Quote] {
        self.losses.quotes(&self.book)
    }

    #[inline]
    pub fn quote(&self, place: usize) -> Quote {
        self.losses.quote(&self.book, place)
    }

    pub fn modifier(&self, place: usize) -> f64 {
        self.quote(place).modifier * self.losses.balance.unwrap_or(1.0)
    }

    /// The expected loss.
    #[inline]
    pub fn premium(&self, place: usize) -> f64 {
        self.losses.premiums[place]
    }

    #[inline]
    pub fn tariff(&self, place: usize) -> f64 {
        self.benchmarks.tariff[place]
    }

    /// It is as the data has it, even if that is zero or less.
    #[inline]
    pub fn current(&self, place: usize) -> Option<f64> {
        self.benchmarks.current.get(place).copied().filter(|current| !current.is_nan())
    }

    #[inline]
    pub fn offer(&self, place: usize) -> Option<Offer> {
        Some(self.terms.as_ref()?.offer(place, self.current(place).unwrap_or(f64::NAN)))
    }

    /// Today's and the renewal premium or, in a book without today's, the tariff and the expected loss. `None` for a
    /// policy that lacks either.
    #[inline]
    pub fn shift(&self, place: usize) -> Option<Shift> {
        let premium = self.premium(place);
        if self.benchmarks.current.is_empty() {
            let tariff = self.tariff(place);
            return premium.is_finite().then(|| Shift { from: tariff, to: premium, change: premium / tariff - 1.0 });
        }
        let offer = self.offer(place)?;
        Some(Shift { from: self.current(place)?, to: offer.renewal, change: offer.change? })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Shift {
    pub from: f64,
    pub to: f64,
    /// It is a fraction.
    pub change: f64,
}
