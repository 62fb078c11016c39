use rayon::prelude::*;

use crate::credibility::Model;
use crate::credibility::filters::half_fit::HalfFit;
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::{Parameter, Status};
use crate::credibility::tests::{ageing, filtered_models};
use crate::evaluate::review::Review;
use crate::explain::policies::fading::{average_history, fade};
use crate::input::Origin;
use crate::numeric::special::Z_95;
use crate::progress::Progress;
use crate::report::views::fitted::estimates::PROFILE_DROP;
use crate::simulate::book::Simulation;
use crate::simulate::motor::{FREQUENCY_SLOPES, REGIONS, SEVERITY_SLOPES, VEHICLES};
use crate::simulate::truth::Truth;
use crate::store::analysis_file;
use crate::tariff::glm::Coefficient;
use crate::tariff::glms::GlmKind;
use crate::testing::*;

const NAMES: [&str; 5] = ["q1", "alpha1", "q2", "alpha2", "psi"];

fn halves(review: &Review, model: Model) -> [HalfFit; 2] {
    let saved = &review.book.plan().models[&model].saved()["state_space"];
    ["frequency", "severity"].map(|half| serde_json::from_value(saved[half].clone()).unwrap())
}

/// Each credibility parameter's estimate beside its true value, in the order of [`NAMES`].
fn against_truth(review: &Review, truth: Truth) -> [(Parameter, f64); 5] {
    let [counts, sizes] = halves(review, model_to_fit(truth.model));
    [
        (counts.q, truth.q1),
        (counts.alpha0, truth.alpha1),
        (sizes.q, truth.q2),
        (sizes.alpha0, truth.alpha2),
        (sizes.psi.unwrap(), truth.psi),
    ]
}

#[track_caller]
fn assert_recovers(review: &Review, truth: Truth) {
    for (estimated, value) in
        against_truth(review, truth).into_iter().filter(|(estimated, _)| estimated.status != Status::Fixed)
    {
        let error = estimated.std_error.unwrap();
        assert!(
            (estimated.value - value).abs() < 3.5 * error && error < 0.25 * value,
            "{}: {estimated:?} for {value}",
            truth.model
        );
    }
}

#[test]
fn each_model_recovers_the_parameters_it_was_simulated_with() {
    for model in filtered_models() {
        let truth = Truth { model: true_model(model), q1: 0.75, alpha1: 2.0, q2: 0.7, alpha2: 6.0, ..Truth::default() };
        let book = csv_of(&Simulation { truth, periods: 7, ..small_book(12_000, 11) });
        assert_recovers(&fit(book, &format!("{TRUE_TERMS}holdout = 'none'\nmodels = ['{model}']")).unwrap(), truth);
    }
}

#[test]
fn the_demo_is_the_stated_simulation_and_gives_back_its_truth() {
    let simulation = Simulation { policies: 15_000, frequency: 0.2, ..Simulation::default() };
    let sample = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/sample_data/motor.csv")).unwrap();
    assert!(sample == csv_of(&simulation), "sample_data/README.md says how to make it again");
    let review = fit_spec(&analysis_file::open(Origin::Demo).unwrap()).unwrap();
    assert_eq!(as_json(&review)["models"], as_json(&fit(sample, TRUE_TERMS).unwrap())["models"]);
    assert_recovers(&review, simulation.truth);
    assert!(halves(&review, Model::Dynamic)[0].ageing_test().unwrap().ratio > 100.0);

    let names = review.book.plan().tariff.coefficient_names();
    for (half, kind) in [GlmKind::Frequency, GlmKind::SeverityDependent].into_iter().enumerate() {
        let levels =
            [("region", &REGIONS[1..]), ("vehicle", &VEHICLES[1..])].into_iter().flat_map(|(factor, levels)| {
                levels.iter().map(move |level| {
                    (format!("{factor}={}", level.name), [level.frequency, level.severity][half].ln())
                })
            });
        let slopes = &[FREQUENCY_SLOPES, SEVERITY_SLOPES][half];
        for (name, value) in
            levels.chain([("driver_age".into(), slopes.age), ("log(vehicle_value)".into(), slopes.log_value)])
        {
            let estimated = review.book.plan().tariff.glm(kind).unwrap().coefficients
                [names.iter().position(|listed| *listed == name).unwrap()];
            // A GLM's errors take a policy's rows as independent, and so are too small by about a third here.
            assert!(
                matches!(estimated, Coefficient::Fitted { estimate, std_error } if (estimate - value).abs() < 4.5 * std_error),
                "{name}: {estimated:?} for {value}"
            );
        }
    }
}

