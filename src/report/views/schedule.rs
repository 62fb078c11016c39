//! A fleet's price, unit by unit.

use std::ops::Range;
use std::sync::Arc;

use super::copied::CopiedColumn;
use super::policy_list::money_format;
use crate::error::{Failure, Result};
use crate::input::roles::Role;
use crate::panel::Panel;
use crate::phrase::{option, phrase};
use crate::pricing::prices::Prices;
use crate::progress::Progress;
use crate::report::table::Format::{Fixed, Text};
use crate::report::table::{Table, cells, column};
use crate::spec::Renewing;
use crate::tariff::encoding::Encoding;
use crate::tariff::expected::Expectations;

/// Who a schedule is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    Underwriter,
    /// Who is shown no expected loss.
    Broker,
}

fn units(prices: &Prices) -> Result<&Panel> {
    let none = || {
        let remedy = phrase!["Use ", option("renewing").set_to(Renewing::InForce)];
        Failure::usage("a schedule is of the units in force").remedy(remedy)
    };
    prices.book.rated.renewal_list().map(|list| &list.units).ok_or_else(none)
}

/// Each unit's share of its policy's tariff premium, by which it shares in the price too.
fn shares(prices: &Prices, units: &Panel) -> Result<Vec<f64>> {
    let tariff = &prices.book.plan.tariff;
    let encoding = Encoding::new(units, &tariff.coding, 0)?;
    let expected = Expectations::of_each_row(tariff, units, &encoding.design(), &Progress::default())?;
    let premium = |row: usize| expected.of_row(row).premium();
    let of_policy = |place: usize| {
        let total: f64 = units.rows_of(place).map(premium).sum();
        units.rows_of(place).map(move |row| premium(row) / total)
    };
    Ok((0..units.policy_count()).flat_map(of_policy).collect())
}

/// Of the policies at these places among those in force.
pub fn table(prices: &Arc<Prices>, places: Range<usize>, reader: Reader) -> Result<Table> {
    let book = &prices.book;
    let all = units(prices)?;
    let rows = all.starts[places.start] as usize..all.starts[places.end] as usize;
    let mut names = Vec::from_iter(book.source.columns[Role::Unit].clone());
    names.extend(
        book.source.model_columns().into_iter().filter(|name| Some(name) != book.source.columns[Role::Unit].as_ref()),
    );
    let copied = CopiedColumn::at_rows(book, &names, &all.source_rows[rows.clone()])?;
    let shares = shares(prices, all)?;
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
        cells.extend(prices.offer(place).map(|offer| (offer.renewal * shares[row]).into()));
        cells
    }))
}

/// Whether the policy at this place has several units in force.
pub fn is_fleet(prices: &Prices, place: usize) -> bool {
    units(prices).is_ok_and(|units| units.rows_of(place).len() > 1)
}
