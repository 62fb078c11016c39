//! `fit --format json`. Scripts depend on these keys: add to them, and never rename one.

use serde_json::{Map, Value, json};

use crate::credibility::Model;
use crate::credibility::estimate::{HalfFit, Status};
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::calibration::TAIL_LEVELS;
use crate::evaluate::metrics::Metric;
use crate::evaluate::ranking::{Bin, double_lift};
use crate::evaluate::validation::{Standing, Validation};
use crate::evaluate::verdict::Verdict;
use crate::fit::plan::ModelFit;
use crate::fit::readings::{bound_meanings, half_life};
use crate::fit::run::Run;
use crate::keyword::Keyword;
use crate::report::view::Focus;
use crate::tariff::glm::{Coefficient, Glm};
use crate::text::commands_terminal;

const FORMAT_VERSION: u32 = 1;

fn object<K: ToString>(entries: impl IntoIterator<Item = (K, Value)>) -> Value {
    entries.into_iter().map(|(key, value)| (key.to_string(), value)).collect::<Map<_, _>>().into()
}

pub fn fit(run: &Run, focus: Focus, backtest: Option<&[BacktestPeriod]>) -> Value {
    let (tariff, validation, pricing) = (&run.plan.tariff, run.validation.as_deref(), run.spec.options.pricing());
    let names = tariff.coefficient_names();
    let bases = tariff.coding.terms.iter().flat_map(|term| &term.parts).filter_map(|coded| {
        let known = coded.categories.as_ref()?;
        Some((&coded.part.column, json!(known.levels[known.base].name)))
    });
    let lift = validation.map(|_| double_lift(run, focus.model, focus.other));
    let mut json = json!({
        "format_version": FORMAT_VERSION,
        "rows": {"train": tariff.frequency.rows, "holdout": validation.map_or(0, |validation| validation.rows)},
        "periods": {"first": run.calendar().label(0), "forecast": run.target_label(), "held_out": validation.is_some()},
        "pricing": {"premium": pricing.rule, "cap": pricing.cap, "floor": pricing.floor},
        "actual_mean": validation.map(|validation| validation.actual_mean),
        "large_loss_load": tariff.severity.as_ref().map(|severity| severity.large_loss_load),
        "base_levels": object(bases),
        "glm": object(tariff.glms().map(|(kind, own)| (kind, glm(own, &names)))),
        "models": object(run.plan.models.iter().map(|(&own, fit)| (own, model(run, own, fit)))),
        "best": validation.map(best),
        "verdict": validation.map(|validation| verdict(&Verdict::of(validation, &run.plan))),
        "double_lift": lift.map(|lift| json!({"model": focus.model, "other": focus.other, "bands": bands(&lift, true)})),
        "notices": run.notices,
    });
    if let Some(folds) = backtest {
        json["backtest"] = folds.iter().map(|own| fold(run, own)).collect();
    }
    json
}

/// JSON escapes the ASCII control characters only; a terminal obeys some others too.
pub fn text(json: &Value) -> String {
    let mut text = String::new();
    for c in format!("{json:#}\n").chars() {
        if c != '\n' && commands_terminal(c) { text += &format!("\\u{:04x}", c as u32) } else { text.push(c) }
    }
    text
}

fn glm(glm: &Glm, names: &[String]) -> Value {
    let terms = || names.iter().zip(&glm.coefficients);
    let fitted = terms().filter_map(|(name, coefficient)| match *coefficient {
        Coefficient::Fitted { estimate, std_error } => Some((
            name,
            json!({"estimate": estimate, "std_error": std_error, "p_value": glm.p_value(estimate, std_error)}),
        )),
        Coefficient::Dropped { .. } => None,
    });
    let dropped = terms().filter_map(|(name, coefficient)| Some((name, json!(coefficient.dropped()?))));
    json!({"rows": glm.rows, "dispersion": glm.dispersion, "coefficients": object(fitted), "dropped": object(dropped)})
}

fn model(run: &Run, model: Model, fit: &ModelFit) -> Value {
    let mut json = match fit {
        ModelFit::Tariff { .. } => json!({}),
        ModelFit::BuhlmannStraub(fit) => json!(fit),
        ModelFit::StateSpace { frequency, severity } => {
            json!({"frequency": half(frequency), "severity": severity.as_ref().map(half)})
        }
    };
    let criteria = run.plan.criteria(model);
    json["loglik"] = json!(criteria.map(|own| own.loglik));
    json["parameters"] = json!(criteria.map(|own| own.parameters));
    json["aic"] = json!(criteria.map(|own| own.aic));
    json["bic"] = json!(criteria.map(|own| own.bic));
    json["validation"] = json!(run.validation.as_ref().map(|validation| scores(validation, model)));
    json
}

