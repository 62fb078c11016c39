//! Books of one period, and new business under a saved model.

use crate::credibility::Model;
use crate::evaluate::metrics::Metric;
use crate::evaluate::validation::Rival;
use crate::explain::tariff::candidates::UnusedColumns;
use crate::fit::folds::{FOLDS, folds_of};
use crate::input::preview::Unsuitable;
use crate::panel::notice::Code;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::progress::Progress;
use crate::store::saved_model::SavedModel;
use crate::testing::{Folder, assert_close, assert_says, at, csv_of, edited, fit, notice, premiums, rate, small_book};

const POLICIES: usize = 400;

fn zone_and_claims(policy: usize) -> (usize, usize) {
    (policy % 2, (policy * 7 % 11) / 8 + policy % 2 * usize::from(policy.is_multiple_of(3)))
}

#[test]
fn each_fold_is_forecast_by_the_rates_of_the_others() {
    let line = |policy| format!("Z{},{}\n", zone_and_claims(policy).0, zone_and_claims(policy).1);
    let review =
        fit(format!("zone,claims\n{}", (0..POLICIES).map(line).collect::<String>()), "factors = ['zone']").unwrap();
    let folds = folds_of(POLICIES);
    assert!((0..FOLDS).all(|fold| folds.iter().filter(|&&it| it == fold).count() == POLICIES / 5));
    let mean_claims = |policies: Vec<usize>| {
        policies.iter().map(|&it| zone_and_claims(it).1 as f64).sum::<f64>() / policies.len() as f64
    };
    let mean_miss = |forecast: &dyn Fn(usize) -> f64| {
        (0..POLICIES).map(|policy| (zone_and_claims(policy).1 as f64 - forecast(policy)).abs()).sum::<f64>()
            / POLICIES as f64
    };
    let of_others = |policy: usize| {
        mean_claims((0..POLICIES).filter(|&it| it % 2 == policy % 2 && folds[it] != folds[policy]).collect())
    };
    let validation = review.validation.as_ref().unwrap();
    assert_close(validation.value(Model::TARIFF, Metric::Mae).unwrap(), mean_miss(&of_others), 1e-7);
    assert_close(
        validation.value(Rival::Flat, Metric::Mae).unwrap(),
        mean_miss(&|_| mean_claims((0..POLICIES).collect())),
        1e-12,
    );
    assert_eq!(review.book.models(), [Model::TARIFF]);
    let headline = &review.verdict.as_ref().unwrap().headline;
    assert!(
        headline.contains("needs a second period") && headline.contains("lower deviance than a flat rate"),
        "{headline}"
    );
}

#[test]
fn folds_that_cannot_be_fitted_leave_the_tariff_standing() {
    let review = fit("id,claims\nA,1\nB,0\nC,0\nD,0\nE,0\nF,0\n", "").unwrap();
    assert!(review.validation.is_none());
    assert_close(premiums(&review, Model::TARIFF)[0], 1.0 / 6.0, 1e-9);
}

#[test]
fn new_business_is_quoted_as_it_stands_with_or_without_columns_of_claims() {
    let folder = Folder::new();
    let history = "policy,year,zone,claims\nA,2020,a,3\nA,2021,a,4\nB,2020,a,0\nB,2021,a,0\nC,2020,a,0\nC,2021,a,1\n";
    let model = folder.path("model.json");
    SavedModel::of(&fit(history, "holdout = 'none'\nmodels = ['static']").unwrap().book).unwrap().save(&model).unwrap();
    for quotes in ["policy,year,claims\nQ,2022,\n", "policy,year\nQ,2022\n"] {
        let review = rate(&model, &folder.write("quotes.csv", quotes), "").unwrap();
        assert_eq!(review.book.target_label(), "2022");
        assert_close(premiums(&review, Model::Static)[0], 8.0 / 6.0, 1e-9);
    }
    assert_says(
        rate(&model, &folder.write("history.csv", "policy,year\nQ,2021\nQ,2022\n"), ""),
        &["no column \"claims\""],
    );
}

#[test]
fn a_premium_from_before_a_gap_is_warned_of_and_the_record_has_no_trend() {
    let text =
        "policy,year,claims,amount,premium\nA,2020,1,100,50\nB,2020,1,300,60\nB,2021,0,0,60\nA,2022,,,\nB,2022,,,\n";
    let review = fit(text, "holdout = 'none'\nmodels = ['naive']\ncurrent = 'premium'\ntrend = '10%'").unwrap();
    let prices = Prices::new(review.book.clone(), &PriceOptions::of(Model::TARIFF), &Progress::default()).unwrap();
    assert_eq!(notice(&prices.notices(), Code::StalePremium).places, ["policy A: 2020"]);
    assert_close(review.book.panel().known_claims(0).outcome(), 121.0, 1e-12);
    assert_close(review.book.panel().recorded_claims(0).outcome(), 100.0, 1e-12);
}

#[test]
fn an_outcome_is_told_by_how_it_behaves_whatever_it_is_called() {
    let mut noise = (0_u32..).map(|step| step.wrapping_mul(2_654_435_761) >> 30);
    let book = edited(&csv_of(&small_book(1_500, 3)), |fields| {
        let visits = 2 * fields[at::COUNT].parse::<u32>().unwrap() + noise.next().unwrap();
        fields.extend([visits.to_string(), fields[at::AGE].clone()]);
    });
    let book = book.replacen('\n', ",garage,n_years_claim_count\n", 1);
    let review = fit(book, "models = ['naive']\ncount = 'claim_count'").unwrap();
    let unused = UnusedColumns::of(&review.book.planned().unwrap(), &Progress::default()).unwrap();
    let outcomes = unused.passed_over.iter().filter(|(_, unsuitable)| *unsuitable == Unsuitable::Outcome);
    assert_eq!(outcomes.map(|(name, _)| name.as_str()).collect::<Vec<_>>(), ["garage"]);
    assert!(unused.candidates.iter().any(|it| it.part.column == "n_years_claim_count"));
}
