//! The Poisson, Gamma and Tweedie families: what each row adds to their likelihoods.

/// What one row adds to an objective, and to its first and (negated) second derivative in the linear predictor.
pub struct Contribution {
    pub objective: f64,
    pub score: f64,
    pub weight: f64,
}

pub trait Family: Sync {
    /// Whether rows without a claim are fitted too.
    const HAS_ZEROS: bool;
    const ESTIMATES_DISPERSION: bool;

    /// The intercept that fits these rows if nothing else does.
    fn overall_level(&self, rows: &[u32]) -> f64;

    /// What a dispersion is multiplied by, to be in the units of the data.
    fn dispersion_unit(&self) -> f64 {
        1.0
    }

    /// It uses the observed information, which makes Newton's steps converge quadratically.
    fn contribution(&self, row: usize, predictor: f64) -> Contribution;

    fn expected_information(&self, row: usize, predictor: f64) -> f64;

    fn actual(&self, row: usize) -> f64;

    fn expected(&self, row: usize, predictor: f64) -> f64;

    /// A row's part of Pearson's χ², which is its squared score over its expected information, and those two.
    #[inline]
    fn pearson(&self, row: usize, predictor: f64) -> Contribution {
        let weight = self.expected_information(row, predictor);
        let residual = self.contribution(row, predictor).score;
        Contribution { objective: residual * residual / weight, score: residual, weight }
    }
}

/// A family with a known part of the linear predictor added for each row.
pub struct WithOffset<'a, F> {
    pub family: &'a F,
    pub offsets: Option<&'a [f64]>,
}

impl<F> WithOffset<'_, F> {
    #[inline]
    fn shifted(&self, row: usize, predictor: f64) -> f64 {
        self.offsets.map_or(predictor, |offsets| predictor + offsets[row])
    }
}

impl<F: Family> Family for WithOffset<'_, F> {
    const HAS_ZEROS: bool = F::HAS_ZEROS;
    const ESTIMATES_DISPERSION: bool = F::ESTIMATES_DISPERSION;

    fn overall_level(&self, rows: &[u32]) -> f64 {
        self.family.overall_level(rows) - self.offsets.map_or(0.0, |offsets| total(offsets, rows) / rows.len() as f64)
    }

    fn dispersion_unit(&self) -> f64 {
        self.family.dispersion_unit()
    }

    #[inline]
    fn contribution(&self, row: usize, predictor: f64) -> Contribution {
        self.family.contribution(row, self.shifted(row, predictor))
    }

    #[inline]
    fn expected_information(&self, row: usize, predictor: f64) -> f64 {
        self.family.expected_information(row, self.shifted(row, predictor))
    }

    fn actual(&self, row: usize) -> f64 {
        self.family.actual(row)
    }

    fn expected(&self, row: usize, predictor: f64) -> f64 {
        self.family.expected(row, self.shifted(row, predictor))
    }

    #[inline]
    fn pearson(&self, row: usize, predictor: f64) -> Contribution {
        self.family.pearson(row, self.shifted(row, predictor))
    }
}

/// Claim counts with offset `ln exposure`.
pub struct PoissonCounts<'a> {
    pub counts: &'a [u32],
    pub exposures: &'a [f64],
}

impl Family for PoissonCounts<'_> {
    const HAS_ZEROS: bool = true;
    const ESTIMATES_DISPERSION: bool = false;

    fn overall_level(&self, rows: &[u32]) -> f64 {
        (total(self.counts, rows) / total(self.exposures, rows)).ln()
    }

    /// `ℓ = N·η − e·exp(η)`, less a constant.
    #[inline]
    fn contribution(&self, row: usize, predictor: f64) -> Contribution {
        let count = self.actual(row);
        let mean = self.expected(row, predictor);
        Contribution { objective: count * predictor - mean, score: count - mean, weight: mean }
    }

    #[inline]
    fn expected_information(&self, row: usize, predictor: f64) -> f64 {
        self.expected(row, predictor)
    }

    #[inline]
    fn actual(&self, row: usize) -> f64 {
        self.counts[row].into()
    }

    #[inline]
    fn expected(&self, row: usize, predictor: f64) -> f64 {
        self.exposures[row] * predictor.exp()
    }

    #[inline]
    fn pearson(&self, row: usize, predictor: f64) -> Contribution {
        let Contribution { score, weight, .. } = self.contribution(row, predictor);
        Contribution { objective: score * score / weight, score, weight }
    }
}

