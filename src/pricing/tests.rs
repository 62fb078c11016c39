use super::prices::{PriceOptions, Prices};
use super::quote::Quote;
use super::rater::Rater;
use super::renewal::RenewalRules;
use crate::credibility::Model;
use crate::credibility::forecast::{CredibilityFactor, Forecast};
use crate::credibility::premium::{PremiumRule, Pricing};
use crate::credibility::tests::{fitted, risk};
use crate::panel::notice::Code;
use crate::progress::Progress;
use crate::simulate::truth::Truth;
use crate::tariff::expected::Expected;
use crate::testing::*;

const NEXT: &str = "factors = ['region', 'driver_age']\nholdout = 'none'\n";

#[test]
fn the_next_period_is_priced_as_a_holdout_of_the_same_rows_would_be() {
    let book = csv_of(&small_book(400, 1));
    let copies = |count: &str| {
        let again = edited(&book, |row| match row[at::YEAR].as_str() {
            "2023" => (row[at::YEAR], row[at::COUNT], row[at::AMOUNT]) = ("2024".into(), count.into(), count.into()),
            _ => row.clear(),
        });
        book.clone() + again.split_once('\n').unwrap().1
    };
    let carried = fit(&book, NEXT).unwrap();
    let renewals = fit(copies(""), NEXT).unwrap();
    let held_out = fit(copies("1"), &NEXT.replace("none", "last")).unwrap();
    for review in [&renewals, &held_out] {
        assert_eq!(
            (review.book.target_label(), premiums(review, Model::Dynamic)),
            ("2024", premiums(&carried, Model::Dynamic))
        );
    }
    assert!(renewals.validation.is_none());
    assert_eq!(fit(copies(""), "").unwrap().book.target_label(), "2023", "renewals are never the default holdout");
}

#[test]
fn next_exposure_replaces_the_last() {
    let book = csv_of(&small_book(200, 2));
    let [last, whole] = ["", "next-exposure = 2"].map(|toml| fit(&book, &format!("{NEXT}{toml}")).unwrap());
    let rescaled = last
        .book
        .rated
        .in_force
        .iter()
        .zip(premiums(&last, Model::Naive))
        .map(|(&policy, premium)| 2.0 * premium / last.book.rated.exposure(policy as usize));
    assert_all_close(&premiums(&whole, Model::Naive), &rescaled.collect::<Vec<_>>(), 1e-12);
}

#[test]
fn balancing_brings_the_total_to_the_naive_tariffs() {
    let review = fit(csv_of(&small_book(400, 3)), &format!("{NEXT}floor = 0.7")).unwrap();
    let balanced = Prices::new(
        review.book.clone(),
        &PriceOptions::renewing(Model::Dynamic, RenewalRules { balance: true, ..RenewalRules::default() }),
        &Progress::default(),
    )
    .unwrap();
    assert_close(
        (0..balanced.len()).map(|place| balanced.premium(place)).sum(),
        premiums(&review, Model::Naive).iter().sum(),
        1e-12,
    );
    assert!(
        notice(&balanced.notices(), Code::Balance)
            .message
            .to_string()
            .contains(&format!("{:.6}", balanced.losses.balance.unwrap()))
    );
    assert_eq!(balanced.quotes().iter().map(|quote| quote.modifier).fold(9.0, f64::min), 0.7);
}

#[test]
fn a_trend_that_stays_put_and_capped_quantiles_are_pointed_out() {
    let review = fit(csv_of(&small_book(200, 2)), "factors = ['year']\nholdout = 'none'\nlarge-loss = 5000").unwrap();
    assert!(
        notice(&review.notices, Code::CarriedForward)
            .message
            .to_string()
            .contains("2024 is priced at the level of 2023")
    );
    let prices = Prices::new(
        review.book.clone(),
        &PriceOptions { quantiles: vec![0.99], ..PriceOptions::of(Model::Dynamic) },
        &Progress::default(),
    )
    .unwrap();
    assert!(notice(&prices.notices(), Code::LargeLoss).message.to_string().contains("understate"));
}

#[test]
fn an_infinite_mean_is_held_by_the_cap_or_has_no_premium() {
    let fitted = fitted(Truth { alpha1: 0.1, eta: 1.0, ..Truth::default() });
    let mut rater = Rater { fitted, pricing: Pricing::default() };
    let quote = |rater: &Rater| rater.quote(&rater.forecast(&[], &risk(0, 0.5, 1e3)));
    assert!(quote(&rater).uncapped().is_infinite() && quote(&rater).is_capped());
    assert_eq!(quote(&rater).modifier, 2.5);
    rater.pricing.cap = None;
    assert!(quote(&rater).premium().is_infinite());
    rater.pricing.rule = PremiumRule::Factor;
    assert_close(quote(&rater).modifier, 1.0, 1e-15);
}

#[test]
fn the_floor_and_the_cap_bound_the_modifier() {
    let pricing = Pricing { floor: Some(0.8), ..Pricing::default() };
    let tariff = Forecast::of_tariff(Expected::Count(100.0));
    let premium = |factor: f64| {
        let factors = tariff.factors.with(CredibilityFactor::Frequency, factor);
        Quote::new(&Forecast { factors, ..tariff }, &pricing).premium()
    };
    assert_eq!([0.5, 1.5, 4.0].map(premium), [80.0, 150.0, 250.0]);
}
