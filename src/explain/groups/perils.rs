//! What each peril adds: to the book, and to one policy.

use crate::credibility::Model;
use crate::credibility::rated_panel::{Actuals, RatedPanel};
use crate::error::Result;
use crate::explain::policies::policy::Case;
use crate::fit::book::{FittedBook, Peril};
use crate::panel::Claims;
use crate::pricing::book_rater::BookRater;
use crate::pricing::prices::Prices;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;
use crate::pricing::total::PerilBatch;
use crate::progress::Progress;

const POLICIES_IN_A_CHUNK: usize = 1 << 13;

/// One premium's forecasts of a peril, added up.
#[derive(Debug, Clone, Copy, Default)]
pub struct ForecastTotals {
    pub premium: f64,
    /// The part of that which can have shown in the holdout by now.
    pub due_by_now: f64,
    pub deviance: f64,
}

/// A peril in the period forecast.
#[derive(Debug, Clone, Copy, Default)]
pub struct PerilTotals {
    pub tariff: ForecastTotals,
    pub model: ForecastTotals,
    /// `None` without a holdout.
    pub actual: Option<f64>,
}

impl PerilTotals {
    /// Gives one for each of the book's perils.
    pub fn all(book: &FittedBook, model: Model, progress: &Progress) -> Result<Vec<Self>> {
        let [tariffs, models] = [BookRater::of(book, Model::TARIFF)?, BookRater::of(book, model)?];
        let of_peril = |(place, peril)| Self::of(book, peril, [&tariffs.each[place], &models.each[place]], progress);
        book.perils().iter().enumerate().map(of_peril).collect()
    }

    fn of(book: &FittedBook, peril: &Peril, raters: [&Rater; 2], progress: &Progress) -> Result<Self> {
        let (total, own) = (&*book.rated, &*peril.book.rated);
        let deviance = book.deviance();
        let risk = if book.has_actuals() { RatedPanel::risk_so_far } else { RatedPanel::risk };
        let outcome = |policy: usize| own.holdout_claims(policy, Actuals::Incurred).outcome();
        let chunks = progress.map_chunks(total.in_force.len(), POLICIES_IN_A_CHUNK, |places| {
            let policies = &total.in_force[places];
            let mut sums = [ForecastTotals::default(); 2];
            PerilBatch { total, policies, risk }.for_each_forecast(peril, &raters, |made| {
                let Some(policy) = peril.rated().covering(policies[made.place] as usize) else { return };
                let due = raters[made.rater].quote(made.forecast).premium();
                let sum = &mut sums[made.rater];
                sum.premium += due / own.maturity(policy);
                sum.due_by_now += due;
                sum.deviance += if book.has_actuals() { deviance.between(outcome(policy), due) } else { 0.0 };
            });
            sums
        })?;
        let summed = |rater: usize| {
            let total = |figure: fn(&ForecastTotals) -> f64| chunks.iter().map(|sums| figure(&sums[rater])).sum();
            ForecastTotals {
                premium: total(|it| it.premium),
                due_by_now: total(|it| it.due_by_now),
                deviance: total(|it| it.deviance),
            }
        };
        let actual = book.has_actuals().then(|| own.in_force.iter().map(|&policy| outcome(policy as usize)).sum());
        Ok(Self { tariff: summed(0), model: summed(1), actual })
    }

    pub fn actual_over_expected(&self) -> Option<f64> {
        Some(self.actual? / self.model.due_by_now)
    }

    /// The share by which the model's deviance is below the tariff's.
    pub fn gain(&self) -> Option<f64> {
        self.actual.map(|_| 1.0 - self.model.deviance / self.tariff.deviance)
    }
}

/// One policy in one peril that it has, or has had.
pub struct PerilCase<'a> {
    pub peril: &'a Peril,
    pub case: Case,
    /// `None` if it has dropped this cover and kept others.
    pub quote: Option<Quote>,
    /// Each past period has its claims as they were recorded.
    pub claims: Vec<Claims>,
}

impl<'a> PerilCase<'a> {
    /// `policy` is of the total.
    pub fn all(prices: &'a Prices, policy: usize) -> Vec<Self> {
        let book = &prices.book;
        let of_peril = |(peril, rater): (&'a Peril, &'a Rater)| {
            let rated = &peril.book.rated;
            let own = peril.alignment.own_policy(policy).filter(|&own| rated.rating_row(own).is_some())?;
            let case = Case::of(rated, own);
            let quote = peril.rated().rating(&book.rated, policy).map(|_| rater.quote(&case.forecast(rater)));
            let past = rated.panel.rows_before(own, rated.target.period);
            Some(Self { peril, case, quote, claims: past.map(|row| rated.panel.recorded_claims(row)).collect() })
        };
        book.perils().iter().zip(&prices.losses.rater.each).filter_map(of_peril).collect()
    }

    pub fn tariff(&self) -> f64 {
        self.case.risk.expected.premium()
    }
}
