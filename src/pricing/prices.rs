//! The premiums to charge.

use std::sync::Arc;

use crate::credibility::Model;
use crate::credibility::premium::Quote;
use crate::error::{Result, bail};
use crate::explain::segments::Quotes;
use crate::fit::run::Run;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::text::{counted, grouped};

/// Further out, the sum over claim counts is not accurate enough.
const MOST_EXTREME_QUANTILE: f64 = 0.99999;

#[derive(Debug, Clone, PartialEq)]
pub struct PriceOptions {
    pub model: Model,
    /// Whether to scale the premiums to the naive tariff's total.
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
        if self.model == Model::BuhlmannStraub && !self.quantiles.is_empty() {
            bail!(
                Usage,
                "{} gives a mean and no distribution, so it has no quantiles. Choose another model",
                self.model
            );
        }
        Ok(())
    }
}

pub struct QuantileColumn {
    pub probability: f64,
    pub values: Vec<f64>,
}

/// Everything here is in the order of the book's policies in force.
pub struct Prices {
    pub run: Arc<Run>,
    pub quotes: Vec<Quote>,
    /// What every final premium is multiplied by.
    pub balance: Option<f64>,
    pub quantiles: Vec<QuantileColumn>,
    pub notices: Vec<Notice>,
}

impl Prices {
    pub fn new(run: Arc<Run>, options: &PriceOptions, progress: &Progress) -> Result<Self> {
        let model = options.model;
        progress.enter("pricing", 0.8)?;
        let quotes = Quotes::new(&run, model)?.quotes;
        let infinite = quotes.iter().filter(|quote| !quote.uncapped().is_finite()).count();
        let all_priced = quotes.iter().all(|quote| quote.premium().is_finite());
        let mut notices = Vec::from_iter(infinite_premium_notice(model, infinite, all_priced));
        if !options.quantiles.is_empty() && run.panel().capped_amounts.is_some() {
            notices.push(Notice::new(
                Code::LargeLoss,
                "The quantiles are of capped losses with an even load, so they understate the far tail.",
            ));
        }
        let mut balance = None;
        if options.balance {
            let tariff = Quotes::new(&run, Model::Naive)?.quotes;
            let priced = || quotes.iter().zip(&tariff).filter(|(own, _)| own.premium().is_finite());
            let factor = priced().map(|(_, naive)| naive.premium()).sum::<f64>()
                / priced().map(|(own, _)| own.premium()).sum::<f64>();
            if !factor.is_finite() {
                bail!(Fit, "no premium is finite, so there is nothing to balance. Set a cap");
            }
            notices.push(Notice::new(
                Code::Balance,
                format!("Balance factor {}: the premiums now total the naive tariff's.", grouped(factor, 6)),
            ));
            balance = Some(factor);
        }
        let quantiles = options
            .quantiles
            .iter()
            .map(|&probability| quantile_column(&run, model, probability, progress))
            .collect::<Result<_>>()?;
        Ok(Self { run, quotes, balance, quantiles, notices })
    }

    pub fn modifier(&self, at: usize) -> f64 {
        self.quotes[at].modifier * self.balance.unwrap_or(1.0)
    }

    pub fn premium(&self, at: usize) -> f64 {
        self.quotes[at].prior * self.modifier(at)
    }
}

fn quantile_column(run: &Run, model: Model, probability: f64, progress: &Progress) -> Result<QuantileColumn> {
    let (rater, policies) = (run.rater(model)?, &run.book.in_force);
    let quantile = |&policy: &u32| {
        run.book
            .forecast(&rater, policy as usize)
            .distribution
            .map_or(f64::NAN, |forecast| forecast.quantile(probability))
    };
    let mut values = Vec::with_capacity(policies.len());
    for batch in policies.chunks(1 << 14) {
        progress.enter(format!("{probability} quantiles"), values.len() as f64 / policies.len() as f64)?;
        values.extend(
            progress
                .map_chunks(batch.len(), 64, |range| batch[range].iter().map(quantile).collect::<Vec<_>>())?
                .concat(),
        );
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
