//! Arithmetic to 15 figures, as a spreadsheet's is: `0.57*100` is 57, and a sum that cancels is 0.

const FIGURES: i32 = 15;
/// The greatest power of ten that a float holds exactly.
const GREATEST_EXACT_POWER: i32 = 22;

pub fn to_figures(number: f64) -> f64 {
    to_figures_of(number, number.abs())
}

/// A sum knows no more decimals than its larger term does.
pub fn sum(a: f64, b: f64) -> f64 {
    to_figures_of(a + b, a.abs().max(b.abs()))
}

/// Rounds `number` at the place of the 15th figure of `size`.
fn to_figures_of(number: f64, size: f64) -> f64 {
    if number.fract() == 0.0 || !number.is_finite() {
        return number;
    }
    let decimals = (FIGURES - 1 - size.log10().floor() as i32).max(0);
    if decimals > GREATEST_EXACT_POWER {
        return format!("{number:.*}", decimals as usize).parse().unwrap_or(number);
    }
    let scale = 10_f64.powi(decimals);
    (number * scale).round() / scale
}

/// Halves go away from zero, and `round(1.005,2)` is 1.01.
pub fn round(number: f64, decimals: f64) -> f64 {
    let scale = 10_f64.powi((decimals.abs() as i32).min(GREATEST_EXACT_POWER));
    if decimals < 0.0 { to_figures(number / scale).round() * scale } else { to_figures(number * scale).round() / scale }
}
