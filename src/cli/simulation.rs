//! The flags of `credlens simulate`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::words::words;
use crate::panel::PeriodUnit;
use crate::simulate::book::Simulation;
use crate::simulate::truth::{TrueModel, Truth};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct SimulateArguments {
    /// A .csv, .parquet or .xlsx file
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
    /// Policies that are ever in force
    #[arg(long, value_name = "N", default_value_t = Simulation::default().policies)]
    policies: usize,
    /// Periods, from the start of 2019
    #[arg(long, value_name = "N", default_value_t = Simulation::default().periods)]
    periods: usize,
    /// The same seed gives the same book
    #[arg(long, value_name = "N", default_value_t = Simulation::default().seed)]
    seed: u64,
    /// The model that claims are drawn from
    #[arg(long, value_name = "NAME", value_parser = words::<TrueModel>(), ignore_case = true, default_value_t = Truth::default().model)]
    model: TrueModel,
    /// Share of the book that lapses and is replaced each period
    #[arg(long, value_name = "X", default_value_t = Simulation::default().lapse)]
    lapse: f64,
    /// Levels of the factor region
    #[arg(long, value_name = "N", default_value_t = Simulation::default().regions)]
    regions: usize,
    /// The length of a period
    #[arg(long, value_name = "UNIT", value_parser = words::<PeriodUnit>(), default_value_t = Simulation::default().unit)]
    period_unit: PeriodUnit,
    /// Claims in a full period, at the base levels
    #[arg(long, value_name = "X", default_value_t = Simulation::default().frequency, help_heading = TRUTH)]
    frequency: f64,
    /// Claim size at the base levels, before the dependence on the count
    #[arg(long, value_name = "X", default_value_t = Simulation::default().claim_size, help_heading = TRUTH)]
    claim_size: f64,
    /// Memory of claim counts
    #[arg(long, value_name = "X", default_value_t = Truth::default().q1, help_heading = TRUTH)]
    q1: f64,
    /// Prior shape of the frequency effect
    #[arg(long, value_name = "X", default_value_t = Truth::default().alpha1, help_heading = TRUTH)]
    alpha1: f64,
    /// Memory of claim sizes
    #[arg(long, value_name = "X", default_value_t = Truth::default().q2, help_heading = TRUTH)]
    q2: f64,
    /// Prior shape of the severity effect
    #[arg(long, value_name = "X", default_value_t = Truth::default().alpha2, help_heading = TRUTH)]
    alpha2: f64,
    /// Dispersion of claim sizes
    #[arg(long, value_name = "X", default_value_t = Truth::default().psi, help_heading = TRUTH)]
    psi: f64,
    /// Dependence of log claim size on the claim count
    #[arg(long, value_name = "X", default_value_t = Truth::default().eta, help_heading = TRUTH)]
    eta: f64,
}

const TRUTH: &str = "True parameters";

impl SimulateArguments {
    pub fn simulation(&self) -> Simulation {
        let truth = Truth {
            model: self.model,
            q1: self.q1,
            alpha1: self.alpha1,
            q2: self.q2,
            alpha2: self.alpha2,
            psi: self.psi,
            eta: self.eta,
        };
        Simulation {
            policies: self.policies,
            periods: self.periods,
            seed: self.seed,
            truth,
            frequency: self.frequency,
            claim_size: self.claim_size,
            lapse: self.lapse,
            regions: self.regions,
            unit: self.period_unit,
        }
    }
}