fn half(fit: &HalfFit) -> Value {
    let named: Vec<_> = [("q", Some(fit.q)), ("alpha0", Some(fit.alpha0)), ("psi", fit.psi)]
        .into_iter()
        .filter_map(|(name, own)| Some((name, own?)))
        .collect();
    let mut json = object(named.iter().map(|(name, own)| (name, json!(own.value))));
    json["loglik"] = json!(fit.loglik);
    json["std_errors"] = object(named.iter().map(|(name, own)| (name, json!(own.std_error))));
    json["on_bound"] = named
        .iter()
        .filter(|(_, own)| matches!(own.status, Status::LowerBound | Status::UpperBound))
        .map(|(name, _)| *name)
        .collect();
    json["bound_meanings"] = json!(bound_meanings(fit));
    json["half_life"] = json!(half_life(fit.q.value));
    json["test_q_1"] =
        json!(fit.ageing_test().map(|test| json!({"likelihood_ratio": test.ratio, "p_value": test.p_value})));
    json
}

fn metrics(validation: &Validation, model: Model) -> Value {
    object(Metric::ALL.iter().map(|&metric| (metric, json!(validation.value(model, metric)))))
}

fn scores(validation: &Validation, model: Model) -> Value {
    let versus = |other: &dyn Fn(Metric) -> Option<Model>| {
        let difference = |metric: Metric| {
            let own = validation.difference(model, other(metric)?, metric)?;
            let standing = match own.standing {
                Standing::Better => "better",
                Standing::NoClearDifference => "no-clear-difference",
                Standing::Worse => "worse",
            };
            Some(
                json!({"difference": own.interval.estimate, "low": own.interval.low, "high": own.interval.high, "standing": standing}),
            )
        };
        object(
            Metric::ALL
                .iter()
                .filter(|&&metric| metric != Metric::Mean)
                .map(|&metric| (metric, json!(difference(metric)))),
        )
    };
    let (mut json, own) = (metrics(validation, model), &validation.scores[&model]);
    json["versus_naive"] = versus(&|_| Some(Model::Naive));
    json["versus_best"] = versus(&|metric| validation.best(metric));
    json["lift"] = bands(&own.ranking.lift, false);
    json["lorenz"] = json!(own.ranking.lorenz);
    json["calibration"] = json!(own.calibration.map(|calibration| {
        let tails = TAIL_LEVELS
            .iter()
            .zip(calibration.tails)
            .map(|(level, tail)| (level, json!({"observed": tail.observed, "expected": tail.expected})));
        json!({"pit": calibration.pit, "exceedances": object(tails)})
    }));
    json
}

fn bands(bins: &[Bin], has_other: bool) -> Value {
    let band = |bin: &Bin| {
        let mut json =
            json!({"policies": bin.policies, "exposure": bin.exposure, "actual": bin.actual, "premium": bin.premium});
        if has_other {
            json["other_premium"] = json!(bin.other_premium);
        }
        json
    };
    bins.iter().map(band).collect()
}

fn best(validation: &Validation) -> Value {
    let of = |&metric: &Metric| {
        Some((metric, json!({"model": validation.best(metric)?, "clear": validation.has_clear_best(metric)})))
    };
    object(Metric::ALL.iter().filter_map(of))
}

fn verdict(verdict: &Verdict) -> Value {
    json!({"finding": verdict.finding.name(), "model": verdict.contender, "headline": verdict.headline, "points": verdict.points})
}

fn fold(run: &Run, fold: &BacktestPeriod) -> Value {
    let tested = fold.outcome.as_ref().ok();
    let validation = tested.map(|tested| &tested.validation);
    json!({
        "period": run.calendar().label(fold.period),
        "rows": validation.map(|validation| validation.rows),
        "actual_mean": validation.map(|validation| validation.actual_mean),
        "models": validation.map(|validation| object(validation.models.iter().map(|&model| (model, metrics(validation, model))))),
        "verdict": tested.map(|tested| verdict(&tested.verdict)),
        "error": fold.outcome.as_ref().err(),
    })
}
