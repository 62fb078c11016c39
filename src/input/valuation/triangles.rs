//! The book's own triangles as they stood at some point in time, and the patterns that they give.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::earning::{EarningRows, ValuationPoint};
use crate::development::Days;
use crate::development::grid::{BookingDays, Grid};
use crate::development::ledger::{Account, ByMeasure, Entry, Ledger, Measure};
use crate::development::months::by_month;
use crate::development::pattern::{BookPatterns, Origins, Pattern, PatternPoint, PatternsByMeasure};
use crate::development::triangle::{Link, Triangle, chain_ladder, segment_links, without_thin_links};
use crate::development::valuation::BookTriangles;
use crate::error::{Failure, Place, Result};
use crate::phrase::option;

const MOST_ORIGINS: usize = 600;
/// A link of months that rests on fewer months of loss than this is 1.
const FEWEST_ORIGIN_MONTHS: usize = 12;

/// The claims of a book, and what their dates say.
pub struct BookedClaims<'a> {
    pub ledger: Ledger,
    pub booking_days: BookingDays<'a>,
    pub has_loss_days: bool,
    /// Whether each valuation has policy rows of its own, as in a table of valuations.
    pub has_own_rows: bool,
}

pub struct ChainLadder<'a> {
    pub rows: &'a EarningRows<'a>,
    pub claims: &'a BookedClaims<'a>,
    pub vantage: &'a ValuationPoint,
    /// These are to have a pattern.
    pub measures: Vec<Measure>,
    /// What an entry adds to each.
    pub size: &'a (dyn Fn(&Entry, Measure) -> f64 + Sync),
    pub tail: f64,
}

type LinksByMeasure = BTreeMap<Measure, Vec<Link>>;

