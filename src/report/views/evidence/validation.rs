//! Does experience rating beat the tariff, and which model should be used?

use super::ranking;
use crate::credibility::Model;
use crate::evaluate::bootstrap::RESAMPLES;
use crate::evaluate::calibration::{Exceedances, PIT_BINS, TAIL_LEVELS};
use crate::evaluate::evidence::Evidence;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::validation::{Difference, Rival, Standing, Validation};
use crate::fit::book::FittedBook;
use crate::phrase::{Wording, option, phrase};
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks};
use crate::report::table::Format::{self, Fixed, Percent, Significant, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{counted, grouped, percent, significant};

const MARKS: &str = "* best, by more than noise. ~ best, but within noise of another.";

pub fn metric_column(metric: Metric) -> Column {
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

/// The verdict leads, and its reasons join the notes, with what most qualifies it first.
fn under_verdict(view: View, review: &Review) -> View {
    let Some(verdict) = &review.verdict else { return view };
    let caveat = verdict.brief.caveat.as_ref();
    let points = verdict.points.iter().filter(|&point| Some(point) != caveat);
    let notes = caveat.into_iter().chain(&view.notes).chain(points).cloned().collect();
    View { headline: Some(verdict.headline.clone()), notes, ..view }
}

/// The recommended model first.
fn in_order_shown(review: &Review) -> Vec<Model> {
    let mut models = review.validation.as_ref().map_or_else(|| review.book.models(), |scored| scored.models.clone());
    models.sort_by_key(|&model| Some(model) != review.recommended());
    models
}

fn holdout_title(review: &Review, validation: &Validation) -> String {
    let rows = counted(validation.rows, "policy");
    let held_out = if validation.is_of_folds() {
        "Five folds".to_owned()
    } else {
        format!("Holdout {}", review.book.target_name())
    };
    format!("{held_out}: {rows}, actual mean {}", significant(validation.actual_mean, 5))
}

fn given_away_column() -> Column {
    column("Forgone", Percent(1)).in_files("Cap gives")
}

fn given_away(validation: &Validation, rival: Rival) -> Cell {
    validation.scores_of(rival).map(|scores| scores.given_away).filter(|&share| share > 0.0).into()
}

/// The few premiums that the choice is between, in plain words, over the lift of the one in view.
pub fn verdict(review: &Review, validation: &Validation, in_view: Model) -> View {
    let book = &review.book;
    let contender = review.verdict.as_ref().and_then(|verdict| verdict.brief.contender);
    let usual = [review.recommended(), contender, Some(in_view), Some(Model::WITHOUT_AGEING), Some(Model::PAPERS)];
    let mut rivals = vec![Rival::from(Model::TARIFF)];
    rivals.extend(validation.benchmarks());
    for model in usual.into_iter().flatten().filter(|model| validation.models.contains(model)) {
        rivals.extend(Some(Rival::from(model)).filter(|rival| !rivals.contains(rival)));
    }
    let holdouts = review.holdouts.as_deref();
    let each = holdouts.map_or(&[][..], |holdouts| &holdouts.each);
    let (evidence, capped) = match holdouts {
        Some(holdouts) => (Evidence::Holdouts(&holdouts.leading), holdouts.capped.as_ref().map(Evidence::Holdouts)),
        None => (
            Evidence::of_holdout(validation, book),
            review.capped_validation.as_deref().map(|capped| Evidence::of_holdout(capped, book)),
        ),
    };
    let row = |&rival: &Rival| {
        let gain = |evidence: Evidence| evidence.against_tariff(rival).filter(|_| rival != Model::TARIFF.into());
        let contest = gain(evidence);
        let is_recommended = rival.model() == review.recommended();
        let mut row = cells![
            rival,
            contest.map(|contest| contest.gain),
            contest.map(|contest| reading(contest.standing)),
            capped.and_then(gain).map(|contest| contest.gain),
            validation.value(rival, Metric::ActualOverExpected),
            given_away(validation, rival),
            is_recommended.then_some("← use")
        ];
        row.extend(
            each.iter().map(|(_, one)| gain(Evidence::of_holdout(one, book)).map(|contest| contest.gain).into()),
        );
        row.push(rival.model().filter(|model| model.uses_experience()).map(|model| model.description().summary).into());
        (row, rival.model().and_then(Link::under))
    };
    let mut columns = vec![
        column("Model", Text).in_files("Premium"),
        column("Gain", Format::Change(1)),
        column("Reading", Text),
        column("Attritional", Format::Change(1)),
        column("A/E", Fixed(2)),
        if each.is_empty() { given_away_column() } else { given_away_column().optional() },
        column("Advice", Text),
    ];
    columns.extend(each.iter().map(|(period, _)| column(book.calendar().label(*period), Format::Change(1)).added()));
    columns.push(column("What it is", Text).optional());
    let title = match holdouts {
        Some(holdouts) => {
            format!("Holdouts {} together; A/E and lift are of {}", holdouts.span(book), book.target_name())
        }
        None => holdout_title(review, validation),
    };
    let view = View::new(title, Table::linked(columns, rivals.iter().map(row)));
    let charged = validation.current.as_ref().map(|current| {
        let ratio =
            if book.has_amounts() { percent(current.loss_ratio, 0) } else { significant(current.loss_ratio, 3) };
        match validation.is_of_folds() {
            true => format!("Charged is each policy's premium times {ratio}, the book's loss ratio."),
            false => format!("Charged is the holdout's own premium times {ratio}, the fitted periods' loss ratio."),
        }
    });
    let capped =
        if review.capped_validation.is_some() { " Attritional: the same with large losses capped." } else { "" };
    let is_held = |&rival: &Rival| validation.scores_of(rival).is_some_and(|scores| scores.given_away > 0.0);
    let held = if rivals.iter().any(is_held) { " Forgone: what the modifier cap takes off." } else { "" };
    let key = format!(
        "Gain: by how much less it missed (deviance) than the tariff.{capped} A/E: actual over expected.{held}"
    );
    let view = View { charts: ranking::lift(book, validation, in_view).charts, ..view };
    under_verdict(view.notes([key]).notes(charged), review)
}

fn score_table(review: &Review, validation: &Validation) -> Table {
    let beside_ratio = 2 + Metric::ALL.iter().position(|&metric| metric == Metric::ActualOverExpected).unwrap_or(0);
    let row = |rival: Rival| {
        let cell = |&metric: &Metric| match rival {
            Rival::Model(model) => metric_cell(validation, model, metric),
            Rival::Current | Rival::Flat => validation.value(rival, metric).into(),
        };
        let mut row: Vec<Cell> = cells![rival].into_iter().chain(Metric::ALL.iter().map(cell)).collect();
        row.insert(beside_ratio, given_away(validation, rival));
        (row, rival.model().and_then(Link::under))
    };
    let mut columns: Vec<Column> =
        [column("Model", Text)].into_iter().chain(Metric::ALL.iter().copied().map(metric_column)).collect();
    columns.insert(beside_ratio, given_away_column().optional().added());
    let rivals = in_order_shown(review).into_iter().map(Rival::from).chain(validation.benchmarks());
    Table::linked(columns, rivals.map(row))
}

fn how_to_read_scores(book: &FittedBook) -> [String; 2] {
    let judged_on = if book.has_amounts() { "Tweedie" } else { "Poisson" };
    let higher = if book.has_counts() { "log score and Gini" } else { "Gini" };
    [
        MARKS.to_owned(),
        format!(
            "The verdict rests on the {judged_on} deviance. Higher is better for {higher}, nearer 1 for actual over expected (A/E), and lower for the rest. A few losses set RMSE, and MAE rewards under-pricing."
        ),
    ]
}

pub fn scores(review: &Review, validation: &Validation) -> View {
    let view = View::new(holdout_title(review, validation), score_table(review, validation));
    let among = review.holdouts.as_ref().map(|holdouts| {
        format!(
            "These scores are of the last holdout alone. The verdict rests on {} together.",
            holdouts.span(&review.book)
        )
    });
    under_verdict(view.notes(among), review).notes(how_to_read_scores(&review.book))
}

pub fn capped_scores(review: &Review, wording: Wording) -> View {
    let Some(capped) = &review.capped_validation else {
        let how = phrase![
            "A few large losses can decide every score. To score against capped ones too, set ",
            option("large-loss"),
            "."
        ];
        return View::saying("Scores against capped actuals", how.worded(wording));
    };
    View::new(format!("Against capped actuals. {}", holdout_title(review, capped)), score_table(review, capped))
        .notes(["The holdout's large losses are capped and loaded as those of the fitted periods were."])
        .notes(how_to_read_scores(&review.book))
}

/// What stands in for the scores when nothing is held out.
pub fn track_record(review: &Review) -> View {
    let title = format!("Forecasts within {}", review.book.fitted_span());
    let Some(record) = review.track_record.as_deref() else {
        return View::saying(title, "The fitted rows are scored once every model is fitted.");
    };
    // The fitted rows favour the tariff, so they are not set beside a verdict that has better evidence.
    if let Some(verdict) = review.verdict.as_ref().filter(|verdict| !verdict.periods.is_empty()) {
        return View {
            headline: Some(verdict.headline.clone()),
            title: "The verdict of the holdouts".to_owned(),
            ..View::default()
        }
        .notes(verdict.points.iter().cloned());
    }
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
    let row = |model: Model, metric: Metric, other: Rival, role: &str| {
        let Difference { interval, standing, .. } = validation.difference(model, other, metric)?;
        let name = if models.len() > 1 { format!("{model}: {}", metric.title()) } else { metric.title().to_owned() };
        let name = Cell::labelled(&name, name.replacen(model.name(), model.label(), 1));
        Some((
            cells![
                name,
                Cell::from(other).shown(Text) + role,
                interval.estimate,
                interval.low,
                interval.high,
                reading(standing)
            ],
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
                    Model::TARIFF.into(),
                    if best == Some(Model::TARIFF) { " (best)" } else { "" },
                ));
            }
            if let Some(best) = best.filter(|&best| best != model && best != Model::TARIFF) {
                rows.extend(row(model, metric, best.into(), " (best)"));
            }
            if validation.is_of_folds() {
                rows.extend(validation.benchmarks().filter_map(|benchmark| row(model, metric, benchmark, "")));
            }
        }
    }
    let gaps = ["Difference", "From", "To"].map(|title| column(title, Significant(3)));
    let columns = [&[column("Metric", Text), column("Against", Text)][..], &gaps, &[column("Reading", Text)]].concat();
    let subject = if let [model] = models { model.in_a_sentence() } else { "each model" };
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
        format!("Calibration of the forecast distribution, {}", model.label()),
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
    let series = vec![Series::level("calibrated", even, [0.0, 1.0]), Series::new(model.label(), Stroke::Bars, bars)];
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
        .notes([format!("There are {}.", tails.join(", and "))])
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
