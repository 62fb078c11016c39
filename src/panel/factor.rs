//! The columns that describe a policy, as numbers or as levels.

use std::cmp::Ordering;
use std::sync::Arc;

use rayon::prelude::*;

use super::labels::Coded;

#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    Numbers(Vec<f64>),
    Levels(Coded),
}

/// A rating factor, or any other column that policies are grouped by.
#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    pub name: String,
    pub values: Values,
}

impl Factor {
    pub fn gathered(&self, rows: &[u32]) -> Self {
        let values = match &self.values {
            Values::Numbers(numbers) => Values::Numbers(gather(numbers, rows)),
            Values::Levels(levels) => {
                Values::Levels(Coded { codes: gather(&levels.codes, rows), labels: levels.labels.clone() })
            }
        };
        Self { name: self.name.clone(), values }
    }

    /// The same, but one of `known` is shared if it has those very values.
    pub fn gathered_like(&self, rows: &[u32], known: &[Arc<Self>]) -> Arc<Self> {
        let has_the_values = |other: &&Arc<Self>| match (&self.values, &other.values) {
            _ if other.name != self.name => false,
            (Values::Numbers(own), Values::Numbers(others)) => is_gathered(own, rows, others),
            (Values::Levels(own), Values::Levels(others)) => {
                own.labels == others.labels && is_gathered(&own.codes, rows, &others.codes)
            }
            _ => false,
        };
        known.iter().find(has_the_values).cloned().unwrap_or_else(|| self.gathered(rows).into())
    }
}

/// Two rows by their factors alone.
pub fn compare_factors(factors: &[Factor], a: u32, b: u32) -> Ordering {
    let [a, b] = [a, b].map(|row| row as usize);
    let mut orderings = factors.iter().map(|factor| match &factor.values {
        Values::Numbers(numbers) => numbers[a].total_cmp(&numbers[b]),
        Values::Levels(levels) => levels.codes[a].cmp(&levels.codes[b]),
    });
    orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
}

/// The values of these rows, in this order.
pub(super) fn gather<T: Copy + Send + Sync>(values: &[T], rows: &[u32]) -> Vec<T> {
    rows.par_iter().with_min_len(1 << 14).map(|&row| values[row as usize]).collect()
}

fn is_gathered<T: PartialEq + Sync>(values: &[T], rows: &[u32], gathered: &[T]) -> bool {
    const ROWS_IN_A_CHUNK: usize = 1 << 14;
    let agree = |(rows, gathered): (&[u32], &[T])| rows.iter().map(|&row| &values[row as usize]).eq(gathered);
    rows.len() == gathered.len()
        && rows.par_chunks(ROWS_IN_A_CHUNK).zip(gathered.par_chunks(ROWS_IN_A_CHUNK)).all(agree)
}
