//! What the tariff expects of each row. This is all that the credibility models know of rating factors.

use super::design::Design;
use super::glm::Glm;
use super::glms::{GlmKind, Tariff};
use crate::error::{Result, bail};
use crate::numeric::elementary::bounded_exp;
use crate::numeric::quad::vectorised;
use crate::panel::{Panel, Units};
use crate::progress::Progress;

/// The mean size of one claim.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExpectedSize {
    /// `μ₀`, whatever the number of claims.
    pub independent: f64,
    /// `μ*`: one of `N` claims has mean size `μ*·exp(ηN)`.
    pub base: f64,
    /// `μ₀` from the shrunk GLM, where there is one.
    pub shrunk: Option<f64>,
}

impl ExpectedSize {
    /// The same under every GLM.
    pub fn of(size: f64) -> Self {
        Self { independent: size, base: size, shrunk: None }
    }
}

/// It is what the tariff expects of one policy in one period. A count is the Poisson mean `λ`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Expected {
    Count(f64),
    CountAndSize(f64, ExpectedSize),
    Loss { loss: f64, shrunk: Option<f64> },
}

impl Expected {
    pub fn loss(loss: f64) -> Self {
        Self::Loss { loss, shrunk: None }
    }

    pub fn count_and_loss(count: f64, loss: f64) -> Self {
        Self::CountAndSize(count, ExpectedSize::of(loss / count))
    }

    #[inline]
    pub fn count(self) -> Option<f64> {
        match self {
            Self::Count(count) | Self::CountAndSize(count, _) => Some(count),
            Self::Loss { .. } => None,
        }
    }

    #[inline]
    pub fn size(self) -> Option<ExpectedSize> {
        match self {
            Self::CountAndSize(_, size) => Some(size),
            Self::Count(_) | Self::Loss { .. } => None,
        }
    }

    /// The tariff's premium: `λ·μ₀`, or what there is of `λ` and the loss.
    #[inline]
    pub fn premium(self) -> f64 {
        match self {
            Self::Count(count) => count,
            Self::CountAndSize(count, size) => count * size.independent,
            Self::Loss { loss, .. } => loss,
        }
    }

    /// Applies `change` to whatever grows in step with exposure.
    #[inline]
    pub fn with_volume(self, change: impl Fn(f64) -> f64) -> Self {
        match self {
            Self::Count(count) => Self::Count(change(count)),
            Self::CountAndSize(count, size) => Self::CountAndSize(change(count), size),
            Self::Loss { loss, shrunk } => Self::Loss { loss: change(loss), shrunk: shrunk.map(change) },
        }
    }

    pub fn with_sizes_scaled(self, scale: f64) -> Self {
        match self {
            Self::CountAndSize(count, size) => Self::CountAndSize(
                count,
                ExpectedSize {
                    independent: size.independent * scale,
                    base: size.base * scale,
                    shrunk: size.shrunk.map(|shrunk| shrunk * scale),
                },
            ),
            Self::Count(_) | Self::Loss { .. } => self,
        }
    }
}

/// [`Expected`] for every row of a panel, in columns.
pub enum Expectations {
    Counts(Vec<f64>),
    CountsAndSizes {
        counts: Vec<f64>,
        independent_sizes: Vec<f64>,
        base_sizes: Vec<f64>,
        shrunk: Option<Vec<f64>>,
    },
    Losses {
        losses: Vec<f64>,
        shrunk: Option<Vec<f64>>,
    },
    /// Several perils together have this.
    CountsAndLosses {
        counts: Vec<f64>,
        losses: Vec<f64>,
    },
}

impl Expectations {
    /// It goes by policy and period. `design` is that of the panel's rated rows, and `exposure` gives that of each.
    pub fn new(
        tariff: &Tariff,
        panel: &Panel,
        design: &Design,
        exposure: impl Fn(usize) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let by_rated_row = Self::at_exposures(tariff, design, panel.rated_rows().row_count(), exposure, progress)?;
        Ok(match &panel.units {
            Some(units) => by_rated_row.summed(units),
            None => by_rated_row,
        })
    }

