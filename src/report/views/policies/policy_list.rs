//! Many policies, a row each.

use std::sync::Arc;

use crate::credibility::experience::Experience;
use crate::explain::policies::field::Field;
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::pricing::prices::Prices;
use crate::report::table::Format::{self, Fixed, Text, Whole};
use crate::report::table::{Cell, Column, Table, cells, column};
use crate::text::{capitalised, decimals_for};

const SPARK_PERIODS: u16 = 8;

/// Three figures of a typical value, so that whole columns keep the same decimals.
pub fn money_format(values: &[f64]) -> Format {
    let mut sample: Vec<f64> =
        values.iter().copied().step_by(values.len() / 100 + 1).filter(|value| *value > 0.0).collect();
    sample.sort_by(f64::total_cmp);
    Fixed(sample.get(sample.len() / 2).map_or(0, |&typical| decimals_for(typical, 3)))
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

/// The columns that follow the id and the bars, and those of them that the narrowest screen keeps.
fn listed_fields(book: &FittedBook, sort: Field) -> (Vec<Field>, Vec<Field>) {
    use Field::*;
    let is_renewing = Renewal.applies_to(book);
    let mut needed = if is_renewing { vec![Today, Renewal, Change] } else { vec![Modifier, Premium] };
    let mut fields = if is_renewing { vec![Today, Renewal, Change, Tariff] } else { vec![Tariff] };
    let first = if matches!(sort, Policy | Modifier | Premium) || fields.contains(&sort) { Prior } else { sort };
    let rest = [Prior, OverPrior, Frequency, Severity, LossFactor, Claims, Exposure, Actual];
    fields.extend([first, Modifier, Premium].into_iter().chain(rest.into_iter().filter(|&field| field != first)));
    needed.extend((!is_renewing).then_some(sort));
    (fields, needed)
}

pub fn field_title(field: Field) -> String {
    if field == Field::Premium { "Expected".to_owned() } else { capitalised(&field.name().replace('-', " ")) }
}

fn field_column(field: Field, prices: &Prices) -> Column {
    use Field::*;
    let format = match field {
        Modifier | Frequency | Severity | LossFactor | Exposure => Fixed(2),
        Claims | Capped | Limited => Whole,
        Change => Format::Change(0),
        Today | Technical | Renewal | Difference if prices.book.has_current() => {
            money_format(&prices.benchmarks.current)
        }
        _ => money_format(&prices.benchmarks.tariff),
    };
    let column = column(field_title(field), format);
    match field {
        Premium => column.in_files("Premium"),
        OverPrior => column.in_files("Change"),
        Change => column.in_files("Change %").added(),
        Tariff | Today | Technical | Renewal | Difference | Limited => column.added(),
        _ => column,
    }
}

pub fn list(prices: Arc<Prices>, policies: Arc<Vec<u32>>, sort: Field) -> Table {
    let book = &prices.book;
    let (mut fields, needed) = listed_fields(book, sort);
    let factors = prices.quotes().first().map(|quote| quote.factors).unwrap_or_default();
    fields.retain(|&field| field == sort || (field.applies_to(book) && field.is_among(&factors)));
    let mut columns = vec![column("Policy", Text), column("History", Format::Sketch).optional()];
    for &field in &fields {
        let column = field_column(field, &prices);
        columns.push(if needed.contains(&field) { column } else { column.optional() });
    }
    Table::computed(columns, policies.len(), move |row| {
        let rated = &prices.book.rated;
        let policy = policies[row] as usize;
        let is = |field: Field| field.of(&prices, policy) == Some(1.0);
        let mut row = cells![rated.panel.ids.get(policy), spark(rated.history(policy), rated.target.period)];
        row.extend(fields.iter().map(|&field| match (field, field.of(&prices, policy)) {
            (Field::Modifier | Field::Renewal, None) => "lapsed".into(),
            (Field::Modifier, Some(modifier)) if is(Field::Capped) => Cell::Marked(modifier, '^'),
            (Field::Change, Some(change)) if is(Field::Limited) => Cell::Marked(change, '^'),
            (_, value) => value.into(),
        }));
        row
    })
}