impl ChainLadder<'_> {
    pub fn run(&self) -> Result<(BookTriangles, BookPatterns)> {
        let (origins, grid) = self.grid()?;
        let months = if self.claims.has_loss_days { grid.step as usize } else { 1 };
        let of_segments = self.triangles(&grid, months);
        let of_book: Vec<_> =
            (0..months).map(|month| total(&grid, of_segments.iter().skip(month).step_by(months))).collect();
        let whole = total(&grid, of_book.iter());
        let fewest_origins = match origins {
            Origins::MonthsOfLoss(months) => FEWEST_ORIGIN_MONTHS.div_ceil(months.into()),
            Origins::Periods => 1,
        };
        let of_whole = |&measure: &Measure| (measure, without_thin_links(whole[measure].links(&grid), fewest_origins));
        let links: LinksByMeasure = self.measures.iter().map(of_whole).collect();

        let earned = self.earned_shares(origins, &grid);
        let mut patterns = BookPatterns {
            origins: if months > 1 { Origins::MonthsOfLoss(1) } else { origins },
            whole_book: self.patterns(&links, &of_book, &grid, &earned),
            segments: BTreeMap::new(),
        };
        let mut triangles = BookTriangles {
            triangles: self.measures.iter().map(|&measure| (measure, whole[measure].clone())).collect(),
            grid,
            origins,
            links,
            segment_links: BTreeMap::new(),
        };
        let grid = &triangles.grid;
        let named = self.rows.segment_names().into_iter().zip(of_segments.chunks(months));
        for (name, of_months) in named.filter_map(|(name, of_months)| Some((name?.to_owned(), of_months))) {
            let of_segment = total(grid, of_months.iter());
            let claims = of_segment[Measure::Counts].links(grid);
            let own = |(&measure, whole): (&Measure, &Vec<Link>)| {
                (measure, segment_links(&of_segment[measure].links(grid), &claims, whole))
            };
            let mut links: LinksByMeasure = triangles.links.iter().map(own).collect();
            patterns.segments.insert(name.clone(), self.patterns(&links, of_months, grid, &earned));
            let leading = links.remove(&triangles.leading_measure()).unwrap_or_default();
            triangles.segment_links.insert(name, leading);
        }
        Ok((triangles, patterns))
    }

    /// Origins are as short as the data allows: a month, a period, or the time between two loss runs.
    fn grid(&self) -> Result<(Origins, Grid)> {
        let Self { rows, vantage, .. } = *self;
        let bookings = self.claims.booking_days.before(vantage.booked_until);
        let between_runs = bookings.months_between_runs().unwrap_or(1);
        let (origins, step, boundary) = if self.claims.has_loss_days || between_runs > rows.period_months {
            (Origins::MonthsOfLoss(between_runs as u16), between_runs, None)
        } else {
            (Origins::Periods, rows.period_months, Some(rows.period_starts[0]))
        };
        let first_day = if self.claims.has_loss_days { rows.span(vantage).from } else { rows.period_starts[0] };
        let grid = Grid::new(step, boundary, first_day, vantage.booked_until, bookings);
        if grid.size() > MOST_ORIGINS {
            let last_day = grid.end().previous();
            let cause =
                format!("a triangle from {first_day} to {last_day} has over the limit of {MOST_ORIGINS} origins");
            return Err(Failure::data(cause)
                .at(Place::Option(option("as-of")))
                .remedy("Give the day on which the extract was made, or leave the oldest years out"));
        }
        Ok((origins, grid))
    }

    /// They come by segment, and then by each of an origin's `months`. Counts are always among them, since they say
    /// what a segment's links rest on.
    fn triangles(&self, grid: &Grid, months: usize) -> Vec<ByMeasure<Triangle>> {
        let empty = || vec![total(grid, [].iter()); self.rows.segment_names().len() * months];
        let mut measures = self.measures.clone();
        measures.extend((!measures.contains(&Measure::Counts)).then_some(Measure::Counts));
        let accounts = &self.claims.ledger.accounts;
        let of_chunk = |accounts: &[Account]| {
            let mut triangles = empty();
            accounts.iter().for_each(|account| self.book(account, grid, months, &measures, &mut triangles));
            triangles
        };
        let add = |mut all: Vec<ByMeasure<Triangle>>, more: Vec<ByMeasure<Triangle>>| {
            all.iter_mut().zip(&more).for_each(|(triangles, more)| absorb(triangles, more));
            all
        };
        let chunk = accounts.len().div_ceil(rayon::current_num_threads()).max(1 << 14);
        accounts.par_chunks(chunk).map(of_chunk).reduce_with(add).unwrap_or_else(empty)
    }

    fn book(
        &self,
        account: &Account,
        grid: &Grid,
        months: usize,
        measures: &[Measure],
        triangles: &mut [ByMeasure<Triangle>],
    ) {
        let origin = grid.origin_of(account.origin);
        let month = if months > 1 { grid.months_left_in_origin(account.origin) } else { 0 };
        let mut replaced: &[Entry] = &[];
        for booking in self.claims.ledger.bookings(account, grid.end()) {
            let age = grid.diagonal_of(booking[0].booked).saturating_sub(origin);
            let was_there_unvalued = self.claims.has_own_rows
                && replaced.is_empty()
                && age > 0
                && self.rows.days[booking[0].row as usize].from < grid.diagonal_ends[origin + age - 1];
            let record = if was_there_unvalued { Triangle::open } else { Triangle::book };
            for (entries, sign) in [(replaced, -1.0), (booking, 1.0)] {
                for entry in entries {
                    let of_segment = &mut triangles[self.rows.segment(entry.row as usize) * months + month];
                    for &measure in measures {
                        record(&mut of_segment[measure], origin, age, sign * (self.size)(entry, measure));
                    }
                }
            }
            replaced = booking;
        }
    }

    /// The share of an origin's exposure that is earned at each age. A young period's claims grow for that reason too,
    /// and exposure that is earned to the date has allowed for it already.
    fn earned_shares(&self, origins: Origins, grid: &Grid) -> Vec<f64> {
        let rows = self.rows;
        let mut exposure = Triangle::new(grid.size());
        let mut earn = |origin: usize, days: Days, written: f64| {
            let mut earned = 0.0;
            for (age, &end) in grid.diagonal_ends.iter().skip(origin).enumerate() {
                let share = days.share_before(end);
                exposure.book(origin, age, written * (share - std::mem::replace(&mut earned, share)));
                if share == 1.0 {
                    break;
                }
            }
        };
        match origins {
            Origins::MonthsOfLoss(_) => {}
            Origins::Periods if rows.has_cover_dates => {
                for row in self.vantage.rows.iter().map(|&row| row as usize) {
                    earn(rows.period(row), rows.days[row], rows.exposures[row]);
                }
            }
            Origins::Periods => {
                for (period, starts) in rows.period_starts.windows(2).enumerate() {
                    earn(period, Days { from: starts[0], until: starts[1] }, 1.0);
                }
            }
        }
        chain_ladder(&exposure.links(grid), 1.0)
    }

    /// The tail is of money, unless there is none.
    fn patterns(
        &self,
        links: &LinksByMeasure,
        of_months: &[ByMeasure<Triangle>],
        grid: &Grid,
        earned: &[f64],
    ) -> PatternsByMeasure {
        let has_money = links.contains_key(&Measure::Amounts);
        let pattern = |(&measure, links): (&Measure, &Vec<Link>)| {
            let tail = if measure == Measure::Counts && has_money { 1.0 } else { self.tail };
            let point =
                |(age, known): (usize, f64)| PatternPoint { months: grid.months_at(age), known: known / earned[age] };
            let known = chain_ladder(links, tail);
            let points = if of_months.len() > 1 {
                by_month(&known, links, &of_months.iter().map(|month| month[measure].links(grid)).collect::<Vec<_>>())
            } else {
                known.into_iter().enumerate().map(point).collect()
            };
            (measure, Pattern { points, beyond: tail.recip() })
        };
        links.iter().map(pattern).collect()
    }
}

fn total<'a>(grid: &Grid, parts: impl Iterator<Item = &'a ByMeasure<Triangle>>) -> ByMeasure<Triangle> {
    let mut total = ByMeasure::from_fn(|_| Triangle::new(grid.size()));
    parts.for_each(|part| absorb(&mut total, part));
    total
}

fn absorb(triangles: &mut ByMeasure<Triangle>, more: &ByMeasure<Triangle>) {
    triangles.values_mut().zip(more.values()).for_each(|(triangle, more)| triangle.absorb(more));
}
