//! What a model would have charged for past periods, each policy from its own earlier rows.

use std::collections::BTreeMap;
use std::ops::Range;

use super::ranking::{Observed, Order};
use crate::credibility::Model;
use crate::credibility::experience::Experience;
use crate::error::Result;
use crate::fit::book::{FittedBook, Peril};
use crate::pricing::book_rater::BookRater;
use crate::pricing::rater::Rater;
use crate::progress::Progress;

const POLICIES_IN_A_CHUNK: usize = 1 << 12;
/// The Gini index that a saved model keeps is of an even sample of no more.
const MOST_POLICIES_AT_LAUNCH: usize = 200_000;

/// One row of one peril. Large losses are capped and loaded, and the premium is for as much as can be known by now.
#[derive(Clone, Copy)]
pub struct PastForecast {
    /// This and the next are the whole book's.
    pub policy: u32,
    pub row: u32,
    /// It is a row in the peril's own panel.
    pub own_row: u32,
    pub actual: f64,
    pub premium: f64,
    pub uncapped: f64,
}

pub struct PastForecasts {
    /// For each peril, of which a plain book has one, in the order of the rows.
    pub by_peril: Vec<Vec<PastForecast>>,
}

impl PastForecasts {
    /// Forecasts the past of every `stride`th policy.
    pub fn of(
        book: &FittedBook,
        model: Model,
        periods: Range<u16>,
        stride: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let of_peril = |(index, rater): (usize, &Rater)| {
            let chunks = progress.map_chunks(book.rated.policy_count(), POLICIES_IN_A_CHUNK, |policies| {
                let sample = policies.filter(|policy| policy % stride == 0);
                forecasts(book, book.perils().get(index), rater, sample, &periods)
            });
            chunks.map(|chunks| chunks.concat())
        };
        Ok(Self { by_peril: BookRater::of(book, model)?.each.iter().enumerate().map(of_peril).collect::<Result<_>>()? })
    }

    /// Joins every peril's forecasts, in the order of the whole book's rows.
    pub fn together(&self) -> Vec<PastForecast> {
        let mut all = self.by_peril.concat();
        all.sort_by_key(|forecast| forecast.row);
        all
    }

    /// `None` without a claim.
    pub fn gini(&self, book: &FittedBook) -> Option<f64> {
        let of_row = |perils: &[PastForecast]| {
            let exposure = book.panel().exposures[perils[0].row as usize];
            let sum = |figure: fn(&PastForecast) -> f64| perils.iter().map(figure).sum::<f64>();
            (Observed { exposure, outcome: sum(|it| it.actual) }, sum(|it| it.premium) / exposure)
        };
        let (observed, rates): (Vec<_>, Vec<_>) = self.together().chunk_by(|a, b| a.row == b.row).map(of_row).unzip();
        let gini = (!observed.is_empty()).then(|| Order::new(&observed, |row| rates[row]).ranking(|_, _| ()).gini);
        gini.filter(|gini| gini.is_finite())
    }
}

/// `peril` is `None` where the book has only one.
fn forecasts(
    book: &FittedBook,
    peril: Option<&Peril>,
    rater: &Rater,
    policies: impl Iterator<Item = usize>,
    periods: &Range<u16>,
) -> Vec<PastForecast> {
    let rated = peril.map_or(&book.rated, |peril| &peril.book.rated);
    let mut forecasts = Vec::new();
    let mut history: Vec<Experience> = Vec::new();
    let mut rows: Vec<[usize; 2]> = Vec::new();
    for policy in policies {
        let Some(own) = peril.map_or(Some(policy), |peril| peril.alignment.own_policy(policy)) else { continue };
        history.clear();
        history.extend(rated.history(own));
        rows.clear();
        match peril {
            Some(peril) => rows.extend(peril.alignment.rows(&rated.panel, book.panel(), policy)),
            None => rows.extend(rated.panel.rows_of(policy).map(|row| [row; 2])),
        }
        for (earlier, (seen, &[own_row, row])) in history.iter().zip(&rows).enumerate() {
            if periods.contains(&book.panel().periods[row]) {
                let quote = rater.quote(&rater.forecast(&history[..earlier], &rated.past_risk(own_row)));
                let [premium, uncapped] = [quote.premium(), quote.uncapped()];
                let [policy, row, own_row] = [policy, row, own_row].map(|place| place as u32);
                let forecast = PastForecast { policy, row, own_row, actual: seen.claims.outcome(), premium, uncapped };
                forecasts.extend((premium > 0.0 && premium.is_finite()).then_some(forecast));
            }
        }
    }
    forecasts
}

/// A model's Gini index on the last period before `end` that is mature enough to be held out.
pub fn gini_before(book: &FittedBook, model: Model, end: u16, progress: &Progress) -> Result<Option<f64>> {
    let Some(last) = end.checked_sub(1).map(|last| last.min(book.panel().usual_holdout())) else { return Ok(None) };
    let stride = book.rated.policy_count().div_ceil(MOST_POLICIES_AT_LAUNCH).max(1);
    Ok(PastForecasts::of(book, model, last..last + 1, stride, progress)?.gini(book))
}

/// What a saved model keeps, for monitoring to compare with.
pub fn ginis_at_launch(book: &FittedBook) -> Result<BTreeMap<Model, f64>> {
    let mut ginis = BTreeMap::new();
    for model in book.models().into_iter().chain([Model::TARIFF]) {
        ginis.extend(
            gini_before(book, model, book.rated.target.period, &Progress::default())?.map(|gini| (model, gini)),
        );
    }
    Ok(ginis)
}
