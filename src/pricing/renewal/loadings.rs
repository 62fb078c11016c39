//! Each policy's loss ratio, expenses and minimum, from a number for all or from a column of the data.

use rayon::prelude::*;

use super::rules::LoadingRules;
use crate::error::{Failure, Result};
use crate::fit::book::{FittedBook, Peril};
use crate::panel::Panel;
use crate::phrase::{option, phrase};
use crate::pricing::units::loss_shares;
use crate::spec::value::SingleValue;
use crate::spec::{GREATEST_LOSS_RATIO, NumberOrColumn};
use crate::text::{brief, counted};

/// Values are in the order of the policies in force.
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
    /// They are for the whole of a policy's exposure.
    pub fixed_expenses: ByPolicy,
    pub commissions: ByPolicy,
    pub minimums: ByPolicy,
    /// A book of fleets has the same for each unit.
    pub of_units: Option<Box<Loadings>>,
}

/// One cover of one policy, in a long table.
struct HeldCover<'a> {
    cover: &'a Loadings,
    /// The policy's, among those that have the cover.
    place: usize,
    loss: f64,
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
    /// `loss` takes a peril's place and a policy's, and gives that policy's expected loss there.
    pub fn of(book: &FittedBook, rules: &LoadingRules, loss: &(dyn Fn(usize, usize) -> f64 + Sync)) -> Result<Self> {
        let whole = Self::of_policies(book, rules, loss)?;
        if !rules.names_a_column() || !book.has_a_row_for_each_peril() {
            return Ok(whole);
        }
        let of_cover = |peril: &Peril| Self::of_policies(&peril.book, rules, loss);
        let covers: Vec<Self> = book.perils().iter().map(of_cover).collect::<Result<_>>()?;
        Ok(whole.with_covers(book, &covers, loss))
    }

    /// Each cover bears its own loss ratio and commission, as a fleet's units do. The fixed expense and the minimum are
    /// the policy's, and so the highest of its covers'.
    fn with_covers(self, book: &FittedBook, covers: &[Self], loss: &(dyn Fn(usize, usize) -> f64 + Sync)) -> Self {
        let held = |place: usize| {
            let policy = book.rated.in_force[place] as usize;
            book.perils().iter().zip(covers).enumerate().filter_map(move |(index, (peril, cover))| {
                let own = peril.book.rated.place(peril.rated().covering(policy)?)?;
                Some(HeldCover { cover, place: own, loss: loss(index, place) })
            })
        };
        let gross = |held: &HeldCover| held.loss / (1.0 - held.cover.commissions.at(held.place));
        let sum = |place: usize, part: &dyn Fn(&HeldCover) -> f64| held(place).map(|held| part(&held)).sum::<f64>();
        let each = |of_policy: &(dyn Fn(usize) -> f64 + Sync)| {
            ByPolicy::Each((0..book.rated.in_force.len()).into_par_iter().map(of_policy).collect())
        };
        let unless_for_all = |loading: ByPolicy, of_policy: &(dyn Fn(usize) -> f64 + Sync)| match loading {
            ByPolicy::All(_) => loading,
            ByPolicy::Each(_) => each(of_policy),
        };
        let highest = |place: usize, loading: fn(&Self) -> &ByPolicy| {
            held(place).map(|held| loading(held.cover).at(held.place)).fold(0.0, f64::max)
        };
        let technical =
            |held: &HeldCover| gross(held) / held.cover.loss_ratios.as_ref().map_or(1.0, |it| it.at(held.place));
        Self {
            loss_ratios: (self.loss_ratios)
                .map(|ratios| unless_for_all(ratios, &|place| sum(place, &gross) / sum(place, &technical))),
            commissions: unless_for_all(self.commissions, &|place| {
                1.0 - sum(place, &|held| held.loss) / sum(place, &gross)
            }),
            fixed_expenses: unless_for_all(self.fixed_expenses, &|place| highest(place, |cover| &cover.fixed_expenses)),
            minimums: unless_for_all(self.minimums, &|place| highest(place, |cover| &cover.minimums)),
            of_units: self.of_units,
        }
    }

    fn of_policies(book: &FittedBook, rules: &LoadingRules, loss: &dyn Fn(usize, usize) -> f64) -> Result<Self> {
        let rated = &book.rated;
        let Some(list) = rated.renewal_list() else {
            let rows = rated.in_force.iter().filter_map(|&policy| rated.priced_row(policy as usize));
            let rows: Vec<u32> = rows.map(|row| rated.panel.source_rows[row]).collect();
            return Self::of_rows(book, rules, &rows, |place| rated.exposure(rated.in_force[place] as usize));
        };
        let units = &list.units;
        let of_units = Self::of_rows(book, rules, &units.source_rows, |row| units.exposures[row])?;
        if !list.has_fleets() || *rules == LoadingRules::default() {
            return Ok(of_units);
        }
        Ok(of_units.summed(units, &loss_shares(book, list, loss)?))
    }

    /// One for each of these rows of the extract. `exposure` takes a place among them.
    fn of_rows(
        book: &FittedBook,
        rules: &LoadingRules,
        rows: &[u32],
        exposure: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Self> {
        let in_all = |rates: ByPolicy| {
            ByPolicy::Each((0..rows.len()).into_par_iter().map(|place| rates.at(place) * exposure(place)).collect())
        };
        Ok(Self {
            loss_ratios: read(book, Loading::LossRatio, &rules.loss_ratio, rows)?,
            fixed_expenses: read(book, Loading::FixedExpense, &rules.fixed_expense, rows)?
                .map(in_all)
                .unwrap_or_default(),
            commissions: read(book, Loading::Commission, &rules.commission, rows)?.unwrap_or_default(),
            minimums: read(book, Loading::Minimum, &rules.minimum_premium, rows)?.unwrap_or_default(),
            of_units: None,
        })
    }

    /// Turns the loadings of units into those that give each policy the sum of its units' premiums, and the highest of
    /// their minimums. With shares `s` of the loss and `g = 1/(1 − commission)`, a policy's own `g` is `G = Σ s·g`, its
    /// loss ratio `G / Σ(s·g/ratio)`, and its fixed expense `Σ(fixed·g) / G`.
    fn summed(self, units: &Panel, shares: &[f64]) -> Self {
        let gross = |row: usize| (1.0 - self.commissions.at(row)).recip();
        let sum = |place: usize, part: &dyn Fn(usize) -> f64| {
            units.rows_of(place).map(|row| part(row) * gross(row)).sum::<f64>()
        };
        let own_gross = |place: usize| sum(place, &|row| shares[row]);
        let each = |loading: &ByPolicy, of_policy: &(dyn Fn(usize) -> f64 + Sync)| match loading {
            ByPolicy::All(value) => ByPolicy::All(*value),
            ByPolicy::Each(_) => ByPolicy::Each((0..units.policy_count()).into_par_iter().map(of_policy).collect()),
        };
        let loss_ratio = |ratios: &ByPolicy| {
            each(ratios, &|place| own_gross(place) / sum(place, &|row| shares[row] / ratios.at(row)))
        };
        Self {
            loss_ratios: self.loss_ratios.as_ref().map(loss_ratio),
            fixed_expenses: each(&self.fixed_expenses, &|place| {
                sum(place, &|row| self.fixed_expenses.at(row)) / own_gross(place)
            }),
            commissions: each(&self.commissions, &|place| 1.0 - own_gross(place).recip()),
            minimums: each(&self.minimums, &|place| {
                units.rows_of(place).map(|row| self.minimums.at(row)).fold(0.0, f64::max)
            }),
            of_units: Some(Box::new(self)),
        }
    }
}

fn read<T>(
    book: &FittedBook,
    loading: Loading,
    rule: &Option<NumberOrColumn<T>>,
    rows: &[u32],
) -> Result<Option<ByPolicy>>
where
    NumberOrColumn<T>: SingleValue,
{
    match rule.as_ref().and_then(NumberOrColumn::column) {
        Some(column) => checked_cells(book, loading, column, rows).map(|values| Some(ByPolicy::Each(values))),
        None => Ok(rule.as_ref().and_then(SingleValue::number).map(ByPolicy::All)),
    }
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
