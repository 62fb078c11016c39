//! From today's premium to renewal terms, on whole books.

use std::sync::Arc;

use crate::credibility::Model;
use crate::evaluate::backtest::backtest;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::validation::Rival;
use crate::evaluate::whole::WholeReview;
use crate::explain::data::large_losses::thresholds;
use crate::explain::groups::renewal::{self, RenewalTotals};
use crate::explain::policies::field::mark_results;
use crate::explain::policies::selection::Selection;
use crate::explain::policies::worksheet::Worksheet;
use crate::panel::condition::parse_conditions;
use crate::panel::notice::Code;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::store::saved_model::SavedModel;
use crate::testing::*;

const BOOK: &str = "\
policy,year,exposure,claims,amount,premium
A,2020,1,1,300,400
A,2021,0.5,0,0,500
B,2020,1,0,0,200
B,2021,1,2,100,300
C,2021,1,1,500,0
D,2021,1,0,0,-20
E,2021,1,0,0,
F,2021,1,0,0,tbc
";
const CURRENT: &str = "current = 'premium'\nmodels = ['naive']\n";

fn renewed(review: &Review, model: Model) -> Arc<Prices> {
    review.prices(&PriceOptions::renewing(model, RenewalRules::of(&review.book.spec.options))).unwrap()
}

/// A simulated book with a premium that knows a little of each policy.
fn charged_book() -> String {
    let book = edited(&csv_of(&small_book(500, 4)), |row| {
        let age: f64 = row[at::AGE].parse().unwrap();
        row.push(if row[at::POLICY].ends_with("77") { String::new() } else { (3_000.0 - 25.0 * age).to_string() });
    });
    book.replacen('\n', ",Premium\n", 1)
}

const TERMS: &str = "current = 'Premium'\ncurrent-basis = 'annual'\nmax-change = '-10%,20%'\nrate-change = '5%'\n";

#[test]
fn todays_premium_is_for_the_exposure_that_is_priced() {
    let today = |toml: &str| {
        let prices = renewed(&fit(BOOK, &format!("{CURRENT}holdout = 'none'\n{toml}")).unwrap(), Model::Naive);
        [0, 1].map(|place| prices.current(place).unwrap())
    };
    assert_eq!(today("current-basis = 'annual'\nnext-exposure = 'whole'"), [500.0, 300.0]);
    assert_eq!(today("current-basis = 'earned'\nnext-exposure = 'whole'"), [1000.0, 300.0]);
    assert_eq!(today("current-basis = 'annual'"), [250.0, 300.0]);
    assert_eq!(today("current-basis = 'earned'\nnext-exposure = 2"), [2000.0, 600.0]);
    assert_says(fit(BOOK, CURRENT), &["line 3", "exposure is 0.5", "--current-basis earned"]);
    assert_says(fit(BOOK, "max-change = '15%'"), &["--max-change needs", "--current"]);
}

#[test]
fn a_policys_rows_add_up_and_a_payroll_is_not_made_whole() {
    let fleet =
        "policy,year,exposure,kind,claims,premium\nA,1,1,van,1,100\nA,1,1,van,0,120\nA,1,1,car,1,80\nB,1,1,car,1,70\n";
    let toml = format!("{CURRENT}factors = ['kind']\nholdout = 'none'\nnext-exposure = 'whole'");
    assert_eq!(renewed(&fit(fleet, &toml).unwrap(), Model::Naive).benchmarks.current, [300.0, 70.0]);
    let payrolls = "policy,year,exposure,claims,premium\nA,1,0.4,1,100\nB,1,35,1,900\n";
    let review = fit(payrolls, "holdout = 'none'\nnext-exposure = 'whole'\nmodels = ['naive']").unwrap();
    assert_eq!([0, 1].map(|policy| review.book.rated.exposure(policy)), [0.4, 35.0]);
}

#[test]
fn zero_negative_and_missing_premiums_are_named_and_get_the_technical_one() {
    let review = fit(BOOK, &format!("{CURRENT}holdout = 'none'\ncurrent-basis = 'earned'\nmax-change = '1%'")).unwrap();
    assert!(notice(&review.notices, Code::NoCurrentPremium).places[0].ends_with("line 9"));
    let prices = renewed(&review, Model::Naive);
    let notices = prices.notices();
    let named = notice(&notices, Code::NoCurrentPremium);
    assert!(named.message.to_string().contains("missing for 2 policies, zero for 1 policy and negative for 1 policy"));
    assert_eq!(named.places[..2], ["policy C: zero", "policy D: negative"]);
    assert_eq!(notice(&notices, Code::PartPeriods).rows, Some(1));
    let offers: Vec<_> = (0..6).map(|place| prices.offer(place).unwrap()).collect();
    assert_close(offers[0].renewal + offers[1].renewal, 800.0, 1e-12);
    assert!(offers[2..].iter().all(|offer| offer.renewal == offer.scaled && offer.change.is_none()));
}

