//! The priced policies in groups: by a factor, or by what experience does to their premium.

use super::grouping::{Group, Grouping, bands};
use crate::error::Result;
use crate::explain::data::summary::largest;
use crate::explain::policies::field::Field;
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::pricing::prices::Prices;
use crate::pricing::quote::Quote;
use crate::tariff::terms::term::band_of;

const MODIFIER_EDGES: [f64; 10] = [0.5, 0.7, 0.8, 0.9, 0.99, 1.01, 1.1, 1.25, 1.5, 2.0];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SegmentTotals {
    pub policies: usize,
    pub exposure: f64,
    /// `None` without a holdout. In a valued book it is developed, at the segment's own maturity.
    pub actual: Option<f64>,
    pub tariff: f64,
    pub prior: f64,
    pub posterior: f64,
    /// The part of that which can have shown in the holdout's claims so far.
    due_by_now: f64,
}

pub struct Segment {
    pub group: Group,
    pub totals: SegmentTotals,
}

/// Every priced policy's quote under one model.
pub struct Quotes<'a> {
    book: &'a FittedBook,
    /// This and the tariff's premiums are in the order of the book's policies in force.
    pub quotes: &'a [Quote],
    tariff: &'a [f64],
}

/// What the cap costs, or the floor earns.
#[derive(Debug, Clone, Copy, Default)]
pub struct Limiting {
    pub policies: usize,
    /// It is summed over the policies whose uncapped premium is finite.
    pub premium: f64,
    pub infinite: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Movement {
    Rise,
    Fall,
}

impl<'a> Quotes<'a> {
    pub fn new(prices: &'a Prices) -> Self {
        Self { book: &prices.book, quotes: prices.quotes(), tariff: &prices.benchmarks.tariff }
    }

    /// The groups that hold any policy. `group_of` takes a policy and its quote.
    fn segments(&self, groups: Vec<Group>, group_of: impl Fn(usize, &Quote) -> usize) -> Vec<Segment> {
        let rated = &self.book.rated;
        let mut segments: Vec<Segment> =
            groups.into_iter().map(|group| Segment { group, totals: SegmentTotals::default() }).collect();
        for ((&policy, quote), tariff) in rated.in_force.iter().zip(self.quotes).zip(self.tariff) {
            let policy = policy as usize;
            let totals = &mut segments[group_of(policy, quote)].totals;
            totals.policies += 1;
            totals.exposure += rated.exposure(policy);
            totals.tariff += tariff;
            totals.prior += quote.prior;
            totals.posterior += quote.premium();
            totals.due_by_now += quote.premium() * rated.maturity(policy);
            if let Some(claims) = rated.actual(policy) {
                *totals.actual.get_or_insert(0.0) += claims.outcome();
            }
        }
        segments.retain(|segment| segment.totals.policies > 0);
        for Segment { totals, .. } in segments.iter_mut().filter(|segment| segment.totals.due_by_now.is_normal()) {
            totals.actual = totals.actual.map(|known| known * (totals.posterior / totals.due_by_now));
        }
        segments
    }

    pub fn whole(&self) -> Vec<Segment> {
        let is_priced = Condition::new(Field::Exposure.name(), Comparison::Greater, 0);
        self.segments(vec![Group { name: "All".to_owned(), conditions: vec![is_priced] }], |_, _| 0)
    }

    pub fn by_column(&self, column: &str) -> Result<Vec<Segment>> {
        let book = self.book;
        book.source.with_factor(column, |factor| {
            let grouping = Grouping::new(book.spec.options.terms(), factor);
            let group_of = |policy, _: &Quote| grouping.group_of(book.rated.priced_row(policy).unwrap_or(0));
            self.segments(grouping.groups.clone(), group_of)
        })
    }

    pub fn by_modifier(&self) -> Vec<Segment> {
        let groups = bands(Field::Modifier.name(), &MODIFIER_EDGES);
        self.segments(groups, |_, quote| band_of(&MODIFIER_EDGES, quote.modifier))
    }

    /// Splits the policies into those who pay less than the prior premium, about the same, and more.
    pub fn winners_and_losers(&self) -> Vec<Segment> {
        let edges = [0.99, 1.01];
        let mut groups = bands(Field::Modifier.name(), &edges);
        for (group, name) in groups.iter_mut().zip(["Winners", "Within 1%", "Losers"]) {
            group.name = name.to_owned();
        }
        self.segments(groups, |_, quote| band_of(&edges, quote.modifier))
    }

    pub fn limiting(&self, is_limited: fn(&Quote) -> bool) -> Limiting {
        let mut limiting = Limiting::default();
        for quote in self.quotes.iter().filter(|quote| is_limited(quote)) {
            let gap = (quote.uncapped() - quote.premium()).abs();
            limiting.policies += 1;
            if gap.is_finite() {
                limiting.premium += gap;
            } else {
                limiting.infinite += 1;
            }
        }
        limiting
    }

    /// The policies whose premium moves furthest from the prior.
    pub fn movers(&self, movement: Movement, most: usize) -> Vec<u32> {
        let sign = if movement == Movement::Rise { 1.0 } else { -1.0 };
        let change = |&place: &usize| sign * (self.quotes[place].premium() - self.quotes[place].prior);
        let moving = (0..self.quotes.len()).filter(|place| change(place) > 0.0).collect();
        largest(moving, most, change).into_iter().map(|place| self.book.rated.in_force[place]).collect()
    }
}
