//! A join repeats a policy's exposure on the row of each claim, or its premium on the row of each vehicle.

use rayon::prelude::*;

use crate::error::Result;
use crate::input::columns::factors::FactorColumn;
use crate::input::columns::ids::read_ids;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::request::CountOnce;
use crate::input::roles::Role;
use crate::panel::assemble::Lookalike;
use crate::panel::notice::{Code, Notice};
use crate::panel::{LONGEST_WHOLE, compare_factors};
use crate::phrase::{option, phrase};

/// So many sets of rows must show the sign of a join, and nine in ten of those that could.
const FEWEST_TELLING_SETS: usize = 3;

/// A row whose figure is a repeat, with what that is to be divided by.
#[derive(Clone, Copy)]
pub struct Repeat {
    pub row: u32,
    pub times: f64,
}

/// The rows that share their policy, period and first day with another.
pub struct SharedRows<'a> {
    columns: &'a PolicyColumns,
    rows: Vec<u32>,
}

impl<'a> SharedRows<'a> {
    /// `periods` are by row of the extract.
    pub fn among(columns: &'a PolicyColumns, kept: &[u32], periods: &[u16]) -> Self {
        // A bit for each period spares the sorting of policies that have no period twice.
        let mut seen = vec![0_u64; columns.ids.labels.len()];
        let mut may_share = vec![false; seen.len()];
        let policy = |row: u32| columns.ids.codes[row as usize] as usize;
        for &row in kept {
            let bit = 1 << (periods[row as usize] % 64);
            may_share[policy(row)] |= seen[policy(row)] & bit != 0;
            seen[policy(row)] |= bit;
        }
        let mut shared = Self { columns, rows: Vec::new() };
        let mut rows: Vec<u32> = kept.par_iter().copied().filter(|&row| may_share[policy(row)]).collect();
        rows.par_sort_by_key(|&row| shared.key(row));
        shared.rows = rows;
        shared
    }

    fn key(&self, row: u32) -> impl Ord + Send + use<> {
        let (columns, row) = (self.columns, row as usize);
        (columns.ids.codes[row], columns.timeline.ordinal(row), columns.cover_start(row))
    }

    fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.rows.chunk_by(|&a, &b| self.key(a) == self.key(b)).filter(|group| group.len() > 1)
    }

    fn exposure(&self, row: u32) -> f64 {
        self.columns.number(Role::Exposure, row as usize).unwrap_or(1.0)
    }

    fn premium(&self, row: u32) -> f64 {
        self.columns.number(Role::Current, row as usize).unwrap_or(f64::NAN)
    }

    /// The rows that have the exposure, the factors and the unit of another.
    pub fn repeated_exposures(&self, extract: &Extract) -> Result<Vec<Repeat>> {
        let units = self.columns.roles[Role::Unit].map(|index| read_ids(extract, index)).transpose()?;
        let unit = |row: u32| units.as_ref().map(|units| units.codes[row as usize]);
        let order = |&a: &u32, &b: &u32| {
            let by_factor = |column: &FactorColumn| compare_factors(std::slice::from_ref(&column.factor), a, b);
            let by_size = self.exposure(a).total_cmp(&self.exposure(b)).then(unit(a).cmp(&unit(b)));
            self.columns.factors.iter().map(by_factor).fold(by_size, std::cmp::Ordering::then)
        };
        let mut repeats = Vec::new();
        for mut group in self.groups().map(<[u32]>::to_vec) {
            group.sort_by(order);
            for alike in group.chunk_by(|a, b| order(a, b).is_eq()).filter(|alike| alike.len() > 1) {
                repeats.extend(alike.iter().map(|&row| Repeat { row, times: alike.len() as f64 }));
            }
        }
        Ok(repeats)
    }

    /// A join may repeat the policy's count as well, so that each of three rows says 3.
    pub fn count_notice(&self, extract: &Extract, doubled: &[Repeat]) -> Option<Notice> {
        let name = &extract.columns[self.columns.roles[Role::Count]?];
        let counts_its_set =
            |repeat: &&Repeat| self.columns.number(Role::Count, repeat.row as usize) == Some(repeat.times);
        let rows =
            telling_rows(doubled.iter().filter(counts_its_set).map(|repeat| vec![repeat.row]).collect(), doubled.len());
        let what = phrase![
            format!("{name} is the number of rows that a join made of one, and each is added in. "),
            "To count each claim once, use ",
            option("define").set_to(format!("one=min(`{name}`,1)")),
            " and ",
            Role::Count.option().set_to("one")
        ];
        extract.notice(Code::RepeatedFigures, &rows, what)
    }

    /// The rows that have the premium of another. An annual premium, which is for a `whole` exposure, is rightly
    /// repeated on the parts of a period, so it counts as often as their exposure is more than whole. The rows in
    /// `doubled`, which are in order, are no such parts.
    pub fn repeated_premiums(&self, whole: Option<f64>, doubled: &[Repeat]) -> Vec<Repeat> {
        let times_doubled = |row: u32| {
            doubled.binary_search_by_key(&row, |repeat| repeat.row).map_or(1.0, |found| doubled[found].times)
        };
        let mut repeats = Vec::new();
        for mut group in self.groups().map(<[u32]>::to_vec) {
            group.sort_by(|&a, &b| self.premium(a).total_cmp(&self.premium(b)));
            for alike in group.chunk_by(|&a, &b| self.premium(a) == self.premium(b)).filter(|alike| alike.len() > 1) {
                let Some(whole) = whole else {
                    repeats.extend(alike.iter().map(|&row| Repeat { row, times: alike.len() as f64 }));
                    continue;
                };
                let wholes = alike.iter().map(|&row| self.exposure(row) / times_doubled(row)).sum::<f64>() / whole;
                let longest = alike.iter().map(|&row| self.exposure(row) / whole).fold(0.0, f64::max);
                let side_by_side = if wholes > LONGEST_WHOLE { wholes / longest } else { 1.0 };
                repeats.extend(alike.iter().map(|&row| Repeat { row, times: side_by_side * times_doubled(row) }));
            }
        }
        repeats.retain(|repeat| repeat.times > 1.0);
        repeats
    }

    /// Rows that follow one another within a period may well have one premium, so only those side by side are asked.
    pub fn premium_notice(&self, extract: &Extract, whole: f64, way_out: CountOnce) -> Option<Notice> {
        let name = &extract.columns[self.columns.roles[Role::Current]?];
        let is_side_by_side = |group: &&[u32]| {
            self.columns.cover.is_some()
                || group.iter().map(|&row| self.exposure(row)).sum::<f64>() > LONGEST_WHOLE * whole
        };
        let repeats = |group: &&[u32]| {
            self.premium(group[0]) > 0.0 && group.iter().all(|&row| self.premium(row) == self.premium(group[0]))
        };
        let groups = || self.groups().filter(is_side_by_side);
        let rows = telling_rows(groups().filter(repeats).map(<[u32]>::to_vec).collect(), groups().count());
        let what = phrase![
            format!("the column {name} repeats the other rows of the policy and period, and each is added in. "),
            "If it is the whole policy's, use ",
            option("count-once").set_to(way_out)
        ];
        extract.notice(Code::RepeatedFigures, &rows, what)
    }
}

/// The rows of `sets` in order, if they are enough of `out_of` to be no accident.
fn telling_rows(sets: Vec<Vec<u32>>, out_of: usize) -> Vec<u32> {
    if sets.len() < FEWEST_TELLING_SETS || 10 * sets.len() < 9 * out_of {
        return Vec::new();
    }
    let mut rows = sets.concat();
    rows.sort_unstable();
    rows
}

/// Like vehicles of a fleet are often free of claims. Rows that a join with the claims has doubled never are.
pub fn joined_claims_notice(extract: &Extract, lookalikes: &[Lookalike]) -> Option<Notice> {
    let sets = || lookalikes.chunk_by(|a, b| a.set == b.set);
    let with_claims = sets().filter(|set| set.iter().all(|lookalike| lookalike.has_claims));
    let rows = telling_rows(with_claims.map(|set| set.iter().map(|it| it.row).collect()).collect(), sets().count());
    let what = phrase![
        "with a claim, the exposure repeats that of another, as a join gives a row for each claim. ",
        "All are added in, so these prices are too low if the exposure is repeated: use ",
        option("count-once").set_to(CountOnce::Exposure)
    ];
    extract.notice(Code::RepeatedFigures, &rows, what)
}

pub fn share_out(repeats: &[Repeat], figures: &mut [f64]) {
    repeats.iter().for_each(|repeat| figures[repeat.row as usize] /= repeat.times);
}
