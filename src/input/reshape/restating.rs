//! The past as it would be in the period forecast: amounts in its money, and exposure at its claim frequency.

use crate::panel::Calendar;
use crate::panel::notice::{Code, Notice};
use crate::text::{brief, grouped};

pub struct Restatement {
    /// For each period before the one forecast.
    pub factors: Vec<f64>,
    pub notice: Notice,
}

/// `1 + yearly` to the power of the years from a period to `target`.
fn growth(yearly: f64, calendar: &Calendar, period: u16, target: u16) -> f64 {
    (1.0 + yearly).powf(f64::from(target - period) / calendar.periods_per_year())
}

impl Restatement {
    pub fn of_amounts(yearly: f64, calendar: &Calendar, target: u16) -> Self {
        let factor = |period: u16| growth(yearly, calendar, period, target);
        let message = format!(
            "Amounts are restated to {} at {}% a year, before any large-loss cap: those of {} are multiplied by {}.",
            calendar.name(target),
            brief(100.0 * yearly, 4),
            calendar.name(0),
            grouped(factor(0), 3)
        );
        Self { factors: (0..target).map(factor).collect(), notice: Notice::new(Code::Trend, message) }
    }

    /// Counts must stay whole, so a rising frequency is allowed for by dividing the exposure that they came from.
    pub fn of_exposure(yearly: f64, calendar: &Calendar, target: u16) -> Self {
        let factor = |period: u16| growth(yearly, calendar, period, target);
        let message = format!(
            "Claim frequency is brought to {} at {}% a year: that of {} is multiplied by {}.",
            calendar.name(target),
            brief(100.0 * yearly, 4),
            calendar.name(0),
            grouped(factor(0), 3)
        );
        let factors = (0..target).map(|period| factor(period).recip()).collect();
        Self { factors, notice: Notice::new(Code::Trend, message) }
    }

    #[inline]
    pub fn factor(&self, period: u16) -> f64 {
        self.factors.get(usize::from(period)).copied().unwrap_or(1.0)
    }
}
