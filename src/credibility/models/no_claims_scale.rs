//! A no-claims scale as a model (Boucher 2023, *Bonus-malus scale models*).
//!
//! A policy pays the tariff times `exp(α + γ·level)`. The tariff times `exp(α)` is the prior, so that a policy at the
//! entry level has a modifier of 1.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::credibility::contract::{Description, Fitted, Method, Needs, PriorAmounts, read_saved};
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::forecast::{CredibilityFactor, Forecast, HistoryWeights};
use crate::credibility::parameters::{Estimates, Figure};
use crate::credibility::premium::PremiumRule;
use crate::credibility::scale::{Scale, Steps};
use crate::credibility::training::Training;
use crate::error::{Result, bail};
use crate::tariff::glms::Tariff;
use crate::text::{counted, grouped, percent};

pub const METHOD: ScaleMethod = ScaleMethod;

const MOST_RISE: i32 = 6;
const LOWEST_LEVEL: i32 = -8;
const HIGHEST_LEVEL: i32 = 16;
/// Far beyond any scale that is sold: each level would cost e times the one below.
const STEEPEST: f64 = 1.0;
/// A longer scale must gain more log-likelihood than this, so that it has no level that no policy has reached.
const TIE: f64 = 1e-7;

pub struct ScaleMethod;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FittedScale {
    scale: Scale,
    /// `exp(α)`.
    base: f64,
    /// `None` for an insurer's own scale.
    steps: Option<Steps>,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    claims: f64,
    expected: f64,
}

/// The fitted rows that follow one and the same run of claim counts.
struct Record {
    /// The place of the same run without its last period, which had `last_claims`.
    before: u32,
    last_claims: u32,
    totals: Totals,
}

/// Each comes after the one that it continues, and the first is that of no history. There are far fewer than rows, so
/// hundreds of scales can be tried.
fn records(training: &Training, most_claims: u32) -> Vec<Record> {
    let mut records = vec![Record { before: 0, last_claims: 0, totals: Totals::default() }];
    let mut continuations: HashMap<(u32, u32), u32> = HashMap::new();
    for policy in 0..training.rated.policy_count() {
        let mut place = 0;
        for row in training.rated.history(policy).filter_map(|row| row.counts()) {
            let totals = &mut records[place as usize].totals;
            totals.claims += f64::from(row.count);
            totals.expected += row.lambda;
            let last_claims = row.count.min(most_claims);
            place = *continuations.entry((place, last_claims)).or_insert_with(|| {
                records.push(Record { before: place, last_claims, totals: Totals::default() });
                records.len() as u32 - 1
            });
        }
    }
    records
}

fn totals_by_level(records: &[Record], scale: &Scale) -> Vec<Totals> {
    let mut totals = vec![Totals::default(); scale.levels.len()];
    let mut levels: Vec<usize> = Vec::with_capacity(records.len());
    for record in records {
        let level =
            levels.get(record.before as usize).map_or(scale.entry, |&before| scale.after(before, record.last_claims));
        totals[level].claims += record.totals.claims;
        totals[level].expected += record.totals.expected;
        levels.push(level);
    }
    totals
}

impl FittedScale {
    /// Gives the scale with the `exp(α)` at which the claims expected total those that came, and then the Poisson
    /// log-likelihood up to a constant: `Σ N·ln(exp(α)·relativity)`.
    fn balanced(scale: Scale, steps: Option<Steps>, totals: &[Totals]) -> (Self, f64) {
        let levels = || totals.iter().zip(&scale.levels);
        let expected: f64 = levels().map(|(totals, level)| totals.expected * level.relativity).sum();
        let base = totals.iter().map(|totals| totals.claims).sum::<f64>() / expected;
        let loglik = levels().map(|(totals, level)| totals.claims * (base * level.relativity).ln()).sum();
        (Self { scale, base, steps }, loglik)
    }

    /// At the likeliest `γ`, claims that came and claims that are expected have the same mean level. It is not taken
    /// below 0, where a claim would earn a discount.
    fn likeliest(steps: Steps, records: &[Record]) -> (Self, f64) {
        let totals = totals_by_level(records, &steps.scale(0.0));
        let mean_level = |weight: &dyn Fn(&Totals, f64) -> f64| {
            let weights =
                || totals.iter().zip((steps.lowest..).map(f64::from)).map(|(it, level)| (weight(it, level), level));
            weights().map(|(weight, level)| weight * level).sum::<f64>()
                / weights().map(|(weight, _)| weight).sum::<f64>()
        };
        let of_claims = mean_level(&|totals, _| totals.claims);
        let [mut low, mut high] = [0.0, STEEPEST];
        for _ in 0..f64::MANTISSA_DIGITS {
            let gamma = f64::midpoint(low, high);
            let is_too_flat = mean_level(&|totals, level| totals.expected * (gamma * level).exp()) < of_claims;
            *(if is_too_flat { &mut low } else { &mut high }) = gamma;
        }
        Self::balanced(steps.scale(low), Some(steps), &totals)
    }

