//! Bühlmann–Straub credibility on the ratios `N/λ` with weights `λ`.

use serde::{Deserialize, Serialize};

use super::filter::State;
use super::rater::Experience;
use crate::error::{Result, bail};
use crate::progress::Progress;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct BuhlmannStraub {
    /// As estimated: it may be negative, which means no credibility.
    pub between_variance: f64,
    pub within_variance: f64,
    pub collective_mean: f64,
}

/// A policy's claims and the claims expected of it.
pub fn totals(history: impl Iterator<Item = Experience>) -> State {
    history.fold(State { total: 0.0, weight: 0.0 }, |sum, row| sum.observing(row.count_evidence()))
}

impl BuhlmannStraub {
    pub fn fit<I: Iterator<Item = Experience>>(
        policies: usize,
        history: impl Fn(usize) -> I + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        fn sum<const N: usize>(
            policies: usize,
            terms: impl Fn(usize) -> Option<[f64; N]> + Sync,
            progress: &Progress,
        ) -> Result<[f64; N]> {
            let add = |sum: [f64; N], part: [f64; N]| std::array::from_fn(|i| sum[i] + part[i]);
            let parts = progress.map_chunks(policies, 4096, |range| range.filter_map(&terms).fold([0.0; N], add))?;
            Ok(parts.into_iter().fold([0.0; N], add))
        }
        let seen = |policy: usize| Some(totals(history(policy))).filter(|own| own.weight > 0.0);
        let moments = |policy: usize| {
            let own = seen(policy)?;
            let deviation = |row: Experience| (f64::from(row.count) - row.lambda * own.factor()).powi(2) / row.lambda;
            let (squares, rows) =
                history(policy).fold((0.0, 0.0), |(sum, rows), row| (sum + deviation(row), rows + 1.0));
            Some([1.0, rows - 1.0, squares, own.total, own.weight, own.weight * own.weight, own.total * own.factor()])
        };
        let [count, freedom, squares, claims, weight, weight_squares, mean_squares] = sum(policies, moments, progress)?;
        if freedom == 0.0 || count < 2.0 {
            bail!(Fit, "it needs two policies, and one that is seen in two of the fitted periods");
        }
        // s² = Σ w·(X − X̄ᵢ)² / Σ(nᵢ − 1), and a = (Σ wᵢ·(X̄ᵢ − X̄)² − (I − 1)·s²) / (w − Σ wᵢ²/w).
        let (within_variance, mean) = (squares / freedom, claims / weight);
        let spread = mean_squares - claims * mean;
        let between_variance = (spread - (count - 1.0) * within_variance) / (weight - weight_squares / weight);
        let mut fit = Self { between_variance, within_variance, collective_mean: mean };
        if between_variance > 0.0 {
            let weighted =
                |policy| seen(policy).map(|own| [fit.credibility(own.weight), own.factor()]).map(|[z, x]| [z, z * x]);
            let [credibility, total] = sum(policies, weighted, progress)?;
            fit.collective_mean = total / credibility;
        }
        Ok(fit)
    }

    /// `Z = w / (w + s²/a)`.
    pub fn credibility(&self, weight: f64) -> f64 {
        if self.between_variance > 0.0 && weight > 0.0 {
            weight / (weight + self.within_variance / self.between_variance)
        } else {
            0.0
        }
    }

    pub fn modifier(&self, own: State) -> f64 {
        match self.credibility(own.weight) {
            0.0 => self.collective_mean,
            z => z * own.factor() + (1.0 - z) * self.collective_mean,
        }
    }
}
