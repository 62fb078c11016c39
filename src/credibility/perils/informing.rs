//! Perils inform each other: someone with heavy outpatient costs is likelier to go into hospital.
//!
//! Each peril's model is fitted alone first. Then the [`PerilPowers`] of each are fitted on its scored rows, with every
//! `Mⱼ` forecast from earlier periods only, and 1 where the policy lacks that peril.

use std::ops::Range;

use super::total::RatedPeril;
use crate::credibility::contract::{AcrossPerils, PastRow};
use crate::credibility::deviance::Deviance;
use crate::credibility::estimation::power_search::{FEWEST_SCORED_ROWS, PowerObjective, best_powers};
use crate::credibility::filters::filter::State;
use crate::credibility::parameters::{Parameter, PerilPowers};
use crate::credibility::rated_panel::{OtherPerils, RatedPanel};
use crate::error::Result;
use crate::numeric::elementary::bounded_exp;
use crate::numeric::quad::{LANES, Quad, vectorised};
use crate::progress::Progress;

/// `s` of `h` and of `g`.
const OWN_SPREAD: f64 = 0.1;
/// `s` of each `dⱼ`.
const OTHER_SPREAD: f64 = 0.15;
/// Each `dⱼ` starts from this, until together they would pass the next.
const USUAL_POWER: f64 = 0.1;
const MOST_USUAL_IN_ALL: f64 = 0.2;
const POLICIES_IN_A_CHUNK: usize = 1 << 11;

#[derive(Clone, Copy)]
pub struct Informant<'a> {
    pub name: &'a str,
    pub peril: RatedPeril<'a>,
    pub model: &'a dyn AcrossPerils,
}

/// What one peril has at some policies' rows in the total, each policy's first left out. Single precision is ample for
/// a power, and halves the memory. The lengths are whole numbers of lanes.
#[derive(Default)]
struct PerilColumns {
    /// `ln M`.
    logs: Vec<f32>,
    /// With the next, a [`State`] of evidence. Both are 0 at a row that is not scored.
    totals: Vec<f32>,
    weights: Vec<f32>,
    /// `ln M` in the period priced, by policy.
    priced_logs: Vec<f64>,
}

struct Chunk {
    policies: Range<usize>,
    /// Where each policy's rows begin.
    starts: Vec<u32>,
    perils: Vec<PerilColumns>,
}

/// Every peril's modifiers, side by side.
pub struct Modifiers<'a> {
    total: &'a RatedPanel,
    informants: &'a [Informant<'a>],
    deviance: Deviance,
    chunks: Vec<Chunk>,
    progress: &'a Progress,
}

#[inline(always)]
fn four(column: &[f32], first: usize) -> Quad {
    let lanes = &column[first..first + LANES];
    Quad(std::array::from_fn(|lane| lanes[lane].into()))
}

impl<'a> Modifiers<'a> {
    pub fn new(
        total: &'a RatedPanel,
        informants: &'a [Informant],
        deviance: Deviance,
        progress: &'a Progress,
    ) -> Result<Self> {
        let mut modifiers = Self { total, informants, deviance, chunks: Vec::new(), progress };
        modifiers.chunks =
            progress.map_chunks(total.policy_count(), POLICIES_IN_A_CHUNK, |policies| modifiers.chunk(policies))?;
        Ok(modifiers)
    }

    fn chunk(&self, policies: Range<usize>) -> Chunk {
        let Self { total, .. } = *self;
        let mut starts = vec![0];
        for policy in policies.clone() {
            let later_rows = total.panel.rows_before(policy, total.target.period).len().saturating_sub(1);
            starts.push(starts[starts.len() - 1] + later_rows as u32);
        }
        let mut chunk = Chunk { policies, starts, perils: Vec::new() };
        chunk.perils = self.informants.iter().map(|informant| self.columns(informant, &chunk)).collect();
        chunk
    }

