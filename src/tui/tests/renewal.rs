//! The Renewal screen, its dials, and what it does to the other screens.

use std::sync::Arc;

use ratatui::layout::Size;

use super::driver::{Driver, LARGE, SMALL};
use crate::testing::{at, csv_of, edited, small_book};

const SETUP: &str = "factors = ['region', 'driver_age']\nmodels = ['naive', 'blend']\ncurrent-basis = 'annual'\n";

fn renewing(size: Size, toml: &str) -> Driver {
    let book = edited(&csv_of(&small_book(600, 2)), |row| {
        row.push((2_600 - 15 * row[at::AGE].parse::<i32>().unwrap()).to_string())
    });
    Driver::on(size, &book.replacen('\n', ",Premium\n", 1), &format!("{SETUP}{toml}"))
}

#[test]
fn every_view_of_a_renewal() {
    for size in [SMALL, LARGE] {
        let mut driver =
            renewing(size, "current = 'Premium'\nmax-change = '15%'\nrate-change = '5%'\nlarge-loss = '10k'");
        let keys = ["3", "6", "Right", "Enter", "Enter", "Esc Esc Right", "Right Right", "d"];
        let views = keys.map(|keys| driver.press(keys).screen()).join("\n\n");
        insta::assert_snapshot!(format!("renewal_{}x{}", size.width, size.height), views);
    }
}

#[test]
fn dials_act_without_a_refit_and_are_saved_with_the_analysis() {
    let mut driver = renewing(SMALL, "");
    driver.press("6").shows(&["against the tariff's"]).press("+").shows(&["needs today's premium", "Press c"]);
    driver.press("c").shows(&["> Premium"]).press("Enter").shows(&["Limits none", "(0.0%)"]);
    let fitted = driver.results().review.unwrap();
    driver.press("[ [ [ + + + -").shows(&["Limits ±15%", "Rate +2%", "(+2.0%)"]);
    driver.press("d r Enter ^u 20% Enter").shows(&["forbid a total of"]);
    driver.press("d Enter ^u 25 Enter").shows(&["25% or 2500%"]).press("^u -5%,30% Enter").shows(&["-5% to +30%"]);
    driver.press("{ { { {").shows(&["Modifier cap 100%"]).press("i").shows(&["The modifier cap takes"]).press("Esc");
    assert!(!driver.press("B").shows(&["Balance on"]).press("i").screen().contains("The modifier cap takes"));
    driver.press("Esc");
    assert!(Arc::ptr_eq(&fitted, &driver.results().review.unwrap()));
    driver.press("^s").name_file("renewal.toml");
    let saved = std::fs::read_to_string(driver.folder.path("renewal.toml")).unwrap();
    assert!(
        [
            "max-change = \"-5%,30%\"",
            "rate-change = \"20%\"",
            "cap = \"1\"",
            "balance = true",
            "rebalance = \"toward\""
        ]
        .iter()
        .all(|line| saved.contains(line))
    );
}

#[test]
fn the_holdouts_evidence_stays_while_the_next_period_is_priced() {
    let mut driver = renewing(SMALL, "current = 'Premium'");
    let on_holdout = driver.press("3").screen();
    let body = |screen: &str| screen.lines().skip(2).take(20).collect::<Vec<_>>().join("\n");
    assert_eq!(body(&driver.press("6 3").shows(&["renewal 2024"]).screen()), body(&on_holdout));
    driver.tap("r");
    assert!(driver.results().review.unwrap().book.has_actuals(), "the way back needs no fit");
}

#[test]
fn a_rising_factor_is_proposed_and_warned_of_until_it_is_aged() {
    let mut driver = renewing(SMALL, "");
    driver.press("6").shows(&["Warning: driver_age rises by one a year"]);
    driver.press("0").shows(&["renewal mode", "driver_age. Press +"]).press("+").shows(&["added to driver_age"]);
    assert!(!driver.press("Enter 6").shows(&["against the tariff's"]).screen().contains("rises by one"));
}
