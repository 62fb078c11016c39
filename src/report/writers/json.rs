//! `fit --format json`. Scripts depend on these keys: add to them, and never rename one.

use serde_json::{Map, Value, json};

use super::{json_reconciliation, json_valuation};
use crate::credibility::Model;
use crate::credibility::filters::readings::half_life;
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::{FilterEstimate, LevelEstimate, Parameter, PerilPowers, PowerEstimate};
use crate::credibility::scale::ScaleLevel;
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::calibration::{Calibration, TAIL_LEVELS};
use crate::evaluate::metrics::Metric;
use crate::evaluate::ranking::Bin;
use crate::evaluate::review::Review;
use crate::evaluate::validation::{Difference, Rival, Scores, Validation};
use crate::evaluate::verdict::Verdict;
use crate::explain::groups::perils::PerilTotals;
use crate::explain::groups::scale::ScaleStanding;
use crate::keyword::Keyword;
use crate::panel::Calendar;
use crate::pricing::rater::Rater;
use crate::progress::Progress;
use crate::report::focus::{Focus, Preference};
use crate::report::views::fitted::scale::Gains;
use crate::tariff::glm::{Coefficient, Glm};
use crate::tariff::glms::Tariff;
use crate::tariff::terms::coding::{CodedTerm, Coding};
use crate::tariff::terms::term::Transform;
use crate::text::commands_terminal;

const FORMAT_VERSION: u32 = 1;

pub(super) fn object<K: ToString>(entries: impl IntoIterator<Item = (K, Value)>) -> Value {
    entries.into_iter().map(|(key, value)| (key.to_string(), value)).collect::<Map<_, _>>().into()
}

pub fn fit(review: &Review, preference: Preference, backtest: Option<&[BacktestPeriod]>) -> Value {
    let book = &review.book;
    let tariff = book.planned().map(|book| &book.plan.tariff);
    let validation = review.validation.as_deref();
    let pricing = book.spec.options.pricing();
    let models = book.models().into_iter().map(|name| (name, model(review, name)));
    let mut json = json!({
        "format_version": FORMAT_VERSION,
        "rows": {"train": book.fitted_rows(), "holdout": validation.map_or(0, |validation| validation.rows)},
        "periods": {"first": book.calendar().label(0), "forecast": book.target_label(), "held_out": book.has_actuals()},
        "pricing": {"premium": pricing.rule.name(), "cap": pricing.cap, "floor": pricing.floor},
        "actual_mean": validation.map(|validation| validation.actual_mean),
        "large_loss_load": tariff.filter(|tariff| tariff.has_amounts()).map(|tariff| tariff.large_loss_load),
        "base_levels": tariff.map_or(json!({}), base_levels),
        "glm": tariff.map_or(json!({}), glms),
        "models": object(models),
        "best": validation.map(best),
        "verdict": review.verdict.as_deref().map(verdict),
        "double_lift": validation.filter(|scored| !scored.is_of_folds()).map(|_| double_lift(review, preference.focus_for_scripts(review))),
        "notices": review.notices,
        "recommended": review.recommended(),
        "shrunk_glm": tariff.and_then(shrunk_glm),
    });
    if let Some((validation, current)) =
        validation.and_then(|validation| Some((validation, validation.current.as_ref()?)))
    {
        json["models"]["current"] = json!({"loss_ratio": current.loss_ratio, "validation": scores(validation, Rival::Current, &current.scores)});
    }
    if let Some((validation, flat)) = validation.and_then(|validation| Some((validation, validation.flat.as_ref()?))) {
        json["models"]["flat"] = json!({"validation": scores(validation, Rival::Flat, flat)});
    }
    if let Some(capped) = review.capped_validation.as_deref() {
        let mut models = object(capped.models.iter().map(|&model| (model, metrics(capped, model))));
        for benchmark in capped.benchmarks() {
            models[benchmark.name()] = metrics(capped, benchmark);
        }
        json["capped_actuals"] = json!({"actual_mean": capped.actual_mean, "models": models});
    }
    if let Some(valuation) = book.valuation() {
        json["valuation"] = json_valuation::valuation(book, valuation);
    }
    if let Some(periods) = backtest {
        json["backtest"] = periods.iter().map(|period| backtest_period(book.calendar(), period)).collect();
    }
    json["reconciliation"] = json!(json_reconciliation::reconciliation(book));
    if !book.perils().is_empty() {
        json["perils"] = perils(review, preference);
    }
    json
}

