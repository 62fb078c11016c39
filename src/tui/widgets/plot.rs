//! A chart in Braille dots. Lines differ in pattern as well as colour.
//!
//! ratatui's own chart spreads its labels evenly rather than at their values, and has no dashes or bands.

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::area::{take_bottom, take_top};
use super::lines::{write, write_right};
use crate::report::chart::{Axis, Chart, Series, Stroke, Tick, Ticks};
use crate::text::clip;
use crate::tui::theme::{ACCENT, CONTRAST, PLAIN, SOFT, STRONG};

/// The bit of each dot of a Braille cell, by column and row.
const DOTS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

struct Pen {
    style: Style,
    /// Its sample in the legend, and its character without Braille.
    sample: &'static str,
    ascii: &'static str,
    /// Dots drawn out of so many.
    dash: [usize; 2],
}

fn pen(stroke: Stroke) -> Pen {
    let (style, sample, ascii, dash) = match stroke {
        Stroke::Main => (ACCENT, "⠒⠒", "*", [1, 1]),
        Stroke::Contrast => (CONTRAST, "⠂⠒", "+", [2, 4]),
        Stroke::Guide => (SOFT, "⠂⠂", "-", [1, 4]),
        Stroke::Marks => (STRONG, "●", "o", [1, 1]),
        Stroke::Band => (SOFT, "│", "|", [1, 1]),
        Stroke::Bars => (ACCENT, "█", "#", [1, 1]),
    };
    Pen { style, sample, ascii, dash }
}

struct Canvas<'a> {
    buffer: &'a mut Buffer,
    area: Rect,
    chart: &'a Chart,
    ascii: bool,
}

impl Canvas<'_> {
    /// In dots from the top left. The ends of an axis fall in the middle of a cell, like their labels.
    fn dot(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (width, height) = (f64::from(self.area.width), f64::from(self.area.height));
        [
            self.chart.x.share(x) * (2.0 * width - 1.0),
            1.4 + (1.0 - self.chart.y.share(y).clamp(-2.0, 3.0)) * 4.0 * (height - 1.0),
        ]
    }

    fn cell(&mut self, [x, y]: [f64; 2]) -> Option<&mut Cell> {
        let (column, row) = ((x.round() / 2.0).floor(), (y.round() / 4.0).floor());
        let is_inside =
            (0.0..f64::from(self.area.width)).contains(&column) && (0.0..f64::from(self.area.height)).contains(&row);
        is_inside.then(|| self.buffer.cell_mut((self.area.x + column as u16, self.area.y + row as u16))).flatten()
    }

    fn stamp(&mut self, dot: [f64; 2], symbol: &str, style: Style) {
        if let Some(cell) = self.cell(dot) {
            cell.reset();
            cell.set_symbol(symbol).set_style(style);
        }
    }

    /// Dots add up within a cell, which takes the colour of the last line through it. A guide's dots give way.
    fn ink(&mut self, dot: [f64; 2], pen: &Pen) {
        if self.ascii {
            return self.stamp(dot, pen.ascii, pen.style);
        }
        let own = self
            .cell(dot)
            .filter(|cell| Some(cell.fg) == pen.style.fg || Some(cell.fg) != SOFT.fg)
            .and_then(|cell| cell.symbol().chars().next());
        let earlier = own.and_then(|symbol| u8::try_from((symbol as u32).wrapping_sub(0x2800)).ok()).unwrap_or(0);
        let bits = earlier | DOTS[dot[0].round() as usize % 2][dot[1].round() as usize % 4];
        self.stamp(dot, &char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' ').to_string(), pen.style);
    }

    /// The dots along a line through `points`.
    fn path(&self, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let corners: Vec<[f64; 2]> = points.iter().map(|&point| self.dot(point)).collect();
        let between = |pair: &[[f64; 2]]| {
            let ([x, y], [dx, dy]) = (pair[0], [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]);
            let steps = dx.abs().max(dy.abs()).ceil().min(4096.0);
            (0..steps as usize).map(move |step| [x + dx * step as f64 / steps, y + dy * step as f64 / steps])
        };
        corners.windows(2).flat_map(between).chain(corners.last().copied()).collect()
    }

    fn draw(&mut self, series: &Series) {
        let pen = pen(series.stroke);
        match series.stroke {
            Stroke::Marks => series.points.iter().for_each(|&point| self.stamp(self.dot(point), pen.sample, pen.style)),
            Stroke::Band => self.band(series, &pen),
            Stroke::Bars => series.points.iter().for_each(|&point| self.bar(point, series.points.len(), &pen)),
            Stroke::Main | Stroke::Contrast | Stroke::Guide => {
                let dashed = self
                    .path(&series.points)
                    .into_iter()
                    .enumerate()
                    .filter(|(step, _)| step % pen.dash[1] < pen.dash[0]);
                dashed.for_each(|(_, dot)| self.ink(dot, &pen));
            }
        }
    }

    /// As a whisker at each point: a shaded area would bury the lines, since a cell holds one symbol.
    fn band(&mut self, series: &Series, pen: &Pen) {
        let (lower, upper) = series.edges();
        for (&low, &high) in lower.iter().zip(upper) {
            let ([x, bottom], [_, top]) = (self.dot(low), self.dot(high));
            let [first, last] = [top, bottom].map(|y| (y.round() / 4.0).floor() as i32);
            for row in first.max(0)..=last {
                let symbol = if row == 0 && first < 0 {
                    "↑"
                } else if row == first {
                    "┬"
                } else if row == last {
                    "┴"
                } else {
                    pen.sample
                };
                self.stamp([x, 4.0 * f64::from(row)], symbol, pen.style);
            }
        }
    }

    fn bar(&mut self, point: [f64; 2], bars: usize, pen: &Pen) {
        let ([middle, top], width) = (self.dot(point), (usize::from(self.area.width) / bars).saturating_sub(1).max(1));
        let rows = 0..self.area.height;
        for (column, row) in (0..width).flat_map(|column| rows.clone().map(move |row| (column, row))) {
            let eighths = (2.0 * (4.0 * f64::from(row) + 3.5 - top)).round().min(8.0);
            if eighths >= 1.0 {
                let x = middle + 2.0 * (column as f64 - (width - 1) as f64 / 2.0);
                self.stamp(
                    [x, 4.0 * f64::from(row)],
                    ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"][eighths as usize - 1],
                    pen.style,
                );
            }
        }
    }
}