/// `cargo test two_hundred -- --nocapture` prints the coverage that docs/model.md quotes.
#[test]
fn on_two_hundred_books_no_fit_is_below_a_nested_model_or_the_truth() {
    let covers = |seed: u64| {
        let mix = |choices: [f64; 3], stride: u64| choices[(seed / stride % 3) as usize];
        let truth = Truth {
            model: true_model(filtered_models().nth(seed as usize % 6).unwrap()),
            q1: mix([0.5, 0.7, 0.9], 6),
            alpha1: mix([1.0, 2.0, 4.0], 18),
            q2: mix([0.5, 0.7, 0.9], 7),
            alpha2: mix([4.0, 6.0, 10.0], 11),
            psi: mix([0.5, 1.0, 2.0], 13),
            eta: -0.1,
        };
        let review = fit(
            csv_of(&Simulation { truth, periods: 6, ..small_book(2_000, seed) }),
            &format!("{TRUE_TERMS}holdout = 'none'"),
        )
        .unwrap();
        let loglik = |model| review.book.plan().criteria(model).unwrap().loglik;
        assert!(loglik(Model::Static) > loglik(Model::Dglm), "seed {seed}");
        for (estimated, still) in
            filtered_models().flat_map(|model| halves(&review, model).into_iter().zip(halves(&review, Model::Static)))
        {
            assert!(estimated.loglik >= still.loglik, "seed {seed}: {estimated:?}");
        }
        let progress = Progress::default();
        let mut training = review.book.planned().unwrap().training(&progress);
        let model = model_to_fit(truth.model);
        let true_points = [[truth.q1, truth.alpha1, 1.0], [truth.q2, truth.alpha2 - 1.0, truth.psi]];
        for (estimated, point) in halves(&review, model).into_iter().zip(true_points) {
            let ageing = ageing(model, estimated.half());
            let likelihood = training.estimator(estimated.half()).unwrap().likelihood;
            assert!(
                estimated.loglik
                    >= likelihood.evaluate(ageing, point, 1, &progress).unwrap().value + likelihood.constant,
                "seed {seed}: {estimated:?}"
            );
        }
        against_truth(&review, truth)
            .map(|(estimated, value)| estimated.std_error.map(|error| (estimated.value - value).abs() < Z_95 * error))
    };
    let books: Vec<_> = (0..200_u64).into_par_iter().map(covers).collect();
    for (place, name) in NAMES.iter().enumerate() {
        let intervals: Vec<bool> = books.iter().filter_map(|book| book[place]).collect();
        let covered = intervals.iter().filter(|&&covers| covers).count();
        println!("{name}: {covered} of {} intervals cover the truth", intervals.len());
        assert!(covered as f64 > 0.85 * intervals.len() as f64 && intervals.len() > 120);
    }
}

#[test]
fn a_large_book_started_from_a_sample_ends_at_the_optimum_of_all_rows() {
    let review =
        fit(csv_of(&small_book(70_000, 5)), &format!("{TRUE_TERMS}holdout = 'none'\nmodels = ['dynamic']")).unwrap();
    let progress = Progress::default();
    let mut training = review.book.planned().unwrap().training(&progress);
    for estimated in halves(&review, Model::Dynamic) {
        let ageing = ageing(Model::Dynamic, estimated.half());
        let likelihood = training.estimator(estimated.half()).unwrap().likelihood;
        let peak = likelihood.evaluate(ageing, estimated.point(), 1, &progress).unwrap();
        assert_close(estimated.loglik, peak.value + likelihood.constant, 1e-12);
        assert!((0..3).all(|i| peak.gradient[i].abs() <= 1e-3 * (-peak.hessian[i][i]).sqrt()), "{peak:?}");
    }
    // A Poisson GLM with an intercept expects exactly the claims it was fitted on.
    let rows = || review.book.rated.histories().filter_map(|row| row.counts());
    assert_close(rows().map(|row| row.lambda).sum(), rows().map(|row| f64::from(row.count)).sum(), 1e-10);
}

