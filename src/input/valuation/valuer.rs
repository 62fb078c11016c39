//! Each row at its maturity: as the book stands on its date or, before a holdout, as it stood then.
//!
//! With maturities `Fn` for counts and `Fs` for amounts, a row is fitted as exposure `e·Fn`, count `N` and amount
//! `S·Fn/Fs`; without counts, as `e·Fs` and `S`. So it is compared with what was expected by now, and weighs less.

use std::sync::Arc;

use rayon::prelude::*;

use super::cutoff::Cutoff;
use super::earning::{EarningRows, ValuationPoint};
use super::maturity::{RowMaturity, given_shares, listed_scales, option_for, period_maturities};
use super::misreading::misread_amounts;
use super::notices::valuation_notices;
use super::triangles::{BookedClaims, ChainLadder};
use crate::development::Day;
use crate::development::choice::{Development, PatternSource};
use crate::development::ledger::{ByMeasure, Entry, Measure};
use crate::development::pattern::{BookPatterns, Pattern};
use crate::development::valuation::{BookTriangles, PeriodMaturity, Valuation, usual_holdout};
use crate::error::{Failure, Result};
use crate::input::request::{Request, ValuationRequest};
use crate::input::reshape::restating::Restatement;
use crate::panel::notice::Notice;
use crate::panel::{Amounts, Calendar, Outcomes, Record};
use crate::phrase::{option, phrase};

/// What is to be assembled into a panel. The lists are by row of the extract.
pub struct ValuedRows {
    pub kept: Vec<u32>,
    pub exposures: Vec<f64>,
    pub outcomes: Outcomes,
    pub records: Vec<Record>,
    /// The amount of each claim of a listing.
    pub claim_sizes: Vec<f64>,
    pub valuation: Valuation,
    pub notices: Vec<Notice>,
}

pub struct Valuer<'a> {
    pub rows: EarningRows<'a>,
    pub claims: BookedClaims<'a>,
    pub has_counts: bool,
    pub has_amounts: bool,
    pub calendar: &'a Calendar,
    pub cutoff: &'a Cutoff,
    pub request: &'a Request,
    pub asked: &'a ValuationRequest,
}

/// The book at one point in time.
struct Standing {
    vantage: ValuationPoint,
    triangles: Option<BookTriangles>,
    patterns: Option<Arc<BookPatterns>>,
    /// Only the measures that the book has are filled.
    maturities: ByMeasure<Option<RowMaturity>>,
}

/// Past claims and exposure, brought to the period forecast.
struct Restatements {
    amounts: Option<Restatement>,
    exposures: Option<Restatement>,
}

