//! Each listed claim's row in the policy extract: by period or by date, and by unit where there is one.

use std::cell::LazyCell;

use chrono::Datelike;
use rayon::prelude::*;

use super::listing::ClaimListing;
use super::row_finder::{Insured, RowFinder, Stretch};
use crate::input::columns::factors::FactorColumn;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::rules::sorting::SortedRows;
use crate::panel::labels::{Coded, MISSING};
use crate::panel::{Calendar, compare_factors};

const CLAIMS_PER_UNPLACED: usize = 100;

/// The policy extract, read and checked.
pub struct PolicyRows<'a> {
    pub columns: &'a PolicyColumns,
    pub units: Option<Coded>,
    pub sorted: &'a SortedRows,
    pub calendar: &'a Calendar,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClaimHome {
    Kept(u32),
    /// Its policy row was left out by a filter, or as a bad row.
    LeftOut,
    Unexposed,
}

/// The rows of the policy extract by what became of them.
struct ClaimHomes {
    kept: RowFinder,
    left_out: RowFinder,
    unexposed: RowFinder,
}

impl ClaimHomes {
    fn new(policies: &PolicyRows, units: Option<&Coded>, is_by_date: bool) -> Self {
        let PolicyRows { columns, sorted, .. } = *policies;
        let stretch = |&row: &u32| {
            let index = row as usize;
            let insured =
                Insured { policy: columns.ids.codes[index], unit: units.map_or(0, |units| units.codes[index]) };
            let [first, last] = match columns.cover.as_ref().filter(|_| is_by_date) {
                Some(cover) => cover
                    .span(index)
                    .ok()
                    .map(|span| [span.from.num_days_from_ce(), span.until.num_days_from_ce() - 1])?,
                None => [columns.timeline.ordinal(index)?; 2],
            };
            Some(Stretch { insured, first, last, row })
        };
        let finder = |rows: &[u32]| RowFinder::new(rows.par_iter().filter_map(stretch).collect());
        let mut is_left_out = vec![true; columns.ids.codes.len()];
        for &row in sorted.kept.iter().chain(&sorted.unexposed) {
            is_left_out[row as usize] = false;
        }
        let left_out: Vec<u32> =
            (0..).zip(is_left_out).filter_map(|(row, is_left_out)| is_left_out.then_some(row)).collect();
        Self { kept: finder(&sorted.kept), left_out: finder(&left_out), unexposed: finder(&sorted.unexposed) }
    }

    fn find(&self, insured: Insured, time: i32) -> Option<ClaimHome> {
        (self.kept.find(insured, time).map(ClaimHome::Kept))
            .or_else(|| self.left_out.find(insured, time).map(|_| ClaimHome::LeftOut))
            .or_else(|| self.unexposed.find(insured, time).map(|_| ClaimHome::Unexposed))
    }
}

/// Gives each of the listing's labels the policy extract's code for the same id.
fn codes_among(listed: &Coded, policies: &Coded) -> Vec<Option<u32>> {
    let code = |label: usize| policies.labels.find_id(listed.labels.get(label)).map(|code| code as u32);
    (0..listed.labels.len()).into_par_iter().map(code).collect()
}

/// Each claim's home, in the order of the listing's claims.
pub struct Placement {
    pub homes: Vec<Option<ClaimHome>>,
    /// These rows, in order, must be merged with the others of their policy and period.
    pub pooled: Vec<u32>,
    /// Rows of the listing whose unit is not among the policy's.
    pub without_unit: Vec<u32>,
}

impl Placement {
    /// A claim's period is `shift` later than its date says.
    pub fn new(listing: &ClaimListing, policies: &PolicyRows, shift: i32) -> Self {
        let is_by_date = listing.dates.is_some();
        let columns = policies.columns;
        let by_unit = ClaimHomes::new(policies, policies.units.as_ref(), is_by_date);
        let by_policy = LazyCell::new(|| ClaimHomes::new(policies, None, is_by_date));
        let policy_codes = codes_among(&listing.ids, &columns.ids);
        let unit_codes = listing
            .units
            .as_ref()
            .zip(policies.units.as_ref())
            .map(|(listed, units)| (listed, codes_among(listed, units)));

        // Merging only where there are claims would leave the claim-free rows rated apart, and bias the tariff.
        let is_rivalry = |&[a, b]: &[u32; 2]| {
            let differ = |factor: &FactorColumn| compare_factors(std::slice::from_ref(&factor.factor), a, b).is_ne();
            columns.timeline.ordinal(a as usize) == columns.timeline.ordinal(b as usize)
                && columns.factors.iter().any(differ)
        };
        let pooled = by_unit.kept.overlaps().filter(is_rivalry).flatten().collect();
        let mut placement = Self { homes: Vec::with_capacity(listing.claims.len()), pooled, without_unit: Vec::new() };
        for &row in &listing.claims {
            let index = row as usize;
            let is_comparable = is_by_date
                || listing.timeline.period(index).is_some_and(|period| period.unit == policies.calendar.unit);
            let key =
                policy_codes[listing.ids.codes[index] as usize].zip(listing.time(index)).filter(|_| is_comparable);
            let Some((policy, time)) = key else {
                placement.homes.push(None);
                continue;
            };
            let unit = match &unit_codes {
                Some((listed, _)) if listed.codes[index] == MISSING => None,
                Some((listed, codes)) => codes[listed.codes[index] as usize],
                None => Some(0),
            };
            let mut home = unit.and_then(|unit| by_unit.find(Insured { policy, unit }, time + shift));
            if home.is_none() && unit_codes.is_some() {
                home = by_policy.find(Insured { policy, unit: 0 }, time + shift);
                if let Some(ClaimHome::Kept(policy_row)) = home {
                    placement.pooled.push(policy_row);
                    placement.without_unit.push(row);
                }
            }
            placement.homes.push(home);
        }
        if placement.lacks_many_units() {
            placement.pooled.clone_from(&policies.sorted.kept);
        }
        placement.pooled.par_sort_unstable();
        placement
    }

    /// A few policies merged for their claims leave the tariff as it is. Many would pull every relativity toward 1.
    pub fn lacks_many_units(&self) -> bool {
        self.without_unit.len() > 1 + self.homes.len() / CLAIMS_PER_UNPLACED
    }

    pub fn strays(&self) -> usize {
        self.homes.iter().filter(|home| home.is_none()).count()
    }
}
