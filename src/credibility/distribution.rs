//! The forecast distribution of one policy's claims in one period.

use statrs::function::gamma::ln_gamma;

use super::estimation::density::{amount_kernel, count_constant, count_kernel, ln_beta_alone};
use super::filters::filter::State;
use crate::numeric::elementary::bounded_exp;
use crate::numeric::special::{beta_prime_cdf, gamma_cdf, invert_cdf};
use crate::panel::Claims;

/// Up to here one probability is found from the one before, and rounding has no room to build up.
const FEW_CLAIMS: f64 = 16.0;

/// Poisson, or negative binomial where the policy has a frequency effect.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Counts {
    pub lambda: f64,
    pub effect: Option<State>,
}

/// A claim count and its probability.
#[derive(Clone, Copy)]
struct CountProbability {
    count: u32,
    probability: f64,
}

impl Counts {
    #[inline]
    pub fn ln_probability(&self, count: u32) -> f64 {
        count_constant(count, self.lambda)
            + self.effect.map_or(-self.lambda, |effect| count_kernel(effect, count, self.lambda).value)
    }

    pub fn mean(&self) -> f64 {
        self.lambda * self.effect.map_or(1.0, State::factor)
    }

    /// `P(n)/P(n − 1)`, which is `λ/n`, or `(a + n − 1)/n·λ/(b + λ)`.
    fn odds_on_one_fewer(&self, count: f64) -> f64 {
        let share = |effect: State| (effect.total + (count - 1.0)) / (effect.weight + self.lambda);
        self.lambda * self.effect.map_or(1.0, share) / count
    }

    /// The counts that matter, in order. Past 2,000 claims one count stands for a run of its neighbours, each run
    /// short beside both the count and the distribution's width.
    fn masses(self) -> impl Iterator<Item = CountProbability> {
        let mean = self.mean();
        let overdispersion = 1.0 + self.effect.map_or(0.0, |effect| self.lambda / effect.weight);
        let deviation = (mean * overdispersion).sqrt();
        let mut next = (mean - 12.0 * deviation) as u64 as f64;
        let mut left = 1.0;
        let mut probability = 0.0;
        std::iter::from_fn(move || {
            let run = (next / 1000.0).min(deviation.max(overdispersion) / 50.0).max(1.0);
            // An odd run has a whole number in its middle.
            let reach = ((run - 1.0) / 2.0) as u64 as f64;
            let count = next + reach;
            if left < 1e-14 || count > f64::from(u32::MAX) {
                return None;
            }
            probability = if count < FEW_CLAIMS && probability > 1e-200 {
                probability * self.odds_on_one_fewer(count)
            } else {
                (2.0 * reach + 1.0) * self.ln_probability(count as u32).exp()
            };
            left = if count > mean && probability < 1e-17 { 0.0 } else { left - probability };
            next = count + reach + 1.0;
            Some(CountProbability { count: count as u32, probability })
        })
    }

    /// `P(N < count)`.
    pub fn below(&self, count: u32) -> f64 {
        self.masses().take_while(|mass| mass.count < count).map(|mass| mass.probability).sum()
    }

    /// The least count whose cumulative probability reaches `p`, and that probability.
    fn reaching(&self, p: f64) -> CountProbability {
        let mut reached = CountProbability { count: u32::MAX, probability: 0.0 };
        for mass in self.masses() {
            reached = CountProbability { count: mass.count, probability: reached.probability + mass.probability };
            if reached.probability >= p {
                break;
            }
        }
        reached
    }
}

/// The total of `N > 0` claims: gamma, or a scaled beta prime where the policy has a severity effect.
#[derive(Debug, Clone, Copy)]
pub struct Sizes {
    pub base: f64,
    pub eta: f64,
    pub psi: f64,
    pub effect: Option<State>,
}

impl Sizes {
    /// `S/(μψ)` and the shape `N/ψ`.
    fn evidence(&self, count: u32, amount: f64) -> State {
        let mean = self.base * bounded_exp(self.eta * f64::from(count));
        State { total: amount / (mean * self.psi), weight: f64::from(count) / self.psi }
    }

    fn ln_density(&self, count: u32, amount: f64) -> f64 {
        let evidence = self.evidence(count, amount);
        let kernel = match self.effect {
            Some(effect) => amount_kernel(effect, evidence, ln_beta_alone),
            None => evidence.weight * evidence.total.ln() - evidence.total - ln_gamma(evidence.weight),
        };
        kernel - amount.ln()
    }