/// Mean claim size `S/N`, with weight `N`.
pub struct GammaSizes<'a> {
    pub counts: &'a [u32],
    pub amounts: &'a [f64],
}

impl Family for GammaSizes<'_> {
    const HAS_ZEROS: bool = false;
    const ESTIMATES_DISPERSION: bool = true;

    fn overall_level(&self, rows: &[u32]) -> f64 {
        (total(self.amounts, rows) / total(self.counts, rows)).ln()
    }

    /// `ℓ·φ = −S·exp(−η) − N·η`, less a constant.
    #[inline]
    fn contribution(&self, row: usize, predictor: f64) -> Contribution {
        let count = f64::from(self.counts[row]);
        let scaled = self.amounts[row] * (-predictor).exp();
        Contribution { objective: -scaled - count * predictor, score: scaled - count, weight: scaled }
    }

    #[inline]
    fn expected_information(&self, row: usize, _: f64) -> f64 {
        self.counts[row].into()
    }

    fn actual(&self, row: usize) -> f64 {
        self.amounts[row]
    }

    fn expected(&self, row: usize, predictor: f64) -> f64 {
        f64::from(self.counts[row]) * predictor.exp()
    }
}

/// Loss cost `S/e`, with weight `e` and variance `m^1.5`. Exposure and money are each measured by the book's mean, so
/// that no tolerance or penalty depends on their units.
pub struct TweedieLosses<'a> {
    exposures: &'a [f64],
    amounts: &'a [f64],
    mean_exposure: f64,
    mean_amount: f64,
    /// The log of the whole book's loss cost.
    intercept: f64,
}

impl<'a> TweedieLosses<'a> {
    pub fn new(rows: &[u32], exposures: &'a [f64], amounts: &'a [f64]) -> Self {
        let mean_exposure = total(exposures, rows) / rows.len() as f64;
        let mean_amount = total(amounts, rows) / rows.len() as f64;
        Self { exposures, amounts, mean_exposure, mean_amount, intercept: (mean_amount / mean_exposure).ln() }
    }

    /// `√m`.
    #[inline]
    fn root_mean(&self, predictor: f64) -> f64 {
        (0.5 * (predictor - self.intercept)).exp()
    }
}

impl Family for TweedieLosses<'_> {
    const HAS_ZEROS: bool = true;
    const ESTIMATES_DISPERSION: bool = true;

    fn overall_level(&self, _: &[u32]) -> f64 {
        self.intercept
    }

    /// `Σ e·(y − m)²/m^1.5` is in units of exposure times the root of loss cost.
    fn dispersion_unit(&self) -> f64 {
        (self.mean_exposure * self.mean_amount).sqrt()
    }

    /// `ℓ·φ = −2·S/√m − 2·e·√m`, less a constant.
    #[inline]
    fn contribution(&self, row: usize, predictor: f64) -> Contribution {
        let root = self.root_mean(predictor);
        let actual = self.amounts[row] / (self.mean_amount * root);
        let expected = self.exposures[row] / self.mean_exposure * root;
        Contribution {
            objective: -2.0 * (actual + expected),
            score: actual - expected,
            weight: 0.5 * (actual + expected),
        }
    }

    #[inline]
    fn expected_information(&self, row: usize, predictor: f64) -> f64 {
        self.exposures[row] / self.mean_exposure * self.root_mean(predictor)
    }

    fn actual(&self, row: usize) -> f64 {
        self.amounts[row]
    }

    fn expected(&self, row: usize, predictor: f64) -> f64 {
        self.exposures[row] * predictor.exp()
    }
}

fn total<T: Copy + Into<f64>>(values: &[T], rows: &[u32]) -> f64 {
    rows.iter().map(|&row| values[row as usize].into()).sum()
}
