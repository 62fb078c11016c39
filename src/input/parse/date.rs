//! Dates in their usual spellings. One label alone may not tell the day from the month.

use chrono::NaiveDate;
use strum::{Display, IntoStaticStr, VariantArray};

use super::tokens::DateToken::{MonthName, Number};
use super::tokens::{full_year, tokens};
use crate::error::Failure;
use crate::keyword::Keyword;
use crate::text::serde_as_text;

/// The order of a date's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum DateOrder {
    /// 31/12/2024
    Dmy,
    /// 12/31/2024
    Mdy,
    /// 24-12-31
    Ymd,
}

impl std::str::FromStr for DateOrder {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(DateOrder);

/// One way to read a label as a date.
pub struct DateReading {
    pub date: NaiveDate,
    /// `None` where the spelling leaves no doubt.
    order: Option<DateOrder>,
}

impl DateReading {
    fn new(order: Option<DateOrder>, year: Option<i32>, month: i32, day: i32) -> Option<Self> {
        Some(Self { date: NaiveDate::from_ymd_opt(year?, month as u32, day as u32)?, order })
    }

    pub fn fits(&self, order: DateOrder) -> bool {
        self.order.is_none_or(|needed| needed == order)
    }
}

pub fn is_date(text: &str) -> bool {
    !date_readings(text.trim()).is_empty()
}

/// A label's date under each order that makes it one. A time of day is passed over.
pub fn date_readings(text: &str) -> Vec<DateReading> {
    let lower_case = text.to_ascii_lowercase();
    let mut tokens = tokens(&lower_case);
    if text.contains(':') {
        tokens.truncate(3);
    }
    let only_reading = match tokens[..] {
        [Number { value: packed, digits: 8 }] => {
            let year = Some(packed / 10_000).filter(|year| (1800..2300).contains(year));
            DateReading::new(None, year, packed / 100 % 100, packed % 100)
        }
        [
            Number { value: year, digits: 4 },
            Number { value: month, digits: ..=2 } | MonthName(month),
            Number { value: day, digits: ..=2 },
        ] => DateReading::new(None, full_year(year, 4), month, day),
        [Number { value: day, digits: ..=2 }, MonthName(month), Number { value: year, digits }]
        | [MonthName(month), Number { value: day, digits: ..=2 }, Number { value: year, digits }] => {
            DateReading::new(None, full_year(year, digits), month, day)
        }
        [
            Number { value: first, digits: ..=2 },
            Number { value: second, digits: ..=2 },
            Number { value: last, digits },
        ] => {
            let read_as = |order: DateOrder| match order {
                DateOrder::Dmy => DateReading::new(Some(order), full_year(last, digits), second, first),
                DateOrder::Mdy => DateReading::new(Some(order), full_year(last, digits), first, second),
                DateOrder::Ymd => DateReading::new(Some(order), full_year(first, 2), second, last),
            };
            let orders = DateOrder::VARIANTS.iter().copied();
            return orders.filter(|&order| is_customary(order, text, digits)).filter_map(read_as).collect();
        }
        _ => None,
    };
    Vec::from_iter(only_reading)
}

/// No country writes the month first with dots, or the year first in two digits but with dashes.
fn is_customary(order: DateOrder, text: &str, last_digits: usize) -> bool {
    match order {
        DateOrder::Dmy => true,
        DateOrder::Mdy => !text[..text.floor_char_boundary(3)].contains('.'),
        DateOrder::Ymd => last_digits == 2 && text.contains('-'),
    }
}
