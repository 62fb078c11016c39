//! The Overview, the tabs and `:`.

use std::collections::BTreeSet;

use strum::VariantArray;

use super::driver::{Driver, SMALL};
use crate::fit::tests::live_book::{claims, policies};
use crate::text::grouped;
use crate::tui::places::Chapter;
use crate::tui::screens::tabs::groups;

/// Four policies over three years: 12 rows, 9 claims, and a premium of 1,000 today.
const BOOK: &str = "policy,year,zone,claims,amount,premium
A,2021,x,1,100,100\nA,2022,x,1,300,100\nA,2023,x,1,200,100
B,2021,x,0,0,300\nB,2022,x,1,100,300\nB,2023,x,0,0,300
C,2021,y,2,500,250\nC,2022,y,0,0,250\nC,2023,y,1,400,250
D,2021,y,0,0,350\nD,2022,y,1,200,350\nD,2023,y,1,600,350
";

const TERMS: &str = "factors = ['zone']\nmodels = ['naive']\ncurrent = 'premium'\nrate-change = '20%'\n";

/// The zones cost 700 and 1,700 in six years each, so the technical premiums are 175 and 425.
#[test]
fn the_overview_gives_figures_worked_by_hand() {
    Driver::on(SMALL, BOOK, TERMS).shows(&[
        "12 rows and 9 claims tie to the files",
        "4 policies · 1,000 → 1,200 (+20.0%) · loss ratio 67%",
        "3 would move by over 30%",
        "C rises most, from 250 to 425",
    ]);
}

#[test]
fn a_line_opens_what_is_behind_it_and_escape_comes_back() {
    let mut driver = Driver::on(SMALL, BOOK, TERMS);
    for (line, screen) in [("g", "[1 Data]"), ("g Down Down", "[2 Estimates]"), ("G", "[5 Policies]")] {
        let chosen = driver.press(line).chosen_row();
        assert_eq!(driver.press("Enter").shows(&[screen]).press("Esc").chosen_row(), chosen);
    }
    assert!(driver.press("Enter").shows(&["renewal 2024", "425"]).chosen_row().starts_with(">C"));
}

#[test]
fn what_the_overview_exports_is_the_renewal_that_it_shows() {
    let mut driver = Driver::on(SMALL, BOOK, TERMS);
    driver.press(":exportSpaceprices Enter").name_file("prices.csv").shows(&["Wrote"]);
    let prices = std::fs::read_to_string(driver.folder.path("prices.csv")).unwrap();
    assert!(prices.lines().nth(1).unwrap().starts_with("A,2024,"), "{prices}");
}

#[test]
fn the_notices_that_are_counted_are_the_ones_that_open() {
    // A level that is new in the holdout is an ordinary one once every period is fitted.
    let mut driver = Driver::on(SMALL, &format!("{BOOK}E,2023,z,1,100,100\n"), TERMS);
    driver.press("6 Esc").shows(&["to check"]).press("g Enter").shows(&["holdout 2023", "[Checks▾]"]);
}

#[test]
fn a_live_book_counts_every_claim_and_not_those_known_at_its_holdout() {
    let mut driver = Driver::on(SMALL, &policies(), "models = ['naive']");
    let listing = claims();
    driver.folder.write("claims.csv", &listing);
    driver.press("f Enter Enter v Enter Enter 30/6/2025 Enter /region Enter Space Enter");
    let numbers = BTreeSet::from_iter(listing.lines().skip(1).map(|line| line.split(',').next()));
    driver.shows(&[&format!("rows and {} claims tie", grouped(numbers.len() as f64, 0))]);
}

#[test]
fn a_filter_is_named_and_counts_in_both_rows_and_claims() {
    let mut driver = Driver::on(SMALL, BOOK, &format!("{TERMS}where = ['policy!=A']"));
    driver.shows(&["9 of 12 rows and 6 claims tie", "Only rows with policy!=A are kept"]);
}

#[test]
fn a_change_that_is_not_fitted_is_told_and_asked_about_but_a_dial_is_not() {
    let mut driver = Driver::on(SMALL, BOOK, TERMS);
    assert!(!driver.press("6 [ + { B Esc").screen().contains("Setup has changed"));
    driver.press("0 &policy!=A Enter 1").shows(&["Setup has changed since this fit"]);
    driver.press("e p Enter").shows(&["Not refitted"]).press("Enter").shows(&["[0 Setup]"]);
    driver.press("Enter 1 e p Enter").shows(&["Export to"]);
}

#[test]
fn a_colon_finds_a_view_an_option_or_an_action() {
    let mut driver = Driver::fitted(SMALL);
    driver.press(":lorenz Enter").shows(&["[3 Validation]", "[Lift▾]", "Lorenz"]);
    driver.press(":qqq").shows(&["Nothing has that name"]).press("Esc").shows(&["Lorenz"]);
    driver.press(":floor Enter").shows(&["╭ Modifier floor"]).press("Esc");
    driver.press(":notices Enter").shows(&["[Checks▾]"]);
}

#[test]
fn no_screen_has_more_than_six_tabs() {
    let results = Driver::fitted(SMALL).press("0 Enter").results();
    for &chapter in Chapter::VARIANTS {
        assert!((1..=6).contains(&groups(chapter, &results, true).len()), "{chapter:?}");
    }
}
