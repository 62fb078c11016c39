//! The columns that describe a policy, as numbers or as levels.

use std::cmp::Ordering;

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
