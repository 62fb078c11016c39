//! Which rows make up one term of a policy, as those before and after a mid-term change do.

use rayon::prelude::*;

use crate::development::Day;

const MONTHS_IN_A_YEAR: i32 = 12;
/// The lengths of term that are looked for, other than a year.
const SHORT_TERMS: [i32; 3] = [6, 3, 1];
const SAMPLED_ROWS: usize = 2_000;

/// A row's cover as it was written, before any cancellation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct WrittenCover {
    pub policy: u32,
    pub from: Day,
    /// [`Day::LATEST`] for a cover that is still running.
    pub until: Day,
    pub row: u32,
}

/// The term that one row belongs to.
#[derive(Clone, Copy)]
pub struct Term {
    pub start: Day,
    /// The first day after the last of its rows.
    pub expiry: Day,
    /// The row that it began with, whose period is the term's.
    pub first_row: u32,
}

pub struct Terms {
    pub months: i32,
    pub of_row: Vec<Term>,
}

impl Terms {
    /// With `are_whole_rows`, as in a file that is cut at the end of each period, every row is a term of its own.
    pub fn of(mut covers: Vec<WrittenCover>, rows: usize, are_whole_rows: bool) -> Self {
        covers.par_sort_unstable();
        let months = usual_months(&covers);
        let of_policy = |covers: &[WrittenCover]| {
            let terms = if are_whole_rows { covers.iter().map(own_term).collect() } else { terms_of(covers, months) };
            covers.iter().map(|cover| cover.row).zip(terms).collect::<Vec<_>>()
        };
        let found: Vec<(u32, Term)> =
            covers.par_chunk_by(|a, b| a.policy == b.policy).flat_map_iter(of_policy).collect();
        let unread = |row| Term { start: Day::EARLIEST, expiry: Day::EARLIEST, first_row: row };
        let mut of_row: Vec<Term> = (0..rows as u32).map(unread).collect();
        found.into_iter().for_each(|(row, term)| of_row[row as usize] = term);
        Self { months, of_row }
    }

    /// The first anniversary of a row's term that comes after `day`.
    pub fn anniversary_after(&self, row: usize, day: Day) -> Day {
        let start = self.of_row[row].start;
        start.plus_months((terms_passed(start, day, self.months) + 1) * self.months)
    }
}

fn terms_passed(start: Day, day: Day, months: i32) -> i32 {
    (day.months_since(start).max(0.0) as i32) / months
}

/// A year, unless most rows last just six months, three or one.
fn usual_months(covers: &[WrittenCover]) -> i32 {
    let sample = || covers.iter().step_by(covers.len() / SAMPLED_ROWS + 1);
    let is_usual = |&months: &i32| {
        2 * sample().filter(|cover| cover.from.plus_months(months) == cover.until).count() > sample().count()
    };
    SHORT_TERMS.into_iter().find(is_usual).unwrap_or(MONTHS_IN_A_YEAR)
}

fn own_term(cover: &WrittenCover) -> Term {
    Term { start: cover.from, expiry: cover.until, first_row: cover.row }
}

/// `covers` are those of one policy, in order. A row continues a term if it ends just a term after an earlier row
/// began, or else if it lies within the latest term. One that is still running keeps that term's anniversary.
fn terms_of(covers: &[WrittenCover], months: i32) -> Vec<Term> {
    let mut terms: Vec<Term> = Vec::with_capacity(covers.len());
    let mut latest = own_term(&covers[0]);
    let mut covered_until = Day::EARLIEST;
    for (index, cover) in covers.iter().enumerate() {
        let is_running = cover.until == Day::LATEST;
        let term = if is_running && cover.from <= covered_until {
            match terms_passed(latest.start, cover.from, months) {
                0 => latest,
                passed => Term { start: latest.start.plus_months(passed * months), ..own_term(cover) },
            }
        } else if is_running || cover.until.days_since(cover.from) >= 365 {
            own_term(cover)
        } else {
            let earlier = &covers[..index];
            let began_a_term_before = earlier.binary_search_by_key(&cover.until.plus_months(-months), |it| it.from);
            match began_a_term_before {
                Ok(first) => own_term(&earlier[first]),
                Err(_) if cover.until <= latest.start.plus_months(months) => latest,
                Err(_) => own_term(cover),
            }
        };
        if term.start > latest.start {
            latest = term;
        }
        covered_until = covered_until.max(cover.until);
        terms.push(Term { expiry: cover.until, ..term });
    }
    extend_to_last_rows(&mut terms);
    terms
}

fn extend_to_last_rows(terms: &mut [Term]) {
    let mut ends: Vec<(Day, Day)> = terms.iter().map(|term| (term.start, term.expiry)).collect();
    ends.sort_unstable();
    for term in terms {
        term.expiry = ends[ends.partition_point(|&(start, _)| start <= term.start) - 1].1;
    }
}
