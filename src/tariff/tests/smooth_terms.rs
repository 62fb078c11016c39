//! Splines and shrunken factors, against the truth and against mgcv 1.8-41:
//!
//! ```r
//! x <- 1; u <- function(n) sapply(seq_len(n), function(i) (x <<- (x * 48271) %% 2147483647) / 2147483647)
//! effect <- u(600) - 0.5; d <- matrix(u(3 * 12000), nrow = 3)
//! age <- 18 + floor(63 * d[1, ]); zone <- factor(floor(600 * d[2, ]))
//! truth <- log(0.3) + ((age - 52) / 32)^2 + effect[zone]; n <- qpois(d[3, ], exp(truth))
//! bam(n ~ s(age, bs = "cr", k = 10) + s(zone, bs = "re"), family = quasipoisson, method = "fREML", discrete = TRUE)
//! ```

use std::sync::Arc;

use statrs::distribution::{DiscreteCDF, Poisson};

use crate::credibility::Model;
use crate::evaluate::review::Review;
use crate::explain::policies::tariff_build_up::TariffBuildUp;
use crate::store::saved_model::SavedModel;
use crate::tariff::glms::GlmKind;
use crate::tariff::rating::Curve;
use crate::testing::*;

struct ZonedBook {
    csv: String,
    /// The log of each policy's true rate.
    truth: Vec<f64>,
}

impl ZonedBook {
    fn new(by_age: fn(f64) -> f64, zone_spread: f64) -> Self {
        let mut state = 1_u64;
        let mut uniform = || {
            state = state * 48_271 % 2_147_483_647;
            state as f64 / 2_147_483_647.0
        };
        let effects: Vec<f64> = (0..600).map(|_| zone_spread * (uniform() - 0.5)).collect();
        let mut book = Self { csv: "policy,year,age,zone,claims\n".to_owned(), truth: Vec::new() };
        for policy in 0..12_000 {
            let age = 18.0 + (63.0 * uniform()).floor();
            let zone = (600.0 * uniform()) as usize;
            let truth = 0.3_f64.ln() + by_age(age) + effects[zone];
            let counts = Poisson::new(truth.exp()).unwrap();
            let chance = uniform();
            let count = (0..).find(|&count| counts.cdf(count) >= chance).unwrap();
            book.csv += &format!("{policy},1,{age},{zone},{count}\n");
            book.truth.push(truth);
        }
        book
    }

    fn fit(&self, terms: &str) -> Arc<Review> {
        fit(&self.csv, &format!("factors = [{terms}]\nholdout = 'none'\nmodels = ['naive']")).unwrap()
    }

    /// The root mean square error of the log rate.
    fn error(&self, review: &Review) -> f64 {
        let errors = premiums(review, Model::Naive)
            .into_iter()
            .zip(&self.truth)
            .map(|(rate, truth)| (rate.ln() - truth).powi(2));
        (errors.sum::<f64>() / self.truth.len() as f64).sqrt()
    }
}

#[test]
fn a_spline_and_shrunken_zones_beat_bands_and_plain_levels_and_agree_with_mgcv() {
    let book = ZonedBook::new(|age| ((age - 52.0) / 32.0).powi(2), 1.0);
    let review = book.fit("'spline(age)', 'shrink(zone)'");
    let error = book.error(&review);
    let banded = book.error(&book.fit("'band(age,25,35,50,65)', 'shrink(zone)'"));
    let plain = book.error(&book.fit("'spline(age)', 'cat(zone)'"));
    println!("smooth {error}, with bands {banded}, with plain levels {plain}");
    assert!(error < 0.95 * banded && error < 0.7 * plain, "{error} {banded} {plain}");

    assert_close(error, 0.225_596, 0.001);
    let tariff = &review.book.plan().tariff;
    let glm = tariff.glm(GlmKind::Frequency).unwrap();
    let curve = Curve::of(&tariff.coding, 0).unwrap();
    let relativities = [20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0].map(|age| curve.at(age).effect(glm).exp());
    assert_all_close(&relativities, &[2.6552, 1.6817, 1.1566, 1.0, 1.0927, 1.4261, 2.2446], 0.02);
    assert_close(1.0 + glm.smoothing(0).unwrap().effective_columns, 5.361, 0.05);
    assert_close(glm.smoothing(1).unwrap().effective_columns, 286.42, 0.02);
    assert_all_close(
        &glm.effects()[tariff.coding.span_of(1)][..3].iter().map(|effect| effect.exp()).collect::<Vec<_>>(),
        &[-0.32968, 0.04531, 0.14426].map(f64::exp),
        0.005,
    );
    assert!(glm.test(0).unwrap().p_value < 1e-9 && glm.test(1).unwrap().p_value < 1e-9);
}

