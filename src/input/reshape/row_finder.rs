//! Finding the policy row that was in force at some time, however many rows the policy has.

use rayon::prelude::*;

/// A policy, and perhaps a unit within it, by their codes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Insured {
    pub policy: u32,
    pub unit: u32,
}

/// A row's time in force, in days or in periods, with both ends in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    pub insured: Insured,
    pub first: i32,
    pub last: i32,
    pub row: u32,
}

pub struct RowFinder {
    stretches: Vec<Stretch>,
    /// For each stretch, the one that lasts longest of those up to it that have the same insured.
    longest: Vec<u32>,
}

impl RowFinder {
    pub fn new(mut stretches: Vec<Stretch>) -> Self {
        stretches.retain(|stretch| stretch.first <= stretch.last);
        stretches.par_sort_unstable();
        let mut longest: Vec<u32> = Vec::with_capacity(stretches.len());
        for (index, stretch) in (0..).zip(&stretches) {
            let outlasts = |&earlier: &u32| {
                let earlier = stretches[earlier as usize];
                earlier.insured == stretch.insured && earlier.last > stretch.last
            };
            longest.push(longest.last().copied().filter(outlasts).unwrap_or(index));
        }
        Self { stretches, longest }
    }

    /// Of several rows in force, it takes the one that began last if that still is, and otherwise the one that lasts
    /// longest.
    pub fn find(&self, insured: Insured, time: i32) -> Option<u32> {
        let begun = self.stretches.partition_point(|stretch| (stretch.insured, stretch.first) <= (insured, time));
        let latest = begun.checked_sub(1)?;
        let candidates = [latest, self.longest[latest] as usize].map(|index| self.stretches[index]);
        candidates.iter().find(|stretch| stretch.insured == insured && stretch.last >= time).map(|stretch| stretch.row)
    }

    /// Pairs of rows that a claim could not choose between.
    pub fn overlaps(&self) -> impl Iterator<Item = [u32; 2]> {
        self.stretches.iter().skip(1).zip(&self.longest).filter_map(|(later, &longest)| {
            let earlier = self.stretches[longest as usize];
            (earlier.insured == later.insured && earlier.last >= later.first).then_some([earlier.row, later.row])
        })
    }
}
