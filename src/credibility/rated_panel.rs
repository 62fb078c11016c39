//! A panel under a tariff: each policy's history, and its risk in the period forecast.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use rayon::prelude::*;

use super::batch::Batch;
use super::experience::{Experience, Risk};
use super::own_forecasts::OwnForecasts;
use crate::error::Result;
use crate::panel::{Amounts, Claims, LONGEST_WHOLE, NextTerm, Outcomes, Panel, RenewalList};
use crate::progress::Progress;
use crate::tariff::design::Design;
use crate::tariff::expected::{Expectations, Expected};
use crate::tariff::glms::Tariff;

/// It says where the rows of the period forecast come from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    /// Rows whose claims are known.
    Holdout,
    /// Rows of the file whose claims are not.
    Renewals,
    /// The rows of the period before, perhaps with another exposure.
    CarriedForward(CarriedExposure),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CarriedExposure {
    AsLast,
    /// This is a whole period, and only a fleet keeps more.
    AtLeast(f64),
    Exactly(f64),
}

/// How the holdout's amounts are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Actuals {
    Incurred,
    /// Large losses are capped and loaded, as the fit saw its own.
    Capped,
}

/// The period to forecast. Every earlier one is history, and no later one is used.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    pub period: u16,
    pub basis: Basis,
}

impl Target {
    /// What a row stands for when it is priced: a holdout's for the cover earned, and any other for its whole cover.
    #[inline]
    pub fn exposure_of(self, panel: &Panel, row: usize) -> f64 {
        if self.basis == Basis::Holdout { panel.earned(row) } else { panel.written(row) }
    }
}

/// They tell whether two likelihoods are of the same claims.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct FittedTotals {
    pub rows: usize,
    claims: u64,
    /// Amounts are capped as for fitting, and each is rounded, so that the order of addition does not show.
    amount: f64,
}

impl FittedTotals {
    fn before(panel: &Panel, period: u16) -> Self {
        let rounded = |amount: f64| if amount == 0.0 { 0.0 } else { amount.round() };
        let of_row = |row: usize| Self {
            rows: 1,
            claims: panel.outcomes.least_count(row).into(),
            amount: panel.outcomes.amounts().map_or(0.0, |amounts| rounded(amounts.for_fitting()[row])),
        };
        let sum =
            |a: Self, b: Self| Self { rows: a.rows + b.rows, claims: a.claims + b.claims, amount: a.amount + b.amount };
        (0..panel.row_count())
            .into_par_iter()
            .filter(|&row| panel.periods[row] < period)
            .map(of_row)
            .reduce(Self::default, sum)
    }
}

pub struct RatedPanel {
    pub totals: FittedTotals,
    pub panel: Arc<Panel>,
    pub target: Target,
    /// The policies that are priced, in order.
    pub in_force: Vec<u32>,
    expectations: Expectations,
    /// In a valued book, by policy: what is expected of its rating row once that is mature.
    at_maturity: Option<Vec<Expected>>,
    large_loss_load: f64,
    rating_rows: Vec<Option<RatingRow>>,
    /// Only the total of several perils has them.
    policy_totals: Option<Vec<PolicyTotal>>,
    /// Where this is one of several, once they are all fitted.
    pub other_perils: OnceLock<OtherPerils>,
    /// A fit has these at hand, and leaves them here until the other perils have heard them.
    pub(super) own_forecasts: Mutex<Option<Vec<OwnForecasts>>>,
}

/// A policy's figures for the period priced, summed over its perils. Each has its own trend, cap and maturity.
#[derive(Clone, Copy, Default)]
pub struct PolicyTotal {
    pub count: f64,
    /// The tariffs'.
    pub premium: f64,
    /// The part of that which can have shown by now.
    pub due_by_now: f64,
    pub capped_outcome: f64,
    pub current: f64,
}

/// What [`Risk::other_perils`] is taken from.
#[derive(Default)]
pub struct OtherPerils {
    /// These are in the period priced.
    pub by_policy: Vec<f64>,
    /// Its logarithm at each fitted row.
    pub logs_by_row: Vec<f32>,
}

/// The row that gives a policy its factors: the priced one, or else its last before the target.
#[derive(Clone, Copy)]
struct RatingRow {
    row: u32,
    /// A policy that is not in force has no place.
    place: Option<u32>,
}

