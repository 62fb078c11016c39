//! Pooled levels, offsets and fixed relativities by hand, and the rating table multiplied out.

use crate::credibility::Model;
use crate::error::Result;
use crate::explain::policies::tariff_build_up::TariffBuildUp;
use crate::explain::tariff::one_way::OneWay;
use crate::phrase::Mention;
use crate::progress::Progress;
use crate::report::focus::Focus;
use crate::report::table::Cell;
use crate::report::views::topic::Topic;
use crate::testing::*;

const BOOK: &str = "\
policy,year,region,rate,claims,amount
A,1,East,1,2,200
B,1,North,3,4,800
C,1,West,2,6,300
D,1,West,4,0,0
E,1,West,2,3,500
";

fn priced(toml: &str) -> Result<Vec<f64>> {
    fit(BOOK, &format!("holdout = 'none'\nmodels = ['naive']\n{toml}")).map(|review| premiums(&review, Model::Naive))
}

#[test]
fn pools_offsets_and_fixed_relativities_give_what_they_do_by_hand() {
    let counts = |toml: &str| priced(&format!("amount = 'none'\n{toml}")).unwrap();
    assert_all_close(&counts("factors = ['group(region,east+North)']"), &[3.0; 5], 1e-9);
    // 15 claims on offsets that total 12, and sizes of 120 whatever the offset.
    assert_all_close(&priced("factors = ['offset(rate)']").unwrap(), &[150.0, 450.0, 300.0, 600.0, 300.0], 1e-9);
    // North is held at twice West, so those four rows share their 13 claims as 2:1:1:1.
    let fixed = counts("factors = ['region']\nfix = ['frequency:region=north=2']");
    assert_all_close(&fixed, &[2.0, 5.2, 2.6, 2.6, 2.6], 1e-9);
}

#[test]
fn a_term_that_cannot_be_built_is_named_with_the_way_out() {
    assert_says(priced("factors = ['spline(claims)', 'spline(year)']"), &["spline(year)", "cat(year)"]);
    assert_says(priced("factors = ['group(region,East+Nrth)']"), &["no level \"Nrth\"", "North"]);
    assert_says(priced("factors = ['offset(claims)']"), &["line 5", "offset()", "column claims"]);
    let fixing = |fix: &str| priced(&format!("factors = ['region', 'spline(rate)']\nfix = ['{fix}']"));
    assert_says(fixing("frequency:region=Nrth=2"), &["--fix", "region=North"]);
    assert_says(fixing("frequency:region=West=2"), &["base level", "--base"]);
    assert_says(fixing("loss:region=East=2"), &["no GLM of loss", "frequency and severity"]);
}

#[test]
fn a_policys_tariff_is_built_up_from_its_relativities() {
    let book = edited(&csv_of(&small_book(900, 5)), |row| {
        if row[at::POLICY].ends_with('7') {
            row[at::AGE].clear();
        }
    });
    let terms = "factors = ['region', 'shrink(vehicle)', 'spline(driver_age)', 'log(vehicle_value)', 'channel', 'region:channel']";
    let review = fit(&book, &format!("{terms}\nmissing = 'level'\nlarge-loss = 5000\nmodels = ['naive']")).unwrap();
    let built_up =
        |&policy: &u32| TariffBuildUp::of(&review.book.planned().unwrap(), policy as usize).unwrap().unwrap().premium();
    let built_up: Vec<f64> = review.book.rated.in_force.iter().map(built_up).collect();
    assert_all_close(&built_up, &premiums(&review, Model::Naive), 1e-10);
}

#[test]
fn the_rating_table_is_the_models_prior_on_every_period_whatever_is_held_out() {
    let book = csv_of(&small_book(900, 5));
    let fitted = |holdout: &str| {
        fit(&book, &format!("factors = ['region', 'driver_age']\nmodels = ['blend']\nholdout = '{holdout}'")).unwrap()
    };
    let focus = Focus { model: Model::Blend, other: Model::Naive };
    let view = Topic::RatingTable.view(&fitted("last"), focus, Mention::as_flag, &Progress::default()).unwrap();
    assert_eq!(view.title, "Rating table for 2024, blend, fitted on 2019–2023");
    let table = view.table.unwrap().for_files();
    let column = table.columns.iter().position(|column| column.name() == "Factor Premium").unwrap();
    let factor = |term: &str, level: &str| {
        table.rows().find(|row| row[..2] == [Cell::from(term), Cell::from(level)]).and_then(|row| row[column].number())
    };
    let rows = book.lines().map(|line| line.split(',').collect::<Vec<_>>()).filter(|row| row[at::YEAR] == "2023");
    let mut checked = 0;
    for (row, quote) in rows.zip(prices(&fitted("none"), Model::Blend).quotes()) {
        // The youngest and the oldest are in open-ended bands.
        let Some(of_age) = factor("driver_age", row[at::AGE]) else { continue };
        let rate = factor("Base rate", "").unwrap() * factor("region", row[at::REGION]).unwrap() * of_age;
        assert_close(rate * row[at::EXPOSURE].parse::<f64>().unwrap(), quote.prior, 2e-5);
        checked += 1;
    }
    assert!(checked > 400, "{checked}");
}

#[test]
fn a_one_way_sets_actual_against_fitted_as_by_hand() {
    let book = BOOK.replace("6,300\nD,1,West,4,0,0", "5,250\nD,1,West,4,1,50");
    let (header, rows) = book.split_once('\n').unwrap();
    let four_copies: String = (0..4).flat_map(|copy| rows.lines().map(move |row| format!("\n{copy}{row}"))).collect();
    let review = fit(format!("{header}{four_copies}"), "holdout = 'none'\nmodels = ['naive']").unwrap();
    let one_way = OneWay::of(&review.book.planned().unwrap(), "region", &Progress::default()).unwrap();
    let [counts, sizes, losses] = one_way.groups[2].agreements[..] else { panic!("three rates") };
    assert_all_close(&[counts.actual_rate(), counts.fitted_rate()], &[3.0, 3.0], 1e-9);
    assert_all_close(
        &[sizes.actual_rate(), sizes.fitted_rate(), losses.ratio()],
        &[800.0 / 9.0, 120.0, 800.0 / 1080.0],
        1e-9,
    );
    // West's policies miss their 3 claims by 2, −2 and 0, four times over.
    assert_close(counts.interval().unwrap()[1], (1.959_964 * 32_f64.sqrt() / 36.0).exp(), 1e-6);
    assert_eq!(one_way.groups[0].agreements[0].interval(), None);
}
