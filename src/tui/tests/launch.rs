//! From the review to live rates and back, by keys.

use super::driver::{Driver, LARGE, NEXT_VIEW, SMALL};
use crate::store::saved_model::SavedModel;
use crate::testing::*;

const TERMS: &str = "factors = ['region', 'band(driver_age,30,45,60)']\n";

fn book() -> String {
    csv_of(&small_book(1_500, 1))
}

/// The option that loads a model of all but the last year.
fn saved_in(folder: &Folder) -> String {
    let path = folder.path("model.json");
    SavedModel::of(&fit(book(), &format!("{TERMS}models = ['naive', 'blend']")).unwrap().book)
        .unwrap()
        .save(&path)
        .unwrap();
    format!("load = {}", toml::Value::from(path.display().to_string()))
}

#[test]
fn a_saved_model_with_newer_data_opens_on_its_monitoring() {
    let folder = Folder::new();
    let worse = edited(&book(), |row| {
        if row[at::YEAR] == "2023" {
            scale(&mut row[at::AMOUNT], 1.5);
        }
    });
    for size in [SMALL, LARGE] {
        let mut driver = Driver::on(size, &worse, &saved_in(&folder));
        driver.shows(&["[Monitoring▾]", "Relevel by +"]);
        let views = [driver.screen(), driver.press(NEXT_VIEW).screen(), driver.press(NEXT_VIEW).screen()];
        insta::assert_snapshot!(format!("monitoring_{}x{}", size.width, size.height), views.join("\n\n"));
        driver.press("b").shows(&["a saved model is not refitted"]).press("2 Right Right t").shows(&["not refitted"]);
    }
}

#[test]
fn a_saved_model_opens_under_the_model_that_it_was_saved_with() {
    let folder = Folder::new();
    let path = folder.path("model.json");
    let fitted = fit(book(), &format!("{TERMS}models = ['naive', 'blend']\nmodel = 'scale'")).unwrap();
    SavedModel::of(&fitted.book).unwrap().save(&path).unwrap();
    let load = format!("load = {}", toml::Value::from(path.display().to_string()));
    Driver::on(SMALL, &book(), &load).shows(&["Monitoring of scale"]);
}

#[test]
fn a_quote_has_its_page_and_its_worksheet_and_every_view_can_be_shown() {
    let folder = Folder::new();
    let saved = saved_in(&folder);
    let mut driver = Driver::on(SMALL, "policy_id,region,driver_age\nNEW1,North,33\n", &saved);
    driver.shows(&["[5 Policies]"]);
    for driver in [&mut driver, &mut Driver::on(SMALL, &book(), &saved)] {
        assert!(!driver.press("Esc Esc").shows(&["Renewal  "]).screen().contains("NaN"));
        for screen in driver.every_view() {
            assert!(!screen.contains("NaN"), "{screen}");
        }
    }
    driver.press("5 Enter").shows(&["NEW1", " prior"]).press("e Enter").name_file("quote.html").shows(&["Wrote"]);
    assert!(std::fs::read_to_string(driver.folder.path("quote.html")).unwrap().contains("Policy NEW1"));
}

#[test]
fn the_scale_is_shown_and_its_rate_book_exported() {
    let mut driver = Driver::on(SMALL, &book(), &format!("{TERMS}models = ['naive', 'blend']\nmodel = 'scale'"));
    let views = ["2 /scale Enter", NEXT_VIEW, "5 Enter"].map(|keys| driver.press(keys).screen());
    insta::assert_snapshot!("scale_80x24", views.join("\n\n"));
    driver.press("e r r Enter").shows(&["Price with scale?"]).press("Down Enter").name_file("rates");
    assert!(
        std::fs::read_to_string(driver.folder.path("rates/scale.csv")).unwrap().starts_with("Level,Relativity,After")
    );
}

#[test]
fn a_term_is_put_in_order_from_its_menu() {
    let mut driver = Driver::on(SMALL, &book(), &format!("{TERMS}models = ['naive']"));
    driver
        .press("2 Right Right Down t")
        .shows(&["rising", "falling"])
        .press("r Enter")
        .shows(&["rising(band(driver_age"]);
}

#[test]
fn a_blank_policy_is_rated_by_the_books_fit_at_the_factors_chosen() {
    let mut driver = Driver::on(LARGE, "policy,year,zone,claims\nA,1,x,1\nB,1,x,3\nC,1,y,5\n", "factors = ['zone']");
    driver.press("w").shows(&["Blank policy", "2.00 prior"]).press("Down Right").shows(&["5.00 prior"]);
    driver.press("Enter z Enter").shows(&["zone has no level"]).press("^u X Enter").shows(&["2.00 prior"]);
}
