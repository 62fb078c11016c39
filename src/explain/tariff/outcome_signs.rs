//! Telling an outcome from a rating factor by how it behaves: a factor known in advance says much the same of next
//! period's claims as of this one's, and a count of doctor's visits does not.

use crate::panel::{Factor, Panel, Values};

/// With fewer pairs of consecutive rows that have claims, behaviour cannot tell.
const FEWEST_CLAIM_PAIRS: usize = 50;
/// An outcome explains its own period more than so many times as well as it does the next.
const TELLING_RATIO: f64 = 2.0;
/// It must also pass what noise would explain by so many standard deviations.
const TELLING_DEVIATIONS: f64 = 5.0;
/// Losses are capped at this quantile, so that a few large ones do not decide.
const LARGE_LOSS_QUANTILE: f64 = 0.95;
/// So many rows with a value, nearly all with claims, show a part of the claims, such as those of one peril.
const FEWEST_MARKED_ROWS: usize = 20;

/// The rows that follow another of their policy, where each is the only one of its period.
pub struct ConsecutiveRows<'a> {
    panel: &'a Panel,
    later_rows: Vec<usize>,
    /// For each of those rows: its count, and its capped loss, as far as the book has them.
    outcomes: Vec<Vec<f64>>,
}

impl<'a> ConsecutiveRows<'a> {
    /// `None` if there are too few. `panel` has the rated rows.
    pub fn of(panel: &'a Panel) -> Option<Self> {
        let last = panel.last_observed();
        let mut later_rows = Vec::new();
        for rows in (0..panel.policy_count()).map(|policy| panel.rows_of(policy)) {
            let period = |row: usize| rows.contains(&row).then(|| panel.periods[row]);
            let is_alone = |row: usize| period(row.wrapping_sub(1)) != period(row) && period(row + 1) != period(row);
            let follows = |&row: &usize| panel.periods[row] <= last && panel.periods[row - 1] + 1 == panel.periods[row];
            later_rows.extend(rows.clone().skip(1).filter(follows).filter(|&row| is_alone(row) && is_alone(row - 1)));
        }
        if later_rows.iter().filter(|&&row| panel.outcomes.least_count(row) > 0).count() < FEWEST_CLAIM_PAIRS {
            return None;
        }
        let counts = panel.outcomes.counts().map(|counts| later_rows.iter().map(|&row| counts[row].into()).collect());
        let losses =
            panel.outcomes.amounts().map(|all| capped(later_rows.iter().map(|&row| all.incurred[row]).collect()));
        Some(Self { panel, later_rows, outcomes: counts.into_iter().chain(losses).collect() })
    }

    /// `codes` cut a column into so many `levels`.
    pub fn show_an_outcome(&self, codes: &[u32], levels: usize) -> bool {
        self.outcomes.iter().any(|outcomes| {
            let [own, earlier] = [0, 1].map(|lag| self.explained(outcomes, levels, |row| codes[row - lag]));
            own > TELLING_DEVIATIONS * (2.0 * levels as f64).sqrt()
                && own > TELLING_RATIO * earlier.max(0.0) + levels as f64
        })
    }

    /// Pearson's statistic between levels, less what noise gives: `Σ (A − E)² / (φE) − (levels − 1)`, with `E` at one
    /// flat rate and `φ` the rows' own dispersion.
    fn explained(&self, outcomes: &[f64], levels: usize, code_of: impl Fn(usize) -> u32) -> f64 {
        let exposures = || self.later_rows.iter().map(|&row| self.panel.exposures[row]);
        let total: f64 = outcomes.iter().sum();
        let rate = total / exposures().sum::<f64>();
        let mut by_level = vec![[0.0; 2]; levels];
        let mut squares = 0.0;
        for ((&row, &actual), exposure) in self.later_rows.iter().zip(outcomes).zip(exposures()) {
            let [excess, expected] = &mut by_level[code_of(row) as usize];
            *excess += actual - rate * exposure;
            *expected += rate * exposure;
            squares += (actual - rate * exposure).powi(2);
        }
        let filled = by_level.iter().filter(|[_, expected]| *expected > 0.0);
        1.0 + filled.map(|[excess, expected]| excess * excess / (expected * squares / total) - 1.0).sum::<f64>()
    }
}

fn capped(mut losses: Vec<f64>) -> Vec<f64> {
    let mut sizes: Vec<f64> = losses.iter().copied().filter(|&loss| loss > 0.0).collect();
    let rank = (LARGE_LOSS_QUANTILE * sizes.len() as f64) as usize;
    let cap = if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 };
    losses.iter_mut().for_each(|loss| *loss = loss.min(cap));
    losses
}

/// Whether a number is above 0 only where there are claims, in a book where most rows have none. This needs no
/// second period.
pub fn is_part_of_the_claims(factor: &Factor, panel: &Panel) -> bool {
    let Values::Numbers(numbers) = &factor.values else { return false };
    let has_claims = |row: &usize| panel.outcomes.least_count(*row) > 0;
    let marked = || (0..numbers.len()).filter(|&row| numbers[row] > 0.0);
    let rows = marked().count();
    rows >= FEWEST_MARKED_ROWS
        && 50 * marked().filter(has_claims).count() >= 49 * rows
        && 2 * (0..numbers.len()).filter(has_claims).count() < numbers.len()
}
