//! The monitor by hand, and how often it is right on simulated books.

use rayon::prelude::*;

use super::{Advice, Mix, Monitoring};
use crate::credibility::Model;
use crate::error::Result;
use crate::fit::tests::live_book::{BOOKED, claims, fit_live, listed, policies};
use crate::fit::tests::peril_book::{self, Proneness, TABLES, column};
use crate::progress::Progress;
use crate::simulate::book::Simulation;
use crate::store::saved_model::SavedModel;
use crate::testing::*;

/// Fitted up to the holdout that `toml` names, or else the usual one.
struct Launched(Folder);

impl Launched {
    fn on(book: &str, toml: &str) -> Self {
        let folder = Folder::new();
        SavedModel::of(&fit(book, toml).unwrap().book).unwrap().save(&folder.path("model.json")).unwrap();
        Self(folder)
    }

    fn monitor(&self, book: &str, model: Model) -> Result<Monitoring> {
        let review = rate(&self.0.path("model.json"), &self.0.write("new.csv", book), "")?;
        Monitoring::of(&review.book, model, &Progress::default())
    }
}

#[test]
fn actual_over_expected_and_the_mix_are_as_by_hand() {
    let old = "policy,year,zone,claims\nA,1,x,1\nB,1,x,3\nC,1,y,5\nD,1,y,3\n";
    let launched = Launched::on(old, "holdout = 'none'\nfactors = ['zone']");
    let found = launched.monitor(&format!("{old}A,2,x,4\nC,2,y,4\nD,2,y,6\nE,2,y,7\n"), Model::Naive).unwrap();
    // 21 claims against 2 + 3·4, with Poisson's variance doubled for a fit of as many rows.
    assert_all_close(&[found.whole.actual, found.whole.expected], &[21.0, 14.0], 1e-9);
    for end in [found.whole.low, found.whole.high] {
        assert_close((21.0 - 14.0 * end).powi(2), 1.959_964_f64.powi(2) * 2.0 * 14.0 * end, 1e-6);
    }
    assert!(matches!(found.factors[0].mix, Some(Mix::Moved(share)) if (share - 0.25).abs() < 1e-12));
    // The dearer half had 8 of the 12 claims.
    assert_close(found.launch_gini.unwrap(), 1.0 / 6.0, 1e-9);
    assert_says(launched.monitor(old, Model::Naive), &["no new period", "later period"]);
    assert_says(launched.monitor(&old.replace("zone", "area"), Model::Naive), &["no column \"zone\"", "area"]);
}

#[test]
fn the_forecasts_are_those_of_the_holdout_and_a_peril_that_is_off_is_named() {
    let book = peril_book::book(1_500, Proneness::Shared);
    let toml = format!("factors = ['region']\nmodels = ['naive', 'blend']\n{TABLES}");
    let launched = Launched::on(&book, &toml);
    let found = launched.monitor(&book, Model::Blend).unwrap();
    assert_close(found.whole.expected, premiums(&fit(&book, &toml).unwrap(), Model::Blend).iter().sum(), 1e-6);
    // These policies differ so much that the cap leaves the blend short, which is said. The tariff is at its level.
    assert!(found.taken_by_cap > 0.02, "{}", found.taken_by_cap);
    assert_eq!(launched.monitor(&book, Model::Naive).unwrap().advice(), Advice::Keep);

    let dearer_glass = edited(&book, |row| {
        if row[column::YEAR] == "2024" {
            scale(&mut row[column::GLASS], 1.6);
        }
    });
    let found = launched.monitor(&dearer_glass, Model::Naive).unwrap();
    assert_eq!(found.advice(), Advice::Relevel);
    assert_eq!(Vec::from_iter(found.by_peril.iter().filter(|it| it.is_off).map(|it| &it.name)), ["glass"]);
}

#[test]
fn a_young_period_is_compared_as_far_as_it_is_known() {
    let folder = Folder::new();
    let at_launch = fit_live(&claims(), &format!("{BOOKED}as-of = '2023-12-31'\nholdout = 'none'")).unwrap();
    SavedModel::of(&at_launch.book).unwrap().save(&folder.path("model.json")).unwrap();
    let listing = toml::Value::from(folder.write("claims.csv", claims()).display().to_string());
    let toml = format!("claims = {listing}\nas-of = '2024-12-31'");
    let later = rate(&folder.path("model.json"), &folder.write("policies.csv", policies()), &toml).unwrap();
    let found = Monitoring::of(&later.book, Model::Naive, &Progress::default()).unwrap();
    assert!(found.periods == "2024" && !found.whole.is_off(), "{:?}", found.whole);
    let booked_by_then =
        |row: &Vec<&str>| row[listed::LOSS].starts_with("2024") && row[listed::BOOKED].starts_with("2024");
    let listing = claims();
    let rows = listing.lines().map(|line| Vec::from_iter(line.split(','))).filter(booked_by_then);
    let paid: f64 = rows.map(|row| row[listed::PAID].parse::<f64>().unwrap()).sum();
    let for_the_year: f64 = premiums(&at_launch, Model::Naive).iter().sum();
    assert!(paid / for_the_year < found.whole.estimate());
}

#[test]
fn a_book_without_periods_is_new_unless_it_is_the_fitted_one() {
    let old = "zone,claims\nx,1\nx,3\ny,5\ny,3\n";
    let launched = Launched::on(old, "factors = ['zone']");
    assert_says(launched.monitor(old, Model::Naive), &["the very rows"]);
    assert_close(launched.monitor("zone,claims\nx,0\ny,3\n", Model::Naive).unwrap().whole.estimate(), 0.5, 1e-9);
}

/// `docs/launch.md` has the counts: `cargo test false_alarms -- --nocapture`.
#[test]
fn false_alarms_are_few_and_real_changes_are_found() {
    let advice_on = |seed: u64| {
        let book = csv_of(&Simulation { policies: 2_500, periods: 4, ..small_book(0, seed) });
        let launched = Launched::on(&book, &format!("{TRUE_TERMS}models = ['naive']"));
        let dearer = |by: f64, region: &str| {
            edited(&book, |row| {
                if row[at::YEAR] == "2022" && row[at::REGION].starts_with(region) {
                    scale(&mut row[at::AMOUNT], by);
                }
            })
        };
        [dearer(1.0, ""), dearer(1.3, ""), dearer(2.0, "North")]
            .map(|book| launched.monitor(&book, Model::Naive).unwrap().advice())
    };
    let all: Vec<[Advice; 3]> = (0..200).into_par_iter().map(advice_on).collect();
    let count = |case: usize, advice: Advice| all.iter().filter(|it| it[case] == advice).count();
    let [kept, relevelled, refitted] = [count(0, Advice::Keep), count(1, Advice::Relevel), count(2, Advice::Refit)];
    println!("of 200: keep {kept} unchanged, relevel {relevelled} at +30%, refit {refitted} with a region doubled");
    assert!(kept >= 180 && relevelled >= 180 && refitted >= 140, "{kept} {relevelled} {refitted}");
}
