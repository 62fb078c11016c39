//! Signs, in a book whose every row is sound, that the extract as a whole is not what was meant.

use super::factor::{Factor, Values};
use super::notice::{Code, Notice};
use super::sorted::Panel;
use crate::text::listed;

/// With so many claims or policies to expect, having none is no accident.
const TELLING: f64 = 15.0;
const SAMPLED_POLICIES: usize = 5_000;
const FEWEST_STEPS: usize = 5;

#[derive(Clone, Copy, Default)]
struct PeriodTotals {
    rows: f64,
    /// It counts those rows, each by the share of it that is known.
    known_rows: f64,
    claims: f64,
    /// Rows whose policy was there in the period before.
    renewed: f64,
}

fn totals_by_period(panel: &Panel) -> Vec<PeriodTotals> {
    let mut by_period = vec![PeriodTotals::default(); usize::from(panel.calendar.last()) + 1];
    for policy in 0..panel.policy_count() {
        let rows = panel.rows_of(policy);
        for row in rows.clone() {
            let is_renewed = row > rows.start && panel.periods[row - 1] + 1 == panel.periods[row];
            let totals = &mut by_period[usize::from(panel.periods[row])];
            totals.rows += 1.0;
            totals.known_rows += panel.record(row).map_or(1.0, |record| record.matured / record.written);
            totals.claims += f64::from(panel.outcomes.least_count(row));
            totals.renewed += f64::from(is_renewed);
        }
    }
    by_period
}

/// The names of the periods that pass a test, if any do.
fn periods_where(panel: &Panel, totals: &[PeriodTotals], passes: impl Fn(usize) -> bool) -> Option<String> {
    let periods = (0..totals.len() as u16).filter(|&period| passes(period.into()));
    let names = listed(periods.map(|period| panel.calendar.label(period)));
    (!names.is_empty()).then_some(names)
}

fn empty_periods(panel: &Panel, totals: &[PeriodTotals]) -> Option<Notice> {
    let periods = periods_where(panel, totals, |period| totals[period].rows == 0.0)?;
    let message = format!(
        "No rows in {periods}. Experience ages through such gaps; if there should be none, check how the periods \
         are spelt."
    );
    Some(Notice::new(Code::EmptyPeriods, message))
}

fn claim_free_periods(panel: &Panel, totals: &[PeriodTotals]) -> Option<Notice> {
    let last_observed = usize::from(panel.last_observed());
    let claims: f64 = totals.iter().map(|period| period.claims).sum();
    let rows: f64 = totals.iter().map(|period| period.known_rows).sum();
    let periods = periods_where(panel, totals, |period| {
        let expected_claims = totals[period].known_rows * (claims / rows);
        period <= last_observed && totals[period].claims == 0.0 && expected_claims > TELLING
    })?;
    let message = format!(
        "No claims at all in {periods}, which is taken as real experience. If these rows are renewals, leave their \
         counts and amounts empty, or make theirs the holdout."
    );
    Some(Notice::new(Code::ClaimFreePeriod, message))
}

fn broken_histories(panel: &Panel, totals: &[PeriodTotals]) -> Option<Notice> {
    if totals.iter().all(|period| period.renewed == 0.0) {
        return None;
    }
    let periods = periods_where(panel, totals, |period| {
        period > 0 && totals[period].renewed == 0.0 && totals[period].rows.min(totals[period - 1].rows) > TELLING
    })?;
    let message = format!(
        "No policy in {periods} was there in the period before, so every history starts afresh. Check that the ids \
         are spelt alike in all periods."
    );
    Some(Notice::new(Code::BrokenHistories, message))
}

pub fn period_notices(panel: &Panel) -> Vec<Notice> {
    let totals = totals_by_period(panel);
    // A history that is cut short for a holdout has gaps that the extract has not.
    let is_cut_short = panel.valuation.as_ref().is_some_and(|valuation| valuation.history_as_of.is_some());
    if is_cut_short {
        return Vec::from_iter(claim_free_periods(panel, &totals));
    }
    // The next terms are those of the policies in force, whatever period their last rows are of.
    let totals =
        &totals[..totals.len() - usize::from(panel.renewal_list.as_ref().is_some_and(|list| !list.is_from_file))];
    let checks = [empty_periods, claim_free_periods, broken_histories];
    checks.iter().filter_map(|check| check(panel, totals)).collect()
}

/// Pairs each observed row of a sample of policies with that of a year later.
pub fn rows_a_year_apart(panel: &Panel) -> Vec<[usize; 2]> {
    let a_year = panel.calendar.periods_per_year() as u16;
    let last_observed = panel.last_observed();
    let mut a_year_apart = Vec::new();
    for policy in (0..panel.policy_count()).step_by(panel.policy_count() / SAMPLED_POLICIES + 1) {
        let later = |row: usize| Some([row, panel.row_at(policy, panel.periods[row] + a_year)?]);
        a_year_apart
            .extend(panel.rows_of(policy).filter_map(later).filter(|&[_, row]| panel.periods[row] <= last_observed));
    }
    a_year_apart
}

/// The numeric factors that mostly rise by one when a year has passed, as ages do.
pub fn rising_factors(panel: &Panel) -> Vec<String> {
    let a_year_apart = rows_a_year_apart(panel);
    let rises = |factor: &&Factor| match &factor.values {
        Values::Numbers(numbers) => mostly_rise_by_one(a_year_apart.iter().map(|pair| pair.map(|row| numbers[row]))),
        Values::Levels(_) => false,
    };
    panel.factors.iter().map(AsRef::as_ref).filter(rises).map(|factor| factor.name.clone()).collect()
}

/// Each pair is a value and the one a year later. A car's age starts afresh when it is changed, so not all need to.
pub fn mostly_rise_by_one(pairs: impl Iterator<Item = [f64; 2]>) -> bool {
    let steps: Vec<f64> = pairs.map(|[earlier, later]| later - earlier).filter(|step| step.is_finite()).collect();
    steps.len() >= FEWEST_STEPS && 5 * steps.iter().filter(|step| (*step - 1.0).abs() < 0.02).count() >= 3 * steps.len()
}
