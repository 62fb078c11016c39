//! Signs that movements were taken for running totals, or running totals for movements.

use super::triangles::BookedClaims;
use crate::development::Day;
use crate::development::ledger::Entry;
use crate::development::valuation::Valuation;
use crate::error::{Failure, Place, Result};
use crate::input::request::ValuedAs;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::percent;

const SAMPLED_CLAIMS: usize = 20_000;
const FEWEST_STEPS: usize = 30;
/// The share of the steps from one row of a claim to its next that must look wrong.
const TELLING_SHARE: f64 = 0.3;
/// No real claims shrink to under a third of what was known of them.
const ABSURD_MATURITY: f64 = 3.0;

pub fn misread_amounts(
    claims: &BookedClaims,
    valued_as: Option<ValuedAs>,
    valuation: &Valuation,
) -> Result<Option<Notice>> {
    let Some(valued_as) = valued_as else { return Ok(None) };
    let ledger = &claims.ledger;
    let (mut steps, mut odd_steps) = (0, 0);
    for account in ledger.accounts.iter().step_by(ledger.accounts.len() / SAMPLED_CLAIMS + 1) {
        let total = |booking: &[Entry]| booking.iter().map(|entry| entry.amount).sum::<f64>();
        let totals: Vec<f64> = [0.0].into_iter().chain(ledger.bookings(account, Day::LATEST).map(total)).collect();
        for run in totals.windows(3).filter(|run| run[1] > 0.0) {
            let [earlier, later] = [run[1] - run[0], run[2] - run[1]];
            steps += 1;
            odd_steps += usize::from(match valued_as {
                ValuedAs::Totals => run[2] < run[1] / 2.0,
                ValuedAs::Movements => earlier > 0.0 && (later - earlier).abs() < 1e-9 * earlier,
            });
        }
    }
    let share = odd_steps as f64 / steps as f64;
    if steps < FEWEST_STEPS || share < TELLING_SHARE {
        return Ok(None);
    }
    let (sign, other) = match valued_as {
        ValuedAs::Totals => ("is under half the one before, so they look like movements", ValuedAs::Movements),
        ValuedAs::Movements => ("repeats the one before, so they look like running totals", ValuedAs::Totals),
    };
    let cause = format!("{} of a claim's later rows, the amount {sign}", percent(share, 0));
    let remedy = phrase!["If they are, use ", option("valued-as").set_to(other)];
    if valuation.periods.iter().any(|period| period.leading().maturity > ABSURD_MATURITY) {
        return Err(Failure::data(format!("in {cause}")).at(Place::Option(option("valued-as"))).remedy(remedy));
    }
    Ok(Some(Notice::new(Code::DoubtfulValuedAs, phrase![format!("In {cause}. "), remedy, "."])))
}
