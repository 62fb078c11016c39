//! The premiums to charge.

use std::sync::Arc;

use rayon::prelude::*;

use super::quote::Quote;
use super::rater::Rater;
use super::renewal::{Offer, RenewalRules, RenewalTerms};
use super::warnings;
use crate::credibility::Model;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::{Failure, Result, bail};
use crate::fit::book::FittedBook;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::{counted, grouped, listed};

/// Further out, the sum over claim counts is not accurate enough.
const MOST_EXTREME_QUANTILE: f64 = 0.99999;
/// Quantiles are slow, so progress is shown and cancelling is heard after this many.
const QUANTILES_AT_A_TIME: usize = 1 << 10;

#[derive(Debug, Clone, PartialEq)]
pub struct PriceOptions {
    pub model: Model,
    /// Whether to scale the premiums to the tariff's total.
    pub balance: bool,
    /// Probabilities whose forecast quantiles are wanted.
    pub quantiles: Vec<f64>,
    pub renewal: RenewalRules,
}

impl PriceOptions {
    pub fn of(model: Model) -> Self {
        Self { model, balance: false, quantiles: Vec::new(), renewal: RenewalRules::default() }
    }

    pub fn renewing(model: Model, renewal: RenewalRules) -> Self {
        Self { renewal, ..Self::of(model) }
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

pub struct QuantileColumn {
    pub probability: f64,
    pub values: Vec<Option<f64>>,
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
        let mut notices = Vec::from_iter(warnings::immature_period(book));
        notices.extend(warnings::unallowed_trend(book, progress)?);
        if book.has_current() {
            current = policies().map(|policy| rated.current_premium(policy)).collect();
            notices.extend(
                [warnings::without_current(rated, &current), warnings::part_periods(book)].into_iter().flatten(),
            );
        }
        Ok(Self { tariff, current, notices })
    }
}

/// One model's expected losses, in the order of the book's policies in force.
pub struct ExpectedLosses {
    /// Empty in a [slim](Prices::slim) copy, which works one out when it is asked for.
    pub quotes: Vec<Quote>,
    rater: Rater,
    /// What every quote is multiplied by.
    pub balance: Option<f64>,
    pub premiums: Vec<f64>,
    pub quantiles: Vec<QuantileColumn>,
    notices: Vec<Notice>,
}

/// A `place` counts the policies in force.
pub struct Prices {
    pub book: Arc<FittedBook>,
    pub options: PriceOptions,
    pub benchmarks: Arc<Benchmarks>,
    pub losses: Arc<ExpectedLosses>,
    /// `None` without either current premiums or a loss ratio.
    pub terms: Option<RenewalTerms>,
}

impl Prices {
    pub fn new(book: Arc<FittedBook>, options: &PriceOptions, progress: &Progress) -> Result<Self> {
        progress.enter("pricing", 0.8)?;
        let benchmarks = Arc::new(Benchmarks::of(&book, progress)?);
        let losses = Arc::new(ExpectedLosses::new(&book, options, &benchmarks, progress)?);
        Ok(Self::with_terms(book, options, benchmarks, losses))
    }

    /// The same book under other options, with only what those change worked out again.
    pub fn remade(&self, options: &PriceOptions, progress: &Progress) -> Result<Self> {
        let losses = if (PriceOptions { renewal: self.options.renewal, ..options.clone() }) == self.options {
            self.losses.clone()
        } else {
            Arc::new(ExpectedLosses::new(&self.book, options, &self.benchmarks, progress)?)
        };
        Ok(Self::with_terms(self.book.clone(), options, self.benchmarks.clone(), losses))
    }

    /// Another model's prices for the same book, without the quotes, which are most of their size.
    pub fn slim(&self, model: Model, progress: &Progress) -> Result<Self> {
        let options = PriceOptions::of(model);
        let losses = ExpectedLosses::new(&self.book, &options, &self.benchmarks, progress)?;
        let losses = Arc::new(ExpectedLosses { quotes: Vec::new(), ..losses });
        Ok(Self::with_terms(self.book.clone(), &options, self.benchmarks.clone(), losses))
    }

    fn with_terms(
        book: Arc<FittedBook>,
        options: &PriceOptions,
        benchmarks: Arc<Benchmarks>,
        losses: Arc<ExpectedLosses>,
    ) -> Self {
        let terms = RenewalTerms::solve(options.renewal, &losses.premiums, &benchmarks.current);
        Self { book, options: options.clone(), benchmarks, losses, terms }
    }

    pub fn len(&self) -> usize {
        self.losses.premiums.len()
    }

    /// By the options alone, so that a script gets the same columns whatever the data.
    pub fn has_renewal_columns(&self) -> bool {
        self.book.has_current() || self.options.renewal.loss_ratio.is_some()
    }