#[test]
fn the_premium_charged_is_scored_at_the_fitted_loss_ratio() {
    let review = fit(BOOK, &format!("{CURRENT}current-basis = 'earned'\namount = 'none'")).unwrap();
    let validation = review.validation.as_ref().unwrap();
    // One claim on 600 of premium. The four policies without a premium get the tariff's half a claim.
    assert_close(validation.current.as_ref().unwrap().loss_ratio, 1.0 / 600.0, 1e-15);
    let misses = [5.0 / 6.0, 1.5, 0.5, 0.5, 0.5, 0.5];
    assert_close(validation.value(Rival::Current, Metric::Mae).unwrap(), misses.iter().sum::<f64>() / 6.0, 1e-9);
    assert!(review.verdict.as_ref().unwrap().headline.contains("the premium charged"));
    assert!(as_json(&review)["models"]["current"]["validation"]["poisson_deviance"].is_f64());
}

#[test]
fn capped_actuals_are_capped_and_loaded_as_the_fit_was() {
    let book = format!("{BOOK}G,2020,1,1,100,1\n");
    let review = fit(book, "large-loss = 200\nmodels = ['naive']").unwrap();
    // The fitted 400 were capped to 300, and the holdout's 600 are capped to 300.
    assert_close(review.capped_validation.as_ref().unwrap().actual_mean, 300.0 * 400.0 / 300.0 / 6.0, 1e-12);
    assert_close(review.validation.as_ref().unwrap().actual_mean, 100.0, 1e-12);
}

#[test]
fn a_trend_gives_what_restating_the_file_by_hand_does() {
    let book = csv_of(&small_book(300, 5));
    let restated = |to: i32| {
        edited(&book, |row| {
            let years = to - row[at::YEAR].parse::<i32>().unwrap();
            scale(&mut row[at::AMOUNT], 1.1_f64.powi(years.max(0)));
        })
    };
    let toml = "factors = ['region']\nlarge-loss = 4000\nmodels = ['blend']\n";
    let trended = fit(&book, &format!("{toml}trend = '10%'")).unwrap();
    let by_hand = |to: i32, holdout: &str| fit(restated(to), &format!("{toml}holdout = '{holdout}'")).unwrap();
    assert_all_close(&premiums(&trended, Model::Blend), &premiums(&by_hand(2023, "last"), Model::Blend), 1e-6);
    let renewal = WholeReview::around(&trended, None, &Progress::default()).unwrap().renewal;
    let whole = fit(restated(2024), &format!("{toml}holdout = 'none'\nnext-exposure = 'whole'")).unwrap();
    assert_all_close(&premiums(&renewal, Model::Blend), &premiums(&whole, Model::Blend), 1e-6);
    let mean =
        |validation: &crate::evaluate::validation::Validation| validation.value(Model::Blend, Metric::Mean).unwrap();
    let tested = backtest(&trended, &Progress::default()).unwrap().swap_remove(2).outcome.unwrap();
    assert_close(mean(&tested.validation), mean(by_hand(2022, "2022").validation.as_ref().unwrap()), 1e-6);
}

#[test]
fn a_listed_claim_is_restated_before_it_is_capped_and_a_saved_model_trends_on() {
    let folder = Folder::new();
    let policies = folder.write("book.csv", "policy,year\nA,2020\nB,2020\nA,2021\nB,2021\n");
    let listing = folder.write("claims.csv", "policy,year,amount\nA,2020,100\nA,2020,10\nB,2021,50\n");
    let claims = format!("claims = '{}'\n", listing.display());
    let review = fit_spec(&spec(
        policies.clone(),
        &format!("{claims}trend = '100%'\nlarge-loss = 150\nmodels = ['naive']\nholdout = 'none'"),
    ))
    .unwrap();
    assert_eq!(review.book.panel().outcomes.amounts().unwrap().capped.as_ref().unwrap(), &[190.0, 0.0, 0.0, 100.0]);
    assert_all_close(&premiums(&review, Model::Naive), &[135.0; 2], 1e-9);
    SavedModel::of(&review.book).unwrap().save(&folder.path("model.json")).unwrap();
    let later = folder.write("later.csv", "policy,year\nA,2020\nB,2020\nA,2021\nB,2021\nA,2022\n");
    assert_all_close(
        &premiums(&rate(&folder.path("model.json"), &later, &claims).unwrap(), Model::Naive),
        &[270.0],
        1e-9,
    );
}

#[test]
fn a_worksheets_lines_multiply_out_to_the_price() {
    let toml = format!("{TRUE_TERMS}{TERMS}holdout = 'none'\nfloor = 0.8\ncap = 1.5\nlarge-loss = 8000");
    let review = fit(charged_book(), &toml).unwrap();
    for model in review.book.models() {
        let prices = renewed(&review, model);
        for place in (0..prices.len()).step_by(7) {
            let mut product = 1.0;
            for line in Worksheet::of(&prices, place).unwrap().lines {
                product *= line.factor.unwrap_or(1.0);
                assert_close(line.running, product, 1e-10);
            }
            assert_close(product, prices.offer(place).unwrap().renewal, 1e-10);
        }
    }
}