    /// The total's row for each fitted row that a policy has in this peril.
    #[inline]
    fn fitted_rows(&self, peril: RatedPeril<'a>, policy: usize) -> impl Iterator<Item = usize> + use<'a> {
        let total = self.total;
        let rows = peril.alignment.rows(&peril.rated.panel, &total.panel, policy).map(|[_, row]| row);
        rows.take_while(move |&row| total.panel.periods[row] < total.target.period)
    }

    fn columns(&self, &Informant { peril, model, .. }: &Informant<'a>, chunk: &Chunk) -> PerilColumns {
        let empty = || vec![0.0; (chunk.starts[chunk.policies.len()] as usize).next_multiple_of(LANES)];
        let mut columns = PerilColumns { logs: empty(), totals: empty(), weights: empty(), priced_logs: Vec::new() };
        let own_policies = chunk.policies.clone().filter_map(|policy| Some(peril.alignment.own_policy(policy)? as u32));
        let own = model.own_forecasts(peril.rated, &Vec::from_iter(own_policies));
        let mut priced_logs = own.priced_logs.iter();
        let mut first_row = 0;
        for policy in chunk.policies.clone() {
            let Some((own_policy, &priced_log)) =
                peril.alignment.own_policy(policy).and_then(|own| Some((own, priced_logs.next()?)))
            else {
                columns.priced_logs.push(0.0);
                continue;
            };
            columns.priced_logs.push(peril.rating(self.total, policy).map_or(0.0, |_| priced_log));
            for (own_row, row) in (first_row..).zip(self.fitted_rows(peril, policy)).skip(1) {
                let Some(place) = chunk.place(self.total, policy, row) else { continue };
                let PastRow { prior, outcome } = own.past[own_row];
                let State { total, weight } = self.deviance.evidence(outcome, prior);
                columns.logs[place] = own.past_logs[own_row] as f32;
                columns.totals[place] = total as f32;
                columns.weights[place] = weight as f32;
            }
            first_row += peril.rated.panel.rows_before(own_policy, peril.rated.target.period).len();
        }
        columns
    }

    /// Of the informant at this place.
    pub fn best_powers(&self, peril: usize) -> Result<PerilPowers> {
        let usual = USUAL_POWER.min(MOST_USUAL_IN_ALL / (self.informants.len() - 1) as f64);
        let shift = self.informants[peril].model.history_shift();
        // First `h`, and then a power for each peril in its order, of which this one's is `g`.
        let of_perils =
            |own: f64, other: f64| (0..self.informants.len()).map(move |it| if it == peril { own } else { other });
        let start: Vec<f64> = [shift].into_iter().chain(of_perils(1.0, usual)).collect();
        let spreads: Vec<f64> = [OWN_SPREAD].into_iter().chain(of_perils(OWN_SPREAD, OTHER_SPREAD)).collect();
        let powers = match self.dispersion(peril, &start)? {
            None => start.iter().copied().map(Parameter::fixed).collect(),
            Some(dispersion) => best_powers(&start, &spreads, |powers| {
                let parts = self.each_chunk(|chunk| self.objective(chunk, peril, powers, dispersion))?;
                Ok(parts.into_iter().fold(PowerObjective::zero(powers.len()), PowerObjective::plus))
            })?,
        };
        let others = self.informants.iter().zip(&powers[1..]).enumerate().filter(|&(other, _)| other != peril);
        Ok(PerilPowers {
            history_change: Parameter { value: powers[0].value - shift, ..powers[0] },
            own: powers[1 + peril],
            others: others.map(|(_, (informant, &power))| (informant.name.to_owned(), power)).collect(),
        })
    }

    fn each_chunk<T: Send>(&self, work: impl Fn(&Chunk) -> T + Sync) -> Result<Vec<T>> {
        self.progress.map_chunks(self.chunks.len(), 1, |chunk| work(&self.chunks[chunk.start]))
    }

    /// `φ`: the mean squared Pearson residual. `None` where the rows are too few, or are all forecast exactly.
    fn dispersion(&self, peril: usize, powers: &[f64]) -> Result<Option<f64>> {
        let sums = self.each_chunk(|chunk| {
            let mut pearson = Quad::default();
            chunk.for_each_four(peril, powers, |_, evidence, modifier| {
                pearson = pearson + self.deviance.pearson(evidence, modifier)
            });
            let weights = chunk.perils[peril].weights.iter().filter(|&&weight| weight > 0.0);
            [pearson.total(), weights.clone().map(|&weight| f64::from(weight)).sum(), weights.count() as f64]
        })?;
        let [pearson, weight, rows] = [0, 1, 2].map(|kind| sums.iter().map(|sums| sums[kind]).sum::<f64>());
        Ok((rows >= FEWEST_SCORED_ROWS as f64 && pearson > 1e-12 * weight).then(|| pearson / rows))
    }

    /// With `f = exp(θ·x)`, a function `g(f)` has the gradient `f·g′·x` and the Hessian `(f·g′ + f²·g″)·x·xᵀ`.
    fn objective(&self, chunk: &Chunk, peril: usize, powers: &[f64], dispersion: f64) -> PowerObjective {
        let size = powers.len();
        let mut value = Quad::default();
        let mut gradient = vec![Quad::default(); size];
        let mut lower = vec![Quad::default(); size * size];
        chunk.for_each_four(
            peril,
            powers,
            #[inline(always)]
            |terms, evidence, f| {
                let growth = self.deviance.half_growth(evidence, f);
                let slope = f * growth.first;
                let bend = slope + f * f * growth.second;
                value = value + growth.value;
                for (i, (sum, row)) in gradient.iter_mut().zip(lower.chunks_exact_mut(size)).enumerate() {
                    *sum = *sum + slope * terms[i];
                    let bent = bend * terms[i];
                    row.iter_mut().zip(&terms[..=i]).for_each(|(sum, &term)| *sum = *sum + bent * term);
                }
            },
        );
        PowerObjective::of_lanes(value, &gradient, |i, j| lower[i * size + j], dispersion)
    }

    /// `Π Mⱼ^dⱼ` for the informant at this place. A peril that `powers` lacks tells it nothing.
    pub fn other_perils(&self, peril: usize, powers: &PerilPowers) -> Result<OtherPerils> {
        let own = self.informants[peril].peril;
        let power_of = |informant: &Informant| powers.others.get(informant.name).map_or(0.0, |power| power.value);
        let powers: Vec<f64> = self.informants.iter().map(power_of).collect();
        let parts = self.each_chunk(|chunk| {
            let mut logs = vec![0.0; chunk.perils[peril].logs.len()];
            let mut priced_logs = vec![0.0; chunk.policies.len()];
            for (columns, power) in chunk.perils.iter().zip(&powers) {
                logs.iter_mut().zip(&columns.logs).for_each(|(sum, &log)| *sum += power * f64::from(log));
                priced_logs.iter_mut().zip(&columns.priced_logs).for_each(|(sum, log)| *sum += power * log);
            }
            let mut part = OtherPerils::default();
            for (policy, priced_log) in chunk.policies.clone().zip(priced_logs) {
                let Some(own_policy) = own.alignment.own_policy(policy) else { continue };
                part.by_policy.push(bounded_exp(priced_log));
                let rows = part.logs_by_row.len() + own.rated.panel.rows_of(own_policy).len();
                for row in self.fitted_rows(own, policy) {
                    part.logs_by_row.push(chunk.place(self.total, policy, row).map_or(0.0, |place| logs[place] as f32));
                }
                part.logs_by_row.resize(rows, 0.0);
            }
            part
        })?;
        let (by_policy, logs_by_row): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|part| (part.by_policy, part.logs_by_row)).unzip();
        Ok(OtherPerils { by_policy: by_policy.concat(), logs_by_row: logs_by_row.concat() })
    }
}

