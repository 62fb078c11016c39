//! How a fleet's expected loss falls among its units.

use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::input::roles::Role;
use crate::panel::{Panel, RenewalList, Values};
use crate::progress::Progress;
use crate::tariff::expected::Expectations;
use crate::tariff::glms::Tariff;
use crate::tariff::terms::columns::DesignColumns;

/// Each unit's share of its policy's expected loss. The modifier is the policy's, so within a peril that is the unit's
/// share of the tariff. `loss` takes a peril's place and a policy's, and gives that policy's expected loss there.
pub fn loss_shares(book: &FittedBook, list: &RenewalList, loss: impl Fn(usize, usize) -> f64) -> Result<Vec<f64>> {
    let units = &list.units;
    if let Some(book) = book.planned() {
        return tariff_shares(&book.plan.tariff, units);
    }
    let by_exposure = shares_within_policies(units, |_, row| units.exposures[row]);
    let identities = identities(book, list)?;
    let mut losses = vec![0.0; units.row_count()];
    for (index, peril) in book.perils().iter().enumerate() {
        let Some(own_list) = peril.book.rated.renewal_list() else { continue };
        let own_shares = tariff_shares(&peril.book.one_peril()?.plan.tariff, &own_list.units)?;
        let own_identities = self::identities(&peril.book, own_list)?;
        for (place, &policy) in book.rated.in_force.iter().enumerate() {
            let own_place = peril.rated().covering(policy as usize).and_then(|own| peril.book.rated.place(own));
            for own in own_place.map_or(0..0, |own_place| own_list.units.rows_of(own_place)) {
                let of_unit = loss(index, place) * own_shares[own];
                match units.rows_of(place).find(|&unit| identities[unit] == own_identities[own]) {
                    Some(unit) => losses[unit] += of_unit,
                    None => units.rows_of(place).for_each(|unit| losses[unit] += of_unit * by_exposure[unit]),
                }
            }
        }
    }
    Ok(shares_within_policies(units, |_, row| losses[row]))
}

fn tariff_shares(tariff: &Tariff, units: &Panel) -> Result<Vec<f64>> {
    let encoding = DesignColumns::new(units, &tariff.coding, 0)?;
    let expected = Expectations::of_each_row(tariff, units, &encoding.design(), &Progress::default())?;
    Ok(shares_within_policies(units, |_, row| expected.of_row(row).premium()))
}

/// What tells that two perils have the same unit.
#[derive(PartialEq)]
enum Identity {
    Name(String),
    Number(f64),
    FileRow(u32),
}

fn identities(book: &FittedBook, list: &RenewalList) -> Result<Vec<Identity>> {
    let names =
        book.source.columns[Role::Unit].as_ref().map(|column| book.source.cells(column, &list.units.source_rows));
    let names = names.transpose()?;
    let identity = |(unit, &file_row): (usize, &u32)| match names.as_ref().map(|names| &names.values) {
        Some(Values::Levels(levels)) if let Some(name) = levels.label(unit) => Identity::Name(name.to_owned()),
        Some(Values::Numbers(numbers)) if !numbers[unit].is_nan() => Identity::Number(numbers[unit]),
        _ => Identity::FileRow(file_row),
    };
    Ok(list.file_rows.iter().enumerate().map(identity).collect())
}

/// `weight` takes a policy's place and the row of one of its units.
pub fn shares_within_policies(units: &Panel, weight: impl Fn(usize, usize) -> f64 + Copy) -> Vec<f64> {
    let of_policy = |place: usize| {
        let total: f64 = units.rows_of(place).map(|row| weight(place, row)).sum();
        units.rows_of(place).map(move |row| weight(place, row) / total)
    };
    (0..units.policy_count()).flat_map(of_policy).collect()
}