/// Each is as a book by itself would be, with what it adds to the total under the model in view.
fn perils(review: &Review, preference: Preference) -> Value {
    let model = preference.focus(review).model;
    let totals = PerilTotals::all(&review.book, model, &Progress::default()).unwrap_or_default();
    let perils = review.of_perils().zip(review.book.perils()).zip(totals);
    object(perils.map(|(((name, own), peril), totals)| {
        let mut json = fit(&own, preference, None);
        json["in_total"] = json!({
            "model": peril.model_for(model),
            "policies": peril.book.rated.in_force.len(),
            "tariff": totals.tariff.premium,
            "premium": totals.model.premium,
            "actual": totals.actual,
            "actual_over_expected": totals.actual_over_expected(),
            "gain": totals.gain(),
        });
        (name, json)
    }))
}

fn glms(tariff: &Tariff) -> Value {
    let names = tariff.coefficient_names();
    object(tariff.glms.iter().map(|(kind, fitted)| (kind, glm(fitted, &tariff.coding, &names))))
}

/// JSON escapes the ASCII control characters only; a terminal obeys some others too.
pub fn text(json: &Value) -> String {
    let written = format!("{json:#}\n");
    if written.is_ascii() && !written.contains('\x7f') {
        return written;
    }
    let mut text = String::new();
    for c in written.chars() {
        if c != '\n' && commands_terminal(c) { text += &format!("\\u{:04x}", c as u32) } else { text.push(c) }
    }
    text
}

fn glm(glm: &Glm, coding: &Coding, names: &[String]) -> Value {
    let mut fitted = Map::new();
    let mut dropped = Map::new();
    let mut held = Map::new();
    for (column, (name, coefficient)) in names.iter().zip(&glm.coefficients).enumerate() {
        let robust = glm.robust_error(column);
        match *coefficient {
            Coefficient::Dropped { dropped: reason } => dropped.insert(name.clone(), json!(reason)),
            Coefficient::Held { held: value } => held.insert(name.clone(), json!(value)),
            Coefficient::Fitted { estimate, std_error } => fitted.insert(
                name.clone(),
                json!({
                    "estimate": estimate,
                    "std_error": std_error,
                    "p_value": glm.p_value(estimate, std_error),
                    "robust_std_error": robust,
                    "robust_p_value": robust.map(|robust| glm.p_value(estimate, robust)),
                }),
            ),
        };
    }
    let terms = object(coding.terms.iter().enumerate().map(|(index, coded)| (coded.term(), term(glm, coded, index))));
    json!({"rows": glm.rows, "dispersion": glm.dispersion, "coefficients": fitted, "dropped": dropped, "held": held, "terms": terms})
}

fn term(glm: &Glm, coded: &CodedTerm, index: usize) -> Value {
    let test = glm.test(index);
    let mut json = json!({
        "df": test.map(|test| test.df),
        "statistic": test.map(|test| test.statistic),
        "p_value": test.map(|test| test.p_value),
    });
    if let Some(smoothing) = glm.smoothing(index) {
        json["effective_columns"] = json!(smoothing.effective_columns);
        if let Some(levels) = coded.categories().next() {
            json["credibility"] = object(
                levels.levels.iter().zip(&smoothing.credibilities).map(|(level, share)| (&level.name, json!(share))),
            );
        }
    }
    json
}

fn base_levels(tariff: &Tariff) -> Value {
    object(tariff.coding.terms.iter().flat_map(|term| &term.parts).filter_map(|coded| {
        let categories = coded.categories.as_ref().filter(|_| coded.part.transform != Transform::Shrink)?;
        Some((&coded.part.column, json!(categories.levels[categories.base].name)))
    }))
}

