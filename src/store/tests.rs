//! What users store must open in every later release. The fixtures are never edited: a new version gets a new one.

use std::sync::Arc;

use super::analysis_file::{open, save};
use super::saved_model::SavedModel;
use crate::credibility::Model;
use crate::evaluate::review::Review;
use crate::fit::tests::live_book::{BOOKED, claims, fit_live, policies};
use crate::input::Origin;
use crate::panel::notice::Code;
use crate::spec::{Options, Spec};
use crate::testing::*;

const MODELS_OF_VERSION_1: usize = 9;

#[track_caller]
fn assert_recorded_premiums(review: &Review, recording: &str, models: usize) {
    let recorded = std::fs::read_to_string(fixture(recording)).unwrap();
    assert_eq!(recorded.lines().count(), models);
    for (model, expected) in recorded.lines().map(|line| line.split_once(',').unwrap()) {
        let expected: Vec<f64> = expected.split(',').map(|premium| premium.parse().unwrap()).collect();
        assert_all_close(&premiums(review, model.parse().unwrap()), &expected, 1e-12);
    }
}

#[test]
fn the_version_2_models_give_the_prices_they_gave() {
    let claims = format!("claims = {}", toml::Value::from(fixture("claims.csv").display().to_string()));
    for (name, models) in [("model-v2", 11), ("model-v2-losses", 4)] {
        let review = rate(&fixture(&format!("{name}.json")), &fixture("policies.csv"), &claims).unwrap();
        assert_recorded_premiums(&review, &format!("{name}-premiums.csv"), models);
    }
}

#[test]
fn the_version_3_model_develops_other_data_by_its_own_pattern() {
    let review = rate(&fixture("model-v3.json"), &fixture("triangle.csv"), "").unwrap();
    assert_recorded_premiums(&review, "model-v3-premiums.csv", 2);
    // One valuation has no triangle of its own.
    let latest = edited(&std::fs::read_to_string(fixture("triangle.csv")).unwrap(), |row| {
        if row[3] != "2023" {
            row.clear();
        }
    });
    let folder = Folder::new();
    let path = folder.write("latest.csv", latest);
    assert_recorded_premiums(&rate(&fixture("model-v3.json"), &path, "").unwrap(), "model-v3-premiums.csv", 2);
    notice(&rate(&fixture("model-v3.json"), &path, "development = 'auto'").unwrap().notices, Code::Undeveloped);
}

#[test]
fn the_version_4_model_gives_the_prices_of_its_perils() {
    let review = rate(&fixture("model-v4.json"), &fixture("perils.csv"), "").unwrap();
    assert_eq!(review.book.perils().len(), 3);
    assert_recorded_premiums(&review, "model-v4-premiums.csv", 3);
}

#[test]
fn new_business_is_quoted_from_its_factors_alone() {
    let folder = Folder::new();
    let live = "as-of = '2025-06-30'\nholdout = 'none'\ntrend = '10%'\ncurrent = 'premium'\ncurrent-basis = 'annual'";
    let terms = "define = ['age=floor(years(born,start))']\nfactors = ['region', 'age']\nrenewing = 'in-force'";
    for perils in ["", "peril = 'peril'"] {
        let fitted = fit_live(&claims(), &format!("{BOOKED}{live}\n{terms}\n{perils}")).unwrap();
        SavedModel::of(&fitted.book).unwrap().save(&folder.path("model.json")).unwrap();
        let quoted = |table: &str| rate(&folder.path("model.json"), &folder.write("quotes.csv", table), "");
        // The first policy renews in 2026, at the age of 61.
        for table in [
            "policy,region,age\nN1,Capital,61\n",
            "policy,region,born,start,end\nN1,Capital,1965-01-27,2026-02-16,2027-02-15\n",
        ] {
            let prior = |review: &Review| prices(review, Model::Blend).quote(0).prior;
            assert_close(prior(&quoted(table).unwrap()), prior(&fitted), 1e-9);
        }
        assert_says(quoted(&policies()), &["fitted with a claim listing", "--claims"]);
        assert_says(quoted("policy,age\nN1,61\n"), &["new business", "no column \"region\""]);
    }
}

#[test]
fn a_saved_model_takes_neither_its_date_nor_its_factors_by_period_for_those_of_other_data() {
    let folder = Folder::new();
    let (data, model) = (folder.write("book.csv", csv_of(&small_book(200, 1))), folder.path("model.json"));
    let options =
        "as-of = '2023-12-31'\ndevelopment = '2023=1.5'\nfrequency-trend = '3%'\nholdout = 'none'\nmodels = ['blend']";
    let fitted = fit_spec(&spec(data.clone(), options)).unwrap();
    SavedModel::of(&fitted.book).unwrap().save(&model).unwrap();
    assert_says(rate(&model, &data, ""), &["as it stood on 31 Dec 2023", "--as-of"]);
    assert_says(rate(&model, &data, "as-of = '2024-03-31'"), &["those of 31 Dec 2023", "--development"]);
    assert_eq!(premiums(&rate(&model, &data, "as-of = 2023").unwrap(), Model::Blend), premiums(&fitted, Model::Blend));
}

