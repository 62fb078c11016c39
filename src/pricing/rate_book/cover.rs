//! Which risks have a peril's cover, in terms that a database can test.

use std::fmt;

use crate::error::Result;
use crate::fit::book::{FittedBook, Peril};
use crate::input::PerilLevels;
use crate::input::roles::Role;
use crate::panel::Values;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::labels::MISSING_LEVEL;
use crate::text::normalised;

pub enum CoverValues {
    Levels(Vec<String>),
    Numbers(Vec<f64>),
}

/// With several values, `=` holds of any and `!=` of none.
pub struct CoverRule {
    pub column: String,
    pub comparison: Comparison,
    pub values: CoverValues,
}

impl fmt::Display for CoverRule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let values = match &self.values {
            CoverValues::Levels(levels) => levels.join(" or "),
            CoverValues::Numbers(numbers) => Vec::from_iter(numbers.iter().map(f64::to_string)).join(" or "),
        };
        let relation = match self.comparison {
            Comparison::Equal => "is",
            Comparison::NotEqual => "is not",
            other => other.signs()[0],
        };
        write!(formatter, "{} {relation} {values}", self.column)
    }
}

/// They come from the peril's own filters and, in a long table, its rows. A filter on periods or claims only chose the
/// rows to fit.
pub fn cover_rules(book: &FittedBook, peril: &Peril) -> Result<Vec<CoverRule>> {
    let source = &peril.book.source;
    let column_of = |name: &str| source.extract.find(name).ok().map(|index| source.extract.columns[index].clone());
    let is_of_history = |name: &str| {
        let roles = [Role::Period, Role::Start, Role::End, Role::Cancelled, Role::Count, Role::Amount, Role::Valued];
        roles.iter().filter_map(|&role| source.columns[role].as_deref()).any(|it| normalised(it) == normalised(name))
    };
    let mut rules = Vec::new();
    if let Some((rows, column)) = source.peril_rows().and_then(|rows| Some((rows, column_of(&rows.column)?))) {
        let (comparison, levels) = match &rows.levels {
            PerilLevels::Only(levels) => (Comparison::Equal, levels),
            PerilLevels::AllBut(levels) => (Comparison::NotEqual, levels),
        };
        rules.push(CoverRule { column, comparison, values: CoverValues::Levels(levels.clone()) });
    }
    let own = peril.book.spec.options.conditions.iter().filter(|it| !book.spec.options.conditions.contains(it));
    for (condition, column) in
        own.filter(|it| !is_of_history(&it.column)).filter_map(|it| Some((it, column_of(&it.column)?)))
    {
        let cells = source.cells(&column, &Vec::from_iter(0..source.extract.rows as u32))?.values;
        let each = condition.alternatives(&cells).unwrap_or_else(|| vec![condition.clone()]);
        let values = match cells {
            Values::Numbers(_) if condition.value != MISSING_LEVEL => {
                CoverValues::Numbers(each.iter().map(Condition::number).collect::<Result<_>>()?)
            }
            _ => CoverValues::Levels(each.into_iter().map(|one| one.value).collect()),
        };
        rules.push(CoverRule { column, comparison: condition.comparison, values });
    }
    Ok(rules)
}
