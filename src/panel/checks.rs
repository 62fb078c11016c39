//! Signs, in a book whose every row is sound, that the extract as a whole is not what was meant.

use super::notice::{Code, Notice};
use super::sorted::Panel;
use crate::text::listed;

/// So many claims or policies that having none of them is no accident.
const TELLING: f64 = 15.0;

#[derive(Clone, Copy, Default)]
struct PeriodTotals {
    rows: f64,
    /// Those rows, each by the share of it that is known.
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
fn periods_where(panel: &Panel, passes: impl Fn(usize) -> bool) -> Option<String> {
    let periods = (0..=panel.calendar.last()).filter(|&period| passes(period.into()));
    let names = listed(periods.map(|period| panel.calendar.label(period)));
    (!names.is_empty()).then_some(names)
}

fn empty_periods(panel: &Panel, totals: &[PeriodTotals]) -> Option<Notice> {
    let periods = periods_where(panel, |period| totals[period].rows == 0.0)?;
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
    let periods = periods_where(panel, |period| {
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
    let periods = periods_where(panel, |period| {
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
    let checks = [empty_periods, claim_free_periods, broken_histories];
    checks.iter().filter_map(|check| check(panel, &totals)).collect()
}
