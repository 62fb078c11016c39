//! A column's period labels read together, since one label can tell how the others are meant.

use chrono::{Datelike, NaiveDate};

use super::date::{DateOrder, DateReading, date_readings, is_date};
use super::date_labels::{Undecidable, ambiguous_date, best_fitting_orders};
use super::number::is_missing;
use super::period::Period;
use super::tokens::DateToken::{self, Number};
use super::tokens::{full_year, runs, tokens};
use super::year_start::YearStart;
use crate::error::{Failure, Result};
use crate::panel::PeriodUnit;
use crate::phrase::{option, phrase};
use crate::text::quoted;

/// What the user has said of the periods.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PeriodHints {
    pub unit: Option<PeriodUnit>,
    pub order: Option<DateOrder>,
    pub year_start: Option<YearStart>,
}

/// The period of each distinct label; `None` for a label that is no period.
pub fn read_periods(labels: &[&str], hints: PeriodHints) -> Result<Vec<Option<Period>>, Undecidable> {
    let labels = with_centuries(labels.iter().map(|label| without_number_format(label.trim())).collect());
    let dates: Vec<Vec<DateReading>> = labels.iter().map(|label| date_readings(label)).collect();
    let conventions = PeriodConventions {
        unit: hints.unit,
        year_start: hints.year_start.unwrap_or(YearStart::JANUARY),
        date_orders: hints.order.map_or_else(|| best_fitting_orders(&dates), |order| vec![order]),
        has_year_pairs: has_year_pairs(&labels),
    };
    let mut periods = Vec::with_capacity(labels.len());
    for (index, label) in labels.iter().enumerate() {
        let period = match dates[index].as_slice() {
            [] => conventions.named_period(label),
            readings => conventions.period_of_date(label, readings),
        };
        periods.push(period.map_err(|failure| Undecidable { label: index, failure })?);
    }
    Ok(periods)
}

/// How a column is meant, as far as the user or the column itself says.
struct PeriodConventions {
    unit: Option<PeriodUnit>,
    year_start: YearStart,
    date_orders: Vec<DateOrder>,
    has_year_pairs: bool,
}

impl PeriodConventions {
    fn period_on(&self, date: NaiveDate) -> Period {
        match self.unit.unwrap_or(PeriodUnit::Year) {
            PeriodUnit::Year => self.year_start.year_of(date),
            unit => Period::containing(date.year(), date.month() as i32, unit),
        }
    }

    /// Doubt about the order is harmless where every reading falls in the same period.
    fn period_of_date(&self, label: &str, readings: &[DateReading]) -> Result<Option<Period>> {
        let mut periods: Vec<Period> = readings
            .iter()
            .filter(|reading| self.date_orders.iter().any(|&order| reading.fits(order)))
            .map(|reading| self.period_on(reading.date))
            .collect();
        periods.dedup();
        if periods.len() > 1 {
            return Err(ambiguous_date(label));
        }
        Ok(periods.pop())
    }

    fn named_period(&self, label: &str) -> Result<Option<Period>> {
        let is_year_pair = self.has_year_pairs && may_be_year_pair(label);
        let Some(period) = Period::parse(label, is_year_pair) else { return Ok(None) };
        match (period.unit, self.unit) {
            (Some(written), Some(wanted)) if written.per_year() < wanted.per_year() => {
                Err(Failure::data(format!("{} is a {written}, which cannot be cut into {wanted}s", quoted(label)))
                    .remedy(phrase!["Change ", option("period-unit")]))
            }
            (Some(written), Some(wanted)) if written != wanted => {
                let year = period.ordinal / written.per_year();
                let first_month = period.ordinal % written.per_year() * 12 / written.per_year() + 1;
                Ok(NaiveDate::from_ymd_opt(year, first_month as u32, 1).map(|date| self.period_on(date)))
            }
            _ => Ok(Some(period)),
        }
    }
}

/// Whether labels such as `2011-12` are years that run into the next, and not months.
fn has_year_pairs(labels: &[String]) -> bool {
    let may_be_month =
        |label: &str| Period::parse(label, false).is_some_and(|period| period.unit == Some(PeriodUnit::Month));
    if labels.iter().any(|label| may_be_month(label) && !may_be_year_pair(label)) {
        return false;
    }
    let pairs: Vec<&String> = labels.iter().filter(|label| may_be_year_pair(label) && !is_date(label)).collect();
    pairs.len() > 1 || pairs.iter().any(|label| !may_be_month(label) || label.contains('/'))
}

/// Whether a label can be a year that runs into the next, as `2019/20`.
fn may_be_year_pair(label: &str) -> bool {
    let numbers: Vec<DateToken> = tokens(label).into_iter().filter(|token| matches!(token, Number { .. })).collect();
    match numbers[..] {
        [Number { value: first, digits: 2 | 4 }, Number { value: second, digits: 2 | 4 }] => {
            are_successive_years(first, second)
        }
        [Number { value: packed, digits: 6 }] => are_successive_years(packed / 100, packed % 100),
        _ => false,
    }
}

/// Years are given by their last two digits.
fn are_successive_years(first: i32, second: i32) -> bool {
    (first + 1) % 100 == second % 100
}

/// Spreadsheets turn 2019 into `2019.0` or `2,019`.
fn without_number_format(label: &str) -> String {
    match runs(label)[..] {
        [whole, "." | ",", "0" | "00"] => whole.to_owned(),
        [thousands @ ("1" | "2"), "," | "." | " " | "\u{a0}" | "\u{202f}" | "'", rest]
        | [thousands @ ("1" | "2"), _, rest, _, "0" | "00"]
            if rest.len() == 3 =>
        {
            format!("{thousands}{rest}")
        }
        _ => label.to_owned(),
    }
}

/// Two short spellings show themselves only in a whole column: 98, 99, 00, and 1920, 2021, 2122 for 2019/20 onward.
fn with_centuries(labels: Vec<String>) -> Vec<String> {
    if all_as_numbers(&labels, 2).is_some_and(|years| cross_a_century(&years)) {
        respelt(labels, 2, |year| full_year(year, 2).unwrap_or(year).to_string())
    } else if all_as_numbers(&labels, 4).is_some_and(|numbers| are_packed_year_pairs(&numbers)) {
        respelt(labels, 4, |pair| format!("{:02}/{:02}", pair / 100, pair % 100))
    } else {
        labels
    }
}

/// Plain period numbers that ran from 0 to 99 would pass through 50.
fn cross_a_century(years: &[i32]) -> bool {
    years.contains(&0) && years.contains(&99) && !years.contains(&50)
}

/// 2021 alone is a year.
fn are_packed_year_pairs(numbers: &[i32]) -> bool {
    let differ = numbers.iter().any(|&number| number != numbers[0]);
    differ && numbers.iter().all(|number| are_successive_years(number / 100, number % 100))
}

fn as_number(label: &str, digits: usize) -> Option<i32> {
    if label.len() == digits { label.parse::<u16>().ok().map(i32::from) } else { None }
}

/// `None` unless every label that is not empty is a number of so many digits.
fn all_as_numbers(labels: &[String], digits: usize) -> Option<Vec<i32>> {
    labels.iter().filter(|label| !is_missing(label)).map(|label| as_number(label, digits)).collect()
}

fn respelt(labels: Vec<String>, digits: usize, spell: fn(i32) -> String) -> Vec<String> {
    labels.into_iter().map(|label| as_number(&label, digits).map_or(label, spell)).collect()
}