    /// Counts and losses add up. A size is the mean `Σλᵢμᵢ / Σλᵢ`, so that the premiums add up too.
    fn summed(self, units: &Units) -> Self {
        let sums = |values: Vec<f64>| -> Vec<f64> { units.groups().map(|group| values[group].iter().sum()).collect() };
        match self {
            Self::Counts(counts) => Self::Counts(sums(counts)),
            Self::CountsAndLosses { counts, losses } => {
                Self::CountsAndLosses { counts: sums(counts), losses: sums(losses) }
            }
            Self::Losses { losses, shrunk } => Self::Losses { losses: sums(losses), shrunk: shrunk.map(sums) },
            Self::CountsAndSizes { counts, independent_sizes, base_sizes, shrunk } => {
                let totals = sums(counts.clone());
                let means = |sizes: Vec<f64>| -> Vec<f64> {
                    let premiums = sums(sizes.iter().zip(&counts).map(|(size, count)| size * count).collect());
                    premiums.iter().zip(&totals).map(|(premium, count)| premium / count).collect()
                };
                Self::CountsAndSizes {
                    independent_sizes: means(independent_sizes),
                    base_sizes: means(base_sizes),
                    shrunk: shrunk.map(means),
                    counts: totals,
                }
            }
        }
    }

    pub fn of_each_row(tariff: &Tariff, panel: &Panel, design: &Design, progress: &Progress) -> Result<Self> {
        Self::at_exposures(tariff, design, panel.row_count(), |row| panel.exposures[row], progress)
    }

    fn at_exposures(
        tariff: &Tariff,
        design: &Design,
        rows: usize,
        exposure: impl Fn(usize) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let load = tariff.large_loss_load;
        let counts = |effects: &[f64]| means(effects, design, rows, &exposure, progress);
        let sizes = |effects: &[f64]| means(effects, design, rows, |_| load, progress);
        let losses = |effects: &[f64]| means(effects, design, rows, |row| exposure(row) * load, progress);
        let effects = |kind| tariff.glm(kind).map(Glm::effects);
        let shrunk = tariff.shrunk.as_ref().map(|shrunk| &shrunk.effects[..]);
        if let Some(loss) = effects(GlmKind::Loss) {
            return Ok(Self::Losses { losses: losses(&loss)?, shrunk: shrunk.map(losses).transpose()? });
        }
        let Some(frequency) = effects(GlmKind::Frequency) else {
            bail!(Data, "the tariff has no GLM of counts or losses")
        };
        Ok(match effects(GlmKind::SeverityIndependent).zip(effects(GlmKind::SeverityDependent)) {
            None => Self::Counts(counts(&frequency)?),
            Some((independent, dependent)) => Self::CountsAndSizes {
                counts: counts(&frequency)?,
                independent_sizes: sizes(&independent)?,
                base_sizes: sizes(&dependent)?,
                shrunk: shrunk.map(sizes).transpose()?,
            },
        })
    }

    fn columns_mut(&mut self) -> Vec<&mut Vec<f64>> {
        match self {
            Self::Counts(counts) => vec![counts],
            Self::CountsAndLosses { counts, losses } => vec![counts, losses],
            Self::CountsAndSizes { counts, independent_sizes, base_sizes, shrunk } => {
                [counts, independent_sizes, base_sizes].into_iter().chain(shrunk).collect()
            }
            Self::Losses { losses, shrunk } => [losses].into_iter().chain(shrunk).collect(),
        }
    }

    /// `other` is of the same panel, under a tariff of the same outcomes.
    pub fn take_rows(&mut self, mut other: Self, rows: impl Iterator<Item = usize> + Clone) {
        for (own, other) in self.columns_mut().into_iter().zip(other.columns_mut()) {
            rows.clone().for_each(|row| own[row] = other[row]);
        }
    }

    #[inline(always)]
    pub fn of_row(&self, row: usize) -> Expected {
        let of_row = |shrunk: &Option<Vec<f64>>| shrunk.as_ref().map(|shrunk| shrunk[row]);
        match self {
            Self::Counts(counts) => Expected::Count(counts[row]),
            Self::CountsAndLosses { counts, losses } => Expected::count_and_loss(counts[row], losses[row]),
            Self::CountsAndSizes { counts, independent_sizes, base_sizes, shrunk } => Expected::CountAndSize(
                counts[row],
                ExpectedSize { independent: independent_sizes[row], base: base_sizes[row], shrunk: of_row(shrunk) },
            ),
            Self::Losses { losses, shrunk } => Expected::Loss { loss: losses[row], shrunk: of_row(shrunk) },
        }
    }
}

/// `exp(x·β)·multiplier` for each row.
fn means(
    effects: &[f64],
    design: &Design,
    rows: usize,
    multiplier: impl Fn(usize) -> f64 + Sync,
    progress: &Progress,
) -> Result<Vec<f64>> {
    let means = design.map_predictors(effects, rows, |rows, means| {
        vectorised(
            #[inline(always)]
            || {
                for mean in means.iter_mut() {
                    *mean = bounded_exp(*mean);
                }
            },
        );
        means.iter_mut().zip(rows).for_each(|(mean, row)| *mean *= multiplier(row));
    });
    progress.check()?;
    Ok(means)
}
