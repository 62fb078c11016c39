//! How frequency, size and loss cost have moved from period to period, net of the tariff's mix.

use strum::Display;

use super::book::FittedBook;
use crate::credibility::experience::Experience;
use crate::error::Result;
use crate::numeric::special::{Z_95, critical_95};
use crate::progress::Progress;
use crate::text::signed_percent;

const FEWEST_PERIODS: usize = 3;
const NEWTON_STEPS: usize = 30;
/// A trend that is allowed for to within this has been adopted.
const ADOPTED: f64 = 0.005;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display)]
#[strum(serialize_all = "snake_case")]
pub enum Trended {
    Frequency,
    Size,
    LossCost,
}

impl Trended {
    pub fn words(self) -> &'static str {
        match self {
            Self::Frequency => "claim frequency",
            Self::Size => "claim size",
            Self::LossCost => "loss cost",
        }
    }

    /// A row's actual and expected total, and the claims or exposure that they are for.
    #[inline]
    fn of_row(self, row: &Experience, exposure: f64) -> Option<[f64; 3]> {
        Some(match self {
            Self::Frequency => [row.claims.count()?.into(), row.expected.count()?, exposure],
            Self::Size => {
                let count = f64::from(row.claims.count()?);
                [row.claims.amount()?, count * row.expected.size()?.independent, count]
            }
            Self::LossCost => [row.claims.amount()?, row.expected.premium(), exposure],
        })
    }
}

/// A yearly rate of growth, with its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct YearlyTrend {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Trend {
    pub of: Trended,
    /// Each fitted period's level is at the whole book's mix of risks, developed, and in that period's own money.
    pub levels: Vec<Option<f64>>,
    pub mean_level: f64,
    /// `None` with under three periods.
    pub yearly: Option<YearlyTrend>,
    /// The yearly growth that the options allow for.
    pub allowed: f64,
}

#[derive(Clone, Copy, Default)]
struct PeriodSums {
    actual: f64,
    expected: f64,
    volume: f64,
    /// `Σa²`, `Σae` and `Σe²` over the rows.
    products: [f64; 3],
}

impl PeriodSums {
    #[inline]
    fn add(&mut self, other: Self) {
        self.actual += other.actual;
        self.expected += other.expected;
        self.volume += other.volume;
        self.products = std::array::from_fn(|index| self.products[index] + other.products[index]);
    }

    fn ratio(&self) -> f64 {
        self.actual / self.expected
    }

    /// `Σ(a − R·e)²`, where `R` is the period's own ratio.
    fn scatter(&self) -> f64 {
        let [actuals, both, expected] = self.products;
        (actuals - 2.0 * self.ratio() * both + self.ratio().powi(2) * expected).max(0.0)
    }
}

impl Trend {
    /// One for each thing that the book records, over its fitted periods. Amounts are uncapped: a fixed cap damps
    /// a trend, and the one that is adopted applies before the cap.
    pub fn all_of(book: &FittedBook, progress: &Progress) -> Result<Vec<Self>> {
        let rated = &book.rated;
        let kinds: &[Trended] = match (book.has_counts(), book.has_amounts()) {
            (true, true) => &[Trended::Frequency, Trended::Size, Trended::LossCost],
            (true, false) => &[Trended::Frequency],
            (false, _) => &[Trended::LossCost],
        };
        let empty = vec![vec![PeriodSums::default(); rated.target.period.into()]; kinds.len()];
        let parts = progress.map_chunks(rated.policy_count(), 1 << 14, |policies| {
            let mut sums = empty.clone();
            for policy in policies {
                for (row, mut seen) in rated.panel.rows_of(policy).zip(rated.history(policy)) {
                    seen.claims = rated.uncapped_claims(row);
                    for (kind, sums) in kinds.iter().zip(&mut sums) {
                        let [actual, expected, volume] =
                            kind.of_row(&seen, rated.panel.exposures[row]).unwrap_or_default();
                        let products = [actual * actual, actual * expected, expected * expected];
                        sums[usize::from(seen.period)].add(PeriodSums { actual, expected, volume, products });
                    }
                }
            }
            sums
        })?;
        let mut sums = empty;
        for part in parts {
            sums.iter_mut().flatten().zip(part.into_iter().flatten()).for_each(|(sums, more)| sums.add(more));
        }
        Ok(kinds.iter().zip(sums).map(|(&kind, sums)| Self::new(kind, &sums, book)).collect())
    }

