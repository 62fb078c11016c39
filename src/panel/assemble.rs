//! Checked rows in any order to a sorted panel, with mid-term changes merged.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::calendar::Calendar;
use super::factor::{Factor, Values, gather};
use super::labels::{Coded, Labels};
use super::notice::{Code, Notice};
use super::outcomes::Outcomes;
use super::sorted::{MAX_CLAIMS, Panel};
use crate::error::{Failure, Place, Result};
use crate::text::{counted, grouped, quoted};

/// Columns in the order of the source. Only the rows in `kept` need hold good values.
pub struct Rows {
    pub kept: Vec<u32>,
    /// Codes follow the order of the ids.
    pub policies: Coded,
    pub periods: Vec<u16>,
    pub exposures: Vec<f64>,
    pub outcomes: Outcomes,
    pub factors: Vec<Factor>,
    pub calendar: Calendar,
    pub has_renewals: bool,
}

/// A row of the source, ordered by its policy and period.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct KeyedRow {
    key: u64,
    row: u32,
}

/// What merging did, for the notices.
#[derive(Default)]
struct MergeLog {
    /// Every row that shares its policy and period with another.
    merged: Vec<usize>,
    /// Those that repeat another exactly.
    identical: Vec<usize>,
    /// How many rows the merged ones became.
    groups: u32,
}

impl Rows {
    /// `place` describes a row of the source.
    pub fn assemble(mut self, place: &dyn Fn(usize) -> String) -> Result<Panel> {
        let mut kept = std::mem::take(&mut self.kept);
        let mut log = MergeLog::default();
        let is_in_order = kept.par_windows(2).all(|pair| self.key(pair[0]) < self.key(pair[1]));
        if !is_in_order {
            kept = self.sort_and_merge(&kept, place, &mut log)?;
        }
        if !is_in_order || kept.len() < self.periods.len() {
            self.keep_only(&kept);
        }
        let starts = policy_starts(&self.policies.codes);
        Ok(Panel {
            ids: ids_with_rows(self.policies, &starts),
            starts,
            periods: self.periods,
            exposures: self.exposures,
            outcomes: self.outcomes,
            factors: self.factors,
            source_rows: kept,
            calendar: self.calendar,
            has_renewals: self.has_renewals,
            notices: log.notices(place),
        })
    }

    /// The policy in the high bits and the period in the low.
    fn key(&self, row: u32) -> u64 {
        u64::from(self.policies.codes[row as usize]) << 16 | u64::from(self.periods[row as usize])
    }

    fn keep_only(&mut self, rows: &[u32]) {
        self.policies.codes = gather(&self.policies.codes, rows);
        self.periods = gather(&self.periods, rows);
        self.exposures = gather(&self.exposures, rows);
        self.outcomes.keep_only(rows);
        for factor in &mut self.factors {
            *factor = factor.gathered(rows);
        }
    }

    /// The row with most exposure first. The further keys make the choice, and every sum, free of the file's order.
    fn precedence(&self, a: u32, b: u32) -> Ordering {
        let a = a as usize;
        let b = b as usize;
        let mut ordering = self.exposures[b].total_cmp(&self.exposures[a]);
        for factor in &self.factors {
            ordering = ordering.then(match &factor.values {
                Values::Numbers(numbers) => numbers[a].total_cmp(&numbers[b]),
                Values::Levels(levels) => levels.codes[a].cmp(&levels.codes[b]),
            });
        }
        let [a, b] = [a, b].map(|row| self.outcomes.of_row(row));
        ordering.then(a.count().cmp(&b.count())).then(a.outcome().total_cmp(&b.outcome()))
    }

    /// Sums each policy and period into its leading row, and gives the leading rows in order.
    fn sort_and_merge(
        &mut self,
        rows: &[u32],
        place: &dyn Fn(usize) -> String,
        log: &mut MergeLog,
    ) -> Result<Vec<u32>> {
        let mut keyed: Vec<KeyedRow> = rows.par_iter().map(|&row| KeyedRow { key: self.key(row), row }).collect();
        keyed.par_sort_unstable();
        let mut leaders = Vec::with_capacity(keyed.len());
        for group in keyed.chunk_by_mut(|a, b| a.key == b.key) {
            if group.len() > 1 {
                group.sort_by(|a, b| self.precedence(a.row, b.row));
                self.record(group, log);
            }
            let leader = group[0].row;
            for follower in &group[1..] {
                self.add_into(leader as usize, follower.row as usize, place)?;
            }
            leaders.push(leader);
        }
        Ok(leaders)
    }

    /// `group` is in order of precedence, which puts identical rows side by side.
    fn record(&self, group: &[KeyedRow], log: &mut MergeLog) {
        log.groups += 1;
        log.merged.extend(group.iter().map(|keyed| keyed.row as usize));
        for pair in group.windows(2) {
            if self.precedence(pair[0].row, pair[1].row).is_eq() {
                log.identical.push(pair[1].row as usize);
            }
        }
    }

    fn add_into(&mut self, leader: usize, row: usize, place: &dyn Fn(usize) -> String) -> Result<()> {
        self.exposures[leader] += self.exposures[row];
        self.outcomes.add_into(leader, row);
        if self.outcomes.least_count(leader) > MAX_CLAIMS {
            let policy = quoted(self.policies.label(row).unwrap_or_default());
            let limit = grouped(MAX_CLAIMS.into(), 0);
            let cause = format!("policy {policy} has more than the limit of {limit} claims in one period");
            return Err(Failure::data(cause).at(Place::InFile(place(row))).remedy("Split the policy"));
        }
        Ok(())
    }
}

/// The first row of each policy, and then the number of rows.
fn policy_starts(codes: &[u32]) -> Vec<u32> {
    let opens_policy = |&row: &usize| row == 0 || codes[row] != codes[row - 1];
    let mut starts: Vec<u32> = (0..codes.len()).filter(opens_policy).map(|row| row as u32).collect();
    starts.push(codes.len() as u32);
    starts
}

/// Leaves out the policies whose every row was dropped.
fn ids_with_rows(policies: Coded, starts: &[u32]) -> Labels {
    let first_rows = &starts[..starts.len() - 1];
    if first_rows.len() == policies.labels.len() {
        return policies.labels;
    }
    first_rows.iter().map(|&row| policies.labels.get(policies.codes[row as usize] as usize)).collect()
}

impl MergeLog {
    fn notices(&self, place: &dyn Fn(usize) -> String) -> Vec<Notice> {
        let about = |rows: &[usize], notice: Notice| notice.about(rows.len(), rows.iter().map(|&row| place(row)));
        let mut notices = Vec::new();
        if !self.merged.is_empty() {
            let message = format!(
                "{} that share a policy and period became {}: exposure, counts and amounts are summed, and the \
                 factors are those of the row with most exposure.",
                counted(self.merged.len(), "row"),
                grouped(f64::from(self.groups), 0)
            );
            notices.push(about(&self.merged, Notice::new(Code::MergedRows, message)));
        }
        if !self.identical.is_empty() {
            let message = format!(
                "{} identical to another in every column used. Each was added in; if it is a duplicate, remove it \
                 from the file.",
                counted(self.identical.len(), "row")
            );
            notices.push(about(&self.identical, Notice::new(Code::IdenticalRows, message)));
        }
        notices
    }
}
