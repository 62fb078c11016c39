//! A chart's series in Braille dots. Lines differ in pattern as well as colour.

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::report::chart::{Chart, Series, Stroke};
use crate::tui::theme::{ACCENT, CONTRAST, SOFT, STRONG};

const BLANK_BRAILLE: u32 = 0x2800;
/// The bit of each dot of a Braille cell, by column and row.
const DOT_BITS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
const EIGHTHS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
/// Bounds the work for a segment that runs far off the chart.
const MOST_DOTS_IN_SEGMENT: f64 = 4096.0;
/// A line's pattern repeats after this many dots.
const DASH_PERIOD: usize = 4;

pub struct Pen {
    pub style: Style,
    /// Its sample in the legend.
    pub sample: &'static str,
    /// Its character without Braille.
    pub ascii: &'static str,
    /// The dots drawn out of every [`DASH_PERIOD`].
    dash: usize,
}

impl Pen {
    pub fn of(stroke: Stroke) -> Self {
        match stroke {
            Stroke::Main => Self { style: ACCENT, sample: "⠒⠒", ascii: "*", dash: DASH_PERIOD },
            Stroke::Contrast => Self { style: CONTRAST, sample: "⠂⠒", ascii: "+", dash: 2 },
            Stroke::Guide => Self { style: SOFT, sample: "⠂⠂", ascii: "-", dash: 1 },
            Stroke::Marks => Self { style: STRONG, sample: "●", ascii: "o", dash: DASH_PERIOD },
            Stroke::Steps => Self { style: ACCENT, sample: "⠒⠒", ascii: "*", dash: DASH_PERIOD },
            Stroke::Band | Stroke::Whiskers => Self { style: SOFT, sample: "│", ascii: "|", dash: DASH_PERIOD },
            Stroke::Bars => Self { style: ACCENT, sample: "█", ascii: "#", dash: DASH_PERIOD },
        }
    }
}

/// A position is in dots from the top left. A cell is two dots wide and four high.
#[derive(Clone, Copy)]
pub struct Dot {
    x: f64,
    y: f64,
}

impl Dot {
    fn in_row(x: f64, row: f64) -> Self {
        Self { x, y: 4.0 * row }
    }

    pub fn column(self) -> f64 {
        (self.x.round() / 2.0).floor()
    }

    pub fn row(self) -> f64 {
        (self.y.round() / 4.0).floor()
    }
}

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub area: Rect,
    pub chart: &'a Chart,
    pub ascii: bool,
}

