//! Which rows are renewed, on what day, and for how much exposure.

use rayon::prelude::*;

use super::next_exposure::NextExposure;
use crate::development::{Day, Days};
use crate::error::{Failure, Place, Result};
use crate::input::columns::cover::{Cover, CoverSpan};
use crate::input::columns::ids::read_ids;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::parse::as_of::PeriodDays;
use crate::input::request::RenewalRequest;
use crate::input::roles::Role;
use crate::input::valuation::running_covers::whole_units;
use crate::numeric::exact_sum::ExactSum;
use crate::panel::labels::MISSING;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Calendar, LONGEST_WHOLE, NextTerm};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped};

/// The checked rows of a book. Every list is by row of the extract.
pub struct BookRows<'a> {
    pub extract: &'a Extract,
    pub columns: &'a PolicyColumns,
    pub kept: &'a [u32],
    pub calendar: &'a Calendar,
    pub periods: &'a [u16],
    pub has_renewals: bool,
    pub as_of: Option<Day>,
    pub period_days: PeriodDays,
    /// Whether the periods' own days are not known, as those of plain numbers are not.
    pub has_unplaced_periods: bool,
    /// The exposure of each row's whole cover.
    pub written: &'a (dyn Fn(usize) -> f64 + Sync),
    /// The premium for that.
    pub charged: Option<&'a [f64]>,
    /// The premium as the file has it, where that is for a whole period.
    pub yearly: Option<&'a [f64]>,
}

/// A row that is in force, as it is to be renewed.
#[derive(Clone, Copy)]
pub struct RenewingUnit {
    pub row: u32,
    pub term: NextTerm,
    pub exposure: f64,
    /// Today's premium for that exposure, or NaN.
    pub current: f64,
}

pub struct InForce {
    /// They are in the order of their policies.
    pub units: Vec<RenewingUnit>,
    pub notices: Vec<Notice>,
}

/// How the policies of the last period differ from those in force.
#[derive(Debug, Clone, Copy)]
pub struct CoverGap {
    pub day: Day,
    /// Policies of the last period with a row that is no longer in force.
    pub changed_or_lapsed: usize,
    /// Policies in force that have no row in it.
    pub missed: usize,
}