#[test]
fn on_a_line_and_zones_that_are_alike_little_is_kept_as_in_mgcv() {
    // With `truth <- log(0.3) - 0.01 * (age - 50)`.
    let book = ZonedBook::new(|age| -0.01 * (age - 50.0), 0.0);
    let review = book.fit("'spline(age)', 'shrink(zone)'");
    let glm = review.book.plan().tariff.glm(GlmKind::Frequency).unwrap();
    assert_close(1.0 + glm.smoothing(0).unwrap().effective_columns, 1.5041, 0.001);
    assert_close(glm.smoothing(1).unwrap().credibilities.iter().sum(), 59.246, 0.001);
    assert_close(book.error(&review), 0.049_332, 0.001);
    assert!(glm.test(1).unwrap().p_value > 0.05);
}

#[test]
fn a_second_shrunken_factor_is_fitted_as_the_widest_is() {
    // Twelve copies of one book, with the copy's number as a factor, which so has nothing to explain.
    let original = csv_of(&small_book(300, 3));
    let mut book = original.lines().next().unwrap().to_owned() + "\n";
    for copy in 0..12 {
        let copied = edited(&original, |row| {
            row[at::POLICY] += &format!("-{copy}");
            row[at::AGE] = copy.to_string();
        });
        book += copied.split_once('\n').unwrap().1;
    }
    let relativities = |terms: &str| -> Vec<f64> {
        let review = fit(&book, &format!("factors = [{terms}]\nmodels = ['naive']")).unwrap();
        let tariff = &review.book.plan().tariff;
        tariff
            .rating_glms()
            .flat_map(|(_, glm)| glm.effects()[tariff.coding.span_of(0)].to_vec())
            .map(f64::exp)
            .collect()
    };
    assert_all_close(
        &relativities("'shrink(vehicle)', 'shrink(driver_age)'"),
        &relativities("'shrink(vehicle)'"),
        1e-4,
    );
}

#[test]
fn every_kind_of_term_works_in_every_model_and_in_a_saved_one() {
    let book = csv_of(&small_book(500, 4));
    let terms = "factors = ['spline(driver_age)', 'spline(log(vehicle_value))', 'shrink(vehicle)', 'group(region,North+South)', 'offset(exposure)']\n";
    for (outcomes, models) in [("fix = ['severity:region=Capital=1.1']", 11), ("count = 'none'", 4)] {
        let review = fit(&book, &format!("{terms}base = {{ region = 'North' }}\n{outcomes}")).unwrap();
        assert_eq!(review.book.models().len(), models);
        let folder = Folder::new();
        SavedModel::of(&review.book).unwrap().save(&folder.path("model.json")).unwrap();
        let rated =
            |book: &str| rate(&folder.path("model.json"), &folder.write("book.csv", book), "holdout = 'last'").unwrap();
        let again = rated(&book);
        for model in review.book.models() {
            assert_eq!(premiums(&again, model), premiums(&review, model));
        }
        // Beyond its range a spline is flat, and a level that was never seen gets 1.
        let beyond = |age: &str| {
            let book = edited(&book, |row| {
                row[at::AGE] = age.to_owned();
                row[at::AGE - 1] = "Tank".to_owned();
            });
            rated(&book)
        };
        assert_eq!(premiums(&beyond("120"), Model::Naive), premiums(&beyond("999"), Model::Naive));
        let build_up =
            TariffBuildUp::of(&beyond("120").book.planned().unwrap(), review.book.rated.in_force[0] as usize)
                .unwrap()
                .unwrap();
        assert_eq!(build_up.relativities[2].relativity, 1.0);
    }
}
