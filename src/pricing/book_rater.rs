//! One model applied to a whole book, whether that has one peril or several.

use std::sync::Arc;

use rayon::prelude::*;

use super::quote::{Quote, Uncapped};
use super::rater::{Rater, not_fitted};
use super::total::{PerilBatch, QuoteSum};
use crate::credibility::Model;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::spec::Limit;

const POLICIES_IN_A_CHUNK: usize = 1 << 12;

/// Each peril has a forecast of each of the book's policies in force. Its prior is 0 where a policy lacks the peril.
pub type Forecasts = Arc<[Vec<Uncapped>]>;

#[derive(Clone)]
pub struct BookRater {
    /// One for each peril, of which a plain book has one.
    pub each: Vec<Rater>,
}

impl BookRater {
    pub fn of(book: &FittedBook, model: Model) -> Result<Self> {
        let each = match book.perils() {
            [] => vec![Rater::of(book, model)?],
            _ if !book.can_rate(model) => return Err(not_fitted(book, model)),
            perils => {
                perils.iter().map(|peril| Rater::of(&peril.book, peril.model_for(model))).collect::<Result<_>>()?
            }
        };
        Ok(Self { each })
    }

    /// A peril whose table has a cap keeps that.
    pub fn with_cap(mut self, book: &FittedBook, cap: Option<Limit>) -> Self {
        for (place, rater) in self.each.iter_mut().enumerate() {
            if let Some(cap) = cap.filter(|_| book.perils().get(place).is_none_or(|peril| !peril.has_own_cap)) {
                rater.pricing.cap = cap.0;
            }
        }
        self
    }

    pub fn quote_policy(&self, book: &FittedBook, policy: usize) -> Quote {
        if book.perils().is_empty() {
            return self.each[0].quote_policy(&book.rated, policy);
        }
        let mut quote = [Quote::default()];
        let mut forecasts = vec![Uncapped::default(); self.each.len()];
        let forecasts = forecasts.chunks_mut(1).collect();
        self.sum_up(book, QuoteChunk { policies: &[policy as u32], quotes: &mut quote, forecasts });
        quote[0]
    }

    /// Quotes the policies in force.
    pub fn quotes(&self, book: &FittedBook) -> (Vec<Quote>, Forecasts) {
        if book.perils().is_empty() {
            let quotes = self.each[0].quotes(&book.rated);
            let forecasts =
                quotes.iter().map(|quote| Uncapped { prior: quote.prior, modifier: quote.uncapped_modifier() });
            let forecasts = Arc::new([forecasts.collect()]);
            return (quotes, forecasts);
        }
        let policies = &book.rated.in_force;
        let mut quotes: Vec<Quote> = rayon::iter::repeat_n(Quote::default(), policies.len()).collect();
        let blank = |_| rayon::iter::repeat_n(Uncapped::default(), policies.len()).collect();
        let mut forecasts: Vec<Vec<Uncapped>> = self.each.iter().map(blank).collect();
        let mut of_perils: Vec<_> = forecasts.iter_mut().map(|peril| peril.chunks_mut(POLICIES_IN_A_CHUNK)).collect();
        let chunks: Vec<QuoteChunk> =
            (policies.chunks(POLICIES_IN_A_CHUNK).zip(quotes.chunks_mut(POLICIES_IN_A_CHUNK)))
                .map(|(policies, quotes)| QuoteChunk {
                    policies,
                    quotes,
                    forecasts: of_perils.iter_mut().flat_map(Iterator::next).collect(),
                })
                .collect();
        chunks.into_par_iter().for_each(|chunk| self.sum_up(book, chunk));
        (quotes, forecasts.into())
    }

    /// The same without the quotes.
    pub fn forecasts(&self, book: &FittedBook) -> Forecasts {
        match book.perils() {
            [] => Arc::new([self.each[0].map(&book.rated, &book.rated.in_force, |_, forecast| Uncapped::of(forecast))]),
            _ => self.quotes(book).1,
        }
    }

    fn sum_up(&self, book: &FittedBook, QuoteChunk { policies, quotes, mut forecasts }: QuoteChunk) {
        let batch = PerilBatch { total: &book.rated, policies, risk: RatedPanel::risk };
        let mut sums = vec![QuoteSum::default(); policies.len()];
        for ((peril, rater), forecasts) in book.perils().iter().zip(&self.each).zip(&mut forecasts) {
            batch.for_each_forecast(peril, &[rater], |made| {
                sums[made.place].add(&rater.quote(made.forecast));
                forecasts[made.place] = Uncapped::of(made.forecast);
            });
        }
        quotes.iter_mut().zip(sums).for_each(|(quote, sum)| *quote = sum.quote());
    }
}

/// Some policies of a total, and where their quotes and each peril's forecasts go.
struct QuoteChunk<'a> {
    policies: &'a [u32],
    quotes: &'a mut [Quote],
    forecasts: Vec<&'a mut [Uncapped]>,
}