impl BookRows<'_> {
    fn policy(&self, row: u32) -> u32 {
        self.columns.ids.codes[row as usize]
    }

    fn is_in_last_period(&self, row: u32) -> bool {
        self.periods[row as usize] == self.calendar.last()
    }

    fn by_policy(&self, is_wanted: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
        let mut rows: Vec<u32> = self.kept.par_iter().copied().filter(|&row| is_wanted(row)).collect();
        rows.par_sort_by_key(|&row| self.policy(row));
        rows
    }

    fn policies_among(&self, rows: impl Iterator<Item = u32>) -> usize {
        let mut is_seen = vec![false; self.columns.ids.labels.len()];
        rows.filter(|&row| !std::mem::replace(&mut is_seen[self.policy(row) as usize], true)).count()
    }

    fn is_in_force(&self, cover: &Cover, row: u32, day: Day) -> bool {
        let is_cancelled = cover.cancellation(row as usize).is_some_and(|cancelled| Day::from(cancelled) <= day);
        !is_cancelled && self.columns.cover_days(row as usize).is_some_and(|days| days.from <= day && day < days.until)
    }

    /// It is measured on the book's date, or else on the day of its latest start.
    pub fn cover_gap(&self) -> Option<CoverGap> {
        let cover = self.columns.cover.as_ref().filter(|_| !self.has_renewals)?;
        let day = self
            .as_of
            .or_else(|| self.kept.par_iter().filter_map(|&row| self.columns.cover_start(row as usize)).max())?;
        let rows = || self.kept.iter().copied();
        let ended = rows().filter(|&row| self.is_in_last_period(row) && !self.is_in_force(cover, row, day));
        let priced = self.policies_among(rows().filter(|&row| self.is_in_last_period(row)));
        let either =
            self.policies_among(rows().filter(|&row| self.is_in_last_period(row) || self.is_in_force(cover, row, day)));
        Some(CoverGap { day, changed_or_lapsed: self.policies_among(ended), missed: either - priced })
    }

    pub fn in_force(&self, asked: RenewalRequest) -> Result<InForce> {
        let mut in_force = match self.columns.cover.as_ref().zip(self.as_of) {
            _ if self.has_renewals => self.as_the_file_has_them(),
            Some((cover, as_of)) => self.on_cover(cover, as_of, asked.exposure)?,
            None => self.of_last_period(asked.exposure),
        };
        if let Some(until) = asked.until {
            self.keep_those_due(&mut in_force, until)?;
        }
        if let NextExposure::Given(given) = asked.exposure
            && !self.has_renewals
        {
            self.rescale(&mut in_force.units, |total| given / total);
            let units = &in_force.units;
            if self.columns.cover.is_some() && self.policies_among(units.iter().map(|unit| unit.row)) < units.len() {
                let message = phrase![
                    option("next-exposure"),
                    format!(" gives each fleet an exposure of {given} in all, however many units it has.")
                ];
                in_force.notices.push(Notice::new(Code::PartPeriods, message));
            }
        }
        Ok(in_force)
    }

    /// `scale` takes a policy's total exposure.
    fn rescale(&self, units: &mut [RenewingUnit], scale: impl Fn(f64) -> f64) {
        for of_policy in units.chunk_by_mut(|a, b| self.policy(a.row) == self.policy(b.row)) {
            let total: ExactSum = of_policy.iter().map(|unit| unit.exposure).sum();
            let scale = scale(total.value());
            of_policy
                .iter_mut()
                .for_each(|unit| (unit.exposure, unit.current) = (unit.exposure * scale, unit.current * scale));
        }
    }

    fn as_written(&self, row: u32, term: NextTerm) -> RenewingUnit {
        let current = self.charged.map_or(f64::NAN, |charged| charged[row as usize]);
        RenewingUnit { row, term, exposure: (self.written)(row as usize), current }
    }

    fn as_the_file_has_them(&self) -> InForce {
        let mut units = Vec::new();
        for rows in
            self.by_policy(|row| self.is_in_last_period(row)).chunk_by(|&a, &b| self.policy(a) == self.policy(b))
        {
            let renews_on = rows.iter().filter_map(|&row| self.columns.cover_start(row as usize)).min();
            units.extend(
                rows.iter().map(|&row| self.as_written(row, NextTerm { period: self.calendar.last(), renews_on })),
            );
        }
        InForce { units, notices: Vec::new() }
    }

    /// Without dates, a change of car cannot be told from a second one. So a policy keeps its mix of rows.
    fn of_last_period(&self, exposure: NextExposure) -> InForce {
        let last = self.calendar.last();
        let term = NextTerm { period: last + 1, renews_on: None };
        let rows = self.by_policy(|row| self.is_in_last_period(row));
        let mut units: Vec<RenewingUnit> = rows.iter().map(|&row| self.as_written(row, term)).collect();
        if exposure == NextExposure::Whole {
            let [from, until] =
                [last, last + 1].map(|it| self.period_days.first_day(self.calendar.origin + i32::from(it)));
            let earned = self.as_of.map_or(1.0, |as_of| Days { from, until }.share_before(as_of.next()));
            let whole = self.calendar.whole_period(self.kept.iter().map(|&row| (self.written)(row as usize)));
            self.rescale(&mut units, |total| match whole {
                Some(whole) if total <= LONGEST_WHOLE * whole * earned => whole / total,
                Some(whole) if (total / whole - 1.0).abs() <= LONGEST_WHOLE - 1.0 && earned < 1.0 => whole / total,
                _ => earned.recip(),
            });
            if let Some(yearly) = self.yearly.filter(|_| whole.is_none()) {
                units.iter_mut().for_each(|unit| unit.current = yearly[unit.row as usize]);
            }
        }
        InForce { units, notices: Vec::new() }
    }

    fn on_cover(&self, cover: &Cover, as_of: Day, exposure: NextExposure) -> Result<InForce> {
        let rows = self.without_replaced_units(self.by_policy(|row| self.is_in_force(cover, row, as_of)))?;
        if rows.is_empty() {
            return Err(self.nobody_in_force(as_of));
        }
        let mut units = Vec::with_capacity(rows.len());
        for of_policy in rows.chunk_by(|&a, &b| self.policy(a) == self.policy(b)) {
            let term = self.next_term(cover, of_policy, as_of);
            units.extend(of_policy.iter().map(|&row| match exposure {
                NextExposure::AsLast => self.as_written(row, term),
                NextExposure::Whole | NextExposure::Given(_) => {
                    self.for_a_whole_period(cover, self.as_written(row, term))
                }
            }));
        }
        let is_cancelled_later = |&row: &u32| {
            cover
                .cancellation(row as usize)
                .is_some_and(|day| Day::from(day).next() < cover.renews_on(row as usize, as_of))
        };
        let mut cancelled: Vec<u32> = rows.iter().copied().filter(is_cancelled_later).collect();
        cancelled.sort_unstable();
        let what = format!(
            "there is a cancellation after {as_of}. The cover was still in force on that day, and so is renewed"
        );
        let mut notices = self.counting_notices(&rows, as_of);
        notices.extend(self.extract.notice(Code::CancelledLater, &cancelled, what));
        notices.extend(
            [self.adjustments(&units), self.short_terms(cover).filter(|_| exposure == NextExposure::Whole)]
                .into_iter()
                .flatten(),
        );
        Ok(InForce { units, notices })
    }

    /// A return of premium is often a row of its own, beside the one that it changes.
    fn adjustments(&self, units: &[RenewingUnit]) -> Option<Notice> {
        let of_fleets = units.chunk_by(|a, b| self.policy(a.row) == self.policy(b.row)).filter(|units| units.len() > 1);
        let mut rows: Vec<u32> = of_fleets.flatten().filter(|unit| unit.current < 0.0).map(|unit| unit.row).collect();
        rows.sort_unstable();
        let what = "the cover is in force with a negative premium, and is renewed as a further unit. If it is an adjustment, net it against the row that it changes";
        self.extract.notice(Code::DoubtfulList, &rows, what)
    }

    fn short_terms(&self, cover: &Cover) -> Option<Notice> {
        let months = cover.terms.months;
        let message = phrase![
            format!(
                "Most terms last {}, and the prices are for a whole {}. For one term, use ",
                counted(months as usize, "month"),
                self.calendar.noun()
            ),
            option("next-exposure"),
            "."
        ];
        (months < self.period_days.months()).then(|| Notice::new(Code::PartPeriods, message))
    }

    /// Where a unit has several rows in force, the one that began last has replaced the others.
    fn without_replaced_units(&self, mut rows: Vec<u32>) -> Result<Vec<u32>> {
        let Some(column) = self.columns.roles[Role::Unit] else { return Ok(rows) };
        let codes = read_ids(self.extract, column)?.codes;
        let unit = |row: u32| (self.policy(row), codes[row as usize]);
        let start = |row: u32| self.columns.cover_start(row as usize);
        rows.par_sort_by_key(|&row| (unit(row), start(row)));
        let standing = |of_unit: &[u32]| {
            let latest = start(of_unit[of_unit.len() - 1]);
            of_unit.iter().copied().filter(|&row| unit(row).1 == MISSING || start(row) == latest).collect::<Vec<_>>()
        };
        Ok(rows.chunk_by(|&a, &b| unit(a) == unit(b)).flat_map(standing).collect())
    }

    /// A fleet renews when most of its units do; of several such days, on the first.
    fn next_term(&self, cover: &Cover, rows: &[u32], as_of: Day) -> NextTerm {
        let mut days: Vec<Day> = rows.iter().map(|&row| cover.renews_on(row as usize, as_of)).collect();
        days.sort_unstable();
        let renews_on =
            days.chunk_by(|a, b| a == b).rev().max_by_key(|alike| alike.len()).map_or(as_of, |alike| alike[0]);
        let own_period = rows.iter().map(|&row| self.periods[row as usize]).max().unwrap_or(0);
        let period = if self.has_unplaced_periods {
            own_period + 1
        } else {
            (self.period_days.ordinal_of(renews_on) - self.calendar.origin).max(own_period.into()) as u16
        };
        NextTerm { period, renews_on: Some(renews_on) }
    }

    /// A column of exposure may count several vehicles in a row, or a payroll, so it is taken at its rate for a period.
    fn for_a_whole_period(&self, cover: &Cover, unit: RenewingUnit) -> RenewingUnit {
        let row = unit.row as usize;
        let period_years = self.calendar.periods_per_year().recip();
        let years = cover.span(row).map_or(period_years, CoverSpan::years);
        let exposure = period_years * whole_units(unit.exposure, years).unwrap_or(unit.exposure / years);
        let current = self.yearly.map_or(unit.current * exposure / unit.exposure, |yearly| yearly[row]);
        RenewingUnit { exposure, current, ..unit }
    }

    fn nobody_in_force(&self, as_of: Day) -> Failure {
        let days = self.kept.iter().filter_map(|&row| self.columns.cover_days(row as usize));
        let last_day = days.map(|days| days.until.previous().min(as_of)).max().unwrap_or(as_of);
        Failure::no_rows(format!("no policy is in force on {as_of}: the last day of cover is {last_day}")).remedy(
            phrase![
                "Give an earlier date, such as ",
                option("as-of").set_to(last_day.min(as_of.previous()).date()),
                ", or price the last period's policies with ",
                option("renewing").set_to("last-period")
            ],
        )
    }

    fn counting_notices(&self, rows: &[u32], as_of: Day) -> Vec<Notice> {
        let [in_force, all] = [rows, self.kept].map(|rows| self.policies_among(rows.iter().copied()));
        let others = match all - in_force {
            0 => String::new(),
            others => format!(" Another {} had lapsed or been cancelled.", grouped(others as f64, 0)),
        };
        let message = format!(
            "In force on {as_of}, and renewed from the day after expiry: {}.{others}",
            counted(in_force, "policy")
        );
        let mut notices = vec![Notice::new(Code::InForce, message)];
        let lately = self.policies_among(self.kept.iter().copied().filter(|&row| self.is_in_last_period(row)));
        if 2 * in_force < lately {
            let message = phrase![
                format!(
                    "Of the {} seen in {}, only {} are in force on {as_of}. If the data was cut on another day, give that with ",
                    counted(lately, "policy"),
                    self.calendar.name(self.calendar.last()),
                    grouped(in_force as f64, 0)
                ),
                option("as-of"),
                "."
            ];
            notices.push(Notice::new(Code::DoubtfulList, message));
        }
        notices
    }

    fn keep_those_due(&self, in_force: &mut InForce, until: Day) -> Result<()> {
        let refusal = |failure: Failure| failure.at(Place::Option(option("until")));
        let Some(first) = in_force.units.iter().filter_map(|unit| unit.term.renews_on).min() else {
            let remedy = phrase!["Name them with ", Role::Start.option(), " and ", Role::End.option()];
            return Err(refusal(Failure::usage("without cover dates, no policy has a day of renewal")).remedy(remedy));
        };
        if until < first {
            let cause = format!("no policy renews by {until}: the first does so on {first}");
            return Err(refusal(Failure::no_rows(cause)).remedy("Give a later date"));
        }
        let later = in_force.units.extract_if(.., |unit| unit.term.renews_on > Some(until));
        let later = self.policies_among(later.map(|unit| unit.row));
        if later > 0 {
            let message = format!("Left out for renewing after {until}: {}.", counted(later, "policy"));
            in_force.notices.push(Notice::new(Code::InForce, message));
        }
        Ok(())
    }
}
