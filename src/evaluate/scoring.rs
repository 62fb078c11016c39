//! One pass over the holdout that forecasts each policy under every model.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::bootstrap::MOST_GROUPS;
use super::calibration::{Calibration, CountOutcome};
use super::metrics::{Metric, RowForecast, Sums};
use crate::credibility::Model;
use crate::credibility::batch::Batch;
use crate::credibility::distribution::Counts;
use crate::credibility::forecast::Forecast;
use crate::credibility::rated_panel::{Actuals, RatedPanel};
use crate::error::Result;
use crate::panel::Claims;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;
use crate::pricing::renewal::is_charged;
use crate::progress::Progress;

/// A multiple of [`MOST_GROUPS`], so that each chunk deals its rows round from the first group.
const POLICIES_IN_A_CHUNK: usize = 16 * MOST_GROUPS;

/// Each model's premium per unit of exposure, in the order of the policies in force.
pub type Rates = BTreeMap<Model, Vec<f64>>;

/// What one model's forecasts add up to.
#[derive(Clone, Default)]
pub struct Tally {
    /// There is one for each group of policies that is resampled.
    pub groups: Vec<Sums>,
    pub calibration: Calibration,
    pub infinite_means: usize,
    /// What the cap takes off the premiums that would be finite without it.
    pub given_away: f64,
    pub forecasts_counts: bool,
    /// In the order of the policies in force, where the holdout is to be pooled with others.
    pub by_policy: Option<Vec<PolicyDeviances>>,
}

#[derive(Debug, Clone, Copy)]
pub struct PolicyDeviances {
    pub tweedie: f64,
    pub poisson: f64,
}

impl Tally {
    pub fn total(&self) -> Sums {
        let mut total = Sums::default();
        for group in &self.groups {
            total += group;
        }
        total
    }

    fn absorb(&mut self, other: &Self) {
        for (group, part) in self.groups.iter_mut().zip(&other.groups) {
            *group += part;
        }
        self.calibration.absorb(&other.calibration);
        self.infinite_means += other.infinite_means;
        self.given_away += other.given_away;
        self.forecasts_counts |= other.forecasts_counts;
        if let Some((own, more)) = self.by_policy.as_mut().zip(other.by_policy.as_ref()) {
            own.extend(more);
        }
    }

    fn empty(rated: &RatedPanel, keeps_policies: bool) -> Self {
        let groups = vec![Sums::default(); rated.in_force.len().min(MOST_GROUPS)];
        Self { groups, by_policy: keeps_policies.then(Vec::new), ..Self::default() }
    }

    #[inline]
    fn add(&mut self, group: usize, sums: &Sums) {
        self.groups[group] += sums;
        if let Some(by_policy) = &mut self.by_policy {
            let [tweedie, poisson] =
                [Metric::TweedieDeviance, Metric::PoissonDeviance].map(|metric| sums.value(metric, 0.0));
            by_policy.push(PolicyDeviances { tweedie, poisson });
        }
    }

    #[inline]
    fn record(&mut self, row: &mut HoldoutRow, forecast: &Forecast, quote: &Quote) {
        let mut ln_density = None;
        if let Some(distribution) = &forecast.distribution
            && let Some(count) = row.count_outcome(distribution.counts)
        {
            self.calibration.record(distribution, row.claims, &count);
            ln_density = Some(count.ln_probability + distribution.ln_amount_density(row.claims));
        }
        let scored = RowForecast { premium: quote.premium(), expected_count: forecast.expected_count, ln_density };
        self.record_scored(row.group, row.claims, scored, quote.uncapped());
    }

    #[inline]
    pub(super) fn record_scored(&mut self, group: usize, claims: Claims, scored: RowForecast, uncapped: f64) {
        self.add(group, &Sums::of_row(claims, scored));
        self.infinite_means += usize::from(!uncapped.is_finite());
        if scored.premium < uncapped && uncapped.is_finite() {
            self.given_away += uncapped - scored.premium;
        }
        self.forecasts_counts |= scored.expected_count.is_some();
    }
}

pub struct Scored {
    pub tally: Tally,
    /// They mean what they do in [`Rates`].
    pub rates: Vec<f64>,
}

struct HoldoutRow {
    claims: Claims,
    exposure: f64,
    group: usize,
    /// The same for every model, so that their calibrations differ by the models alone.
    uniform: f64,
    /// Several models in a row have the same forecast of the count, whose probabilities are worth keeping.
    last_counts: Option<(Counts, CountOutcome)>,
}

impl HoldoutRow {
    #[inline]
    fn count_outcome(&mut self, counts: Counts) -> Option<CountOutcome> {
        if self.last_counts.is_none_or(|(last, _)| last != counts) {
            self.last_counts = Some((counts, CountOutcome::new(self.claims.count()?, &counts, self.uniform)));
        }
        self.last_counts.map(|(_, outcome)| outcome)
    }
}

/// Some of the holdout's policies, and where each model's rates for them go.
pub(super) struct HoldoutChunk<'a> {
    pub policies: &'a [u32],
    pub actuals: Actuals,
    pub rates: Vec<&'a mut [f64]>,
    seed: u64,
}

