//! Charts as SVG shapes. The page's template writes the markup, and escapes every label as it does.

use serde::Serialize;

use crate::report::chart::{Chart, Series, Stroke, Tick, Ticks};
use crate::text::{clip, harmless};

const WIDTH: f64 = 460.0;
const PLOT_HEIGHT: f64 = 180.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = TOP + PLOT_HEIGHT;
const RIGHT: f64 = WIDTH - 18.0;
/// About the width of a character of a label.
const LETTER: f64 = 6.2;

#[derive(Serialize)]
struct TickLabel {
    position: String,
    text: String,
}

#[derive(Serialize)]
struct Shape {
    class: &'static str,
    path: String,
}

#[derive(Serialize)]
struct LegendEntry {
    class: &'static str,
    name: String,
}

#[derive(Serialize)]
pub struct Drawing {
    width: f64,
    height: f64,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    x_title: String,
    y_title: String,
    /// Whether the labels along the bottom are too long to stand side by side.
    is_slanted: bool,
    x_ticks: Vec<TickLabel>,
    y_ticks: Vec<TickLabel>,
    shapes: Vec<Shape>,
    legend: Vec<LegendEntry>,
}

fn class(stroke: Stroke) -> &'static str {
    match stroke {
        Stroke::Main | Stroke::Steps => "main",
        Stroke::Whiskers => "whiskers",
        Stroke::Contrast => "contrast",
        Stroke::Guide => "guide",
        Stroke::Marks => "marks",
        Stroke::Band => "band",
        Stroke::Bars => "bars",
    }
}

fn label_text(tick: &Tick) -> String {
    clip(&harmless(&tick.label), 18)
}

fn widest_label(ticks: &[Tick]) -> f64 {
    let letters = ticks.iter().map(|tick| label_text(tick).chars().count()).max().unwrap_or(0);
    letters as f64 * LETTER
}

fn tick_labels(ticks: &[Tick], position: impl Fn(f64) -> f64) -> Vec<TickLabel> {
    let label = |tick: &Tick| TickLabel { position: format!("{:.1}", position(tick.at)), text: label_text(tick) };
    ticks.iter().map(label).collect()
}

/// The rectangle inside the axes, which turns a chart's values into the page's coordinates.
struct PlotArea<'a> {
    chart: &'a Chart,
    left: f64,
}

impl PlotArea<'_> {
    fn width(&self) -> f64 {
        RIGHT - self.left
    }

    fn x(&self, value: f64) -> f64 {
        self.left + self.chart.x.share(value) * self.width()
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - self.chart.y.share(value).clamp(-10.0, 10.0) * PLOT_HEIGHT
    }

    fn coordinates(&self, &[x, y]: &[f64; 2]) -> String {
        format!("{:.1} {:.1}", self.x(x), self.y(y))
    }

    fn line<'p>(&self, points: impl Iterator<Item = &'p [f64; 2]>) -> String {
        points.map(|point| self.coordinates(point)).collect::<Vec<_>>().join("L")
    }

    fn bar(&self, &[x, y]: &[f64; 2], width: f64) -> String {
        let left = self.x(x) - width / 2.0;
        let top = self.y(y);
        format!("M{left:.1} {BOTTOM}V{top:.1}h{width:.1}V{BOTTOM}Z")
    }

    /// `h0` is a line of no length, whose round ends show a lone point.
    fn shape(&self, series: &Series) -> Shape {
        let points = series.points.iter();
        let path = match series.stroke {
            Stroke::Main | Stroke::Contrast | Stroke::Guide => format!("M{}h0", self.line(points)),
            Stroke::Marks => points.map(|point| format!("M{}h0", self.coordinates(point))).collect(),
            Stroke::Steps => series.steps().map(|ends| format!("M{}", self.line(ends.iter()))).collect(),
            Stroke::Whiskers => {
                let (lower, upper) = series.edges();
                lower.iter().zip(upper).map(|(low, high)| format!("M{}", self.line([low, high].into_iter()))).collect()
            }
            Stroke::Band => {
                let (lower, upper) = series.edges();
                format!("M{}Z", self.line(lower.iter().chain(upper.iter().rev())))
            }
            Stroke::Bars => {
                let width = 0.84 * self.width() / series.points.len() as f64;
                points.map(|point| self.bar(point, width)).collect()
            }
        };
        Shape { class: class(series.stroke), path }
    }
}

impl Drawing {
    pub fn of(chart: &Chart) -> Self {
        let most_x_ticks = if matches!(chart.x.ticks, Ticks::Labels(_)) { 20 } else { 6 };
        let x_ticks = chart.x.ticks(most_x_ticks);
        let y_ticks = chart.y.ticks(6);
        let area = PlotArea { chart, left: widest_label(&y_ticks).round() + 30.0 };
        let is_slanted = (widest_label(&x_ticks) + 10.0) * x_ticks.len() as f64 > area.width();
        let labels_height = if is_slanted { 0.6 * widest_label(&x_ticks) + 16.0 } else { 22.0 };
        let title_height = if chart.x.title.is_empty() { 0.0 } else { 18.0 };
        let drawn = chart.series.iter().filter(|series| !series.points.is_empty());
        let legend_entry = |series: &Series| LegendEntry { class: class(series.stroke), name: series.name.clone() };
        Self {
            width: WIDTH,
            height: (BOTTOM + labels_height + title_height).round(),
            left: area.left,
            right: RIGHT,
            top: TOP,
            bottom: BOTTOM,
            x_title: harmless(&chart.x.title).into_owned(),
            y_title: harmless(&chart.y.title).into_owned(),
            is_slanted,
            x_ticks: tick_labels(&x_ticks, |value| area.x(value)),
            y_ticks: tick_labels(&y_ticks, |value| area.y(value)),
            shapes: drawn.map(|series| area.shape(series)).collect(),
            legend: chart.legend().map(legend_entry).collect(),
        }
    }
}
