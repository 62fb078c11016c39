//! Does experience rating beat the tariff, and which model should be used?

use crate::credibility::Model;
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::calibration::{Exceedances, PIT_BINS, TAIL_LEVELS};
use crate::evaluate::metrics::Metric;
use crate::evaluate::validation::{Difference, RESAMPLES, Standing, Validation};
use crate::evaluate::verdict::{Finding, Verdict};
use crate::fit::run::Run;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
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

pub fn scores(run: &Run, validation: &Validation) -> View {
    let row = |&model: &Model| {
        let metrics = Metric::ALL.iter().map(|&metric| metric_cell(validation, model, metric));
        (cells![model].into_iter().chain(metrics).collect(), Link::under(model))
    };
    let columns = [column("Model", Text)].into_iter().chain(Metric::ALL.iter().copied().map(metric_column)).collect();
    let (rows, mean) = (counted(validation.rows, "policy"), significant(validation.actual_mean, 5));
    let verdict = Verdict::of(validation, &run.plan);
    let view = View::new(
        format!("Holdout {}: {rows}, actual mean {mean}", run.target_label()),
        Table::linked(columns, validation.models.iter().map(row)),
    );
    View { headline: Some(verdict.headline), ..view }.notes([MARKS]).notes(verdict.points).notes([
        "Higher is better for log score and Gini, nearer 1 for actual over expected (A/E), and lower for the errors and the Poisson and Tweedie deviances.",
    ])
}

pub fn differences(validation: &Validation, models: &[Model]) -> View {
    let row = |model: Model, metric: Metric, other: Model, role: &str| {
        let Difference { interval, standing } = validation.difference(model, other, metric)?;
        let name = if models.len() > 1 { format!("{model}: {}", metric.title()) } else { metric.title().to_owned() };
        let reading = match standing {
            Standing::Better => "better",
            Standing::NoClearDifference => "unclear",
            Standing::Worse => "worse",
        };
        Some((
            cells![name, format!("{other}{role}"), interval.estimate, interval.low, interval.high, reading],
            Link::under(model),
        ))
    };
    let mut rows = Vec::new();
    for (&model, &metric) in models.iter().flat_map(|model| Metric::ALL.iter().map(move |metric| (model, metric))) {
        let best = validation.best(metric);
        rows.extend(
            row(model, metric, Model::Naive, if best == Some(Model::Naive) { " (best)" } else { "" })
                .filter(|_| model != Model::Naive),
        );
        rows.extend(
            best.filter(|&best| best != model && best != Model::Naive)
                .and_then(|best| row(model, metric, best, " (best)")),
        );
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
                .map(|own| own.under(&group)),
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
    let Some(own) = validation.scores.get(&model).and_then(|scores| scores.calibration) else {
        return view.notes([format!("{model} gives a mean and no distribution, so it has no calibration.")]);
    };
    let even = 1.0 / PIT_BINS as f64;
    let bars = own
        .pit
        .iter()
        .enumerate()
        .map(|(bin, &rows)| [(bin as f64 + 0.5) * even, rows as f64 / validation.rows as f64]);
    let series = vec![Series::level("calibrated", even, [0.0, 1.0]), Series::new(model.name(), Stroke::Bars, bars)];
    let told = |(level, tail): (f64, Exceedances)| {
        format!(
            "{} above the {} quantile ({} expected)",
            grouped(tail.observed as f64, 0),
            percent(level, 0),
            grouped(tail.expected, 0)
        )
    };
    let tails: Vec<String> = TAIL_LEVELS.into_iter().zip(own.tails).map(told).collect();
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
            own.pit.map(|rows| grouped(100.0 * rows as f64 / validation.rows as f64, 1)).join(" ")
        )])
}

pub fn backtest(run: &Run, folds: &[BacktestPeriod], model: Model) -> View {
    if folds.is_empty() {
        return View::saying("Backtest", "A backtest needs two periods with known claims.");
    }
    let (mut notes, mut findings, mut labels, mut gains_by_period) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let shown = [Metric::ActualOverExpected, Metric::LogScore, Metric::Gini];
    let mut row = |fold: &BacktestPeriod| {
        let label = run.calendar().label(fold.period);
        let tested =
            fold.outcome.as_ref().map_err(|reason| notes.push(format!("{label} is left out: {reason}."))).ok()?;
        let validation = &tested.validation;
        let gain = |metric| Some(1.0 - validation.value(model, metric)? / validation.value(Model::Naive, metric)?);
        findings.push(tested.verdict.finding);
        labels.push(label.to_owned());
        gains_by_period
            .push([Metric::PoissonDeviance, Metric::TweedieDeviance].map(|metric| gain(metric).unwrap_or(f64::NAN)));
        let own = shown.map(|metric| validation.value(model, metric).into()).to_vec();
        Some(
            [
                cells![label],
                own,
                cells![
                    gain(Metric::PoissonDeviance),
                    gain(Metric::TweedieDeviance),
                    validation.best(Metric::LogScore),
                    tested.verdict.finding.in_brief()
                ],
            ]
            .concat(),
        )
    };
    let rows: Vec<_> = folds.iter().filter_map(&mut row).collect();
    let gains = [column("Poisson", Percent(1)), column("Tweedie", Percent(1))].map(|own| own.under("Gain on naive"));
    let columns = [
        &[column("Holdout", Text)][..],
        &shown.map(metric_column),
        &gains,
        &[column("Best score", Text), column("Credibility", Text)],
    ]
    .concat();
    let line =
        |name, stroke, at: usize| Series::new(name, stroke, in_turn(gains_by_period.iter().map(|gains| gains[at])));
    let axis = Axis::of_labels("holdout", labels);
    let series = vec![
        Series::level("", 0.0, axis.range),
        line("Poisson", Stroke::Contrast, 0),
        line("Tweedie", Stroke::Main, 1),
    ];
    let pays = findings.iter().filter(|&&finding| finding == Finding::Pays).count();
    let headline =
        format!("Experience rating clearly pays in {pays} of {}.", counted(findings.len(), run.calendar().noun()));
    View { headline: Some(headline), ..View::new(format!("Rolling backtest, {model}"), Table::new(columns, rows)) }
        .chart(Chart::new(axis, "Gain on naive", Ticks::Percent, series))
        .notes(notes)
        .notes(["Each period is forecast from a fresh fit to the periods before it. A gain is the share by which the deviance is lower. The last column is that period's verdict."])
}