impl Canvas<'_> {
    /// The ends of an axis fall in the middle of a cell, like their labels.
    pub fn dot(&self, [x, y]: [f64; 2]) -> Dot {
        let width = f64::from(self.area.width);
        let height = f64::from(self.area.height);
        Dot {
            x: self.chart.x.share(x) * (2.0 * width - 1.0),
            y: 1.4 + (1.0 - self.chart.y.share(y).clamp(-2.0, 3.0)) * 4.0 * (height - 1.0),
        }
    }

    pub fn draw(&mut self, series: &Series) {
        let pen = Pen::of(series.stroke);
        match series.stroke {
            Stroke::Marks => {
                for &point in &series.points {
                    self.stamp(self.dot(point), pen.sample, pen.style);
                }
            }
            Stroke::Steps => {
                for ends in series.steps() {
                    self.path(&ends).into_iter().for_each(|dot| self.ink(dot, &pen));
                }
            }
            Stroke::Band | Stroke::Whiskers => self.band(series, &pen),
            Stroke::Bars => {
                for &point in &series.points {
                    self.bar(self.dot(point), series.points.len(), &pen);
                }
            }
            Stroke::Main | Stroke::Contrast | Stroke::Guide => {
                for (step, dot) in self.path(&series.points).into_iter().enumerate() {
                    if step % DASH_PERIOD < pen.dash {
                        self.ink(dot, &pen);
                    }
                }
            }
        }
    }

    fn cell(&mut self, dot: Dot) -> Option<&mut Cell> {
        let is_inside = (0.0..f64::from(self.area.width)).contains(&dot.column())
            && (0.0..f64::from(self.area.height)).contains(&dot.row());
        if !is_inside {
            return None;
        }
        self.buffer.cell_mut((self.area.x + dot.column() as u16, self.area.y + dot.row() as u16))
    }

    fn stamp(&mut self, dot: Dot, symbol: &str, style: Style) {
        if let Some(cell) = self.cell(dot) {
            cell.reset();
            cell.set_symbol(symbol).set_style(style);
        }
    }

    /// Dots add up within a cell, which takes the colour of the last line through it. A guide's dots give way.
    fn ink(&mut self, dot: Dot, pen: &Pen) {
        if self.ascii {
            return self.stamp(dot, pen.ascii, pen.style);
        }
        let Some(cell) = self.cell(dot) else { return };
        let gives_way = Some(cell.fg) == SOFT.fg && pen.style.fg != SOFT.fg;
        let earlier_bits = if gives_way { 0 } else { braille_bits(cell.symbol()) };
        let bits = earlier_bits | DOT_BITS[dot.x.round() as usize % 2][dot.y.round() as usize % 4];
        let symbol = char::from_u32(BLANK_BRAILLE + u32::from(bits)).unwrap_or(' ');
        self.stamp(dot, &symbol.to_string(), pen.style);
    }

    /// The dots along a line through `points`.
    fn path(&self, points: &[[f64; 2]]) -> Vec<Dot> {
        let corners: Vec<Dot> = points.iter().map(|&point| self.dot(point)).collect();
        let mut dots = Vec::new();
        for (from, to) in corners.iter().zip(corners.iter().skip(1)) {
            let across = to.x - from.x;
            let down = to.y - from.y;
            let steps = across.abs().max(down.abs()).ceil().min(MOST_DOTS_IN_SEGMENT);
            for step in 0..steps as usize {
                dots.push(Dot { x: from.x + across * step as f64 / steps, y: from.y + down * step as f64 / steps });
            }
        }
        dots.extend(corners.last());
        dots
    }

    /// A band is drawn as a whisker at each point: a shaded area would bury the lines, since a cell holds one symbol.
    fn band(&mut self, series: &Series, pen: &Pen) {
        let (lower, upper) = series.edges();
        for (&low, &high) in lower.iter().zip(upper) {
            let bottom = self.dot(low);
            let first_row = self.dot(high).row() as i32;
            let last_row = bottom.row() as i32;
            for row in first_row.max(0)..=last_row {
                let symbol = match row {
                    0 if first_row < 0 => "↑",
                    _ if row == first_row => "┬",
                    _ if row == last_row => "┴",
                    _ => pen.sample,
                };
                self.stamp(Dot::in_row(bottom.x, row.into()), symbol, pen.style);
            }
        }
    }

    fn bar(&mut self, top: Dot, bars: usize, pen: &Pen) {
        let width = (usize::from(self.area.width) / bars).saturating_sub(1).max(1);
        for column in 0..width {
            let x = top.x + 2.0 * (column as f64 - (width - 1) as f64 / 2.0);
            for row in (0..self.area.height).map(f64::from) {
                let eighths = (2.0 * (4.0 * row + 3.5 - top.y)).round().min(8.0);
                if eighths >= 1.0 {
                    self.stamp(Dot::in_row(x, row), EIGHTHS[eighths as usize - 1], pen.style);
                }
            }
        }
    }
}

/// No bits for a symbol that is not Braille.
fn braille_bits(symbol: &str) -> u8 {
    let offset = symbol.chars().next().and_then(|symbol| u32::from(symbol).checked_sub(BLANK_BRAILLE));
    offset.and_then(|offset| u8::try_from(offset).ok()).unwrap_or(0)
}
