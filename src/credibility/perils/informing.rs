//! Perils inform each other: someone with heavy outpatient costs is likelier to go into hospital.
//!
//! Each peril's model is fitted alone first. Then the [`PerilPowers`] of each are fitted on its scored rows, with every
//! `Mⱼ` forecast from earlier periods only, and 1 where the policy lacks that peril.

use std::ops::Range;

use rayon::prelude::*;

use super::total::RatedPeril;
use crate::credibility::contract::AcrossPerils;
use crate::credibility::deviance::Deviance;
use crate::credibility::estimation::power_search::{FEWEST_SCORED_ROWS, PowerObjective, best_powers};
use crate::credibility::filters::filter::State;
use crate::credibility::own_forecasts::{OwnForecasts, POLICIES_IN_A_CHUNK};
use crate::credibility::parameters::{Parameter, PerilPowers};
use crate::credibility::rated_panel::{OtherPerils, RatedPanel};
use crate::error::Result;
use crate::numeric::elementary::bounded_exp;
use crate::numeric::quad::{LANES, Quad, vectorised};
use crate::progress::{Progress, locked};

/// `s` of `h` and of `g`.
const OWN_SPREAD: f64 = 0.1;
/// `s` of each `dⱼ`.
const OTHER_SPREAD: f64 = 0.15;
/// Each `dⱼ` starts from this, until together they would pass the next.
const USUAL_POWER: f64 = 0.1;
const MOST_USUAL_IN_ALL: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Informant<'a> {
    pub name: &'a str,
    pub peril: RatedPeril<'a>,
    pub model: &'a dyn AcrossPerils,
}

#[derive(Default)]
struct Chunk {
    policies: Range<usize>,
    /// Each policy's rows begin at this place.
    starts: Vec<u32>,
    /// Each peril's forecasts are laid out on the total's rows.
    perils: Vec<OwnForecasts>,
}

