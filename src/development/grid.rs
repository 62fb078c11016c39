//! The origins and the diagonals of a triangle, laid out by the days on which the book was valued.

use super::Day;

/// Loss runs are a month or more apart. Anything closer is a ledger that is kept day by day.
const LEAST_DAYS_BETWEEN_RUNS: i32 = 20;
/// A loss run may be made on the nearest working day.
const SLACK_DAYS: i32 = 9;
const DAYS_IN_A_MONTH: f64 = 365.25 / 12.0;

/// The days on which anything was booked or valued.
#[derive(Debug, Clone, Copy)]
pub struct BookingDays<'a> {
    /// They are in order, and each once.
    days: &'a [Day],
    /// Whether the book is known on these days alone, as from loss runs, and not from day to day.
    are_runs: bool,
}

impl<'a> BookingDays<'a> {
    /// Movements are taken for a daily ledger however few they are, unless all fall on one day or on the ends of months.
    pub fn new(days: &'a [Day], are_totals: bool) -> Self {
        // The last run may follow soon after another.
        let earlier = &days[..days.len().saturating_sub(1)];
        let are_far_apart = earlier.windows(2).all(|pair| pair[1].days_since(pair[0]) >= LEAST_DAYS_BETWEEN_RUNS);
        let may_be_runs = are_totals || days.len() == 1 || days.iter().all(|day| day.ends_a_month());
        Self { days, are_runs: may_be_runs && are_far_apart }
    }

    pub fn days(self) -> &'a [Day] {
        self.days
    }

    pub fn is_empty(self) -> bool {
        self.days.is_empty()
    }

    pub fn are_runs(self) -> bool {
        self.are_runs
    }

    pub fn before(self, end: Day) -> Self {
        Self { days: &self.days[..self.days.partition_point(|&day| day < end)], ..self }
    }

    /// The first day of which nothing is known, for a book that is read up to `end`.
    pub fn known_until(self, end: Day) -> Day {
        self.days.last().filter(|_| self.are_runs).map_or(end, |latest| latest.next())
    }

    /// The usual number of months between runs. The last gap is left out, as the last run is often a special one.
    pub fn months_between_runs(self) -> Option<i32> {
        let months = |pair: &[Day]| (f64::from(pair[1].days_since(pair[0])) / DAYS_IN_A_MONTH).round() as i32;
        let mut gaps: Vec<i32> = self.days.windows(2).map(months).collect();
        gaps.truncate(gaps.len().saturating_sub(1).max(1));
        gaps.sort_unstable();
        let commonest = gaps.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len());
        commonest.filter(|_| self.are_runs()).map(|alike| alike[0].max(1))
    }

    fn has_run_near(self, end: Day) -> bool {
        self.days.iter().any(|day| day.next().days_since(end).abs() <= SLACK_DAYS)
    }
}

/// Origin `i` starts within the `step` months that end with diagonal `i`.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    /// It is in months.
    pub step: i32,
    pub origin_starts: Vec<Day>,
    /// The day after each diagonal's last.
    pub diagonal_ends: Vec<Day>,
    /// Whether the book's state is known on each diagonal.
    pub is_seen: Vec<bool>,
    slack_days: i32,
}

impl Grid {
    /// Makes a grid for cover from `first_day`, read up to `end`. Origins meet at `origin_boundary`, or else where
    /// diagonals do.
    pub fn new(step: i32, origin_boundary: Option<Day>, first_day: Day, end: Day, bookings: BookingDays) -> Self {
        let are_runs = bookings.are_runs();
        let follows_a_run = |day: &Day| bookings.has_run_near(day.plus_months(-step));
        let latest_on_cycle =
            bookings.days.iter().rev().map(|day| day.next()).find(|day| are_runs && follows_a_run(day));
        let end = latest_on_cycle.unwrap_or(bookings.known_until(end));

        let boundary = origin_boundary.unwrap_or(end);
        let steps_to_first = (first_day.months_since(boundary) / f64::from(step)).floor() as i32;
        let starts = (steps_to_first - 1..).map(|steps| boundary.plus_months(steps * step));
        let mut origin_starts: Vec<Day> = starts.take_while(|&start| start < end).collect();
        origin_starts.drain(..origin_starts.partition_point(|&start| start <= first_day).saturating_sub(1));

        let diagonal_ends: Vec<Day> =
            (0..origin_starts.len() as i32).rev().map(|back| end.plus_months(-back * step)).collect();
        let is_seen = |&end: &Day| if are_runs { bookings.has_run_near(end) } else { !bookings.before(end).is_empty() };
        Self {
            step,
            is_seen: diagonal_ends.iter().map(is_seen).collect(),
            origin_starts,
            diagonal_ends,
            slack_days: if are_runs { SLACK_DAYS } else { 0 },
        }
    }

    /// The number of origins, which is also that of diagonals and of ages.
    pub fn size(&self) -> usize {
        self.origin_starts.len()
    }

    /// The first day after the latest diagonal.
    pub fn end(&self) -> Day {
        self.diagonal_ends.last().copied().unwrap_or(Day::EARLIEST)
    }

    #[inline]
    pub fn origin_of(&self, day: Day) -> usize {
        self.origin_starts.partition_point(|&start| start <= day).saturating_sub(1)
    }

    /// The whole months from a day to the end of its origin, where origins end on diagonals.
    #[inline]
    pub fn months_left_in_origin(&self, day: Day) -> usize {
        let months_in = day.months_since(self.origin_starts[self.origin_of(day)]) as i32;
        (self.step - 1 - months_in).clamp(0, self.step - 1) as usize
    }

    /// The first diagonal that knows of a booking before [`Self::end`].
    #[inline]
    pub fn diagonal_of(&self, booked: Day) -> usize {
        self.diagonal_ends.partition_point(|end| end.plus(self.slack_days) <= booked)
    }

    /// The months from an origin's start to its diagonal of this age.
    pub fn months_at(&self, age: usize) -> f64 {
        let youngest = self.origin_starts.last().map_or(0.0, |&start| self.end().months_since(start));
        youngest + age as f64 * f64::from(self.step)
    }
}
