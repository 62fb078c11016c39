//! How the workbench names an option in an error or a notice: by where it is set in Setup, never by its flag.

use super::keys::bindings::key_for;
use super::keys::control::Control;
use super::places::ScreenName;
use crate::phrase::Mention;
use crate::spec::declaration::{ColumnChoice, Declaration};
use crate::spec::declared;

pub fn in_setup(mention: &Mention) -> String {
    let name = declared(mention.option).map_or(mention.option.to_owned(), setup_name);
    match &mention.value {
        Some(value) => format!("Setup's {name} = {value}"),
        None => format!("Setup's {name}"),
    }
}

fn setup_name(declaration: &Declaration) -> String {
    let on_column = declaration.column_choice.map(|choice| match choice {
        ColumnChoice::Role => format!("{} role (key {})", declaration.key, key_for(Control::Role, ScreenName::Setup)),
        ColumnChoice::BaseLevel => format!("base level (key {})", key_for(Control::Base, ScreenName::Setup)),
        ColumnChoice::ForEachPeril => format!("perils (key {})", key_for(Control::Peril, ScreenName::Setup)),
    });
    let in_list = declaration.field.map(|field| match declaration.listed_under().and_then(declared) {
        Some(parent) => format!("{} ({})", setup_name(parent), field.label),
        None => field.label.to_owned(),
    });
    on_column.into_iter().chain(in_list).collect::<Vec<_>>().join(" or ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phrase::option;
    use crate::spec::DECLARATIONS;

    #[test]
    fn an_option_is_named_by_its_field_role_or_key() {
        assert_eq!(in_setup(&option("skip-bad-rows")), "Setup's Skip bad rows");
        assert_eq!(in_setup(&option("holdout").set_to("none")), "Setup's Holdout = none");
        assert_eq!(in_setup(&option("count")), "Setup's count role (key r) or Claim listing (its count)");
        assert_eq!(in_setup(&option("exposure")), "Setup's exposure role (key r)");
        assert_eq!(in_setup(&option("base")), "Setup's base level (key b)");
        assert_eq!(in_setup(&option("claims-policy")), "Setup's Claim listing (its policy)");
        assert_eq!(in_setup(&option("amount")), "Setup's amount role (key r) or Claim listing (its amount)");
    }

    #[test]
    fn every_option_has_a_name_that_is_no_flag() {
        for declaration in DECLARATIONS {
            let name = setup_name(declaration);
            assert!(!name.is_empty() && !name.contains("--"), "{}: {name}", declaration.key);
        }
    }
}
