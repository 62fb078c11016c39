//! The past as it would be in the period forecast: amounts in its money, and exposure at its claim frequency.

use crate::panel::Calendar;
use crate::panel::notice::{Code, Notice};
use crate::text::{brief, grouped};

pub struct Restatement {
    /// There is one for each period before the one forecast.
    pub factors: Vec<f64>,
    pub notice: Notice,
}

impl Restatement {
    /// Each factor is `1 + yearly` to the power of the years from its period to `target`. `sentence` takes the
    /// target, the rate and the first period.
    fn new(yearly: f64, calendar: &Calendar, target: u16, sentence: impl Fn([String; 3]) -> String) -> Self {
        let factor = |period: u16| (1.0 + yearly).powf(f64::from(target - period) / calendar.periods_per_year());
        let opening = sentence([calendar.name(target), brief(100.0 * yearly, 4), calendar.name(0)]);
        let message = format!("{opening} multiplied by {}.", grouped(factor(0), 3));
        Self { factors: (0..target).map(factor).collect(), notice: Notice::new(Code::Trend, message) }
    }

    pub fn of_amounts(yearly: f64, calendar: &Calendar, target: u16) -> Self {
        Self::new(yearly, calendar, target, |[target, rate, first]| {
            format!(
                "Amounts are restated to {target} at {rate}% a year, before any large-loss cap: those of {first} are"
            )
        })
    }

    /// Counts must stay whole, so a rising frequency is allowed for by dividing the exposure that they came from.
    pub fn of_exposure(yearly: f64, calendar: &Calendar, target: u16) -> Self {
        let growth = Self::new(yearly, calendar, target, |[target, rate, first]| {
            format!("Claim frequency is brought to {target} at {rate}% a year: that of {first} is")
        });
        Self { factors: growth.factors.iter().map(|factor| factor.recip()).collect(), ..growth }
    }

    #[inline]
    pub fn factor(&self, period: u16) -> f64 {
        self.factors.get(usize::from(period)).copied().unwrap_or(1.0)
    }
}
