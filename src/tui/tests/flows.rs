//! An actuary's tasks, from first key to last.

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::driver::{Driver, LARGE, SMALL};
use crate::error::Failure;
use crate::phrase::{option, phrase};
use crate::spec::setup_fields;
use crate::testing::{TRUE_TERMS, csv_of, small_book};
use crate::tui::action::{Action, TerminalRequest};
use crate::tui::jobs::worker::Event;

#[test]
fn from_a_segment_to_a_policy_to_a_what_if_and_back() {
    for size in [SMALL, LARGE] {
        let mut driver = Driver::fitted(size);
        let segments = driver.press("4 Right Right Down Down").screen();
        let policies = driver.chosen_row().split(' ').nth(1).unwrap().to_owned();
        let list =
            driver.press("Enter Down Down Down").shows(&[&format!("{policies} of 1,500 · region=North")]).screen();
        let id = driver.chosen_row()[1..8].to_owned();
        let untouched = driver.press("w").shows(&["What-if: the fit is not changed", &id]).screen();
        assert_ne!(driver.press("+").shows(&["*"]).screen(), untouched);
        assert_eq!(driver.press("x").screen(), untouched);
        assert_eq!(driver.press("+ Esc").screen(), list);
        assert_eq!(driver.press("Esc").screen(), segments);
    }
}

#[test]
fn a_blank_what_if_gives_the_papers_hypothetical_policy() {
    let mut driver = Driver::without_data(SMALL);
    driver.press("w + Enter 20000 Enter").shows(&["1.4096   1.1070"]);
    for factors in ["1.2096   1.1020", "1.0496   1.0963", "0.9216   1.0901"] {
        driver.press("[").shows(&[factors]);
    }
    driver.press("Down Down Down Down Enter 1 Enter Down Right Right Right Right").shows(&["1.1111   1.0833"]);
}

#[test]
fn policies_are_sorted_filtered_and_searched_and_the_cursor_follows_a_change_of_model() {
    let mut driver = Driver::fitted(LARGE);
    driver.press("5 s p Enter").shows(&["Expected▼"]);
    driver.press("s g Enter");
    assert!(driver.chosen_row().starts_with(">P000001"));
    assert!(driver.press("/p00123 Enter n n N").chosen_row().starts_with(">P001231"));
    assert!(
        driver.press("s m Enter /P000777 Enter m s Enter").shows(&["· static ·"]).chosen_row().starts_with(">P000777")
    );
    driver.press("&modifer>1 Enter").shows(&["no result or column \"modifer\"", "modifier"]);
    driver.press("^u modifier>1.5&channel=broker Enter").shows(&["of 1,500 · modifier>1.5 & channel=broker"]);
    driver.press("y");
    let Some(TerminalRequest::Copy(copied)) = driver.request() else { panic!("nothing was copied") };
    let modifiers: Vec<f64> =
        copied.lines().skip(1).map(|line| line.split('\t').nth(2).unwrap().parse().unwrap()).collect();
    assert!(modifiers.len() > 5);
    assert!(modifiers.is_sorted_by(|a, b| a >= b));
    assert!(modifiers.iter().all(|&modifier| modifier > 1.5));
    driver.press("& ^u region=Nrth Enter").shows(&["no level \"Nrth\". The nearest are North"]);
    driver.press("& ^u channel>3 Enter").shows(&["Error:", "channel=broker"]).press("Esc").shows(&["1,500 policies ─"]);
    driver
        .press("G")
        .shows(&["lapsed", "Not in force in 2023"])
        .press("/nobody Enter")
        .shows(&["nothing here matches"]);
}

