//! Checked rows in any order to a sorted panel, with the rows that share a policy, a period and their factors summed.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::calendar::Calendar;
use super::factor::{Factor, compare_factors, gather};
use super::labels::{Coded, Labels};
use super::notice::{Code, Notice};
use super::outcomes::Outcomes;
use super::record::Record;
use super::sorted::{MAX_CLAIMS, Panel};
use super::summing::by_policy_and_period;
use crate::error::{Failure, Place, Result};
use crate::numeric::exact_sum::ExactSum;
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped, quoted};

/// Columns in the order of the source. Only the rows in `kept` need hold good values.
pub struct Rows {
    pub kept: Vec<u32>,
    /// Codes follow the order of the ids.
    pub policies: Coded,
    pub periods: Vec<u16>,
    pub exposures: Vec<f64>,
    pub outcomes: Outcomes,
    pub records: Option<Vec<Record>>,
    pub charged: Option<Vec<f64>>,
    pub factors: Vec<Factor>,
    pub calendar: Calendar,
    pub has_renewals: bool,
    /// The rows from this one on are the next terms of others. They are no part of the file, so no notice counts them.
    pub first_copy: u32,
    /// They are in order. A policy's period that has one of these becomes one row, whatever its factors, since its
    /// listed claims cannot be told apart.
    pub pooled: Vec<u32>,
    /// The large-loss limit, where single claims are not known and so were not capped already.
    pub row_cap: Option<f64>,
    pub trend_factors: Vec<f64>,
}

pub struct Assembled {
    pub panel: Panel,
    /// Sets of rows that have one policy, period, exposure and set of factors, and so may be duplicates.
    pub lookalikes: Vec<Lookalike>,
    pub merged: Merged,
}

/// What merging did to the rows that are not renewals.
#[derive(Clone, Copy, Default)]
pub struct Merged {
    /// It counts the rows that were added to another.
    pub rows: usize,
    /// A sum of premiums is not known if one of them is not.
    pub lost_premium: ExactSum,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lookalike {
    pub set: u32,
    pub row: u32,
    pub has_claims: bool,
}

/// What merging did, for the notices.
#[derive(Default)]
struct MergeLog {
    /// Rows of a policy and period that all have the same factors.
    alike: MergedGroups,
    /// These have factors that differ, and are kept.
    rated_apart: MergedGroups,
    /// These have factors that differ, and are lost.
    pooled: MergedGroups,
    lookalikes: Vec<Lookalike>,
    merged: Merged,
    has_units: bool,
}

#[derive(Default)]
struct MergedGroups {
    rows: usize,
    groups: usize,
    examples: Vec<u32>,
}

impl Rows {
    /// `place` describes a row of the source. `like` is another peril's panel, which may well have the same rows.
    pub fn assemble(mut self, place: &dyn Fn(usize) -> String, like: Option<&Panel>) -> Result<Assembled> {
        let mut kept = std::mem::take(&mut self.kept);
        let mut log = MergeLog::default();
        // Before any are merged, or small claims would lend their room to a large one.
        if let Some(limit) = self.row_cap {
            self.outcomes.cap_rows(limit);
        }
        let is_in_order = self.is_in_order(&kept);
        if !is_in_order {
            kept = match like.map(|like| &like.source_rows).filter(|rows| self.is_the_order_of(&kept, rows)) {
                Some(rows) => rows.to_vec(),
                None => self.sort_and_merge(&kept, &mut log),
            };
        }
        let factors = std::mem::take(&mut self.factors).into_iter();
        let factors = if !is_in_order || kept.len() < self.periods.len() {
            self.keep_only(&kept);
            factors.map(|factor| factor.gathered_like(&kept, like.map_or(&[], |like| &like.factors))).collect()
        } else {
            factors.map(Into::into).collect()
        };
        let starts = policy_starts(&self.policies.codes);
        let mut panel = Panel {
            ids: ids_with_rows(self.policies, &starts).into(),
            starts,
            periods: self.periods,
            exposures: self.exposures.into(),
            outcomes: self.outcomes,
            records: self.records,
            trend_factors: self.trend_factors,
            valuation: None,
            charged: self.charged,
            listed_claims: None,
            factors,
            source_rows: kept.into(),
            calendar: self.calendar,
            has_renewals: self.has_renewals,
            renewal_list: None,
            notices: Vec::new(),
            units: None,
        };
        if log.has_units {
            panel = by_policy_and_period(panel);
        }
        check_claim_limit(&panel, place)?;
        panel.notices = log.notices(place);
        Ok(Assembled { panel, lookalikes: log.lookalikes, merged: log.merged })
    }

