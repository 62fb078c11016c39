//! One peril's prior as a base rate and tables, checked against the model on every policy that is priced.

use std::ops::Range;

use rayon::prelude::*;

use super::banding::Banding;
use super::key::{Key, KeyLines, numbers_in};
use super::table::{RateLine, RateTable, rounded};
use super::tabulating::{Effects, TermGroup};
use crate::credibility::Model;
use crate::credibility::contract::PriorAmounts;
use crate::credibility::experience::Risk;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::Result;
use crate::fit::book::PlannedBook;
use crate::pricing::rater::Rater;
use crate::progress::Progress;
use crate::tariff::expected::{Expected, ExpectedSize};
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::terms::one_risk::RiskValue;
use crate::tariff::terms::term::Transform;
use crate::text::percent;

/// No policy's premium is to be further than this from the model's.
pub const MOST_MISS: f64 = 0.005;
/// The rest is left for the rounding of factors and modifiers.
const MISS_OF_BANDS: f64 = 0.0049;
const MOST_TRIES: i32 = 6;

pub struct Rates {
    /// These two are for a unit of exposure.
    pub base_rate: f64,
    pub base_frequency: f64,
    pub tables: Vec<RateTable>,
    /// Columns that multiply the premium as they are.
    pub offsets: Vec<String>,
    /// Where claim size depends on claim count, this is looked up by the claims expected of the whole policy.
    pub dependence: Option<RateTable>,
    /// What the tables give each policy in force, in the money of the period priced.
    pub priors: Vec<f64>,
    /// It is the largest share by which the tables miss the model.
    pub worst_miss: f64,
    /// How far from 1 the dependence adjustment would take the modifier of any of those policies, if it were new.
    pub newcomer_adjustment: f64,
}

/// Rounded up, so that what is stated holds.
pub fn stated_miss(miss: f64) -> String {
    percent((miss * 1e4).ceil().max(1.0) / 1e4, 2)
}

/// The rated rows of a policy's priced period, each with the exposure that it is priced for.
pub fn priced_units(rated: &RatedPanel, policy: usize) -> impl Iterator<Item = (usize, f64)> {
    let panel = &*rated.panel;
    let row = rated.rating_row(policy).unwrap_or(0);
    let units: Range<usize> =
        panel.units.as_ref().map_or(row..row + 1, |it| it.starts[row] as usize..it.starts[row + 1] as usize);
    let to_priced = rated.exposure(policy) / rated.target.exposure_of(panel, row);
    units.map(move |unit| (unit, rated.target.exposure_of(panel.rated_rows(), unit) * to_priced))
}

/// What takes a premium from the period priced to that of the policy's own next term.
pub fn trend_to_term(rated: &RatedPanel, policy: usize) -> f64 {
    rated.next_term(policy).map_or(1.0, |term| rated.growth_to(term).iter().product())
}

fn effects(tariff: &Tariff, amounts: PriorAmounts) -> Effects {
    let of = |kind: GlmKind| tariff.glm(kind).map(|glm| glm.effects());
    let plain = || of(GlmKind::SeverityIndependent).or_else(|| of(GlmKind::Loss));
    let of_amounts = match amounts {
        PriorAmounts::Plain => plain(),
        PriorAmounts::Shrunk => tariff.shrunk.as_ref().map(|shrunk| shrunk.effects.clone()).or_else(plain),
        PriorAmounts::Dependent => of(GlmKind::SeverityDependent),
    };
    let none = || vec![0.0; tariff.coding.width()];
    let frequency = of(GlmKind::Frequency).unwrap_or_else(none);
    let premium =
        frequency.iter().zip(of_amounts.unwrap_or_else(none)).map(|(frequency, amount)| frequency + amount).collect();
    Effects { frequency, premium, needs_frequency: amounts == PriorAmounts::Dependent && tariff.eta().is_some() }
}

impl Rates {
    /// The bands are cut finer until every policy is near enough.
    pub fn of(book: &PlannedBook, model: Model, progress: &Progress) -> Result<Self> {
        let rater = Rater::of(book, model)?;
        let effects = effects(&book.plan.tariff, model.description().prior);
        let rated = &*book.rated;
        let prior = |&policy: &u32| {
            rater.forecast(&[], &rated.risk(policy as usize)).prior / trend_to_term(rated, policy as usize)
        };
        let exact: Vec<f64> = rated.in_force.par_iter().map(prior).collect();
        let mut tries = 0;
        loop {
            progress.check()?;
            let mut rates = Self::tabulated(book, &rater, &effects, MISS_OF_BANDS / 2_f64.powi(tries))?;
            rates.priors = rates.multiplied_out(rated)?;
            let misses = rates.priors.iter().zip(&exact).map(|(tabled, exact)| (tabled / exact - 1.0).abs());
            rates.worst_miss = misses.fold(0.0, f64::max);
            tries += 1;
            if rates.worst_miss <= MOST_MISS.midpoint(MISS_OF_BANDS) || tries == MOST_TRIES {
                return Ok(rates);
            }
        }
    }

