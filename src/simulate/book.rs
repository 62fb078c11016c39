//! A simulated motor book: drivers with a known tariff, whose claims are drawn from a model.

use rand::distr::weighted::WeightedIndex;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::claims::Policyholder;
use super::motor::{CHANNELS, FREQUENCY_SLOPES, REGIONS, SEVERITY_SLOPES, TrueLevel, VEHICLES};
use super::truth::Truth;
use crate::error::{Failure, Result};
use crate::panel::{MAX_CLAIMS, MAX_PERIODS, PeriodUnit};
use crate::phrase::{Phrase, option, phrase};
use crate::progress::Progress;

const FIRST_YEAR: usize = 2019;
const MAX_ROWS: usize = 150_000_000;
/// Each chunk has its own stream of random numbers, so the book does not depend on the number of threads.
const POLICIES_IN_A_CHUNK: usize = 1024;

#[derive(Debug, Clone, PartialEq)]
pub struct Simulation {
    pub policies: usize,
    pub periods: usize,
    pub seed: u64,
    pub truth: Truth,
    /// Claims per unit of exposure, and `μ*`, at the base levels.
    pub frequency: f64,
    pub claim_size: f64,
    /// The share of the book that lapses, and is replaced, each period.
    pub lapse: f64,
    pub regions: usize,
    pub unit: PeriodUnit,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            policies: 10_000,
            periods: 7,
            seed: 1,
            truth: Truth::default(),
            frequency: 0.12,
            claim_size: 2_500.0,
            lapse: 0.1,
            regions: REGIONS.len(),
            unit: PeriodUnit::Year,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SimulatedRow {
    pub policy: u32,
    pub period: u16,
    pub exposure: f64,
    pub region: u32,
    pub vehicle: u8,
    pub channel: u8,
    pub driver_age: i32,
    pub vehicle_value: i32,
    pub count: u32,
    pub amount: f64,
}

/// What is drawn once for a policy, as it is when it enters the book.
struct NewBusiness {
    region: usize,
    vehicle: usize,
    channel: u8,
    first_period: usize,
    driver_age: f64,
    vehicle_value: f64,
}

/// The law that picks one of `count` levels by its share, going round the list as often as needed.
fn by_share(levels: &[TrueLevel], count: usize) -> Result<WeightedIndex<f64>> {
    let shares = levels.iter().cycle().take(count).map(|level| level.share);
    WeightedIndex::new(shares).map_err(|cause| Failure::usage(cause.to_string()))
}

fn require(holds: bool, rule: Phrase) -> Result<()> {
    if holds { Ok(()) } else { Err(Failure::usage(rule)) }
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

/// An amount is rounded to the cent, and is never nothing.
fn as_paid(amount: f64) -> f64 {
    (amount * 100.0).round().max(1.0) / 100.0
}

impl Simulation {
    pub fn region_name(&self, region: u32) -> String {
        let name = REGIONS[region as usize % REGIONS.len()].name;
        if self.regions <= REGIONS.len() {
            name.to_owned()
        } else {
            format!("{name} {}", region as usize / REGIONS.len() + 1)
        }
    }

    pub fn policy_id(&self, policy: u32) -> String {
        format!("P{:0width$}", policy + 1, width = self.policies.to_string().len().max(6))
    }

    pub fn period_label(&self, period: u16) -> String {
        let period = usize::from(period);
        match self.unit {
            PeriodUnit::Year => (FIRST_YEAR + period).to_string(),
            PeriodUnit::HalfYear => format!("{}H{}", FIRST_YEAR + period / 2, period % 2 + 1),
            PeriodUnit::Quarter => format!("{}Q{}", FIRST_YEAR + period / 4, period % 4 + 1),
            PeriodUnit::Month => format!("{}-{:02}", FIRST_YEAR + period / 12, period % 12 + 1),
        }
    }

    pub fn rows(&self, progress: &Progress) -> Result<Vec<SimulatedRow>> {
        self.check()?;
        progress.enter("simulating", 0.0)?;
        let regions = by_share(&REGIONS, self.regions)?;
        let vehicles = by_share(&VEHICLES, VEHICLES.len())?;
        let chunks = progress.map_chunks(self.policies, POLICIES_IN_A_CHUNK, |policies| {
            let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
            rng.set_stream(policies.start as u64);
            let mut rows = Vec::new();
            for policy in policies {
                let entrant = self.new_business(&regions, &vehicles, &mut rng);
                self.live(policy as u32, &entrant, &mut rng, &mut rows);
            }
            rows
        })?;
        let rows = chunks.concat();
        if rows.iter().any(|row| row.count > MAX_CLAIMS || !row.amount.is_finite()) {
            let remedy = phrase!["Lower ", option("frequency"), " or ", option("eta")];
            return Err(Failure::usage("these parameters give claims too many or too large to hold").remedy(remedy));
        }
        Ok(rows)
    }

    fn check(&self) -> Result<()> {
        let Truth { model, q1, alpha1, q2, alpha2, psi, eta } = self.truth;
        require(
            self.policies > 0 && self.policies.saturating_mul(self.periods) <= MAX_ROWS,
            phrase![option("policies"), " must be at least 1, and policies times periods at most 150,000,000"],
        )?;
        require((1..=MAX_PERIODS).contains(&self.periods), phrase![option("periods"), " must be from 1 to 1,000"])?;
        require((1..=100_000).contains(&self.regions), phrase![option("regions"), " must be from 1 to 100,000"])?;
        require(
            [q1, q2].iter().all(|&q| q > 0.0 && q <= 1.0),
            phrase![option("q1"), " and ", option("q2"), " must be above 0 and at most 1"],
        )?;
        let shapes = phrase![option("alpha1"), ", ", option("psi")];
        require(
            [alpha1, psi, self.frequency, self.claim_size].into_iter().all(is_positive),
            phrase![shapes, ", ", option("frequency"), " and ", option("claim-size"), " must be above 0"],
        )?;
        require(
            is_positive(alpha2 - model.alpha2_limit()),
            phrase![option("alpha2"), " must be above 2, or above 1 for the ewma models"],
        )?;
        require(eta.is_finite(), phrase![option("eta"), " must be a finite number"])?;
        require((0.0..1.0).contains(&self.lapse), phrase![option("lapse"), " must be at least 0 and below 1"])
    }

    fn new_business(
        &self,
        regions: &WeightedIndex<f64>,
        vehicles: &WeightedIndex<f64>,
        rng: &mut impl Rng,
    ) -> NewBusiness {
        let region = regions.sample(rng);
        let vehicle = vehicles.sample(rng);
        // As many enter each period as lapse, so the book keeps its size.
        let later_entrants = self.lapse * (self.periods - 1) as f64;
        let is_there_from_start = rng.random::<f64>() * (1.0 + later_entrants) < 1.0;
        let first_period = if is_there_from_start { 0 } else { rng.random_range(1..self.periods) };
        let age_score: f64 = StandardNormal.sample(rng);
        let value_score: f64 = StandardNormal.sample(rng);
        let channel = rng.random_range(0..CHANNELS.len() as u8);
        NewBusiness {
            region,
            vehicle,
            channel,
            first_period,
            driver_age: (42.0 * (0.32 * age_score).exp()).clamp(18.0, 85.0),
            vehicle_value: 16_000.0 * VEHICLES[vehicle].severity * (0.45 * value_score).exp(),
        }
    }

    /// One policy from entry to lapse.
    fn live(&self, policy: u32, entrant: &NewBusiness, rng: &mut impl Rng, rows: &mut Vec<SimulatedRow>) {
        let mut holder = Policyholder::new(self.truth, rng);
        let region = &REGIONS[entrant.region % REGIONS.len()];
        let vehicle = &VEHICLES[entrant.vehicle];
        for period in entrant.first_period..self.periods {
            let lapses = rng.random::<f64>() < self.lapse;
            let is_new = period == entrant.first_period && period > 0;
            // New business and lapses come mid-term, and a few others suspend their cover.
            let is_partial = lapses || is_new || rng.random::<f64>() < 0.05;
            let exposure = if is_partial { f64::from(rng.random_range(10..100)) / 100.0 } else { 1.0 };

            let years = ((period - entrant.first_period) / self.unit.per_year() as usize).min(15) as f64;
            let driver_age = (entrant.driver_age + years).round();
            let depreciated = entrant.vehicle_value * 0.95_f64.powf(years);
            let vehicle_value = ((depreciated / 100.0).round() * 100.0).max(500.0);

            let frequency_trend = FREQUENCY_SLOPES.relativity(driver_age, vehicle_value);
            let severity_trend = SEVERITY_SLOPES.relativity(driver_age, vehicle_value);
            let lambda = exposure * self.frequency * region.frequency * vehicle.frequency * frequency_trend;
            let base_size = self.claim_size * region.severity * vehicle.severity * severity_trend;
            let claims = holder.period(lambda, base_size, rng);
            rows.push(SimulatedRow {
                policy,
                period: period as u16,
                exposure,
                region: entrant.region as u32,
                vehicle: entrant.vehicle as u8,
                channel: entrant.channel,
                driver_age: driver_age as i32,
                vehicle_value: vehicle_value as i32,
                count: claims.count,
                amount: if claims.count == 0 { 0.0 } else { as_paid(claims.amount) },
            });
            if lapses {
                break;
            }
        }
    }
}
