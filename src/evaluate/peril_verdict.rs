//! The verdict on one peril. There is one recommendation, which is the total's, so this only says how the peril fares.

use super::evidence::Evidence;
use super::track_record::TrackRecord;
use super::validation::{Standing, Validation};
use super::verdict::{Brief, Finding, Verdict, against_noise, lower_or_higher};
use crate::credibility::Model;
use crate::fit::book::Peril;

/// `recommended` is for the total.
pub fn verdict_on_peril(
    peril: &Peril,
    recommended: Model,
    validation: Option<&Validation>,
    record: &TrackRecord,
) -> Verdict {
    let Peril { name, book, .. } = peril;
    let model = peril.model_for(recommended);
    let (evidence, rows) = match validation {
        Some(validation) => (Evidence::of_holdout(validation, book), format!("the holdout of {}", book.target_name())),
        None => (Evidence::ScoredRows(record), "the fitted periods".to_owned()),
    };
    let contest = evidence.against_tariff(model).filter(|_| model != Model::TARIFF && evidence.exists());
    let why = match model {
        _ if model == recommended => "as the total is",
        _ if peril.own_model == Some(model) => "as its table asks",
        _ => &format!("in the place of the total's {}", recommended.label()),
    };
    let by_itself = contest.map(|contest| {
        format!(
            " By itself it has {} deviance than its tariff on {rows}, {}.",
            lower_or_higher(contest.gain),
            against_noise(&contest)
        )
    });
    Verdict {
        recommended: model,
        finding: contest.map_or(Finding::NotTested, |contest| match contest.standing {
            Standing::Better => Finding::Pays,
            Standing::NoClearDifference => Finding::NoClearDifference,
            Standing::Worse => Finding::Worse,
        }),
        basis: evidence.into(),
        periods: Vec::from_iter(validation.map(|_| book.rated.target.period)),
        gain: contest.map(|contest| contest.gain),
        gain_on_current: None,
        headline: format!("{name} is priced with {}, {why}.{}", model.in_a_sentence(), by_itself.unwrap_or_default()),
        points: Vec::new(),
        brief: Brief::default(),
    }
}
