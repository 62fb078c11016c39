//! Two pictures of `q`: its profile likelihood, and the fading of a claim's weight.

use crate::credibility::Model;
use crate::credibility::estimate::{LEAST_Q, Status};
use crate::credibility::likelihood::Half;
use crate::credibility::rater::{Experience, HistoryWeights};
use crate::error::{FailureKind, Result};
use crate::fit::fitting::Credibility;
use crate::fit::run::Run;
use crate::progress::Progress;

/// Half of χ²₁'s 95% point: values of `q` within this of the peak form the 95% interval.
pub const PROFILE_DROP: f64 = 1.920_729;
const FADE_PERIODS: u16 = 10;

#[derive(Debug, Clone, Copy)]
pub struct ProfilePoint {
    pub q: f64,
    /// The best log-likelihood at this `q`, less the best of all.
    pub drop: f64,
}

/// Empty where the half has no `q` to estimate.
pub fn profile(run: &Run, model: Model, half: Half, progress: &Progress) -> Result<Vec<ProfilePoint>> {
    let fit = run.plan.models.get(&model).and_then(|fit| fit.half(half)).filter(|fit| fit.q.status != Status::Fixed);
    let (Some(fit), Some(rules)) = (fit, model.rules()) else { return Ok(Vec::new()) };
    let ageing = if half == Half::Frequency { rules.frequency } else { rules.severity };
    let mut credibility =
        Credibility::new(&run.book, &run.plan.tariff, run.spec.options.dispersion.unwrap_or_default(), progress);
    let estimator = credibility.estimator(half)?;
    // Four standard errors either side show the peak, however sharp it is.
    let reach = fit.q.std_error.map_or(1.0, |error| 4.0 * error);
    let (low, high) = ((fit.q.value - reach).max(LEAST_Q), (fit.q.value + reach).min(1.0));
    let mut points = vec![ProfilePoint { q: fit.q.value, drop: 0.0 }];
    for step in 0..=12 {
        progress.enter(format!("profile of the {} q", half.name()), f64::from(step) / 12.0)?;
        let q = low + (high - low) * f64::from(step) / 12.0;
        match estimator.profile(ageing, fit, q) {
            Ok(_) if (q - fit.q.value).abs() < 1e-9 => {}
            Ok(loglik) => points.push(ProfilePoint { q, drop: loglik - fit.loglik }),
            Err(failure) if failure.kind == FailureKind::Fit => {}
            Err(error) => return Err(error),
        }
    }
    points.sort_by(|a, b| a.q.total_cmp(&b.q));
    Ok(points)
}

/// The weight of each of ten past periods, the latest first, relative to the latest. The policy is an average one;
/// for claim sizes it has a claim in every period.
pub fn fade(run: &Run, model: Model, half: Half) -> Result<Vec<f64>> {
    let panel = run.panel();
    let fitted = (0..panel.row_count()).filter(|&row| panel.periods[row] < run.book.target.period);
    let lambda = fitted.map(|row| f64::from(panel.counts[row])).sum::<f64>() / run.plan.tariff.frequency.rows as f64;
    let history: Vec<Experience> =
        (0..FADE_PERIODS).map(|period| Experience { period, count: 1, amount: 1.0, lambda, base_size: 1.0 }).collect();
    let HistoryWeights { frequency, severity } = run.rater(model)?.weights(&history, FADE_PERIODS);
    let weights = if half == Half::Frequency { Some(frequency) } else { severity }
        .map(|weights| weights.observations)
        .unwrap_or_default();
    let latest = weights.last().copied().filter(|&latest| latest > 0.0);
    Ok(latest.map(|latest| weights.iter().rev().map(|weight| weight / latest).collect()).unwrap_or_default())
}