impl RatedPanel {
    fn with_expectations(panel: Arc<Panel>, target: Target, expectations: Expectations) -> Self {
        let rated_period = match target.basis {
            Basis::CarriedForward(_) => target.period - 1,
            Basis::Holdout | Basis::Renewals => target.period,
        };
        let rating_row = |policy: usize| {
            let row = panel.rows_before(policy, rated_period + 1).next_back()?;
            Some(RatingRow { row: row as u32, place: None })
        };
        let mut rating_rows: Vec<_> = (0..panel.policy_count()).into_par_iter().map(rating_row).collect();
        let mut in_force = Vec::with_capacity(rating_rows.len());
        for (policy, rating) in (0..).zip(&mut rating_rows) {
            if let Some(rating) = rating.as_mut().filter(|rating| panel.periods[rating.row as usize] == rated_period) {
                rating.place = Some(in_force.len() as u32);
                in_force.push(policy);
            }
        }
        Self {
            totals: FittedTotals::before(&panel, target.period),
            expectations,
            at_maturity: None,
            panel,
            target,
            in_force,
            large_loss_load: 1.0,
            rating_rows,
            policy_totals: None,
            other_perils: OnceLock::new(),
            own_forecasts: Mutex::default(),
        }
    }

    /// `design` is that of the panel's rated rows.
    pub fn new(
        panel: Arc<Panel>,
        tariff: &Tariff,
        design: &Design,
        target: Target,
        progress: &Progress,
    ) -> Result<Self> {
        let rows = panel.rated_rows();
        let as_fitted = Expectations::new(tariff, &panel, design, |row| rows.exposures[row], progress)?;
        let mut rated = Self::with_expectations(panel.clone(), target, as_fitted);
        rated.large_loss_load = tariff.large_loss_load;
        if panel.records.is_some() {
            let mature = Expectations::new(tariff, &panel, design, |row| target.exposure_of(rows, row), progress)?;
            let of_policy = |policy: usize| mature.of_row(rated.row(policy));
            rated.at_maturity = Some((0..panel.policy_count()).into_par_iter().map(of_policy).collect());
        }
        Ok(rated)
    }

    /// `sum` is asked for each policy, and may see who is in force.
    pub fn of_total(
        panel: Arc<Panel>,
        target: Target,
        expectations: Expectations,
        sum: impl Fn(&Self, usize) -> PolicyTotal + Sync,
    ) -> Self {
        let total = Self::with_expectations(panel, target, expectations);
        let policy_totals = (0..total.policy_count()).into_par_iter().map(|policy| sum(&total, policy)).collect();
        Self { policy_totals: Some(policy_totals), ..total }
    }

    /// Takes what is expected of these policies from the same panel under another tariff.
    pub fn take_policies(&mut self, other: Self, policies: impl Iterator<Item = usize> + Clone) {
        if let Some((own, other)) = self.at_maturity.as_mut().zip(other.at_maturity) {
            policies.clone().for_each(|policy| own[policy] = other[policy]);
        }
        self.expectations.take_rows(other.expectations, policies.flat_map(|policy| other.panel.rows_of(policy)));
    }

    pub fn policy_count(&self) -> usize {
        self.panel.policy_count()
    }

    pub fn has_actuals(&self) -> bool {
        self.target.basis == Basis::Holdout
    }

    /// A policy's rows before the target. Large losses come capped and loaded, like the sizes expected of them.
    #[inline(always)]
    pub fn history(&self, policy: usize) -> impl Iterator<Item = Experience> + Clone {
        History { rated: self, rows: self.panel.rows_before(policy, self.target.period) }
    }

    /// The outcomes that the tariff models, which may be fewer than the panel has.
    #[inline(always)]
    fn claims(&self, row: usize, amount: impl Fn(&Amounts) -> f64) -> Claims {
        match (&self.panel.outcomes, &self.expectations) {
            (
                Outcomes::CountsAndAmounts(counts, amounts),
                Expectations::CountsAndSizes { .. } | Expectations::CountsAndLosses { .. },
            ) => Claims::CountAndAmount(counts[row], amount(amounts)),
            (Outcomes::CountsAndAmounts(_, amounts), Expectations::Losses { .. }) | (Outcomes::Amounts(amounts), _) => {
                Claims::Amount(amount(amounts))
            }
            (Outcomes::Counts(counts) | Outcomes::CountsAndAmounts(counts, _), _) => Claims::Count(counts[row]),
        }
    }

    /// A fitted row's, with large losses in full.
    #[inline]
    pub fn uncapped_claims(&self, row: usize) -> Claims {
        self.claims(row, |amounts| amounts.incurred[row])
    }

    /// Every fitted row.
    pub fn histories(&self) -> impl Iterator<Item = Experience> {
        (0..self.policy_count()).flat_map(|policy| self.history(policy))
    }

    /// `None` for a policy that enters after the target.
    pub fn rating_row(&self, policy: usize) -> Option<usize> {
        self.rating_rows[policy].map(|rating| rating.row as usize)
    }

