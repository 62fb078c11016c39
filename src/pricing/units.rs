//! How a fleet's expected loss falls among its units.

use crate::error::Result;
use crate::panel::Panel;
use crate::progress::Progress;
use crate::tariff::encoding::Encoding;
use crate::tariff::expected::Expectations;
use crate::tariff::glms::Tariff;

/// Each unit's share of its policy's tariff premium. The modifier is the policy's, so that is its share of the loss.
pub fn loss_shares(tariff: &Tariff, units: &Panel) -> Result<Vec<f64>> {
    let encoding = Encoding::new(units, &tariff.coding, 0)?;
    let expected = Expectations::of_each_row(tariff, units, &encoding.design(), &Progress::default())?;
    Ok(shares_within_policies(units, |_, row| expected.of_row(row).premium()))
}

/// `weight` takes a policy's place and the row of one of its units.
pub fn shares_within_policies(units: &Panel, weight: impl Fn(usize, usize) -> f64 + Copy) -> Vec<f64> {
    let of_policy = |place: usize| {
        let total: f64 = units.rows_of(place).map(|row| weight(place, row)).sum();
        units.rows_of(place).map(move |row| weight(place, row) / total)
    };
    (0..units.policy_count()).flat_map(of_policy).collect()
}
