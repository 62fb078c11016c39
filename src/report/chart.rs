//! Charts as data, for the terminal and for SVG alike.

use std::ops::RangeInclusive;

use crate::text::{decimals_for, grouped, percent};

/// A value this close to a round number counts as on it.
const ROUNDING: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    /// What the chart is about.
    Main,
    /// What it is compared with.
    Contrast,
    /// A level to read the others against.
    Guide,
    /// Single points.
    Marks,
    /// What the chart is about, over levels that have no order and so no line between them.
    Steps,
    /// The area between two curves: the points are the lower one's and then the upper one's.
    Band,
    /// Columns up from zero.
    Bars,
    /// A band over such levels.
    Whiskers,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// Empty to stay out of the legend.
    pub name: String,
    pub stroke: Stroke,
    pub points: Vec<[f64; 2]>,
}

impl Series {
    pub fn new(name: impl Into<String>, stroke: Stroke, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let points = points.into_iter().filter(|[x, y]| x.is_finite() && y.is_finite()).collect();
        Self { name: name.into(), stroke, points }
    }

    pub fn level(name: impl Into<String>, y: f64, [from, to]: [f64; 2]) -> Self {
        Self::new(name, Stroke::Guide, [[from, y], [to, y]])
    }

    /// A short level line through each point.
    pub fn steps(&self) -> impl Iterator<Item = [[f64; 2]; 2]> {
        self.points.iter().map(|&[x, y]| [[x - 0.22, y], [x + 0.22, y]])
    }

    /// The lower and upper curve of a band.
    pub fn edges(&self) -> (&[[f64; 2]], &[[f64; 2]]) {
        self.points.split_at(self.points.len() / 2)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Ticks {
    Numbers,
    Percent,
    /// One for each whole number from the start of the axis.
    Labels(Vec<String>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub title: String,
    pub range: [f64; 2],
    pub ticks: Ticks,
}

pub struct Tick {
    pub at: f64,
    pub label: String,
}

/// The least of 1, 2 and 5 times a power of ten that is not below `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * power);
    steps.into_iter().find(|&step| step >= rough * (1.0 - ROUNDING)).unwrap_or(rough)
}

/// Thinned from the last, which is the period priced.
fn label_ticks(labels: &[String], most: usize) -> Vec<Tick> {
    let every = labels.len().div_ceil(most.max(1)).max(1);
    let shown = (0..labels.len()).rev().step_by(every);
    shown.map(|index| Tick { at: index as f64, label: labels[index].clone() }).collect()
}

impl Axis {
    /// Wide enough for `values`, and ending on round numbers.
    pub fn covering(title: impl Into<String>, ticks: Ticks, values: impl IntoIterator<Item = f64>) -> Self {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for value in values.into_iter().filter(|value| value.abs() < 1e300) {
            low = low.min(value);
            high = high.max(value);
        }
        let has_no_values = low > high;
        if has_no_values {
            low = 0.0;
            high = 1.0;
        } else if high - low <= ROUNDING * high.abs() {
            high = low + low.abs().max(1.0);
        }
        let step = round_step((high - low) / 10.0);
        let start = (low / step + ROUNDING).floor() * step;
        let end = (high / step - ROUNDING).ceil() * step;
        Self { title: title.into(), range: [start, end], ticks }
    }

    pub fn of_labels(title: impl Into<String>, labels: Vec<String>) -> Self {
        let margin = if labels.len() == 1 { 0.5 } else { 0.25 };
        let last = labels.len().max(1) as f64 - 1.0;
        Self { title: title.into(), range: [-margin, last + margin], ticks: Ticks::Labels(labels) }
    }

    /// It leaves room for a whole bar at each end.
    pub fn of_bars(title: impl Into<String>, labels: Vec<String>) -> Self {
        Self { range: [-0.5, labels.len() as f64 - 0.5], ..Self::of_labels(title, labels) }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        (value - low) / (high - low)
    }

    /// Gives at most about `most` round ticks.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        if let Ticks::Labels(labels) = &self.ticks {
            return label_ticks(labels, most);
        }
        let [low, high] = self.range;
        let mut step = round_step((high - low) / most.max(2) as f64);
        if self.multiples_of(step).count() < 2 {
            step = round_step(step / 2.5);
        }
        let values = self.multiples_of(step).map(|multiple| multiple as f64 * step);
        values.map(|value| Tick { at: value, label: self.number_label(value, step) }).collect()
    }

    /// Which multiples of `step` lie on the axis.
    fn multiples_of(&self, step: f64) -> RangeInclusive<i64> {
        let [low, high] = self.range;
        let first = (low / step - ROUNDING).ceil() as i64;
        let last = (high / step + ROUNDING).floor() as i64;
        first..=last
    }

    /// It shows just the decimals that tell ticks `step` apart.
    fn number_label(&self, value: f64, step: f64) -> String {
        if self.ticks == Ticks::Percent {
            percent(value, decimals_for(100.0 * step, 1))
        } else if step >= 1e12 {
            format!("{value:.0e}")
        } else {
            grouped(value, decimals_for(step * (1.0 + ROUNDING), 1))
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    /// Later ones are drawn over earlier ones.
    pub series: Vec<Series>,
}

impl Chart {
    /// The vertical axis takes in zero and every point.
    pub fn new(x: Axis, y_title: impl Into<String>, y_ticks: Ticks, series: Vec<Series>) -> Self {
        let heights = series.iter().flat_map(|series| &series.points).map(|&[_, y]| y);
        Self { x, y: Axis::covering(y_title, y_ticks, heights.chain([0.0])), series }
    }

    /// The named series, the most important first.
    pub fn legend(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().rev().filter(|series| !series.name.is_empty() && !series.points.is_empty())
    }
}

/// Values at 0, 1, 2 and so on.
pub fn in_turn(values: impl IntoIterator<Item = f64>) -> impl Iterator<Item = [f64; 2]> {
    values.into_iter().enumerate().map(|(index, value)| [index as f64, value])
}
