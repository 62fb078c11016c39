//! Rate books, quotes and monitoring.

use super::*;

#[test]
fn a_rate_book_is_written_as_a_folder_a_workbook_or_sql_and_never_over_an_input() {
    let desk = Desk::new();
    let export = format!("export book.csv {FACTORS} --model blend -o");
    for output in ["rates", "rates.xlsx", "rates.sql"] {
        let said = String::from_utf8(desk.run(&format!("{export} {output}")).stderr).unwrap();
        assert!(
            said.contains("the tables miss no premium by over 0.") && said.contains("Wrote the rate book"),
            "{said}"
        );
    }
    assert!(
        desk.read("rates/region.csv").starts_with(b"region,factor\n") && desk.read("rates.xlsx").starts_with(b"PK")
    );
    desk.text(&format!("fit book.csv {FACTORS} --holdout none --save model.json"));
    desk.text("export book.csv --load model.json --model blend -o loaded");
    for table in ["base_rates", "region", "driver_age", "modifiers", "test_risks"] {
        assert_eq!(desk.read(&format!("loaded/{table}.csv")), desk.read(&format!("rates/{table}.csv")), "{table}");
    }
    let said = desk.run("export book.csv --factors region --model naive -o rates").stderr;
    assert!(String::from_utf8(said).unwrap().contains("no part of this one: driver_age.csv and modifiers.csv"));

    desk.write("region.csv", &String::from_utf8(desk.read("book.csv")).unwrap());
    desk.refuses("export region.csv --factors region --model naive -o .", 1, "would change the input");
    desk.refuses(&format!("{export} rates.csv"), 2, "or a folder");
}

#[test]
fn a_saved_model_is_monitored_and_reported_on() {
    let desk = Desk::new();
    desk.text(&format!("fit book.csv {FACTORS} --save model.json"));
    let found: Value =
        serde_json::from_str(&desk.text("monitor book.csv --load model.json --model blend --format json")).unwrap();
    let held_out = &desk.json(&format!("book.csv {FACTORS}"))["models"]["blend"]["validation"];
    for (ours, theirs) in [
        (&found["actual_over_expected"]["estimate"], &held_out["actual_over_expected"]),
        (&found["gini"], &held_out["gini"]),
    ] {
        assert!((ours.as_f64().unwrap() - theirs.as_f64().unwrap()).abs() < 1e-9, "{ours} {theirs}");
    }
    assert!(desk.text("monitor book.csv --load model.json -o page.html").contains("Keep the rates."));
    desk.text("report book.csv --load model.json -o report.html");
    for page in ["page.html", "report.html"].map(|name| String::from_utf8(desk.read(name)).unwrap()) {
        assert!(page.contains("Keep the rates.") && page.contains("--load model.json") && !page.contains("--factors"));
    }
    desk.refuses("monitor book.csv", 2, "--load");
    desk.refuses("monitor book.csv --load model.json --where year<2022", 1, "no new period");
    desk.refuses("fit book.csv --load model.json --save again.json", 2, "a saved one already");
}

#[test]
fn a_saved_model_is_launched_with_the_model_that_it_was_saved_with() {
    let desk = Desk::new();
    let said = |command: &str| String::from_utf8(desk.run(command).stderr).unwrap();
    desk.text(&format!("fit book.csv {FACTORS} --models naive,blend --model scale --save model.json"));
    assert!(said("export book.csv --load model.json -o rates").contains("the rate book of scale"));
    assert!(desk.text("monitor book.csv --load model.json").contains("Monitoring of scale"));
    assert!(desk.text("monitor book.csv --load model.json --model blend").contains("Monitoring of blend"));
    for command in ["price", "renew"] {
        let by_default = desk.text(&format!("{command} book.csv --load model.json"));
        assert_eq!(by_default, desk.text(&format!("{command} book.csv --load model.json --model scale")));
    }
    desk.refuses("monitor book.csv --load model.json --where year<2022", 1, "Only rows with year<2022");
}

#[test]
fn a_few_quotes_do_not_make_an_exposure_of_one_or_a_column_whole_in_silence() {
    let desk = Desk::new();
    desk.write("old.csv", "weight,earned,claims\n1,0.25,0\n2.5,0.25,1\n4.5,0.25,1\n7,0.25,3\n");
    desk.write("new.csv", "weight,broker\n5,Lee\n");
    desk.text("fit old.csv --exposure earned --factors weight --save model.json");
    let said = String::from_utf8(desk.run("export new.csv --load model.json -o rates").stderr).unwrap();
    assert!(said.contains("No exposure column was recognised"), "{said}");
    assert!(!String::from_utf8(desk.read("rates/tables.csv")).unwrap().contains("whole numbers"));
}
