//! A live book by keys: the questions in Setup, and the views of development and trend.

use super::driver::{Driver, LARGE, NEXT_VIEW, SMALL};
use crate::fit::tests::live_book::{claims, policies};

fn set_up_by_keys(driver: &mut Driver) {
    driver.folder.write("claims.csv", claims());
    driver.press("f Enter Enter").shows(&["booked may date their amounts"]);
    driver.press("v").shows(&["Which column says when an amount was booked?", "> booked"]);
    driver.press("Enter").shows(&["They add up"]).press("Enter").shows(&["On what day was the data cut?"]);
    driver.press("1/6/25 Enter").shows(&["more than one date"]).press("^u 30/6/2025 Enter");
    driver.press("/region Enter Space Enter").shows(&["as of 30 Jun 2025"]);
}

#[test]
fn a_live_book_is_set_up_and_its_views_are_shown() {
    for size in [SMALL, LARGE] {
        let mut driver = Driver::on(size, &policies(), "models = ['naive', 'blend']");
        set_up_by_keys(&mut driver);
        let views =
            ["Down", "1", "Right", NEXT_VIEW, NEXT_VIEW, "Right", "5 Enter"].map(|keys| driver.press(keys).screen());
        insta::assert_snapshot!(format!("live_{}x{}", size.width, size.height), views.join("\n\n"));
    }
}

#[test]
fn a_factor_is_typed_over_and_a_trend_adopted() {
    let mut driver = Driver::on(SMALL, &policies(), "models = ['naive']");
    set_up_by_keys(&mut driver);
    let options = |driver: &Driver| driver.results().review.unwrap().book.spec.options.clone();
    driver
        .press("1 Right G Up Enter")
        .shows(&["Factor to ultimate for 2025"])
        .press("0 Enter")
        .shows(&["not a factor"]);
    driver.press("^u 4 Enter").shows(&["2025 is 25% mature", "4.000"]);
    assert_eq!(options(&driver).development.unwrap().to_string(), "auto,2025=4");
    driver.press("Enter Enter");
    assert_eq!(options(&driver).development.unwrap().to_string(), "auto");

    driver.press("Right").shows(&["Claim size"]).press("Down a");
    let row = driver.chosen_row();
    let [trend, allowed] = [2, 5].map(|place| row.split(' ').nth(place).unwrap());
    assert_eq!(trend, allowed, "{row}");
    assert!(options(&driver).trend.is_some() && options(&driver).frequency_trend.is_none());
}
