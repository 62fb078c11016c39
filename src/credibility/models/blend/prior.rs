//! The blend's prior: the tariff with its amounts shrunk, and each period on its own level.
//!
//! Without the levels, a bad year for the whole book would be read as every policy's own bad luck.

use serde::{Deserialize, Serialize};

use crate::credibility::experience::{Experience, Risk};
use crate::credibility::forecast::Signal;
use crate::credibility::parameters::LevelEstimate;
use crate::credibility::rated_panel::RatedPanel;
use crate::credibility::training::Training;
use crate::error::Result;
use crate::panel::Claims;
use crate::tariff::expected::{Expected, ExpectedSize};

/// A period without a single claim still needs a prior above 0.
const LEAST_LEVEL: f64 = 0.01;
/// In a valued book, a last period that weighs under this share of the one before is too young to have a level.
const LEAST_WEIGHT_OF_A_YOUNG_PERIOD: f64 = 0.25;

/// What each period's expected values are multiplied by.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PeriodLevels {
    /// There is a level for each period up to the last fitted one.
    pub fitted: Vec<f64>,
    /// Every later period has this level.
    pub forecast: f64,
}

/// A period's ratios `r` of actual to expected, with weights `w`.
#[derive(Clone, Copy, Default)]
pub struct PeriodRatios {
    rows: f64,
    weight: f64,
    weighted: f64,
    /// `Σw²`, `Σw²r` and `Σw²r²`.
    squares: [f64; 3],
}

impl PeriodRatios {
    #[inline]
    pub fn add(&mut self, ratio: f64, weight: f64) {
        let weighted = weight * ratio;
        let squares = [weight * weight, weight * weighted, weighted * weighted];
        self.absorb(&Self { rows: 1.0, weight, weighted, squares });
    }

    #[inline]
    fn absorb(&mut self, other: &Self) {
        self.rows += other.rows;
        self.weight += other.weight;
        self.weighted += other.weighted;
        self.squares = std::array::from_fn(|power| self.squares[power] + other.squares[power]);
    }

    /// One row cannot tell the book's level from its policy's.
    fn is_measured(&self) -> bool {
        self.rows > 1.0
    }

    /// `R`.
    fn mean(&self) -> f64 {
        self.weighted / self.weight
    }

    /// `v = Σw²(r − R)² / (Σw)²`. A period without a claim shows none, though its `R` of 0 is as noisy as any other.
    fn noise(&self) -> Option<f64> {
        let mean = self.mean();
        let [ones, ratios, squares] = self.squares;
        (mean > 0.0).then(|| (squares - 2.0 * mean * ratios + mean * mean * ones).max(0.0) / self.weight.powi(2))
    }
}

impl PeriodLevels {
    /// Credibility once more: the level is `1 + (R − 1)·τ/(τ + v)`, where `τ = Σ(R − 1)²/(T − 1) − mean v` is how much
    /// the `T` periods differ beyond noise. The forecast goes half the way back to 1, on the log scale.
    pub fn of(periods: &[PeriodRatios]) -> Self {
        let measured = || periods.iter().filter(|period| period.is_measured());
        let noises: Vec<f64> = measured().filter_map(PeriodRatios::noise).collect();
        let count = measured().count();
        if count < 2 || noises.is_empty() {
            return Self { fitted: vec![1.0; periods.len()], forecast: 1.0 };
        }
        let mean_noise = noises.iter().sum::<f64>() / noises.len() as f64;
        let spread = measured().map(|period| (period.mean() - 1.0).powi(2)).sum::<f64>() / (count - 1) as f64;
        let between = spread - mean_noise;
        let level = |period: &PeriodRatios| {
            if !period.is_measured() || between <= 0.0 {
                return 1.0;
            }
            let credibility = between / (between + period.noise().unwrap_or(mean_noise));
            (1.0 + (period.mean() - 1.0) * credibility).max(LEAST_LEVEL)
        };
        // A last period with no claim at all is more likely unreported than a sign of what is to come.
        let latest = measured().rfind(|period| period.mean() > 0.0);
        Self { fitted: periods.iter().map(level).collect(), forecast: latest.map_or(1.0, level).sqrt() }
    }