fn model(review: &Review, model: Model) -> Value {
    let plan = review.book.planned().map(|book| book.plan);
    let estimates = plan.and_then(|plan| plan.models.get(&model)).map(|fitted| fitted.estimates()).unwrap_or_default();
    let mut json = object(estimates.figures.iter().map(|figure| (figure.key, json!(figure.value))));
    for estimate in &estimates.filters {
        json[estimate.signal.name()] = filter(estimate);
        // A frequency half is always followed by the key of its severity half, if only as null.
        if estimate.signal == Signal::Frequency {
            json[Signal::Severity.name()] = Value::Null;
        }
    }
    if !estimates.powers.is_empty() {
        json["powers"] = object(estimates.powers.iter().map(|estimate| (estimate.factor, power(estimate))));
    }
    if !estimates.levels.is_empty() {
        let calendar = review.book.calendar();
        json["levels"] = object(estimates.levels.iter().map(|estimate| (estimate.signal, levels(calendar, estimate))));
    }
    if let Some(PerilPowers { history_change, own, others }) = &estimates.across_perils {
        let power = |power: &Parameter| json!({"estimate": power.value, "std_error": power.std_error});
        let others = object(others.iter().map(|(name, other)| (name, power(other))));
        json["across_perils"] = json!({"history_change": power(history_change), "own": power(own), "others": others});
    }
    if let Ok(rater) = Rater::of(&review.book, model)
        && let Some(scale) = rater.fitted.scale()
    {
        let standing = ScaleStanding::of(&review.book, &rater, scale);
        let level = |(place, level): (usize, &ScaleLevel)| {
            let next: Vec<&String> = level.next.iter().map(|&next| &scale.levels[next].name).collect();
            json!({"level": level.name, "relativity": standing.relativities[place], "next": next, "policies": standing.policies[place]})
        };
        json["scale"] = scale.levels.iter().enumerate().map(level).collect();
        json["drift"] = json!(standing.drift);
        json["share_of_gain"] = json!(Gains::of(review).and_then(|gains| gains.share_kept()));
    }
    let criteria = plan.and_then(|plan| plan.criteria(model));
    json["loglik"] = json!(criteria.map(|criteria| criteria.loglik));
    json["parameters"] = json!(criteria.map(|criteria| criteria.parameters));
    json["aic"] = json!(criteria.map(|criteria| criteria.aic));
    json["bic"] = json!(criteria.map(|criteria| criteria.bic));
    let scored = review.validation.as_ref().filter(|validation| validation.models.contains(&model));
    json["validation"] = json!(scored.map(|validation| scores(validation, model.into(), &validation.scores[&model])));
    json["scored_rows_deviance"] = json!(review.track_record.as_ref().and_then(|record| record.deviance(model)));
    json
}

fn shrunk_glm(tariff: &Tariff) -> Option<Value> {
    let shrunk = tariff.shrunk.as_ref()?;
    let coefficients = tariff.coding.column_names().into_iter().zip(shrunk.effects.iter().map(|effect| json!(effect)));
    let terms =
        tariff.coding.terms.iter().zip(&shrunk.terms).map(|(coded, shrinkage)| (coded.term(), json!(shrinkage)));
    Some(json!({"coefficients": object(coefficients), "terms": object(terms)}))
}

fn power(PowerEstimate { parameter, start, spread, .. }: &PowerEstimate) -> Value {
    json!({"estimate": parameter.value, "std_error": parameter.std_error, "start": start, "spread": spread})
}

/// They go by period, ending with the one forecast.
fn levels(calendar: &Calendar, LevelEstimate { fitted, forecast, .. }: &LevelEstimate) -> Value {
    object(calendar.labels.iter().zip(fitted.iter().chain([forecast]).map(|level| json!(level))))
}

fn filter(filter: &FilterEstimate) -> Value {
    let prior = if filter.signal == Signal::Loss { "k" } else { "alpha0" };
    let mut parameters: Vec<(&str, Parameter)> = vec![("q", filter.q), (prior, filter.alpha0)];
    parameters.extend(filter.psi.map(|psi| ("psi", psi)));
    let test = filter.ageing_test.map(|test| json!({"likelihood_ratio": test.ratio, "p_value": test.p_value}));
    let mut json = object(parameters.iter().map(|(name, parameter)| (name, json!(parameter.value))));
    json["loglik"] = json!(filter.loglik);
    json["std_errors"] = object(parameters.iter().map(|(name, parameter)| (name, json!(parameter.std_error))));
    json["on_bound"] =
        parameters.iter().filter(|(_, parameter)| parameter.is_on_bound()).map(|(name, _)| *name).collect();
    json["bound_meanings"] = json!(filter.bound_meanings);
    json["half_life"] = json!(half_life(filter.q.value));
    json["test_q_1"] = json!(test);
    json
}