#[test]
fn an_analysis_is_set_up_by_keys_refitted_saved_and_reopened() {
    let mut driver = Driver::without_data(SMALL);
    driver.folder.write("data/book.csv", csv_of(&small_book(600, 2)));
    driver.press("o").name_file("data").shows(&["Demo", "book.csv"]).press("Enter").shows(&[
        "POLICY",
        "PERIOD",
        "EXPOSURE",
        "COUNT",
        "AMOUNT",
        "Terms: none yet",
    ]);
    driver
        .press("/region Enter Space b n Enter /value Enter t l Enter")
        .shows(&["base North", "Terms: region,log(vehicle_value)"]);
    driver.press("Enter").shows(&["2 factors"]).press("2").shows(&[
        "[2 Estimates]",
        "region=Central",
        "log(vehicle_value)",
    ]);
    driver.press("0 /age Enter t b Enter ^u 30,50 Enter x r Enter Tab /modifier Enter Space 2 Enter Enter");
    driver.shows(&[
        "[Last fit]",
        "Added band(driver_age,30,50) and band(driver_age,30,50):region. Changed cap.",
        "Refitted blend: holdout deviance",
    ]);
    assert_eq!(driver.press("q").shows(&["Unsaved setup"]).press("Esc").request(), None);
    assert_eq!(driver.press("q Enter").name_file("data/review.toml").request(), Some(TerminalRequest::Quit(0)));
    let fitted = driver.press("2").screen();
    assert_eq!(driver.press("^o g").shows(&["review.toml", "recent"]).press("Down Down Enter 2").screen(), fitted);
    assert_eq!(driver.press("q").request(), Some(TerminalRequest::Quit(0)));
}

#[test]
fn an_error_lands_in_the_setup_and_is_mended_there() {
    let book = csv_of(&small_book(200, 2)) + "X,2020,-1,North,Van,40,9000,Direct,0,0\n";
    let mut driver = Driver::on(SMALL, &book, TRUE_TERMS);
    driver.shows(&["[0 Setup]", "negative exposure", "exposure = \"-1\""]);
    driver.shows(&["Press f: Set Skip bad rows to yes"]).press("f !").shows(&["Skipped 1 row"]);
    driver.press("Enter").shows(&["book.csv, line"]);
}

#[test]
fn renewal_mode_prices_the_next_period_and_the_header_says_so() {
    let mut driver = Driver::fitted(SMALL);
    driver.shows(&["fitted 2019–2022 → holdout 2023"]);
    driver.press("r 3").shows(&["fitted 2019–2023 → renewal 2024", "Holdouts 2021–2023", "Price with blend"]);
    driver
        .press("0")
        .shows(&["renewal mode"])
        .press("Enter")
        .shows(&["holdout 2023", "The setup is the same"])
        .press("r")
        .shows(&["r goes back"]);
    driver.press("r").shows(&["fitted 2019–2022 → holdout 2023", "Back at the holdout"]);
    assert_eq!(driver.press("q").request(), Some(TerminalRequest::Quit(0)));
}

#[test]
fn exports_ask_before_replacing_and_never_touch_the_input() {
    let mut driver = Driver::fitted(LARGE);
    let read = |driver: &Driver, name: &str| std::fs::read_to_string(driver.folder.path(name)).unwrap();
    driver.folder.write("out.csv", "earlier");
    driver.press("3 Right s m m Enter e Enter").name_file("out.csv").shows(&["already exists"]).press("Enter");
    assert_eq!(read(&driver, "out.csv"), "earlier");
    driver.press("e Enter").name_file("out.csv").press("Down Enter").shows(&["Wrote"]);
    let means: Vec<f64> =
        read(&driver, "out.csv").lines().skip(1).map(|line| line.split(',').nth(3).unwrap().parse().unwrap()).collect();
    assert!(means.len() == 11 && means.is_sorted_by(|a, b| a >= b), "{means:?}");
    driver
        .press("e p Enter")
        .name_file("book.csv")
        .shows(&["would change the input"])
        .name_file("nowhere/p.csv")
        .shows(&["no folder"])
        .name_file("prices.csv");
    driver.press("e m Enter").name_file("model.json").press("e r Enter").name_file("pack.html");
    assert!(read(&driver, "prices.csv").starts_with("policy,period,"));
    assert!(read(&driver, "model.json").contains("credlens-model"));
    assert!(read(&driver, "pack.html").contains("<svg"));
}

