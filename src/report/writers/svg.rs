//! Charts as SVG shapes. The page's template writes the markup, and escapes every label as it does.

use serde::Serialize;

use crate::report::chart::{Chart, Series, Stroke, Tick, Ticks};
use crate::text::{clip, harmless};

const WIDTH: f64 = 460.0;
const PLOT_HEIGHT: f64 = 180.0;
const TOP: f64 = 12.0;
const RIGHT: f64 = 18.0;
/// About the width of a character of a label.
const LETTER: f64 = 6.2;

#[derive(Serialize)]
struct Label {
    at: String,
    text: String,
}

#[derive(Serialize)]
struct Shape {
    class: &'static str,
    path: String,
}

#[derive(Serialize)]
struct Key {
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
    x_ticks: Vec<Label>,
    y_ticks: Vec<Label>,
    shapes: Vec<Shape>,
    legend: Vec<Key>,
}

fn class(stroke: Stroke) -> &'static str {
    match stroke {
        Stroke::Main => "main",
        Stroke::Contrast => "contrast",
        Stroke::Guide => "guide",
        Stroke::Marks => "marks",
        Stroke::Band => "band",
        Stroke::Bars => "bars",
    }
}

impl Drawing {
    pub fn of(chart: &Chart) -> Self {
        let label = |text: &str| clip(&harmless(text), 18);
        let longest = |ticks: &[Tick]| {
            ticks.iter().map(|tick| label(&tick.label).chars().count()).max().unwrap_or(0) as f64 * LETTER
        };
        let (x_ticks, y_ticks) =
            (chart.x.ticks(if matches!(chart.x.ticks, Ticks::Labels(_)) { 20 } else { 6 }), chart.y.ticks(6));
        let (left, right, bottom) = (longest(&y_ticks).round() + 30.0, WIDTH - RIGHT, TOP + PLOT_HEIGHT);
        let is_slanted = (longest(&x_ticks) + 4.0) * x_ticks.len() as f64 > right - left;
        let x = |value: f64| left + chart.x.share(value) * (right - left);
        let y = |value: f64| bottom - chart.y.share(value).clamp(-10.0, 10.0) * PLOT_HEIGHT;
        let line = |points: &mut dyn Iterator<Item = &[f64; 2]>| {
            points.map(|&[a, b]| format!("{:.1} {:.1}", x(a), y(b))).collect::<Vec<_>>().join("L")
        };
        let shape = |series: &Series| {
            let each =
                |draw: &dyn Fn(f64, f64) -> String| series.points.iter().map(|&[a, b]| draw(x(a), y(b))).collect();
            let bar = 0.84 * (right - left) / series.points.len() as f64;
            let path = match series.stroke {
                Stroke::Band => {
                    format!("M{}Z", line(&mut series.edges().0.iter().chain(series.edges().1.iter().rev())))
                }
                Stroke::Marks => each(&|x, y| format!("M{x:.1} {y:.1}h0")),
                Stroke::Bars => each(&|x, y| format!("M{:.1} {bottom}V{y:.1}h{bar:.1}V{bottom}Z", x - bar / 2.0)),
                _ => format!("M{}h0", line(&mut series.points.iter())),
            };
            Shape { class: class(series.stroke), path }
        };
        let placed = |ticks: &[Tick], place: &dyn Fn(f64) -> f64| {
            ticks.iter().map(|tick| Label { at: format!("{:.1}", place(tick.at)), text: label(&tick.label) }).collect()
        };
        Self {
            width: WIDTH,
            height: (bottom
                + if is_slanted { 0.6 * longest(&x_ticks) + 16.0 } else { 22.0 }
                + if chart.x.title.is_empty() { 0.0 } else { 18.0 })
            .round(),
            left,
            right,
            top: TOP,
            bottom,
            x_title: harmless(&chart.x.title).into_owned(),
            y_title: harmless(&chart.y.title).into_owned(),
            is_slanted,
            x_ticks: placed(&x_ticks, &x),
            y_ticks: placed(&y_ticks, &y),
            shapes: chart.series.iter().filter(|series| !series.points.is_empty()).map(shape).collect(),
            legend: chart
                .legend()
                .map(|series| Key { class: class(series.stroke), name: series.name.clone() })
                .collect(),
        }
    }
}
