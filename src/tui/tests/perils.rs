//! Several perils by keys: telling them apart, tuning one, and stepping through the results.

use super::driver::{Driver, LARGE, SMALL};
use crate::fit::tests::live_book::{claims, policies};
use crate::tariff::terms::term::join_terms;

fn set_up_by_keys(driver: &mut Driver) {
    driver.folder.write("claims.csv", claims());
    driver.press("f Enter Enter /region Enter Space").shows(&["press p"]);
    driver
        .press("p")
        .shows(&["What tells the perils apart?", "> By peril"])
        .press("Enter Enter")
        .shows(&["3 perils", "tie to the files"]);
}

fn factors(driver: &Driver) -> Vec<String> {
    driver.whole_results().perils().iter().map(|peril| join_terms(peril.book.spec.options.terms())).collect()
}

#[test]
fn the_total_and_each_peril_are_shown() {
    for size in [SMALL, LARGE] {
        let mut driver = Driver::on(size, &policies(), "models = ['naive', 'blend']");
        set_up_by_keys(&mut driver);
        let views = ["Down", "1", "2", "Right", "5 Enter", "p", "2"].map(|keys| driver.press(keys).screen());
        insta::assert_snapshot!(format!("perils_{}x{}", size.width, size.height), views.join("\n\n"));
    }
}

#[test]
fn setup_and_the_tariff_loop_change_the_peril_in_view_alone() {
    let mut driver = Driver::on(SMALL, &policies(), "models = ['naive']");
    set_up_by_keys(&mut driver);
    driver.press("0 p").shows(&["Columns for Damage alone"]).press("/car Enter Space Enter");
    assert_eq!(factors(&driver), ["region,car", "region", "region"]);
    driver.press("2 p").shows(&["[Glass]"]).press("Right Right t d Enter").shows(&["Refitted Glass"]);
    assert_eq!(factors(&driver), ["region,car", "", "region"]);
}
