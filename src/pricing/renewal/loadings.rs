//! Each policy's loss ratio, expenses and minimum, from a number for all or from a column of the data.

use rayon::prelude::*;

use super::rules::LoadingRules;
use crate::error::{Failure, Result};
use crate::fit::book::FittedBook;
use crate::phrase::{option, phrase};
use crate::spec::value::SingleValue;
use crate::spec::{GREATEST_LOSS_RATIO, NumberOrColumn};
use crate::text::{brief, counted};

/// In the order of the policies in force.
#[derive(Debug, Clone)]
pub enum ByPolicy {
    All(f64),
    Each(Vec<f64>),
}

impl Default for ByPolicy {
    fn default() -> Self {
        Self::All(0.0)
    }
}

impl ByPolicy {
    #[inline]
    pub fn at(&self, place: usize) -> f64 {
        match self {
            Self::All(value) => *value,
            Self::Each(values) => values[place],
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::All(0.0))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Loadings {
    /// `None` where it is to be found from today's total.
    pub loss_ratios: Option<ByPolicy>,
    /// For the whole of a policy's exposure.
    pub fixed_expenses: ByPolicy,
    pub commissions: ByPolicy,
    pub minimums: ByPolicy,
}

#[derive(Clone, Copy, PartialEq)]
enum Loading {
    LossRatio,
    FixedExpense,
    Commission,
    Minimum,
}

impl Loading {
    fn key(self) -> &'static str {
        match self {
            Self::LossRatio => "loss-ratio",
            Self::FixedExpense => "fixed-expense",
            Self::Commission => "commission",
            Self::Minimum => "minimum-premium",
        }
    }

    fn admits(self, value: f64) -> bool {
        match self {
            Self::LossRatio => value > 0.0 && value <= GREATEST_LOSS_RATIO,
            Self::Commission => (0.0..1.0).contains(&value),
            Self::FixedExpense | Self::Minimum => value >= 0.0 && value.is_finite(),
        }
    }

    fn what_is_wanted(self) -> &'static str {
        match self {
            Self::LossRatio => "a share above 0 and up to 200%, as in 65% or 0.65",
            Self::Commission => "a share from 0 to under 100%, as in 15% or 0.15",
            Self::FixedExpense | Self::Minimum => "an amount of 0 or more",
        }
    }
}

impl Loadings {
    pub fn of(book: &FittedBook, rules: &LoadingRules) -> Result<Self> {
        let rated = &book.rated;
        let per_exposure = read(book, Loading::FixedExpense, &rules.fixed_expense)?;
        let in_all = |rates: ByPolicy| {
            let of_policy = |(place, &policy): (usize, &u32)| rates.at(place) * rated.exposure(policy as usize);
            ByPolicy::Each(rated.in_force.par_iter().enumerate().map(of_policy).collect())
        };
        Ok(Self {
            loss_ratios: read(book, Loading::LossRatio, &rules.loss_ratio)?,
            fixed_expenses: per_exposure.map(in_all).unwrap_or_default(),
            commissions: read(book, Loading::Commission, &rules.commission)?.unwrap_or_default(),
            minimums: read(book, Loading::Minimum, &rules.minimum_premium)?.unwrap_or_default(),
        })
    }
}

fn read<T>(book: &FittedBook, loading: Loading, rule: &Option<NumberOrColumn<T>>) -> Result<Option<ByPolicy>>
where
    NumberOrColumn<T>: SingleValue,
{
    let Some(rule) = rule else { return Ok(None) };
    let Some(column) = rule.column() else { return Ok(rule.number().map(ByPolicy::All)) };
    let rated = &book.rated;
    let Some(units) = rated.renewal_list().map(|list| &list.units) else {
        let rows = rated.in_force.iter().filter_map(|&policy| rated.priced_row(policy as usize));
        let rows: Vec<u32> = rows.map(|row| rated.panel.source_rows[row]).collect();
        return checked_cells(book, loading, column, &rows).map(|values| Some(ByPolicy::Each(values)));
    };
    let values = checked_cells(book, loading, column, &units.source_rows)?;
    // A fleet has the highest of its units' minimums, and the mean of their other loadings by exposure.
    let of_policy = |policy: usize| {
        let rows = units.rows_of(policy);
        let highest = values[rows.clone()].iter().copied().fold(0.0, f64::max);
        if loading == Loading::Minimum || values[rows.clone()].iter().all(|&value| value == highest) {
            return highest;
        }
        rows.clone().map(|row| values[row] * units.exposures[row]).sum::<f64>()
            / units.exposures[rows].iter().sum::<f64>()
    };
    Ok(Some(ByPolicy::Each((0..units.policy_count()).into_par_iter().map(of_policy).collect())))
}

/// `rows` are of the extract.
fn checked_cells(book: &FittedBook, loading: Loading, column: &str, rows: &[u32]) -> Result<Vec<f64>> {
    let extract = &book.source.extract;
    let index = extract.find(column)?;
    let values = book.source.numbers(index, rows)?;
    let faults = || rows.iter().zip(&values).filter(|&(_, &value)| !loading.admits(value));
    let Some((&row, &value)) = faults().next() else { return Ok(values) };
    let found = match value {
        _ if value.is_nan() => "an empty cell".to_owned(),
        _ if value.is_infinite() => "something other than a number".to_owned(),
        _ => brief(value, 6),
    };
    let others = Some(faults().count() - 1).filter(|&others| others > 0);
    let others = others.map(|others| format!(", nor what is in {}", counted(others, "other row"))).unwrap_or_default();
    let cause = phrase![option(loading.key()), format!(" cannot take {found}{others}")];
    let remedy = phrase![
        format!("It needs {}. Correct the file, or compute a column with ", loading.what_is_wanted()),
        option("define")
    ];
    Err(Failure::data(cause).at(extract.cell_place(row as usize, index)).remedy(remedy))
}
