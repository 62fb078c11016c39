//! A column's dates read together, since one date can tell the order of day and month in the others.

use chrono::NaiveDate;
use strum::VariantArray;

use super::date::{DateOrder, DateReading, date_readings};
use crate::error::Failure;
use crate::phrase::{option, phrase};
use crate::text::quoted;

/// A label that stops the whole column from being read.
#[derive(Debug)]
pub struct Undecidable {
    /// Its index among the labels.
    pub label: usize,
    /// It has no place, which only the caller knows.
    pub failure: Failure,
}

/// The day of each label; `None` for a label that is no date.
pub fn read_dates(labels: &[&str], order: Option<DateOrder>) -> Result<Vec<Option<NaiveDate>>, Undecidable> {
    let readings: Vec<Vec<DateReading>> = labels.iter().map(|label| date_readings(label.trim())).collect();
    let orders = order.map_or_else(|| best_fitting_orders(&readings), |order| vec![order]);
    let mut dates = Vec::with_capacity(labels.len());
    for (label, readings) in readings.iter().enumerate() {
        let mut fitting = readings.iter().filter(|reading| orders.iter().any(|&order| reading.fits(order)));
        let date = fitting.next().map(|reading| reading.date);
        if fitting.any(|other| Some(other.date) != date) {
            return Err(Undecidable { label, failure: ambiguous_date(labels[label]) });
        }
        dates.push(date);
    }
    Ok(dates)
}

/// The orders that leave the fewest dates unread.
pub fn best_fitting_orders(dates: &[Vec<DateReading>]) -> Vec<DateOrder> {
    let dates_read =
        |order: DateOrder| dates.iter().filter(|readings| readings.iter().any(|reading| reading.fits(order))).count();
    let orders = DateOrder::VARIANTS.iter().copied();
    let most_read = orders.clone().map(dates_read).max();
    orders.filter(|&order| Some(dates_read(order)) == most_read).collect()
}

pub fn ambiguous_date(label: &str) -> Failure {
    let [day_first, month_first] = [DateOrder::Dmy, DateOrder::Mdy].map(|order| option("date-order").set_to(order));
    Failure::data(format!("{} can be read as more than one date", quoted(label))).remedy(phrase![
        "Use ",
        day_first,
        " or ",
        month_first,
        ", or ymd if the year comes first"
    ])
}
