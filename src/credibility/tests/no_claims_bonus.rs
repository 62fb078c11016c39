//! A model that exists only here and in one line of the catalogue, and the proof that this is enough.
//!
//! After a claim-free period a policy pays the tariff times a bonus: actual over expected claims, across the fitted
//! rows that follow a claim-free one. Every other policy pays the tariff.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::credibility::Model;
use crate::credibility::contract::{Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::filters::filter::Weights;
use crate::credibility::forecast::{CredibilityFactor, CredibilityFactors, Forecast, HistoryWeights, Signal};
use crate::credibility::parameters::{Bounds, Estimates, Figure, Knob, KnobKind};
use crate::credibility::premium::PremiumRule;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::evaluate::metrics::Metric;
use crate::explain::policies::what_if::{Dial, Scenario};
use crate::phrase::Mention;
use crate::progress::Progress;
use crate::report::focus::Focus;
use crate::report::views::offers::prices;
use crate::report::views::policies::policy;
use crate::report::views::topic::Topic;
use crate::report::writers::plain;
use crate::store::saved_model::SavedModel;
use crate::tariff::glms::Tariff;
use crate::testing::*;

pub const METHOD: BonusMethod = BonusMethod;

pub struct BonusMethod;

struct Bonus(f64);

impl Method for BonusMethod {
    fn description(&self) -> Description {
        let summary = "a discount after a claim-free period";
        Description {
            summary,
            needs: Needs::Counts,
            uses_experience: true,
            has_distribution: false,
            prior: PriorAmounts::Plain,
        }
    }

    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        let [claims, expected] = training.sum_over_policies(|policy| {
            let history: Vec<_> = training.rated.history(policy).filter_map(|row| row.counts()).collect();
            let earned = || history.windows(2).filter(|pair| pair[0].count == 0).map(|pair| pair[1]);
            Some([earned().map(|row| f64::from(row.count)).sum(), earned().map(|row| row.lambda).sum()])
        })?;
        Ok(Arc::new(Bonus(claims / expected)))
    }

    fn restore(&self, saved: &Value, _: &Tariff) -> Result<Arc<dyn Fitted>> {
        Ok(Arc::new(Bonus(read_saved(&saved["bonus"])?)))
    }
}

impl Fitted for Bonus {
    fn forecast(&self, history: &[Experience], risk: &Risk, _: PremiumRule) -> Forecast {
        let factor = if history.last().is_some_and(|row| !row.claims.any()) { self.0 } else { 1.0 };
        let factors = CredibilityFactors::none().with(CredibilityFactor::Frequency, factor);
        Forecast { factors, expected_count: None, ..Forecast::of_tariff(risk.expected) }
    }

    fn weights(&self, history: &[Experience], _: u16) -> HistoryWeights {
        let periods = (1..=history.len()).map(|period| Some(f64::from(period == history.len()))).collect();
        let mut weights = HistoryWeights::default();
        weights[Signal::Frequency] = Some(Weights { prior: f64::from(history.is_empty()), periods });
        weights
    }

    fn estimates(&self) -> Estimates {
        Estimates { figures: vec![Figure { key: "bonus", value: self.0 }], ..Estimates::default() }
    }

    fn readings(&self, name: &str, period: &str) -> Vec<String> {
        vec![format!("{name}: a claim-free {period} multiplies the premium by {:.2}.", self.0)]
    }

    fn saved(&self) -> Value {
        json!({"bonus": self.0})
    }

    fn knobs(&self) -> Vec<Knob> {
        vec![Knob { name: "Bonus", kind: KnobKind::Additive, value: self.0, bounds: Bounds { low: 0.1, high: 1.0 } }]
    }

    fn turned(&self, _: &str, value: f64) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(Self(value)))
    }
}

#[test]
fn a_model_of_one_file_and_one_line_reaches_every_output() {
    // The tariff expects 2 claims of everyone. After a claim-free year A has 1, so the bonus is 1/2, which B then earns.
    let book = "policy,year,count\nA,1,0\nA,2,1\nA,3,3\nB,1,7\nB,2,0\nB,3,1\n";
    let model = Model::NoClaimsBonus;
    let review = fit(book, "models = ['naive', 'no-claims-bonus']").unwrap();
    let focus = Focus { model, other: Model::Naive };
    let shown =
        |topic: Topic| plain::text(&topic.view(&review, focus, Mention::as_flag, &Progress::default()).unwrap());

    let json = &as_json(&review)["models"]["no-claims-bonus"];
    assert_close(json["bonus"].as_f64().unwrap(), 0.5, 1e-9);
    assert_close(json["validation"]["mae"].as_f64().unwrap(), 0.5, 1e-9);
    assert_eq!(review.validation.as_ref().unwrap().best(Metric::Mae), Some(model));
    assert!(shown(Topic::Scores).lines().any(|line| line.starts_with("no-claims-bonus ") && line.contains(" 0.5")));
    assert!(shown(Topic::Parameters).contains("multiplies the premium by 0.50"));

    let price_file = prices::table(Arc::new(prices(&review, model))).unwrap();
    let premium = price_file.columns.iter().position(|column| column.title == "premium").unwrap();
    let charged: Vec<f64> = price_file.rows().filter_map(|row| row[premium].number()).collect();
    assert_all_close(&charged, &[2.0, 1.0], 1e-9);

    let folder = Folder::new();
    let saved = folder.path("model.json");
    SavedModel::of(&review.book).unwrap().save(&saved).unwrap();
    let again = rate(&saved, &folder.write("book.csv", book), "holdout = 'last'").unwrap();
    assert_eq!(premiums(&again, model), charged);

    let page = policy::of_policy(&prices(&review, model), 1, focus.other, policy::Charted::default()).unwrap();
    assert_eq!(page.headline.unwrap(), "2.00 prior × 0.50 frequency = 1.00");
    assert_eq!(page.notes[0], "Credibility 100% on counts; the latest (2) weighs 100%.");

    let mut scenario = Scenario::of(&review.book, model, 1).unwrap();
    scenario.set(Dial::Knob("Bonus"), 0.0);
    assert_eq!(scenario.case.forecast(&scenario.rater).factors.product(), 0.1);
}