    /// `before_end` counts back from the first period that was not fitted. Of one before all of them, nothing is known.
    #[inline]
    fn at(&self, before_end: i32) -> f64 {
        match usize::try_from(before_end) {
            Ok(0) | Err(_) => self.forecast,
            Ok(back) => self.fitted.len().checked_sub(back).map_or(1.0, |period| self.fitted[period]),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BlendPrior {
    /// These are the levels of counts, or of losses where there are no counts.
    volume: Option<PeriodLevels>,
    size: Option<PeriodLevels>,
    /// The first period that was not fitted, as the panel being priced numbers it.
    #[serde(skip)]
    pub first_unfitted: i32,
}

#[derive(Clone, Copy)]
struct LevelsOfPeriod {
    count: f64,
    money: f64,
}

impl LevelsOfPeriod {
    #[inline(always)]
    fn prior(self, tariff: Expected) -> Expected {
        match tariff {
            Expected::Count(count) => Expected::Count(count * self.count),
            Expected::CountAndSize(count, size) => {
                let size = size.shrunk.unwrap_or(size.independent) * self.money;
                Expected::CountAndSize(count * self.count, ExpectedSize::of(size))
            }
            Expected::Loss { loss, shrunk } => Expected::loss(shrunk.unwrap_or(loss) * self.money),
        }
    }
}

/// One period's ratios of each kind that [`BlendPrior`] has levels of.
#[derive(Clone, Copy, Default)]
struct PeriodEvidence {
    volume: PeriodRatios,
    size: PeriodRatios,
}

impl PeriodEvidence {
    /// Counts weigh as their mean `λ`, sizes as their number `N`, and losses as the root of their mean.
    #[inline]
    fn add(&mut self, row: Experience) {
        if let Some(counts) = row.counts() {
            self.volume.add(f64::from(counts.count) / counts.lambda, counts.lambda);
        }
        if let Some(sizes) = row.sizes() {
            let count = f64::from(sizes.count);
            self.size.add(sizes.amount / (count * sizes.base_size), count);
        }
        if let Claims::Amount(amount) = row.claims {
            let expected = row.expected.premium();
            self.volume.add(amount / expected, expected.sqrt());
        }
    }
}

/// A handful of claims can look alike by chance. Their noise would then pass for small, and set the next period's level.
fn forget_young_periods(periods: &mut [PeriodRatios]) {
    for last in (1..periods.len()).rev() {
        if periods[last].weight >= LEAST_WEIGHT_OF_A_YOUNG_PERIOD * periods[last - 1].weight {
            break;
        }
        periods[last] = PeriodRatios::default();
    }
}

impl BlendPrior {
    pub fn fit(training: &Training) -> Result<Self> {
        let Training { rated, tariff, progress, .. } = *training;
        let unlevelled = Self::default();
        let empty = vec![PeriodEvidence::default(); usize::from(rated.target.period)];
        let parts = progress.map_chunks(rated.policy_count(), 1 << 14, |policies| {
            let mut periods = empty.clone();
            for row in policies.flat_map(|policy| rated.history(policy)) {
                periods[usize::from(row.period)].add(unlevelled.experience(row));
            }
            periods
        })?;
        let levels = |kind: fn(&PeriodEvidence) -> &PeriodRatios| {
            let mut periods = vec![PeriodRatios::default(); empty.len()];
            for part in &parts {
                periods.iter_mut().zip(part).for_each(|(period, more)| period.absorb(kind(more)));
            }
            if rated.panel.valuation.is_some() {
                forget_young_periods(&mut periods);
            }
            PeriodLevels::of(&periods)
        };
        let has_sizes = tariff.has_counts() && tariff.has_amounts();
        Ok(Self {
            volume: Some(levels(|period| &period.volume)),
            size: has_sizes.then(|| levels(|period| &period.size)),
            first_unfitted: rated.target.period.into(),
        })
    }

    #[inline(always)]
    fn levels(&self, tariff: Expected, period: u16) -> LevelsOfPeriod {
        let level = |levels: &Option<PeriodLevels>| {
            levels.as_ref().map_or(1.0, |levels| levels.at(self.first_unfitted - i32::from(period)))
        };
        match tariff {
            Expected::Loss { .. } => LevelsOfPeriod { count: 1.0, money: level(&self.volume) },
            _ => LevelsOfPeriod { count: level(&self.volume), money: level(&self.size) },
        }
    }

    /// The same period, with this prior in the place of the tariff.
    ///
    /// The level of money divides the amounts and does not multiply the prior. Their ratio is the same either way, but
    /// a period of dear claims then weighs no more than another.
    #[inline(always)]
    pub fn experience(&self, row: Experience) -> Experience {
        let levels = self.levels(row.expected, row.period);
        let claims = match row.claims {
            Claims::Count(_) => row.claims,
            Claims::CountAndAmount(count, amount) => Claims::CountAndAmount(count, amount / levels.money),
            Claims::Amount(amount) => Claims::Amount(amount / levels.money),
        };
        Experience { expected: LevelsOfPeriod { money: 1.0, ..levels }.prior(row.expected), claims, period: row.period }
    }

    #[inline(always)]
    pub fn history<'a>(&'a self, rated: &'a RatedPanel, policy: usize) -> impl Iterator<Item = Experience> {
        rated.history(policy).map(
            #[inline(always)]
            |row| self.experience(row),
        )
    }

    #[inline]
    pub fn risk(&self, risk: &Risk) -> Risk {
        let period = if risk.is_next_term { risk.period.max(self.first_unfitted.max(0) as u16) } else { risk.period };
        Risk { expected: self.levels(risk.expected, period).prior(risk.expected), ..*risk }
    }

    pub fn estimates(&self, has_counts: bool) -> Vec<LevelEstimate> {
        let estimate = |(signal, levels): (Signal, &Option<PeriodLevels>)| {
            let PeriodLevels { fitted, forecast } = levels.clone()?;
            Some(LevelEstimate { signal, fitted, forecast, first_unfitted: self.first_unfitted })
        };
        [(Signal::leading(has_counts), &self.volume), (Signal::Severity, &self.size)]
            .into_iter()
            .filter_map(estimate)
            .collect()
    }
}
