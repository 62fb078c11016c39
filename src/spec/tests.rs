//! What must hold of every declared option, whichever are added.

use std::collections::BTreeSet;
use std::path::Path;

use super::{DECLARATIONS, Dispersion, Options, Spec, declared, setup_fields};
use crate::input::Origin;
use crate::testing::{assert_says, each_option_alone, options};

#[test]
fn keys_and_positions_are_not_shared() {
    let keys: BTreeSet<_> = DECLARATIONS.iter().map(|declaration| declaration.key).collect();
    let flags: BTreeSet<_> =
        DECLARATIONS.iter().map(|declaration| (declaration.flag.heading, declaration.flag.position)).collect();
    let fields: BTreeSet<_> = setup_fields().iter().map(|(_, field)| field.position).collect();
    assert_eq!(keys.len(), DECLARATIONS.len());
    assert_eq!(flags.len(), DECLARATIONS.len());
    assert_eq!(fields.len(), setup_fields().len());
    assert!(DECLARATIONS.iter().filter_map(|declaration| declaration.parent).all(|parent| keys.contains(parent)));
}

#[test]
fn every_option_reads_back_from_a_saved_models_json() {
    for (declaration, chosen) in each_option_alone() {
        assert_eq!(chosen.chosen().keys().collect::<Vec<_>>(), [declaration.key]);
        assert_eq!(serde_json::from_value::<Options>(chosen.chosen().into()).unwrap(), chosen);
    }
}

#[test]
fn every_option_can_be_set_in_setup() {
    for (declaration, chosen) in each_option_alone() {
        assert!(declaration.field.is_some() || declaration.column_choice.is_some(), "{}", declaration.key);
        let mut edited = Options::default();
        edited.value_mut(declaration).set_line(&chosen.value(declaration).line()).unwrap();
        assert_eq!(edited, chosen);
        edited.value_mut(declaration).set_line("").unwrap();
        assert_eq!(edited, Options::default());
    }
}

#[test]
fn every_option_overrides_and_is_otherwise_kept() {
    for (declaration, chosen) in each_option_alone() {
        assert_eq!(Options::default().overridden_by(&chosen), chosen);
        // A base level is kept only with its term.
        let with_term = Options { factors: options("factors = ['a']").factors, ..chosen };
        assert_eq!(with_term.overridden_by(&Options::default()), with_term, "{}", declaration.key);
    }
}

#[test]
fn a_listing_and_a_count_column_override_each_other() {
    let listing = options("claims = 'claims.csv'");
    let count = options("count = 'n'");
    assert_eq!(listing.overridden_by(&count), count);
    assert_eq!(count.overridden_by(&listing), listing);
}

#[test]
fn the_stated_defaults_are_the_ones_applied() {
    let mut stated = Options::default();
    for key in ["cap", "floor", "premium", "dispersion", "holdout"] {
        let declaration = declared(key).unwrap();
        stated.value_mut(declaration).add(declaration.unset_text()).unwrap();
    }
    assert_eq!(stated.pricing(), Options::default().pricing());
    assert_eq!(stated.holdout(), Options::default().holdout());
    assert_eq!(stated.dispersion, Some(Dispersion::default()));
}

#[test]
fn numbers_outside_their_bounds_are_refused() {
    assert_says(options("cap = 0.99").check(), &["at least 1"]);
    assert_says(options("floor = 1.01").check(), &["at most 1"]);
    assert_says(options("large-loss = 0").check(), &["--large-loss", "above 0"]);
    assert_says(options("next-exposure = 0").check(), &["--next-exposure", "above 0"]);
    assert!(options("cap = 1\nfloor = 1\nlarge-loss = 'none'").check().is_ok());
}

#[cfg(unix)]
#[test]
fn a_shell_splits_the_quoted_command_into_its_words() {
    let chosen = options("policy = \"O'Brien $1\"\nperiod = ''\nfactors = ['a', 'log(b)']\nbase = { a = 'Île' }");
    let command = Spec::new(Origin::Demo, chosen.clone()).command("fit", &[]);
    assert_eq!(shlex::split(&command).unwrap()[3..], chosen.flags());
    assert!(command.ends_with("--factors 'a,log(b)' --base a=Île"), "{command}");
}

fn source_under(path: &Path) -> String {
    match path.read_dir() {
        // The simulator mentions the flags of its own command, which are no options of an analysis.
        _ if path.ends_with("simulate") => String::new(),
        Ok(entries) => entries.map(|entry| source_under(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn every_option_that_a_message_mentions_is_declared() {
    let source = source_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let mentions: Vec<&str> = source.split("option(\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert!(!mentions.is_empty());
    for key in mentions {
        assert!(declared(key).is_some(), "{key} is not an option");
    }
}