#[test]
fn a_saved_blend_finds_its_levels_in_a_file_that_starts_later() {
    let folder = Folder::new();
    let book = edited(&csv_of(&small_book(600, 2)), |row| {
        let inflation = 1.5_f64.powi(row[at::YEAR].parse::<i32>().unwrap() - 2019);
        scale(&mut row[at::AMOUNT], inflation);
    });
    let veterans: Vec<&str> = book.lines().filter(|line| line.contains(",2019,")).map(|line| &line[..7]).collect();
    let newcomers = edited(&book, |row| {
        if veterans.contains(&row[at::POLICY].as_str()) {
            row.clear();
        }
    });
    for outcomes in ["", "count = 'none'"] {
        let whole = fit(&book, &format!("{TRUE_TERMS}holdout = 'none'\nmodels = ['blend']\n{outcomes}")).unwrap();
        SavedModel::of(&whole.book).unwrap().save(&folder.path("model.json")).unwrap();
        let later = rate(&folder.path("model.json"), &folder.write("later.csv", &newcomers), "").unwrap();
        let all = premiums(&whole, Model::Blend);
        assert_eq!(later.book.calendar().label(0), "2020");
        assert!(
            later.book.rated.in_force.len() > 50
                && premiums(&later, Model::Blend).iter().all(|premium| all.contains(premium))
        );
    }
}

#[test]
fn the_version_1_analysis_file_opens_whole() {
    let spec = open(Origin::Path(fixture("analysis-v1.toml"))).unwrap();
    assert_eq!(
        (&spec.origin, &spec.options.claims),
        (&Origin::Path(fixture("policies.csv")), &Some(fixture("claims.csv")))
    );
    let expected = "--policy policy_id --period year --amount paid --exposure exposure --factors region,log(vehicle_value),band(driver_age,35,55),cat(channel),region:log(vehicle_value) \
        --where exposure>=0.15 --claims-policy policy --claims-period loss_date --claims-sheet Claims --sheet Policies --decimal point --period-unit year --date-order dmy \
        --skip-bad-rows --holdout none --next-exposure 1 --models naive,dglm,static,dynamic,ewma,three-part,ewma-three-part,reverting,buhlmann-straub \
        --cap 3 --floor 0.5 --premium factor --dispersion pearson --large-loss 9000 --base region=Capital";
    assert_eq!(Options { claims: None, ..spec.options.clone() }.flags().join(" "), expected);
    assert_eq!(fit_spec(&spec).unwrap().book.models(), Model::ALL[..MODELS_OF_VERSION_1]);
}

#[test]
fn the_version_1_model_gives_the_prices_it_gave() {
    let claims = format!("claims = {}", toml::Value::from(fixture("claims.csv").display().to_string()));
    let review = rate(&fixture("model-v1.json"), &fixture("policies.csv"), &claims).unwrap();
    assert_recorded_premiums(&review, "model-v1-premiums.csv", MODELS_OF_VERSION_1);
    assert_says(rate(&fixture("model-v1.json"), &fixture("policies.csv"), ""), &["--claims"]);
}

#[test]
fn the_version_2_analysis_file_opens_whole_and_renews_those_in_force() {
    let spec = open(Origin::Path(fixture("analysis-v2.toml"))).unwrap();
    let expected = "--policy policy --period year --amount paid --exposure exposure --factors line --model recommended --balance \
        --as-of 2023-12-31 --valued valued --valued-as totals --development-by line --tail 1.05 --renewing in-force \
        --loss-ratio 70% --fixed-expense 0.05 --commission 12.5% --minimum-premium exposure --rebalance toward";
    assert_eq!(spec.options.flags().join(" "), expected);
    assert!(fit_spec(&spec).unwrap().book.is_developed());

    let folder = Folder::new();
    for (fixture_name, version) in [("analysis-v1.toml", 1), ("analysis-v2.toml", 2)] {
        save(&open(Origin::Path(fixture(fixture_name))).unwrap(), &folder.path("again.toml")).unwrap();
        let saved = std::fs::read_to_string(folder.path("again.toml")).unwrap();
        assert!(saved.contains(&format!("format-version = {version}")), "{saved}");
        assert_eq!(saved.contains("renewing = \"in-force\""), version == 2);
    }
}

#[test]
fn an_analysis_file_keeps_its_options_and_finds_its_data_from_anywhere() {
    let folder = Folder::new();
    let original = open(Origin::Path(fixture("analysis-v1.toml"))).unwrap().options;
    let options =
        Options { claims: Some(folder.write("data/claims.csv", "")), count: Some("a \"b\"\\".into()), ..original };
    let path = folder.write("reviews/2024/motor.toml", "");
    save(&Spec::new(Origin::Path(folder.write("data/book.csv", "")), options.clone()), &path).unwrap();
    assert!(std::fs::read_to_string(&path).unwrap().contains("data = \"../../data/book.csv\"\n"));
    let reopened = open(Origin::Path(path)).unwrap();
    assert!(reopened.data_paths().iter().all(|path| path.exists()));
    assert_eq!(Options { claims: None, ..reopened.options }, Options { claims: None, ..options });
}

