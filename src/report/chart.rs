//! Charts as data, for the terminal and for SVG alike.

use crate::text::{decimals_for, grouped};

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
    /// The area between two curves: the points are the lower one's and then the upper one's.
    Band,
    /// Columns up from zero.
    Bars,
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
        Self {
            name: name.into(),
            stroke,
            points: points.into_iter().filter(|point| point.iter().all(|value| value.is_finite())).collect(),
        }
    }

    pub fn level(name: impl Into<String>, y: f64, [from, to]: [f64; 2]) -> Self {
        Self::new(name, Stroke::Guide, [[from, y], [to, y]])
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
    [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|step| step * power)
        .find(|&step| step >= rough * (1.0 - 1e-9))
        .unwrap_or(rough)
}

impl Axis {
    /// Wide enough for `values`, and ending on round numbers.
    pub fn covering(title: impl Into<String>, ticks: Ticks, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.abs() < 1e300);
        let (low, high) =
            finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high {
            (0.0, 1.0)
        } else if high - low <= 1e-9 * high.abs() {
            (low, low + low.abs().max(1.0))
        } else {
            (low, high)
        };
        let step = round_step((high - low) / 10.0);
        Self {
            title: title.into(),
            range: [(low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step],
            ticks,
        }
    }

    pub fn of_labels(title: impl Into<String>, labels: Vec<String>) -> Self {
        let margin = if labels.len() == 1 { 0.5 } else { 0.25 };
        Self {
            title: title.into(),
            range: [-margin, labels.len().max(1) as f64 - 1.0 + margin],
            ticks: Ticks::Labels(labels),
        }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// At most about `most` round ticks. Labels are thinned from the last, which is the period priced.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        if let Ticks::Labels(labels) = &self.ticks {
            let every = labels.len().div_ceil(most.max(1)).max(1);
            return labels
                .iter()
                .enumerate()
                .rev()
                .step_by(every)
                .map(|(at, label)| Tick { at: at as f64, label: label.clone() })
                .collect();
        }
        let [low, high] = self.range;
        let steps_in = |step: f64| (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let mut step = round_step((high - low) / most.max(2) as f64);
        if steps_in(step).count() < 2 {
            step = round_step(step / 2.5);
        }
        let label = |at: f64| match self.ticks {
            Ticks::Percent => format!("{}%", grouped(100.0 * at, decimals_for(100.0 * step, 1))),
            _ if step >= 1e12 => format!("{at:.0e}"),
            _ => grouped(at, decimals_for(step * (1.0 + 1e-9), 1)),
        };
        steps_in(step).map(|tick| tick as f64 * step).map(|at| Tick { at, label: label(at) }).collect()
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
    /// With a vertical axis that takes in zero and every point.
    pub fn new(x: Axis, y_title: impl Into<String>, y_ticks: Ticks, series: Vec<Series>) -> Self {
        let heights = series.iter().flat_map(|series| &series.points).map(|point| point[1]);
        Self { x, y: Axis::covering(y_title, y_ticks, heights.chain([0.0])), series }
    }

    /// The named series, the most important first.
    pub fn legend(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().rev().filter(|series| !series.name.is_empty() && !series.points.is_empty())
    }
}

/// Values at 0, 1, 2 and so on.
pub fn in_turn(values: impl IntoIterator<Item = f64>) -> impl Iterator<Item = [f64; 2]> {
    values.into_iter().enumerate().map(|(at, value)| [at as f64, value])
}
