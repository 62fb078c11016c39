//! The estimates of a model that weighs several factors against a prior of its own: its powers, and that prior.

use crate::credibility::Model;
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::{Estimates, LevelEstimate, PowerEstimate};
use crate::fit::book::PlannedBook;
use crate::keyword::Keyword;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Bar, Fixed, Percent, Text};
use crate::report::table::{Table, cells, column};
use crate::report::view::View;
use crate::tariff::glms::Tariff;
use crate::text::{capitalised, grouped, listed, percent};

/// The fitted model that has powers, if there is one.
pub fn blending_model(book: &PlannedBook) -> Option<(Model, Estimates)> {
    let mut models = book.plan.models.iter().map(|(&model, fitted)| (model, fitted.estimates()));
    models.find(|(_, estimates)| !estimates.powers.is_empty())
}

pub fn powers(book: &PlannedBook) -> View {
    let Some((model, estimates)) = blending_model(book) else {
        return View::saying("Powers", "No fitted model has any.");
    };
    let widest = estimates.powers.iter().filter_map(|power| power.spread).fold(0.05, f64::max);
    let row = |&PowerEstimate { factor, parameter, start, spread }| {
        cells![capitalised(factor.name()), parameter.value, parameter.std_error, start, spread, spread]
    };
    let columns = vec![
        column("Factor", Text),
        column("Power", Fixed(3)),
        column("±", Fixed(3)),
        column("Usual", Fixed(2)),
        column("Typical move", Percent(1)),
        column("", Bar(widest)).optional(),
    ];
    let headline = book.plan.readings(model, book.calendar().noun()).into_iter().next();
    let table = Table::new(columns, estimates.powers.iter().map(row));
    let across = estimates.across_perils.map(|powers| {
        let others = listed(powers.others.iter().map(|(name, power)| format!("{} for {name}", grouped(power.value, 2))));
        format!("These are of this peril alone. Their product is then raised to {}, and the other perils' modifiers to {others}.", grouped(powers.own.value, 2))
    });
    View { headline, ..View::new(format!("How far each factor is believed, {model}"), table) }.notes(across).notes([
        "The expected loss is the prior times each factor raised to its power; for history, e raised to it, if the policy has any.",
        "The powers are those that best forecast the fitted rows, held near the usual ones unless the book says otherwise. A typical move is a standard deviation between policies.",
    ])
}

fn level_title(signal: Signal) -> String {
    capitalised(signal.name())
}

pub fn levels(book: &PlannedBook) -> View {
    let Some((model, estimates)) = blending_model(book) else {
        return View::saying("Levels", "No fitted model has any.");
    };
    let target = usize::from(book.rated.target.period);
    let labels = &book.calendar().labels[..=target];
    // A saved model's periods need not be the book's.
    let fitted =
        estimates.levels.first().map_or(0..0, |it| it.first_unfitted - it.fitted.len() as i32..it.first_unfitted);
    let by_period = |levels: &LevelEstimate| {
        let level = |period: i32| match usize::try_from(period - fitted.start) {
            Ok(place) => levels.fitted.get(place).copied().unwrap_or(levels.forecast),
            Err(_) => 1.0,
        };
        Vec::from_iter((0..=target as i32).map(level))
    };
    let signals: Vec<Vec<f64>> = estimates.levels.iter().map(by_period).collect();
    let mut columns = vec![column("Period", Text), column("Use", Text)];
    columns.extend(estimates.levels.iter().map(|levels| column(level_title(levels.signal), Fixed(3))));
    let row = |(period, label): (usize, &String)| {
        let usage = match period as i32 {
            period if period < fitted.start => "before the fit",
            period if period < fitted.end => "fitted",
            _ => "forecast",
        };
        let mut row = cells![label.as_str(), usage];
        row.extend(signals.iter().map(|levels| levels[period].into()));
        row
    };
    let table = Table::new(columns, labels.iter().enumerate().map(row));

    let x = Axis::of_labels(book.calendar().noun(), labels.to_vec());
    let y = Axis::covering("Level", Ticks::Numbers, signals.iter().flatten().copied().chain([0.9, 1.1]));
    let mut series = vec![Series::level("", 1.0, x.range)];
    for ((estimate, levels), stroke) in estimates.levels.iter().zip(signals).zip([Stroke::Main, Stroke::Contrast]) {
        series.push(Series::new(estimate.signal.name(), stroke, in_turn(levels)));
    }
    let noun = book.calendar().noun();
    View::new(format!("The whole book's level in each {noun}, {model}"), table)
        .chart(Chart { x, y, series })
        .notes([format!(
            "Each multiplies what the tariff expects, so that a bad {noun} for the whole book is not charged to each policy. A difference within noise is shrunk to 1, and the forecast takes the square root of the last level."
        )])
        .notes(shrinkage(&book.plan.tariff))
}

/// How much of each term the shrunk GLM keeps.
fn shrinkage(tariff: &Tariff) -> Option<String> {
    let terms = tariff.coding.terms.iter().zip(&tariff.shrunk.as_ref()?.terms).filter(|(_, term)| term.columns > 0);
    let kept: Vec<String> = terms
        .map(|(coded, term)| format!("{} {}", coded.term(), percent(term.effective_columns / term.columns as f64, 0)))
        .collect();
    let subject = if tariff.has_counts() { "claim size" } else { "loss cost" };
    (!kept.is_empty()).then(|| {
        format!("The prior also shrinks each term's effect on {subject}, and keeps of it: {}.", kept.join(", "))
    })
}
