//! Seeing a misfit, changing the term with a key, and seeing what the refit changed.

use super::driver::{Driver, LARGE, SMALL};
use crate::tariff::terms::term::join_terms;
use crate::testing::{csv_of, small_book};

fn terms(driver: &Driver) -> String {
    join_terms(driver.results().review.unwrap().book.spec.options.terms())
}

#[test]
fn a_column_is_added_examined_banded_pooled_and_dropped_without_leaving_the_estimates() {
    let mut driver = Driver::on(SMALL, &csv_of(&small_book(3_000, 1)), "factors = ['region']\nmodels = ['naive']");
    driver
        .press("2 Right Space Enter")
        .shows(&["textbook errors"])
        .press("Right Space Enter")
        .shows(&["Worth adding", "Press a"]);
    driver.press("/driver Enter a").shows(&["[Terms▾]", "Refitted the tariff: holdout deviance", "AIC"]);
    assert_eq!(terms(&driver), "region,spline(driver_age)");
    driver
        .press("Space Enter /driver Enter Enter")
        .shows(&["[One-way▾]", "by driver_age"])
        .press("Space Enter")
        .shows(&["Relativities of spline"]);
    driver.press("Space Up Up Enter t b Enter ^u 30,60 Enter").shows(&["[One-way▾]", "30 to <60"]);
    assert_eq!(terms(&driver), "region,band(driver_age,30,60)");
    driver.press("Left g t p Enter North+South Enter").shows(&["group(region,North+South)"]);
    driver.press("t d Enter");
    assert_eq!(terms(&driver), "band(driver_age,30,60)");
    driver.press("0").shows(&["Terms: band(driver_age,30,60)"]).press("1 a").shows(&["no one column is in view"]);
}

#[test]
fn last_fit_leaves_out_what_cannot_be_compared() {
    let mut driver = Driver::on(LARGE, &csv_of(&small_book(400, 1)), "factors = ['region']\nmodels = ['naive']");
    driver.press("0 Tab /large Enter Space 3000 Enter Enter").shows(&["AICs are not compared", "holdout deviance"]);
    assert!(!driver.screen().contains("tariff's AIC"));
    driver.press("0 & region!=North Enter Enter").shows(&["scores are not compared"]);
}
