//! The search for powers `θ` that minimise half the deviance of the scored rows over `φ`, plus `Σ (θ − θ₀)² / 2s²`.

use crate::credibility::parameters::{Parameter, Status};
use crate::error::{Result, bail};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::quad::Quad;

/// With fewer, the powers stay at `θ₀`.
pub const FEWEST_SCORED_ROWS: usize = 20;

/// Its value with its derivatives.
pub struct PowerObjective {
    value: f64,
    gradient: Vec<f64>,
    /// Row by row.
    hessian: Vec<f64>,
}

impl PowerObjective {
    pub fn zero(powers: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; powers], hessian: vec![0.0; powers * powers] }
    }

    /// Builds it from sums of the half deviance that were kept four at a time. `lower(i, j)` is wanted for `j ≤ i`.
    pub fn of_lanes(value: Quad, gradient: &[Quad], lower: impl Fn(usize, usize) -> Quad, dispersion: f64) -> Self {
        let scaled = |sum: Quad| sum.total() / dispersion;
        let size = gradient.len();
        let entry = |place: usize| scaled(lower((place / size).max(place % size), (place / size).min(place % size)));
        Self {
            value: scaled(value),
            gradient: gradient.iter().copied().map(scaled).collect(),
            hessian: (0..size * size).map(entry).collect(),
        }
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.value += other.value;
        self.gradient.iter_mut().zip(other.gradient).for_each(|(sum, more)| *sum += more);
        self.hessian.iter_mut().zip(other.hessian).for_each(|(sum, more)| *sum += more);
        self
    }

    fn penalised(mut self, powers: &[f64], start: &[f64], spreads: &[f64]) -> Self {
        for (i, spread) in spreads.iter().enumerate() {
            let distance = (powers[i] - start[i]) / spread;
            self.value += 0.5 * distance * distance;
            self.gradient[i] += distance / spread;
            self.hessian[i * spreads.len() + i] += spread.powi(-2);
        }
        self
    }

    fn information(&self) -> Cholesky {
        let size = self.gradient.len();
        Cholesky::new(size, |i, j| self.hessian[i * size + j], &Vec::from_iter(0..size), 0.0)
    }
}

/// `of_rows` is the objective without its penalty. It is convex, so Newton's method with step halving finds its one
/// minimum.
pub fn best_powers(
    start: &[f64],
    spreads: &[f64],
    of_rows: impl Fn(&[f64]) -> Result<PowerObjective>,
) -> Result<Vec<Parameter>> {
    let evaluate = |powers: &[f64]| of_rows(powers).map(|objective| objective.penalised(powers, start, spreads));
    let mut powers = start.to_vec();
    let mut objective = evaluate(&powers)?;
    let mut share = 1.0;
    for _ in 0..100 {
        let information = objective.information();
        let step = information.solve(&objective.gradient);
        let moved: Vec<f64> = powers.iter().zip(&step).map(|(power, step)| power - share * step).collect();
        if step.iter().all(|change| change.abs() < 1e-5) {
            let std_error = |i: usize| Some(information.inverse_form(|j| f64::from(j == i)).sqrt());
            let parameter = |(i, value)| Parameter { value, std_error: std_error(i), status: Status::Estimated };
            return Ok(moved.into_iter().enumerate().map(parameter).collect());
        }
        let trial = evaluate(&moved)?;
        if trial.value <= objective.value + 1e-12 * objective.value.abs() {
            powers = moved;
            objective = trial;
            share = 1.0;
        } else {
            share /= 2.0;
        }
    }
    bail!(Fit, "the search for its powers did not converge")
}
