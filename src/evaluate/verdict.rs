//! What the holdout says, in words.

use strum::{Display, IntoStaticStr, VariantArray};

use super::metrics::Metric;
use super::metrics::Metric::{ActualOverExpected, LogScore, Mae, PoissonDeviance, Rmse, TweedieDeviance};
use super::validation::{Standing, Validation};
use crate::credibility::Model;
use crate::credibility::forecast::Signal;
use crate::fit::plan::Plan;
use crate::text::{grouped, listed, percent};

/// A gain in deviance smaller than this share is not called one, however steady it is.
const MATERIAL: f64 = 0.001;
/// Total premium further than this from the losses is pointed out.
const OFF_BALANCE: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Finding {
    Pays,
    #[strum(serialize = "better-on-counts")]
    CountsOnly,
    NoClearDifference,
    Worse,
    NotTested,
}

impl Finding {
    pub fn in_brief(self) -> &'static str {
        match self {
            Self::Pays => "pays",
            Self::CountsOnly => "on counts",
            Self::NoClearDifference => "unclear",
            Self::Worse => "worse",
            Self::NotTested => "not tested",
        }
    }
}

pub struct Verdict {
    pub finding: Finding,
    /// The credibility model that was put to the test: the simplest whose log score is not clearly behind the best.
    pub contender: Option<Model>,
    pub headline: String,
    pub points: Vec<String>,
}

impl Verdict {
    /// Credibility is judged on the deviances, which see the premium alone. The log score would also reward a
    /// better-shaped distribution around the very same price.
    pub fn of(validation: &Validation, plan: &Plan) -> Self {
        let candidates = || validation.models.iter().copied().filter(|model| model.uses_experience());
        let best = validation.ranked(LogScore).into_iter().find(|model| model.uses_experience());
        let keeps_up =
            |&model: &Model| best.is_none_or(|best| validation.standing(best, model, LogScore) != Standing::Better);
        let contender = candidates().find(keeps_up);
        let (finding, headline) = match contender {
            None => {
                (Finding::NotTested, "No credibility model was fitted, so experience rating is not tested.".to_owned())
            }
            Some(_) if validation.actual_mean == 0.0 => {
                (Finding::NotTested, "The holdout has no claims, so it cannot tell the models apart.".to_owned())
            }
            Some(model) => judge(validation, model, plan),
        };
        let points = if validation.actual_mean == 0.0 {
            Vec::new()
        } else {
            [choice(validation), balance(validation), ageing(validation, plan), errors(validation)]
                .into_iter()
                .flatten()
                .collect()
        };
        Self { finding, contender, headline, points }
    }
}

/// A model against the better of the two tariffs.
struct Contest {
    standing: Standing,
    /// The share by which its deviance is lower.
    gain: f64,
}

fn contest(validation: &Validation, plan: &Plan, model: Model, metric: Metric) -> Contest {
    let deviance = |model| validation.value(model, metric).unwrap_or(f64::NAN);
    let gain = 1.0 - deviance(model) / plan.tariffs().map(deviance).fold(f64::NAN, f64::min);
    let standings: Vec<Standing> = plan.tariffs().map(|tariff| validation.standing(model, tariff, metric)).collect();
    let standing = match &standings {
        _ if standings.iter().all(|&standing| standing == Standing::Better) && gain > MATERIAL => Standing::Better,
        _ if standings.contains(&Standing::Worse) && gain < -MATERIAL => Standing::Worse,
        _ => Standing::NoClearDifference,
    };
    Contest { standing, gain }
}

