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

/// The dearest tenth over the cheapest. Beyond this, a small chart has no rows left for the cheap tenths.
const WIDEST_READABLE_LIFT: f64 = 8.0;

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
        (row, bin_link(Field::Rate.name(), bin, format!("{} lift band {number}", model.label())))
    };
    let columns = band_columns([column("Expected", Steady(3)).in_files("Premium"), column("A/E", Fixed(2))]);
    let headline = bins.first().zip(bins.last()).map(|(cheapest, dearest)| {
        let [low, high] = [cheapest, dearest].map(|bin| significant(bin.actual / bin.exposure, 3));
        let model = model.in_a_sentence();
        format!("The policies that {model} rates dearest had {high} for each unit of exposure, and the cheapest {low}.")
    });
    let table = Table::linked(columns, (1..).zip(bins).map(row));
    View { headline, ..View::new(format!("Lift, {}", model.label()), table) }
        .chart(lift_chart(book, bins))
        .notes(["Policies in order of expected loss per unit of exposure, in tenths of exposure. A good model rises steeply, and the actuals follow it."])
}

/// Where the dear tenths would press the cheap ones flat, each is shown as actual over expected.
fn lift_chart(book: &FittedBook, bins: &[Bin]) -> Chart {
    let axis = Axis::of_bars("tenths, cheapest first", (1..=bins.len()).map(|bin| bin.to_string()).collect());
    let heights = |bin: &Bin| [bin.actual, bin.premium].map(|total| total / bin.exposure);
    let highest = bins.iter().flat_map(heights).fold(0.0, f64::max);
    if bins.first().is_some_and(|cheapest| highest > WIDEST_READABLE_LIFT * cheapest.premium / cheapest.exposure) {
        let ratios = Series::new("", Stroke::Bars, in_turn(bins.iter().map(|bin| bin.actual / bin.premium)));
        let series = vec![ratios, Series::level("as expected", 1.0, axis.range)];
        return Chart::new(axis, "Actual over expected", Ticks::Numbers, series);
    }
    let series = vec![
        rates("expected", Stroke::Main, bins, |bin| bin.premium),
        rates("actual", Stroke::Marks, bins, |bin| bin.actual),
    ];
    Chart::new(axis, rate_title(book), Ticks::Numbers, series)
}

pub fn double_lift(review: &Review, Focus { model, other }: Focus) -> View {
    let book = &review.book;
    let bins = &review.double_lift(model, other);
    let columns = band_columns([model, other].map(|model| column(model.label(), Steady(3)).in_files(model.name())));
    let ratio = ratio_to(other);
    let [model, other] = [model, other].map(Model::label);
    let row = |(number, bin): (usize, &Bin)| {
        let row = cells![
            number.to_string(),
            bin.policies,
            bin.actual / bin.exposure,
            bin.premium / bin.exposure,
            bin.other_premium / bin.exposure
        ];
        (row, bin_link(&ratio, bin, format!("{model} over {other}, band {number}")))
    };
    let series = vec![
        rates(other, Stroke::Contrast, bins, |bin| bin.other_premium),
        rates(model, Stroke::Main, bins, |bin| bin.premium),
        rates("actual", Stroke::Marks, bins, |bin| bin.actual),
    ];
    View::new(format!("Double lift, {model} against {other}"), Table::linked(columns, (1..).zip(bins).map(row)))
        .chart(Chart::new(bin_axis("band of their ratio".into(), bins), rate_title(book), Ticks::Numbers, series))
        .notes([format!("Policies in order of {model} over {other}, in tenths of exposure. At the two ends they disagree most: the one nearer the actuals is right.")])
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
            model.label(),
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
        Some(format!("{} {gini} (95%: {low} to {high})", model.label()))
    };
    let losses = if book.has_amounts() { "Share of losses" } else { "Share of claims" };
    View {
        title: format!("Lorenz curve, {} against {}", model.label(), other.label()),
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