    /// The policy in the high bits and the period in the low.
    fn key(&self, row: u32) -> u64 {
        u64::from(self.policies.codes[row as usize]) << 16 | u64::from(self.periods[row as usize])
    }

    fn keep_only(&mut self, rows: &[u32]) {
        self.policies.codes = gather(&self.policies.codes, rows);
        self.periods = gather(&self.periods, rows);
        self.exposures = gather(&self.exposures, rows);
        self.outcomes = self.outcomes.gathered(rows);
        self.records = self.records.as_ref().map(|records| gather(records, rows));
        self.charged = self.charged.as_ref().map(|charged| gather(charged, rows));
    }

    /// The row with most exposure first. The further keys make the choice, and every sum, free of the file's order.
    fn precedence(&self, a: u32, b: u32) -> Ordering {
        let exposure = |row: u32| self.exposures[row as usize];
        let written = |row: u32| self.records.as_ref().map_or(0.0, |records| records[row as usize].written);
        let claims = |row: u32| self.outcomes.of_row(row as usize);
        (written(b).total_cmp(&written(a)))
            .then_with(|| exposure(b).total_cmp(&exposure(a)))
            .then_with(|| compare_factors(&self.factors, a, b))
            .then_with(|| claims(a).count().cmp(&claims(b).count()))
            .then_with(|| claims(a).outcome().total_cmp(&claims(b).outcome()))
            .then_with(|| {
                self.charged
                    .as_ref()
                    .map_or(Ordering::Equal, |charged| charged[a as usize].total_cmp(&charged[b as usize]))
            })
    }

    /// Sums each unit into its leading row, and gives the leading rows in order.
    fn sort_and_merge(&mut self, rows: &[u32], log: &mut MergeLog) -> Vec<u32> {
        let sorted = self.by_policy_and_period(rows);
        if self.is_in_order(&sorted) {
            return sorted;
        }
        let mut leaders = Vec::with_capacity(sorted.len());
        let mut group = Vec::new();
        let mut rest = &sorted[..];
        while let Some(&first) = rest.first() {
            let alike = rest.iter().take_while(|&&row| self.key(row) == self.key(first)).count();
            if alike == 1 {
                leaders.push(first);
            } else {
                group.clear();
                group.extend(&rest[..alike]);
                self.merge_group(&mut group, &mut leaders, log);
            }
            rest = &rest[alike..];
        }
        leaders
    }

    /// Whether each row's policy and period come after those of the row before.
    fn is_in_order(&self, rows: &[u32]) -> bool {
        rows.par_windows(2).all(|pair| self.key(pair[0]) < self.key(pair[1]))
    }

    /// Whether `sorted` has the rows of `kept`, in order and with none to be merged.
    fn is_the_order_of(&self, kept: &[u32], sorted: &[u32]) -> bool {
        let mut is_kept = vec![false; self.periods.len()];
        kept.iter().for_each(|&row| is_kept[row as usize] = true);
        sorted.len() == kept.len()
            && sorted.par_iter().all(|&row| is_kept.get(row as usize) == Some(&true))
            && self.is_in_order(sorted)
    }

    /// A counting sort by policy, after which a book that was stacked by period has nothing left to sort.
    fn by_policy_and_period(&self, rows: &[u32]) -> Vec<u32> {
        let policy = |row: u32| self.policies.codes[row as usize] as usize;
        let mut next_places = vec![0_u32; self.policies.labels.len() + 1];
        rows.iter().for_each(|&row| next_places[policy(row) + 1] += 1);
        for code in 1..next_places.len() {
            next_places[code] += next_places[code - 1];
        }
        let mut sorted = vec![0; rows.len()];
        for &row in rows {
            let place = &mut next_places[policy(row)];
            sorted[*place as usize] = row;
            *place += 1;
        }
        sorted
            .par_chunk_by_mut(|&a, &b| policy(a) == policy(b))
            .for_each(|rows| rows.sort_unstable_by_key(|&row| (self.periods[row as usize], row)));
        sorted
    }

