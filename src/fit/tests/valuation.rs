//! A book as it stands on a date, against sums worked by hand and against twins that are tidied here.

use std::collections::BTreeMap;

use super::live_book::{BOOKED, claims, fit_listed, fit_live, listed, policies};
use crate::credibility::Model;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::fit::trend::Trend;
use crate::panel::notice::Code;
use crate::progress::Progress;
use crate::report::writers::json;
use crate::testing::*;

/// The links are 340/220 and 165/150.
const TRIANGLE: &str = "\
policy,year,valued,exposure,paid
A,2020,2020,1000,100
A,2020,2021,1000,150
A,2020,2022,1000,165
A,2021,2021,1000,120
A,2021,2022,1000,190
A,2022,2022,1000,130
";
const MATURITIES: [f64; 3] = [1.0, 150.0 / 165.0, 150.0 / 165.0 * 220.0 / 340.0];
const TARIFF: &str = "models = ['naive']\nholdout = 'none'\n";
const AS_TOTALS: &str = "valued = 'valued'\nvalued-as = 'totals'\n";
const TIDY: &str = "\
policy,year,exposure,count,amount
A,2021,1,2,900
A,2022,1,1,300
A,2023,0.5,1,100
B,2021,1,0,0
B,2022,1,3,2000
B,2023,0.5,1,50
";

fn maturities(review: &Review) -> Vec<f64> {
    review.book.valuation().unwrap().periods.iter().map(|period| period.leading().maturity).collect()
}

fn tariff(book: &str, toml: &str) -> f64 {
    premiums(&fit(book, &format!("{TARIFF}{toml}")).unwrap(), Model::Naive)[0]
}

fn total(review: &Review) -> f64 {
    premiums(review, Model::Naive).iter().sum()
}

#[test]
fn a_triangle_prices_known_losses_over_matured_exposure() {
    let review = fit(TRIANGLE, &format!("{TARIFF}{AS_TOTALS}")).unwrap();
    assert_all_close(&maturities(&review), &MATURITIES, 1e-12);
    let by_hand = 485.0 / MATURITIES.iter().sum::<f64>();
    assert_close(total(&review), by_hand, 1e-9);
    assert!(notice(&review.notices, Code::OpenTail).message.to_string().contains("+10.0% in the year to 36 months"));
    assert_close(tariff(TRIANGLE, &format!("{AS_TOTALS}tail = 1.25")), 1.25 * by_hand, 1e-9);
    assert_close(tariff(TRIANGLE, &format!("{AS_TOTALS}as-of = 2021")), 270.0 / (1.0 + 100.0 / 150.0), 1e-9);
    assert_close(
        tariff(TRIANGLE, &format!("{AS_TOTALS}development = 'auto,2022=4'")),
        485.0 / (1.25 + MATURITIES[1]),
        1e-9,
    );

    let movements = TRIANGLE.replace(",150", ",50").replace(",165", ",15").replace(",190", ",70");
    assert_close(tariff(&movements, "valued = 'valued'\nvalued-as = 'movements'"), by_hand, 1e-9);
    assert_says(fit(TRIANGLE, "valued = 'valued'"), &["line 3", "--valued-as movements", "--valued-as totals"]);
}

#[test]
fn a_period_that_is_half_earned_is_not_developed_for_its_other_half_too() {
    // Every claim is final at once, and 2 are paid a day. So the links show only the earning of each year.
    let book = "policy,year,valued,exposure,paid\nA,2021,2021-06-30,181,362\nA,2021,2022-06-30,365,730\nA,2022,2022-06-30,181,362\n";
    assert_close(tariff(book, &format!("{AS_TOTALS}next-exposure = 1")), 2.0, 1e-9);
}

#[test]
fn given_factors_scale_exposure_and_amounts_and_never_what_is_priced() {
    // The 8 claims are of an exposure of 2 + 2 + 1/1.25. Their 3,350 counts as 900 + 2300·1.2 + 150·1.8/1.25.
    let by_hand = 0.5 * (900.0 + 2760.0 + 216.0) / 4.8;
    assert_close(tariff(TIDY, "development = '2023=1.8,2022=1.2'\ncount-development = '2023=1.25'"), by_hand, 1e-9);
    assert_close(tariff(TIDY, "development = '12m=1.8,24m=1.2'\ncount-development = '12m=1.25'"), by_hand, 1e-9);
    // 2022 lies halfway between shares of 1/2 and 1.
    assert_close(tariff(TIDY, "count = 'none'\ndevelopment = '2023=2,2021=1'"), 0.5 * 3350.0 / (2.0 + 1.5 + 0.5), 1e-9);

    let review = fit(TIDY, &format!("{TARIFF}development = '2023=1.8'\ncount-development = '2023=1.25'")).unwrap();
    assert_eq!(review.book.rated.exposure(0), 0.5);
    assert_eq!(review.book.panel().known_claims(2).amount(), Some(100.0));
}

