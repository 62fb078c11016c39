//! Would the answer have been the same in other periods?

use super::validation::metric_column;
use crate::credibility::Model;
use crate::evaluate::backtest::{BacktestPeriod, Tested};
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::evaluate::verdict::Finding;
use crate::phrase::Wording;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Percent, Text};
use crate::report::table::{Cell, Table, cells, column};
use crate::report::view::View;
use crate::text::counted;

const SHOWN: [Metric; 3] = [Metric::ActualOverExpected, Metric::LogScore, Metric::Gini];

/// The share by which a model's deviance is lower than the tariff's.
fn gain(tested: &Tested, model: Model, metric: Metric) -> Option<f64> {
    Some(1.0 - tested.validation.value(model, metric)? / tested.validation.value(Model::TARIFF, metric)?)
}

/// `advice` is the recommended model, if the verdict rests on this holdout.
fn row(label: &str, tested: &Tested, model: Model, advice: Option<Model>) -> Vec<Cell> {
    let mut row = cells![label];
    row.extend(SHOWN.map(|metric| tested.validation.value(model, metric).into()));
    row.extend(cells![
        gain(tested, model, Metric::PoissonDeviance),
        gain(tested, model, Metric::TweedieDeviance),
        advice.map(Model::name),
        tested.verdict.finding.in_brief()
    ]);
    row
}

/// The tariff has no gain on itself, so in its place comes the model that would be next in line.
fn subject(review: &Review, in_view: Model) -> Model {
    let models = review.book.models();
    let rival = [Model::FAVOURITE, Model::PAPERS]
        .into_iter()
        .chain(models.clone())
        .find(|it| it.uses_experience() && models.contains(it));
    rival.filter(|_| in_view == Model::TARIFF).unwrap_or(in_view)
}

pub fn view(review: &Review, periods: &[BacktestPeriod], in_view: Model, wording: Wording) -> View {
    let calendar = review.book.calendar();
    let model = subject(review, in_view);
    let judged = review.verdict.as_ref().map_or(&[][..], |verdict| &verdict.periods);
    if periods.is_empty() {
        return View::saying("Backtest", "A backtest needs two periods with known claims.");
    }
    let mut labels = Vec::new();
    let mut tests = Vec::new();
    let mut rows = Vec::new();
    let mut omissions = Vec::new();
    for BacktestPeriod { period, outcome } in periods {
        let label = calendar.label(*period);
        match outcome {
            Ok(tested) => {
                labels.push(label.to_owned());
                tests.push(tested);
                rows.push(row(label, tested, model, review.recommended().filter(|_| judged.contains(period))));
            }
            Err(failure) => omissions.push(format!("{label} is left out: {}.", failure.worded(wording))),
        }
    }
    let gain_title = "Gain on tariff";
    let mut columns = vec![column("Holdout", Text)];
    columns.extend(SHOWN.map(metric_column));
    columns.extend([
        column("Poisson", Percent(1)).under(gain_title).in_files("Gain on naive Poisson"),
        column("Tweedie", Percent(1)).under(gain_title).in_files("Gain on naive Tweedie"),
        column("Price with", Text),
        column("Credibility", Text),
    ]);
    let table = Table::new(columns, rows);

    let line = |metric: Metric, stroke| {
        let gains = tests.iter().map(|tested| gain(tested, model, metric).unwrap_or(f64::NAN));
        Series::new(metric.title(), stroke, in_turn(gains))
    };
    let axis = Axis::of_labels("holdout", labels);
    let series = vec![
        Series::level("", 0.0, axis.range),
        line(Metric::PoissonDeviance, Stroke::Contrast),
        line(Metric::TweedieDeviance, Stroke::Main),
    ];
    let pays = tests.iter().filter(|tested| tested.verdict.finding == Finding::Pays).count();
    let headline = format!("Experience rating clearly pays in {pays} of {}.", counted(tests.len(), calendar.noun()));
    View { headline: Some(headline), ..View::new(format!("Rolling backtest, {}", model.label()), table) }
        .chart(Chart::new(axis, gain_title, Ticks::Percent, series))
        .notes(omissions)
        .notes(["Each period is forecast from a fresh fit to the periods before it. A gain is the share by which the deviance is lower. The verdict rests on the periods that have a model to price with, together. The last column is what each shows by itself."])
}