#[test]
fn a_faulty_analysis_file_names_its_line() {
    let opened = |text: &str| open(Origin::Path(Folder::new().write("a.toml", text)));
    let with = |line: &str| opened(&format!("format-version = 1\ndata = 'book.csv'\n{line}\n"));
    assert_says(with("facotrs = ['a']"), &["line 3", "\"facotrs\"", "nearest are factors"]);
    assert_says(with("cap = 'high'"), &["line 3", "cap", "\"high\""]);
    assert_says(with("models = ['dinamic']"), &["line 3", "dynamic"]);
    assert_says(with("policy = "), &["not valid TOML", "line 3"]);
    assert_says(opened("format-version = 3\nnovelty = 1"), &["version 3", "Upgrade"]);
    assert_says(opened("data = 'book.csv'"), &["format-version = 2"]);
    assert_eq!(
        with("factors = 'a, log(b)'\nholdout = 2021\n[base]\na = 3").unwrap().options.flags().join(" "),
        "--factors a,log(b) --holdout 2021 --base a=3"
    );
}

#[test]
fn a_saved_model_prices_a_subset_and_a_later_period_as_the_whole_fit_does() {
    let folder = Folder::new();
    let book = csv_of(&small_book(400, 7)).replace("North", "7").replace(",Van,", ",SUV,");
    let toml =
        "factors = ['region', 'band(driver_age,30,60)', 'vehicle:log(vehicle_value)']\nlarge-loss = 8000\ncap = 2";
    let whole = fit(&book, toml).unwrap();
    let model = folder.path("model.json");
    SavedModel::of(&whole.book).unwrap().save(&model).unwrap();
    let again = rate(&model, &folder.write("all.csv", &book), "holdout = 'last'").unwrap();
    for &model in Model::ALL {
        assert_eq!(premiums(&again, model), premiums(&whole, model));
    }

    // In this subset the one region looks like a number, and the first period is gone.
    let late: Vec<&str> =
        book.lines().filter(|line| line.contains(",7,") && !book.contains(&format!("{},2019", &line[..7]))).collect();
    let subset = rate(
        &model,
        &folder.write("some.csv", [&[book.lines().next().unwrap()], &late[..]].concat().join("\n")),
        "holdout = 'last'",
    )
    .unwrap();
    let by_id = |review: &Arc<Review>| {
        review
            .book
            .rated
            .in_force
            .iter()
            .map(|&policy| review.book.panel().ids.get(policy as usize).to_owned())
            .zip(premiums(review, Model::Dynamic))
            .collect::<Vec<_>>()
    };
    assert!(by_id(&subset).len() > 5 && by_id(&subset).iter().all(|price| by_id(&whole).contains(price)));
    assert!(
        notice(&rate(&model, &folder.path("all.csv"), "").unwrap().notices, Code::SavedModel)
            .message
            .to_string()
            .ends_with("2019–2022 and now prices 2024, with the file's history of 2019–2023 alone.")
    );
    assert!(again.notices.iter().all(|notice| notice.code != Code::OffTariff));
    let cents =
        rate(&model, &folder.write("cents.csv", edited(&book, |row| scale(&mut row[at::AMOUNT], 100.0))), "").unwrap();
    assert!(notice(&cents.notices, Code::OffTariff).message.to_string().contains("unit of money"));

    assert_says(
        rate(&model, &folder.write("less.csv", book.replacen("driver_age", "age", 1)), ""),
        &["no column \"driver_age\""],
    );
    assert_says(
        rate(&model, &folder.write("months.csv", edited(&book, |row| row[at::YEAR] += "-01")), ""),
        &["--period-unit"],
    );
}

#[test]
fn a_damaged_or_newer_model_is_refused() {
    let text = std::fs::read_to_string(fixture("model-v1.json")).unwrap();
    let load = |text: &str| SavedModel::load(&Folder::new().write("model.json", text));
    assert_says(load(&text[..text.len() / 2]), &["damaged", "fit --save"]);
    assert_says(load(&text.replacen("\"estimate\": -", "\"estimate\": ", 1)), &["damaged", "checksum"]);
    assert_says(load(&text.replace("\"format_version\": 1", "\"format_version\": 5")), &["version 5", "Upgrade"]);
    assert_says(load("{\"format_version\": 1}"), &["not a saved model"]);
    assert!(
        load(&format!("\u{feff}{}", serde_json::from_str::<serde_json::Value>(&text).unwrap())).is_ok(),
        "reformatting is no damage"
    );
}
