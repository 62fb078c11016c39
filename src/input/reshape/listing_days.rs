//! The days of a listing's losses and bookings, for a book that is cut at a date.

use super::listing_columns::ListingColumns;
use crate::development::Day;
use crate::error::Result;
use crate::input::columns::bookings::{BookingColumn, distinct_days};
use crate::input::columns::dates::DateColumn;
use crate::input::formats::extract::Extract;
use crate::input::guesses::suits;
use crate::input::parse::period_labels::PeriodHints;
use crate::input::preview::Preview;
use crate::input::roles::Role;

pub struct ListingDays {
    pub losses: Option<DateColumn>,
    pub bookings: Option<BookingColumn>,
}

impl ListingDays {
    pub fn read(extract: &Extract, columns: ListingColumns, hints: PeriodHints) -> Result<Self> {
        let heads = columns.period.map(|index| extract.head(&[index])).transpose()?.unwrap_or_default();
        let has_dates = heads.iter().any(|head| suits(&Preview::of_column("", head), Role::Start));
        let read_losses = |index| DateColumn::read(extract, [index], hints.order).map(|[dates]| dates);
        let (losses, bookings) = rayon::join(
            || columns.period.filter(|_| has_dates).map(read_losses).transpose(),
            || columns.valued.map(|index| BookingColumn::read(extract, index, hints)).transpose(),
        );
        Ok(Self { losses: losses?, bookings: bookings? })
    }

    #[inline]
    pub fn loss(&self, row: usize) -> Option<Day> {
        self.losses.as_ref()?.date(row).map(Day::from)
    }

    #[inline]
    pub fn booking(&self, row: usize) -> Option<Day> {
        self.bookings.as_ref()?.day(row)
    }

    /// Gives the days of the losses and the bookings of these rows, in order.
    pub fn all_of(&self, rows: impl Iterator<Item = usize>) -> Vec<Day> {
        distinct_days(rows.filter_map(|row| self.loss(row).max(self.booking(row))))
    }
}
