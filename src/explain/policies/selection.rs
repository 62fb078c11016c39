//! Which policies to list, and in what order.

use rayon::prelude::*;
use strum::VariantArray;

use super::field::{DATA_PREFIX, Field, RESULT_PREFIX};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::labels::Labels;
use crate::panel::{Factor, Values};
use crate::pricing::book_rater::BookRater;
use crate::pricing::prices::Prices;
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
        self.conditions.iter().try_for_each(|condition| Subject::of(condition, book).map(drop))
    }

    /// Lapsed policies have no results, so they come last and meet no condition on a result or a factor.
    pub fn policies(&self, prices: &Prices, progress: &Progress) -> Result<Vec<u32>> {
        let book = &*prices.book;
        let rated = &book.rated;
        let has_entered = |&policy: &u32| rated.rating_row(policy as usize).is_some();
        let mut policies: Vec<u32> = (0..rated.policy_count() as u32).into_par_iter().filter(has_entered).collect();
        for condition in &self.conditions {
            progress.check()?;
            policies = PolicyFilter { book, prices, condition, policies: &policies }.passing()?;
        }
        let key =
            |&policy: &u32| u128::from(self.sort_key(self.sort.of(prices, policy as usize))) << 32 | u128::from(policy);
        let mut keys: Vec<u128> = policies.par_iter().map(key).collect();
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

/// What a condition is on.
enum Subject {
    Id,
    Result(Field),
    ClaimsIn(u16),
    RatioTo(Model),
    Column(String),
}

/// A change of more than this, typed without a % sign, was more likely meant as money or as per cent.
const LARGEST_BARE_CHANGE: f64 = 1.0;

impl Subject {
    fn of(condition: &Condition, book: &FittedBook) -> Result<Self> {
        let subject = Self::named(&condition.column, book)?;
        match subject {
            Self::Id if condition.comparison.needs_order() => {
                Err(Failure::usage("ids have no order").remedy("Use policy=ID, or / to search"))
            }
            Self::Id | Self::Column(_) => Ok(subject),
            Self::Result(Field::Change)
                if condition.number()?.abs() > LARGEST_BARE_CHANGE && !condition.value.ends_with('%') =>
            {
                Err(Failure::usage(format!("in {condition}, change is a share"))
                    .remedy("Write it as in change>15%, or use difference for money"))
            }
            _ => condition.number().map(|_| subject),
        }
    }

    fn named(typed: &str, book: &FittedBook) -> Result<Self> {
        let name = normalised(typed);
        let argument = |function: &str| name.strip_prefix(function)?.strip_prefix('[')?.strip_suffix(']');
        if let Some(label) = argument("claims") {
            let no_period = || Failure::usage(format!("there is no period {}", quoted(label)));
            return book.calendar().find(label).map(Self::ClaimsIn).ok_or_else(no_period);
        }
        if let Some(other) = argument("ratio") {
            let other = Model::named(other)?;
            return BookRater::of(book, other).map(|_| Self::RatioTo(other));
        }
        let marked = name.strip_prefix(RESULT_PREFIX);
        match Field::named(marked.unwrap_or(&name)) {
            Ok(field) if marked.is_none() && field.has_namesake(book) && field.applies_to(book) => {
                let cause =
                    format!("{} is both a column of the data and a result ({})", quoted(typed), field.meaning());
                return Err(
                    Failure::usage(cause).remedy(format!("Write {DATA_PREFIX}{typed} or {RESULT_PREFIX}{field}"))
                );
            }
            Ok(Field::Policy) => return Ok(Self::Id),
            Ok(field) if field.applies_to(book) => return Ok(Self::Result(field)),
            Ok(field) if marked.is_some() || !field.has_namesake(book) => {
                let remedy = if book.has_current() && book.has_actuals() {
                    "Screen 6 has the renewal terms"
                } else {
                    "Use another"
                };
                return Err(Failure::usage(format!("this fit has no {field} ({})", field.meaning())).remedy(remedy));
            }
            _ => {}
        }
        let column = name.strip_prefix(DATA_PREFIX).unwrap_or(&name);
        let columns = &book.source.extract.columns;
        if !columns.iter().any(|name| normalised(name) == column) {
            let names = Field::VARIANTS.iter().map(|field| field.name()).chain(columns.iter().map(String::as_str));
            return Err(Failure::usage(format!("there is no result or column {}", quoted(typed)))
                .remedy(format!("The nearest are {}", nearest(column, names))));
        }
        Ok(Self::Column(column.to_owned()))
    }
}

/// One condition, applied to some policies.
struct PolicyFilter<'a> {
    book: &'a FittedBook,
    prices: &'a Prices,
    condition: &'a Condition,
    policies: &'a [u32],
}

impl PolicyFilter<'_> {
    fn passing(&self) -> Result<Vec<u32>> {
        let Self { book, prices, condition, .. } = *self;
        let panel = book.panel();
        match Subject::of(condition, book)? {
            Subject::Id => {
                let wants_it = condition.comparison == Comparison::Equal;
                Ok(self.keep(|policy| (panel.ids.get(policy) == condition.value) == wants_it))
            }
            Subject::Result(field) => self.by_number(|policy| field.of(prices, policy)),
            Subject::ClaimsIn(period) => {
                self.by_number(|policy| Some(panel.outcomes.least_count(panel.row_at(policy, period)?).into()))
            }
            Subject::RatioTo(other) => {
                let (quotes, _) = BookRater::of(book, other)?.quotes(book);
                // As rates, which is how the double lift divides them.
                let other_rate =
                    |policy| Some(quotes[book.rated.place(policy)?].premium() / book.rated.exposure(policy));
                self.by_number(|policy| Some(Field::Rate.of(prices, policy)? / other_rate(policy)?))
            }
            Subject::Column(column) => book.source.with_factor(&column, |factor| {
                let test = condition.test(&factor.values)?;
                self.check_level(factor)?;
                Ok(self.keep(|policy| book.rated.priced_row(policy).is_some_and(&test)))
            })?,
        }
    }

    fn keep(&self, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
        self.policies.par_iter().copied().filter(|&policy| test(policy as usize)).collect()
    }

    fn by_number(&self, value: impl Fn(usize) -> Option<f64> + Sync) -> Result<Vec<u32>> {
        let limit = self.condition.number()?;
        Ok(self
            .keep(|policy| self.condition.comparison.holds(value(policy).and_then(|value| value.partial_cmp(&limit)))))
    }

    /// A misspelt level would otherwise give an empty list, or all of it, without a word.
    fn check_level(&self, factor: &Factor) -> Result<()> {
        let Condition { comparison, value, .. } = self.condition;
        let Values::Levels(levels) = &factor.values else { return Ok(()) };
        let absent = self.condition.absent_levels(&factor.values);
        let is_whole_list = value.contains(',') && absent.is_empty();
        let value = absent.first().unwrap_or(value);
        let is_level = levels.labels.iter().any(|level| level_key(level) == level_key(value));
        if comparison.needs_order() || is_whole_list || is_level {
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
