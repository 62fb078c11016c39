//! What is left of a saved model's options for a table of new business, which has factors and little else.

use strum::VariantArray;

use crate::input::Extract;
use crate::input::roles::{NO_COLUMN, Role, names_no_column};
use crate::spec::Options;
use crate::text::normalised;

fn lacks(options: &Options, table: &Extract, column: &str) -> bool {
    let is_computed = options.definitions.iter().any(|it| normalised(&it.name) == normalised(column));
    !names_no_column(column) && !is_computed && table.find(column).is_err()
}

pub fn names_an_absent_column(options: &Options, table: &Extract) -> bool {
    let of_roles = Role::VARIANTS.iter().filter_map(|&role| options.column(role).as_deref());
    let of_formulas = options.definitions.iter().flat_map(|definition| definition.columns());
    of_roles.chain(of_formulas).any(|column| lacks(options, table, column))
}

/// Drops the listing, the valuation, and the roles and formulas whose columns the table lacks.
pub fn without_history(saved: &Options, table: &Extract) -> Options {
    let mut options = Options {
        claims_policy: None,
        claims_period: None,
        claims_sheet: None,
        claim_id: None,
        claims_conditions: Vec::new(),
        valued: None,
        valued_as: None,
        development: None,
        count_development: None,
        development_by: None,
        tail: None,
        layout: None,
        definitions: Vec::new(),
        ..saved.clone()
    };
    for definition in &saved.definitions {
        if !definition.columns().into_iter().any(|column| lacks(&options, table, column)) {
            options.definitions.push(definition.clone());
        }
    }
    // The reader adds the columns of claims, empty.
    for &role in Role::VARIANTS.iter().filter(|role| ![Role::Count, Role::Amount].contains(role)) {
        if options.column(role).as_deref().is_some_and(|column| lacks(&options, table, column)) {
            // An exposure under another name is looked for, and missed aloud.
            *options.column_mut(role) = (role != Role::Exposure).then(|| NO_COLUMN.to_owned());
        }
    }
    options.perils.0.iter_mut().for_each(|own| own.options = without_history(&own.options, table));
    options
}