    /// `None` for a policy that is not priced.
    pub fn priced_row(&self, policy: usize) -> Option<usize> {
        self.rating_rows[policy].filter(|rating| rating.place.is_some()).map(|rating| rating.row as usize)
    }

    /// Its place among the policies in force.
    #[inline]
    pub fn place(&self, policy: usize) -> Option<usize> {
        self.rating_rows[policy]?.place.map(|place| place as usize)
    }

    /// A policy that enters after the target is never shown; its first row keeps the arithmetic defined.
    fn row(&self, policy: usize) -> usize {
        self.rating_row(policy).unwrap_or_else(|| self.panel.rows_of(policy).start)
    }

    #[inline]
    pub fn exposure(&self, policy: usize) -> f64 {
        let last = self.target.exposure_of(&self.panel, self.row(policy));
        match self.target.basis {
            Basis::CarriedForward(CarriedExposure::Exactly(exposure)) => exposure,
            Basis::CarriedForward(CarriedExposure::AtLeast(whole)) if last <= LONGEST_WHOLE * whole => whole,
            _ => last,
        }
    }

    /// The row that gives today's premium. A renewal row that has none yet gives way to the one before.
    pub fn charged_row(&self, policy: usize) -> usize {
        let row = self.row(policy);
        let is_from_file =
            self.target.basis == Basis::Renewals && self.renewal_list().is_none_or(|list| list.is_from_file);
        let is_blank = || self.panel.charged.as_ref().is_some_and(|charged| charged[row].is_nan());
        row - usize::from(is_from_file && is_blank() && row > self.panel.rows_of(policy).start)
    }

    /// What that was charged, for the exposure that is priced; NaN if it is not known.
    pub fn current_premium(&self, policy: usize) -> f64 {
        let Some(charged) = &self.panel.charged else { return f64::NAN };
        if let Some(totals) = &self.policy_totals {
            return totals[policy].current;
        }
        let row = self.charged_row(policy);
        charged[row] * (self.exposure(policy) / self.panel.written(row))
    }

    /// A lapsed policy has the risk that it would have had if it had renewed.
    #[inline]
    pub fn risk(&self, policy: usize) -> Risk {
        let row = self.row(policy);
        let expected = match &self.policy_totals {
            None => self.expected_for_next(policy, row),
            Some(totals) => match (self.expectations.of_row(row), totals[policy]) {
                (Expected::Count(_), total) => Expected::Count(total.premium),
                (Expected::CountAndSize(..), total) => Expected::count_and_loss(total.count, total.premium),
                (Expected::Loss { .. }, total) => Expected::loss(total.premium),
            },
        };
        let risk = self.of_target(policy, expected);
        Risk { period: self.priced_period(policy), is_next_term: self.next_term(policy).is_some(), ..risk }
    }

    /// Gives the period that [`Self::risk`] is for.
    #[inline]
    pub fn priced_period(&self, policy: usize) -> u16 {
        let Some(term) = self.next_term(policy) else { return self.target.period };
        // The row before a next term is the last of the policy's history, if it has any.
        let row = self.row(policy);
        let after_history = if row > self.panel.rows_of(policy).start { self.panel.periods[row - 1] + 1 } else { 0 };
        term.period.max(after_history)
    }

    #[inline]
    fn of_target(&self, policy: usize, expected: Expected) -> Risk {
        let other_perils = self.other_perils.get().map_or(1.0, |others| others.by_policy[policy]);
        Risk { other_perils, ..Risk::new(self.target.period, expected) }
    }

    /// A fitted row's, as it was before its claims were known.
    #[inline]
    pub fn past_risk(&self, row: usize) -> Risk {
        let other_perils = self.other_perils.get().map_or(1.0, |others| f64::from(others.logs_by_row[row]).exp());
        Risk { other_perils, ..Risk::new(self.panel.periods[row], self.expected(row)) }
    }

    /// It is at the row's exposure as it is fitted.
    #[inline]
    pub fn expected(&self, row: usize) -> Expected {
        self.expectations.of_row(row)
    }

    /// `row` is the policy's rating row.
    #[inline]
    fn expected_for_next(&self, policy: usize, row: usize) -> Expected {
        let mut expected = self.at_maturity.as_ref().map_or_else(|| self.expectations.of_row(row), |all| all[policy]);
        if let Basis::CarriedForward(CarriedExposure::Exactly(_) | CarriedExposure::AtLeast(_)) = self.target.basis {
            let exposure = self.exposure(policy);
            expected = expected.with_volume(|volume| volume / self.panel.written(row) * exposure);
        }
        let Some(term) = self.next_term(policy) else { return expected };
        let [frequency, size] = self.growth_to(term);
        match expected {
            Expected::Loss { .. } => expected.with_volume(|loss| loss * frequency * size),
            _ => expected.with_volume(|count| count * frequency).with_sizes_scaled(size),
        }
    }