fn judge(validation: &Validation, model: Model, plan: &Plan) -> (Finding, String) {
    let has_amounts = plan.tariff.has_amounts();
    let counts = contest(validation, plan, model, PoissonDeviance);
    let cost = contest(validation, plan, model, if has_amounts { TweedieDeviance } else { PoissonDeviance });
    let (subject, deviance) = if has_amounts { ("claim cost", "Tweedie") } else { ("claim counts", "Poisson") };
    let by = |contest: &Contest| percent(contest.gain.abs(), 1);
    match (cost.standing, counts.standing) {
        (Standing::Better, Standing::Better | Standing::NoClearDifference) => (
            Finding::Pays,
            format!(
                "Experience rating pays: {model} forecasts {subject} better than the tariff, by more than noise ({deviance} deviance {} lower).",
                by(&cost)
            ),
        ),
        (Standing::Worse, _) => (
            Finding::Worse,
            format!(
                "Experience rating does not pay here: {model} forecasts {subject} worse than the tariff ({deviance} deviance {} higher).",
                by(&cost)
            ),
        ),
        (Standing::NoClearDifference, Standing::Better) => (
            Finding::CountsOnly,
            format!(
                "Experience rating helps with claim counts ({model}: Poisson deviance {} lower), but on claim cost there is no clear difference from the tariff (Tweedie {} {}).",
                by(&counts),
                by(&cost),
                if cost.gain < 0.0 { "higher" } else { "lower" }
            ),
        ),
        _ => (
            Finding::NoClearDifference,
            format!(
                "There is no clear difference between {model} and the tariff: this holdout shows no gain from experience rating."
            ),
        ),
    }
}

fn choice(validation: &Validation) -> Option<String> {
    let ranked = validation.ranked(LogScore);
    let (&best, others) = ranked.split_first().filter(|(_, others)| !others.is_empty())?;
    let close: Vec<&str> = others
        .iter()
        .filter(|&&other| validation.standing(best, other, LogScore) != Standing::Better)
        .map(|other| other.name())
        .collect();
    Some(if close.is_empty() {
        format!("{best} has the best log score, clear of every other model.")
    } else {
        format!("{best} has the best log score, with no clear difference from {}.", listed(close))
    })
}

fn ageing(validation: &Validation, plan: &Plan) -> Option<String> {
    let aged = Model::PAPERS;
    let still = Model::WITHOUT_AGEING;
    let test = plan.models.get(&aged)?.estimates().filter(Signal::Frequency)?.ageing_test?;
    let in_fit = if test.is_significant() { "significant" } else { "not significant" };
    let on_holdout = match validation.difference(aged, still, LogScore)?.standing {
        Standing::Better => format!("{aged} beats {still}"),
        Standing::Worse => format!("{still} beats {aged}"),
        Standing::NoClearDifference => format!("there is no clear difference between {aged} and {still}"),
    };
    Some(format!(
        "Ageing of claim counts is {in_fit} in the fit (likelihood ratio {}); on the holdout's log score {on_holdout}.",
        grouped(test.ratio, 1)
    ))
}

fn balance(validation: &Validation) -> Option<String> {
    let excess = |model: Model| Some((model, validation.value(model, ActualOverExpected)?.recip() - 1.0));
    let off: Vec<(Model, f64)> = validation
        .models
        .iter()
        .filter_map(|&model| excess(model))
        .filter(|(_, excess)| excess.abs() > OFF_BALANCE)
        .collect();
    let &(model, excess) = off.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let is_clear = validation.scores[&model]
        .interval(ActualOverExpected)
        .is_some_and(|interval| interval.low > 1.0 || interval.high < 1.0);
    let direction = if excess > 0.0 { "over" } else { "under" };
    let doubt = if is_clear { "" } else { ", though one period's losses can stray that far" };
    let others = if off.len() > 1 {
        format!(" In all, {} models miss by over {}.", off.len(), percent(OFF_BALANCE, 0))
    } else {
        String::new()
    };
    Some(format!("{model} {direction}-prices the book by {}{doubt}.{others}", percent(excess.abs(), 0)))
}

fn errors(validation: &Validation) -> Option<String> {
    let rmse = validation.best(Rmse)?;
    let mae = validation.best(Mae)?;
    let lowest = if rmse == mae {
        format!("Lowest RMSE and MAE: {rmse}.")
    } else {
        format!("Lowest RMSE: {rmse}. Lowest MAE: {mae}.")
    };
    (Some(rmse) != validation.best(LogScore) || rmse != mae)
        .then(|| format!("{lowest} Neither decides alone: a few losses set RMSE, and MAE rewards under-pricing."))
}
