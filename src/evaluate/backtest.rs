//! The whole analysis repeated with each period in turn as the holdout.

use std::sync::Arc;

use super::validation::Validation;
use super::verdict::Verdict;
use crate::error::{FailureKind, Result};
use crate::fit::run::Run;
use crate::progress::Progress;
use crate::spec::options::Holdout;

pub struct Tested {
    pub validation: Arc<Validation>,
    pub verdict: Verdict,
}

pub struct BacktestPeriod {
    pub period: u16,
    /// Or why this period could not be forecast.
    pub outcome: Result<Tested, String>,
}

pub fn backtest(run: &Run, progress: &Progress) -> Result<Vec<BacktestPeriod>> {
    let panel = run.panel();
    let periods: Vec<u16> = (1..=panel.last_observed()).filter(|period| panel.periods.contains(period)).collect();
    let fold = |(index, &period): (usize, &u16)| {
        let (label, mut spec) = (panel.calendar.label(period), run.spec.clone());
        spec.options.holdout = Some(Holdout::Period(label.to_owned()));
        let refit = || match run.validation {
            Some(_) if period == run.book.target.period => Ok(run.clone()),
            _ => Run::fit(&spec, run.book.source.clone(), progress, &|_| ())?.validated(progress),
        };
        let outcome =
            match progress.as_one_stage(format!("backtest of {label}"), index as f64 / periods.len() as f64, refit) {
                Ok(Run { validation: Some(validation), plan, .. }) => {
                    Ok(Tested { verdict: Verdict::of(&validation, &plan), validation })
                }
                Ok(_) => Err("its claims are not known".to_owned()),
                Err(failure) if failure.kind == FailureKind::Cancelled => return Err(failure),
                Err(error) => Err(error.to_string()),
            };
        Ok(BacktestPeriod { period, outcome })
    };
    periods.iter().enumerate().map(fold).collect()
}
