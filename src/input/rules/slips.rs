//! Figures that break no rule, and yet are hardly what was meant.

use rayon::prelude::*;

use crate::error::{Failure, Place, Result};
use crate::input::formats::extract::Extract;
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped};

/// An exposure under this share of its neighbours' is a small part of them.
const SMALL_SHARE: f64 = 0.2;
/// Losses over this share of theirs are not.
const LIKE_SHARE: f64 = 0.5;
/// One claim can fall in a few weeks of cover by chance. So many, period after period, do not.
const FEWEST_CLAIMS: u32 = 2;
/// Fewer negative amounts than this may all be recoveries.
const FEWEST_NEGATIVE: usize = 3;
const ROWS_PER_CHUNK: usize = 1 << 16;

/// A ledger books payments as credits, and then only recoveries would be taken for claims.
pub fn refuse_ledger_signs(extract: &Extract, column: usize, amounts: impl Iterator<Item = f64> + Clone) -> Result<()> {
    let negative = amounts.clone().filter(|&amount| amount < 0.0).count();
    let positive = amounts.filter(|&amount| amount > 0.0).count();
    if negative < FEWEST_NEGATIVE || negative <= positive {
        return Ok(());
    }
    let name = &extract.columns[column];
    let cause = format!(
        "the amount is negative for {}, and positive for {}",
        counted(negative, "claim"),
        grouped(positive as f64, 0)
    );
    Err(Failure::data(cause).at(Place::InFile(format!("{}, column {name}", extract.name))).remedy(phrase![
        "If payments are booked with a minus, turn the sign with ",
        option("define"),
        format!(" and a formula such as cost=-{name}, and name that with "),
        option("amount")
    ]))
}

/// Rows with a small part of the exposure of the two nearest of their policy, and losses like theirs.
pub fn exposure_slips_notice(extract: &Extract, panel: &Panel) -> Option<Notice> {
    let outcome = |row: usize| panel.known_claims(row).outcome();
    let is_slip = |row: usize, neighbours: [usize; 2]| {
        neighbours.iter().all(|&other| panel.written(row) < SMALL_SHARE * panel.written(other))
            && [row, neighbours[0], neighbours[1]].into_iter().all(|row| {
                outcome(row) > 0.0 && panel.outcomes.counts().is_none_or(|counts| counts[row] >= FEWEST_CLAIMS)
            })
            && outcome(row) > LIKE_SHARE * outcome(neighbours[0]).min(outcome(neighbours[1]))
    };
    let nearest_rows = |row: usize| match panel.rows_of(panel.policy_of(row)) {
        rows if rows.len() < 3 => None,
        rows if row == rows.start => Some([row + 1, row + 2]),
        rows if row + 1 == rows.end => Some([row - 2, row - 1]),
        _ => Some([row - 1, row + 1]),
    };
    let fewest = if panel.outcomes.counts().is_some() { FEWEST_CLAIMS } else { 1 };
    // Few rows are small beside the next, and only they are looked up by policy.
    let last = panel.row_count() - 1;
    let is_small = |&row: &usize| {
        panel.written(row) < SMALL_SHARE * panel.written(row.saturating_sub(1)).max(panel.written(last.min(row + 1)))
    };
    let slips_among = |first: usize| {
        let chunk = first..panel.row_count().min(first + ROWS_PER_CHUNK);
        let rows = panel.outcomes.rows_with_claims(chunk, fewest).into_iter().filter(is_small);
        let slips = rows.filter(|&row| nearest_rows(row).is_some_and(|nearest| is_slip(row, nearest)));
        Vec::from_iter(slips.map(|row| panel.source_rows[row]))
    };
    let mut rows: Vec<u32> =
        (0..panel.row_count()).into_par_iter().step_by(ROWS_PER_CHUNK).flat_map_iter(slips_among).collect();
    rows.sort_unstable();
    let what = "the exposure is under a fifth of that in the policy's nearest periods, and the losses are like theirs. \
                If the exposure is a slip, it raises that policy's premium for years";
    extract.notice(Code::ExposureSlip, &rows, what)
}
