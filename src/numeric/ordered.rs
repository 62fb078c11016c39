//! The nearest values that are in order.

use std::ops::Range;

/// More sweeps of coordinate descent than a dozen values need.
const SWEEPS: usize = 50_000;

#[derive(Clone, Copy)]
pub struct Weighted {
    pub value: f64,
    pub weight: f64,
}

/// The runs of neighbours that must share one value, their weighted mean, for the values not to fall. One without
/// weight joins a neighbour.
pub fn pool_adjacent_violators(values: impl IntoIterator<Item = Weighted>) -> Vec<Range<usize>> {
    let mut pools: Vec<(Range<usize>, Weighted)> = Vec::new();
    for (place, mut pooled) in values.into_iter().enumerate() {
        let mut run = place..place + 1;
        while let Some((earlier_run, earlier)) =
            pools.pop_if(|(_, earlier)| earlier.value > pooled.value || earlier.weight == 0.0 || pooled.weight == 0.0)
        {
            let weight = earlier.weight + pooled.weight;
            let total = earlier.value * earlier.weight + pooled.value * pooled.weight;
            pooled = Weighted { value: if weight > 0.0 { total / weight } else { 0.0 }, weight };
            run.start = earlier_run.start;
        }
        pools.push((run, pooled));
    }
    pools.into_iter().map(|(run, _)| run).collect()
}

/// The `c` that never falls and has the least `(c − wanted)ᵀ·G·(c − wanted)`, for a positive definite `G` by rows.
///
/// `c` is a first value and steps of 0 or more, and each of those is set to its best in turn.
pub fn nearest_rising(wanted: &[f64], gram: &[f64]) -> Vec<f64> {
    let size = wanted.len();
    let from_on =
        |i: usize, j: usize| (i..size).map(|row| gram[row * size + j..(row + 1) * size].iter().sum::<f64>()).sum();
    let of_steps: Vec<Vec<f64>> = (0..size).map(|i| (0..size).map(|j| from_on(i, j)).collect()).collect();
    let wanted_steps: Vec<f64> = (0..size).map(|i| wanted[i] - if i > 0 { wanted[i - 1] } else { 0.0 }).collect();
    let mut steps = wanted_steps.clone();
    for _ in 0..SWEEPS {
        for (i, row) in of_steps.iter().enumerate() {
            let slope: f64 =
                row.iter().zip(steps.iter().zip(&wanted_steps)).map(|(g, (step, wanted))| g * (step - wanted)).sum();
            steps[i] = (steps[i] - slope / row[i]).max(if i > 0 { 0.0 } else { f64::NEG_INFINITY });
        }
    }
    let mut value = 0.0;
    let after_step = |step: f64| {
        value += step;
        value
    };
    steps.into_iter().map(after_step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_give_the_pools_worked_by_hand() {
        // 5 and 2 pool at (5 + 3·2)/4 = 2.75, which is under 3, and so all three do at (2·3 + 11)/6.
        let [values, weights] = [[1.0, 3.0, 5.0, 2.0, 4.0], [1.0, 2.0, 1.0, 3.0, 1.0]];
        let weighted = values.into_iter().zip(weights).map(|(value, weight)| Weighted { value, weight });
        assert_eq!(pool_adjacent_violators(weighted), [0..1, 1..4, 4..5]);
        let gram: Vec<f64> = (0..25).map(|cell| if cell % 6 == 0 { weights[cell / 6] } else { 0.0 }).collect();
        let by_hand = [1.0, 17.0 / 6.0, 17.0 / 6.0, 17.0 / 6.0, 4.0];
        assert!(
            nearest_rising(&values, &gram).iter().zip(by_hand).all(|(found, by_hand)| (found - by_hand).abs() < 1e-9)
        );
    }
}
