//! What a renewal does to the book: its changes in groups, the largest of them, and who is held by the limits.

use rayon::prelude::*;

use super::grouping::{Group, Grouping, bands};
use crate::error::Result;
use crate::explain::data::summary::largest;
use crate::explain::policies::field::Field;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::pricing::prices::{Prices, Shift};
use crate::pricing::renewal::{Held, RenewalTerms};
use crate::spec::{ChangeLimits, Share};
use crate::tariff::terms::term::band_of;
use crate::text::brief;

const USUAL_EDGES: [f64; 8] = [-0.5, -0.3, -0.15, -0.05, 0.05, 0.15, 0.3, 0.6];
/// They are in per cent. Between limits, the bands are as wide as the first of these that gives few enough.
const BAND_WIDTHS: [f64; 8] = [1.0, 2.0, 5.0, 10.0, 20.0, 25.0, 50.0, 100.0];
const MOST_BANDS: f64 = 6.0;

/// They count the policies that have a premium to change from.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RenewalTotals {
    pub policies: usize,
    pub from: f64,
    pub to: f64,
    pub expected_loss: f64,
    pub held: usize,
    /// What they would pay if there were no limits.
    pub unlimited: f64,
}

impl RenewalTotals {
    fn add(&mut self, other: &Self) {
        self.policies += other.policies;
        self.from += other.from;
        self.to += other.to;
        self.expected_loss += other.expected_loss;
        self.held += other.held;
        self.unlimited += other.unlimited;
    }

    pub fn of(groups: &[RenewalGroup]) -> Self {
        let mut all = Self::default();
        groups.iter().for_each(|group| all.add(&group.totals));
        all
    }

    pub fn change(&self) -> f64 {
        self.to / self.from - 1.0
    }
}

pub struct RenewalGroup {
    pub group: Group,
    pub totals: RenewalTotals,
}

/// One policy in force, by its place among them.
#[derive(Clone, Copy)]
pub struct Move {
    pub place: usize,
    pub shift: Shift,
    pub held: Option<Held>,
    pub unlimited: f64,
}

impl Move {
    #[inline]
    pub fn of(prices: &Prices, place: usize) -> Option<Self> {
        let Some(terms) = prices.terms.as_ref().filter(|_| !prices.benchmarks.current.is_empty()) else {
            return prices.shift(place).map(|shift| Self { place, shift, held: None, unlimited: shift.to });
        };
        let current = prices.current(place)?;
        let offer = terms.offer(place, current);
        let shift = Shift { from: current, to: offer.renewal, change: offer.change? };
        Some(Self { place, shift, held: offer.held, unlimited: terms.unlimited(&offer) })
    }
}

fn in_groups(prices: &Prices, groups: Vec<Group>, group_of: impl Fn(&Move) -> usize + Sync) -> Vec<RenewalGroup> {
    let chunk_size = (16 * groups.len()).max(1 << 16);
    let of_chunk = |start: usize| {
        let mut totals = vec![RenewalTotals::default(); groups.len()];
        for moved in (start..prices.len().min(start + chunk_size)).filter_map(|place| Move::of(prices, place)) {
            let Move { place, shift: Shift { from, to, .. }, held, unlimited } = moved;
            let policy = RenewalTotals {
                policies: 1,
                from,
                to,
                expected_loss: prices.premium(place),
                held: held.is_some().into(),
                unlimited,
            };
            totals[group_of(&moved)].add(&policy);
        }
        totals
    };
    let chunks: Vec<Vec<RenewalTotals>> = (0..prices.len()).into_par_iter().step_by(chunk_size).map(of_chunk).collect();
    let summed = |(index, group): (usize, Group)| {
        let mut totals = RenewalTotals::default();
        chunks.iter().for_each(|chunk| totals.add(&chunk[index]));
        RenewalGroup { group, totals }
    };
    groups.into_iter().enumerate().map(summed).collect()
}

