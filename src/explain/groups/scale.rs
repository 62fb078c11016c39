//! Where a book stands on a no-claims scale, and where it is heading.

use std::collections::BTreeMap;

use crate::credibility::scale::Scale;
use crate::fit::book::FittedBook;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;

pub const YEARS_AHEAD: usize = 10;
/// Policies whose claim rates agree to this share of a logarithm drift alike.
const RATE_GRAIN: f64 = 0.02;

pub struct ScaleStanding {
    /// Each level's relativity has had the cap and the floor applied.
    pub relativities: Vec<f64>,
    /// They count the policies in force at each level.
    pub policies: Vec<usize>,
    /// The mean relativity, weighted by the prior: now, and after each further year.
    pub drift: Vec<f64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cohort {
    level: usize,
    /// The logarithm of its claims in a period, in grains.
    rate: i64,
}

impl ScaleStanding {
    /// Every policy in force stays, and goes on claiming at the rate that is forecast for it now.
    pub fn of(book: &FittedBook, rater: &Rater, scale: &Scale) -> Self {
        let rated = &book.rated;
        let relativities: Vec<f64> =
            scale.levels.iter().map(|it| Quote::limited(it.relativity, &rater.pricing)).collect();
        let whole = rated.panel.whole_period().unwrap_or(0.0);
        let standings = rater.map(rated, &rated.in_force, |policy, forecast| {
            let to_a_whole_period = (whole / rated.exposure(policy)).max(1.0);
            let claims = forecast.expected_count.unwrap_or(0.0) * to_a_whole_period;
            (scale.level_after(rated.history(policy)), claims, forecast.prior * to_a_whole_period)
        });
        let mut policies = vec![0; scale.levels.len()];
        let mut priors: BTreeMap<Cohort, f64> = BTreeMap::new();
        for (level, claims, prior) in standings {
            policies[level] += 1;
            *priors.entry(Cohort { level, rate: (claims.ln() / RATE_GRAIN).round() as i64 }).or_default() += prior;
        }
        let total: f64 = priors.values().sum();
        let periods_in_a_year = book.calendar().periods_per_year() as usize;
        let mut drift = vec![0.0; YEARS_AHEAD + 1];
        for (cohort, prior) in priors {
            let chances = poisson_chances((cohort.rate as f64 * RATE_GRAIN).exp(), scale.most_claims());
            let mut shares = vec![0.0; scale.levels.len()];
            shares[cohort.level] = prior / total;
            for mean in &mut drift {
                *mean += shares.iter().zip(&relativities).map(|(share, relativity)| share * relativity).sum::<f64>();
                (0..periods_in_a_year).for_each(|_| shares = a_period_later(scale, &shares, &chances));
            }
        }
        Self { relativities, policies, drift }
    }
}

/// Gives the chances of 0, 1, 2… claims, and last of `most` or more.
fn poisson_chances(mean: f64, most: u32) -> Vec<f64> {
    let mut chances = vec![(-mean).exp()];
    (1..most).for_each(|claims| chances.push(chances[chances.len() - 1] * mean / f64::from(claims)));
    chances.push(1.0 - chances.iter().sum::<f64>());
    chances
}

fn a_period_later(scale: &Scale, shares: &[f64], chances: &[f64]) -> Vec<f64> {
    let mut later = vec![0.0; shares.len()];
    for (level, share) in shares.iter().enumerate() {
        (0..).zip(chances).for_each(|(claims, chance)| later[scale.after(level, claims)] += share * chance);
    }
    later
}