impl Chunk {
    /// Where the columns have a row of the total. They leave out each policy's first.
    #[inline]
    fn place(&self, total: &RatedPanel, policy: usize, row: usize) -> Option<usize> {
        let later_row = (row - total.panel.starts[policy] as usize).checked_sub(1)?;
        Some(self.starts[policy - self.policies.start] as usize + later_row)
    }

    /// `visit` gets the terms `x` of four rows, their evidence in this peril, and their modifiers `exp(θ·x)`.
    #[inline(always)]
    fn for_each_four(&self, peril: usize, powers: &[f64], mut visit: impl FnMut(&[Quad], State<Quad>, Quad)) {
        let own = &self.perils[peril];
        let mut terms = vec![Quad::from(1.0); powers.len()];
        vectorised(
            #[inline(always)]
            || {
                for first in (0..own.logs.len()).step_by(LANES) {
                    let mut log = Quad::from(powers[0]);
                    for ((term, columns), &power) in terms[1..].iter_mut().zip(&self.perils).zip(&powers[1..]) {
                        *term = four(&columns.logs, first);
                        log = log + *term * power;
                    }
                    let evidence = State { total: four(&own.totals, first), weight: four(&own.weights, first) };
                    visit(&terms, evidence, bounded_exp(log));
                }
            },
        );
    }
}
