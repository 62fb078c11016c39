//! Many policies, a row each.

use std::sync::Arc;

use crate::credibility::Model;
use crate::credibility::experience::Experience;
use crate::credibility::rated_panel::RatedPanel;
use crate::error::Result;
use crate::explain::field::Field;
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::pricing::rater::Rater;
use crate::report::table::Format::{self, Fixed, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};
use crate::text::{capitalised, decimals_for};

const SPARK_PERIODS: u16 = 8;

/// Three figures of a typical premium, so that whole columns keep the same decimals.
fn money_format(rated: &RatedPanel) -> Format {
    let sample = rated.in_force.iter().step_by(rated.in_force.len() / 100 + 1);
    let mut premiums: Vec<f64> = sample.map(|&policy| rated.risk(policy as usize).expected.premium()).collect();
    premiums.sort_by(f64::total_cmp);
    Fixed(premiums.get(premiums.len() / 2).map_or(0, |&typical| decimals_for(typical, 3)))
}

/// The latest periods' claims as a row of bars: a dot for none, a space for no cover. A bar shows the count or,
/// without counts, the loss over the tariff's.
fn spark(history: impl Iterator<Item = Experience>, target: u16) -> String {
    let first = target.saturating_sub(SPARK_PERIODS);
    let mut bars = vec![' '; usize::from(target - first)];
    for row in history.filter(|row| row.period >= first) {
        let height = match row.claims.count() {
            Some(count) => [1, 2, 3, 6].partition_point(|&least| least <= count),
            None => {
                [0.0, 0.5, 1.0, 2.0].partition_point(|&ratio| ratio * row.expected.premium() < row.claims.outcome())
            }
        };
        bars[usize::from(row.period - first)] = ['·', '▂', '▃', '▅', '▆'][height];
    }
    bars.into_iter().collect()
}

/// The columns that follow the id and the bars; the one sorted by comes early enough to be seen.
fn listed_fields(sort: Field) -> Vec<Field> {
    use Field::*;
    let first = if matches!(sort, Policy | Modifier | Premium) { Prior } else { sort };
    let rest = [Prior, Change, Frequency, Severity, LossFactor, Claims, Exposure, Actual];
    [first, Modifier, Premium].into_iter().chain(rest.into_iter().filter(|&field| field != first)).collect()
}

pub fn field_title(field: Field) -> String {
    capitalised(&field.name().replace('-', " "))
}

pub fn list(book: &FittedBook, model: Model, policies: Arc<Vec<u32>>, sort: Field) -> Result<Table> {
    let rated = book.rated.clone();
    let rater = Rater::of(book, model)?;
    let money = money_format(&rated);
    let mut fields = listed_fields(sort);
    let factors = rater.quote_policy(&rated, 0).factors;
    fields.retain(|&field| field == sort || (field.applies_to(book) && field.is_among(&factors)));
    let mut columns = vec![column("Policy", Text), column("History", Format::Sketch)];
    for &field in &fields {
        let format = match field {
            Field::Modifier | Field::Frequency | Field::Severity | Field::LossFactor | Field::Exposure => Fixed(2),
            Field::Claims | Field::Capped => Whole,
            _ => money,
        };
        columns.push(column(field_title(field), format));
    }
    Ok(Table::computed(columns, policies.len(), move |row| {
        let policy = policies[row] as usize;
        let quote = rater.quote_policy(&rated, policy);
        let mut row = cells![rated.panel.ids.get(policy), spark(rated.history(policy), rated.target.period)];
        row.extend(fields.iter().map(|&field| match (field, field.of(&rated, policy, &quote)) {
            (Field::Modifier, None) => "lapsed".into(),
            (Field::Modifier, Some(modifier)) if quote.is_capped() => Cell::Marked(modifier, '^'),
            (_, value) => value.into(),
        }));
        row
    }))
}
