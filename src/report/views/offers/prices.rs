//! The price file. Other systems read these columns by name, so a factor that a model lacks is written as 1.

use std::sync::Arc;

use super::copied::CopiedColumn;
use crate::credibility::forecast::CredibilityFactor;
use crate::error::Result;
use crate::fit::book::{FittedBook, LeftOut};
use crate::pricing::prices::Prices;
use crate::report::table::Format::{self, Fixed, Flag, Text, Whole};
use crate::report::table::{Cell, Column, Table, cells, column};
use crate::spec::peril_order;

pub fn table(prices: Arc<Prices>) -> Result<Table> {
    let kept = CopiedColumn::all(&prices.book, &prices.book.spec.options.keep.0)?;
    let mut columns = columns(&prices);
    columns.extend(kept.iter().map(CopiedColumn::heading));
    columns.extend(prices.book.has_renewal_dates().then(|| column("renews_on", Text)));
    let perils = PerilColumn::all(&prices.book);
    columns.extend(perils.iter().map(|peril| column(format!("premium_{}", peril.name), money_in_files(&prices))));
    Ok(Table::computed(columns, prices.len(), move |place| {
        let mut row = row(&prices, place);
        row.extend(kept.iter().map(|column| column.cell(place)));
        row.extend(renews_on(&prices, place));
        row.extend(perils.iter().map(|peril| peril.premium(&prices, place).into()));
        row
    }))
}

/// Gives a day such as `2025-09-30`. `None` without cover dates.
pub fn renews_on(prices: &Prices, place: usize) -> Option<Cell> {
    Some(prices.book.rated.renewal_list()?.terms[place].renews_on?.date().to_string().into())
}

/// A peril keeps its column even where it is not in the total, so that a script finds the same ones whatever the data.
pub struct PerilColumn {
    pub name: String,
    figures: PerilFigures,
}

enum PerilFigures {
    /// It holds its place among the book's perils.
    Priced(usize),
    NotCovered,
    NotFitted,
}

impl PerilColumn {
    pub fn all(book: &FittedBook) -> Vec<Self> {
        let priced = book.perils().iter().enumerate().map(|(place, peril)| (&peril.name, PerilFigures::Priced(place)));
        let why = |peril: &LeftOut| if peril.is_covered { PerilFigures::NotFitted } else { PerilFigures::NotCovered };
        let all = priced.chain(book.left_out().iter().map(|peril| (&peril.name, why(peril))));
        let mut columns = Vec::from_iter(all.map(|(name, figures)| Self { name: name.clone(), figures }));
        columns.sort_by(|a, b| peril_order(&a.name, &b.name));
        columns
    }

    /// 0 for a policy without the cover, and `None` where it could not be fitted.
    pub fn premium(&self, prices: &Prices, place: usize) -> Option<f64> {
        match self.figures {
            PerilFigures::Priced(peril) => Some(prices.losses.of_peril(peril, place)),
            PerilFigures::NotCovered => Some(0.0),
            PerilFigures::NotFitted => None,
        }
    }
}

fn money_in_files(prices: &Prices) -> Format {
    if prices.book.has_amounts() { Fixed(2) } else { Fixed(4) }
}

fn columns(prices: &Prices) -> Vec<Column> {
    let money = money_in_files(prices);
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
    if prices.losses.balance.is_some() {
        columns.push(column("balance_factor", Fixed(6)));
    }
    columns.extend(
        prices.losses.quantiles.iter().map(|quantile| column(format!("quantile_{}", quantile.probability), money)),
    );
    columns.extend([column("loss_factor", Fixed(4)), column("tariff_premium", money)]);
    if prices.has_renewal_columns() {
        columns.extend(["current_premium", "technical_premium", "renewal_premium"].map(|name| column(name, Fixed(2))));
        columns.extend([column("renewal_change", Fixed(4)), column("limited", Flag)]);
    }
    if has_maturity(prices) {
        columns.push(column("maturity", Fixed(4)));
    }
    columns
}

fn row(prices: &Prices, place: usize) -> Vec<Cell> {
    let rated = &prices.book.rated;
    let policy = rated.in_force[place] as usize;
    let quote = prices.quote(place);
    let mut row = cells![
        rated.panel.ids.get(policy),
        rated.priced_label(policy),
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
    row.extend(prices.losses.balance.map(Cell::from));
    row.extend(prices.losses.quantiles.iter().map(|quantile| quantile.values[place].into()));
    row.extend(cells![quote.loss_factor(), prices.tariff(place)]);
    if prices.has_renewal_columns() {
        let offer = prices.offer(place);
        row.extend(cells![
            prices.current(place),
            offer.map(|offer| offer.technical),
            offer.map(|offer| offer.renewal),
            offer.and_then(|offer| offer.change),
            Cell::Flag(offer.is_some_and(|offer| offer.held.is_some()))
        ]);
    }
    if has_maturity(prices) {
        row.push(rated.maturity(policy).into());
    }
    row
}

fn has_maturity(prices: &Prices) -> bool {
    prices.book.has_actuals() && prices.book.valuation().is_some()
}
