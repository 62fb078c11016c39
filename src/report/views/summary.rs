//! `fit` as text.

use super::estimates;
use super::pack::{limits, scope};
use super::validation;
use crate::credibility::likelihood::Half;
use crate::error::Result;
use crate::evaluate::backtest::BacktestPeriod;
use crate::fit::readings;
use crate::fit::run::Run;
use crate::progress::Progress;
use crate::report::view::{Focus, Topic};
use crate::report::writers::plain;
use crate::text::{counted, harmless};

pub fn text(
    run: &Run,
    focus: Focus,
    folds: Option<&[BacktestPeriod]>,
    detail: bool,
    progress: &Progress,
) -> Result<String> {
    let of = |topics: &[Topic]| topics.iter().map(|topic| topic.view(run, focus, progress)).collect::<Result<Vec<_>>>();
    let mut views = of(&[Topic::Glms])?;
    if detail {
        views.extend(of(&Half::BOTH.map(Topic::Relativities))?);
    }
    let others =
        run.plan.models.iter().filter(|(model, _)| {
            **model != focus.model && model.uses_experience() && (detail || model.rules().is_none())
        });
    views.push(
        estimates::parameters(run, focus.model)
            .notes(others.flat_map(|(&model, fit)| readings::of_model(model, fit, run.calendar().noun()))),
    );
    views.extend(of(&[Topic::Likelihoods, Topic::Scores])?);
    if let Some(scored) = &run.validation {
        views.push(validation::differences(scored, &if detail { run.models() } else { vec![focus.model] }));
        views.extend(of(if detail {
            &[Topic::Calibration, Topic::Lift, Topic::DoubleLift, Topic::Lorenz]
        } else {
            &[Topic::Calibration]
        })?);
    }
    views.extend(folds.map(|folds| validation::backtest(run, folds, focus.model)));
    let heading =
        format!("{} · {} · {}\n", counted(run.panel().policy_count(), "policy"), harmless(&scope(run)), limits(run));
    Ok([heading].into_iter().chain(views.iter().map(plain::text)).collect::<Vec<_>>().join("\n"))
}
