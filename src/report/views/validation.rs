//! Does experience rating beat the tariff, and which model should be used?

use crate::credibility::Model;
use crate::evaluate::bootstrap::RESAMPLES;
use crate::evaluate::calibration::{Exceedances, PIT_BINS, TAIL_LEVELS};
use crate::evaluate::evidence::Evidence;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::validation::{Difference, Standing, Validation};
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks};
use crate::report::table::Format::{Fixed, Percent, Significant, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{counted, grouped, percent, significant};

const MARKS: &str = "* best, by more than noise. ~ best, but within noise of another.";

pub(super) fn metric_column(metric: Metric) -> Column {
    let format = match metric {
        Metric::Rmse | Metric::Mae => Steady(5),
        Metric::Mean => Steady(4),
        Metric::ActualOverExpected | Metric::Gini => Fixed(3),
        Metric::LogScore | Metric::PoissonDeviance => Fixed(4),
        Metric::TweedieDeviance => Steady(4),
    };
    column(metric.title(), format)
}

/// The value, marked if it is the best.
fn metric_cell(validation: &Validation, model: Model, metric: Metric) -> Cell {
    match validation.value(model, metric) {
        Some(value) if validation.models.len() > 1 && validation.best(metric) == Some(model) => {
            Cell::Marked(value, if validation.has_clear_best(metric) { '*' } else { '~' })
        }
        value => value.into(),
    }
}

/// The verdict leads, and its reasons come before any other note.
fn under_verdict(view: View, review: &Review) -> View {
    let Some(verdict) = &review.verdict else { return view };
    View { headline: Some(verdict.headline.clone()), ..view }.notes(verdict.points.iter().cloned())
}

/// The recommended model first.
fn in_order_shown(review: &Review) -> Vec<Model> {
    let mut models = review.book.models();
    models.sort_by_key(|&model| Some(model) != review.recommended());
    models
}

pub fn scores(review: &Review, validation: &Validation) -> View {
    let row = |model: Model| {
        let metrics = Metric::ALL.iter().map(|&metric| metric_cell(validation, model, metric));
        (cells![model].into_iter().chain(metrics).collect(), Link::under(model))
    };
    let columns = [column("Model", Text)].into_iter().chain(Metric::ALL.iter().copied().map(metric_column)).collect();
    let rows = counted(validation.rows, "policy");
    let mean = significant(validation.actual_mean, 5);
    let title = format!("Holdout {}: {rows}, actual mean {mean}", review.book.target_label());
    let view = View::new(title, Table::linked(columns, in_order_shown(review).into_iter().map(row)));
    let judged_on = if review.book.has_amounts() { "Tweedie" } else { "Poisson" };
    let higher = if review.book.has_counts() { "log score and Gini" } else { "Gini" };
    under_verdict(view, review).notes([
        MARKS.to_owned(),
        format!(
            "The verdict rests on the {judged_on} deviance. Higher is better for {higher}, nearer 1 for actual over expected (A/E), and lower for the rest. A few losses set RMSE, and MAE rewards under-pricing."
        ),
    ])
}

/// What stands in for the scores when nothing is held out.
pub fn track_record(review: &Review) -> View {
    let title = format!("Forecasts within {}", review.book.fitted_span());
    let Some(record) = review.track_record.as_deref() else {
        return View::saying(title, "The fitted rows are scored once every model is fitted.");
    };
    if record.rows == 0 {
        return under_verdict(View { title, ..View::default() }, review);
    }
    let evidence = Evidence::ScoredRows(record);
    let row = |model: Model| {
        let contest = evidence.against_tariff(model).filter(|_| model != Model::TARIFF);
        let reading = contest.map(|contest| reading(contest.standing));
        let summary = model.description().summary;
        (
            cells![model, record.deviance(model), contest.map(|contest| contest.gain), reading, summary],
            Link::under(model),
        )
    };
    let columns = vec![
        column("Model", Text),
        column("Deviance", Steady(4)),
        column("Gain on tariff", Percent(1)),
        column("Reading", Text),
        column("Idea", Text).optional(),
    ];
    let sample = if record.is_sample { "a sample of " } else { "" };
    let title = format!("{title}: {sample}{} after a policy's first", counted(record.rows, "row"));
    under_verdict(View::new(title, Table::linked(columns, in_order_shown(review).into_iter().map(row))), review)
}

fn reading(standing: Standing) -> &'static str {
    match standing {
        Standing::Better => "better",
        Standing::NoClearDifference => "unclear",
        Standing::Worse => "worse",
    }
}