    fn gamma(&self) -> Option<f64> {
        self.steps.and(self.scale.levels.get(self.scale.entry + 1)).map(|level| level.relativity.ln())
    }
}

impl Method for ScaleMethod {
    fn description(&self) -> Description {
        Description {
            summary: "a no-claims scale",
            needs: Needs::Counts,
            uses_experience: true,
            has_distribution: false,
            prior: PriorAmounts::Plain,
        }
    }

    fn fit(&self, training: &mut Training) -> Result<Arc<dyn Fitted>> {
        if let Some(scale) = training.given_scale.clone() {
            let totals = totals_by_level(&records(training, scale.most_claims()), &scale);
            return Ok(Arc::new(FittedScale::balanced(scale, None, &totals).0));
        }
        if !training.can_age {
            bail!(Fit, "no policy is seen in two fitted periods, so none has moved along a scale");
        }
        let records = records(training, (HIGHEST_LEVEL - LOWEST_LEVEL) as u32);
        // The shortest come first, and win ties.
        let ends = (LOWEST_LEVEL..0).rev().flat_map(|lowest| (2..=HIGHEST_LEVEL).map(move |highest| (lowest, highest)));
        let all: Vec<Steps> = ends
            .flat_map(|(lowest, highest)| (1..=MOST_RISE).map(move |rise| Steps { rise, lowest, highest }))
            .collect();
        let fits =
            training.progress.map_chunks(all.len(), 1, |one| FittedScale::likeliest(all[one.start], &records))?;
        let best = fits.into_iter().reduce(|best, other| if other.1 > best.1 + TIE { other } else { best });
        Ok(Arc::new(best.expect("there are scales to try").0))
    }

    fn restore(&self, saved: &Value, _: &Tariff) -> Result<Arc<dyn Fitted>> {
        let fitted: FittedScale = read_saved(&saved["scale"])?;
        if !fitted.scale.is_sound() {
            bail!(Data, "the scale leads to a level that it lacks");
        }
        Ok(Arc::new(fitted))
    }
}

impl Fitted for FittedScale {
    #[inline]
    fn forecast(&self, history: &[Experience], risk: &Risk, _: PremiumRule) -> Forecast {
        let relativity = self.scale.levels[self.scale.level_after(history.iter().copied())].relativity;
        let at_entry = Forecast::of_tariff(risk.expected.with_volume(|claims| claims * self.base));
        Forecast {
            factors: at_entry.factors.with(CredibilityFactor::Frequency, relativity),
            expected_count: at_entry.expected_count.map(|claims| claims * relativity),
            ..at_entry
        }
    }

    /// A level is no weighted mean of the periods.
    fn weights(&self, _: &[Experience], _: u16) -> HistoryWeights {
        HistoryWeights::default()
    }

    fn estimates(&self) -> Estimates {
        let mut figures = vec![Figure { key: "alpha", value: self.base.ln() }];
        if let Some((Steps { rise, lowest, highest }, gamma)) = self.steps.zip(self.gamma()) {
            let of_steps =
                [("gamma", gamma), ("rise", rise.into()), ("lowest", lowest.into()), ("highest", highest.into())];
            figures.extend(of_steps.map(|(key, value)| Figure { key, value }));
        }
        Estimates { figures, ..Estimates::default() }
    }

    fn readings(&self, name: &str, period: &str) -> Vec<String> {
        let entry = format!("The entry level pays {} times the tariff", grouped(self.base, 2));
        vec![match self.steps.zip(self.gamma()) {
            None => format!("{name}: the given scale. {entry}, so that the fitted claims add up."),
            Some((_, 0.0)) => {
                format!("{name}: claims are no sign of further claims here, so every level pays the same.")
            }
            Some((Steps { rise, lowest, highest }, gamma)) => format!(
                "{name}: a claim goes up {} and a claim-free {period} down one, between {lowest} and {highest}. Each level costs {} more than the one below. {entry}.",
                counted(rise as usize, "level"),
                percent(gamma.exp_m1(), 1)
            ),
        }]
    }

    fn saved(&self) -> Value {
        json!({"scale": self})
    }

    fn scale(&self) -> Option<&Scale> {
        Some(&self.scale)
    }
}