#[test]
fn a_claim_is_trended_then_capped_and_then_developed() {
    let toml = format!("{TARIFF}development = '2023=2'\ntrend = '10%'\nlarge-loss = 100");
    let review = fit(TIDY, &toml).unwrap();
    let amounts = review.book.panel().outcomes.amounts().unwrap();
    // A's 100 of 2023 is 110 in the money of 2024, and 100 under the cap. B's 50 stays under it.
    assert_all_close(
        &[amounts.incurred[2], amounts.for_fitting()[2], amounts.for_fitting()[5]],
        &[220.0, 200.0, 110.0],
        1e-12,
    );
    assert_eq!(notice(&review.notices, Code::LargeLoss).rows, Some(4));
    assert_close(total(&review), (900.0 * 1.331 + 2300.0 * 1.21 + 150.0 * 2.2) / 5.0, 1e-9);
}

#[test]
fn capped_amounts_have_a_pattern_of_their_own() {
    let review = fit(TRIANGLE, &format!("{TARIFF}{AS_TOTALS}large-loss = 150")).unwrap();
    // Under the cap the links are 300/220 and 1.
    assert_all_close(&review.book.panel().exposures, &[1000.0, 1000.0, 1000.0 * 220.0 / 300.0], 1e-12);
    let incurred = [165.0, 190.0 / MATURITIES[1], 130.0 * (220.0 / 300.0) / MATURITIES[2]];
    assert_all_close(&review.book.panel().outcomes.amounts().unwrap().incurred, &incurred, 1e-12);
}

#[test]
fn a_frequency_trend_brings_each_period_to_the_one_forecast() {
    let by_hand = 0.5 * 3350.0 / (2.0 / 1.331 + 2.0 / 1.21 + 1.0 / 1.1);
    assert_close(tariff(TIDY, "frequency-trend = '10%'"), by_hand, 1e-9);
    assert_close(tariff(TIDY, "frequency-trend = '10%'\ncount = 'none'"), by_hand, 1e-9);
}

#[test]
fn claims_that_are_final_at_once_give_the_result_of_a_finished_book() {
    let at_once = edited(&claims(), |row| row[listed::BOOKED] = row[listed::LOSS].clone());
    let ended = edited(&policies(), |row| row[2] = row[2].clone().min("2025-06-30".into()));
    let options = "holdout = 'none'\nmodels = ['dynamic']\nlarge-loss = 5000\ntrend = '3%'\nnext-exposure = 1\n";
    let finished = fit_listed(&ended, &at_once, options).unwrap();
    let valued = fit_listed(&ended, &at_once, &format!("{options}{BOOKED}as-of = '2025-06-30'")).unwrap();
    assert!(have_one_plan(&finished, &valued));
    assert_eq!(premiums(&finished, Model::Dynamic), premiums(&valued, Model::Dynamic));
    // Cutting the cover at the date is the same as ending it there.
    let running = fit_live(&at_once, &format!("{options}{BOOKED}as-of = '2025-06-30'")).unwrap();
    assert_all_close(&premiums(&running, Model::Dynamic), &premiums(&finished, Model::Dynamic), 1e-6);
}

/// With what was booked after `date` dropped, spoilt or blown up, in turn.
fn tampered_after(date: &str) -> String {
    let mut changed = 0;
    edited(&claims(), |row| {
        if row[listed::BOOKED].as_str() > date {
            changed += 1;
            match changed % 3 {
                0 => row.clear(),
                1 => scale(&mut row[listed::PAID], -2.0),
                _ => scale(&mut row[listed::PAID], 7.0),
            }
        }
    })
}