    fn cdf(&self, count: u32, amount: f64) -> f64 {
        if count == 0 {
            return 1.0;
        }
        let evidence = self.evidence(count, amount);
        match self.effect {
            Some(effect) => beta_prime_cdf(evidence.weight, effect.weight + 1.0, evidence.total / effect.total),
            None => gamma_cdf(evidence.weight, evidence.total),
        }
    }
}

/// A policy's hidden risk level is likely to lie in this range.
#[derive(Debug, Clone, Copy)]
pub struct Band {
    pub low: f64,
    pub high: f64,
}

/// It forecasts the total amount, or the count where there are no sizes.
#[derive(Debug, Clone, Copy)]
pub struct Distribution {
    pub counts: Counts,
    pub sizes: Option<Sizes>,
}

impl Distribution {
    pub fn no_claim_probability(&self) -> f64 {
        self.counts.ln_probability(0).exp()
    }

    /// The joint log density of `(N, S)`.
    #[inline]
    pub fn ln_density(&self, claims: Claims) -> Option<f64> {
        Some(self.counts.ln_probability(claims.count()?) + self.ln_amount_density(claims))
    }

    /// The log density of `S` given `N`. Without a claim, or without sizes, nothing is left to chance.
    #[inline]
    pub fn ln_amount_density(&self, claims: Claims) -> f64 {
        match (&self.sizes, claims) {
            (Some(sizes), Claims::CountAndAmount(count, amount)) if count > 0 => sizes.ln_density(count, amount),
            _ => 0.0,
        }
    }

    /// `P(S ≤ amount)` from below. The sum over counts ends once `settled` accepts the bounds it has reached.
    pub fn amount_cdf(&self, sizes: &Sizes, amount: f64, settled: impl Fn(f64, f64) -> bool) -> f64 {
        let mut sum = 0.0;
        let mut left = 1.0;
        for mass in self.counts.masses() {
            sum += mass.probability * sizes.cdf(mass.count, amount);
            left -= mass.probability;
            if settled(sum, sum + left) {
                break;
            }
        }
        sum
    }

    pub fn quantile(&self, p: f64) -> f64 {
        match &self.sizes {
            None => f64::from(self.counts.reaching(p).count),
            Some(_) if p <= self.no_claim_probability() => 0.0,
            Some(sizes) => {
                let cdf = |amount| self.amount_cdf(sizes, amount, |low, high| low >= p || high < p);
                invert_cdf(cdf, p, sizes.base * self.counts.mean().max(1.0))
            }
        }
    }

    /// The chance of an outcome above the `p` quantile. An atom at that quantile makes it less than `1 − p`.
    #[inline]
    pub fn exceedance_chance(&self, p: f64, no_claim_probability: f64) -> f64 {
        match self.sizes {
            None if p > no_claim_probability => 1.0 - self.counts.reaching(p).probability,
            _ => 1.0 - p.max(no_claim_probability),
        }
    }

    /// The central interval that holds `coverage` of the frequency effect, `Gamma(a, b)`.
    pub fn frequency_band(&self, coverage: f64) -> Option<Band> {
        let effect = self.counts.effect?;
        Some(band(|x| gamma_cdf(effect.total, x * effect.weight), coverage))
    }

    /// The same of the severity effect, `InverseGamma(c, d)`.
    pub fn severity_band(&self, coverage: f64) -> Option<Band> {
        let effect = self.sizes?.effect?;
        Some(band(|x| 1.0 - gamma_cdf(effect.weight + 1.0, effect.total / x), coverage))
    }

    /// The same of their product, which is `d/b` times a beta prime with shapes `a` and `c`.
    pub fn combined_band(&self, coverage: f64) -> Option<Band> {
        let Some(sizes) = self.sizes.and_then(|sizes| sizes.effect) else { return self.frequency_band(coverage) };
        let counts = self.counts.effect?;
        Some(band(|x| beta_prime_cdf(counts.total, sizes.weight + 1.0, x * counts.weight / sizes.total), coverage))
    }
}

fn band(cdf: impl Fn(f64) -> f64, coverage: f64) -> Band {
    Band { low: invert_cdf(&cdf, 0.5 - 0.5 * coverage, 1.0), high: invert_cdf(&cdf, 0.5 + 0.5 * coverage, 1.0) }
}