impl Valuer<'_> {
    /// `kept` are the rows as the book stands on its date.
    pub fn value(&self, kept: &[u32]) -> Result<ValuedRows> {
        self.check_choices()?;
        let rows = &self.rows;
        let (observed, renewals): (Vec<u32>, Vec<u32>) =
            kept.par_iter().partition(|&&row| rows.periods[row as usize] <= rows.last_observed);
        let mut latest = self.stand(self.latest_vantage(observed)?, self.asked.saved_patterns.clone(), None)?;
        let periods = self.period_maturities(&latest);

        let holdout = self.request.holdout.as_ref();
        let target =
            holdout.and_then(|holdout| holdout.forecast(self.calendar, rows.last_observed, usual_holdout(&periods)));
        let target = target.unwrap_or(rows.last_observed + 1);
        let restatements = Restatements {
            amounts: self.request.trend.map(|yearly| Restatement::of_amounts(yearly, self.calendar, target)),
            exposures: self.asked.frequency_trend.map(|yearly| Restatement::of_exposure(yearly, self.calendar, target)),
        };
        if self.request.large_loss.is_some() {
            latest = self.stand(latest.vantage, self.asked.saved_patterns.clone(), Some(&restatements))?;
        }
        let earlier = self.stand_before(target, &latest, &restatements)?;

        let history = earlier.as_ref().unwrap_or(&latest);
        let mut valued = self.rows_at(|period| if period < target { history } else { &latest }, &restatements);
        let in_periods = |standing: &Standing, is_history: bool| -> Vec<u32> {
            let belongs = |&row: &u32| (rows.periods[row as usize] < target) == is_history;
            standing.vantage.rows.par_iter().copied().filter(belongs).collect()
        };
        let mut kept = [in_periods(history, true), in_periods(&latest, false), renewals].concat();
        kept.par_sort_unstable();
        self.scale(&kept, &mut valued, |period| if period < target { history } else { &latest }, &restatements);

        let valuation = self.valuation(periods, latest, earlier);
        let mut notices = valuation_notices(&valuation, self.asked, self.calendar, target, self.claims.booking_days);
        notices.extend(misread_amounts(&self.claims, self.asked.valued_as, &valuation)?);
        notices.extend([restatements.amounts, restatements.exposures].into_iter().flatten().map(|it| it.notice));
        let KnownClaims { counts, amounts, capped, exposures, records, claim_sizes } = valued;
        let amounts = Amounts { incurred: amounts, capped };
        let outcomes = match self.has_counts {
            true => Outcomes::with_counts(counts, self.has_amounts.then_some(amounts)),
            false => Outcomes::Amounts(amounts),
        };
        Ok(ValuedRows { kept, exposures, outcomes, records, claim_sizes, valuation, notices })
    }

    fn development(&self, measure: Measure) -> &Development {
        if measure == Measure::Counts { &self.asked.count_development } else { &self.asked.development }
    }

    /// Factors for what the book lacks would do nothing, and a tail is for a triangle.
    fn check_choices(&self) -> Result<()> {
        let kinds = [
            (Measure::Counts, Measure::Amounts, self.has_counts),
            (Measure::Amounts, Measure::Counts, self.has_amounts),
        ];
        for (measure, other, is_in_book) in kinds {
            let development = self.development(measure);
            if development.uses_triangle()
                && self.request.valued_column().is_none()
                && self.asked.saved_patterns.is_none()
            {
                let cause =
                    phrase![option_for(measure).set_to("auto"), " needs the day on which each amount was booked"];
                return Err(Failure::usage(cause).remedy(phrase!["Name that column with ", option("valued")]));
            }
            if !is_in_book && !development.is_none() && *development != Development::AUTO {
                let cause = phrase![option_for(measure), format!(" is for claim {measure}, and this book has none")];
                return Err(Failure::usage(cause).remedy(phrase!["Give the factors with ", option_for(other)]));
            }
        }
        let leading = if self.has_amounts { Measure::Amounts } else { Measure::Counts };
        let for_a_triangle = self.asked.tail.map(|_| "tail").or(self.asked.segments.as_ref().map(|_| "development-by"));
        if let Some(idle) = for_a_triangle.filter(|_| !self.development(leading).uses_triangle()) {
            let cause = phrase![option(idle), " is for the book's own triangle, and that is not in use"];
            let remedy = phrase![
                "Leave it out, or name the day of booking with ",
                option("valued"),
                " and use ",
                option_for(leading).set_to("auto")
            ];
            return Err(Failure::usage(cause).remedy(remedy));
        }
        Ok(())
    }

    fn latest_vantage(&self, rows: Vec<u32>) -> Result<ValuationPoint> {
        let end = self.cutoff.end();
        let by_age = |measure: &Measure| matches!(self.development(*measure).pattern, PatternSource::ByAge(_));
        let needs_a_date = [Measure::Counts, Measure::Amounts].into_iter().find(by_age);
        if let Some(measure) = needs_a_date.filter(|_| self.cutoff.as_of.is_none() && self.rows.has_cover_dates) {
            return Err(Failure::usage(phrase!["the ages in ", option_for(measure), " need the date of the data"])
                .remedy(phrase!["Give it with ", option("as-of"), ", or give the factors by period"]));
        }
        let known_until = match self.cutoff.as_of {
            None if !self.rows.has_cover_dates => self.rows.period_starts[usize::from(self.rows.last_observed) + 1],
            _ => self.claims.booking_days.known_until(end),
        };
        Ok(ValuationPoint { earned_until: end, booked_until: end, known_until, periods_back: 0, rows })
    }

    /// The book on the date's last anniversary before `target`. `None` unless that is held out, and the dates can tell.
    fn stand_before(&self, target: u16, latest: &Standing, restatements: &Restatements) -> Result<Option<Standing>> {
        let rows = &self.rows;
        if self.cutoff.as_of.is_none() || target > rows.last_observed {
            return Ok(None);
        }
        let held_out = latest.vantage.rows.par_iter().filter(|&&row| rows.periods[row as usize] >= target);
        let first_cover = held_out.map(|&row| rows.days[row as usize].from).min().unwrap_or(Day::LATEST);
        let first_day = first_cover.min(rows.period_starts[usize::from(target)]);
        let anniversaries =
            (1..).map(|back| (back, self.cutoff.end().plus_months(-(back as i32) * rows.period_months)));
        let Some((periods_back, end)) = anniversaries.take(1 << 17).find(|&(_, end)| end <= first_day) else {
            return Ok(None);
        };

        let begun = |row: &u32| rows.days[*row as usize].from < end && rows.exposures[*row as usize] > 0.0;
        let bookings = self.claims.booking_days.before(end);
        let ledger = &self.claims.ledger;
        let earned_rows = if self.claims.has_own_rows {
            let entries = ledger.accounts.iter().flat_map(|account| ledger.standing(account, end));
            entries.map(|entry| entry.row).filter(begun).collect()
        } else {
            latest.vantage.rows.par_iter().copied().filter(begun).collect()
        };
        if !bookings.is_empty() {
            let known_until = bookings.known_until(end);
            let vantage =
                ValuationPoint { earned_until: end, booked_until: end, known_until, periods_back, rows: earned_rows };
            return self.stand(vantage, None, Some(restatements)).map(Some);
        }
        // No booking is that old, so the earlier losses can only be taken as they are known now.
        let vantage = ValuationPoint { earned_until: end, rows: earned_rows, ..latest.vantage };
        let standing =
            self.claims.has_loss_days.then(|| self.stand(vantage, latest.patterns.clone(), Some(restatements)));
        standing.transpose()
    }

    /// With the book's own triangles, unless `patterns` are given. Capped amounts need their `restatements`.
    fn stand(
        &self,
        vantage: ValuationPoint,
        patterns: Option<Arc<BookPatterns>>,
        restatements: Option<&Restatements>,
    ) -> Result<Standing> {
        let is_in_book = |measure: Measure| match measure {
            Measure::Counts => self.has_counts,
            Measure::Amounts => self.has_amounts,
            Measure::CappedAmounts => self.has_amounts && self.request.large_loss.is_some() && restatements.is_some(),
        };
        let in_book =
            || [Measure::Counts, Measure::Amounts, Measure::CappedAmounts].into_iter().filter(|&it| is_in_book(it));
        let measures: Vec<Measure> = in_book().filter(|&measure| self.development(measure).uses_triangle()).collect();
        let mut standing = Standing { vantage, triangles: None, patterns, maturities: ByMeasure::default() };
        if standing.patterns.is_none() && !measures.is_empty() {
            let size = |entry: &Entry, measure| match (measure, restatements) {
                (Measure::Counts, _) => entry.count.into(),
                (Measure::CappedAmounts, Some(restatements)) => self.capped(entry, self.restated(entry, restatements)),
                _ => entry.amount,
            };
            let tail = self.asked.tail.unwrap_or(1.0);
            let Self { rows, claims, .. } = self;
            let (triangles, patterns) =
                ChainLadder { rows, claims, vantage: &standing.vantage, measures, size: &size, tail }.run()?;
            standing.triangles = Some(triangles);
            standing.patterns = Some(Arc::new(patterns));
        }
        for measure in in_book() {
            let source = &self.development(measure).pattern;
            let patterns = standing.patterns.as_deref();
            let by_pattern =
                RowMaturity::new(source, measure, patterns, &self.rows, &standing.vantage, self.claims.has_loss_days);
            standing.maturities[measure] = Some(by_pattern);
        }
        let scales: Vec<_> = in_book().map(|measure| self.scales(measure, &standing)).collect::<Result<_>>()?;
        for (maturity, scales) in standing.maturities.values_mut().flatten().zip(scales) {
            maturity.scales = scales;
        }
        Ok(standing)
    }

    /// What the factors by period make of the pattern's maturities.
    fn scales(&self, measure: Measure, standing: &Standing) -> Result<Vec<f64>> {
        let development = self.development(measure);
        let given = given_shares(development, measure, self.calendar, self.rows.last_observed)?;
        let periods = self.rows.period_starts.len();
        if development.pattern == PatternSource::None {
            return Ok(listed_scales(&given, periods, standing.vantage.periods_back));
        }
        let mut scales = vec![1.0; periods];
        // A factor that is typed over is a judgement of today, and was not made at an earlier date.
        if !given.is_empty() && standing.vantage.periods_back == 0 {
            for period in self.period_maturities(standing) {
                let by_pattern = if measure == Measure::Counts { period.counts } else { period.amounts };
                let typed = given.iter().find(|&&(typed, _)| typed == usize::from(period.period));
                if let Some((&(period, share), by_pattern)) = typed.zip(by_pattern) {
                    scales[period] = share / by_pattern.maturity;
                }
            }
        }
        Ok(scales)
    }

    fn period_maturities(&self, standing: &Standing) -> Vec<PeriodMaturity> {
        period_maturities(&self.rows, &self.claims.ledger, &standing.vantage, &standing.maturities)
    }

    #[inline]
    fn restated(&self, entry: &Entry, restatements: &Restatements) -> f64 {
        let period = self.rows.periods[entry.row as usize];
        entry.amount * restatements.amounts.as_ref().map_or(1.0, |restatement| restatement.factor(period))
    }

    /// Each claim is capped as it is known, before it is developed.
    #[inline]
    fn capped(&self, entry: &Entry, restated: f64) -> f64 {
        restated.min(self.request.large_loss.map_or(f64::INFINITY, |limit| limit * f64::from(entry.count)))
    }

    /// Each row's claims as they were known at its period's point in time.
    fn rows_at<'s>(&self, standing: impl Fn(u16) -> &'s Standing + Sync, restatements: &Restatements) -> KnownClaims {
        let ledger = &self.claims.ledger;
        let known = |account| {
            let vantage = &standing(self.rows.periods[ledger.row_of(account)]).vantage;
            let end = if account.origin < vantage.earned_until { vantage.booked_until } else { Day::EARLIEST };
            ledger.standing(account, end).iter().copied().filter(|entry| entry.count > 0)
        };
        let mut entries: Vec<Entry> = ledger.accounts.par_iter().flat_map_iter(known).collect();
        // A fixed order of addition keeps the totals free of the file's order.
        entries.par_sort_unstable_by(|a, b| a.row.cmp(&b.row).then(a.amount.total_cmp(&b.amount)));
        let rows = self.rows.periods.len();
        let mut known = KnownClaims {
            counts: vec![0; rows],
            amounts: vec![0.0; rows],
            capped: self.request.large_loss.map(|_| vec![0.0; rows]),
            exposures: vec![0.0; rows],
            records: (0..rows).into_par_iter().map(|_| Record::default()).collect(),
            claim_sizes: Vec::with_capacity(entries.len()),
        };
        for entry in &entries {
            let row = entry.row as usize;
            let restated = self.restated(entry, restatements);
            let capped = self.capped(entry, restated);
            known.counts[row] = known.counts[row].saturating_add(entry.count);
            known.amounts[row] += restated;
            known.capped.iter_mut().for_each(|amounts| amounts[row] += capped);
            known.records[row].amount += entry.amount;
            known.records[row].is_capped |= capped < restated;
            known.claim_sizes.push(restated);
        }
        known
    }

    /// Brings the exposure and the amounts of the `kept` rows to their maturity.
    fn scale<'s>(
        &self,
        kept: &[u32],
        known: &mut KnownClaims,
        standing: impl Fn(u16) -> &'s Standing + Sync,
        restatements: &Restatements,
    ) {
        let rows = &self.rows;
        let mut is_kept = vec![false; rows.periods.len()];
        kept.iter().for_each(|&row| is_kept[row as usize] = true);
        // The maturity that a row's exposure is fitted at, and that of one measure.
        let maturities = |row: usize, measure: Measure| {
            let Standing { vantage, maturities, .. } = standing(rows.periods[row]);
            let of = |measure: Measure| maturities[measure].as_ref().map(|known| known.of_row(rows, vantage, row));
            let weight = of(Measure::Counts).or_else(|| of(Measure::CappedAmounts)).or_else(|| of(Measure::Amounts));
            [weight, of(measure).or(weight)].map(|maturity| maturity.unwrap_or(1.0))
        };
        let columns = (&mut known.records, &mut known.exposures, &mut known.amounts).into_par_iter().enumerate();
        columns.filter(|(row, _)| is_kept[*row]).for_each(|(row, (record, exposure, amount))| {
            let period = rows.periods[row];
            let written = rows.exposures[row];
            let (earned, [weight, maturity]) = match period > rows.last_observed {
                true => (written, [1.0; 2]),
                false => (rows.earned(row, standing(period).vantage.earned_until), maturities(row, Measure::Amounts)),
            };
            *record = Record { written, earned, matured: earned * maturity, ..*record };
            *exposure = earned * weight * restatements.exposures.as_ref().map_or(1.0, |trend| trend.factor(period));
            *amount *= weight / maturity;
        });
        if let Some(capped) = &mut known.capped {
            capped.par_iter_mut().enumerate().filter(|(row, amount)| is_kept[*row] && **amount > 0.0).for_each(
                |(row, amount)| {
                    let [weight, maturity] = maturities(row, Measure::CappedAmounts);
                    *amount *= weight / maturity;
                },
            );
        }
    }

    fn valuation(&self, periods: Vec<PeriodMaturity>, latest: Standing, earlier: Option<Standing>) -> Valuation {
        let in_book = || [Measure::Counts, Measure::Amounts].into_iter().filter(|&it| latest.maturities[it].is_some());
        let pattern = |measure: Measure| match &self.development(measure).pattern {
            PatternSource::None => None,
            PatternSource::ByAge(ages) => Some((measure, Pattern::by_age(ages))),
            PatternSource::Triangle => Some((measure, latest.patterns.as_ref()?.pattern(None, measure)?.clone())),
        };
        let is_developed = |measure: Measure| match (self.development(measure), &latest.triangles) {
            (development, Some(triangles)) if *development == Development::AUTO => {
                triangles.measures_growth(measure) || self.asked.tail.is_some()
            }
            (development, _) => !development.is_none(),
        };
        let leading = if self.has_amounts { Measure::Amounts } else { Measure::Counts };
        let is_too_short = |triangles: &BookTriangles| {
            triangles.leading_measure() == leading && self.asked.tail.is_none() && triangles.is_too_short()
        };
        Valuation {
            as_of: self.cutoff.as_of,
            history_as_of: earlier.as_ref().map(|earlier| earlier.vantage.earned_until.previous()),
            is_history_undeveloped: earlier.and_then(|earlier| earlier.triangles).as_ref().is_some_and(is_too_short),
            periods,
            patterns_in_use: in_book().filter_map(pattern).collect(),
            is_developed: in_book().any(is_developed),
            triangles: latest.triangles,
            patterns: latest.patterns,
        }
    }
}

/// They are held by row of the extract.
struct KnownClaims {
    counts: Vec<u32>,
    amounts: Vec<f64>,
    capped: Option<Vec<f64>>,
    exposures: Vec<f64>,
    records: Vec<Record>,
    claim_sizes: Vec<f64>,
}