fn metrics(validation: &Validation, model: impl Into<Rival> + Copy) -> Value {
    object(Metric::ALL.iter().map(|&metric| (metric, json!(validation.value(model, metric)))))
}

fn scores(validation: &Validation, model: Rival, scores: &Scores) -> Value {
    let mut json = metrics(validation, model);
    json["versus_naive"] = differences(validation, model, |_| Some(Model::TARIFF.into()));
    json["versus_best"] = differences(validation, model, |metric| validation.best(metric).map(Rival::from));
    json["lift"] = scores.ranking.lift.iter().map(band).collect();
    json["lorenz"] = json!(scores.ranking.lorenz);
    json["calibration"] = json!(scores.calibration.as_ref().map(calibration));
    json["cap_gives_away"] = json!(scores.given_away);
    if validation.current.is_some() {
        json["versus_current"] = differences(validation, model, |_| Some(Rival::Current));
    }
    if validation.is_of_folds() {
        json["versus_flat"] = differences(validation, model, |_| Some(Rival::Flat));
    }
    json
}

/// `rival` gives the model to compare with on a metric.
fn differences(validation: &Validation, model: Rival, rival: impl Fn(Metric) -> Option<Rival>) -> Value {
    let difference = |metric: Metric| {
        let Difference { interval, standing, .. } = validation.difference(model, rival(metric)?, metric)?;
        let standing: &str = standing.into();
        Some(json!({"difference": interval.estimate, "low": interval.low, "high": interval.high, "standing": standing}))
    };
    let judged = Metric::ALL.iter().filter(|&&metric| metric != Metric::Mean);
    object(judged.map(|&metric| (metric, json!(difference(metric)))))
}

fn calibration(calibration: &Calibration) -> Value {
    let tails = calibration.tails.map(|tail| json!({"observed": tail.observed, "expected": tail.expected}));
    json!({"pit": calibration.pit, "exceedances": object(TAIL_LEVELS.iter().zip(tails))})
}

fn band(bin: &Bin) -> Value {
    json!({"policies": bin.policies, "exposure": bin.exposure, "actual": bin.actual, "premium": bin.premium})
}

fn double_lift(review: &Review, Focus { model, other }: Focus) -> Value {
    let with_other = |bin: &Bin| {
        let mut json = band(bin);
        json["other_premium"] = json!(bin.other_premium);
        json
    };
    let bands: Value = review.double_lift(model, other).iter().map(with_other).collect();
    json!({"model": model, "other": other, "bands": bands})
}

fn best(validation: &Validation) -> Value {
    let of = |&metric: &Metric| {
        Some((metric, json!({"model": validation.best(metric)?, "clear": validation.has_clear_best(metric)})))
    };
    object(Metric::ALL.iter().filter_map(of))
}

fn verdict(verdict: &Verdict) -> Value {
    json!({
        "finding": verdict.finding.name(),
        "model": verdict.recommended,
        "headline": verdict.headline,
        "points": verdict.points,
        "basis": verdict.basis,
        "gain": verdict.gain,
        "gain_on_current": verdict.gain_on_current,
    })
}

fn backtest_period(calendar: &Calendar, BacktestPeriod { period, outcome }: &BacktestPeriod) -> Value {
    let tested = outcome.as_ref().ok();
    let validation = tested.map(|tested| &*tested.validation);
    let by_model =
        |validation: &Validation| object(validation.models.iter().map(|&model| (model, metrics(validation, model))));
    json!({
        "period": calendar.label(*period),
        "rows": validation.map(|validation| validation.rows),
        "actual_mean": validation.map(|validation| validation.actual_mean),
        "models": validation.map(by_model),
        "verdict": tested.map(|tested| verdict(&tested.verdict)),
        "error": outcome.as_ref().err().map(ToString::to_string),
    })
}
