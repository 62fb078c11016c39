//! Bars and intervals drawn in characters, to stand in a table's cell.

const WIDTH: usize = 25;
const MIDDLE: usize = WIDTH / 2;

/// How far a value lies along a logarithmic scale from `1/reach` to `reach`, from 0 to 1.
pub fn along_scale(value: f64, reach: f64) -> f64 {
    (0.5 + 0.5 * value.ln() / reach.ln()).clamp(0.0, 1.0)
}

/// The heading of a column of intervals: the scale's two ends and the 1 between them.
pub fn scale_title(reach: f64) -> String {
    let left_end = format!("1/{reach}");
    format!("{left_end:<MIDDLE$}1{reach:>MIDDLE$}")
}

/// This share of the full length, to the nearest half character.
pub fn bar(share: f64) -> String {
    let halves = (share * 2.0 * WIDTH as f64).round().min(2.0 * WIDTH as f64) as usize;
    "█".repeat(halves / 2) + &"▌".repeat(halves % 2)
}

/// A block for each value, as high as its share of the largest.
pub fn sparkline(values: &[f64]) -> String {
    const BLOCKS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let largest = values.iter().copied().fold(0.0, f64::max);
    values.iter().map(|value| BLOCKS[((8.0 * value / largest).round() as usize).clamp(1, 8) - 1]).collect()
}

/// An end that is off the scale is an arrow.
pub fn interval(low: f64, estimate: f64, high: f64, reach: f64) -> String {
    let position = |value: f64| (along_scale(value, reach) * (WIDTH - 1) as f64).round() as usize;
    let span = position(low)..position(high);
    let mut glyphs = [' '; WIDTH];
    // Each mark covers those before it.
    for index in span.clone() {
        glyphs[index] = '─';
    }
    glyphs[MIDDLE] = if span.contains(&MIDDLE) { '┼' } else { '│' };
    glyphs[span.end] = if high > reach { '>' } else { '┤' };
    glyphs[span.start] = if low * reach < 1.0 { '<' } else { '├' };
    glyphs[position(estimate)] = '●';
    glyphs.iter().collect()
}
