//! Do the estimates make sense? The views of the tariff are in `glms.rs`; these are of the credibility models.

use strum::VariantArray;

use crate::credibility::Model;
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::{FilterEstimate, Parameter, ProfilePoint};
use crate::error::Result;
use crate::explain::policies::fading::{average_history, fade};
use crate::fit::book::PlannedBook;
use crate::fit::plan::Criteria;
use crate::keyword::Keyword;
use crate::pricing::rater::Rater;
use crate::progress::Progress;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::focus::Focus;
use crate::report::table::Format::{Fixed, PValue, Percent, Significant, Text, Whole};
use crate::report::table::{Cell, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::listed;

/// Half of χ²₁'s 95% point: values of `q` within this of the peak form the 95% interval.
pub const PROFILE_DROP: f64 = 1.920_729;

/// A parameter and its standard error.
fn parameter_cells(parameter: Option<Parameter>) -> Vec<Cell> {
    match parameter {
        Some(parameter) if parameter.is_on_bound() => vec![Cell::Marked(parameter.value, '!'), Cell::Empty],
        Some(parameter) => cells![parameter.value, parameter.std_error],
        None => vec![Cell::Empty; 2],
    }
}

fn filter_cells(model: Model, filter: &FilterEstimate) -> Vec<Cell> {
    let test = filter.ageing_test;
    [
        cells![model, filter.signal.name()],
        parameter_cells(Some(filter.q)),
        parameter_cells(Some(filter.alpha0)),
        parameter_cells(filter.psi),
        cells![filter.loglik, test.map(|test| test.ratio), test.map(|test| test.p_value)],
    ]
    .concat()
}

/// Every model's filters, and a reading of one model's.
pub fn parameters(book: &PlannedBook, model: Model) -> View {
    let mut rows = Vec::new();
    for (&model, fitted) in &book.plan.models {
        rows.extend(fitted.estimates().filters.iter().map(|filter| (filter_cells(model, filter), Link::under(model))));
    }
    let readings = book.plan.readings(model, book.calendar().noun());
    if rows.is_empty() {
        return View { title: "Credibility parameters".into(), ..View::default() }.notes(readings);
    }
    let errors = if book.has_counts() { "± is a standard error that takes the GLMs as known. " } else { "" };
    let columns = vec![
        column("Model", Text),
        column("Signal", Text),
        column("q", Fixed(3)).under("Memory"),
        column("±", Fixed(3)).under("Memory"),
        column(if book.has_counts() { "α" } else { "K" }, Significant(4)).under("Prior weight"),
        column("±", Significant(2)).under("Prior weight"),
        column("ψ", Fixed(3)).under("Dispersion"),
        column("±", Fixed(3)).under("Dispersion"),
        column("Log-lik.", Fixed(2)).optional(),
        column("LR", Fixed(1)).under("Test q=1").optional(),
        column("p", PValue).under("Test q=1"),
    ];
    View::new("Credibility parameters", Table::linked(columns, rows)).notes(readings).notes([format!(
        "{errors}! marks a bound. A lower q forgets faster; a lower α (for losses, K) gives a policy's own claims more weight."
    )])
}

pub fn likelihoods(book: &PlannedBook) -> View {
    let models = book.models();
    let criteria = || models.iter().filter_map(|&model| Some((model, book.plan.criteria(model)?)));
    let least_aic = criteria().map(|(_, criteria)| criteria.aic).fold(f64::INFINITY, f64::min);
    let rows = criteria().map(|(model, Criteria { loglik, parameters, aic, bic })| {
        (cells![model, parameters, loglik, aic, aic - least_aic, bic, model.description().summary], Link::under(model))
    });
    let lacking =
        listed(models.iter().filter(|&&model| book.plan.criteria(model).is_none()).map(|model| model.label()));
    let lacking = (!lacking.is_empty()).then(|| format!("Not fitted by one likelihood, and so not here: {lacking}."));
    let columns = vec![
        column("Model", Text),
        column("Parameters", Whole),
        column("Log-lik.", Fixed(2)),
        column("AIC", Fixed(1)),
        column("Over best", Fixed(1)),
        column("BIC", Fixed(1)),
        column("Idea", Text).optional(),
    ];
    View::new(format!("Fit to {}", book.fitted_span()), Table::linked(columns, rows))
        .notes(["Lower AIC and BIC are better. Both count the GLMs' coefficients among the parameters. They judge the fitted periods; the holdout judges forecasts."]).notes(lacking)
}

fn profile_chart(signal: Signal, points: &[ProfilePoint]) -> Option<Chart> {
    let ends = [points.first()?.q, points.last()?.q];
    let series = vec![
        Series::level("95% limit", -PROFILE_DROP, ends),
        Series::new(signal.name(), Stroke::Main, points.iter().map(|point| [point.q, point.drop])),
    ];
    let axis = Axis::covering(format!("{signal} memory q"), Ticks::Numbers, ends);
    Some(Chart::new(axis, "Log-lik. below peak", Ticks::Numbers, series))
}

pub fn profile(book: &PlannedBook, model: Model, progress: &Progress) -> Result<View> {
    let fitted = Rater::of(book, model)?.fitted;
    let mut training = book.training(progress);
    let mut view = View { title: format!("Profile likelihood of the memory q, {}", model.label()), ..View::default() };
    let mut rows = Vec::new();
    for &signal in Signal::VARIANTS {
        let points = fitted.profile(signal, &mut training)?;
        view.charts.extend(profile_chart(signal, &points));
        rows.extend(points.iter().map(|point| cells![signal.name(), point.q, point.drop]));
    }
    if rows.is_empty() {
        return Ok(View::saying(view.title, "It has no memory q that is estimated by likelihood."));
    }
    let columns = vec![column("Signal", Text), column("q", Fixed(3)), column("Log-lik. below peak", Fixed(2))];
    view.data = Some(Table::new(columns, rows));
    Ok(view.notes(["The values of q above the line form its 95% interval. If that takes in 1, the data are consistent with no ageing."]))
}

pub fn fading(book: &PlannedBook, Focus { model, other }: Focus) -> Result<View> {
    let period = book.calendar().noun();
    let history = average_history(&book.rated);
    let mut view = View { title: format!("How a claim's weight fades, {}", model.label()), ..View::default() };
    let mut rows = Vec::new();
    for &signal in Signal::VARIANTS {
        let weights = fade(&*Rater::of(book, model)?.fitted, &history, signal);
        let other_weights = fade(&*Rater::of(book, other)?.fitted, &history, signal);
        if weights.is_empty() {
            continue;
        }
        for (age, &weight) in weights.iter().enumerate() {
            rows.push(cells![signal.name(), age + 1, weight, other_weights.get(age).copied()]);
        }
        let ages = (1..=weights.len()).map(|age| age.to_string()).collect();
        let series = vec![
            Series::new(other.label(), Stroke::Contrast, in_turn(other_weights)),
            Series::new(model.label(), Stroke::Main, in_turn(weights)),
        ];
        let axis = Axis::of_labels(format!("{period}s before the one priced"), ages);
        view.charts.push(Chart::new(axis, format!("Weight in {signal}"), Ticks::Percent, series));
    }
    let columns = vec![
        column("Signal", Text),
        column("Age", Whole),
        column(model.name(), Percent(1)),
        column(other.name(), Percent(1)),
    ];
    view.data = (!rows.is_empty()).then(|| Table::new(columns, rows));
    let has_sizes = book.has_counts() && book.has_amounts();
    let sizes = if has_sizes { format!("; for severity, one with a claim every {period}") } else { String::new() };
    Ok(view
        .notes(book.plan.readings(model, period))
        .notes([format!("Relative to the latest {period}, for an average policy{sizes}.")]))
}
