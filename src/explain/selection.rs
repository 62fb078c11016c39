//! Which policies to list, and in what order.

use rayon::prelude::*;
use strum::VariantArray;

use super::field::{DATA_PREFIX, Field};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::labels::Labels;
use crate::panel::{Factor, Values};
use crate::pricing::rater::Rater;
use crate::progress::Progress;
use crate::text::{level_key, nearest, normalised, quoted};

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
    pub fn check(&self, book: &FittedBook) -> Result<()> {
        let rater = &Rater::of(book, Model::TARIFF)?;
        for condition in &self.conditions {
            Sieve { book, rater, condition, policies: &[] }.passing()?;
        }
        Ok(())
    }

    /// Lapsed policies have no results, so they come last and meet no condition on a result or a factor.
    pub fn policies(&self, book: &FittedBook, model: Model, progress: &Progress) -> Result<Vec<u32>> {
        let rated = &book.rated;
        let rater = &Rater::of(book, model)?;
        let has_entered = |&policy: &u32| rated.rating_row(policy as usize).is_some();
        let mut policies: Vec<u32> = (0..rated.policy_count() as u32).into_par_iter().filter(has_entered).collect();
        for condition in &self.conditions {
            progress.check()?;
            policies = Sieve { book, rater, condition, policies: &policies }.passing()?;
        }
        let mut keys = rater.map(rated, &policies, |policy, forecast| {
            let value = self.sort.of(rated, policy, &rater.quote(forecast));
            u128::from(self.sort_key(value)) << 32 | policy as u128
        });
        progress.check()?;
        keys.par_sort_unstable();
        Ok(keys.into_iter().map(|key| key as u32).collect())
    }

    /// The bits of a float, turned so that they sort as the number should. Whole numbers sort faster than floats.
    fn sort_key(&self, value: Option<f64>) -> u64 {
        let Some(value) = value.filter(|value| !value.is_nan()) else { return u64::MAX };
        // Adding zero makes −0 into 0.
        let bits = (if self.descending { -value } else { value } + 0.0).to_bits();
        bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
    }
}

/// One condition, applied to some policies.
struct Sieve<'a> {
    book: &'a FittedBook,
    rater: &'a Rater,
    condition: &'a Condition,
    policies: &'a [u32],
}

impl Sieve<'_> {
    fn passing(&self) -> Result<Vec<u32>> {
        let name = normalised(&self.condition.column);
        let argument = |function: &str| name.strip_prefix(function)?.strip_prefix('[')?.strip_suffix(']');
        if let Some(period) = argument("claims") {
            return self.by_claims_in(period);
        }
        if let Some(other) = argument("ratio") {
            return self.by_ratio_to(Model::named(other)?);
        }
        match Field::named(&name) {
            Ok(Field::Policy) => self.by_id(),
            Ok(field) => self.by_values(field.of_each(&self.book.rated, self.rater, self.policies)),
            Err(_) => self.by_column(name.strip_prefix(DATA_PREFIX).unwrap_or(&name)),
        }
    }

    fn keep(&self, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
        self.policies.par_iter().copied().filter(|&policy| test(policy as usize)).collect()
    }

    /// `values` has one for each policy.
    fn by_values(&self, values: Vec<Option<f64>>) -> Result<Vec<u32>> {
        let limit = self.condition.number()?;
        let passes =
            |value: Option<f64>| self.condition.comparison.holds(value.and_then(|value| value.partial_cmp(&limit)));
        Ok(self.policies.iter().zip(values).filter(|&(_, value)| passes(value)).map(|(&policy, _)| policy).collect())
    }

    fn by_claims_in(&self, label: &str) -> Result<Vec<u32>> {
        let panel = self.book.panel();
        let period = panel
            .calendar
            .find(label)
            .ok_or_else(|| Failure::usage(format!("there is no period {}", quoted(label))))?;
        let claims = |&policy: &u32| Some(panel.outcomes.least_count(panel.row_at(policy as usize, period)?).into());
        self.by_values(self.policies.par_iter().map(claims).collect())
    }

    fn by_ratio_to(&self, other: Model) -> Result<Vec<u32>> {
        let rates = |rater| Field::Rate.of_each(&self.book.rated, rater, self.policies);
        let other = Rater::of(self.book, other)?;
        let pairs = rates(self.rater).into_iter().zip(rates(&other));
        self.by_values(pairs.map(|(rate, other_rate)| Some(rate? / other_rate?)).collect())
    }

    fn by_id(&self) -> Result<Vec<u32>> {
        let Condition { comparison, value, .. } = self.condition;
        if comparison.needs_order() {
            return Err(Failure::usage("ids have no order").remedy("Use policy=ID, or / to search"));
        }
        let ids = &self.book.panel().ids;
        Ok(self.keep(|policy| (ids.get(policy) == value) == (*comparison == Comparison::Equal)))
    }

    fn by_column(&self, column: &str) -> Result<Vec<u32>> {
        let columns = &self.book.source.extract.columns;
        if !columns.iter().any(|name| normalised(name) == column) {
            let names = Field::VARIANTS.iter().map(|field| field.name()).chain(columns.iter().map(String::as_str));
            return Err(Failure::usage(format!("there is no result or column {}", quoted(&self.condition.column)))
                .remedy(format!("The nearest are {}", nearest(column, names))));
        }
        if self.policies.is_empty() {
            return Ok(Vec::new());
        }
        self.book.source.with_factor(column, |factor| {
            let test = self.condition.test(&factor.values)?;
            self.check_level(factor)?;
            Ok(self.keep(|policy| self.book.rated.priced_row(policy).is_some_and(&test)))
        })?
    }

    /// A misspelt level would otherwise give an empty list, or all of it, without a word.
    fn check_level(&self, factor: &Factor) -> Result<()> {
        let Condition { comparison, value, .. } = self.condition;
        let Values::Levels(levels) = &factor.values else { return Ok(()) };
        if comparison.needs_order() || levels.labels.iter().any(|level| level_key(level) == level_key(value)) {
            return Ok(());
        }
        Err(Failure::usage(format!("{} has no level {}", factor.name, quoted(value)))
            .remedy(format!("The nearest are {}", nearest(value, levels.labels.iter()))))
    }
}

/// The place in `policies` of the next id that holds `text`, searching round from `from`. A whole id wins.
pub fn search(ids: &Labels, policies: &[u32], text: &str, from: usize, forward: bool) -> Option<usize> {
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
