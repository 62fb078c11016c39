//! Which policies to list, and in what order.

use rayon::prelude::*;
use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::Model;
use crate::credibility::rater::Rater;
use crate::error::{Failure, Result, bail};
use crate::fit::run::Run;
use crate::keyword::Keyword;
use crate::panel::Values;
use crate::panel::condition::{Comparison, Condition};
use crate::progress::Progress;
use crate::text::{nearest, normalised, quoted};

/// Put before a column's name where a result has the same one.
const DATA_PREFIX: &str = "data.";

/// A result that policies can be sorted and filtered by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Field {
    Policy,
    Claims,
    Prior,
    Modifier,
    Premium,
    Change,
    Frequency,
    Severity,
    Uncapped,
    Capped,
    Rate,
    Exposure,
    Actual,
}

impl Field {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Policy => "the policy's id",
            Self::Claims => "claims in the fitted periods",
            Self::Prior => "the tariff's premium",
            Self::Modifier => "premium over prior",
            Self::Premium => "after experience and the cap",
            Self::Change => "premium less prior",
            Self::Frequency => "the frequency factor",
            Self::Severity => "the severity factor",
            Self::Uncapped => "premium before the cap",
            Self::Capped => "1 where the cap binds",
            Self::Rate => "premium per unit of exposure",
            Self::Exposure => "in the period priced",
            Self::Actual => "the holdout's losses",
        }
    }

    /// NaN where the policy has none, as when it is not priced.
    #[inline]
    pub fn of(self, run: &Run, rater: &Rater, policy: usize) -> f64 {
        let book = &run.book;
        let quote = || book.forecast(rater, policy).quote;
        match self {
            Self::Policy => policy as f64,
            Self::Claims => book.history(policy).map(|row| f64::from(row.count)).sum(),
            _ if book.priced_row(policy).is_none() => f64::NAN,
            Self::Exposure => book.exposure(policy),
            Self::Actual => book.actual(policy).map_or(f64::NAN, |actual| actual.outcome),
            Self::Prior => quote().prior,
            Self::Modifier => quote().modifier,
            Self::Premium => quote().premium(),
            Self::Change => Some(quote()).map_or(f64::NAN, |quote| quote.premium() - quote.prior),
            Self::Frequency => quote().frequency_factor,
            Self::Severity => quote().severity_factor,
            Self::Uncapped => quote().uncapped(),
            Self::Capped => f64::from(quote().is_capped()),
            Self::Rate => quote().premium() / book.exposure(policy),
        }
    }
}

/// How a condition names a column of the data.
pub fn column_reference(column: &str) -> String {
    if Field::named(column).is_ok() { format!("{DATA_PREFIX}{column}") } else { column.to_owned() }
}

/// The name of a policy's claim count in one period, as in `claims[2023]`.
pub fn claims_in(period: &str) -> String {
    format!("claims[{period}]")
}