#[test]
fn nothing_booked_after_the_date_changes_a_byte() {
    let options = format!(
        "{BOOKED}as-of = '2023-10-17'\nclaims-where = ['peril!=Glass']\nlarge-loss = 5000\ndevelopment-by = 'region'"
    );
    let text = |policies: &str, claims: &str| json::text(&as_json(&fit_listed(policies, claims, &options).unwrap()));
    let later_claims = tampered_after("2023-10-17") + "X,L9999,2023-01-05,Damage,2024-01-01,#REF!\n";
    let later_policies = edited(&policies(), |row| {
        if row[1].as_str() > "2023-10-17" {
            row[4] = "Atlantis".into();
        }
    });
    assert_eq!(text(&policies(), &claims()), text(&later_policies, &later_claims));
}

#[test]
fn nothing_booked_after_a_holdouts_own_date_changes_its_forecast() {
    let options = format!("{BOOKED}as-of = '2025-06-30'\nholdout = 2024\nlarge-loss = 5000\ntrend = '4%'");
    let [whole, tampered, earlier] = [claims(), tampered_after("2023-06-30"), tampered_after("2023-05-31")]
        .map(|claims| fit_live(&claims, &options).unwrap());
    assert_eq!(premiums(&whole, Model::Blend), premiums(&tampered, Model::Blend));
    assert_ne!(premiums(&whole, Model::Blend), premiums(&earlier, Model::Blend));
    assert!(notice(&whole.notices, Code::HoldoutDate).message.to_string().contains("as it stood on 30 Jun 2023"));
}

#[test]
fn a_holdout_is_scored_against_its_premium_times_its_maturity() {
    // At the end of 2021 the link is 1.5, so the tariff is 270 over 1 + 2/3. Of 2022, 130 is known.
    let review = fit(TRIANGLE, &format!("models = ['naive']\n{AS_TOTALS}")).unwrap();
    assert_close(total(&review), 162.0, 1e-9);
    let ratio = review.validation.as_ref().unwrap().value(Model::Naive, Metric::ActualOverExpected).unwrap();
    assert_close(ratio, 130.0 / (162.0 * MATURITIES[2]), 1e-9);

    let held_out = |factors: &str| {
        fit(TIDY, &format!("models = ['naive']\ndevelopment = '{factors}'")).unwrap().book.target_label().to_owned()
    };
    assert_eq!([held_out("2023=2.9"), held_out("2023=3.1")], ["2023", "2022"]);
}

/// Each claim's total at each of these days, from its first payment on.
fn loss_runs(days: &[&str]) -> String {
    let mut totals: BTreeMap<(Vec<String>, &str), f64> = BTreeMap::new();
    edited(&claims(), |row| {
        for &day in days.iter().filter(|&&day| row[listed::BOOKED].as_str() <= day) {
            *totals.entry((row[..listed::BOOKED].to_vec(), day)).or_default() +=
                row[listed::PAID].parse::<f64>().unwrap();
        }
    });
    let rows = totals.iter().map(|((claim, day), total)| format!("{},{day},{total}\n", claim.join(",")));
    ["claim,policy,loss_date,peril,booked,paid\n".to_owned()].into_iter().chain(rows).collect()
}

#[test]
fn loss_runs_give_the_level_that_the_ledger_gives() {
    let options = format!("{TARIFF}next-exposure = 1\nas-of = '2025-06-30'\n");
    let ledger = total(&fit_live(&claims(), &format!("{options}{BOOKED}")).unwrap());
    let undeveloped = total(&fit_live(&claims(), &options).unwrap());
    assert!(undeveloped < 0.96 * ledger);
    let as_runs = format!("{options}valued = 'booked'\nvalued-as = 'totals'");
    let year_ends: Vec<String> =
        (2018..2025).map(|year| format!("{year}-12-31")).chain(["2025-06-30".into()]).collect();
    let runs = fit_live(&loss_runs(&year_ends.iter().map(String::as_str).collect::<Vec<_>>()), &as_runs).unwrap();
    assert_close(total(&runs), ledger, 0.015);

    let single = fit_live(&loss_runs(&["2025-06-30"]), &as_runs).unwrap();
    assert_close(total(&single), undeveloped, 1e-9);
    assert!(notice(&single.notices, Code::Undeveloped).message.to_string().contains("valued on one day, 30 Jun 2025"));
}

