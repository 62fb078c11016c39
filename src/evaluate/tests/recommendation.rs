use std::collections::BTreeMap;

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
fn the_blend_gives_way_to_the_tariff_only_where_that_is_clearly_better() {
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 101.9)]), Blend);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 102.0)]), Naive);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 101.0), (Dynamic, 99.5)]), Blend);
    assert_eq!(recommended(Model::ALL, &[(Naive, 100.0), (Blend, 104.0), (Dynamic, 101.0)]), Naive);
    assert_eq!(recommended(&[Dynamic], &[(Naive, 100.0), (Dynamic, 99.0)]), Naive);
    assert_eq!(recommended(&[Dynamic], &[(Naive, 100.0), (Dynamic, 97.0)]), Dynamic);
}

#[test]
fn a_small_book_is_judged_on_its_last_three_holdouts_together() {
    let book = csv_of(&small_book(500, 4));
    let holding_out =
        |year: &str| fit(&book, &format!("{TRUE_TERMS}models = ['naive', 'blend']\nholdout = '{year}'")).unwrap();
    let each = ["2021", "2022", "2023"].map(holding_out);
    let mut gaps: BTreeMap<String, f64> = BTreeMap::new();
    let mut totals = [0.0; 2];
    for review in &each {
        let rated = &review.book.rated;
        let [blend, naive] = [Blend, Naive].map(|model| premiums(review, model));
        for (place, &policy) in rated.in_force.iter().enumerate() {
            let actual = rated.actual(policy as usize).unwrap().outcome();
            let [blend, naive] =
                [blend[place], naive[place]].map(|mean| 4.0 * (actual.sqrt() - mean.sqrt()).powi(2) / mean.sqrt());
            totals = [totals[0] + blend, totals[1] + naive];
            *gaps.entry(rated.panel.ids.get(policy as usize).to_owned()).or_default() += blend - naive;
        }
    }
    let verdict = each[2].verdict.as_ref().unwrap();
    assert_close(verdict.gain.unwrap(), 1.0 - totals[0] / totals[1], 1e-9);
    let mean = gaps.values().sum::<f64>() / gaps.len() as f64;
    let pooled = &each[2].holdouts.as_ref().unwrap().leading;
    let by_policy = gaps.values().map(|gap| (gap - mean).powi(2)).sum::<f64>().sqrt();
    assert_close(pooled.std_error(Blend, Naive).unwrap(), by_policy / pooled.rows as f64, 1e-9);
    assert!(["2021–2023 holdouts", "(2021: ", "2022: ", "2023: "].iter().all(|part| verdict.headline.contains(part)));

    let large = fit(csv_of(&small_book(25_000, 4)), "models = ['naive', 'buhlmann-straub']").unwrap();
    assert!(large.holdouts.is_none() && large.verdict.as_ref().unwrap().headline.contains("the 2023 holdout"));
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