/// One for each of so many models. `score_chunk` adds to a tally for each, and fills in their rates.
pub(super) fn score(
    rated: &RatedPanel,
    models: usize,
    actuals: Actuals,
    keeps_policies: bool,
    progress: &Progress,
    score_chunk: impl Fn(HoldoutChunk, &mut [Tally]) + Sync,
) -> Result<Vec<Scored>> {
    let policies = &rated.in_force;
    let empty = Tally::empty(rated, keeps_policies);
    let mut scored: Vec<Scored> =
        (0..models).map(|_| Scored { tally: empty.clone(), rates: vec![0.0; policies.len()] }).collect();
    let mut rate_chunks: Vec<_> = scored.iter_mut().map(|model| model.rates.chunks_mut(POLICIES_IN_A_CHUNK)).collect();
    let chunks: Vec<HoldoutChunk> = ((0..).zip(policies.chunks(POLICIES_IN_A_CHUNK)))
        .map(|(seed, policies)| HoldoutChunk {
            seed,
            policies,
            actuals,
            rates: rate_chunks.iter_mut().flat_map(Iterator::next).collect(),
        })
        .collect();
    let tally_chunk = |chunk: HoldoutChunk| {
        progress.check()?;
        let mut tallies = vec![empty.clone(); models];
        score_chunk(chunk, &mut tallies);
        Ok(tallies)
    };
    let parts: Vec<Vec<Tally>> = chunks.into_par_iter().with_max_len(1).map(tally_chunk).collect::<Result<_>>()?;
    for tallies in parts {
        for (model, tally) in scored.iter_mut().zip(&tallies) {
            model.tally.absorb(tally);
        }
    }
    Ok(scored)
}

/// Claims over premiums, on the fitted rows that were charged one: with folds, on the one period. `None` without any.
pub fn fitted_loss_ratio(rated: &RatedPanel, is_in_money: bool) -> Option<f64> {
    let panel = &rated.panel;
    let charged = panel.charged.as_ref()?;
    let rows = (0..panel.row_count())
        .filter(|&row| panel.periods[row] < rated.target.period.max(1) && is_charged(charged[row]));
    // Claims are taken as recorded. With a trend they would be set against a premium without one.
    let outcome =
        |row| if is_in_money { panel.recorded_claims(row).outcome() } else { panel.outcomes.least_count(row).into() };
    let premium = |row: usize| charged[row] * panel.record(row).map_or(1.0, |record| record.matured / record.written);
    let [claims, premiums] =
        rows.fold([0.0; 2], |[claims, premiums], row| [claims + outcome(row), premiums + premium(row)]);
    (claims > 0.0).then(|| claims / premiums)
}

/// The premium that the holdout was charged, times a loss ratio. A policy that was charged none gets the tariff's.
pub fn score_current(rated: &RatedPanel, loss_ratio: f64, actuals: Actuals, keeps_policies: bool) -> Scored {
    score_premiums(rated, actuals, keeps_policies, |policy| {
        let current = rated.current_premium(policy);
        if is_charged(current) { current * loss_ratio } else { rated.risk(policy).expected.premium() }
    })
}

/// One rate for all, which is that of the very rows it is scored on. That favours it, by one parameter.
pub fn score_flat(rated: &RatedPanel, actuals: Actuals) -> Scored {
    let total = |part: &dyn Fn(usize) -> f64| rated.in_force.iter().map(|&policy| part(policy as usize)).sum::<f64>();
    let outcome = total(&|policy| rated.holdout_claims(policy, actuals).outcome());
    let rate = outcome / total(&|policy| rated.exposure(policy) * rated.maturity(policy));
    score_premiums(rated, actuals, false, |policy| rate * rated.exposure(policy))
}

fn score_premiums(
    rated: &RatedPanel,
    actuals: Actuals,
    keeps_policies: bool,
    premium_of: impl Fn(usize) -> f64,
) -> Scored {
    let mut tally = Tally::empty(rated, keeps_policies);
    let mut rates = Vec::with_capacity(rated.in_force.len());
    for (place, policy) in rated.in_force.iter().map(|&policy| policy as usize).enumerate() {
        let premium = premium_of(policy);
        rates.push(premium / rated.exposure(policy));
        let premium = premium * rated.maturity(policy);
        let claims = rated.holdout_claims(policy, actuals);
        let expected_count = claims.amount().is_none().then_some(premium);
        tally.forecasts_counts = expected_count.is_some();
        tally
            .add(place % MOST_GROUPS, &Sums::of_row(claims, RowForecast { premium, expected_count, ln_density: None }));
    }
    Scored { tally, rates }
}

impl HoldoutChunk<'_> {
    /// The book must be of one peril.
    pub fn score(mut self, rated: &RatedPanel, raters: &[&Rater], tallies: &mut [Tally]) {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let mut batch = Batch::default();
        let mut rows = Vec::new();
        let mut forecasts = Vec::new();
        for (first, policies) in (0..).step_by(Batch::POLICIES).zip(self.policies.chunks(Batch::POLICIES)) {
            rated.fill(&mut batch, policies, RatedPanel::risk_so_far);
            rows.clear();
            rows.extend(policies.iter().zip(first..).map(|(&policy, place)| HoldoutRow {
                claims: rated.holdout_claims(policy as usize, self.actuals),
                exposure: rated.exposure(policy as usize) * rated.maturity(policy as usize),
                group: place % MOST_GROUPS,
                uniform: rng.random(),
                last_counts: None,
            }));
            for ((rater, tally), rates) in raters.iter().zip(&mut *tallies).zip(&mut self.rates) {
                rater.forecast_batch(&mut batch, &mut forecasts);
                for ((row, forecast), rate) in rows.iter_mut().zip(&forecasts).zip(&mut rates[first..]) {
                    let quote = rater.quote(forecast);
                    tally.record(row, forecast, &quote);
                    *rate = quote.premium() / row.exposure;
                }
            }
        }
    }
}
