//! A saved model on the periods that it has not seen: is it still right, off as a whole, or off in its shape?

mod factors;
mod tally;
#[cfg(test)]
mod tests;

use strum::IntoStaticStr;

pub use self::factors::{FactorShift, Mix};
pub use self::tally::Ratio;
use self::tally::{ScoredRow, Tally};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::evaluate::past_forecasts::{PastForecast, PastForecasts, gini_before};
use crate::fit::book::{FittedBook, PlannedBook};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::tariff::expected::Expected;
use crate::tariff::glms::GlmKind;
use crate::text::listed;

/// The chance of a false alarm from any factor or peril. The total has its own 5% beside this.
const CHANCE_OF_ANY_PART: f64 = 0.025;

#[derive(Debug, Clone, Copy, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Advice {
    Keep,
    Relevel,
    Refit,
}

pub struct Part {
    pub name: String,
    pub ratio: Ratio,
    /// Whether it is clearly off, allowing for the number of parts that were looked at. A period never is.
    pub is_off: bool,
}

pub struct Monitoring {
    pub model: Model,
    /// It reads like "2024–2025".
    pub periods: String,
    pub whole: Ratio,
    /// The share by which the cap and the floor leave the premiums under the model's own forecasts.
    pub taken_by_cap: f64,
    pub by_period: Vec<Part>,
    /// Empty for a book of one.
    pub by_peril: Vec<Part>,
    /// The one that has moved most clearly first.
    pub factors: Vec<FactorShift>,
    pub gini: Option<f64>,
    pub launch_gini: Option<f64>,
}

impl Monitoring {
    pub fn of(book: &FittedBook, model: Model, progress: &Progress) -> Result<Self> {
        let periods = book.unseen_periods();
        let Some(launch) = book.launch.as_ref().filter(|_| !periods.is_empty()) else { return Err(nothing_new(book)) };
        progress.enter("monitoring", 0.85)?;
        let forecasts = PastForecasts::of(book, model, periods.clone(), 1, progress)?;
        let by_peril: Vec<Vec<ScoredRow>> =
            book.plans().zip(&forecasts.by_peril).map(|(peril, rows)| scored_rows(&peril, rows)).collect();
        let mut all = by_peril.concat();
        all.sort_by_key(|row| row.forecast.row);
        if all.is_empty() {
            return Err(nothing_new(book));
        }
        let unseen =
            all.chunk_by(|a, b| a.forecast.row == b.forecast.row).map(|rows| volume(book, rows[0].forecast.row));
        // The model's own error adds to that of the new claims, as the new volume is to the fitted.
        let widening = 1.0 + unseen.sum::<f64>() / launch.rows.max(1) as f64;

        let period_of = |row: &ScoredRow| usize::from(book.panel().periods[row.forecast.row as usize] - periods.start);
        let part =
            |name: &str, tally: &Tally| Part { name: name.to_owned(), ratio: tally.ratio(widening), is_off: false };
        let of_periods = periods.clone().zip(Tally::by_group(&all, periods.len(), period_of));
        let by_period = of_periods.filter(|(_, tally)| tally.expected > 0.0);
        let sum = |figure: fn(&PastForecast) -> f64| all.iter().map(|row| figure(&row.forecast)).sum::<f64>();
        let mut monitoring = Self {
            model,
            periods: match book.source.has_periods() {
                true => book.calendar().span(periods.start, periods.end - 1),
                false => "these rows".to_owned(),
            },
            whole: Tally::of(&all).ratio(widening),
            taken_by_cap: 1.0 - sum(|it| it.premium) / sum(|it| it.uncapped),
            by_period: by_period.map(|(period, tally)| part(book.calendar().label(period), &tally)).collect(),
            by_peril: Vec::new(),
            factors: Vec::new(),
            gini: forecasts.gini(book),
            launch_gini: match launch.ginis.get(&model) {
                Some(&gini) => Some(gini),
                None => gini_before(book, model, periods.start, progress)?,
            },
        };
        for (index, (peril, rows)) in book.plans().zip(&by_peril).enumerate().filter(|(_, (_, rows))| !rows.is_empty())
        {
            let name = book.perils().get(index).map(|peril| peril.name.as_str());
            monitoring.by_peril.extend(name.map(|name| part(name, &Tally::of(rows))));
            monitoring.factors.extend(FactorShift::all_of(&peril, name, rows, widening));
        }
        Ok(monitoring.judged())
    }

    fn judged(mut self) -> Self {
        let tests = self.by_peril.len() + self.factors.iter().filter(|factor| factor.p_value.is_some()).count();
        let is_clear = |p_value: f64| p_value * (tests as f64) < CHANCE_OF_ANY_PART;
        self.by_peril.iter_mut().for_each(|peril| peril.is_off = is_clear(peril.ratio.p_value));
        self.factors.iter_mut().for_each(|factor| factor.has_moved = factor.p_value.is_some_and(is_clear));
        self.factors.sort_by(|a, b| a.p_value.unwrap_or(2.0).total_cmp(&b.p_value.unwrap_or(2.0)));
        self
    }

    pub fn advice(&self) -> Advice {
        match self {
            _ if self.factors.iter().any(|factor| factor.has_moved) => Advice::Refit,
            _ if self.whole.is_off() || self.by_peril.iter().any(|peril| peril.is_off) => Advice::Relevel,
            _ => Advice::Keep,
        }
    }
}

/// How much of a row is known by now.
fn volume(book: &FittedBook, row: u32) -> f64 {
    let panel = book.panel();
    panel.exposures[row as usize] / panel.written(row as usize)
}

/// With the variance that the tariff gives each row: `m` for counts, `m·size·(1 + ψ)` for counts and sizes, and
/// `φ·m^1.5/√exposure` for losses.
fn scored_rows(book: &PlannedBook, forecasts: &[PastForecast]) -> Vec<ScoredRow> {
    let psi = |kind: GlmKind| book.plan.tariff.psi(kind).unwrap_or(1.0);
    let [of_sizes, of_losses] = [GlmKind::SeverityIndependent, GlmKind::Loss].map(psi);
    let scored = |&forecast: &PastForecast| {
        let row = forecast.own_row as usize;
        let per_unit = match book.rated.expected(row) {
            Expected::Count(_) => 1.0,
            Expected::CountAndSize(_, size) => size.independent * (1.0 + of_sizes),
            Expected::Loss { .. } => of_losses * (forecast.premium / book.panel().exposures[row]).sqrt(),
        };
        ScoredRow { forecast, variance: forecast.premium * per_unit }
    };
    forecasts.iter().map(scored).collect()
}

fn nothing_new(book: &FittedBook) -> Failure {
    if book.is_fitted_here() {
        return Failure::usage("it is a saved model that is monitored")
            .remedy(phrase!["Name it with ", option("load")]);
    }
    let cause = match book.panel() {
        panel if panel.is_new_business() => "this data has no claims yet to check the model against".to_owned(),
        _ if !book.source.has_periods() => "these are the very rows that the model was fitted on".to_owned(),
        panel => format!(
            "this data has no new period: its claims end with {}, and the model was fitted on {}",
            book.calendar().name(panel.last_observed()),
            book.fitted_span()
        ),
    };
    let mut failure = Failure::data(cause).remedy("Give an extract with the claims of a later period");
    let conditions = &book.spec.options.conditions;
    if !conditions.is_empty() {
        let filter = listed(conditions.iter().map(ToString::to_string));
        failure.details.push(phrase![
            format!("Only rows with {filter} were read. A saved filter gives way to "),
            option("where"),
            "."
        ]);
    }
    failure
}
