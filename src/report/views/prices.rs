//! The price file. Other systems read these columns by name, so a factor that a model lacks is written as 1.

use std::sync::Arc;

use crate::credibility::forecast::CredibilityFactor;
use crate::pricing::prices::Prices;
use crate::report::table::Format::{Fixed, Flag, Text, Whole};
use crate::report::table::{Cell, Column, Table, cells, column};

pub fn table(prices: Arc<Prices>) -> Table {
    Table::computed(columns(&prices), prices.quotes.len(), move |place| row(&prices, place))
}

fn columns(prices: &Prices) -> Vec<Column> {
    let money = if prices.book.has_amounts() { Fixed(2) } else { Fixed(4) };
    let mut columns = vec![
        column("policy", Text),
        column("period", Text),
        column("exposure", Fixed(4)),
        column("prior_premium", money),
        column("frequency_factor", Fixed(4)),
        column("severity_factor", Fixed(4)),
        column("uncapped_premium", money),
        column("premium", money),
        column("modifier", Fixed(4)),
        column("capped", Flag),
    ];
    if prices.book.has_actuals() {
        if prices.book.has_counts() {
            columns.push(column("actual_count", Whole));
        }
        columns.push(column("actual_amount", money));
    }
    columns.extend([column("dependence_adjustment", Fixed(4)), column("floored", Flag)]);
    if prices.balance.is_some() {
        columns.push(column("balance_factor", Fixed(6)));
    }
    columns.extend(prices.quantiles.iter().map(|quantile| column(format!("quantile_{}", quantile.probability), money)));
    columns.push(column("loss_factor", Fixed(4)));
    columns
}

fn row(prices: &Prices, place: usize) -> Vec<Cell> {
    let rated = &prices.book.rated;
    let policy = rated.in_force[place] as usize;
    let quote = &prices.quotes[place];
    let mut row = cells![
        rated.panel.ids.get(policy),
        prices.book.target_label(),
        rated.exposure(policy),
        quote.prior,
        quote.factors.effect(CredibilityFactor::Frequency),
        quote.factors.effect(CredibilityFactor::Severity),
        quote.uncapped(),
        prices.premium(place),
        prices.modifier(place),
        Cell::Flag(quote.is_capped()),
    ];
    if let Some(claims) = rated.actual(policy) {
        row.extend(claims.count().map(|count| f64::from(count).into()));
        row.push(claims.amount().into());
    }
    row.extend([quote.factors.effect(CredibilityFactor::Dependence).into(), Cell::Flag(quote.is_floored())]);
    row.extend(prices.balance.map(Cell::from));
    row.extend(prices.quantiles.iter().map(|quantile| quantile.values[place].into()));
    row.push(quote.loss_factor().into());
    row
}
