//! pandas' periods, which it stores as a count of years, quarters, months or shorter spans since 1970.

use crate::input::formats::cells::timestamps::{SECONDS_PER_DAY, date_of_day};

const FIRST_YEAR: i64 = 1970;
/// The days that a week may end on, in the order in which pandas shifts them.
const WEEK_ENDS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];
/// 1 January 1970 was a Thursday.
const DAYS_SINCE_MONDAY: i64 = 3;

#[derive(Clone, Copy)]
pub enum PandasFrequency {
    Years { is_fiscal: bool },
    Quarters { is_fiscal: bool },
    Months,
    Weeks { days_after_sunday: i64 },
    BusinessDays,
    Ticks { per_day: i64 },
}

impl PandasFrequency {
    /// Reads it from the type's metadata, such as `{"freq": "Q-DEC"}`. A multiple such as `6M` is counted as `M` is.
    pub fn of(metadata: &str) -> Option<Self> {
        let metadata: serde_json::Value = serde_json::from_str(metadata).ok()?;
        let frequency = metadata["freq"].as_str()?.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
        let is_fiscal = !matches!(end, "" | "DEC");
        Some(match unit {
            "Y" | "A" | "YE" => Self::Years { is_fiscal },
            "Q" | "QE" => Self::Quarters { is_fiscal },
            "M" | "ME" => Self::Months,
            "W" => Self::Weeks { days_after_sunday: WEEK_ENDS.iter().position(|&day| day == end).unwrap_or(0) as i64 },
            "B" => Self::BusinessDays,
            "D" => Self::Ticks { per_day: 1 },
            "h" | "H" => Self::Ticks { per_day: 24 },
            "min" | "T" => Self::Ticks { per_day: 24 * 60 },
            "s" | "S" => Self::Ticks { per_day: SECONDS_PER_DAY },
            "ms" | "L" => Self::Ticks { per_day: SECONDS_PER_DAY * 1_000 },
            "us" | "U" => Self::Ticks { per_day: SECONDS_PER_DAY * 1_000_000 },
            "ns" | "N" => Self::Ticks { per_day: SECONDS_PER_DAY * 1_000_000_000 },
            _ => return None,
        })
    }

    /// A span shorter than a month is spelt as its first day. pandas numbers a fiscal year by its end.
    pub fn spell(self, count: i64) -> Option<String> {
        let year = |per_year: i64| FIRST_YEAR.checked_add(count.div_euclid(per_year));
        let day = match self {
            Self::Years { is_fiscal: false } => return Some(year(1)?.to_string()),
            Self::Years { is_fiscal: true } => return Some(format!("{}/{:02}", year(1)? - 1, year(1)? % 100)),
            Self::Quarters { is_fiscal } => {
                let prefix = if is_fiscal { "FY" } else { "" };
                return Some(format!("{prefix}{}Q{}", year(4)?, count.rem_euclid(4) + 1));
            }
            Self::Months => return Some(format!("{}-{:02}", year(12)?, count.rem_euclid(12) + 1)),
            Self::Weeks { days_after_sunday } => {
                7 * (i64::from(i32::try_from(count).ok()?) - 1) - DAYS_SINCE_MONDAY + days_after_sunday
            }
            Self::BusinessDays => {
                let since_monday = i64::from(i32::try_from(count).ok()?) + DAYS_SINCE_MONDAY;
                7 * since_monday.div_euclid(5) + since_monday.rem_euclid(5) - DAYS_SINCE_MONDAY
            }
            Self::Ticks { per_day } => count.div_euclid(per_day),
        };
        Some(date_of_day(day)?.to_string())
    }
}