    /// The sums are of restated figures, so what they show is the trend that is left beyond the one allowed for.
    fn new(of: Trended, sums: &[PeriodSums], book: &FittedBook) -> Self {
        let options = &book.spec.options;
        let [frequency, size] = [options.frequency_trend, options.trend].map(|trend| trend.unwrap_or_default().0);
        let allowed = match of {
            Trended::Frequency => frequency,
            Trended::Size => size,
            Trended::LossCost => frequency + size + frequency * size,
        };
        let years_before = |period: usize| (sums.len() - period) as f64 / book.calendar().periods_per_year();
        let mean =
            sums.iter().map(|sums| sums.expected).sum::<f64>() / sums.iter().map(|sums| sums.volume).sum::<f64>();
        let level = |(period, sums): (usize, &PeriodSums)| {
            (sums.expected > 0.0).then(|| mean * sums.ratio() / (1.0 + allowed).powf(years_before(period)))
        };
        let seen = sums.iter().enumerate().filter(|(_, sums)| sums.expected > 0.0);
        let points: Vec<(f64, PeriodSums)> = seen.map(|(period, &sums)| (-years_before(period), sums)).collect();
        let yearly = log_linear_slope(&points).map(|(slope, margin)| {
            let [low, estimate, high] =
                [-margin, 0.0, margin].map(|shift| (1.0 + allowed) * (slope + shift).exp() - 1.0);
            YearlyTrend { estimate, low, high }
        });
        let levels: Vec<Option<f64>> = sums.iter().enumerate().map(level).collect();
        let weighed = levels.iter().zip(sums).map(|(level, sums)| level.unwrap_or(0.0) * sums.volume);
        let mean_level = weighed.sum::<f64>() / sums.iter().map(|sums| sums.volume).sum::<f64>();
        Self { of, levels, mean_level, yearly, allowed }
    }

    /// Gives the trends whose interval leaves out what is allowed for. Loss cost is among them only if neither of its
    /// parts is. And if it was adopted whole, its parts no longer matter.
    pub fn unallowed(trends: &[Self]) -> Vec<&Self> {
        let is_clear =
            |trend: &&Self| trend.yearly.is_some_and(|yearly| !(yearly.low..=yearly.high).contains(&trend.allowed));
        let (whole, parts): (Vec<&Self>, Vec<&Self>) = trends.iter().partition(|trend| trend.of == Trended::LossCost);
        let is_adopted = |trend: &&Self| {
            trend.allowed != 0.0 && trend.yearly.is_some_and(|it| (it.estimate - trend.allowed).abs() < ADOPTED)
        };
        let clear_parts: Vec<&Self> = parts.into_iter().filter(is_clear).collect();
        if clear_parts.is_empty() || whole.iter().any(is_adopted) {
            whole.into_iter().filter(is_clear).collect()
        } else {
            clear_parts
        }
    }

    /// Gives text such as "claim size moves by +4.1% a year (+2.0% to +6.3%)".
    pub fn in_words(&self) -> Option<String> {
        let YearlyTrend { estimate, low, high } = self.yearly?;
        let [estimate, low, high] = [estimate, low, high].map(|rate| signed_percent(rate, 1));
        Some(format!("{} moves by {estimate} a year ({low} to {high})", self.of.words()))
    }
}

/// `b` in `A = E·exp(a + b·t)`, with a variance in proportion to the mean, and half the width of its 95% interval.
///
/// The variance is the larger of two: that which the rows show within periods, and that which the periods show about
/// the line, with Student's t. So a book with good and bad years does not pass them off as a trend.
fn log_linear_slope(points: &[(f64, PeriodSums)]) -> Option<(f64, f64)> {
    let total =
        |part: &dyn Fn(f64, &PeriodSums) -> f64| points.iter().map(|(time, sums)| part(*time, sums)).sum::<f64>();
    if points.iter().filter(|(_, sums)| sums.actual > 0.0).count() < FEWEST_PERIODS {
        return None;
    }
    let actual = total(&|_, sums| sums.actual);
    let centre = total(&|time, sums| time * sums.actual) / actual;
    let mut slope = 0.0;
    let mut level = 1.0;
    let mut information = 0.0;
    for _ in 0..NEWTON_STEPS {
        let grown = |time: f64, sums: &PeriodSums| sums.expected * (slope * (time - centre)).exp();
        level = actual / total(&grown);
        let offset = total(&|time, sums| level * grown(time, sums) * (time - centre)) / actual;
        information = total(&|time, sums| level * grown(time, sums) * (time - centre - offset).powi(2));
        slope -= (actual * offset / information).clamp(-1.0, 1.0);
    }
    let fitted = |time: f64, sums: &PeriodSums| level * sums.expected * (slope * (time - centre)).exp();
    let freedom = points.len() as f64 - 2.0;
    let within = total(&|_, sums| sums.scatter()) / actual;
    let between = total(&|time, sums| (sums.actual - fitted(time, sums)).powi(2) / fitted(time, sums)) / freedom;
    let margin = (Z_95 * within.sqrt()).max(critical_95(Some(freedom)) * between.sqrt()) / information.sqrt();
    (slope + margin).exp().is_finite().then_some((slope, margin))
}
