//! What the credibility parameters mean, in words.

use super::plan::{ModelFit, Plan};
use crate::credibility::Model;
use crate::credibility::estimate::{HalfFit, Status};
use crate::credibility::likelihood::Half;
use crate::panel::notice::{Code, Notice};
use crate::text::{brief, grouped, listed, significant};

/// The periods in which `q` to their power reaches a half.
pub fn half_life(q: f64) -> Option<f64> {
    (q < 1.0).then(|| 0.5_f64.ln() / q.ln())
}

/// What it means that parameters of this half ended on their bounds.
pub fn bound_meanings(fit: &HalfFit) -> Vec<&'static str> {
    use {Half::*, Status::*};
    let alpha = match (fit.half(), fit.alpha0.status) {
        (_, UpperBound) if matches!(fit.q.status, Estimated | LowerBound) => {
            Some("policies start out alike, and differ only as they drift apart")
        }
        (Frequency, UpperBound) => Some("no sign that claim frequencies differ between policies beyond the tariff"),
        (Frequency, LowerBound) => Some("claim frequencies differ between policies more than this model allows"),
        (Severity, UpperBound) => Some("no sign that claim sizes differ between policies"),
        (Severity, LowerBound) => Some("the tail of claim sizes is heavier than this model allows"),
        _ => None,
    };
    let q = match (fit.half(), fit.q.status) {
        (_, UpperBound) if fit.alpha0.status == UpperBound => None,
        (Frequency, UpperBound) => Some("no sign that old claim counts matter less than recent ones"),
        (Frequency, LowerBound) => Some("only the latest claim counts matter"),
        (Severity, UpperBound) => Some("no sign that old claim sizes matter less than recent ones"),
        (Severity, LowerBound) => Some("claim sizes age as fast as this model allows"),
        _ => None,
    };
    let psi = match fit.psi.map(|psi| psi.status) {
        Some(UpperBound) => Some("single claims vary in size more than this model allows"),
        Some(LowerBound) => Some("claims hardly vary in size beyond the policy's own level"),
        _ => None,
    };
    [alpha, q, psi].into_iter().flatten().collect()
}

pub fn bound_notices(plan: &Plan) -> Vec<Notice> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (model, fit) in &plan.models {
        for meaning in fit.halves().flat_map(bound_meanings) {
            match groups.iter_mut().find(|(known, _)| *known == meaning) {
                Some((_, models)) => models.push(model.name()),
                None => groups.push((meaning, vec![model.name()])),
            }
        }
    }
    let notice = |(meaning, models)| {
        Notice::new(Code::ParameterOnBound, format!("A parameter of {} is on its bound: {meaning}.", listed(models)))
    };
    groups.into_iter().map(notice).collect()
}

/// A model's parameters as sentences. `period` is the word for one period.
pub fn of_model(model: Model, fit: &ModelFit, period: &str) -> Vec<String> {
    match fit {
        ModelFit::Tariff { .. } => vec![format!("{model} is a tariff: a policy's own claims do not move its premium.")],
        ModelFit::BuhlmannStraub(fit) if fit.between_variance <= 0.0 => {
            vec![format!("{model}: the between-policy variance is not positive, so no policy earns any credibility.")]
        }
        ModelFit::BuhlmannStraub(fit) => vec![format!(
            "{model}: a policy earns 50% credibility once {} claims were expected of it (variance between policies {}, within {}; collective mean {}).",
            brief(fit.within_variance / fit.between_variance, 3),
            significant(fit.between_variance, 4),
            significant(fit.within_variance, 4),
            significant(fit.collective_mean, 4),
        )],
        ModelFit::StateSpace { .. } => fit.halves().map(|half| of_half(model, half, period)).collect(),
    }
}

fn of_half(model: Model, fit: &HalfFit, period: &str) -> String {
    let mut clauses: Vec<String> = bound_meanings(fit).into_iter().map(String::from).collect();
    let by_claims = fit.half() == Half::Severity && matches!(model, Model::ThreePart | Model::EwmaThreePart);
    if let Some(life) = half_life(fit.q.value).filter(|_| fit.q.status == Status::Estimated) {
        let subject = match (model, fit.half()) {
            (Model::Reverting, _) => "a factor's distance from 1",
            (_, Half::Frequency) => "a claim's weight",
            (_, Half::Severity) => "a claim size's weight",
        };
        let clock = if by_claims { " with a claim" } else { "" };
        clauses.push(format!("{subject} halves in {} {period}s{clock}", grouped(life, 1)));
        clauses.extend(fit.ageing_test().map(|test| {
            let ratio = grouped(test.ratio, 1);
            if test.p_value < 0.05 {
                format!("the ageing is significant (likelihood ratio {ratio})")
            } else {
                format!("that is not significantly better than no ageing (likelihood ratio {ratio})")
            }
        }));
    } else if fit.q.status == Status::Fixed && fit.alpha0.status == Status::Estimated {
        let spread = (fit.alpha0.value - 2.0 * fit.half().alpha_offset()).sqrt().recip();
        clauses.push(format!(
            "policies differ from the tariff with a standard deviation of {}%; experience never ages",
            grouped(100.0 * spread, 0)
        ));
    }
    format!("{model} {}: {}.", fit.half().name(), clauses.join("; "))
}
