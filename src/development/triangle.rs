//! A triangle, and the volume-weighted chain ladder on it.

use super::grid::Grid;
use crate::numeric::exact_sum::ExactSum;

/// A segment's link that rests on fewer claims than this takes the whole book's.
const FEWEST_CLAIMS_IN_A_SEGMENT: f64 = 10.0;
/// Where nothing was ever known at some age, this share still is, so that no row is divided by 0.
pub const LEAST_MATURITY: f64 = 0.001;

/// What was booked, by origin and age. The sums are exact, so that the order of a file does not show in them.
#[derive(Debug, Clone, PartialEq)]
pub struct Triangle {
    /// Each origin has a movement at each age.
    movements: Vec<Vec<ExactSum>>,
    /// The part of those that is no growth, but a row valued for the first time though it was there before.
    openings: Vec<Vec<ExactSum>>,
}

/// The totals at two successive ages, of the origins that are seen at both.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Link {
    pub before: f64,
    pub after: f64,
    pub origins: usize,
}

impl Triangle {
    pub fn new(size: usize) -> Self {
        let empty: Vec<_> = (0..size).map(|origin| vec![ExactSum::default(); size - origin]).collect();
        Self { movements: empty.clone(), openings: empty }
    }

    #[inline]
    pub fn book(&mut self, origin: usize, age: usize, movement: f64) {
        self.movements[origin][age] += movement;
    }

    #[inline]
    pub fn open(&mut self, origin: usize, age: usize, balance: f64) {
        self.book(origin, age, balance);
        self.openings[origin][age] += balance;
    }

    pub fn absorb(&mut self, other: &Self) {
        let own = self.movements.iter_mut().chain(&mut self.openings).flatten();
        own.zip(other.movements.iter().chain(&other.openings).flatten()).for_each(|(cell, &more)| *cell += more);
    }

    /// An origin's total at each of its ages.
    pub fn totals(&self, origin: usize) -> impl Iterator<Item = ExactSum> {
        self.movements[origin].iter().scan(ExactSum::default(), |total, &movement| {
            *total += movement;
            Some(*total)
        })
    }

    /// A link leads from each age to the next.
    pub fn links(&self, grid: &Grid) -> Vec<Link> {
        let mut sums = vec![(ExactSum::default(), ExactSum::default(), 0); grid.size().saturating_sub(1)];
        for origin in 0..grid.size() {
            let totals: Vec<ExactSum> = self.totals(origin).collect();
            for (age, pair) in totals.windows(2).enumerate() {
                if grid.is_seen[origin + age] && grid.is_seen[origin + age + 1] {
                    let (before, after, origins) = &mut sums[age];
                    *before += pair[0];
                    *after += pair[1];
                    *after -= self.openings[origin][age + 1];
                    *origins += 1;
                }
            }
        }
        sums.into_iter()
            .map(|(before, after, origins)| Link { before: before.value(), after: after.value(), origins })
            .collect()
    }
}

impl Link {
    /// Whether it is 0/0, or leads to nothing.
    pub fn is_empty(self) -> bool {
        self.origins > 0 && self.after <= 0.0
    }

    /// `ΣC(a + 1) / ΣC(a)`, where that is a number.
    pub fn ratio(self) -> Option<f64> {
        (self.before > 0.0 && self.after > 0.0).then(|| self.after / self.before)
    }

    /// The share of the later total that was known at the earlier age. Without a later total, nothing developed.
    fn share_known(self) -> f64 {
        if self.after > 0.0 { self.before.max(0.0) / self.after } else { 1.0 }
    }
}

/// Links that rest on fewer origins than this are taken as 1.
pub fn without_thin_links(mut links: Vec<Link>, fewest_origins: usize) -> Vec<Link> {
    links.iter_mut().filter(|link| link.origins < fewest_origins).for_each(|link| *link = Link::default());
    links
}

/// `claims` are the segment's links of claim counts.
pub fn segment_links(own: &[Link], claims: &[Link], whole_book: &[Link]) -> Vec<Link> {
    let is_credible = |age: usize| whole_book[age].origins > 0 && claims[age].before >= FEWEST_CLAIMS_IN_A_SEGMENT;
    (0..own.len()).map(|age| if is_credible(age) { own[age] } else { whole_book[age] }).collect()
}

/// `F(a)`, the share of the ultimate that is known at each age: `1/tail` at the oldest, and before that
/// `F(a) = F(a + 1)·ΣC(a)/ΣC(a + 1)`.
pub fn chain_ladder(links: &[Link], tail: f64) -> Vec<f64> {
    let mut shares = vec![tail.recip(); links.len() + 1];
    for (age, link) in links.iter().enumerate().rev() {
        shares[age] = (shares[age + 1] * link.share_known()).max(LEAST_MATURITY);
    }
    shares
}
