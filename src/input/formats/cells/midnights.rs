//! Telling timestamps that are local midnights stored as UTC: 1 January in Berlin is 23:00 on 31 December.

use chrono::{Datelike, NaiveDate};

use super::timestamps::{SECONDS_PER_DAY, date_of_day};
use crate::panel::notice::{Code, Notice};

const HOUR: i64 = 3_600;
/// Every time zone is a whole number of these from UTC.
const QUARTER_HOUR: i64 = 900;
/// New Zealand's summer time. An earlier hour is midnight in the west.
const FURTHEST_EAST: i64 = 13 * HOUR;

/// What a column's timestamps would say of their time zone, if each were a midnight.
pub struct MidnightSurvey {
    /// It is in seconds ahead of UTC.
    least_offset: i64,
    greatest_offset: i64,
    all_open_a_month: bool,
    is_ruled_out: bool,
    previous_second: Option<i64>,
}

impl MidnightSurvey {
    pub fn new() -> Self {
        Self {
            least_offset: i64::MAX,
            greatest_offset: i64::MIN,
            all_open_a_month: true,
            is_ruled_out: false,
            previous_second: None,
        }
    }

    /// `seconds` count from 1970 in UTC. Summer time moves midnight by an hour at most.
    pub fn see(&mut self, seconds: impl Iterator<Item = i64>) {
        for second in seconds {
            if self.is_ruled_out {
                return;
            }
            if self.previous_second.replace(second) == Some(second) {
                continue;
            }
            let offset = offset_of_midnight(second);
            self.least_offset = self.least_offset.min(offset);
            self.greatest_offset = self.greatest_offset.max(offset);
            self.is_ruled_out = offset % QUARTER_HOUR != 0 || self.greatest_offset - self.least_offset > HOUR;
            if offset != 0 && self.all_open_a_month {
                self.all_open_a_month = date_of_midnight(second).is_some_and(|date| date.day() == 1);
            }
        }
    }

    /// Without `is_marked_utc` the hour may be a local one, as when all cover starts at 16:00; so may noon.
    pub fn finding(&self, is_marked_utc: bool) -> Option<Midnights> {
        let is_utc_midnight = self.least_offset == 0 && self.greatest_offset == 0;
        if self.is_ruled_out || self.previous_second.is_none() || is_utc_midnight {
            return None;
        }
        if self.greatest_offset <= 0 {
            return is_marked_utc.then_some(Midnights::Local);
        }
        let follows_summer_time = self.greatest_offset - self.least_offset == HOUR;
        let is_noon = self.least_offset == 12 * HOUR;
        let is_convincing = follows_summer_time || self.all_open_a_month || (is_marked_utc && !is_noon);
        Some(if is_convincing { Midnights::Local } else { Midnights::Doubtful })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Midnights {
    /// Each is read as the day that it begins.
    Local,
    /// Each is read as the day that it spells.
    Doubtful,
}

impl Midnights {
    pub fn notice(self, column: &str) -> Notice {
        let message = match self {
            Self::Local => format!(
                "The timestamps in {column} are all midnight in a time zone other than UTC, and were read as that \
                 zone's dates. If they are not, export the column as dates."
            ),
            Self::Doubtful => format!(
                "The timestamps in {column} may be local midnights stored as UTC. They were read as written, which \
                 would then be a day early: if so, export the column as dates."
            ),
        };
        Notice::new(Code::LocalMidnights, message)
    }
}

/// How far ahead of UTC the zone is in which this second is midnight.
fn offset_of_midnight(second: i64) -> i64 {
    let until_midnight = (SECONDS_PER_DAY - second.rem_euclid(SECONDS_PER_DAY)) % SECONDS_PER_DAY;
    if until_midnight > FURTHEST_EAST { until_midnight - SECONDS_PER_DAY } else { until_midnight }
}

/// The day that a local midnight begins.
pub fn date_of_midnight(second: i64) -> Option<NaiveDate> {
    date_of_day(second.checked_add(offset_of_midnight(second))?.div_euclid(SECONDS_PER_DAY))
}
