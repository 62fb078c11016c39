//! Rows that adjust another of the same policy and period: reversals of exposure or claims, and premium alone.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::wanted_rows::WantedRows;
use crate::input::columns::cover::Cover;
use crate::input::columns::factors::FactorColumn;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::{UNREADABLE, without_dust};
use crate::input::reconciliation::{InputFile, Reconciliation, Step};
use crate::input::request::PremiumBasis;
use crate::input::roles::Role;
use crate::panel::compare_factors;
use crate::panel::labels::MISSING;

const NETTED_ROLES: [Role; 4] = [Role::Exposure, Role::Count, Role::Amount, Role::Current];

/// Leaves each adjustment's figures on the row that it adjusts, and gives the rows that are then empty, in order. One
/// that has nothing to cancel stays as it is, for the rules to report.
pub fn net_adjustments(
    extract: &Extract,
    columns: &mut PolicyColumns,
    wanted: &WantedRows,
    basis: Option<PremiumBasis>,
    account: &mut Reconciliation,
) -> Vec<u32> {
    let rows = rows_beside_adjustments(extract, columns, wanted, basis);
    if rows.is_empty() {
        return rows;
    }
    let before = columns.figures(Some(&rows));
    let groups: Vec<&[u32]> = rows.chunk_by(|&a, &b| key(columns, a) == key(columns, b)).collect();
    let mut netter = Netter { columns, basis, emptied: Vec::new() };
    for group in groups {
        netter.net_group(group);
    }
    let mut emptied = netter.emptied;
    emptied.sort_unstable();
    account.post(InputFile::Policies, Step::Netted, columns.figures(Some(&rows)) - before);
    columns.leave_out(account, Step::Netted, &emptied);
    emptied
}

fn key(columns: &PolicyColumns, row: u32) -> (u32, Option<i32>) {
    (columns.ids.codes[row as usize], columns.timeline.ordinal(row as usize))
}

#[inline]
fn is_adjustment(columns: &PolicyColumns, row: usize, basis: Option<PremiumBasis>) -> bool {
    let exposure = columns.number(Role::Exposure, row);
    let has_premium = || columns.number(Role::Current, row).is_some_and(|premium| premium.abs() > 0.0);
    let has_claims = || [Role::Count, Role::Amount].into_iter().any(|role| columns.number(role, row) > Some(0.0));
    let reverses_claims = || columns.number(Role::Count, row).is_some_and(|count| count < 0.0);
    match exposure {
        Some(..0.0) => true,
        Some(0.0) => reverses_claims() || (basis == Some(PremiumBasis::Earned) && has_premium() && !has_claims()),
        _ => false,
    }
}

/// The readable rows of every policy that has an adjustment, by policy and period.
fn rows_beside_adjustments(
    extract: &Extract,
    columns: &PolicyColumns,
    wanted: &WantedRows,
    basis: Option<PremiumBasis>,
) -> Vec<u32> {
    let may_adjust = |exposures: &Vec<f64>| exposures.par_iter().any(|&exposure| exposure <= 0.0);
    if !columns.numbers[Role::Exposure].as_ref().is_some_and(may_adjust) {
        return Vec::new();
    }
    let is_sound = |row: usize| {
        let is_readable = NETTED_ROLES.into_iter().all(|role| columns.number(role, row) != Some(UNREADABLE));
        let has_keys = columns.ids.codes[row] != MISSING && columns.timeline.ordinal(row).is_some();
        let has_exposure = columns.number(Role::Exposure, row).is_some_and(f64::is_finite);
        is_readable && has_keys && has_exposure && wanted.contains(row) && !extract.is_ragged(row)
    };
    let mut is_adjusted = vec![false; columns.ids.labels.len()];
    for row in (0..extract.rows).filter(|&row| is_adjustment(columns, row, basis) && is_sound(row)) {
        is_adjusted[columns.ids.codes[row] as usize] = true;
    }
    let is_concerned = |row: usize| is_adjusted.get(columns.ids.codes[row] as usize) == Some(&true) && is_sound(row);
    let mut rows: Vec<u32> =
        (0..extract.rows as u32).into_par_iter().filter(|&row| is_concerned(row as usize)).collect();
    rows.par_sort_by_key(|&row| key(columns, row));
    rows
}

struct Netter<'a> {
    columns: &'a mut PolicyColumns,
    basis: Option<PremiumBasis>,
    emptied: Vec<u32>,
}

