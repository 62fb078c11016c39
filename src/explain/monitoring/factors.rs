//! Whether a factor's levels have moved against each other, and how the book's mix of them has changed.

use std::collections::HashMap;

use super::tally::{Ratio, ScoredRow, Tally};
use crate::explain::groups::grouping::{Group, Grouping};
use crate::fit::book::PlannedBook;
use crate::panel::{Factor, Values};
use crate::tariff::glm::TermTest;
use crate::tariff::terms::coding::CodedPart;
use crate::tariff::terms::term::{Transform, readable_band};
use crate::text::{level_key, normalised};

/// Levels with fewer claims to expect are tested as one.
const FEWEST_CLAIMS: f64 = 5.0;

pub struct LevelShift {
    pub name: String,
    pub ratio: Ratio,
    /// Whether it has claims enough to be tested by itself.
    pub is_tested: bool,
    /// These are shares of the exposure, now and in the fit.
    pub share: f64,
    pub fitted_share: Option<f64>,
}

#[derive(Clone, Copy)]
pub enum Mix {
    /// The share of the exposure that would have to change its level to give the fitted mix.
    Moved(f64),
    Median {
        fitted: f64,
        now: f64,
    },
}

pub struct FactorShift {
    pub peril: Option<String>,
    pub column: String,
    pub levels: Vec<LevelShift>,
    /// It is the chance of so great a spread between the levels. `None` where they have too few claims to be compared.
    pub p_value: Option<f64>,
    pub has_moved: bool,
    pub mix: Option<Mix>,
}

impl FactorShift {
    /// One for each column of the tariff.
    pub fn all_of(book: &PlannedBook, peril: Option<&str>, rows: &[ScoredRow], widening: f64) -> Vec<Self> {
        let of_column = |column: &String| {
            let factor = book.panel().factors_named(column).next()?;
            Some(Self { peril: peril.map(str::to_owned), ..Self::of(book, factor, rows, widening) })
        };
        book.source.model_columns().iter().filter_map(of_column).collect()
    }

    fn of(book: &PlannedBook, factor: &Factor, rows: &[ScoredRow], widening: f64) -> Self {
        let grouping = Grouping::new(book.spec.options.terms(), factor);
        let group_of = |row: &ScoredRow| grouping.group_of(row.forecast.own_row as usize);
        let tallies = Tally::by_group(rows, grouping.groups.len(), group_of);
        let mut exposures = vec![0.0; tallies.len()];
        rows.iter().for_each(|row| exposures[group_of(row)] += book.panel().earned(row.forecast.own_row as usize));
        let exposure: f64 = exposures.iter().sum();

        let parts = book.plan.tariff.coding.terms.iter().flat_map(|term| &term.parts);
        let parts: Vec<&CodedPart> =
            parts.filter(|it| normalised(&it.part.column) == normalised(&factor.name)).collect();
        let fitted_shares = parts.iter().find_map(|coded| fitted_shares(coded, factor));
        let level = |((Group { name, .. }, tally), own_exposure): ((&Group, &Tally), f64)| {
            (tally.expected > 0.0).then(|| LevelShift {
                name: name.clone(),
                ratio: tally.ratio(widening),
                is_tested: tally.equivalent_claims() >= FEWEST_CLAIMS,
                share: own_exposure / exposure,
                fitted_share: fitted_shares.as_ref().map(|shares| shares.get(&level_key(name)).copied().unwrap_or(0.0)),
            })
        };
        let levels: Vec<LevelShift> = grouping.groups.iter().zip(&tallies).zip(exposures).filter_map(level).collect();
        let gained: Option<f64> = levels.iter().map(|level| Some((level.share - level.fitted_share?).max(0.0))).sum();
        let medians = || {
            let fitted = parts.iter().find_map(|coded| coded.median)?;
            Some(Mix::Median { fitted, now: median(factor, rows)? })
        };
        Self {
            peril: None,
            column: factor.name.clone(),
            levels,
            p_value: spread_test(&tallies, widening).map(|test| test.p_value),
            has_moved: false,
            mix: gained.map(Mix::Moved).or_else(medians),
        }
    }
}

/// They are looked up by the key of each level's name. Pooled levels were not counted apart.
fn fitted_shares(coded: &CodedPart, factor: &Factor) -> Option<HashMap<String, f64>> {
    let is_banded = matches!(coded.part.transform, Transform::Band(_));
    let is_as_grouped = match factor.values {
        Values::Numbers(_) => is_banded,
        Values::Levels(_) => !is_banded && !matches!(coded.part.transform, Transform::Group(_)),
    };
    let levels = &coded.categories.as_ref().filter(|_| is_as_grouped)?.levels;
    let total: f64 = levels.iter().map(|level| level.exposure).sum();
    let key = |name: &str| level_key(&if is_banded { readable_band(name) } else { name.to_owned() });
    Some(levels.iter().map(|level| (key(&level.name), level.exposure / total)).collect())
}

fn median(factor: &Factor, rows: &[ScoredRow]) -> Option<f64> {
    let Values::Numbers(numbers) = &factor.values else { return None };
    let mut values: Vec<f64> =
        rows.iter().map(|row| numbers[row.forecast.own_row as usize]).filter(|it| !it.is_nan()).collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The deviance `Σ 2·(A·ln(A/RE) − A + RE)/c` over the levels, each with its own variance `c` for a unit of claims, at the
/// common ratio `R` that makes it least, is χ² if they all have one.
fn spread_test(tallies: &[Tally], widening: f64) -> Option<TermTest> {
    let mut thin = Tally::default();
    let mut levels = Vec::new();
    for tally in tallies.iter().filter(|tally| tally.expected > 0.0) {
        if tally.equivalent_claims() >= FEWEST_CLAIMS { levels.push(*tally) } else { thin.absorb(tally) }
    }
    levels.extend((thin.equivalent_claims() >= FEWEST_CLAIMS).then_some(thin));
    let weighed = |term: &dyn Fn(&Tally) -> f64| -> f64 {
        levels.iter().map(|level| term(level) / (widening * level.variance_per_unit())).sum()
    };
    let common = weighed(&|level| level.actual) / weighed(&|level| level.expected);
    let deviance = |level: &Tally| {
        let [actual, expected] = [level.actual, common * level.expected];
        2.0 * (if actual > 0.0 { actual * (actual / expected).ln() } else { 0.0 } - actual + expected)
    };
    TermTest::new(weighed(&deviance).max(0.0), levels.len() as f64 - 1.0)
}
