//! Perils inform each other: someone with heavy outpatient costs is likelier to go into hospital.
//!
//! Each peril's model is fitted alone first. Then the [`PerilPowers`] of each are fitted on its scored rows, with every
//! `Mⱼ` forecast from earlier periods only, and 1 where the policy lacks that peril.

use std::ops::Range;

use super::total::RatedPeril;
use crate::credibility::contract::AcrossPerils;
use crate::credibility::deviance::Deviance;
use crate::credibility::experience::Experience;
use crate::credibility::filter::State;
use crate::credibility::parameters::{Parameter, PerilPowers};
use crate::credibility::power_search::{FEWEST_SCORED_ROWS, PowerObjective, best_powers};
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

    /// Each fitted row of a policy in this peril, counted from its first, with its place in the chunk's columns.
    fn places(
        &self,
        peril: RatedPeril<'a>,
        chunk: &Chunk,
        policy: usize,
    ) -> impl Iterator<Item = (usize, Option<usize>)> + use<'a> {
        let total = self.total;
        let start = chunk.starts[policy - chunk.policies.start] as usize;
        let first_row = total.panel.starts[policy] as usize;
        let rows = peril.alignment.rows(&peril.rated.panel, &total.panel, policy);
        let fitted = rows.take_while(move |&[_, row]| total.panel.periods[row] < total.target.period);
        fitted.map(move |[_, row]| (row - first_row).checked_sub(1).map(|later| start + later)).enumerate()
    }

    fn columns(&self, &Informant { peril, model, .. }: &Informant<'a>, chunk: &Chunk) -> PerilColumns {
        let empty = || vec![0.0; (chunk.starts[chunk.policies.len()] as usize).next_multiple_of(LANES)];
        let mut columns = PerilColumns { logs: empty(), totals: empty(), weights: empty(), priced_logs: Vec::new() };
        let mut history: Vec<Experience> = Vec::new();
        let mut logs = Vec::new();
        for policy in chunk.policies.clone() {
            let Some(own) = peril.alignment.own_policy(policy) else {
                columns.priced_logs.push(0.0);
                continue;
            };
            history.clear();
            history.extend(peril.rated.history(own));
            logs.clear();
            model.log_modifiers(&history, peril.rated.risk(own).period, &mut logs);
            columns.priced_logs.push(peril.rating(self.total, policy).map_or(0.0, |_| logs[history.len()]));
            for (index, place) in self.places(peril, chunk, policy).skip(1) {
                let Some(place) = place else { continue };
                let row = model.against_prior(history[index]);
                let State { total, weight } = self.deviance.evidence(row.claims.outcome(), row.expected.premium());
                [columns.logs[place], columns.totals[place], columns.weights[place]] =
                    [logs[index], total, weight].map(|it| it as f32);
            }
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
            let log = |of_peril: &dyn Fn(&PerilColumns) -> f64| -> f64 {
                chunk.perils.iter().zip(&powers).map(|(columns, power)| power * of_peril(columns)).sum()
            };
            let mut part = OtherPerils::default();
            for policy in chunk.policies.clone() {
                let Some(own_policy) = own.alignment.own_policy(policy) else { continue };
                part.by_policy.push(bounded_exp(log(&|columns| columns.priced_logs[policy - chunk.policies.start])));
                let rows = part.logs_by_row.len() + own.rated.panel.rows_of(own_policy).len();
                let at = |place: usize| log(&|columns| columns.logs[place].into()) as f32;
                part.logs_by_row.extend(self.places(own, chunk, policy).map(|(_, place)| place.map_or(0.0, at)));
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
