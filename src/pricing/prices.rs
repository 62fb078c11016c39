//! The premiums to charge.

use std::sync::Arc;

use super::quote::Quote;
use super::rater::Rater;
use crate::credibility::Model;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::{Failure, Result, bail};
use crate::fit::book::FittedBook;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::{counted, grouped};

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
}

impl PriceOptions {
    pub fn of(model: Model) -> Self {
        Self { model, balance: false, quantiles: Vec::new() }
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

/// Everything here is in the order of the book's policies in force.
pub struct Prices {
    pub book: Arc<FittedBook>,
    pub quotes: Vec<Quote>,
    /// What every final premium is multiplied by.
    pub balance: Option<f64>,
    pub quantiles: Vec<QuantileColumn>,
    pub notices: Vec<Notice>,
}

impl Prices {
    pub fn new(book: Arc<FittedBook>, options: &PriceOptions, progress: &Progress) -> Result<Self> {
        progress.enter("pricing", 0.8)?;
        let rater = Rater::of(&book, options.model)?;
        if !options.quantiles.is_empty() && !book.has_counts() {
            let cause = "a book without claim counts has no forecast distribution, and so no quantiles";
            return Err(Failure::usage(cause).remedy("Leave out --quantiles"));
        }
        let quotes = rater.quotes(&book.rated);
        let infinite = quotes.iter().filter(|quote| !quote.uncapped().is_finite()).count();
        let all_priced = quotes.iter().all(|quote| quote.premium().is_finite());
        let mut notices = Vec::from_iter(infinite_premium_notice(options.model, infinite, all_priced));
        if !options.quantiles.is_empty()
            && book.panel().outcomes.amounts().is_some_and(|amounts| amounts.capped.is_some())
        {
            notices.push(Notice::new(
                Code::LargeLoss,
                "The quantiles are of capped losses with an even load, so they understate the far tail.",
            ));
        }
        let balance = options.balance.then(|| balance_factor(&book, &quotes)).transpose()?;
        if let Some(factor) = balance {
            let message = format!("Balance factor {}: the premiums now total the naive tariff's.", grouped(factor, 6));
            notices.push(Notice::new(Code::Balance, message));
        }
        let quantiles = (options.quantiles.iter())
            .map(|&probability| quantile_column(&book.rated, &rater, probability, progress))
            .collect::<Result<_>>()?;
        Ok(Self { book, quotes, balance, quantiles, notices })
    }

    /// `place` counts the policies in force.
    pub fn modifier(&self, place: usize) -> f64 {
        self.quotes[place].modifier * self.balance.unwrap_or(1.0)
    }

    pub fn premium(&self, place: usize) -> f64 {
        self.quotes[place].prior * self.modifier(place)
    }
}

/// The tariff's total over the quotes', among the policies that have a premium.
fn balance_factor(book: &FittedBook, quotes: &[Quote]) -> Result<f64> {
    let priced = || quotes.iter().zip(&book.rated.in_force).filter(|(quote, _)| quote.premium().is_finite());
    let tariff: f64 = priced().map(|(_, &policy)| book.rated.risk(policy as usize).expected.premium()).sum();
    let factor = tariff / priced().map(|(quote, _)| quote.premium()).sum::<f64>();
    if !factor.is_finite() {
        return Err(Failure::fit("no premium is finite, so there is nothing to balance").remedy("Set a cap"));
    }
    Ok(factor)
}

fn quantile_column(rated: &RatedPanel, rater: &Rater, probability: f64, progress: &Progress) -> Result<QuantileColumn> {
    let mut values = Vec::with_capacity(rated.in_force.len());
    for policies in rated.in_force.chunks(QUANTILES_AT_A_TIME) {
        progress.enter(format!("{probability} quantiles"), values.len() as f64 / rated.in_force.len() as f64)?;
        values.extend(rater.map(rated, policies, |_, forecast| Some(forecast.distribution?.quantile(probability))));
    }
    Ok(QuantileColumn { probability, values })
}

pub fn infinite_premium_notice(model: Model, policies: usize, is_held_by_cap: bool) -> Option<Notice> {
    let remedy = if is_held_by_cap { "The cap applies" } else { "No cap holds it, so the premium is left empty" };
    let message = format!(
        "Under {model} the expected loss of {} is infinite, since claims grow in size with their number. {remedy}.",
        counted(policies, "policy")
    );
    (policies > 0).then(|| Notice::new(Code::InfinitePremium, message).about(policies, []))
}
