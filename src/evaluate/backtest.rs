//! The whole analysis repeated with each period in turn as the holdout.

use std::sync::Arc;

use super::review::Review;
use super::validation::Validation;
use super::verdict::Verdict;
use crate::error::{Failure, FailureKind, Result};
use crate::fit::pipeline::{Pipeline, not_refitted};
use crate::progress::Progress;
use crate::spec::Holdout;
use crate::text::listed;

pub struct Tested {
    pub validation: Arc<Validation>,
    pub verdict: Arc<Verdict>,
}

pub struct BacktestPeriod {
    pub period: u16,
    /// A failure says why this period could not be forecast.
    pub outcome: Result<Tested>,
}

pub fn backtest(review: &Review, progress: &Progress) -> Result<Vec<BacktestPeriod>> {
    if !review.book.is_fitted_here() {
        return Err(not_refitted());
    }
    let panel = review.book.panel();
    let periods: Vec<u16> = (1..=panel.last_observed()).filter(|period| panel.periods.contains(period)).collect();
    let mut tested = Vec::new();
    for &period in &periods {
        let stage = format!("backtest of {}", panel.calendar.label(period));
        let done = tested.len() as f64 / periods.len() as f64;
        match progress.as_one_stage(stage, done, || hold_out(review, period, progress)) {
            Err(failure) if failure.kind == FailureKind::Cancelled => return Err(failure),
            outcome => tested.push(BacktestPeriod { period, outcome }),
        }
    }
    Ok(tested)
}

fn hold_out(review: &Review, period: u16, progress: &Progress) -> Result<Tested> {
    let book = &review.book;
    let held_out = if review.validation.is_some() && period == book.rated.target.period {
        review.clone()
    } else {
        let mut spec = book.spec.clone();
        spec.options.holdout = Some(Holdout::Period(book.calendar().label(period).to_owned()));
        Review::alone(Pipeline::new(progress).run_on(&spec, book.source.clone())?, progress)?
    };
    if held_out.book.is_history_undeveloped() {
        let perils = held_out.book.perils().iter().filter(|peril| peril.book.is_history_undeveloped());
        let perils = listed(perils.map(|peril| &peril.name));
        let of_perils = if perils.is_empty() { perils } else { format!(" in {perils}") };
        return Err(Failure::data(format!("too little was known by then of how claims grow{of_perils}")));
    }
    match held_out.validation.clone().zip(held_out.verdict_on(None)) {
        Some((validation, verdict)) => Ok(Tested { validation, verdict }),
        None => Err(Failure::data("its claims are not known")),
    }
}