    /// `group` is the rows of one policy and period.
    fn merge_group(&mut self, group: &mut [u32], leaders: &mut Vec<u32>, log: &mut MergeLog) {
        group.sort_by(|&a, &b| self.precedence(a, b));
        let is_alike = group.iter().all(|&row| self.have_same_factors(row, group[0]));
        let is_pooled = !is_alike && group.iter().any(|row| self.pooled.binary_search(row).is_ok());
        if group[0] < self.first_copy {
            self.note_lookalikes(group, &mut log.lookalikes);
            match (is_alike, is_pooled) {
                (true, _) => log.alike.add(group),
                (_, true) => log.pooled.add(group),
                _ => log.rated_apart.add(group),
            }
        }
        if is_alike || is_pooled {
            return leaders.push(self.sum_into_first(group, &mut log.merged));
        }
        log.has_units = true;
        // The sort is stable, so each unit's rows stay in order of precedence.
        group.sort_by(|&a, &b| compare_factors(&self.factors, a, b));
        let units: Vec<&[u32]> = group.chunk_by(|&a, &b| self.have_same_factors(a, b)).collect();
        leaders.extend(units.into_iter().map(|unit| self.sum_into_first(unit, &mut log.merged)));
    }

    fn have_same_factors(&self, a: u32, b: u32) -> bool {
        compare_factors(&self.factors, a, b).is_eq()
    }

    /// `group` is in order of precedence, which puts them side by side.
    fn note_lookalikes(&self, group: &[u32], lookalikes: &mut Vec<Lookalike>) {
        let look_alike = |&a: &u32, &b: &u32| {
            self.exposures[a as usize] == self.exposures[b as usize] && self.have_same_factors(a, b)
        };
        for rows in group.chunk_by(look_alike).filter(|rows| rows.len() > 1) {
            let has_claims = |row: u32| self.outcomes.least_count(row as usize) > 0;
            lookalikes.extend(rows.iter().map(|&row| Lookalike { set: rows[0], row, has_claims: has_claims(row) }));
        }
    }

    fn sum_into_first(&mut self, rows: &[u32], merged: &mut Merged) -> u32 {
        let leader = rows[0] as usize;
        if !self.has_renewals || self.periods[leader] < self.calendar.last() {
            merged.rows += rows.len() - 1;
            let premiums = || self.charged.iter().flat_map(|charged| rows.iter().map(|&row| charged[row as usize]));
            if rows.len() > 1 && premiums().any(f64::is_nan) {
                merged.lost_premium += premiums().filter(|premium| premium.is_finite()).sum::<ExactSum>();
            }
        }
        for &row in &rows[1..] {
            self.exposures[leader] += self.exposures[row as usize];
            self.outcomes.add_into(leader, row as usize);
            if let Some(records) = &mut self.records {
                records[leader] = records[leader].plus(records[row as usize]);
            }
            if let Some(charged) = &mut self.charged {
                charged[leader] += charged[row as usize];
            }
        }
        rows[0]
    }
}

fn check_claim_limit(panel: &Panel, place: &dyn Fn(usize) -> String) -> Result<()> {
    let counts = panel.outcomes.counts().unwrap_or_default();
    let Some(row) = counts.iter().position(|&count| count > MAX_CLAIMS) else { return Ok(()) };
    let policy = quoted(panel.ids.get(panel.policy_of(row)));
    let limit = grouped(MAX_CLAIMS.into(), 0);
    let cause = format!("policy {policy} has more than the limit of {limit} claims in one period");
    Err(Failure::data(cause).at(Place::InFile(place(panel.source_rows[row] as usize))).remedy("Split the policy"))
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

impl MergedGroups {
    fn add(&mut self, group: &[u32]) {
        self.rows += group.len();
        self.groups += 1;
        self.examples.extend(group.iter().take(Notice::PLACES - self.examples.len()));
        self.examples.sort_unstable();
    }
}

impl MergeLog {
    fn notices(&self, place: &dyn Fn(usize) -> String) -> Vec<Notice> {
        let kinds = [
            (Code::MergedRows, &self.alike, phrase!["Their factors are the same, so they are summed."]),
            (
                Code::RatedByRow,
                &self.rated_apart,
                phrase!["The tariff rates each by its own factors. Credibility and the premium are for their sum."],
            ),
            (
                Code::MergedRows,
                &self.pooled,
                phrase![
                    "A listed claim cannot tell which is its row, so they are merged under the factors of the one with \
                     most exposure. To be rated apart, they need covers that do not overlap (",
                    option("start"),
                    " and ",
                    option("end"),
                    ") and dates of loss, or a ",
                    option("unit"),
                    " on every claim."
                ],
            ),
        ];
        let mut notices = Vec::new();
        for (code, merged, treatment) in kinds.into_iter().filter(|(_, merged, _)| merged.groups > 0) {
            let rows = counted(merged.rows, "row");
            let message = phrase![
                format!("{rows} share a policy and period, in {}. ", counted(merged.groups, "group")),
                treatment
            ];
            let places = merged.examples.iter().map(|&row| place(row as usize));
            notices.push(Notice::new(code, message).about(merged.rows, places));
        }
        notices
    }
}
