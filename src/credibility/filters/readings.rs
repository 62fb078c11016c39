//! What a filter's parameters mean, in words.

use super::filter::{Ageing, Clock, Drift};
use super::half_fit::HalfFit;
use crate::credibility::estimation::likelihood::Half;
use crate::credibility::parameters::{FilterEstimate, Status};
use crate::text::grouped;

/// The periods in which `q` to their power reaches a half.
pub fn half_life(q: f64) -> Option<f64> {
    (q < 1.0).then(|| 0.5_f64.ln() / q.ln())
}

pub fn filter_estimate(fit: &HalfFit) -> FilterEstimate {
    FilterEstimate {
        signal: fit.half().signal(),
        q: fit.q,
        alpha0: fit.alpha0,
        psi: fit.psi,
        loglik: Some(fit.loglik),
        ageing_test: fit.ageing_test(),
        bound_meanings: bound_meanings(fit),
    }
}

/// What it means that parameters of this half ended on their bounds.
fn bound_meanings(fit: &HalfFit) -> Vec<&'static str> {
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

/// One half of a model in a sentence. `period` is the word for one period.
pub fn of_half(name: &str, fit: &HalfFit, ageing: Ageing, period: &str) -> String {
    let mut clauses: Vec<String> = bound_meanings(fit).into_iter().map(String::from).collect();
    if let Some(life) = half_life(fit.q.value).filter(|_| fit.q.status == Status::Estimated) {
        let subject = match (ageing.drift, fit.half()) {
            (Drift::Revert, _) => "a factor's distance from 1",
            (_, Half::Frequency) => "a claim's weight",
            (_, Half::Severity) => "a claim size's weight",
        };
        let clock = if ageing.clock == Clock::ClaimPeriods { " with a claim" } else { "" };
        clauses.push(format!("{subject} halves in {} {period}s{clock}", grouped(life, 1)));
        if let Some(test) = fit.ageing_test() {
            let finding = if test.is_significant() {
                "the ageing is significant"
            } else {
                "that is not significantly better than no ageing"
            };
            clauses.push(format!("{finding} (likelihood ratio {})", grouped(test.ratio, 1)));
        }
    } else if fit.q.status == Status::Fixed && fit.alpha0.status == Status::Estimated {
        // The effect's variance is 1/α₁ for frequency, and 1/(α₂ − 2) for severity.
        let spread = (fit.alpha0.value - 2.0 * fit.half().alpha_offset()).sqrt().recip();
        clauses.push(format!(
            "policies differ from the tariff with a standard deviation of {}%; experience never ages",
            grouped(100.0 * spread, 0)
        ));
    }
    format!("{name} {}: {}.", fit.half().signal(), clauses.join("; "))
}