#[test]
fn each_group_of_changes_picks_its_policies_and_a_filter_never_guesses() {
    let review = fit(charged_book(), &format!("{TRUE_TERMS}{TERMS}holdout = 'none'\nmodels = ['blend']")).unwrap();
    let prices = renewed(&review, Model::Blend);
    let picked = |conditions| Selection { conditions, ..Selection::default() }.policies(&prices, &Progress::default());
    let groups = renewal::by_change(&prices);
    assert_close(RenewalTotals::of(&groups).change(), 0.05, 1e-10);
    assert_eq!([&groups[0].group.name, &groups[1].group.name], ["held at -10%", "-10 to -5%"]);
    for mut group in groups {
        mark_results(&mut group.group.conditions, &review.book);
        assert_eq!(picked(group.group.conditions).unwrap().len(), group.totals.policies, "{}", group.group.name);
    }
    let count = |filter: &str| picked(parse_conditions(filter).unwrap()).map(|policies| policies.len());
    assert_says(count("Premium>2k"), &["data.Premium", "result.premium"]);
    assert_says(count("change>500"), &["change>15%", "difference"]);
    assert_eq!(count("change>15%"), count("change>0.15"));
    let dear = (0..prices.len()).filter(|&place| prices.premium(place) > 2e3).count();
    assert!(count("result.premium>2k") == Ok(dear) && count("data.Premium>2k").unwrap() != dear);
}

#[test]
fn absurd_prices_and_an_immature_period_are_flagged_and_a_sound_book_is_not() {
    let book = csv_of(&small_book(800, 6));
    let codes = |book: &str, toml: &str| {
        let review = fit(book, &format!("holdout = 'none'\nmodels = ['aggregate']\n{toml}")).unwrap();
        let prices = review
            .prices(&PriceOptions::renewing(Model::Aggregate, RenewalRules::of(&review.book.spec.options)))
            .unwrap();
        prices.notices().iter().map(|notice| notice.code).collect::<Vec<_>>()
    };
    assert_eq!(codes(&book, "floor = 0.3\ncap = 5"), []);
    assert_eq!(codes(&book, "floor = 0.3\ncap = 1"), [Code::CapGivesAway, Code::OffTariffTotal]);
    assert_eq!(codes(&book, "floor = 0.3\ncap = 1\nbalance = true"), [Code::Balance]);
    let undeveloped = edited(&book, |row| {
        if row[at::YEAR] == "2023" {
            scale(&mut row[at::AMOUNT], 0.5)
        }
    });
    assert!(codes(&undeveloped, "").contains(&Code::ImmaturePeriod));
    let steady: String =
        (0..60).map(|row| format!("P{},{},{}\n", row / 5, row % 5, if row < 5 { 1 } else { 100 + row % 3 })).collect();
    assert!(codes(&format!("policy,year,amount\n{steady}"), "").contains(&Code::LowModifier));
}

#[test]
fn large_loss_thresholds_count_the_claims_and_the_cost_above_them() {
    let small: String = (0..97).map(|policy| format!("P{policy},1,1,100\n")).collect();
    let review =
        fit(format!("policy,year,claims,amount\n{small}X,1,2,2400\nY,1,1,7900\n"), "models = ['naive']").unwrap();
    let found = thresholds(review.book.panel());
    let figures: Vec<_> = found.iter().map(|cap| (cap.amount, cap.claims_above, cap.excess_share)).collect();
    assert_eq!(figures[3..], [(1000.0, 3, 0.365), (2500.0, 1, 0.27), (5000.0, 1, 0.145)]);
    assert_eq!(found.iter().position(|cap| cap.is_suggested), Some(4));
}

#[test]
fn the_dials_give_the_prices_of_a_fresh_run() {
    let review = fit(csv_of(&small_book(300, 3)), "current = 'vehicle_value'\ncurrent-basis = 'annual'").unwrap();
    let rules = RenewalRules::of(&options("max-change = '10%'\nrate-change = '2%'\ncap = 1.2\nbalance = true"));
    for model in review.book.models() {
        let options = PriceOptions::renewing(model, rules.clone());
        let slim = review.dialled_prices(&options, &Progress::default()).unwrap();
        let full = Prices::new(review.book.clone(), &options, &Progress::default()).unwrap();
        assert_eq!(slim.len(), full.len());
        for place in 0..slim.len() {
            assert_close(slim.modifier(place), full.modifier(place), 1e-14);
            assert_eq!(slim.offer(place).unwrap().renewal, full.offer(place).unwrap().renewal);
        }
    }
}