#[test]
fn dates_that_make_no_sense_are_named() {
    let with = |row: &str, toml: &str| fit_live(&format!("{}{row}\n", claims()), &format!("{TARIFF}{BOOKED}{toml}"));
    let early = "X,L0001,2022-08-04,Damage,2022-08-03,100";
    assert_says(with(early, ""), &["booked before its loss", "booked = \"2022-08-03\""]);
    notice(&with(early, "skip-bad-rows = true").unwrap().notices, Code::SkippedRows);
    assert_says(with("X,L0001,2022-08-04,Damage,,100", ""), &["date of booking or valuation that is empty"]);
    assert_says(with("", "as-of = '2017-01-01'"), &["--as-of", "nothing up to 1 Jan 2017", "begins on"]);
    let late = with("", "as-of = '2026-06-30'").unwrap();
    assert!(notice(&late.notices, Code::DateBeyondData).message.to_string().contains("use --as-of 2025-06-"));
    // One mistyped year does not become the date of the whole book.
    let mistyped = with("X,L0001,2022-08-04,Damage,2052-08-09,100", "").unwrap();
    assert_eq!(mistyped.book.panel().as_of().unwrap().month(), "Jun 2025");
}

#[test]
fn options_that_cannot_act_say_why() {
    assert_says(fit(TIDY, "development = '2019=1.5'"), &["--development", "no period \"2019\"", "2021–2023"]);
    assert_says(fit(TIDY, "development = '2022=1.5'"), &["the younger 2023 has none"]);
    assert_says(fit(TIDY, "development = 'auto'"), &["--valued"]);
    assert_says(fit(TIDY, "tail = 1.1"), &["--tail is for the book's own triangle"]);
    assert_says(fit(TIDY, "valued-as = 'totals'"), &["--valued-as needs"]);
    assert_says(fit(TIDY, "amount = 'none'\ndevelopment = '2023=1.5'"), &["--count-development"]);
    assert_says(fit_live(&claims(), &format!("{BOOKED}development-by = 'peril'")), &["--claims-where"]);
    notice(&fit(TIDY, "as-of = '2023-06-30'").unwrap().notices, Code::EarnedAlready);
}

#[test]
fn empty_links_and_negative_movements_give_a_price_and_a_notice() {
    let empty = edited(TRIANGLE, |row| {
        if row[1] == "2020" {
            row[4] = "0".into();
        }
    });
    let review = fit(empty, &format!("{TARIFF}{AS_TOTALS}")).unwrap();
    assert_close(total(&review), 320.0 / (2.0 + 120.0 / 190.0), 1e-9);
    assert!(notice(&review.notices, Code::EmptyLinks).message.to_string().contains("after 24 months"));

    // A claim that was recovered in full counted while it stood, and no longer does.
    let recovered =
        format!("{}X,L0001,2022-08-04,Damage,2022-08-09,100\nX,L0001,2022-08-04,Damage,2024-01-09,-100\n", claims());
    let count = |claims: &str, date: &str| {
        let review = fit_live(claims, &format!("{TARIFF}{BOOKED}as-of = '{date}'")).unwrap();
        assert!(notice(&review.notices, Code::Transactions).message.to_string().contains("negative movements"));
        review.book.panel().outcomes.counts().unwrap().iter().sum::<u32>()
    };
    assert_eq!(["2024-01-08", "2024-01-09"].map(|date| count(&recovered, date) - count(&claims(), date)), [1, 0]);
}

#[test]
fn the_first_days_of_a_period_do_not_set_the_next_ones_level() {
    let against_tariff = |date: &str| {
        let review = fit_live(&claims(), &format!("{BOOKED}holdout = 'none'\nas-of = '{date}'")).unwrap();
        let prices = prices(&review, Model::Blend);
        (0..prices.len()).map(|place| prices.quote(place).prior).sum::<f64>() / total(&review)
    };
    for date in ["2024-01-20", "2024-02-20", "2025-02-10", "2025-03-31"] {
        assert_close(against_tariff(date), 1.0, 0.1);
    }
}

