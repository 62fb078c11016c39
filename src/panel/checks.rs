//! Signs, in a portfolio whose every row is sound, that the extract as a whole is not what was meant.

use super::notice::{Code, Notice};
use super::sorted::Panel;
use crate::text::listed;

/// So many claims or policies that having none of them is no accident.
const TELLING: f64 = 15.0;

#[derive(Clone, Copy, Default)]
struct PeriodTotals {
    rows: f64,
    claims: f64,
    /// Rows whose policy was there in the period before.
    renewed: f64,
}

pub fn period_notices(panel: &Panel) -> Vec<Notice> {
    let (calendar, observed) = (&panel.calendar, panel.last_observed());
    let mut totals = vec![PeriodTotals::default(); usize::from(calendar.last()) + 1];
    for rows in (0..panel.policy_count()).map(|policy| panel.rows_of(policy)) {
        for row in rows.clone() {
            let own = &mut totals[usize::from(panel.periods[row])];
            own.rows += 1.0;
            own.claims += f64::from(panel.counts[row]);
            own.renewed += f64::from(row > rows.start && panel.periods[row - 1] + 1 == panel.periods[row]);
        }
    }
    let sum = |part: fn(&PeriodTotals) -> f64| totals.iter().map(part).sum::<f64>();
    let (frequency, any_renewed) = (sum(|own| own.claims) / sum(|own| own.rows), sum(|own| own.renewed) > 0.0);
    let notice = |code, holds: &dyn Fn(usize, PeriodTotals) -> bool, message: &str| {
        let periods = listed(
            (0..totals.len()).filter(|&period| holds(period, totals[period])).map(|period| &calendar.labels[period]),
        );
        (!periods.is_empty()).then(|| Notice::new(code, message.replace("{}", &periods)))
    };
    let notices = [
        notice(
            Code::EmptyPeriods,
            &|_, own| own.rows == 0.0,
            "No rows in {}. Experience ages through such gaps; if there should be none, check how the periods are spelt.",
        ),
        notice(
            Code::ClaimFreePeriod,
            &|period, own| period <= observed.into() && own.claims == 0.0 && own.rows * frequency > TELLING,
            "No claims at all in {}, which is taken as real experience. If these rows are renewals, leave their counts and amounts empty, or make theirs the holdout.",
        ),
        notice(
            Code::BrokenHistories,
            &|period, own| {
                any_renewed && period > 0 && own.renewed == 0.0 && own.rows.min(totals[period - 1].rows) > TELLING
            },
            "No policy in {} was there in the period before, so every history starts afresh. Check that the ids are spelt alike in all periods.",
        ),
    ];
    notices.into_iter().flatten().collect()
}
