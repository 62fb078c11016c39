//! The fitted rows with claims, copied out side by side. They are a small part of most books, and a pass over them
//! where they lie would draw the whole book through the cache.

use rayon::prelude::*;

use super::design::{Bends, Block, Design};
use super::glm::{Clusters, GammaSizes, Regression};
use crate::panel::Units;

pub struct ClaimRows {
    /// Numbered afresh, from 0.
    rows: Vec<u32>,
    policy_starts: Vec<u32>,
    counts: Vec<u32>,
    amounts: Vec<f64>,
    /// Each row has its policy's claims in the whole period.
    pub period_counts: Vec<f64>,
    /// The design's blocks come first, and then each spline's bends.
    columns: Vec<CopiedEntries>,
}

struct CopiedEntries {
    codes: Option<Vec<u32>>,
    values: Option<Vec<f64>>,
}

fn copied<T: Copy + Send + Sync>(column: &[T], rows: &[u32]) -> Vec<T> {
    rows.par_iter().map(|&row| column[row as usize]).collect()
}

impl ClaimRows {
    pub fn of(whole: &Regression, sizes: &GammaSizes, units: Option<&Units>) -> Self {
        let rows = whole.claim_rows;
        let blocks = whole.design.blocks.iter().map(|block| (block.codes, block.values));
        let bends = whole.design.bends.iter().map(|bends| (Some(bends.intervals), Some(bends.values)));
        let columns = blocks.chain(bends).map(|(codes, values)| CopiedEntries {
            codes: codes.map(|codes| copied(codes, rows)),
            values: values.map(|values| copied(values, rows)),
        });
        let ends = whole.clusters.of(rows).scan(0, |end, of_policy| {
            *end += of_policy.len() as u32;
            Some(*end)
        });
        let counts = copied(sizes.counts, rows);
        let period_counts = match units {
            Some(units) => copied(&totals_by_period(sizes.counts, units), rows),
            None => counts.clone(),
        };
        Self {
            rows: (0..rows.len() as u32).collect(),
            policy_starts: std::iter::once(0).chain(ends).collect(),
            counts,
            amounts: copied(sizes.amounts, rows),
            period_counts: period_counts.into_iter().map(f64::from).collect(),
            columns: columns.collect(),
        }
    }

    /// `whole` is the design that they were copied from.
    pub fn design<'a>(&'a self, whole: &Design<'a>) -> Design<'a> {
        let (of_blocks, of_bends) = self.columns.split_at(whole.blocks.len());
        let block = |(block, copy): (&Block<'a>, &'a CopiedEntries)| Block {
            codes: copy.codes.as_deref(),
            values: copy.values.as_deref(),
            ..block.clone()
        };
        let bends = |(bends, copy): (&Bends<'a>, &'a CopiedEntries)| Bends {
            intervals: copy.codes.as_deref().unwrap_or_default(),
            values: copy.values.as_deref().unwrap_or_default(),
            ..bends.clone()
        };
        Design {
            blocks: whole.blocks.iter().zip(of_blocks).map(block).collect(),
            bends: whole.bends.iter().zip(of_bends).map(bends).collect(),
            ..whole.clone()
        }
    }

    /// The regression is like `whole`, but on these rows and a design of theirs.
    pub fn regression<'a>(&'a self, design: &'a Design<'a>, whole: Regression<'a>) -> Regression<'a> {
        let clusters = Clusters { starts: &self.policy_starts };
        Regression { design, rows: &self.rows, claim_rows: &self.rows, clusters, ..whole }
    }

    pub fn sizes(&self) -> GammaSizes<'_> {
        GammaSizes { counts: &self.counts, amounts: &self.amounts }
    }
}

fn totals_by_period(counts: &[u32], units: &Units) -> Vec<u32> {
    let mut totals = counts.to_vec();
    for group in units.groups() {
        totals[group.clone()].fill(counts[group].iter().sum());
    }
    totals
}
