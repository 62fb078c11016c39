//! Sums over each policy's rows. Policies are independent of each other, and a policy's rows are not.

use std::ops::Range;

use rayon::prelude::*;

use crate::tariff::design::Design;
use crate::tariff::glm::fitted::TermTest;

/// With claims from fewer policies than this, a level's estimate is far from normal.
pub const FEWEST_CLAIMING_POLICIES: usize = 10;

/// Policy `i` has rows `starts[i]..starts[i + 1]`.
#[derive(Clone, Copy)]
pub struct Clusters<'a> {
    pub starts: &'a [u32],
}

impl Clusters<'_> {
    /// `rows`, which rise, cut into each policy's. Only those that begin within `range` are given.
    pub fn within(self, rows: &[u32], range: Range<usize>) -> impl Iterator<Item = &[u32]> {
        let before = range.start.checked_sub(1).map(|position| rows[position]);
        let mut next_policy = before.map_or(0, |row| self.starts.partition_point(|&start| start <= row));
        let mut position =
            range.start + rows[range.start..].iter().take_while(|&&row| row < self.starts[next_policy]).count();
        std::iter::from_fn(move || {
            let rest = rows.get(position..).filter(|_| position < range.end)?;
            next_policy += self.starts[next_policy..].iter().take_while(|&&start| start <= rest[0]).count();
            let length = rest.iter().take_while(|&&row| row < self.starts[next_policy]).count();
            position += length;
            Some(&rest[..length])
        })
    }

    pub fn of(self, rows: &[u32]) -> impl Iterator<Item = &[u32]> {
        self.within(rows, 0..rows.len())
    }
}

/// One policy's sums, in a vector of which it touches few entries.
pub struct SparseSums {
    sums: Vec<f64>,
    is_touched: Vec<bool>,
    touched: Vec<usize>,
}

impl SparseSums {
    pub fn new(size: usize) -> Self {
        Self { sums: vec![0.0; size], is_touched: vec![false; size], touched: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, index: usize, value: f64) {
        if !std::mem::replace(&mut self.is_touched[index], true) {
            self.touched.push(index);
        }
        self.sums[index] += value;
    }

    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.touched.iter().map(|&index| (index, self.sums[index]))
    }

    #[inline]
    pub fn clear(&mut self) {
        for index in self.touched.drain(..) {
            self.sums[index] = 0.0;
            self.is_touched[index] = false;
        }
    }
}

/// Whether the levels of a factor differ at all, which is valid however thin they are.
///
/// With `u` a policy's summed score in a level, and `U` the level's, `Q = ΣU²` has mean `E = Σu²` and variance
/// `V = 2·Σ((Σu²)² − Σu⁴)` if they do not. It is matched to a χ² on `2E²/V` degrees of freedom (Satterthwaite).
pub fn level_spread_test(
    rows: &[u32],
    clusters: Clusters,
    levels: usize,
    level_and_score: impl Fn(usize) -> (usize, f64) + Sync,
) -> Option<TermTest> {
    let chunk_size = (16 * levels).max(1 << 16);
    let of_chunk = |start: usize| {
        let mut moments = vec![LevelMoments::default(); levels];
        let mut sums = SparseSums::new(levels);
        for rows in clusters.within(rows, start..rows.len().min(start + chunk_size)) {
            for (level, score) in rows.iter().map(|&row| level_and_score(row as usize)) {
                sums.add(level, score);
            }
            for (level, sum) in sums.entries() {
                moments[level].add(LevelMoments { sum, squares: sum.powi(2), fourth_powers: sum.powi(4) });
            }
            sums.clear();
        }
        moments
    };
    let mut moments = vec![LevelMoments::default(); levels];
    for chunk in (0..rows.len()).into_par_iter().step_by(chunk_size).map(of_chunk).collect::<Vec<_>>() {
        moments.iter_mut().zip(chunk).for_each(|(level, part)| level.add(part));
    }
    let total = |of_level: fn(&LevelMoments) -> f64| moments.iter().map(of_level).sum::<f64>();
    let mean = total(|level| level.squares);
    let variance = 2.0 * total(|level| level.squares.powi(2) - level.fourth_powers);
    // Where every level is one policy, the factor cannot be told from the policies' own effects.
    if variance < 1e-9 * total(|level| level.fourth_powers) {
        return None;
    }
    let df = 2.0 * mean * mean / variance;
    TermTest::new(total(|level| level.sum.powi(2)) * df / mean, df)
}

#[derive(Clone, Copy, Default)]
struct LevelMoments {
    sum: f64,
    squares: f64,
    fourth_powers: f64,
}

impl LevelMoments {
    fn add(&mut self, other: Self) {
        self.sum += other.sum;
        self.squares += other.squares;
        self.fourth_powers += other.fourth_powers;
    }
}

/// The columns that are not 0 for enough of the policies with claims. Shrinking takes care of its own thin levels.
pub fn thin_columns(design: &Design, claim_rows: &[u32], clusters: Clusters) -> Vec<usize> {
    let mut policies = vec![0; design.width];
    let mut still_thin = (1..design.width).filter(|&column| !design.is_smoothed(column)).count();
    let mut columns = SparseSums::new(design.width);
    for rows in clusters.of(claim_rows) {
        for block in &design.blocks[1..] {
            let entries = rows.iter().filter_map(|&row| block.entry(row as usize)).filter(|&(_, value)| value != 0.0);
            entries.filter(|&(column, _)| !design.is_smoothed(column)).for_each(|(column, _)| columns.add(column, 1.0));
        }
        for (column, _) in columns.entries() {
            policies[column] += 1;
            still_thin -= usize::from(policies[column] == FEWEST_CLAIMING_POLICIES);
        }
        columns.clear();
        if still_thin == 0 {
            break;
        }
    }
    (1..design.width)
        .filter(|&column| policies[column] < FEWEST_CLAIMING_POLICIES && !design.is_smoothed(column))
        .collect()
}