    /// There is one where the policies priced are those in force.
    #[inline]
    pub fn renewal_list(&self) -> Option<&RenewalList> {
        self.panel.renewal_list.as_deref().filter(|_| self.target.basis == Basis::Renewals)
    }

    #[inline]
    pub fn next_term(&self, policy: usize) -> Option<NextTerm> {
        Some(self.renewal_list()?.terms[self.place(policy)?])
    }

    /// What the trends in frequency and in size make of the time from the target period to a term's own.
    #[inline]
    pub fn growth_to(&self, term: NextTerm) -> [f64; 2] {
        let years = (f64::from(term.period) - f64::from(self.target.period)) / self.panel.calendar.periods_per_year();
        let trends = self.renewal_list().map_or([0.0; 2], |list| [list.frequency_trend, list.size_trend]);
        trends.map(|trend| if trend == 0.0 { 1.0 } else { (1.0 + trend).powf(years) })
    }

    /// They name each period, as far as any policy is priced.
    pub fn labels(&self) -> &[String] {
        self.renewal_list().map_or(&self.panel.calendar.labels, |list| &list.labels)
    }

    /// Names the period that a policy is priced for.
    pub fn priced_label(&self, policy: usize) -> &str {
        &self.labels()[usize::from(self.next_term(policy).map_or(self.target.period, |term| term.period))]
    }

    /// The share of a holdout row's losses that is known by now; 1 for any other row.
    #[inline]
    pub fn maturity(&self, policy: usize) -> f64 {
        if let Some(totals) = &self.policy_totals {
            return totals[policy].due_by_now / totals[policy].premium;
        }
        self.panel.record(self.row(policy)).filter(|_| self.has_actuals()).map_or(1.0, |record| record.maturity())
    }

    /// What a holdout row's claims are to be compared with: its risk, as far as that can have shown by now.
    #[inline]
    pub fn risk_so_far(&self, policy: usize) -> Risk {
        let row = self.row(policy);
        let as_fitted = self.expectations.of_row(row);
        let expected = match as_fitted {
            Expected::Loss { .. } => as_fitted.with_volume(|loss| loss * self.known_over_fitted(row)),
            _ => as_fitted.with_sizes_scaled(self.known_over_fitted(row)),
        };
        self.of_target(policy, expected)
    }

    /// What takes a holdout row's amounts from the size that they would be fitted at back to what is known.
    #[inline]
    fn known_over_fitted(&self, row: usize) -> f64 {
        self.panel.record(row).map_or(1.0, |record| record.matured / self.panel.exposures[row])
    }

    /// Puts these policies in the batch, each with its `risk`, in place of what it held.
    pub fn fill(&self, batch: &mut Batch, policies: &[u32], risk: impl Fn(&Self, usize) -> Risk) {
        batch.clear();
        for &policy in policies {
            batch.push(self.history(policy as usize), risk(self, policy as usize));
        }
    }

    /// The holdout's claims, uncapped; `None` where there is no holdout row.
    pub fn actual(&self, policy: usize) -> Option<Claims> {
        (self.has_actuals() && self.priced_row(policy).is_some())
            .then(|| self.holdout_claims(policy, Actuals::Incurred))
    }

    /// The claims of a policy that is known to be in the holdout.
    #[inline]
    pub fn holdout_claims(&self, policy: usize, actuals: Actuals) -> Claims {
        let row = self.row(policy);
        self.claims(row, |amounts| match actuals {
            Actuals::Incurred => self.panel.record(row).map_or(amounts.incurred[row], |record| record.amount),
            Actuals::Capped if let Some(totals) = &self.policy_totals => totals[policy].capped_outcome,
            Actuals::Capped => amounts.for_fitting()[row] * self.large_loss_load * self.known_over_fitted(row),
        })
    }
}

/// A type of its own, and no `map` of the rows, so that it is inlined into the loops that are `vectorised`.
#[derive(Clone)]
struct History<'a> {
    rated: &'a RatedPanel,
    rows: Range<usize>,
}

impl Iterator for History<'_> {
    type Item = Experience;

    #[inline(always)]
    fn next(&mut self) -> Option<Experience> {
        let (rated, row) = (self.rated, self.rows.next()?);
        Some(Experience {
            period: rated.panel.periods[row],
            expected: rated.expectations.of_row(row),
            claims: rated.claims(row, |amounts| amounts.for_fitting()[row] * rated.large_loss_load),
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rows.size_hint()
    }
}
