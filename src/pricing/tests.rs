use super::prices::{PriceOptions, Prices};
use crate::credibility::Model;
use crate::panel::notice::Code;
use crate::progress::Progress;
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
    let (renewals, held_out) =
        (fit(copies(""), NEXT).unwrap(), fit(copies("1"), &NEXT.replace("none", "last")).unwrap());
    for run in [&renewals, &held_out] {
        assert_eq!((run.target_label(), premiums(run, Model::Dynamic)), ("2024", premiums(&carried, Model::Dynamic)));
    }
    assert!(renewals.validation.is_none());
    assert_eq!(fit(copies(""), "").unwrap().target_label(), "2023", "renewals are never the default holdout");
}

#[test]
fn next_exposure_replaces_the_last() {
    let book = csv_of(&small_book(200, 2));
    let [last, whole] = ["", "next-exposure = 2"].map(|toml| fit(&book, &format!("{NEXT}{toml}")).unwrap());
    let rescaled = last
        .book
        .in_force
        .iter()
        .zip(premiums(&last, Model::Naive))
        .map(|(&policy, premium)| 2.0 * premium / last.book.exposure(policy as usize));
    assert_all_close(&premiums(&whole, Model::Naive), &rescaled.collect::<Vec<_>>(), 1e-12);
}

#[test]
fn balancing_brings_the_total_to_the_naive_tariffs() {
    let run = fit(csv_of(&small_book(400, 3)), &format!("{NEXT}floor = 0.7")).unwrap();
    let balanced = Prices::new(
        run.clone(),
        &PriceOptions { balance: true, ..PriceOptions::of(Model::Dynamic) },
        &Progress::default(),
    )
    .unwrap();
    assert_close(
        (0..balanced.quotes.len()).map(|at| balanced.premium(at)).sum(),
        premiums(&run, Model::Naive).iter().sum(),
        1e-12,
    );
    assert!(
        notice(&balanced.notices, Code::Balance)
            .message
            .to_string()
            .contains(&format!("{:.6}", balanced.balance.unwrap()))
    );
    assert_eq!(balanced.quotes.iter().map(|quote| quote.modifier).fold(9.0, f64::min), 0.7);
}

#[test]
fn a_trend_that_stays_put_and_capped_quantiles_are_pointed_out() {
    let run = fit(csv_of(&small_book(200, 2)), "factors = ['year']\nholdout = 'none'\nlarge-loss = 5000").unwrap();
    assert!(
        notice(&run.notices, Code::CarriedForward).message.to_string().contains("2024 is priced at the level of 2023")
    );
    let prices = Prices::new(
        run,
        &PriceOptions { quantiles: vec![0.99], ..PriceOptions::of(Model::Dynamic) },
        &Progress::default(),
    )
    .unwrap();
    assert!(notice(&prices.notices, Code::LargeLoss).message.to_string().contains("understate"));
}
