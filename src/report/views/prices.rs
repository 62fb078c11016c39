//! The price file. Other systems read these columns by name.

use std::sync::Arc;

use crate::pricing::prices::Prices;
use crate::report::table::Format::{Fixed, Flag, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};

pub fn table(prices: Arc<Prices>) -> Table {
    let book = prices.run.book.clone();
    let money = if book.has_amounts() { Fixed(2) } else { Fixed(4) };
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
    if book.has_actuals() {
        columns.extend([column("actual_count", Whole), column("actual_amount", money)]);
    }
    columns.extend([column("dependence_adjustment", Fixed(4)), column("floored", Flag)]);
    columns.extend(prices.balance.map(|_| column("balance_factor", Fixed(6))));
    columns.extend(prices.quantiles.iter().map(|quantile| column(format!("quantile_{}", quantile.probability), money)));
    Table::computed(columns, prices.quotes.len(), move |at| {
        let (policy, quote) = (book.in_force[at] as usize, &prices.quotes[at]);
        let mut row = cells![
            book.panel().ids.get(policy),
            prices.run.target_label(),
            book.exposure(policy),
            quote.prior,
            quote.frequency_factor,
            quote.severity_factor,
            quote.uncapped(),
            prices.premium(at),
            prices.modifier(at),
            Cell::Flag(quote.is_capped()),
        ];
        if let Some(actual) = book.actual(policy) {
            row.extend(cells![f64::from(actual.count), book.has_amounts().then_some(actual.outcome)]);
        }
        row.extend([quote.dependence.into(), Cell::Flag(quote.is_floored())]);
        row.extend(
            prices
                .balance
                .into_iter()
                .chain(prices.quantiles.iter().map(|quantile| quantile.values[at]))
                .map(Cell::from),
        );
        row
    })
}
