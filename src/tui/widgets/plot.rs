//! A chart on screen: its legend, axes and labels, round a canvas.
//!
//! ratatui's own chart spreads its labels evenly rather than at their values, and has no dashes or bands.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::area::{take_bottom, take_top};
use super::canvas::{Canvas, Pen};
use super::lines::{write, write_right};
use crate::report::chart::{Axis, Chart, Tick, Ticks};
use crate::text::clip;
use crate::tui::theme::{PLAIN, SOFT, STRONG};

pub fn draw(buffer: &mut Buffer, mut area: Rect, chart: &Chart, ascii: bool) {
    legend(buffer, &mut area, chart, ascii);
    let title_row = take_bottom(&mut area, usize::from(!chart.x.title.is_empty()));
    let labels_row = take_bottom(&mut area, 1);
    if area.height < 2 {
        return;
    }
    let ticks = chart.y.ticks((usize::from(area.height) / 2).clamp(2, 8));
    let chart = &Chart { y: on_rows(&chart.y, &ticks, area.height), ..chart.clone() };
    let widest_label = ticks.iter().map(|tick| tick.label.width()).max().unwrap_or(0) as u16;
    let gutter = Rect { width: (widest_label + 1).min(area.width), ..area };
    let plot = Rect { x: gutter.right(), width: area.width - gutter.width, ..area };
    let mut canvas = Canvas { buffer, area: plot, chart, ascii };
    left_labels(&mut canvas, gutter, &ticks);
    for series in &chart.series {
        canvas.draw(series);
    }
    bottom_labels(&mut canvas, labels_row);
    let indent = plot.width.saturating_sub(chart.x.title.width() as u16) / 2;
    write(buffer, Rect { x: plot.x + indent, width: plot.width - indent, ..title_row }, &chart.x.title, SOFT);
}

/// Stretches the axis a little so that its ticks fall a whole number of rows apart.
fn on_rows(axis: &Axis, ticks: &[Tick], rows: u16) -> Axis {
    let [first, second, ..] = ticks else { return axis.clone() };
    let [low, high] = axis.range;
    let step = second.at - first.at;
    let gaps = f64::from(rows - 1);
    let per_row = step / (gaps * step / (high - low)).floor();
    let bottom = first.at - ((first.at - low) / per_row - 1e-9).ceil() * per_row;
    let top = bottom + per_row * gaps;
    let is_slight = per_row * gaps < 1.4 * (high - low) && top >= high - 1e-9 * step;
    Axis { range: if is_slight { [bottom, top] } else { axis.range }, ..axis.clone() }
}

fn left_labels(canvas: &mut Canvas, gutter: Rect, ticks: &[Tick]) {
    for row in gutter.rows() {
        write_right(canvas.buffer, row, "│", SOFT);
    }
    for tick in ticks {
        let row = Rect { y: gutter.y + canvas.dot([0.0, tick.at]).row() as u16, height: 1, ..gutter };
        let rest = write_right(canvas.buffer, row, "┤", SOFT);
        write_right(canvas.buffer, rest, &tick.label, PLAIN);
    }
}

/// Periods are thinned to stay whole. Levels cannot be guessed from their neighbours, so they are cut instead.
fn label_width(labels: &[String], axis_width: usize) -> usize {
    let longest = labels.iter().map(|label| label.width()).max().unwrap_or(0);
    let share = axis_width / labels.len().max(1);
    longest.min(if share > 7 { share - 1 } else { 12 })
}

fn bottom_labels(canvas: &mut Canvas, row: Rect) {
    let axis = &canvas.chart.x;
    let width = usize::from(canvas.area.width);
    let widest = match &axis.ticks {
        Ticks::Labels(labels) => Some(label_width(labels, width)),
        _ => None,
    };
    let mut ticks = axis.ticks(widest.map_or((width / 10).min(10), |widest| (width + 2) / (widest + 1)));
    // From the right, leaving out any that would run into the one before.
    ticks.sort_by(|a, b| b.at.total_cmp(&a.at));
    let mut limit = row.right();
    for tick in ticks {
        let label = clip(&tick.label, widest.unwrap_or(usize::MAX));
        let length = label.width() as u16;
        let middle = canvas.area.x + canvas.dot([tick.at, 0.0]).column() as u16;
        let x = middle.saturating_sub(length / 2).min(row.right().saturating_sub(length)).max(row.x);
        if x + length <= limit {
            write(canvas.buffer, Rect { x, width: length, ..row }, &label, PLAIN);
            limit = x.saturating_sub(1);
        }
    }
}

/// The vertical axis's title and then the series, on one row or two.
fn legend(buffer: &mut Buffer, area: &mut Rect, chart: &Chart, ascii: bool) {
    let mut rest = write(buffer, take_top(area, 1), &chart.y.title, STRONG);
    let mut is_on_second_row = false;
    for series in chart.legend() {
        let pen = Pen::of(series.stroke);
        let sample = if ascii { pen.ascii } else { pen.sample };
        let mut gap = "  ";
        if usize::from(rest.width) < gap.len() + sample.width() + 1 + series.name.width() {
            if is_on_second_row {
                continue;
            }
            is_on_second_row = true;
            rest = take_top(area, 1);
            gap = "";
        }
        rest = write(buffer, rest, &format!("{gap}{sample}"), pen.style);
        rest = write(buffer, rest, &format!(" {}", series.name), PLAIN);
    }
}
