use rayon::prelude::*;

use std::sync::Arc;

use crate::credibility::Model;
use crate::evaluate::calibration::PIT_BINS;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::validation::Standing;
use crate::evaluate::verdict::{Finding, Verdict};
use crate::simulate::book::Simulation;
use crate::simulate::truth::Truth;
use crate::testing::*;

fn judged(simulation: &Simulation) -> (Arc<Review>, Arc<Verdict>) {
    let review = fit(csv_of(simulation), TRUE_TERMS).unwrap();
    let verdict = review.verdict.clone().unwrap();
    (review, verdict)
}

#[test]
fn on_its_own_data_a_model_is_calibrated_and_favoured() {
    for model in [Model::Static, Model::Dynamic, Model::Reverting] {
        let truth = Truth { model: true_model(model), q1: 0.7, alpha1: 1.5, ..Truth::default() };
        let (review, verdict) = judged(&Simulation { truth, ..small_book(20_000, 1) });
        assert_eq!(verdict.finding, Finding::Pays);
        assert!([model, Model::Blend].contains(&verdict.recommended), "{model}: {}", verdict.headline);
        let validation = review.validation.as_ref().unwrap();
        assert_ne!(
            validation.standing(validation.best(Metric::LogScore).unwrap(), model, Metric::LogScore),
            Standing::Better
        );
        let calibration = |model| review.validation.as_ref().unwrap().scores[&model].calibration.unwrap();
        let misfit = |model| {
            let even = calibration(model).rows() as f64 / PIT_BINS as f64;
            calibration(model).pit.iter().map(|&rows| (rows as f64 - even).powi(2) / even).sum::<f64>()
        };
        // 27.9 is the 99.9% point of χ² on 9 degrees of freedom.
        assert!(
            misfit(model) < 27.9 && misfit(Model::Naive) > 27.9,
            "{model}: {} and naive {}",
            misfit(model),
            misfit(Model::Naive)
        );
        for tail in calibration(model).tails {
            assert!((tail.observed as f64 - tail.expected).abs() < 3.3 * tail.expected.sqrt(), "{model}: {tail:?}");
        }
    }
}

#[test]
fn without_policy_effects_no_gain_is_claimed() {
    (0..30_u64).into_par_iter().for_each(|seed| {
        let truth = Truth { model: true_model([Model::Naive, Model::Dglm][seed as usize % 2]), ..Truth::default() };
        let (_, verdict) = judged(&Simulation { truth, ..small_book(2_000, seed) });
        assert!(
            matches!(verdict.finding, Finding::NoClearDifference | Finding::Worse),
            "seed {seed}: {}",
            verdict.headline
        );
        let headline = &verdict.headline;
        let admits_it = headline.contains("nothing beats it")
            || headline.contains("no clear difference")
            || verdict.points[0].starts_with("Experience rating adds next to nothing");
        assert!(
            admits_it && (verdict.recommended == Model::Naive) == headline.starts_with("Price with the tariff"),
            "{headline}"
        );
    });
}
