//! Checked rows in any order to a sorted panel, with mid-term changes merged.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::calendar::Calendar;
use super::factor::{Factor, Values, gather};
use super::labels::{Coded, Labels};
use super::notice::{Code, Notice};
use super::sorted::{MAX_CLAIMS, Panel};
use crate::error::{Result, bail};
use crate::text::{counted, grouped, quoted};

/// Columns in the order of the source. Only the rows in `kept` need hold good values.
pub struct Rows {
    pub kept: Vec<u32>,
    /// Codes follow the order of the ids.
    pub policies: Coded,
    pub periods: Vec<u16>,
    pub exposures: Vec<f64>,
    pub counts: Vec<u32>,
    pub amounts: Option<Vec<f64>>,
    pub factors: Vec<Factor>,
    pub calendar: Calendar,
    pub has_renewals: bool,
}

impl Rows {
    fn key(&self, row: u32) -> u64 {
        u64::from(self.policies.codes[row as usize]) << 16 | u64::from(self.periods[row as usize])
    }

    /// The row with most exposure first. The further keys make the choice, and every sum, free of the file's order.
    fn precedence(&self, a: u32, b: u32) -> Ordering {
        let (a, b) = (a as usize, b as usize);
        let by_factor = self.factors.iter().map(|factor| match &factor.values {
            Values::Numbers(numbers) => numbers[a].total_cmp(&numbers[b]),
            Values::Levels(levels) => levels.codes[a].cmp(&levels.codes[b]),
        });
        by_factor
            .fold(self.exposures[b].total_cmp(&self.exposures[a]), Ordering::then)
            .then(self.counts[a].cmp(&self.counts[b]))
            .then(self.amounts.as_ref().map_or(Ordering::Equal, |amounts| amounts[a].total_cmp(&amounts[b])))
    }

    /// `place` describes a row of the source.
    pub fn assemble(mut self, place: &dyn Fn(usize) -> String) -> Result<Panel> {
        let mut kept = std::mem::take(&mut self.kept);
        let mut notices = Vec::new();
        let in_order = kept.par_windows(2).all(|pair| self.key(pair[0]) < self.key(pair[1]));
        if !in_order {
            let mut keyed: Vec<(u64, u32)> = kept.par_iter().map(|&row| (self.key(row), row)).collect();
            keyed.par_sort_unstable();
            kept = self.merge(&mut keyed, place, &mut notices)?;
        }
        if !in_order || kept.len() < self.periods.len() {
            self.policies.codes = gather(&self.policies.codes, &kept);
            self.periods = gather(&self.periods, &kept);
            self.exposures = gather(&self.exposures, &kept);
            self.counts = gather(&self.counts, &kept);
            self.amounts = self.amounts.map(|amounts| gather(&amounts, &kept));
            self.factors = self.factors.into_iter().map(|factor| factor.gathered(&kept)).collect();
        }
        let codes = &self.policies.codes;
        let mut starts: Vec<u32> =
            (0..codes.len()).filter(|&row| row == 0 || codes[row] != codes[row - 1]).map(|row| row as u32).collect();
        let ids: Labels = if starts.len() == self.policies.labels.len() {
            self.policies.labels
        } else {
            starts.iter().map(|&row| self.policies.labels.get(codes[row as usize] as usize)).collect()
        };
        starts.push(kept.len() as u32);
        let Self { periods, exposures, counts, amounts, factors, calendar, has_renewals, .. } = self;
        Ok(Panel {
            ids,
            starts,
            periods,
            exposures,
            counts,
            amounts,
            capped_amounts: None,
            factors,
            source_rows: kept,
            calendar,
            has_renewals,
            notices,
        })
    }

    /// Sums each policy and period into its leading row, and gives the leading rows.
    fn merge(
        &mut self,
        keyed: &mut [(u64, u32)],
        place: &dyn Fn(usize) -> String,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<u32>> {
        let (mut leaders, mut merged, mut identical, mut groups) =
            (Vec::with_capacity(keyed.len()), Vec::new(), Vec::new(), 0);
        for group in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            if group.len() > 1 {
                group.sort_by(|a, b| self.precedence(a.1, b.1));
                let copies = group.windows(2).filter(|pair| self.precedence(pair[0].1, pair[1].1).is_eq());
                identical.extend(copies.map(|pair| pair[1].1 as usize));
                merged.extend(group.iter().map(|&(_, row)| row as usize));
                groups += 1;
            }
            let leader = group[0].1 as usize;
            for row in group[1..].iter().map(|&(_, row)| row as usize) {
                self.exposures[leader] += self.exposures[row];
                self.counts[leader] += self.counts[row];
                self.amounts.iter_mut().for_each(|amounts| amounts[leader] += amounts[row]);
                if self.counts[leader] > MAX_CLAIMS {
                    let (policy, limit) =
                        (quoted(self.policies.label(row).unwrap_or_default()), grouped(MAX_CLAIMS.into(), 0));
                    bail!(
                        Data,
                        "{}: policy {policy} has more than the limit of {limit} claims in one period. Split the policy",
                        place(row)
                    );
                }
            }
            leaders.push(leader as u32);
        }
        let mut notice = |code, rows: &[usize], message: String| {
            if !rows.is_empty() {
                notices.push(Notice::new(code, message).about(rows.len(), rows.iter().map(|&row| place(row))));
            }
        };
        let (rows, groups) = (counted(merged.len(), "row"), grouped(f64::from(groups), 0));
        let summed = "exposure, counts and amounts are summed, and the factors are those of the row with most exposure";
        notice(Code::MergedRows, &merged, format!("{rows} that share a policy and period became {groups}: {summed}."));
        let copies = counted(identical.len(), "row");
        let advice = "Each was added in; if it is a duplicate, remove it from the file";
        notice(
            Code::IdenticalRows,
            &identical,
            format!("{copies} identical to another in every column used. {advice}."),
        );
        Ok(leaders)
    }
}
