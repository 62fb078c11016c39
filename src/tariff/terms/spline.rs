//! A cubic spline as a straight line plus B-splines that vanish at both ends of the fitted range.
//!
//! Every bend is then in the B-splines, so a penalty on them alone shrinks the curve to a line.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

const KNOTS: usize = 10;
pub const FEWEST_VALUES: usize = 4;

/// Rising, from the least fitted value to the greatest. There are as many B-splines as knots.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Knots(Vec<f64>);

/// A value, and the exposure that has it.
#[derive(Clone, Copy)]
pub struct WeightedValue {
    pub value: f64,
    pub exposure: f64,
}

/// The four B-splines that are not 0 between two knots.
#[derive(Debug, Clone, Copy)]
pub struct SplinePiece {
    start: f64,
    per_step: f64,
    by_power: [[f64; 4]; 4],
}

impl SplinePiece {
    #[inline(always)]
    pub fn heights(&self, value: f64) -> [f64; 4] {
        let steps = (value - self.start) * self.per_step;
        let [constant, first, second, third] = &self.by_power;
        from_fn(|i| constant[i] + steps * (first[i] + steps * (second[i] + steps * third[i])))
    }
}

impl Knots {
    /// Knots lie at quantiles of exposure, or where a few values hold most of that, of the distinct values. `None` if
    /// there are too few.
    pub fn of(mut sample: Vec<WeightedValue>) -> Option<Self> {
        sample.sort_by(|a, b| a.value.total_cmp(&b.value));
        let mut distinct: Vec<f64> = sample.iter().map(|point| point.value).collect();
        distinct.dedup();
        if distinct.len() < FEWEST_VALUES {
            return None;
        }
        let mut below = 0.0;
        let mut running_exposure = Vec::with_capacity(sample.len());
        for point in &sample {
            below += point.exposure;
            running_exposure.push(below);
        }
        let by_exposure = |share: f64| {
            sample[running_exposure.partition_point(|&sum| sum < share * below).min(sample.len() - 1)].value
        };
        let by_value = |share: f64| distinct[(share * (distinct.len() - 1) as f64).round() as usize];
        let knots = Self::at(by_exposure, [distinct[0], distinct[distinct.len() - 1]]);
        Some(if knots.len() >= KNOTS / 2 { knots } else { Self::at(by_value, knots.range()) })
    }

    /// Knots that all but coincide would make the penalty singular.
    fn at(quantile: impl Fn(f64) -> f64, [low, high]: [f64; 2]) -> Self {
        let least_gap = 1e-4 * (high - low);
        let mut knots = vec![low];
        for knot in (1..KNOTS - 1).map(|index| quantile(index as f64 / (KNOTS - 1) as f64)) {
            if knot - knots[knots.len() - 1] > least_gap && high - knot > least_gap {
                knots.push(knot);
            }
        }
        knots.push(high);
        Self(knots)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_sound(&self) -> bool {
        self.len() >= 2 && self.0.is_sorted_by(|a, b| a < b)
    }

    pub fn range(&self) -> [f64; 2] {
        [self.0[0], self.0[self.len() - 1]]
    }

    /// The curve is flat beyond the fitted range.
    #[inline]
    pub fn clamped(&self, value: f64) -> f64 {
        let [low, high] = self.range();
        value.clamp(low, high)
    }

    #[inline]
    pub fn interval(&self, value: f64) -> usize {
        self.0[1..self.len() - 1].partition_point(|&knot| knot <= value)
    }

    /// The B-spline that is the `position`th of the four not 0 in an interval, unless it is one of the two end ones.
    pub fn column(&self, interval: usize, position: usize) -> Option<usize> {
        (interval + position).checked_sub(1).filter(|&column| column < self.len())
    }

    /// Gives the four basis functions at a value, by the recursion of Cox and de Boor, with the end knots repeated.
    #[inline]
    pub fn basis(&self, interval: usize, value: f64) -> [f64; 4] {
        let knot = |shift: isize| self.0[interval.saturating_add_signed(shift).min(self.len() - 1)];
        let mut basis = [1.0, 0.0, 0.0, 0.0];
        for degree in 1..=3 {
            let mut carried = 0.0;
            for position in 0..degree {
                let left = knot(position + 1 - degree);
                let right = knot(position + 1);
                let share = basis[position as usize] / (right - left);
                basis[position as usize] = carried + (right - value) * share;
                carried = (value - left) * share;
            }
            basis[degree as usize] = carried;
        }
        basis
    }

    /// For each B-spline, the two end ones included, the coefficient that it has in the line `f(x) = x` (Greville).
    pub fn abscissae(&self) -> Vec<f64> {
        let knot = |spline: usize, back: usize| self.0[spline.saturating_sub(back).min(self.len() - 1)];
        (0..self.len() + 2).map(|spline| (0..3).map(|back| knot(spline, back)).sum::<f64>() / 3.0).collect()
    }

    /// The same B-splines as plain cubics, which are far quicker to evaluate.
    pub fn pieces(&self) -> Vec<SplinePiece> {
        let piece = |(interval, ends): (usize, &[f64])| {
            let step = (ends[1] - ends[0]) / 3.0;
            let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|steps| self.basis(interval, ends[0] + steps * step));
            // Newton's forward differences through four even points, gathered by power.
            let first = from_fn(|i| (-11.0 * a[i] + 18.0 * b[i] - 9.0 * c[i] + 2.0 * d[i]) / 6.0);
            let second = from_fn(|i| (2.0 * a[i] - 5.0 * b[i] + 4.0 * c[i] - d[i]) / 2.0);
            let third = from_fn(|i| (-a[i] + 3.0 * b[i] - 3.0 * c[i] + d[i]) / 6.0);
            SplinePiece { start: ends[0], per_step: step.recip(), by_power: [a, first, second, third] }
        };
        self.0.windows(2).enumerate().map(piece).collect()
    }