#[test]
fn key_releases_are_ignored_and_altgr_types_text() {
    let mut driver = Driver::without_data(SMALL);
    let release = KeyEvent::new_with_kind(KeyCode::Char('q'), KeyModifiers::NONE, KeyEventKind::Release);
    driver.app.handle(Event::Input(Input::Key(release)));
    assert_eq!(driver.request(), None);
    driver.press("o").key(KeyCode::Char('@'), KeyModifiers::CONTROL | KeyModifiers::ALT);
    driver.shows(&["> @"]);
}

#[test]
fn the_notices_key_works_wherever_the_header_offers_it() {
    let book = csv_of(&small_book(200, 2)) + "X,2020,-1,North,Van,40,9000,Direct,0,0\n";
    for keys in ["0", "5", "5 w"] {
        let mut driver = Driver::on(SMALL, &book, &format!("{TRUE_TERMS}skip-bad-rows = true"));
        driver.press(keys).shows(&["!1"]).press("!").shows(&["[Checks▾]", "Skipped 1 row"]);
    }
}

#[test]
fn a_failure_names_setups_field_wherever_it_is_shown() {
    let mut driver = Driver::on(LARGE, &csv_of(&small_book(200, 2)), "factors = []\nholdout = 1999");
    driver.shows(&["[0 Setup]", "Error: Setup's Holdout: "]);
    driver.press("i").shows(&["│ Setup's Holdout: "]);
    driver.press("Esc Tab /large Enter Space 0 Enter").shows(&["Setup's Large-loss cap and Setup's Next exposure"]);
    driver.press("Esc");
    driver.app.perform(vec![Action::Fail(Failure::data("no").remedy(phrase!["Use ", option("skip-bad-rows")]))]);
    driver.shows(&["Error: no. Use Setup's Skip bad rows"]);
    assert!(!driver.screen().contains("--"));
}

#[test]
fn setup_lists_every_declared_field_once_there_is_a_listing() {
    let mut driver = Driver::on(
        LARGE,
        &csv_of(&small_book(50, 2)),
        "claims = 'claims.csv'\nend = 'year'\ncurrent = 'vehicle_value'\nvalued = 'year'",
    );
    let mut screens = driver.press("Tab g").screen();
    assert!(!screens.contains("Modifier floor"), "an option that is seldom needed is not folded:\n{screens}");
    for _ in 0..2 * setup_fields().len() {
        let is_at_folded_heading = driver.screen().lines().any(|line| line.contains('>') && line.contains('▸'));
        screens += &driver.press(if is_at_folded_heading { "Space" } else { "Down" }).screen();
    }
    for (_, field) in setup_fields() {
        assert!(screens.contains(field.label), "{} is not in:\n{screens}", field.label);
    }
}

#[test]
fn the_workbench_opens_on_the_recommended_model_unless_another_was_chosen() {
    let book = csv_of(&small_book(600, 1));
    let mut driver = Driver::on(LARGE, &book, TRUE_TERMS);
    driver.press("3").shows(&["Price with blend: ", "· blend ·"]);
    driver.press("Right Right Space Enter").shows(&["Double lift, blend against dynamic"]);
    let mut chosen = Driver::on(LARGE, &book, &format!("{TRUE_TERMS}model = 'ewma'"));
    chosen.press("3").shows(&["Price with blend: ", "· ewma ·"]);
}

#[test]
fn exporting_another_models_prices_asks_first_and_offers_the_recommended_one() {
    let mut driver = Driver::on(SMALL, &csv_of(&small_book(600, 1)), &format!("{TRUE_TERMS}model = 'dglm'"));
    driver.press("5 e Down Enter").shows(&["Price with dglm?", "not the recommended model", "all the same"]);
    driver.press("Enter").shows(&["Export to", "· blend"]);
    driver.press("Esc e Down Enter").shows(&["Export to"]);
}