#[test]
fn a_large_smooth_fit_with_its_short_cuts_still_expects_the_claims_it_saw() {
    let toml = "factors = ['shrink(region)', 'vehicle', 'spline(driver_age)']\nholdout = 'none'\nmodels = ['naive']";
    let review = fit(csv_of(&small_book(70_000, 5)), toml).unwrap();
    let rows = || review.book.rated.histories();
    assert!(rows().count() > 200_000);
    let counts = || rows().filter_map(|row| row.counts());
    assert_close(counts().map(|row| row.lambda).sum(), counts().map(|row| f64::from(row.count)).sum(), 1e-5);
    // The Gamma GLM's equation for its intercept is Σ S/μ = Σ N.
    let sizes = || rows().filter_map(|row| Some((row.sizes()?, row.expected.size()?.independent)));
    assert_close(
        sizes().map(|(row, size)| row.amount / size).sum(),
        sizes().map(|(row, _)| f64::from(row.count)).sum(),
        1e-5,
    );
}

#[test]
fn the_profile_agrees_with_the_standard_error_and_weights_fade_by_q() {
    let review = fit(csv_of(&small_book(6_000, 2)), &format!("{TRUE_TERMS}models = ['dynamic']")).unwrap();
    let q = halves(&review, Model::Dynamic)[0].q;
    let fitted = &*review.book.plan().models[&Model::Dynamic];
    let points =
        fitted.profile(Signal::Frequency, &mut review.book.planned().unwrap().training(&Progress::default())).unwrap();
    assert!(points.len() > 10 && points.iter().all(|point| point.drop <= 0.0));
    for point in points {
        let errors = ((point.q - q.value) / q.std_error.unwrap()).abs();
        assert!((errors - Z_95).abs() < 0.3 || (errors < Z_95) == (point.drop > -PROFILE_DROP), "{point:?}");
    }
    assert_all_close(
        &fade(fitted, &average_history(&review.book.rated), Signal::Frequency)[..3],
        &[1.0, q.value, q.value * q.value],
        1e-12,
    );
}

#[test]
fn pearson_dispersion_is_held_at_the_glms() {
    let review = fit(csv_of(&small_book(500, 1)), "dispersion = 'pearson'").unwrap();
    let psi = halves(&review, Model::Dynamic)[1].psi.unwrap();
    assert_eq!(
        (Some(psi.value), psi.status),
        (review.book.plan().tariff.psi(GlmKind::SeverityDependent), Status::Fixed)
    );
}

#[test]
fn buhlmann_straub_matches_a_hand_worked_case() {
    // λ = 2 throughout, so the ratios are (0, 1), (1, 1/2) and (3/2, 2), each of weight 2.
    // s² = (1 + 1/4 + 1/4) / 3 = 1/2, a = (7/2 − 1) / (12 − 4) = 5/16, Z = 4 / (4 + 8/5) = 5/7.
    let review = fit("policy,year,count\nA,1,0\nA,2,2\nB,1,2\nB,2,1\nC,1,3\nC,2,4\n", "holdout = 'none'").unwrap();
    let expected = [0.5, 0.75, 1.75].map(|estimated| 2.0 * (5.0 / 7.0 * estimated + 2.0 / 7.0));
    assert_all_close(&premiums(&review, Model::BuhlmannStraub), &expected, 1e-12);
    let alike = fit("policy,year,count\nA,1,0\nA,2,4\nB,1,3\nB,2,1\n", "holdout = 'none'").unwrap();
    assert_all_close(&premiums(&alike, Model::BuhlmannStraub), &[2.0, 2.0], 1e-12);
}

#[test]
fn buhlmann_straub_on_losses_is_the_same_arithmetic_on_other_ratios() {
    // The case above with each claim worth 100, so that the ratios S/m are those ratios N/λ.
    let book = "policy,year,amount\nA,1,0\nA,2,200\nB,1,200\nB,2,100\nC,1,300\nC,2,400\n";
    let expected = [0.5, 0.75, 1.75].map(|ratio| 200.0 * (5.0 / 7.0 * ratio + 2.0 / 7.0));
    assert_all_close(&premiums(&fit(book, "holdout = 'none'").unwrap(), Model::BuhlmannStraub), &expected, 1e-12);
}
