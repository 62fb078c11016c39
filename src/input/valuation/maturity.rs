//! How mature each row and each period is, by a pattern or by factors that were given.

use rayon::prelude::*;

use super::earning::{EarningRows, ValuationPoint};
use crate::development::choice::{Development, PatternSource};
use crate::development::ledger::{ByMeasure, Ledger, Measure};
use crate::development::pattern::{BookPatterns, DailyMaturity, Origins, Pattern};
use crate::development::triangle::LEAST_MATURITY;
use crate::development::valuation::{Developed, PeriodMaturity};
use crate::error::{Failure, Place, Result};
use crate::numeric::exact_sum::ExactSum;
use crate::panel::Calendar;
use crate::phrase::{Mention, option};
use crate::text::quoted;

/// One segment's pattern, ready to be looked up.
enum Lookup {
    Final,
    ByPeriod(Vec<f64>),
    ByDay(DailyMaturity),
}

/// It is of one measure, at one point in time.
pub struct RowMaturity {
    by_segment: Vec<Lookup>,
    /// What each period's are multiplied by, for the factors that were given by period.
    pub scales: Vec<f64>,
}

/// The option that says how a measure develops.
pub fn option_for(measure: Measure) -> Mention {
    option(if measure == Measure::Counts { "count-development" } else { "development" })
}

impl RowMaturity {
    /// It goes by the pattern alone.
    pub fn new(
        source: &PatternSource,
        measure: Measure,
        patterns: Option<&BookPatterns>,
        rows: &EarningRows,
        vantage: &ValuationPoint,
        has_loss_days: bool,
    ) -> Self {
        let known_until = vantage.known_until;
        let by_day = |pattern: &Pattern, months, boundary| {
            Lookup::ByDay(DailyMaturity::new(pattern, months, boundary, rows.span(vantage), known_until))
        };
        let by_period = |pattern: &Pattern| {
            Lookup::ByPeriod(
                rows.period_starts.iter().map(|&start| pattern.known_at(known_until.months_since(start))).collect(),
            )
        };
        let lookup = |segment: Option<&str>| match source {
            PatternSource::None => None,
            // A reserving team's ages are those of accident periods, so each day of loss takes its period's factor.
            PatternSource::ByAge(ages) if has_loss_days => {
                Some(by_day(&Pattern::by_age(ages), rows.period_months, rows.period_starts[0]))
            }
            PatternSource::ByAge(ages) => Some(by_period(&Pattern::by_age(ages))),
            PatternSource::Triangle => {
                let pattern = patterns?.pattern(segment, measure)?;
                Some(match patterns?.origins {
                    Origins::MonthsOfLoss(months) => by_day(pattern, months.into(), known_until),
                    Origins::Periods => by_period(pattern),
                })
            }
        };
        let by_segment = rows.segment_names().into_iter().map(|name| lookup(name).unwrap_or(Lookup::Final)).collect();
        Self { by_segment, scales: vec![1.0; rows.period_starts.len()] }
    }

    /// `row` is one of the vantage's.
    #[inline]
    pub fn of_row(&self, rows: &EarningRows, vantage: &ValuationPoint, row: usize) -> f64 {
        let earned_days = rows.days[row].before(vantage.earned_until);
        let by_pattern = match &self.by_segment[rows.segment(row)] {
            Lookup::Final => 1.0,
            Lookup::ByPeriod(known) => known[rows.period(row)] * earned_days.share_before(vantage.known_until),
            Lookup::ByDay(daily) => daily.mean_over(earned_days),
        };
        (by_pattern * self.scales[rows.period(row)]).max(LEAST_MATURITY)
    }
}

/// The share known of each period that has a factor, in the order of the periods.
pub fn given_shares(
    development: &Development,
    measure: Measure,
    calendar: &Calendar,
    last_observed: u16,
) -> Result<Vec<(usize, f64)>> {
    let refusal = |cause: String| Failure::data(cause).at(Place::Option(option_for(measure)));
    let mut shares = Vec::new();
    for given in &development.by_period {
        let period = calendar.find(&given.period).filter(|&period| period <= last_observed).ok_or_else(|| {
            refusal(format!("there is no period {} to develop", quoted(&given.period))).remedy(format!(
                "The claims are of {}. For an age, write months with an m, as in 12m=1.8",
                calendar.span(0, last_observed)
            ))
        })?;
        if shares.iter().any(|&(other, _)| other == usize::from(period)) {
            return Err(refusal(format!("{} has two factors", calendar.name(period))).remedy("Leave one out"));
        }
        shares.push((usize::from(period), given.factor.recip()));
    }
    shares.sort_by_key(|&(period, _)| period);
    let youngest = shares.last().map(|&(period, _)| period as u16);
    match youngest.filter(|&youngest| development.pattern == PatternSource::None && youngest < last_observed) {
        Some(youngest) => {
            let latest = calendar.label(last_observed);
            let cause = format!("{} has a factor, and the younger {latest} has none", calendar.name(youngest));
            Err(refusal(cause).remedy(format!("Give it one, as in {latest}=1.5")))
        }
        None => Ok(shares),
    }
}

