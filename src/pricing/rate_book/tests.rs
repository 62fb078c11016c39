//! The tables, looked up one risk at a time, against the model's own premiums.

use std::sync::Arc;

use super::book::RateBook;
use super::key::KeyLines;
use super::rates::MOST_MISS;
use super::risks::Calculator;
use crate::credibility::Model;
use crate::evaluate::review::Review;
use crate::fit::tests::live_book::{BOOKED, claims, fit_live};
use crate::pricing::prices::PriceOptions;
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::testing::*;

fn rate_book(review: &Review, model: Model) -> RateBook {
    let prices = review.prices(&PriceOptions::renewing(model, RenewalRules::of(&review.book.spec.options))).unwrap();
    RateBook::of(prices, &Progress::default()).unwrap()
}

/// The last year has a region and a vehicle that were never seen, and some ages are empty.
fn with_renewals(toml: &str) -> Arc<Review> {
    let book = edited(&csv_of(&small_book(900, 5)), |row| {
        let digit: usize = row[at::POLICY][6..].parse().unwrap();
        if row[at::YEAR] == "2023" {
            [at::COUNT, at::AMOUNT].into_iter().for_each(|column| row[column].clear());
            if digit == 3 {
                row[at::REGION] = "Moon".into();
                row[4] = "Rover".into();
            }
        }
        if digit == 7 {
            row[at::AGE].clear();
        }
    });
    fit(book, &format!("holdout = 'none'\nmissing = 'level'\n{toml}")).unwrap()
}

#[track_caller]
fn assert_gives_every_premium(book: &RateBook) {
    let calculator = Calculator::of(book);
    assert!(book.worst_miss <= MOST_MISS && book.notice().is_none(), "{}", book.worst_miss);
    for place in 0..book.prices.len() {
        assert_close(
            calculator.premium(&calculator.policy(place)),
            book.prices.premium(place),
            book.worst_miss + 1e-12,
        );
    }
}

#[test]
fn every_kind_of_term_gives_the_premium_of_every_kind_of_prior() {
    for terms in [
        "'region', 'shrink(vehicle)', 'spline(driver_age)', 'log(vehicle_value)'",
        "'group(region,North+South)', 'band(driver_age,30,45.5)', 'driver_age', 'spline(log(vehicle_value))', 'cat(year)'",
        "'region', 'channel', 'region:channel', 'channel:log(vehicle_value)', 'falling(spline(driver_age))', 'offset(exposure)'",
        "'driver_age', 'log(vehicle_value)', 'driver_age:log(vehicle_value)'",
    ] {
        let models =
            "models = ['naive', 'dglm', 'dynamic', 'blend', 'scale']\nlarge-loss = 9000\nfloor = 0.8\nbalance = true";
        let review = with_renewals(&format!("factors = [{terms}]\n{models}"));
        review.book.models().into_iter().for_each(|model| assert_gives_every_premium(&rate_book(&review, model)));
    }
    for outcomes in ["count = 'none'", "amount = 'none'"] {
        let book = csv_of(&small_book(500, 2));
        let review = fit(book, &format!("{TRUE_TERMS}holdout = 'none'\nmodels = ['blend']\n{outcomes}")).unwrap();
        assert_gives_every_premium(&rate_book(&review, Model::Blend));
    }
}

#[test]
fn a_live_book_of_several_perils_is_trended_to_each_term() {
    let live = "as-of = '2025-06-30'\nrenewing = 'in-force'\nholdout = 'none'\ntrend = '10%'\nperil = 'peril'";
    let review =
        fit_live(&claims(), &format!("{BOOKED}{live}\nfactors = ['region', 'car_age']\nageing = ['car_age']")).unwrap();
    let book = rate_book(&review, Model::Blend);
    assert!(book.perils.len() == 3 && book.perils.iter().all(|peril| peril.has_trend));
    assert_gives_every_premium(&book);
}

#[test]
fn levels_have_the_relativities_worked_by_hand_and_the_unseen_are_the_base() {
    let book = "policy,year,zone,claims\nA,1,x,1\nB,1,x,3\nC,1,y,5\n";
    let book = rate_book(&fit(book, "holdout = 'none'\nfactors = ['zone']").unwrap(), Model::Naive);
    let rates = &book.perils[0].rates;
    let KeyLines::Levels(levels) = &rates.tables[0].keys[0].lines else { panic!("levels") };
    assert_eq!(levels, &["x", "y", "(missing)", "(unseen)"]);
    assert_eq!(Vec::from_iter(rates.tables[0].lines.iter().map(|line| line.factor)), [1.0, 2.5, 1.0, 1.0]);
    assert_eq!(rates.base_rate, 2.0);
}
