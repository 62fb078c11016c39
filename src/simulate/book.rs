//! A simulated motor portfolio: a book of drivers with a known tariff, whose claims are drawn from a model.

use rand::distr::weighted::WeightedIndex;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::claims::{Policyholder, Truth};
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::panel::{MAX_CLAIMS, MAX_PERIODS, PeriodUnit};
use crate::progress::Progress;

const FIRST_YEAR: usize = 2019;
const MAX_ROWS: usize = 150_000_000;

/// A level's share of the book, and its relativities for frequency and severity.
pub struct TrueLevel {
    pub name: &'static str,
    share: f64,
    pub frequency: f64,
    pub severity: f64,
}

const fn level(name: &'static str, share: f64, frequency: f64, severity: f64) -> TrueLevel {
    TrueLevel { name, share, frequency, severity }
}

pub const REGIONS: [TrueLevel; 12] = [
    level("Central", 16.0, 1.0, 1.0),
    level("Capital", 12.0, 1.45, 1.15),
    level("North", 10.0, 0.9, 0.95),
    level("South", 10.0, 1.1, 1.05),
    level("East", 9.0, 0.95, 1.0),
    level("West", 9.0, 1.05, 0.95),
    level("Coast", 8.0, 1.15, 1.1),
    level("Valley", 7.0, 0.85, 0.9),
    level("Harbour", 6.0, 1.3, 1.05),
    level("Lakes", 5.0, 0.8, 0.95),
    level("Highlands", 4.0, 0.7, 1.1),
    level("Islands", 4.0, 0.65, 1.2),
];

pub const VEHICLES: [TrueLevel; 8] = [
    level("Hatchback", 26.0, 1.0, 1.0),
    level("Saloon", 17.0, 0.95, 1.05),
    level("SUV", 16.0, 1.05, 1.2),
    level("City car", 12.0, 0.9, 0.8),
    level("Estate", 10.0, 0.9, 1.0),
    level("Van", 9.0, 1.3, 1.1),
    level("Pickup", 5.0, 1.15, 1.25),
    level("Sports", 5.0, 1.5, 1.6),
];

/// No effect on claims: a factor for segments that is not in the tariff.
pub const CHANNELS: [&str; 3] = ["Broker", "Direct", "Online"];

