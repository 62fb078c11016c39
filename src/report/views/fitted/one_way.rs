//! Does the tariff fit along one column?

use super::glms::title;
use crate::error::Result;
use crate::explain::tariff::one_way::{Agreement, OneWay, OneWayGroup};
use crate::fit::book::PlannedBook;
use crate::numeric::special::Z_95;
use crate::progress::Progress;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Bar, Fixed, Steady, Text};
use crate::report::table::{Link, Table, cells, column};
use crate::report::view::View;
use crate::tariff::glm::Glm;
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::held::Rate;
use crate::tariff::rating::Curve;
use crate::text::{brief, listed, normalised};

const MOST_CHARTED: usize = 40;
const CURVE_POINTS: usize = 60;

fn rate_title(rate: Rate) -> &'static str {
    match rate {
        Rate::Frequency => "Frequency",
        Rate::Severity => "Severity",
        Rate::Loss => "Loss cost",
    }
}

pub fn one_way(book: &PlannedBook, name: &str, progress: &Progress) -> Result<View> {
    let OneWay { rates, groups } = OneWay::of(book, name, progress)?;
    let largest = groups.iter().map(|group| group.exposure).fold(0.0, f64::max);
    let mut columns = vec![column(name, Text), column("Exposure", Steady(3)), column("", Bar(largest)).optional()];
    for &rate in &rates {
        let figures = [column("Actual", Steady(3)), column("Fitted", Steady(3))].map(|figure| figure.optional());
        let interval = [column("From", Fixed(2)), column("To", Fixed(2))]
            .map(|end| if rate == rates[0] { end } else { end.optional() });
        columns.extend(
            figures
                .into_iter()
                .chain([column("A/E", Fixed(2))])
                .chain(interval)
                .map(|figure| figure.under(rate_title(rate))),
        );
    }
    let row = |group: &OneWayGroup| {
        let mut row = cells![group.group.name.as_str(), group.exposure, group.exposure];
        for agreement in &group.agreements {
            let [low, high] = [0, 1].map(|end| agreement.interval().map(|interval| interval[end]));
            row.extend(cells![agreement.actual_rate(), agreement.fitted_rate(), agreement.ratio(), low, high]);
        }
        (row, Link::to(group.group.conditions.clone()))
    };
    let is_modelled = book.source.model_columns().iter().any(|column| normalised(column) == normalised(name));
    let outside = if is_modelled { "" } else { ", which is not in the tariff" };
    let charted = if (2..=MOST_CHARTED).contains(&groups.len()) { rates.len().min(2) } else { 0 };
    Ok(View {
        headline: Some(misfits(&rates, &groups)),
        charts: (0..charted).map(|index| chart(name, rates[index], index, &groups)).collect(),
        ..View::new(
            format!("Actual against fitted by {name}{outside}, {}", book.fitted_span()),
            Table::linked(columns, groups.iter().map(row)),
        )
    }
    .notes(["A/E is actual over fitted, with a 95% interval where ten or more policies have claims. One group in twenty strays by chance."]))
}

fn misfits(rates: &[Rate], groups: &[OneWayGroup]) -> String {
    let mut sentences = Vec::new();
    for (index, &rate) in rates.iter().enumerate().take(2) {
        let names_where = |strays: fn([f64; 2]) -> bool| {
            listed(
                groups
                    .iter()
                    .filter(|group| group.agreements[index].interval().is_some_and(strays))
                    .map(|group| &group.group.name),
            )
        };
        let sides = [("low", names_where(|[low, _]| low > 1.0)), ("high", names_where(|[_, high]| high < 1.0))];
        let sides: Vec<String> = sides
            .iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(side, names)| format!("too {side} for {names}"))
            .collect();
        if !sides.is_empty() {
            sentences.push(format!("{} is fitted {}.", rate_title(rate), sides.join("; ")));
        }
    }
    if sentences.is_empty() { "The tariff fits every group, within noise.".to_owned() } else { sentences.join(" ") }
}

/// Through the points where there are both ends.
fn band(stroke: Stroke, points: impl Iterator<Item = (f64, Option<[f64; 2]>)> + Clone) -> Series {
    let edge = |end: usize| {
        points
            .clone()
            .filter_map(move |(x, ends)| Some([x, ends.filter(|ends| ends.iter().all(|end| end.is_finite()))?[end]]))
    };
    Series::new("95%", stroke, edge(0).chain(edge(1)))
}