#[test]
fn a_planted_trend_is_found_warned_of_and_adopted() {
    let inflated = edited(&csv_of(&small_book(2_000, 3)), |row| {
        let growth = 1.15_f64.powi(row[at::YEAR].parse::<i32>().unwrap() - 2019);
        scale(&mut row[at::AMOUNT], growth);
    });
    let fitted = |toml: &str| fit(&inflated, &format!("{TRUE_TERMS}{TARIFF}development = 'none'\n{toml}")).unwrap();
    let is_warned =
        |review: &Review| prices(review, Model::Naive).notices().iter().any(|it| it.code == Code::UnallowedTrend);
    let [plain, trended] = [fitted(""), fitted("trend = '15%'")];
    let [sizes, beyond] =
        [&plain, &trended].map(|review| Trend::all_of(&review.book, &Progress::default()).unwrap()[1].yearly.unwrap());
    assert!(sizes.low > 0.05 && sizes.low < 0.15 && 0.15 < sizes.high, "{sizes:?}");
    assert!(beyond.low > 0.05 && beyond.low < 0.15 && 0.15 < beyond.high, "{beyond:?}");
    assert_eq!([is_warned(&plain), is_warned(&trended)], [true, false]);
}

#[test]
fn a_large_loss_cap_does_not_make_the_trend_echo_the_one_given() {
    let size_trend = |toml: &str| {
        let review = fit_live(&claims(), &format!("{BOOKED}{TARIFF}trend = '30%'\n{toml}")).unwrap();
        Trend::all_of(&review.book, &Progress::default()).unwrap()[1].yearly.unwrap().estimate
    };
    assert!((size_trend("large-loss = 1000") - size_trend("")).abs() < 0.01);
}

#[test]
fn yearly_loss_runs_tell_how_mature_each_month_of_loss_is() {
    let counts_known = |claims: &str, toml: &str| {
        let review = fit_live(claims, &format!("{TARIFF}as-of = '2025-06-30'\n{toml}")).unwrap();
        review.book.valuation().unwrap().periods.last().unwrap().counts.unwrap().maturity
    };
    let by_ledger = counts_known(&claims(), BOOKED);
    let in_june = ["2020-06-30", "2021-06-30", "2022-06-30", "2023-06-30", "2024-06-30", "2025-06-30"];
    let at_year_ends = ["2020-12-31", "2021-12-31", "2022-12-31", "2023-12-31", "2024-12-31", "2025-06-30"];
    for days in [in_june, at_year_ends] {
        let by_runs = counts_known(&loss_runs(&days), "valued = 'booked'\nvalued-as = 'totals'");
        assert!((by_runs - by_ledger).abs() < 0.05, "{by_runs} by runs and {by_ledger} by the ledger");
    }
}

#[test]
fn rows_that_are_taken_the_wrong_way_are_found_out() {
    let doubts = |claims: &str, valued_as: &str| {
        let review = fit_live(claims, &format!("{TARIFF}valued = 'booked'\nvalued-as = '{valued_as}'"))?;
        Ok(review.notices.iter().any(|notice| notice.code == Code::DoubtfulValuedAs))
    };
    let runs = loss_runs(&["2022-12-31", "2023-12-31", "2024-12-31"]);
    assert_eq!(doubts(&runs, "movements").ok(), Some(true));
    assert_eq!([doubts(&runs, "totals").ok(), doubts(&claims(), "movements").ok()], [Some(false); 2]);
    let with_small_movements = runs
        .lines()
        .skip(1)
        .filter(|row| row.contains("2023-12-31"))
        .fold(loss_runs(&["2023-12-31"]), |listing, row| {
            format!("{listing}{},1\n", row.replace("2023-12-31", "2024-12-31").rsplit_once(',').unwrap().0)
        });
    assert_says(doubts(&with_small_movements, "totals"), &["look like movements", "--valued-as movements"]);
}

#[test]
fn a_backtest_passes_over_years_that_had_no_triangle_yet() {
    let review = fit_live(&claims(), BOOKED).unwrap();
    let periods = crate::evaluate::backtest::backtest(&review, &Progress::default()).unwrap();
    assert_says(periods[0].outcome.as_ref().map(|_| ()).map_err(Clone::clone), &["too little was known"]);
    assert!(periods.last().unwrap().outcome.is_ok());
}

#[test]
fn a_young_period_that_is_developed_does_not_look_immature() {
    let whole_sample =
        [include_str!("../../../sample_data/live/policies.csv"), include_str!("../../../sample_data/live/claims.csv")];
    let looks_immature = |toml: &str| {
        let review =
            fit_listed(whole_sample[0], whole_sample[1], &format!("{TARIFF}as-of = '2025-06-30'\n{toml}")).unwrap();
        prices(&review, Model::Naive).notices().iter().any(|notice| notice.code == Code::ImmaturePeriod)
    };
    assert_eq!([looks_immature(BOOKED), looks_immature("")], [false, true]);
}
