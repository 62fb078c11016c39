use crate::credibility::Model::{self, Aggregate, Blend, Dynamic, Naive, Reverting};
use crate::evaluate::cautions::{against_pricing, worse_than_tariff};
use crate::evaluate::evidence::Evidence;
use crate::evaluate::recommendation::Candidates;
use crate::evaluate::track_record::TrackRecord;
use crate::testing::*;

/// A hundred policies. A model's mean deviance is as given, or else 120. Each model has noise of its own, such that a
/// difference between two has a standard error of 1.
fn record(means: &[(Model, f64)]) -> TrackRecord {
    let deviances = Model::ALL.iter().enumerate().map(|(index, &model)| {
        let mean = means.iter().find(|(named, _)| *named == model).map_or(120.0, |(_, mean)| *mean);
        let wave = |policy: u32| (std::f64::consts::TAU * f64::from(policy) * (index + 1) as f64 / 100.0).cos();
        (model, (0..100).map(|policy| mean + 10.0 * wave(policy)).collect())
    });
    TrackRecord::given(deviances.collect())
}

fn recommended(models: &[Model], means: &[(Model, f64)]) -> Model {
    Candidates { models, evidence: Evidence::ScoredRows(&record(means)), on_counts: None }.recommend().model
}

#[test]
fn a_lead_that_would_be_clear_alone_does_not_displace_the_blend_among_eleven() {
    let lucky = [(Naive, 100.0), (Blend, 90.0), (Reverting, 87.5)];
    assert_close(record(&lucky).std_error(Reverting, Blend).unwrap(), 1.0, 1e-12);
    // 2.5 standard errors are beyond the 2.24 of two tries, and short of the 2.81 of ten.
    assert_eq!(recommended(&[Naive, Reverting, Blend], &lucky), Reverting);
    assert_eq!(recommended(Model::ALL, &lucky), Blend);
    assert_eq!(
        recommended(Model::ALL, &[(Naive, 100.0), (Blend, 90.0), (Reverting, 87.0), (Aggregate, 86.0)]),
        Aggregate
    );
}

#[test]
fn the_tariff_is_recommended_when_nothing_beats_it() {
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 99.5)]), Blend);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 100.5)]), Naive);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 100.5), (Dynamic, 99.5)]), Naive);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 100.2), (Dynamic, 97.8)]), Blend);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 104.0), (Dynamic, 103.0)]), Naive);
    assert_eq!(recommended(&[Dynamic], &[(Naive, 100.0), (Dynamic, 99.0)]), Naive);
    assert_eq!(recommended(&[Dynamic], &[(Naive, 100.0), (Dynamic, 97.0)]), Dynamic);
}

#[test]
fn the_scored_rows_match_a_hand_worked_case() {
    // The tariff is 2 throughout. Bühlmann–Straub has Z = 2/(2 + 8/5) = 5/9 after one period, so the second periods'
    // counts of 2, 1 and 4 are forecast as 8/9, 2 and 23/9.
    let review = fit("policy,year,count\nA,1,0\nA,2,2\nB,1,2\nB,2,1\nC,1,3\nC,2,4\n", "holdout = 'none'").unwrap();
    let mean_deviance = |means: [f64; 3]| {
        let deviance = |(count, mean): (f64, f64)| 2.0 * (count * (count / mean).ln() - count + mean);
        [2.0, 1.0, 4.0].into_iter().zip(means).map(deviance).sum::<f64>() / 3.0
    };
    let record = review.track_record.as_ref().unwrap();
    assert_close(record.deviance(Naive).unwrap(), mean_deviance([2.0; 3]), 1e-12);
    assert_close(record.deviance(Model::BuhlmannStraub).unwrap(), mean_deviance([8.0 / 9.0, 2.0, 23.0 / 9.0]), 1e-12);
    let warning = worse_than_tariff(record, Model::BuhlmannStraub).unwrap().message.to_string();
    assert!(warning.contains("worse than the tariff") && warning.contains("3 rows"), "{warning}");
    assert!(worse_than_tariff(record, Naive).is_none());
}

#[test]
fn without_a_holdout_the_scored_rows_decide_and_only_other_models_are_cautioned_against() {
    let review =
        fit(csv_of(&small_book(3_000, 1)), &format!("{TRUE_TERMS}holdout = 'none'\nmodels = ['naive', 'blend']"))
            .unwrap();
    let json = as_json(&review);
    assert_eq!((&json["recommended"], &json["verdict"]["basis"]), (&"blend".into(), &"scored-rows".into()));
    let [blend, naive] =
        ["blend", "naive"].map(|model| json["models"][model]["scored_rows_deviance"].as_f64().unwrap());
    assert_close(json["verdict"]["gain"].as_f64().unwrap(), 1.0 - blend / naive, 1e-12);
    assert!(against_pricing(&review, Blend).is_empty());
    assert!(against_pricing(&review, Naive)[0].contains("not the recommended model. Price with blend"));
}
