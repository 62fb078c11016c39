//! Typed dates and timestamps as the ISO text of their day, which the period reader knows.

use std::borrow::Cow;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime};
use polars::prelude::{DataType, PolarsResult, Series, StringChunked, TimeUnit};

use super::label_coder::{as_text, encode};

pub const SECONDS_PER_DAY: i64 = 86_400;

const UTC_ENDINGS: [&str; 5] = ["Z", "UTC", "+00:00", "+0000", "+00"];

/// A timestamp that is written as text, in UTC or in no zone.
pub struct SpeltInstant {
    /// Counted from 1970.
    pub second: i64,
    pub is_marked_utc: bool,
}

impl SpeltInstant {
    pub fn of(text: &str) -> Option<Self> {
        let marked = UTC_ENDINGS.iter().find_map(|ending| text.trim().strip_suffix(ending));
        let time: NaiveDateTime = marked.unwrap_or(text).trim().replacen(' ', "T", 1).parse().ok()?;
        Some(Self { second: time.and_utc().timestamp(), is_marked_utc: marked.is_some() })
    }
}

/// Day 0 is 1 January 1970.
pub fn date_of_day(day: i64) -> Option<NaiveDate> {
    Some(DateTime::from_timestamp(day.checked_mul(SECONDS_PER_DAY)?, 0)?.date_naive())
}

pub fn ticks_per_second(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Nanoseconds => 1_000_000_000,
        TimeUnit::Microseconds => 1_000_000,
        TimeUnit::Milliseconds => 1_000,
    }
}

/// `spell` is given each distinct number that the column stores.
pub fn spelt_times<T: ToString>(series: &Series, spell: impl Fn(i64) -> Option<T>) -> PolarsResult<StringChunked> {
    let stamps = series.to_physical_repr().cast(&DataType::Int64)?;
    let label = |stamp: i64| spell(stamp).map_or(Cow::Borrowed("date out of range"), |time| time.to_string().into());
    Ok(as_text(&encode(stamps.i64()?.iter(), label)))
}

/// How a column of timestamps counts time, and where its days begin.
pub struct LocalClock {
    ticks_per_second: i64,
    named_zone: Option<chrono_tz::Tz>,
    fixed_offset: Option<FixedOffset>,
}

impl LocalClock {
    pub fn new(unit: TimeUnit, zone: &str) -> Self {
        Self {
            ticks_per_second: ticks_per_second(unit),
            named_zone: zone.parse().ok(),
            fixed_offset: zone.parse().ok(),
        }
    }

    /// The local date: midnight on 1 January in Berlin is stored as 31 December.
    pub fn date(&self, stamp: i64) -> Option<NaiveDate> {
        let instant = DateTime::from_timestamp(stamp.div_euclid(self.ticks_per_second), 0)?;
        match self.named_zone {
            Some(zone) => Some(instant.with_timezone(&zone).date_naive()),
            None => Some(instant.with_timezone(&self.fixed_offset?).date_naive()),
        }
    }
}
