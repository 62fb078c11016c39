//! A development pattern: how much of the ultimate is known at each age.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::choice::AgeFactor;
use super::ledger::Measure;
use super::{Day, Days};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct PatternPoint {
    /// They count from the start of the origin.
    pub months: f64,
    /// It is a share of the ultimate of what had been earned by then.
    pub known: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    /// The youngest first.
    pub points: Vec<PatternPoint>,
    /// What is known after the last of them.
    pub beyond: f64,
}

impl Pattern {
    /// What is older than the list is final.
    pub fn by_age(factors: &[AgeFactor]) -> Self {
        let point = |given: &AgeFactor| PatternPoint { months: given.months.into(), known: given.factor.recip() };
        Self { points: factors.iter().map(point).collect(), beyond: 1.0 }
    }

    /// Between two points it is a straight line. Before the first it is `t/(t + c)` through that point, which rises
    /// evenly for slow claims and stays near 1 for quick ones.
    pub fn known_at(&self, months: f64) -> f64 {
        let next = self.points.partition_point(|point| point.months < months);
        match (next.checked_sub(1).map(|last| self.points[last]), self.points.get(next)) {
            _ if months <= 0.0 => 0.0,
            (_, None) => self.beyond,
            (_, Some(next)) if next.months == months => next.known,
            (None, Some(first)) if first.known >= 1.0 => first.known,
            (None, Some(first)) => months / (months + first.months * (first.known.recip() - 1.0)),
            (Some(last), Some(next)) => {
                last.known + (next.known - last.known) * (months - last.months) / (next.months - last.months)
            }
        }
    }
}

/// What a pattern's ages are measured from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origins {
    /// The book's own periods.
    Periods,
    /// Spans of so many months of loss, counted back from the valuation.
    MonthsOfLoss(u16),
}

pub type PatternsByMeasure = BTreeMap<Measure, Pattern>;

/// All that a book's triangles teach. A saved model holds it, to value other data with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BookPatterns {
    pub origins: Origins,
    pub whole_book: PatternsByMeasure,
    /// Each level has its own patterns. One that is not here takes the whole book's.
    pub segments: BTreeMap<String, PatternsByMeasure>,
}

impl BookPatterns {
    pub fn pattern(&self, segment: Option<&str>, measure: Measure) -> Option<&Pattern> {
        segment.and_then(|name| self.segments.get(name)).unwrap_or(&self.whole_book).get(&measure)
    }
}

/// A pattern laid along the days of loss, so that its mean over any of them takes one subtraction.
pub struct DailyMaturity {
    first_day: Day,
    /// Each day has the sum of the known shares of all before it.
    running_sums: Vec<f64>,
}

impl DailyMaturity {
    /// Over `days`, of which nothing is known from `known_until` on. Origins of `months` meet at `boundary`.
    pub fn new(pattern: &Pattern, months: i32, boundary: Day, days: Days, known_until: Day) -> Self {
        let mut running_sums = Vec::with_capacity(days.count().max(0) as usize + 1);
        running_sums.push(0.0);
        let mut origin = (days.from.months_since(boundary) / f64::from(months)).floor() as i32 - 1;
        let mut day = days.from;
        let mut sum = 0.0;
        while day < days.until {
            let known = pattern.known_at(known_until.months_since(boundary.plus_months(origin * months)));
            origin += 1;
            let origin_end = boundary.plus_months(origin * months).min(days.until);
            while day < origin_end {
                sum += if day < known_until { known } else { 0.0 };
                running_sums.push(sum);
                day = day.next();
            }
        }
        Self { first_day: days.from, running_sums }
    }

    /// `days` are some of those that it was made for, and at least one.
    #[inline]
    pub fn mean_over(&self, days: Days) -> f64 {
        let sum_before = |day: Day| self.running_sums[day.days_since(self.first_day) as usize];
        (sum_before(days.until) - sum_before(days.from)) / f64::from(days.count())
    }
}