/// For each of `periods`: between two that are given it is a straight line, and what is older is final. Seen from
/// `periods_back` earlier, a period is as old as that many later is now.
pub fn listed_scales(given: &[(usize, f64)], periods: usize, periods_back: usize) -> Vec<f64> {
    let share = |period: usize| {
        let next = given.partition_point(|&(other, _)| other < period);
        match (next.checked_sub(1).map(|last| given[last]), given.get(next)) {
            (_, Some(&(at, share))) if at == period => share,
            (None, _) => 1.0,
            (Some((_, youngest)), None) => youngest,
            (Some((from, older)), Some(&(to, younger))) => {
                older + (younger - older) * (period - from) as f64 / (to - from) as f64
            }
        }
    };
    (0..periods).map(|period| share(period + periods_back)).collect()
}

/// One period of one segment.
#[derive(Clone, Copy, Default)]
struct Cell {
    written: ExactSum,
    earned: ExactSum,
    matured: [ExactSum; 2],
    known: [ExactSum; 2],
}

const SUMMED: [Measure; 2] = [Measure::Counts, Measure::Amounts];

/// `maturities` has those measures that the book has.
pub fn period_maturities(
    rows: &EarningRows,
    ledger: &Ledger,
    vantage: &ValuationPoint,
    maturities: &ByMeasure<Option<RowMaturity>>,
) -> Vec<PeriodMaturity> {
    let segments = rows.segment_names().len();
    let place = |row: usize| rows.period(row) * segments + rows.segment(row);
    let empty = || vec![Cell::default(); rows.period_starts.len() * segments];
    let of_chunk = |chunk: &[u32]| {
        let mut cells = empty();
        for row in chunk.iter().map(|&row| row as usize) {
            let cell = &mut cells[place(row)];
            let earned = rows.earned(row, vantage.earned_until);
            cell.written += rows.exposures[row];
            cell.earned += earned;
            for (matured, measure) in cell.matured.iter_mut().zip(SUMMED) {
                *matured += earned * maturities[measure].as_ref().map_or(1.0, |known| known.of_row(rows, vantage, row));
            }
        }
        cells
    };
    let add = |mut cells: Vec<Cell>, more: Vec<Cell>| {
        for (cell, more) in cells.iter_mut().zip(more) {
            cell.written += more.written;
            cell.earned += more.earned;
            cell.matured.iter_mut().zip(more.matured).for_each(|(matured, more)| *matured += more);
        }
        cells
    };
    let mut cells = vantage.rows.par_chunks(1 << 18).map(of_chunk).reduce(empty, add);
    for entry in ledger.accounts.iter().flat_map(|account| ledger.standing(account, vantage.booked_until)) {
        let [count, amount] = &mut cells[place(entry.row as usize)].known;
        *count += f64::from(entry.count);
        *amount += entry.amount;
    }
    let of_period = |(period, cells): (u16, &[Cell])| {
        let total = |part: fn(&Cell) -> ExactSum| cells.iter().map(part).sum::<ExactSum>().value();
        let [counts, amounts] = [0, 1].map(|index| maturities[SUMMED[index]].as_ref().map(|_| developed(cells, index)));
        PeriodMaturity {
            period,
            written: total(|cell| cell.written),
            earned: total(|cell| cell.earned),
            counts,
            amounts,
        }
    };
    (0..).zip(cells.chunks(segments)).map(of_period).filter(|period| period.earned > 0.0).collect()
}

/// Each segment is developed by its own maturity. Until something is known, they weigh as their exposure.
fn developed(cells: &[Cell], index: usize) -> Developed {
    let exposed = || cells.iter().filter(|cell| cell.matured[index].value() > 0.0);
    let total = |part: &dyn Fn(&Cell) -> f64| exposed().map(part).sum::<f64>();
    let known = total(&|cell| cell.known[index].value());
    let ultimate = total(&|cell| cell.known[index].value() * (cell.earned.value() / cell.matured[index].value()));
    let by_exposure = total(&|cell| cell.matured[index].value()) / total(&|cell| cell.earned.value());
    Developed {
        known: known + 0.0,
        maturity: if known > 0.0 { known / ultimate } else { by_exposure.max(LEAST_MATURITY) },
    }
}