/// Log-linear slopes for frequency and severity: per year of age from 45, and per log of value over 15,000.
pub const AGE_SLOPES: [f64; 2] = [-0.012, -0.003];
pub const VALUE_SLOPES: [f64; 2] = [0.15, 0.35];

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
        let truth = Truth::default();
        Self {
            policies: 10_000,
            periods: 7,
            seed: 1,
            truth,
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

impl Simulation {
    fn check(&self) -> Result<()> {
        let Truth { model, q1, alpha1, q2, alpha2, psi, eta } = self.truth;
        let least_alpha2 = if matches!(model, Model::Ewma | Model::EwmaThreePart) { 1.0 } else { 2.0 };
        let positive = |value: f64| value > 0.0 && value.is_finite();
        let rules = [
            (
                self.policies > 0 && self.policies.saturating_mul(self.periods) <= MAX_ROWS,
                "--policies must be at least 1, and policies times periods at most 150,000,000",
            ),
            ((1..=MAX_PERIODS).contains(&self.periods), "--periods must be from 1 to 1,000"),
            ((1..=100_000).contains(&self.regions), "--regions must be from 1 to 100,000"),
            ([q1, q2].iter().all(|&q| q > 0.0 && q <= 1.0), "--q1 and --q2 must be above 0 and at most 1"),
            (
                [alpha1, psi, self.frequency, self.claim_size].into_iter().all(positive),
                "--alpha1, --psi, --frequency and --claim-size must be above 0",
            ),
            (positive(alpha2 - least_alpha2), "--alpha2 must be above 2, or above 1 for the ewma models"),
            (eta.is_finite(), "--eta must be a finite number"),
            ((0.0..1.0).contains(&self.lapse), "--lapse must be at least 0 and below 1"),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, rule)| Err(Failure::usage((*rule).to_owned())))
    }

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
            PeriodUnit::Quarter => format!("{}Q{}", FIRST_YEAR + period / 4, period % 4 + 1),
            PeriodUnit::Month => format!("{}-{:02}", FIRST_YEAR + period / 12, period % 12 + 1),
        }
    }

    pub fn rows(&self, progress: &Progress) -> Result<Vec<SimulatedRow>> {
        self.check()?;
        progress.enter("simulating", 0.0)?;
        let shares = |levels: &[TrueLevel], count: usize| {
            WeightedIndex::new(levels.iter().cycle().take(count).map(|level| level.share))
                .map_err(|cause| Failure::usage(cause.to_string()))
        };
        let (regions, vehicles) = (shares(&REGIONS, self.regions)?, shares(&VEHICLES, VEHICLES.len())?);
        let chunks = progress.map_chunks(self.policies, 1024, |policies| {
            let (mut rng, mut rows) = (ChaCha8Rng::seed_from_u64(self.seed), Vec::new());
            rng.set_stream(policies.start as u64);
            policies.for_each(|policy| {
                self.live(policy as u32, regions.sample(&mut rng), vehicles.sample(&mut rng), &mut rng, &mut rows)
            });
            rows
        })?;
        let rows = chunks.concat();
        if rows.iter().any(|row| row.count > MAX_CLAIMS || !row.amount.is_finite()) {
            bail!(Usage, "these parameters give claims too many or too large to hold. Lower --frequency or --eta");
        }
        Ok(rows)
    }

    /// One policy from entry to lapse.
    fn live(&self, policy: u32, region: usize, vehicle: usize, rng: &mut impl Rng, rows: &mut Vec<SimulatedRow>) {
        // As many enter each period as lapse, so the book keeps its size.
        let later = self.lapse * (self.periods - 1) as f64;
        let entry = if rng.random::<f64>() * (1.0 + later) < 1.0 { 0 } else { rng.random_range(1..self.periods) };
        let normal: [f64; 2] = [StandardNormal.sample(rng), StandardNormal.sample(rng)];
        let (age, value) = (
            (42.0 * (0.32 * normal[0]).exp()).clamp(18.0, 85.0),
            16_000.0 * VEHICLES[vehicle].severity * (0.45 * normal[1]).exp(),
        );
        let (channel, mut holder) = (rng.random_range(0..CHANNELS.len() as u8), Policyholder::new(self.truth, rng));
        let (own_region, own_vehicle) = (&REGIONS[region % REGIONS.len()], &VEHICLES[vehicle]);
        for period in entry..self.periods {
            let lapses = rng.random::<f64>() < self.lapse;
            // New business and lapses come mid-term, and a few others suspend their cover.
            let is_partial = lapses || (period == entry && entry > 0) || rng.random::<f64>() < 0.05;
            let exposure = if is_partial { f64::from(rng.random_range(10..100)) / 100.0 } else { 1.0 };
            let years = ((period - entry) / self.unit.per_year() as usize).min(15) as f64;
            let (driver_age, vehicle_value) =
                ((age + years).round(), ((value * 0.95_f64.powf(years) / 100.0).round() * 100.0).max(500.0));
            let trend = |half: usize| {
                (AGE_SLOPES[half] * (driver_age - 45.0) + VALUE_SLOPES[half] * (vehicle_value / 15_000.0).ln()).exp()
            };
            let lambda = exposure * self.frequency * own_region.frequency * own_vehicle.frequency * trend(0);
            let claims =
                holder.period(lambda, self.claim_size * own_region.severity * own_vehicle.severity * trend(1), rng);
            let amount = if claims.count == 0 { 0.0 } else { (claims.amount * 100.0).round().max(1.0) / 100.0 };
            let (driver_age, vehicle_value) = (driver_age as i32, vehicle_value as i32);
            rows.push(SimulatedRow {
                policy,
                period: period as u16,
                exposure,
                region: region as u32,
                vehicle: vehicle as u8,
                channel,
                driver_age,
                vehicle_value,
                count: claims.count,
                amount,
            });
            if lapses {
                break;
            }
        }
    }
}
