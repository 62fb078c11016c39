//! Proposing the factors that rise by one a year, so that they are a year older at renewal.

use super::form::Form;
use crate::error::{Failure, Result};
use crate::input::roles::Role;
use crate::panel::checks::rising_factors;
use crate::text::{listed, normalised};
use crate::tui::action::Action;
use crate::tui::context::Context;

/// Before a fit they are judged by the file's first rows, which may not have a policy twice.
pub fn proposed_ageing(form: &Form, context: &Context) -> Vec<String> {
    let options = &form.spec.options;
    if !options.renews_in_force() {
        return Vec::new();
    }
    let computed = options.definitions.iter().map(|definition| &definition.name);
    let moving: Vec<String> = computed.chain(&options.ageing.0).map(|name| normalised(name)).collect();
    let fitted = context.results.review.as_ref().map(|review| rising_factors(review.book.panel())).unwrap_or_default();
    let ids = (0..form.columns.len()).find(|&column| form.role_of(column) == Some(Role::Policy));
    let is_proposed = |&column: &usize| {
        let preview = &form.columns[column];
        form.transform_of(column).is_some()
            && form.role_of(column).is_none()
            && !moving.contains(&normalised(&preview.name))
            && (fitted.contains(&preview.name) || ids.is_some_and(|ids| preview.rises_by_one(&form.columns[ids])))
    };
    (0..form.columns.len()).filter(is_proposed).map(|column| form.columns[column].name.clone()).collect()
}

/// Takes the proposal. Without one, it starts or stops the ageing of the `chosen` column.
pub fn age(form: &mut Form, chosen: Option<usize>, context: &Context) -> Result<Vec<Action>> {
    let mut names = proposed_ageing(form, context);
    let ageing = &mut form.spec.options.ageing.0;
    if names.is_empty() {
        let column = chosen.map(|column| &form.columns[column]).filter(|column| column.is_numeric);
        let column =
            column.ok_or_else(|| Failure::usage("no column here can age").remedy("Go to one of ages in years"))?;
        if ageing.extract_if(.., |name| normalised(name) == normalised(&column.name)).count() > 0 {
            return Ok(vec![Action::Note(format!("{} is carried forward as it is.", column.name))]);
        }
        names.push(column.name.clone());
    }
    ageing.extend(names.iter().cloned());
    Ok(vec![Action::Note(format!("At renewal, the years passed are added to {}.", listed(&names)))])
}