    fn tabulated(book: &PlannedBook, rater: &Rater, effects: &Effects, miss: f64) -> Result<Self> {
        let tariff = &book.plan.tariff;
        let groups = TermGroup::all_of(&tariff.coding);
        let eta = tariff.eta().filter(|_| effects.needs_frequency);
        let curves = groups.iter().map(TermGroup::curve_count).sum::<usize>() + usize::from(eta.is_some());
        let tolerance = miss.ln_1p() / curves.max(1) as f64;
        let [frequency_level, level] = eta.map_or_else(|| levels(book, rater), |eta| [1.0, eta.exp()]);
        let [mut log_frequency, mut log_rate] = [effects.frequency[0], effects.premium[0]];
        let mut tables = Vec::new();
        for group in &groups {
            let tabulated = group.tabulate(book, effects, tolerance)?;
            log_frequency += tabulated.frequency_at_reference;
            log_rate += tabulated.premium_at_reference;
            tables.push(tabulated.table);
        }
        let offsets = tariff.coding.terms.iter().filter(|term| term.is(&Transform::Offset));
        Ok(Self {
            base_rate: rounded(log_rate.exp() * level * tariff.large_loss_load),
            base_frequency: rounded(log_frequency.exp() * frequency_level),
            tables,
            offsets: offsets.map(|term| term.parts[0].part.column.clone()).collect(),
            dependence: eta.map(|eta| dependence_table(&book.rated, eta, tolerance)),
            priors: Vec::new(),
            worst_miss: 0.0,
            newcomer_adjustment: if eta.is_some() { newcomer_adjustment(&book.rated, rater) } else { 0.0 },
        })
    }

    /// 1 where there is no dependence.
    #[inline]
    pub fn dependence_at(&self, claims: f64) -> f64 {
        let line = |table: &RateTable| table.line_of(|key, _| key.line_of(RiskValue::Number(claims)));
        self.dependence.as_ref().map_or(1.0, |table| line(table).map_or(f64::NAN, |line| table.lines[line].factor))
    }

    fn multiplied_out(&self, rated: &RatedPanel) -> Result<Vec<f64>> {
        let rows = rated.panel.rated_rows();
        let lookups: Vec<_> = self.tables.iter().map(|table| table.in_panel(rows)).collect::<Result<_>>()?;
        let offsets: Vec<&[f64]> = self.offsets.iter().map(|column| numbers_in(rows, column)).collect::<Result<_>>()?;
        let of_policy = |&policy: &u32| {
            let [mut claims, mut premium] = [0.0; 2];
            for (unit, exposure) in priced_units(rated, policy as usize) {
                let volume = exposure * offsets.iter().map(|offset| offset[unit]).product::<f64>();
                let [mut frequency, mut rate] = [self.base_frequency, self.base_rate];
                for (table, line_of) in self.tables.iter().zip(&lookups) {
                    let line = line_of(unit).map(|line| &table.lines[line]);
                    frequency *= line.map_or(f64::NAN, |line| line.frequency);
                    rate *= line.map_or(f64::NAN, |line| line.factor);
                }
                claims += volume * frequency;
                premium += volume * rate;
            }
            premium * self.dependence_at(claims)
        };
        Ok(rated.in_force.par_iter().map(of_policy).collect())
    }
}

/// What the model's prior multiplies its GLMs by in the period priced: their claims, and their premium.
fn levels(book: &PlannedBook, rater: &Rater) -> [f64; 2] {
    let risk = book.rated.risk(book.rated.in_force.first().map_or(0, |&policy| policy as usize));
    let expected = match risk.expected {
        Expected::Count(_) => Expected::Count(1.0),
        Expected::CountAndSize(..) => Expected::CountAndSize(1.0, ExpectedSize::of(1.0)),
        Expected::Loss { .. } => Expected::loss(1.0),
    };
    let forecast = rater.forecast(&[], &Risk { expected, other_perils: 1.0, ..risk });
    [forecast.expected_count.map_or(1.0, |claims| claims / forecast.factors.product()), forecast.prior]
}

fn newcomer_adjustment(rated: &RatedPanel, rater: &Rater) -> f64 {
    let modifier = |&policy: &u32| rater.quote(&rater.forecast(&[], &rated.risk(policy as usize))).modifier;
    rated.in_force.par_iter().map(|policy| (modifier(policy) - 1.0).abs()).reduce(|| 0.0, f64::max)
}

/// `exp(λ·(e^η − 1))`, up to twice the most claims that are expected of any policy.
fn dependence_table(rated: &RatedPanel, eta: f64, tolerance: f64) -> RateTable {
    let claims = rated.in_force.iter().filter_map(|&policy| rated.risk(policy as usize).expected.count());
    let slope = eta.exp_m1();
    let banding = Banding { are_close: &|a, b| (slope * (a - b)).abs() <= tolerance, is_whole: false };
    let bands = banding.cut([0.0, 2.0 * claims.fold(0.5, f64::max)], &[], false);
    let line = |claims: &f64| RateLine { frequency: 1.0, factor: rounded((slope * claims).exp()), contrast: None };
    let lines = bands.typical.iter().map(line).collect();
    RateTable { keys: vec![Key { column: "expected claims".to_owned(), lines: KeyLines::Bands(bands) }], lines }
}