/// One peril's claims against its prior, as a [`State`] at each of a chunk's rows. Both are 0 at a row that it lacks.
struct Evidence {
    totals: Vec<f32>,
    weights: Vec<f32>,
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
        let chunks =
            progress.map_chunks(total.policy_count(), POLICIES_IN_A_CHUNK, |policies| Chunk::of(total, policies))?;
        let mut modifiers = Self { total, informants, deviance, chunks, progress };
        for &Informant { peril, model, .. } in informants {
            let left_by_the_fit = locked(&peril.rated.own_forecasts).take();
            let own = left_by_the_fit.map_or_else(|| model.own_forecasts(peril.rated, deviance, progress), Ok)?;
            let has_every_row =
                peril.rated.panel.starts == total.panel.starts && peril.rated.totals.rows == total.totals.rows;
            let in_total = if has_every_row {
                own
            } else {
                modifiers.each_chunk(|chunk| modifiers.at_total_rows(peril, &own, chunk))?
            };
            modifiers.chunks.par_iter_mut().zip(in_total).for_each(|(chunk, mut forecasts)| {
                // A cover that has ended says nothing of the period priced.
                for (policy, log) in chunk.policies.clone().zip(&mut forecasts.priced_logs) {
                    *log = peril.rating(total, policy).map_or(0.0, |_| *log);
                }
                chunk.perils.push(forecasts);
            });
        }
        Ok(modifiers)
    }

    /// The total's row for each fitted row that a policy has in this peril.
    #[inline]
    fn fitted_rows(&self, peril: RatedPeril<'a>, policy: usize) -> impl Iterator<Item = usize> + use<'a> {
        let total = self.total;
        let rows = peril.alignment.rows(&peril.rated.panel, &total.panel, policy).map(|[_, row]| row);
        rows.take_while(move |&row| total.panel.periods[row] < total.target.period)
    }

    /// A row or policy that the peril lacks gets 0.
    fn at_total_rows(&self, peril: RatedPeril<'a>, own: &[OwnForecasts], chunk: &Chunk) -> OwnForecasts {
        let mut moved = OwnForecasts { logs: chunk.empty_column(), priced_logs: vec![0.0; chunk.policies.len()] };
        let mut own_chunk = Chunk::default();
        for policy in chunk.policies.clone() {
            let Some(own_policy) = peril.alignment.own_policy(policy) else { continue };
            let (index, within) = (own_policy / POLICIES_IN_A_CHUNK, own_policy % POLICIES_IN_A_CHUNK);
            let own = &own[index];
            if !own_chunk.policies.contains(&own_policy) {
                own_chunk = Chunk::of(peril.rated, own_policy - within..own_policy - within + own.priced_logs.len());
            }
            moved.priced_logs[policy - chunk.policies.start] = own.priced_logs[within];
            let own_places = own_chunk.starts[within] as usize..own_chunk.starts[within + 1] as usize;
            for (from, row) in own_places.zip(self.fitted_rows(peril, policy).skip(1)) {
                let Some(to) = chunk.place(self.total, policy, row) else { continue };
                moved.logs[to] = own.logs[from];
            }
        }
        moved
    }

    fn evidence(&self, &Informant { peril, model, .. }: &Informant<'a>, chunk: &Chunk) -> Evidence {
        let mut evidence = Evidence { totals: chunk.empty_column(), weights: chunk.empty_column() };
        let mut of_policy = Vec::new();
        for policy in chunk.policies.clone() {
            let Some(own_policy) = peril.alignment.own_policy(policy) else { continue };
            of_policy.clear();
            model.evidence(peril.rated, own_policy, self.deviance, &mut of_policy);
            for (state, row) in of_policy.iter().zip(self.fitted_rows(peril, policy)).skip(1) {
                let Some(place) = chunk.place(self.total, policy, row) else { continue };
                evidence.totals[place] = state.total as f32;
                evidence.weights[place] = state.weight as f32;
            }
        }
        evidence
    }

    /// `peril` is a place among the informants.
    pub fn best_powers(&self, peril: usize) -> Result<PerilPowers> {
        let usual = USUAL_POWER.min(MOST_USUAL_IN_ALL / (self.informants.len() - 1) as f64);
        let shift = self.informants[peril].model.history_shift();
        // First `h`, and then a power for each peril in its order, of which this one's is `g`.
        let of_perils =
            |own: f64, other: f64| (0..self.informants.len()).map(move |it| if it == peril { own } else { other });
        let start: Vec<f64> = [shift].into_iter().chain(of_perils(1.0, usual)).collect();
        let spreads: Vec<f64> = [OWN_SPREAD].into_iter().chain(of_perils(OWN_SPREAD, OTHER_SPREAD)).collect();
        let evidence = self.each_chunk(|chunk| self.evidence(&self.informants[peril], chunk))?;
        let of = |chunk: &Chunk| &evidence[chunk.policies.start / POLICIES_IN_A_CHUNK];
        let powers = match self.dispersion(of, &start)? {
            None => start.iter().copied().map(Parameter::fixed).collect(),
            Some(dispersion) => best_powers(&start, &spreads, |powers| {
                let parts = self.each_chunk(|chunk| self.objective(chunk, of(chunk), powers, dispersion))?;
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
    fn dispersion<'e>(&self, of: impl Fn(&Chunk) -> &'e Evidence + Sync, powers: &[f64]) -> Result<Option<f64>> {
        let sums = self.each_chunk(|chunk| {
            let mut pearson = Quad::default();
            chunk.for_each_four(of(chunk), powers, |_, evidence, modifier| {
                pearson = pearson + self.deviance.pearson(evidence, modifier)
            });
            let weights = of(chunk).weights.iter().filter(|&&weight| weight > 0.0);
            [pearson.total(), weights.clone().map(|&weight| f64::from(weight)).sum(), weights.count() as f64]
        })?;
        let [pearson, weight, rows] = [0, 1, 2].map(|kind| sums.iter().map(|sums| sums[kind]).sum::<f64>());
        Ok((rows >= FEWEST_SCORED_ROWS as f64 && pearson > 1e-12 * weight).then(|| pearson / rows))
    }

    /// With `f = exp(θ·x)`, a function `g(f)` has the gradient `f·g′·x` and the Hessian `(f·g′ + f²·g″)·x·xᵀ`.
    fn objective(&self, chunk: &Chunk, evidence: &Evidence, powers: &[f64], dispersion: f64) -> PowerObjective {
        let size = powers.len();
        let mut value = Quad::default();
        let mut gradient = vec![Quad::default(); size];
        let mut lower = vec![Quad::default(); size * size];
        chunk.for_each_four(
            evidence,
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
            let rows = self.total.panel.starts[chunk.policies.end] - self.total.panel.starts[chunk.policies.start];
            let mut part = OtherPerils { by_policy: Vec::new(), logs_by_row: Vec::with_capacity(rows as usize) };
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
    /// It has no peril yet.
    fn of(rated: &RatedPanel, policies: Range<usize>) -> Self {
        let mut starts = vec![0];
        for policy in policies.clone() {
            let later_rows = rated.panel.rows_before(policy, rated.target.period).len().saturating_sub(1);
            starts.push(starts[starts.len() - 1] + later_rows as u32);
        }
        Self { policies, starts, perils: Vec::new() }
    }

    fn empty_column(&self) -> Vec<f32> {
        vec![0.0; (self.starts[self.policies.len()] as usize).next_multiple_of(LANES)]
    }

    /// Finds a row of the total in the columns. They leave out each policy's first.
    #[inline]
    fn place(&self, total: &RatedPanel, policy: usize, row: usize) -> Option<usize> {
        let later_row = (row - total.panel.starts[policy] as usize).checked_sub(1)?;
        Some(self.starts[policy - self.policies.start] as usize + later_row)
    }

    /// `visit` gets the terms `x` of four rows, their evidence in this peril, and their modifiers `exp(θ·x)`.
    #[inline(always)]
    fn for_each_four(&self, own: &Evidence, powers: &[f64], mut visit: impl FnMut(&[Quad], State<Quad>, Quad)) {
        let mut terms = vec![Quad::from(1.0); powers.len()];
        vectorised(
            #[inline(always)]
            || {
                for first in (0..own.weights.len()).step_by(LANES) {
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