fn edges_within(ChangeLimits { low, high }: ChangeLimits) -> Vec<f64> {
    let Some(width) = BAND_WIDTHS.into_iter().find(|width| 100.0 * (high - low) <= (MOST_BANDS + 1e-9) * width) else {
        return USUAL_EDGES.into_iter().filter(|&edge| low < edge && edge < high).collect();
    };
    let first = (100.0 * low / width).floor();
    let edges = (0..=MOST_BANDS as i32 + 1).map(|step| (first + f64::from(step)) * width / 100.0);
    edges.filter(|&edge| low + 1e-9 < edge && edge < high - 1e-9).collect()
}

/// Bands of change, with those that each limit holds at the two ends. Empty bands are kept, for a histogram.
pub fn by_change(prices: &Prices) -> Vec<RenewalGroup> {
    let limits = prices.terms.as_ref().and_then(RenewalTerms::held_changes).filter(|_| prices.book.has_current());
    let edges = limits.map_or(USUAL_EDGES.to_vec(), edges_within);
    let mut groups = bands(Field::Change.name(), &edges);
    let points =
        |change: f64| format!("{}{}", if change > 0.0 { "+" } else { "" }, brief((1000.0 * change).round() / 10.0, 3));
    for (band, group) in groups.iter_mut().enumerate() {
        let low = band.checked_sub(1).map(|below| edges[below]).or(limits.map(|limits| limits.low));
        group.name = match (low, edges.get(band).copied().or(limits.map(|limits| limits.high))) {
            (Some(low), Some(high)) => format!("{} to {}%", points(low), points(high)),
            (None, Some(high)) => format!("under {}%", points(high)),
            (low, None) => format!("over {}%", points(low.unwrap_or_default())),
        };
        for condition in &mut group.conditions {
            let edge = if condition.comparison == Comparison::Less { band } else { band - 1 };
            condition.value = Share(edges[edge]).to_string();
        }
        group.conditions.extend(limits.map(|_| Condition::new(Field::Limited.name(), Comparison::Equal, 0)));
    }
    let Some(limits) = limits else { return in_groups(prices, groups, |moved| band_of(&edges, moved.shift.change)) };
    groups.insert(0, held_at(limits.low));
    groups.push(held_at(limits.high));
    let last = groups.len() - 1;
    in_groups(prices, groups, |moved| match moved.held {
        Some(Held::Lower) if limits.low < limits.high => 0,
        Some(_) => last,
        None => 1 + band_of(&edges, moved.shift.change),
    })
}

fn held_at(limit: f64) -> Group {
    let conditions = vec![
        Condition::new(Field::Limited.name(), Comparison::Equal, 1),
        Condition::new(Field::Change.name(), Comparison::Equal, Share(limit)),
    ];
    Group { name: format!("held at {}", rounded_share(limit)), conditions }
}

/// Rounds to a tenth of a point at most.
pub fn rounded_share(share: f64) -> String {
    signed_share((1000.0 * share).round() / 1000.0)
}

/// It shows just the decimals that the share has.
pub fn signed_share(share: f64) -> String {
    format!("{}{}", if share > 0.0 { "+" } else { "" }, Share(share))
}

pub fn by_column(prices: &Prices, column: &str) -> Result<Vec<RenewalGroup>> {
    let book = &prices.book;
    let mut groups = book.source.with_factor(column, |factor| {
        let grouping = Grouping::new(book.spec.options.terms(), factor);
        let row_of = |place: usize| book.rated.priced_row(book.rated.in_force[place] as usize).unwrap_or(0);
        in_groups(prices, grouping.groups.clone(), |moved| grouping.group_of(row_of(moved.place)))
    })?;
    groups.retain(|group| group.totals.policies > 0);
    Ok(groups)
}

/// The `most` whose `size` is greatest, of those where it is above zero.
pub fn largest_moves(prices: &Prices, most: usize, size: impl Fn(&Move) -> f64 + Sync) -> Vec<Move> {
    let sizes: Vec<f64> = (0..prices.len())
        .into_par_iter()
        .map(|place| Move::of(prices, place).map_or(0.0, |moved| size(&moved)))
        .collect();
    let places = (0..sizes.len() as u32).filter(|&place| sizes[place as usize] > 0.0).collect();
    largest(places, most, |&place| sizes[place as usize])
        .into_iter()
        .filter_map(|place| Move::of(prices, place as usize))
        .collect()
}
