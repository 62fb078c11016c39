//! A policy's premium for all its perils: the sum of each one's, under that peril's own cap and floor.

use enum_map::EnumMap;
use strum::VariantArray;

use super::quote::Quote;
use super::rater::Rater;
use crate::credibility::batch::Batch;
use crate::credibility::experience::Risk;
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast};
use crate::credibility::rated_panel::RatedPanel;
use crate::fit::book::Peril;

/// Some policies of the total, to be forecast in one peril.
pub struct PerilBatch<'a> {
    pub total: &'a RatedPanel,
    pub policies: &'a [u32],
    pub risk: fn(&RatedPanel, usize) -> Risk,
}

/// A forecast of the policy at a place among those of a [`PerilBatch`], by the rater at a place among several.
pub struct PerilForecast<'a> {
    pub place: usize,
    pub rater: usize,
    pub forecast: &'a Forecast,
}

impl PerilBatch<'_> {
    /// For each policy that has the peril, under each rater.
    pub fn for_each_forecast(&self, peril: &Peril, raters: &[&Rater], mut visit: impl FnMut(PerilForecast)) {
        let with_peril =
            |(place, &policy): (usize, &u32)| Some((place, peril.rated().rating(self.total, policy as usize)? as u32));
        let (places, own): (Vec<usize>, Vec<u32>) = self.policies.iter().enumerate().filter_map(with_peril).unzip();
        let mut batch = Batch::default();
        let mut forecasts = Vec::new();
        for (places, own) in places.chunks(Batch::POLICIES).zip(own.chunks(Batch::POLICIES)) {
            peril.book.rated.fill(&mut batch, own, self.risk);
            for (index, rater) in raters.iter().enumerate() {
                rater.forecast_batch(&mut batch, &mut forecasts);
                places
                    .iter()
                    .zip(&forecasts)
                    .for_each(|(&place, forecast)| visit(PerilForecast { place, rater: index, forecast }));
            }
        }
    }
}

/// Quotes, as they are added up.
#[derive(Clone, Copy, Default)]
pub struct QuoteSum {
    prior: f64,
    /// The premiums once each factor, and those before it, has been applied.
    built_up: EnumMap<CredibilityFactor, f64>,
    has_factor: EnumMap<CredibilityFactor, bool>,
    premium: f64,
    is_limited: bool,
}

impl QuoteSum {
    #[inline]
    pub fn add(&mut self, quote: &Quote) {
        self.prior += quote.prior;
        self.premium += quote.premium();
        self.is_limited |= quote.is_capped() || quote.is_floored();
        let mut running = quote.prior;
        for &factor in CredibilityFactor::VARIANTS {
            running *= quote.factors.effect(factor);
            self.built_up[factor] += running;
            self.has_factor[factor] |= quote.factors.get(factor).is_some();
        }
    }

    /// Each factor is what its step does to the sum, so that the factors still multiply to the uncapped premium.
    pub fn quote(&self) -> Quote {
        let mut factors = CredibilityFactors::none();
        let mut before = self.prior;
        for (factor, &after) in self.built_up.iter().filter(|&(factor, _)| self.has_factor[factor]) {
            factors = factors.with(factor, if before.is_finite() { after / before } else { 1.0 });
            before = after;
        }
        let modifier = if self.is_limited { self.premium / self.prior } else { factors.product() };
        Quote { prior: self.prior, factors, modifier }
    }
}
