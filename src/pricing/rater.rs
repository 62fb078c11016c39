//! A fitted model under the pricing rules, applied to one policy or to many.

use std::sync::Arc;

use rayon::prelude::*;

use super::quote::Quote;
use crate::credibility::Model;
use crate::credibility::batch::Batch;
use crate::credibility::contract::Fitted;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::forecast::Forecast;
use crate::credibility::premium::Pricing;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::{Failure, Result};
use crate::fit::book::FittedBook;
use crate::text::listed;

#[derive(Clone)]
pub struct Rater {
    pub fitted: Arc<dyn Fitted>,
    pub pricing: Pricing,
}

pub fn not_fitted(book: &FittedBook, model: Model) -> Failure {
    Failure::fit(format!("{model} was not fitted"))
        .remedy(format!("Choose from {}", listed(book.models().iter().map(|model| model.name()))))
}

impl Rater {
    pub fn of(book: &FittedBook, model: Model) -> Result<Self> {
        match book.one_peril()?.plan.fitted(model) {
            Some(fitted) => Ok(Self { fitted, pricing: book.spec.options.pricing() }),
            None => Err(not_fitted(book, model)),
        }
    }

    pub fn forecast(&self, history: &[Experience], risk: &Risk) -> Forecast {
        self.fitted.forecast(history, risk, self.pricing.rule)
    }

    /// Puts the batch's forecasts in `forecasts`, in place of what it held.
    pub fn forecast_batch(&self, batch: &mut Batch, forecasts: &mut Vec<Forecast>) {
        forecasts.clear();
        self.fitted.forecast_batch(batch, self.pricing.rule, forecasts);
    }

    #[inline]
    pub fn quote(&self, forecast: &Forecast) -> Quote {
        Quote::new(forecast, &self.pricing)
    }

    pub fn quote_policy(&self, rated: &RatedPanel, policy: usize) -> Quote {
        let history: Vec<Experience> = rated.history(policy).collect();
        self.quote(&self.forecast(&history, &rated.risk(policy)))
    }

    /// `read` of each of these policies and its forecast, in their order.
    pub fn map<T: Send + Default>(
        &self,
        rated: &RatedPanel,
        policies: &[u32],
        read: impl Fn(usize, &Forecast) -> T + Sync,
    ) -> Vec<T> {
        let mut results: Vec<T> = policies.par_iter().map(|_| T::default()).collect();
        let batches = policies.par_chunks(Batch::POLICIES).zip(results.par_chunks_mut(Batch::POLICIES));
        batches.for_each_init(<(Batch, Vec<Forecast>)>::default, |(batch, forecasts), (policies, results)| {
            rated.fill(batch, policies, RatedPanel::risk);
            self.forecast_batch(batch, forecasts);
            for ((result, &policy), forecast) in results.iter_mut().zip(policies).zip(forecasts) {
                *result = read(policy as usize, forecast);
            }
        });
        results
    }

    /// Quotes the policies in force.
    pub fn quotes(&self, rated: &RatedPanel) -> Vec<Quote> {
        self.map(rated, &rated.in_force, |_, forecast| self.quote(forecast))
    }
}