    pub fn notices(&self) -> Vec<Notice> {
        let missed = self.terms.as_ref().and_then(warnings::target_missed);
        let loss_making = self.terms.as_ref().filter(|_| self.book.has_amounts()).and_then(warnings::loss_making);
        missed
            .into_iter()
            .chain(loss_making)
            .chain(self.losses.notices.iter().chain(&self.benchmarks.notices).cloned())
            .collect()
    }

    #[inline]
    pub fn quote(&self, place: usize) -> Quote {
        let rated = &self.book.rated;
        let afresh = || self.losses.rater.quote_policy(rated, rated.in_force[place] as usize);
        self.losses.quotes.get(place).copied().unwrap_or_else(afresh)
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

    /// As the data has it, even if that is zero or less.
    #[inline]
    pub fn current(&self, place: usize) -> Option<f64> {
        self.benchmarks.current.get(place).copied().filter(|current| !current.is_nan())
    }

    #[inline]
    pub fn offer(&self, place: usize) -> Option<Offer> {
        Some(self.terms.as_ref()?.offer(self.premium(place), self.current(place).unwrap_or(f64::NAN)))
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
    /// As a fraction.
    pub change: f64,
}

impl ExpectedLosses {
    fn new(book: &FittedBook, options: &PriceOptions, benchmarks: &Benchmarks, progress: &Progress) -> Result<Self> {
        let rater = Rater::of(book, options.model)?;
        if !options.quantiles.is_empty() && !book.has_counts() {
            let cause = "a book without claim counts has no forecast distribution, and so no quantiles";
            return Err(Failure::usage(cause).remedy("Leave out --quantiles"));
        }
        let quotes = rater.quotes(&book.rated);
        let infinite = quotes.par_iter().filter(|quote| !quote.uncapped().is_finite()).count();
        let mut premiums: Vec<f64> = quotes.par_iter().map(Quote::premium).collect();
        let all_priced = premiums.iter().all(|premium| premium.is_finite());
        let mut notices = Vec::from_iter(infinite_premium_notice(&[options.model], infinite, all_priced));
        if !options.quantiles.is_empty() && book.has_large_loss_cap() {
            notices.push(Notice::new(
                Code::LargeLoss,
                "The quantiles are of capped losses with an even load, so they understate the far tail.",
            ));
        }
        let priced = premiums.iter().zip(&benchmarks.tariff).filter(|(premium, _)| premium.is_finite());
        let [total, tariff] = priced.fold([0.0; 2], |[a, b], (premium, tariff)| [a + premium, b + tariff]);
        let balance = options.balance.then_some(tariff / total);
        match balance {
            Some(factor) if !factor.is_finite() => {
                return Err(Failure::fit("no premium is finite, so there is nothing to balance").remedy("Set a cap"));
            }
            Some(factor) => {
                let message =
                    format!("Balance factor {}: the premiums now total the naive tariff's.", grouped(factor, 6));
                notices.push(Notice::new(Code::Balance, message));
                premiums = quotes.iter().map(|quote| quote.prior * (quote.modifier * factor)).collect();
            }
            None => notices.extend(warnings::off_tariff(options.model, total, tariff)),
        }
        notices.extend(warnings::low_modifiers(&book.rated, |place| quotes[place].modifier * balance.unwrap_or(1.0)));
        let quantiles = (options.quantiles.iter())
            .map(|&probability| quantile_column(&book.rated, &rater, probability, progress))
            .collect::<Result<_>>()?;
        Ok(Self { quotes, rater, balance, premiums, quantiles, notices })
    }
}

fn quantile_column(rated: &RatedPanel, rater: &Rater, probability: f64, progress: &Progress) -> Result<QuantileColumn> {
    let mut values = Vec::with_capacity(rated.in_force.len());
    for policies in rated.in_force.chunks(QUANTILES_AT_A_TIME) {
        progress.enter(format!("{probability} quantiles"), values.len() as f64 / rated.in_force.len() as f64)?;
        values.extend(rater.map(rated, policies, |_, forecast| Some(forecast.distribution?.quantile(probability))));
    }
    Ok(QuantileColumn { probability, values })
}

/// `policies` is the most that any of the models has.
pub fn infinite_premium_notice(models: &[Model], policies: usize, is_held_by_cap: bool) -> Option<Notice> {
    let remedy = if is_held_by_cap { "The cap applies" } else { "No cap holds it, so the premium is left empty" };
    let message = format!(
        "Under {} the expected loss of {}{} is infinite, since claims grow in size with their number. {remedy}.",
        listed(models.iter().map(|model| model.name())),
        if models.len() > 1 { "up to " } else { "" },
        counted(policies, "policy")
    );
    (policies > 0).then(|| Notice::new(Code::InfinitePremium, message).about(policies, []))
}
