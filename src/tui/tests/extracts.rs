//! From a raw extract to a fit, by the ways on that Setup offers.

use super::driver::{Driver, LARGE, SMALL};
use crate::testing::{csv_of, small_book};

const POLICIES: &str = include_str!("../../../sample_data/extract/policies.csv");
const CLAIMS: &str = include_str!("../../../sample_data/extract/claims.csv");

#[test]
fn the_sample_extract_is_set_up_by_keys_alone() {
    let mut driver = Driver::on(SMALL, POLICIES, "models = ['naive']");
    driver.folder.write("claims.csv", CLAIMS);
    driver.shows(&["START", "END", "No claim count. Press f"]);
    driver.press("Enter").shows(&["Where are the claims?"]).press("Enter").shows(&["> claims.csv"]).press("Enter");
    driver.shows(&["Claims come from claims.csv"]).press("Tab /itsSpaceclaim Enter").shows(&["its claim no. Claim No"]);
    driver.press("Up Space").shows(&["its period", "Date of loss", "Booked"]).press("Esc");
    driver.press("/define Enter").shows(&["> Define"]);
    driver.press("Tab /value Enter Space Enter").shows(&["empty numeric factor", "Press f: Set Missing to level"]);
    driver
        .press("f")
        .shows(&["Ways out", "Set Skip bad rows to yes"])
        .press("Enter 2")
        .shows(&["Vehicle value=(missing)"]);
    let options = &driver.results().review.unwrap().book.spec.options;
    assert_eq!((options.amount.as_deref(), options.claim_id.as_deref()), (Some("Paid"), Some("Claim No")));
}

#[test]
fn losses_alone_or_a_column_of_counts_can_be_chosen() {
    let book = csv_of(&small_book(100, 1)).replace("claim_count", "sinistres").replace("claim_amount", "montant");
    let mut driver = Driver::on(LARGE, &book, "");
    driver.press("f l Enter").shows(&["The amount"]).press("m Enter Enter").shows(&["Loss cost"]);
    assert!(!driver.results().review.unwrap().book.has_counts());
    let mut driver = Driver::on(LARGE, &book, "");
    driver.press("f c Enter s Enter Enter");
    assert!(driver.results().review.unwrap().book.has_counts());
}

#[test]
fn a_wide_table_shows_its_stems_and_a_computed_column_joins_them() {
    let book = "policy,year,born,claims_2019,claims_2020\nA,1999,1980,0,1\nB,2005,1990,2,0\n";
    let mut driver = Driver::on(LARGE, book, "");
    driver.shows(&["claims_2019"]).press("f w Enter").shows(&["COUNT"]);
    assert!(!driver.screen().contains("claims_2019"));
    let mut driver = Driver::on(LARGE, &book.replace("year", "joined"), "define = ['age=period-born']");
    driver.shows(&["PERIOD", "COUNT", "39  40  29  30"]);
}