fn chart(name: &str, rate: Rate, index: usize, groups: &[OneWayGroup]) -> Chart {
    let axis = Axis::of_labels(name, groups.iter().map(|group| group.group.name.replace(" to <", "–")).collect());
    let agreements = || groups.iter().map(|group| &group.agreements[index]);
    let around_actual =
        |agreement: &Agreement| agreement.interval().map(|ends| ends.map(|end| end * agreement.fitted_rate()));
    let positions = in_turn(agreements().map(|_| 0.0)).map(|[x, _]| x).collect::<Vec<_>>();
    let are_bands = groups[0].group.is_band();
    let series = vec![
        band(
            if are_bands { Stroke::Band } else { Stroke::Whiskers },
            positions.into_iter().zip(agreements().map(around_actual)),
        ),
        Series::new(
            "fitted",
            if are_bands { Stroke::Main } else { Stroke::Steps },
            in_turn(agreements().map(Agreement::fitted_rate)),
        ),
        Series::new("actual", Stroke::Marks, in_turn(agreements().map(Agreement::actual_rate))),
    ];
    Chart::new(axis, rate_title(rate), Ticks::Numbers, series)
}

/// The term that rates a column by a slope or a spline, if one does.
pub fn curve_of<'a>(tariff: &'a Tariff, name: &str) -> Option<Curve<'a>> {
    let mut curves = (0..tariff.coding.terms.len()).filter_map(|term| Curve::of(&tariff.coding, term));
    curves.find(|curve| normalised(&curve.coded.part.column) == normalised(name) && curve.round_values().len() > 2)
}

pub fn curve(tariff: &Tariff, name: &str) -> View {
    let Some(curve) = curve_of(tariff, name) else {
        return View::saying("Curve", format!("{name} has no slope or spline."));
    };
    let [low, high] = curve.range;
    // Round values of a logarithm are about evenly spaced on its scale.
    let (axis, points): (Axis, Vec<[f64; 2]>) = if curve.coded.part.transform.takes_log() {
        let values = curve.round_values();
        (Axis::of_labels(name, values.iter().map(|&value| brief(value, 3)).collect()), in_turn(values).collect())
    } else {
        let values = (0..=CURVE_POINTS).map(|step| [low + (high - low) * step as f64 / CURVE_POINTS as f64; 2]);
        (Axis { title: name.to_owned(), range: curve.range, ticks: Ticks::Numbers }, values.collect())
    };
    let chart = |(kind, glm): (GlmKind, &Glm)| {
        let line = Series::new(
            "fitted",
            Stroke::Main,
            points.iter().map(|&[x, value]| [x, curve.at(value).effect(glm).exp()]),
        );
        // Where there is hardly any data, the band would otherwise flatten the curve.
        let top = 2.0 * line.points.iter().map(|[_, y]| *y).fold(1.0, f64::max);
        let ends = |&[x, value]: &[f64; 2]| {
            let contrast = curve.at(value);
            let reach = Z_95 * contrast.variance(glm, &tariff.coding).unwrap_or(0.0).sqrt();
            (x, Some([-reach, reach].map(|shift| (contrast.effect(glm) + shift).exp().min(top))))
        };
        let series = vec![Series::level("", 1.0, axis.range), band(Stroke::Band, points.iter().map(ends)), line];
        Chart::new(axis.clone(), title(kind), Ticks::Numbers, series)
    };
    let mut columns = vec![column(name, Steady(4))];
    columns.extend(tariff.rating_glms().map(|(kind, _)| column(title(kind), Fixed(3))));
    let row = |value: f64| {
        cells![value]
            .into_iter()
            .chain(tariff.rating_glms().map(|(_, glm)| curve.at(value).effect(glm).exp().into()))
            .collect()
    };
    View {
        title: format!("Relativities of {}, against {}", curve.coded.part, curve.reference),
        charts: tariff.rating_glms().map(chart).collect(),
        data: Some(Table::new(columns, curve.round_values().into_iter().map(row))),
        ..View::default()
    }
    .notes(["The band is cut off at twice the curve's highest point."])
}
