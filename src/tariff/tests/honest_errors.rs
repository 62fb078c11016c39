//! Errors and tests clustered by policy, by hand and on books whose policies differ strongly.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Gamma, Poisson};

use crate::explain::tariff::candidates::UnusedColumns;
use crate::input::preview::Unsuitable;
use crate::progress::Progress;
use crate::tariff::glm::Coefficient;
use crate::tariff::glms::GlmKind;
use crate::testing::*;

const TARIFF_ALONE: &str = "holdout = 'none'\nmodels = ['naive']\n";

#[test]
fn two_groups_get_the_errors_that_they_do_by_hand() {
    // Group a has the rate 2 and the policies' summed residuals −3, 3 and 0; b has 1, and −1 and 1.
    let book = "policy,year,g,claims\nA,1,a,0\nA,2,a,1\nB,1,a,3\nB,2,a,4\nC,1,a,2\nD,1,b,0\nE,1,b,2\nE,2,b,1\n";
    let review = fit(book, &format!("{TARIFF_ALONE}factors = ['g']")).unwrap();
    let json = &as_json(&review)["glm"]["frequency"];
    let [base, other]: [f64; 2] = [1.25 * 18.0 / 100.0, 1.25 * 2.0 / 9.0];
    let figure = |term: &str| json["coefficients"][term]["robust_std_error"].as_f64().unwrap();
    assert_close(figure("(Intercept)"), base.sqrt(), 1e-6);
    assert_close(figure("g=b"), (base + other).sqrt(), 1e-6);
    assert_close(json["terms"]["g"]["statistic"].as_f64().unwrap(), 2_f64.ln().powi(2) / (base + other), 1e-6);
    assert_eq!(json["terms"]["g"]["df"], 1.0);
    let p_value = json["coefficients"]["g=b"]["robust_p_value"].as_f64().unwrap();
    assert_close(json["terms"]["g"]["p_value"].as_f64().unwrap(), p_value, 1e-9);
    assert_eq!(review.book.plan().tariff.glm(GlmKind::Frequency).unwrap().inference.thin_columns, [1]);
}

/// Five years of policies with a lasting effect of variance 1 on counts and 1/4 on sizes. Only `x` matters: by 0.3 on
/// the log of counts, and by −0.2 on that of sizes.
fn clustered_book(policies: usize, seed: u64) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut book = "policy,year,x,coin,kind,size,zone,claims,amount\n".to_owned();
    for policy in 0..policies {
        let x = f64::from(rng.random_range(0..2));
        let noise = [2, 5, 1_000, 120].map(|values| rng.random_range(0..values));
        let frequency = Gamma::new(1.0, 1.0).unwrap().sample(&mut rng) * (0.3 * x).exp() + 1e-9;
        let size = Gamma::new(4.0, 250.0).unwrap().sample(&mut rng) * (-0.2 * x).exp();
        for year in 1..=5 {
            let count: f64 = Poisson::new(frequency).unwrap().sample(&mut rng);
            let amount = if count > 0.0 { Gamma::new(2.0 * count, size / 2.0).unwrap().sample(&mut rng) } else { 0.0 };
            book += &format!(
                "{policy},{year},{x},{},k{},{},z{},{count},{amount}\n",
                noise[0], noise[1], noise[2], noise[3]
            );
        }
    }
    book
}

#[test]
fn robust_intervals_cover_the_truth_and_noise_is_rarely_proposed() {
    const BOOKS: u64 = 200;
    let outcomes = |seed| {
        let review = fit(clustered_book(600, seed), &format!("{TARIFF_ALONE}factors = ['x']")).unwrap();
        let mut outcomes = Vec::new();
        for (kind, truth) in [(GlmKind::Frequency, 0.3), (GlmKind::SeverityIndependent, -0.2)] {
            let glm = review.book.plan().tariff.glm(kind).unwrap();
            let Coefficient::Fitted { estimate, std_error } = glm.coefficients[1] else { panic!("x is dropped") };
            outcomes
                .extend([glm.robust_error(1).unwrap(), std_error].map(|error| (estimate - truth).abs() < 1.96 * error));
        }
        let mut candidates =
            UnusedColumns::of(&review.book.planned().unwrap(), &Progress::default()).unwrap().candidates;
        candidates.sort_by_key(|candidate| candidate.part.column.clone());
        let terms: Vec<String> = candidates.iter().map(|candidate| candidate.part.to_string()).collect();
        assert_eq!(terms, ["coin", "kind", "spline(size)", "shrink(zone)"]);
        outcomes.extend(candidates.iter().map(|candidate| candidate.is_proposed()));
        outcomes
    };
    let all: Vec<Vec<bool>> = (0..BOOKS).map(outcomes).collect();
    let counts: Vec<usize> = (0..8).map(|index| all.iter().filter(|book| book[index]).count()).collect();
    println!("robust and textbook coverage of frequency and of severity, then four noise columns proposed: {counts:?}");
    // Of 200 at 95% or 5%, the standard deviation is 3.1; of 800 it is 6.2.
    assert!([counts[0], counts[2]].iter().all(|covered| (181..=199).contains(covered)), "{counts:?}");
    assert!(counts[1] < 150 && counts[3] < 170, "{counts:?}");
    assert!(counts[4..].iter().all(|&proposed| proposed <= 20), "{counts:?}");
    assert!((21..=59).contains(&counts[4..].iter().sum::<usize>()), "{counts:?}");
}

#[test]
fn the_column_that_matters_leads_and_ids_premiums_and_outcomes_are_never_proposed() {
    let book = clustered_book(2_000, 1).replacen("amount", "amount,client,Premium,bad year,x again", 1);
    let book = edited(&book, |row| {
        let extras = [format!("c{}", row[0]), row[2].clone(), u8::from(row[7] != "0").to_string(), row[2].clone()];
        row.extend(extras);
    });
    let unused = |factors: &str| {
        let review = fit(&book, &format!("{TARIFF_ALONE}factors = [{factors}]")).unwrap();
        UnusedColumns::of(&review.book.planned().unwrap(), &Progress::default()).unwrap()
    };
    let flat = unused("");
    assert!(flat.candidates[0].part.column.starts_with('x') && flat.candidates[0].is_proposed());
    let reasons: Vec<Unsuitable> = flat.passed_over.iter().map(|(_, unsuitable)| *unsuitable).collect();
    assert_eq!(reasons, [Unsuitable::Id, Unsuitable::Premium, Unsuitable::Outcome]);
    let repeat = unused("'x'").candidates.into_iter().find(|candidate| candidate.part.column == "x again").unwrap();
    assert_eq!(repeat.tests, [None, None]);
}