impl Netter<'_> {
    /// An empty cell is 0.
    fn figure(&self, role: Role, row: u32) -> f64 {
        self.columns.number(role, row as usize).filter(|figure| !figure.is_nan()).unwrap_or(0.0)
    }

    fn net(&self, role: Role, rows: &[u32]) -> f64 {
        let figures = || rows.iter().map(|&row| self.figure(role, row));
        without_dust(figures().sum(), figures().map(f64::abs).sum())
    }

    fn by_factors(&self, a: u32, b: u32) -> Ordering {
        let order = |column: &FactorColumn| compare_factors(std::slice::from_ref(&column.factor), a, b);
        self.columns.factors.iter().map(order).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// The largest first. The further keys keep the order of the file out of the result.
    fn by_size(&self, a: u32, b: u32) -> Ordering {
        let order = |role: Role| self.figure(role, b).total_cmp(&self.figure(role, a));
        NETTED_ROLES.into_iter().map(order).find(|order| order.is_ne()).unwrap_or_else(|| self.by_factors(a, b))
    }

    fn net_group(&mut self, group: &[u32]) {
        let mut adjustments: Vec<u32> =
            group.iter().copied().filter(|&row| is_adjustment(self.columns, row as usize, self.basis)).collect();
        // Reversals come first, so that premium is not put on a row that is then cancelled.
        adjustments.sort_by(|&a, &b| self.by_size(b, a));
        for adjustment in adjustments {
            if let Some(rows) = self.with_what_it_cancels(adjustment, group) {
                self.sum_into_last(&rows);
            }
        }
    }

    fn reverses_rest_of(&self, adjustment: u32, row: u32) -> bool {
        let by_dates = |cover: &Cover| cover.reverses_rest_of(adjustment as usize, row as usize);
        self.figure(Role::Exposure, adjustment) < 0.0 && self.columns.cover.as_ref().is_some_and(by_dates)
    }

    /// The adjustment, and then as few rows as it takes to leave a sound one. Rows with its factors are tried first,
    /// and of those the one whose last days it takes back, or else its mirror image.
    fn with_what_it_cancels(&self, adjustment: u32, group: &[u32]) -> Option<Vec<u32>> {
        let mut candidates: Vec<u32> =
            group.iter().copied().filter(|&row| self.figure(Role::Exposure, row) > 0.0).collect();
        let remoteness = |row: u32| {
            let remains = [Role::Exposure, Role::Count, Role::Amount].map(|role| self.net(role, &[adjustment, row]));
            let lacks_its_claims = remains[1] < 0.0 || remains[2] < 0.0;
            let has_other_days = !self.reverses_rest_of(adjustment, row);
            (self.by_factors(adjustment, row).is_ne(), lacks_its_claims, has_other_days, remains.map(|net| net != 0.0))
        };
        candidates.sort_by(|&a, &b| remoteness(a).cmp(&remoteness(b)).then_with(|| self.by_size(a, b)));
        let mut rows = vec![adjustment];
        let mut with_premium_left = None;
        for candidate in candidates {
            rows.push(candidate);
            let [exposure, count, amount, premium] = NETTED_ROLES.map(|role| self.net(role, &rows));
            if exposure > 0.0 && count >= 0.0 {
                return Some(rows);
            }
            if exposure == 0.0 && count == 0.0 && amount == 0.0 {
                if premium == 0.0 || self.basis != Some(PremiumBasis::Earned) {
                    return Some(rows);
                }
                with_premium_left = Some(rows.clone());
            }
        }
        with_premium_left
    }

    fn sum_into_last(&mut self, rows: &[u32]) {
        let Some((&leader, others)) = rows.split_last() else { return };
        let mut nets = NETTED_ROLES.map(|role| self.net(role, rows));
        if self.basis == Some(PremiumBasis::Annual) {
            // An annual premium is a rate, which the surviving row keeps.
            nets[3] = if nets[0] > 0.0 { self.figure(Role::Current, leader) } else { 0.0 };
        }
        let is_cut_short = nets[0] < self.figure(Role::Exposure, leader) && self.reverses_rest_of(rows[0], leader);
        if let Some(cover) = self.columns.cover.as_mut().filter(|_| is_cut_short) {
            cover.cut_short(leader as usize, rows[0] as usize);
        }
        for (role, net) in NETTED_ROLES.into_iter().zip(nets) {
            let Some(figures) = &mut self.columns.numbers[role] else { continue };
            // What the leader lacks, a reversal of nothing does not give it.
            if !figures[leader as usize].is_nan() || net != 0.0 {
                figures[leader as usize] = net;
            }
            for &row in others {
                if role == Role::Exposure || !figures[leader as usize].is_nan() {
                    figures[row as usize] = 0.0;
                }
            }
        }
        self.emptied.extend(if nets == [0.0; 4] { rows } else { others });
    }
}