pub fn draw(buffer: &mut Buffer, mut area: Rect, chart: &Chart, ascii: bool) {
    legend(buffer, &mut area, chart, ascii);
    let title = take_bottom(&mut area, usize::from(!chart.x.title.is_empty()));
    let labels = take_bottom(&mut area, 1);
    if area.height < 2 {
        return;
    }
    let ticks = chart.y.ticks((usize::from(area.height) / 2).clamp(2, 8));
    let chart = &Chart { y: on_rows(&chart.y, &ticks, area.height), ..chart.clone() };
    let gutter = (ticks.iter().map(|tick| tick.label.width()).max().unwrap_or(0) as u16 + 1).min(area.width);
    let mut canvas =
        Canvas { buffer, area: Rect { x: area.x + gutter, width: area.width - gutter, ..area }, chart, ascii };
    area.rows().for_each(|row| _ = write_right(canvas.buffer, Rect { width: gutter, ..row }, "│", SOFT));
    for tick in ticks {
        let row =
            Rect { y: area.y + (canvas.dot([0.0, tick.at])[1].round() / 4.0) as u16, width: gutter, height: 1, ..area };
        let rest = write_right(canvas.buffer, row, "┤", SOFT);
        write_right(canvas.buffer, rest, &tick.label, PLAIN);
    }
    chart.series.iter().for_each(|series| canvas.draw(series));
    let plot = canvas.area;
    bottom_labels(&mut canvas, labels);
    let indent = plot.width.saturating_sub(chart.x.title.width() as u16) / 2;
    write(buffer, Rect { x: plot.x + indent, width: plot.width - indent, ..title }, &chart.x.title, SOFT);
}

/// Stretches the axis a little so that its ticks fall a whole number of rows apart.
fn on_rows(axis: &Axis, ticks: &[Tick], rows: u16) -> Axis {
    let [first, second, ..] = ticks else { return axis.clone() };
    let ([low, high], step, gaps) = (axis.range, second.at - first.at, f64::from(rows - 1));
    let row = step / (gaps * step / (high - low)).floor();
    let bottom = first.at - ((first.at - low) / row - 1e-9).ceil() * row;
    let is_slight = row * gaps < 1.4 * (high - low) && bottom + row * gaps >= high - 1e-9 * step;
    Axis { range: if is_slight { [bottom, bottom + row * gaps] } else { axis.range }, ..axis.clone() }
}

fn bottom_labels(canvas: &mut Canvas, row: Rect) {
    let (axis, width) = (&canvas.chart.x, usize::from(canvas.area.width));
    // Periods are thinned to stay whole. Levels cannot be guessed from their neighbours, so they are cut instead.
    let (room, most) = match &axis.ticks {
        Ticks::Labels(labels) => {
            let longest = labels.iter().map(|label| label.width()).max().unwrap_or(0);
            let room = if width / labels.len().max(1) > 7 {
                longest.min(width / labels.len().max(1) - 2)
            } else {
                longest.min(12)
            };
            (room, (width + 2) / (room + 1))
        }
        _ => (usize::MAX, (width / 10).min(10)),
    };
    let mut ticks = axis.ticks(most);
    ticks.sort_by(|a, b| b.at.total_cmp(&a.at));
    let mut limit = row.right();
    for tick in ticks {
        let label = clip(&tick.label, room);
        let (middle, length) =
            (canvas.area.x + (canvas.dot([tick.at, 0.0])[0].round() / 2.0) as u16, label.width() as u16);
        let x = middle.saturating_sub(length / 2).min(row.right().saturating_sub(length)).max(row.x);
        if x + length <= limit {
            write(canvas.buffer, Rect { x, width: length, ..row }, &label, PLAIN);
            limit = x.saturating_sub(1);
        }
    }
}

/// The vertical axis's title and then the series, on one row or two.
fn legend(buffer: &mut Buffer, area: &mut Rect, chart: &Chart, ascii: bool) {
    let (mut rest, mut rows) = (write(buffer, take_top(area, 1), &chart.y.title, STRONG), 1);
    for series in chart.legend() {
        let pen = pen(series.stroke);
        let sample = if ascii { pen.ascii } else { pen.sample };
        let mut gap = "  ";
        if usize::from(rest.width) < gap.len() + sample.width() + 1 + series.name.width() {
            if rows == 2 {
                continue;
            }
            (rest, rows, gap) = (take_top(area, 1), 2, "");
        }
        rest = write(buffer, rest, &format!("{gap}{sample}"), pen.style);
        rest = write(buffer, rest, &format!(" {}", series.name), PLAIN);
    }
}
