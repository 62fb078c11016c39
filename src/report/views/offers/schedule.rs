//! A fleet's price, unit by unit.

use std::ops::Range;
use std::sync::Arc;

use super::copied::CopiedColumn;
use crate::error::{Failure, Result};
use crate::input::roles::Role;
use crate::panel::{Panel, RenewalList};
use crate::phrase::{option, phrase};
use crate::pricing::prices::Prices;
use crate::pricing::units::{loss_shares, shares_within_policies};
use crate::report::table::Format::{Fixed, Text};
use crate::report::table::{Table, cells, column};
use crate::report::views::policies::policy_list::money_format;
use crate::spec::Renewing;

/// Who a schedule is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    Underwriter,
    /// Who is shown no expected loss.
    Broker,
}

fn units(prices: &Prices) -> Result<&Panel> {
    list(prices).map(|list| &list.units)
}

fn list(prices: &Prices) -> Result<&RenewalList> {
    let none = || {
        let remedy = phrase!["Use ", option("renewing").set_to(Renewing::InForce)];
        Failure::usage("a schedule is of the units in force").remedy(remedy)
    };
    prices.book.rated.renewal_list().ok_or_else(none)
}

/// A unit shares in its policy's price by its own technical premium, from its share of the loss.
fn price_shares(prices: &Prices, units: &Panel, of_loss: &[f64]) -> Vec<f64> {
    let Some((terms, loadings)) =
        prices.terms.as_ref().and_then(|terms| Some((terms, terms.loadings.of_units.as_ref()?)))
    else {
        return of_loss.to_vec();
    };
    shares_within_policies(units, |place, row| {
        let loss_ratio = loadings.loss_ratios.as_ref().map_or(terms.loss_ratios.at(place), |ratios| ratios.at(row));
        loadings.loaded(row, prices.premium(place) * of_loss[row], loss_ratio)
    })
}

/// Lists the units of the policies at these places among those in force.
pub fn table(prices: &Arc<Prices>, places: Range<usize>, reader: Reader) -> Result<Table> {
    let book = &prices.book;
    let all = units(prices)?;
    let rows = all.starts[places.start] as usize..all.starts[places.end] as usize;
    let mut names = Vec::from_iter(book.source.columns[Role::Unit].clone());
    names.extend(
        book.source.model_columns().into_iter().filter(|name| Some(name) != book.source.columns[Role::Unit].as_ref()),
    );
    let copied = CopiedColumn::at_rows(book, &names, &all.source_rows[rows.clone()])?;
    let shares = loss_shares(book, list(prices)?, |peril, place| prices.losses.of_peril(peril, place))?;
    let price_shares = price_shares(prices, all, &shares);
    let is_of_many = places.len() > 1 || prices.len() == 1;
    let is_whole = reader == Reader::Underwriter;

    let loss = money_format(&prices.benchmarks.tariff);
    let mut columns = Vec::from_iter(is_of_many.then(|| column("Policy", Text)));
    columns.extend(copied.iter().map(CopiedColumn::heading));
    columns.push(column("Exposure", Fixed(2)));
    columns.extend(is_whole.then(|| [column("Tariff", loss), column("Expected loss", loss)]).into_iter().flatten());
    columns.extend(book.has_current().then(|| column("Today's premium", Fixed(2))));
    columns.extend(prices.terms.as_ref().map(|_| column("Renewal premium", Fixed(2))));
    let prices = prices.clone();
    Ok(Table::computed(columns, rows.len(), move |index| {
        let Ok(units) = units(&prices) else { return Vec::new() };
        let row = rows.start + index;
        let place = units.policy_of(row);
        let mut cells = if is_of_many { cells![units.ids.get(place)] } else { Vec::new() };
        cells.extend(copied.iter().map(|column| column.cell(index)));
        cells.push(units.exposures[row].into());
        if is_whole {
            cells.extend(cells![prices.tariff(place) * shares[row], prices.premium(place) * shares[row]]);
        }
        cells.extend(units.charged.as_ref().map(|charged| charged[row].into()));
        cells.extend(prices.offer(place).map(|offer| (offer.renewal * price_shares[row]).into()));
        cells
    }))
}

/// Whether the policy at this place has several units in force.
pub fn is_fleet(prices: &Prices, place: usize) -> bool {
    units(prices).is_ok_and(|units| units.rows_of(place).len() > 1)
}
