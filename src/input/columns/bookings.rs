//! The column that says when each row's amount was booked, reported or valued.

use crate::development::Day;
use crate::error::{Failure, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::as_of::PeriodDays;
use crate::input::parse::date::is_date;
use crate::input::parse::date_labels::{Undecidable, read_dates};
use crate::input::parse::period_labels::{PeriodHints, read_periods};
use crate::phrase::{option, phrase};
use crate::text::quoted;

pub struct BookingColumn {
    pub index: usize,
    codes: Vec<u32>,
    /// The day that each code stands for.
    days: Vec<Option<Day>>,
    /// False for a column of periods, each of which stands for its last day.
    pub has_dates: bool,
}

impl BookingColumn {
    pub fn read(extract: &Extract, index: usize, hints: PeriodHints) -> Result<Self> {
        let coded = extract.convert(index, ExtractColumn::labels)?;
        let labels: Vec<&str> = coded.labels.iter().collect();
        let has_dates = labels.iter().any(|label| is_date(label));
        let days = if has_dates {
            read_dates(&labels, hints.order).map(|dates| dates.into_iter().map(|date| date.map(Day::from)).collect())
        } else {
            let last_day = |period: Option<_>| Some(PeriodDays::last_day_of(&period?, hints.year_start));
            read_periods(&labels, PeriodHints::default()).map(|periods| periods.into_iter().map(last_day).collect())
        };
        let days: Vec<Option<Day>> = days.map_err(|Undecidable { label, failure }| {
            let row = coded.codes.iter().position(|&code| code as usize == label).unwrap_or(0);
            failure.at(extract.cell_place(row, index))
        })?;
        if days.iter().all(Option::is_none) {
            let example = quoted(coded.label(0).unwrap_or_default());
            return Err(Failure::data(format!("{example} is no date or period, and nor is any other value here"))
                .at(extract.cell_place(0, index))
                .remedy(phrase!["Name the column of booking or valuation dates with ", option("valued")]));
        }
        Ok(Self { index, codes: coded.codes, days, has_dates })
    }

    /// `None` where the cell is blank or cannot be read.
    #[inline]
    pub fn day(&self, row: usize) -> Option<Day> {
        *self.days.get(self.codes[row] as usize)?
    }
}

/// They come in order, and each once.
pub fn distinct_days(days: impl Iterator<Item = Day>) -> Vec<Day> {
    let mut days: Vec<Day> = days.collect::<hashbrown::HashSet<Day>>().into_iter().collect();
    days.sort_unstable();
    days
}
