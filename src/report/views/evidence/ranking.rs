//! Do the premiums put the risks in the right order?

use crate::credibility::Model;
use crate::evaluate::metrics::Metric;
use crate::evaluate::ranking::Bin;
use crate::evaluate::review::Review;
use crate::evaluate::validation::{Rival, Validation};
use crate::explain::policies::field::{Field, ratio_to};
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::focus::Focus;
use crate::report::table::Format::{Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{grouped, significant};

fn rate_title(book: &FittedBook) -> &'static str {
    if book.has_amounts() { "Loss cost" } else { "Frequency" }
}

fn bin_link(by: &str, bin: &Bin, name: String) -> Option<Link> {
    let conditions =
        vec![Condition::new(by, Comparison::AtLeast, bin.lowest), Condition::new(by, Comparison::AtMost, bin.highest)];
    Some(Link { conditions, name: Some(name), ..Link::default() })
}

fn rates(name: &str, stroke: Stroke, bins: &[Bin], total: fn(&Bin) -> f64) -> Series {
    Series::new(name, stroke, in_turn(bins.iter().map(|bin| total(bin) / bin.exposure)))
}

fn bin_axis(title: String, bins: &[Bin]) -> Axis {
    Axis::of_labels(title, (1..=bins.len()).map(|bin| bin.to_string()).collect())
}

fn band_columns(last: [Column; 2]) -> Vec<Column> {
    [column("Band", Text), column("Policies", Whole).optional(), column("Actual", Steady(3))]
        .into_iter()
        .chain(last)
        .collect()
}

pub fn lift(book: &FittedBook, validation: &Validation, model: Model) -> View {
    let bins = &validation.scores[&model].ranking.lift;
    let row = |(number, bin): (usize, &Bin)| {
        let row = cells![
            number.to_string(),
            bin.policies,
            bin.actual / bin.exposure,
            bin.premium / bin.exposure,
            bin.actual / bin.premium
        ];
        (row, bin_link(Field::Rate.name(), bin, format!("{model} lift band {number}")))
    };
    let columns = band_columns([column("Premium", Steady(3)), column("A/E", Fixed(2))]);
    let series = vec![
        rates(model.name(), Stroke::Main, bins, |bin| bin.premium),
        rates("actual", Stroke::Marks, bins, |bin| bin.actual),
    ];
    let headline = bins.first().zip(bins.last()).map(|(cheapest, dearest)| {
        let [low, high] = [cheapest, dearest].map(|bin| significant(bin.actual / bin.exposure, 3));
        format!("The policies that {model} rates dearest had {high} for each unit of exposure, and the cheapest {low}.")
    });
    View { headline, ..View::new(format!("Lift, {model}"), Table::linked(columns, (1..).zip(bins).map(row))) }
        .chart(Chart::new(bin_axis("tenths of the book, cheapest to dearest".into(), bins), rate_title(book), Ticks::Numbers, series))
        .notes(["Policies in order of premium rate, in tenths of exposure; figures are per unit of exposure. A good model rises steeply and the actuals follow it."])
}

pub fn double_lift(review: &Review, Focus { model, other }: Focus) -> View {
    let book = &review.book;
    let bins = &review.double_lift(model, other);
    let row = |(number, bin): (usize, &Bin)| {
        let row = cells![
            number.to_string(),
            bin.policies,
            bin.actual / bin.exposure,
            bin.premium / bin.exposure,
            bin.other_premium / bin.exposure
        ];
        (row, bin_link(&ratio_to(other), bin, format!("{model} over {other}, band {number}")))
    };
    let columns = band_columns([model, other].map(|model| column(model.name(), Steady(3))));
    let series = vec![
        rates(other.name(), Stroke::Contrast, bins, |bin| bin.other_premium),
        rates(model.name(), Stroke::Main, bins, |bin| bin.premium),
        rates("actual", Stroke::Marks, bins, |bin| bin.actual),
    ];
    View::new(format!("Double lift, {model} against {other}"), Table::linked(columns, (1..).zip(bins).map(row)))
        .chart(Chart::new(bin_axis("band of premium ratio".into(), bins), rate_title(book), Ticks::Numbers, series))
        .notes([format!("Policies in order of {model} over {other} premium, in tenths of exposure. At the two ends they disagree most: the one nearer the actuals is right.")])
}

pub fn lorenz(book: &FittedBook, validation: &Validation, Focus { model, other }: Focus) -> View {
    // Folds have no second model, and the premium charged is the rival that matters.
    let other = match validation.benchmarks().last().filter(|_| validation.is_of_folds()) {
        Some(benchmark) => benchmark,
        None => other.into(),
    };
    let model = Rival::from(model);
    let curve = |model: Rival, stroke| {
        let shares = validation.scores_of(model).map_or(&[][..], |scores| &scores.ranking.lorenz);
        Series::new(
            model.name(),
            stroke,
            in_turn(shares.iter().copied()).map(|[step, share]| [step / (shares.len() - 1) as f64, share]),
        )
    };
    let series = vec![
        Series::new("no ordering", Stroke::Guide, [[0.0, 0.0], [1.0, 1.0]]),
        curve(other, Stroke::Contrast),
        curve(model, Stroke::Main),
    ];
    let points = series[2]
        .points
        .iter()
        .zip(&series[1].points)
        .map(|(&[exposure, losses], &[_, other_losses])| cells![exposure, losses, other_losses]);
    let data =
        Table::new(["Exposure", model.name(), other.name()].map(|title| column(title, Percent(1))).to_vec(), points);
    let gini = |model: Rival| {
        let interval = validation.scores_of(model)?.interval(Metric::Gini)?;
        let [gini, low, high] = [interval.estimate, interval.low, interval.high].map(|value| grouped(value, 3));
        Some(format!("{} {gini} (95%: {low} to {high})", model.name()))
    };
    let losses = if book.has_amounts() { "Share of losses" } else { "Share of claims" };
    View {
        title: format!("Lorenz curve, {} against {}", model.name(), other.name()),
        data: Some(data),
        ..View::default()
    }
    .chart(Chart::new(
        Axis::covering("share of exposure, cheapest first", Ticks::Percent, [0.0, 1.0]),
        losses,
        Ticks::Percent,
        series,
    ))
    .notes(gini(model).zip(gini(other)).map(|(gini, other_gini)| format!("Gini: {gini}; {other_gini}.")))
    .notes(["The deeper the curve sags, the better the premiums tell good risks from bad."])
}
