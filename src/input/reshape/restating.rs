//! Past amounts in the money of the period forecast.

use crate::input::request::Trend;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Calendar, Holdout};
use crate::text::{brief, grouped};

pub struct Restatement {
    /// Of each row of the policy extract.
    periods: Vec<u16>,
    /// Of each period before the one forecast: `(1 + trend)` to the power of the years between them.
    factors: Vec<f64>,
    pub notice: Notice,
}

impl Restatement {
    /// `None` for a holdout that the calendar lacks, which is refused when the target is chosen.
    pub fn new(trend: &Trend, calendar: &Calendar, periods: Vec<u16>, last_observed: u16) -> Option<Self> {
        // A book's only period is fitted, and the next forecast.
        let holdout =
            if last_observed == 0 && trend.holdout == Holdout::Last { &Holdout::None } else { &trend.holdout };
        let target = holdout.period(calendar, last_observed)?;
        let factor = |period: u16| (1.0 + trend.yearly).powf(f64::from(target - period) / calendar.periods_per_year());
        let message = format!(
            "Amounts are restated to {} at {}% a year, before any large-loss cap: those of {} are multiplied by {}.",
            calendar.name(target),
            brief(100.0 * trend.yearly, 4),
            calendar.name(0),
            grouped(factor(0), 3)
        );
        Some(Self { periods, factors: (0..target).map(factor).collect(), notice: Notice::new(Code::Trend, message) })
    }

    pub fn factor(&self, row: usize) -> f64 {
        self.factors.get(usize::from(self.periods[row])).copied().unwrap_or(1.0)
    }
}