    /// `∫B″ᵢB″ⱼ` by rows, scaled to a least diagonal entry of 1.
    pub fn curvature(&self) -> Vec<f64> {
        let size = self.len();
        let mut matrix = vec![0.0; size * size];
        for (interval, ends) in self.0.windows(2).enumerate() {
            let step = (ends[1] - ends[0]) / 3.0;
            let at = [0.0, 1.0, 2.0, 3.0].map(|steps| self.basis(interval, ends[0] + steps * step));
            // A cubic's second derivative is linear, and these differences give it exactly at each end.
            let bend = |[a, b, c, d]: [usize; 4], i: usize| {
                (2.0 * at[a][i] - 5.0 * at[b][i] + 4.0 * at[c][i] - at[d][i]) / step.powi(2)
            };
            let [left, right] = [[0, 1, 2, 3], [3, 2, 1, 0]].map(|points| [0, 1, 2, 3].map(|i| bend(points, i)));
            for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
                if let Some((row, column)) = self.column(interval, i).zip(self.column(interval, j)) {
                    let ends = 2.0 * (left[i] * left[j] + right[i] * right[j]);
                    matrix[row * size + column] += step / 2.0 * (ends + left[i] * right[j] + right[i] * left[j]);
                }
            }
        }
        let least = matrix.iter().step_by(size + 1).copied().fold(f64::INFINITY, f64::min);
        matrix.iter().map(|entry| entry / least).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_basis_is_that_of_the_textbook_and_the_curvature_its_integral() {
        let even = Knots((0..8).map(f64::from).collect());
        for (value, expected) in even.basis(3, 3.5).into_iter().zip([1.0, 23.0, 23.0, 1.0]) {
            assert_close(value, expected / 48.0, 1e-14);
        }
        let knots = Knots(vec![0.0, 1.0, 1.5, 4.0, 5.0]);
        let spline = |column: usize, x: f64| {
            let interval = knots.interval(x);
            (0..4)
                .find(|&position| knots.column(interval, position) == Some(column))
                .map_or(0.0, |position| knots.basis(interval, x)[position])
        };
        assert!((0..5).all(|column| spline(column, 0.0) == 0.0 && spline(column, 5.0) == 0.0));
        let bend =
            |column, x: f64| (spline(column, x - 1e-4) - 2.0 * spline(column, x) + spline(column, x + 1e-4)) / 1e-8;
        let integral =
            |i, j| (0..5_000).map(|step| (f64::from(step) + 0.5) / 1e3).map(|x| bend(i, x) * bend(j, x)).sum::<f64>();
        for x in [0.0, 0.3, 1.2, 1.5, 3.9, 5.0] {
            let interval = knots.interval(x);
            let mut pairs = knots.pieces()[interval].heights(x).into_iter().zip(knots.basis(interval, x));
            assert!(pairs.all(|(quick, by_recursion)| (quick - by_recursion).abs() < 1e-14), "at {x}");
        }
        let matrix = knots.curvature();
        for (i, j) in [(0, 1), (1, 1), (1, 3), (2, 4), (4, 4)] {
            assert_close(matrix[i * 5 + j] / matrix[0], integral(i, j) / integral(0, 0), 1e-4);
        }
    }
}
