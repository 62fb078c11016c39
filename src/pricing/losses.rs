//! One model's expected losses, after the cap, the floor and the balance.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::book_rater::{BookRater, Forecasts};
use super::quote::{Quote, Uncapped};
use super::rater::Rater;
use super::warnings;
use crate::credibility::Model;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::{Failure, Result};
use crate::fit::book::FittedBook;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::spec::Limit;
use crate::text::{counted, grouped, listed};

/// Quantiles are slow, so progress is shown and cancelling is heard after this many.
const QUANTILES_AT_A_TIME: usize = 1 << 10;

/// All that the expected losses depend on, beside the book.
#[derive(Debug, Clone, PartialEq)]
pub struct LossOptions {
    pub model: Model,
    pub cap: Option<Limit>,
    pub balance: bool,
    pub quantiles: Vec<f64>,
}

pub struct QuantileColumn {
    pub probability: f64,
    pub values: Vec<Option<f64>>,
}

/// The lists are in the order of the book's policies in force.
pub struct ExpectedLosses {
    pub options: LossOptions,
    pub rater: BookRater,
    /// What every quote is multiplied by.
    pub balance: Option<f64>,
    pub premiums: Vec<f64>,
    pub quantiles: Vec<QuantileColumn>,
    pub notices: Vec<Notice>,
    pub forecasts: Forecasts,
    quotes: OnceLock<Vec<Quote>>,
}

impl ExpectedLosses {
    /// `tariff` has the tariff's premiums, and `at_hand` the model's forecasts if they were made already.
    pub fn new(
        book: &FittedBook,
        options: LossOptions,
        tariff: &[f64],
        at_hand: Option<Forecasts>,
        progress: &Progress,
    ) -> Result<Self> {
        let rater = BookRater::of(book, options.model)?.with_cap(book, options.cap);
        let mut notices = Vec::from_iter(quantile_notice(book, &options)?);
        let quotes = OnceLock::new();
        let forecasts = at_hand.unwrap_or_else(|| {
            let (made, forecasts) = rater.quotes(book);
            _ = quotes.set(made);
            forecasts
        });
        let quantiles = (options.quantiles.iter())
            .map(|&probability| quantile_column(&book.rated, &rater.each[0], probability, progress))
            .collect::<Result<_>>()?;
        let mut losses = Self {
            options,
            rater,
            balance: None,
            premiums: Vec::new(),
            quantiles,
            notices: Vec::new(),
            forecasts,
            quotes,
        };
        losses.premiums = losses.summed_premiums();
        let model = losses.options.model;
        let sums = Sums::of(&losses, tariff);
        notices.splice(0..0, infinite_premium_notice(&[model], sums.infinite, sums.unpriced == 0));
        losses.balance = losses.options.balance.then_some(sums.tariff / sums.premiums);
        match losses.balance {
            Some(factor) if !factor.is_finite() => {
                return Err(
                    Failure::fit("no premium is finite, so there is nothing to balance").remedy("Set a modifier cap")
                );
            }
            Some(factor) => {
                let message =
                    format!("Balance factor {}: the expected losses now total the tariff's.", grouped(factor, 6));
                notices.push(Notice::new(Code::Balance, message));
                losses.premiums = losses.summed_premiums();
            }
            None => {
                notices.extend(warnings::cap_gives_away(sums.given_away / (sums.premiums + sums.given_away)));
                notices.extend(warnings::off_tariff(model, sums.premiums, sums.tariff));
            }
        }
        let prior = |place: usize| losses.forecasts.iter().map(|peril| peril[place].prior).sum::<f64>();
        notices.extend(warnings::low_modifiers(&book.rated, |place| losses.premiums[place] / prior(place)));
        Ok(Self { notices, ..losses })
    }

    /// A policy's expected loss in one peril.
    #[inline]
    pub fn of_peril(&self, peril: usize, place: usize) -> f64 {
        let Uncapped { prior, modifier } = self.forecasts[peril][place];
        prior * (Quote::limited(modifier, &self.rater.each[peril].pricing) * self.balance.unwrap_or(1.0))
    }

    fn summed_premiums(&self) -> Vec<f64> {
        let of_policy = |place: usize| (0..self.forecasts.len()).map(|peril| self.of_peril(peril, place)).sum();
        (0..self.forecasts[0].len()).into_par_iter().map(of_policy).collect()
    }

    /// They are worked out when first they are all wanted.
    pub fn quotes(&self, book: &FittedBook) -> &[Quote] {
        // Worked out outside the lock, since a thread of the pool may come here again while it waits for the others.
        match self.quotes.get() {
            Some(quotes) => quotes,
            None => {
                let (quotes, _) = self.rater.quotes(book);
                self.quotes.get_or_init(|| quotes)
            }
        }
    }

    #[inline]
    pub fn quote(&self, book: &FittedBook, place: usize) -> Quote {
        self.quotes
            .get()
            .map_or_else(|| self.rater.quote_policy(book, book.rated.in_force[place] as usize), |all| all[place])
    }
}

/// They sum the policies that have a finite premium, and count those that do not.
#[derive(Default)]
struct Sums {
    premiums: f64,
    tariff: f64,
    given_away: f64,
    /// It counts the premiums that would be infinite without the cap.
    infinite: usize,
    unpriced: usize,
}

impl Sums {
    fn of(losses: &ExpectedLosses, tariff: &[f64]) -> Self {
        let mut sums = Self::default();
        for (place, (&premium, tariff)) in losses.premiums.iter().zip(tariff).enumerate() {
            let uncapped: f64 = losses.forecasts.iter().map(|peril| peril[place].prior * peril[place].modifier).sum();
            if uncapped.is_finite() {
                sums.given_away += (uncapped - premium).max(0.0);
            } else {
                sums.infinite += 1;
            }
            if premium.is_finite() {
                sums.premiums += premium;
                sums.tariff += tariff;
            } else {
                sums.unpriced += 1;
            }
        }
        sums
    }
}

fn quantile_notice(book: &FittedBook, options: &LossOptions) -> Result<Option<Notice>> {
    if !options.quantiles.is_empty() && !book.perils().is_empty() {
        let cause = "the total of several perils has no forecast distribution, and so no quantiles";
        return Err(Failure::usage(cause).remedy("Leave out --quantiles, or price one peril by itself"));
    }
    if !options.quantiles.is_empty() && !book.has_counts() {
        let cause = "a book without claim counts has no forecast distribution, and so no quantiles";
        return Err(Failure::usage(cause).remedy("Leave out --quantiles"));
    }
    let message = "The quantiles are of capped losses with an even load, so they understate the far tail.";
    Ok((!options.quantiles.is_empty() && book.has_large_loss_cap()).then(|| Notice::new(Code::LargeLoss, message)))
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
    let remedy = if is_held_by_cap {
        "The modifier cap applies"
    } else {
        "No modifier cap holds it, so the premium is left empty"
    };
    let message = format!(
        "Under {} the expected loss of {}{} is infinite, since claims grow in size with their number. {remedy}.",
        listed(models.iter().map(|model| model.name())),
        if models.len() > 1 { "up to " } else { "" },
        counted(policies, "policy")
    );
    (policies > 0).then(|| Notice::new(Code::InfinitePremium, message).about(policies, []))
}