/// The name of a policy's premium over what another model charges, as in `ratio[naive]`.
pub fn ratio_to(model: Model) -> String {
    format!("ratio[{model}]")
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Selection {
    pub conditions: Vec<Condition>,
    pub sort: Field,
    pub descending: bool,
}

impl Default for Selection {
    fn default() -> Self {
        Self { conditions: Vec::new(), sort: Field::Modifier, descending: true }
    }
}

impl Selection {
    /// Finds the faults that need no pass over the data, such as a misspelt name.
    pub fn check(&self, run: &Run) -> Result<()> {
        let rater = run.rater(Model::Naive)?;
        self.conditions.iter().try_for_each(|condition| filter(run, &rater, condition, &[]).map(drop))
    }

    /// Lapsed policies have no results, so they come last and meet no condition on a result or a factor.
    pub fn policies(&self, run: &Run, model: Model, progress: &Progress) -> Result<Vec<u32>> {
        let rater = run.rater(model)?;
        let all = 0..run.panel().policy_count() as u32;
        let mut policies: Vec<u32> =
            all.into_par_iter().filter(|&policy| run.book.rating_row(policy as usize).is_some()).collect();
        for condition in &self.conditions {
            progress.check()?;
            policies = filter(run, &rater, condition, &policies)?;
        }
        let key = |&policy: &u32| {
            let value = self.sort.of(run, &rater, policy as usize) * if self.descending { -1.0 } else { 1.0 } + 0.0;
            // The bits of a float, turned so that they sort as the number does.
            let bits = if value.is_nan() {
                u64::MAX
            } else {
                value.to_bits() ^ (((value.to_bits() as i64) >> 63) as u64 | 1 << 63)
            };
            u128::from(bits) << 32 | u128::from(policy)
        };
        let mut keys: Vec<u128> = policies.par_iter().map(key).collect();
        progress.check()?;
        keys.par_sort_unstable();
        Ok(keys.into_iter().map(|key| key as u32).collect())
    }
}

fn filter(run: &Run, rater: &Rater, condition: &Condition, policies: &[u32]) -> Result<Vec<u32>> {
    let keep = |test: &(dyn Fn(usize) -> bool + Sync)| {
        policies.par_iter().copied().filter(|&policy| test(policy as usize)).collect()
    };
    let compare = |value: &(dyn Fn(usize) -> f64 + Sync)| {
        let limit = condition.number()?;
        Ok(keep(&|policy| condition.comparison.holds(value(policy).partial_cmp(&limit))))
    };
    let (panel, book, name) = (run.panel(), &run.book, normalised(&condition.column));
    let argument = |function: &str| name.strip_prefix(function)?.strip_prefix('[')?.strip_suffix(']');
    if let Some(label) = argument("claims") {
        let period = run
            .calendar()
            .find(label)
            .ok_or_else(|| Failure::usage(format!("there is no period {}", quoted(label))))?;
        return compare(&|policy| panel.row_at(policy, period).map_or(f64::NAN, |row| panel.counts[row].into()));
    }
    if let Some(other) = argument("ratio") {
        let other = run.rater(Model::named(other)?)?;
        return compare(&|policy| Field::Rate.of(run, rater, policy) / Field::Rate.of(run, &other, policy));
    }
    match Field::named(&name) {
        Ok(Field::Policy) if condition.comparison.needs_order() => {
            bail!(Usage, "ids have no order. Use policy=ID, or / to search")
        }
        Ok(Field::Policy) => Ok(keep(&|policy| {
            (panel.ids.get(policy) == condition.value) == (condition.comparison == Comparison::Equal)
        })),
        Ok(field) => compare(&|policy| field.of(run, rater, policy)),
        Err(_) => {
            let (column, table) = (name.strip_prefix(DATA_PREFIX).unwrap_or(&name), &book.source.extract);
            if !table.columns.iter().any(|known| normalised(known) == column) {
                let known =
                    Field::VARIANTS.iter().map(|field| field.name()).chain(table.columns.iter().map(String::as_str));
                bail!(
                    Usage,
                    "there is no result or column {}. The nearest are {}",
                    quoted(&condition.column),
                    nearest(column, known)
                );
            }
            if policies.is_empty() {
                return Ok(Vec::new());
            }
            book.source.with_factor(column, |factor| {
                let test = condition.test(&factor.values)?;
                if let Values::Levels(levels) = &factor.values
                    && !condition.comparison.needs_order()
                    && !levels.labels.iter().any(|level| normalised(level) == normalised(&condition.value))
                {
                    bail!(
                        Usage,
                        "{} has no level {}. The nearest are {}",
                        factor.name,
                        quoted(&condition.value),
                        nearest(&condition.value, levels.labels.iter())
                    );
                }
                Ok(keep(&|policy| book.priced_row(policy).is_some_and(&test)))
            })?
        }
    }
}

/// The place in `policies` of the next id that holds `text`, searching round from `from`. A whole id wins.
pub fn search(run: &Run, policies: &[u32], text: &str, from: usize, forward: bool) -> Option<usize> {
    let ids = &run.panel().ids;
    let exact = ids.find_id(text).and_then(|exact| policies.iter().position(|&policy| policy as usize == exact));
    let wanted = text.to_lowercase();
    let holds = |id: &str| {
        if id.is_ascii() {
            id.as_bytes().windows(wanted.len().max(1)).any(|part| part.eq_ignore_ascii_case(wanted.as_bytes()))
        } else {
            id.to_lowercase().contains(&wanted)
        }
    };
    exact.filter(|&exact| exact != from).or_else(|| {
        // In the order of the ids, which is the order in memory.
        let matches: Vec<bool> = (0..ids.len()).map(|policy| holds(ids.get(policy))).collect();
        let places = (1..=policies.len())
            .map(|step| (if forward { from + step } else { from + policies.len() - step }) % policies.len());
        places.into_iter().find(|&place| matches[policies[place] as usize])
    })
}
