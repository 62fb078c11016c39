//! Several rated rows for one policy and period, and numeric factors with gaps.

use std::collections::HashMap;

use crate::credibility::Model;
use crate::store::saved_model::SavedModel;
use crate::tariff::glms::GlmKind;
use crate::testing::*;

/// Vans have 6 claims in 3 years at 100 each, and cars 2 in 4 at 400 each.
const FLEETS: &str = "\
policy,year,kind,exposure,claims,amount
F,1,Van,2,4,300
F,1,Car,1,1,500
G,1,Van,1,2,300
G,1,Car,3,1,300
";

#[test]
fn a_fleet_pays_the_sum_of_its_vehicles_and_has_one_history() {
    let review = fit(FLEETS, "factors = ['kind']\nholdout = 'none'\nmodels = ['naive']").unwrap();
    assert_all_close(&premiums(&review, Model::Naive), &[2.0 * 200.0 + 200.0, 200.0 + 3.0 * 200.0], 1e-9);
    let [first] = review.book.rated.history(0).collect::<Vec<_>>()[..] else { panic!("F has one period") };
    assert_close(first.expected.count().unwrap(), 4.5, 1e-9);
    assert_eq!((first.claims.count(), first.claims.amount()), (Some(5), Some(800.0)));
}

#[test]
fn the_count_term_is_the_whole_policys() {
    let vehicles = edited(&csv_of(&small_book(300, 3)), |row| row[at::POLICY].truncate(6));
    let mut totals = HashMap::new();
    edited(&vehicles, |row| *totals.entry(row[..2].join("")).or_insert(0) += row[at::COUNT].parse::<u32>().unwrap());
    // The same vehicles as policies of their own, with their fleet's count as an ordinary factor.
    let mut number = 0;
    let apart = edited(&vehicles, |row| {
        row[at::REGION] = totals[&row[..2].join("")].to_string();
        number += 1;
        row[at::POLICY] = number.to_string();
    });
    let effects = |book: &str, factors: &str, kind| {
        let review = fit(book, &format!("factors = [{factors}]\nholdout = 'none'\nmodels = ['naive']")).unwrap();
        review.book.plan().tariff.glm(kind).unwrap().effects()
    };
    let by_hand = effects(&apart, "'vehicle_value', 'driver_age', 'region'", GlmKind::SeverityIndependent);
    // Two vehicles alike in both factors would be summed, which changes no estimate.
    assert_all_close(&effects(&vehicles, "'vehicle_value', 'driver_age'", GlmKind::SeverityDependent), &by_hand, 1e-6);
}

#[test]
fn gaps_get_the_coefficient_that_a_column_of_flags_would() {
    let book = csv_of(&small_book(600, 2));
    let with_gaps = |gap: &str| {
        edited(&book, |row| {
            let is_gap = row[at::POLICY].ends_with('3');
            row[at::REGION] = u8::from(is_gap).to_string();
            if is_gap {
                row[at::VALUE] = gap.to_owned();
            }
        })
    };
    let naive = |book: &str, toml: &str| fit(book, &format!("models = ['naive']\n{toml}"));
    assert_says(naive(&with_gaps(""), "factors = ['vehicle_value']"), &["--missing level"]);
    for term in ["vehicle_value", "log(vehicle_value)", "band(vehicle_value,15000)"] {
        let gaps = naive(&with_gaps(""), &format!("factors = ['{term}']\nmissing = 'level'")).unwrap();
        let flags = naive(&with_gaps("1"), &format!("factors = ['{term}', 'region']")).unwrap();
        assert_all_close(&premiums(&gaps, Model::Naive), &premiums(&flags, Model::Naive), 1e-7);
        assert!(gaps.book.plan().tariff.coefficient_names().contains(&"vehicle_value=(missing)".to_owned()));

        let folder = Folder::new();
        SavedModel::of(&gaps.book).unwrap().save(&folder.path("model.json")).unwrap();
        let again =
            rate(&folder.path("model.json"), &folder.write("book.csv", with_gaps("")), "holdout = 'last'").unwrap();
        assert_eq!(premiums(&again, Model::Naive), premiums(&gaps, Model::Naive));
    }
}

#[test]
fn a_gap_that_first_appears_in_the_period_priced_is_rated_at_the_mean() {
    let book = "policy,year,age,claims\nA,1,20,4\nB,1,60,1\nC,2,,0\n";
    let review = fit(book, "factors = ['age']\nmissing = 'level'\nmodels = ['naive']").unwrap();
    assert_all_close(&premiums(&review, Model::Naive), &[2.0], 1e-8);
}
