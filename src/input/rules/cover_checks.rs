//! Covers that are each sound, and yet together do not give the periods and exposure that the user will expect.

use rayon::prelude::*;

use crate::input::columns::cover::{Cover, CoverSpan};
use crate::input::columns::dates::share_of_year;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::request::{CountOnce, Request};
use crate::input::roles::Role;
use crate::panel::PeriodUnit;
use crate::panel::notice::{Code, Notice};
use crate::text::significant;

/// A cover of more periods than this is worth a word.
const USUAL_PERIODS: f64 = 1.5;

#[derive(Clone, Copy)]
struct CoveredRow {
    policy: u32,
    span: CoverSpan,
    row: u32,
}

/// `kept` are the rows in use.
pub fn cover_notices(
    extract: &Extract,
    columns: &PolicyColumns,
    cover: &Cover,
    kept: &[u32],
    request: &Request,
) -> Vec<Notice> {
    let covered = |&row: &u32| {
        Some(CoveredRow { policy: columns.ids.codes[row as usize], span: cover.span(row as usize).ok()?, row })
    };
    let mut rows: Vec<CoveredRow> = kept.par_iter().filter_map(covered).collect();
    rows.par_sort_by_key(|covered| (covered.policy, covered.span.from, covered.span.until));

    let gives_exposure = columns.roles[Role::Exposure].is_none();
    let mut notices = vec![cover.notice(gives_exposure)];
    if gives_exposure && columns.roles[Role::Unit].is_none() && !request.counts_once(CountOnce::Exposure) {
        notices.extend(overlaps_notice(extract, &rows));
    }
    if columns.roles[Role::Start] == columns.roles[Role::Period] {
        notices.extend(long_covers_notice(extract, columns, &rows));
        notices.extend(continuations_notice(extract, columns, kept));
    }
    notices
}

fn in_file_order(mut rows: Vec<u32>) -> Vec<u32> {
    rows.sort_unstable();
    rows
}

fn overlaps_notice(extract: &Extract, rows: &[CoveredRow]) -> Option<Notice> {
    let mut overlapping = Vec::new();
    let mut years = 0.0;
    for of_policy in rows.chunk_by(|a, b| a.policy == b.policy) {
        let mut covered_until = of_policy[0].span.until;
        for &CoveredRow { span, row, .. } in &of_policy[1..] {
            if span.from < covered_until {
                overlapping.push(row);
                years += share_of_year(span.from, span.until.min(covered_until));
            }
            covered_until = covered_until.max(span.until);
        }
    }
    let what = format!(
        "the cover overlaps another of the same policy, by {} years in all. That is right for a fleet's vehicles. If \
         they are endorsements or cancellations, exposure is counted twice: end each row where the next begins",
        significant(years, 3)
    );
    extract.notice(Code::OverlappingCover, &in_file_order(overlapping), what)
}

fn long_covers_notice(extract: &Extract, columns: &PolicyColumns, rows: &[CoveredRow]) -> Option<Notice> {
    let unit = columns.timeline.period(rows.first()?.row as usize)?.unit.unwrap_or(PeriodUnit::Year);
    let is_long = |covered: &&CoveredRow| covered.span.years() * f64::from(unit.per_year()) > USUAL_PERIODS;
    let long_rows = rows.par_iter().filter(is_long).map(|covered| covered.row).collect();
    let what = format!("there is well over a {unit} of cover, which is counted whole in the {unit} that it starts in");
    extract.notice(Code::LongCover, &in_file_order(long_rows), what)
}

fn continuations_notice(extract: &Extract, columns: &PolicyColumns, kept: &[u32]) -> Option<Notice> {
    let rows: Vec<u32> =
        columns.continuing_rows.iter().copied().filter(|row| kept.binary_search(row).is_ok()).collect();
    let what = "a term goes on from the year before, as after a mid-term change. The row counts in its term's year";
    extract.notice(Code::ContinuedCover, &rows, what)
}
