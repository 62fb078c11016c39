//! The whole analysis repeated with each period in turn as the holdout.

use std::sync::Arc;

use super::validation::Validation;
use super::verdict::Verdict;
use crate::error::{Error, Result};
use crate::fit::run::Run;
use crate::progress::Progress;
use crate::spec::options::Holdout;

pub struct Tested {
    pub validation: Arc<Validation>,
    pub verdict: Verdict,
}

pub struct Fold {
    pub period: u16,
    /// Or why this period could not be forecast.
    pub outcome: Result<Tested, String>,
}

pub fn backtest(run: &Run, progress: &Progress) -> Result<Vec<Fold>> {
    let portfolio = run.portfolio();
    let periods: Vec<u16> =
        (1..=portfolio.last_observed()).filter(|period| portfolio.periods.contains(period)).collect();
    let fold = |(index, &period): (usize, &u16)| {
        let (label, mut setup) = (portfolio.calendar.label(period), run.setup.clone());
        setup.options.holdout = Some(Holdout::Period(label.to_owned()));
        let refit = || match run.validation {
            Some(_) if period == run.book.target.period => Ok(run.clone()),
            _ => Run::fit(&setup, run.book.dataset.clone(), progress, &|_| ())?.validated(progress),
        };
        let outcome =
            match progress.as_one_stage(format!("backtest of {label}"), index as f64 / periods.len() as f64, refit) {
                Ok(Run { validation: Some(validation), plan, .. }) => {
                    Ok(Tested { verdict: Verdict::of(&validation, &plan), validation })
                }
                Ok(_) => Err("its claims are not known".to_owned()),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => Err(error.to_string()),
            };
        Ok(Fold { period, outcome })
    };
    periods.iter().enumerate().map(fold).collect()
}