pub fn differences(validation: &Validation, models: &[Model]) -> View {
    let row = |model: Model, metric: Metric, other: Model, role: &str| {
        let Difference { interval, standing, .. } = validation.difference(model, other, metric)?;
        let name = if models.len() > 1 { format!("{model}: {}", metric.title()) } else { metric.title().to_owned() };
        Some((
            cells![name, format!("{other}{role}"), interval.estimate, interval.low, interval.high, reading(standing)],
            Link::under(model),
        ))
    };
    let mut rows = Vec::new();
    for &model in models {
        for &metric in Metric::ALL {
            let best = validation.best(metric);
            if model != Model::TARIFF {
                rows.extend(row(
                    model,
                    metric,
                    Model::TARIFF,
                    if best == Some(Model::TARIFF) { " (best)" } else { "" },
                ));
            }
            if let Some(best) = best.filter(|&best| best != model && best != Model::TARIFF) {
                rows.extend(row(model, metric, best, " (best)"));
            }
        }
    }
    let gaps = ["Difference", "From", "To"].map(|title| column(title, Significant(3)));
    let columns = [&[column("Metric", Text), column("Against", Text)][..], &gaps, &[column("Reading", Text)]].concat();
    let subject = if let [model] = models { model.name() } else { "each model" };
    View::new(format!("How {subject} differs, with 95% intervals"), Table::linked(columns, rows)).notes([format!(
        "A paired bootstrap over policies, {} seeded resamples. An interval that takes in 0 is no clear difference. For A/E it is the distances from 1 that are compared.",
        grouped(RESAMPLES as f64, 0)
    )])
}

pub fn calibration(validation: &Validation, model: Model) -> View {
    let mut columns = vec![column("Model", Text)];
    for level in TAIL_LEVELS {
        let group = format!("Above {} quantile", percent(level, 0));
        columns.extend(
            [column("Seen", Whole), column("Expected", Fixed(1)), column("Share", Percent(2))]
                .map(|figure| figure.under(&group)),
        );
    }
    let row = |&model: &Model| {
        let tails = validation.scores[&model].calibration?.tails;
        let tails = tails
            .iter()
            .flat_map(|tail| cells![tail.observed, tail.expected, tail.observed as f64 / validation.rows as f64]);
        Some((cells![model].into_iter().chain(tails).collect(), Link::under(model)))
    };
    let view = View::new(
        format!("Calibration of the forecast distribution, {model}"),
        Table::linked(columns, validation.models.iter().filter_map(row)),
    );
    let Some(calibration) = validation.scores.get(&model).and_then(|scores| scores.calibration) else {
        return view.notes([format!("{model} gives a mean and no distribution, so it has no calibration.")]);
    };
    let even = 1.0 / PIT_BINS as f64;
    let bars = calibration
        .pit
        .iter()
        .enumerate()
        .map(|(bin, &rows)| [(bin as f64 + 0.5) * even, rows as f64 / validation.rows as f64]);
    let series = vec![Series::level("calibrated", even, [0.0, 1.0]), Series::new(model.name(), Stroke::Bars, bars)];
    let exceeded = |(level, tail): (f64, Exceedances)| {
        format!(
            "{} above the {} quantile ({} expected)",
            grouped(tail.observed as f64, 0),
            percent(level, 0),
            grouped(tail.expected, 0)
        )
    };
    let tails: Vec<String> = TAIL_LEVELS.into_iter().zip(calibration.tails).map(exceeded).collect();
    View { leads_with_chart: true, ..view }
        .notes([format!("{model}: {}.", tails.join(", "))])
        .chart(Chart::new(
            Axis::covering("forecast percentile of the outcome (PIT)", Ticks::Percent, [0.0, 1.0]),
            "Share of policies",
            Ticks::Percent,
            series,
        ))
        .notes([format!(
            "Each tenth should hold 10%, and holds: {}. Expected counts allow for quantiles that are 0.",
            calibration.pit.map(|rows| grouped(100.0 * rows as f64 / validation.rows as f64, 1)).join(" ")
        )])
}
