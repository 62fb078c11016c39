//! The exposure of covers that run beyond the date, which a file may give as written, as earned or as cancelled later.

use crate::development::{Day, Days};
use crate::input::columns::cover::{Cover, CoverSpan};
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::request::PremiumBasis;
use crate::input::roles::Role;
use crate::numeric::exact_sum::ExactSum;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::counted;

/// An exposure that is written to two decimals may be off by this much.
const ROUNDING: f64 = 0.011;

/// The number of vehicles, or the like, that an exposure over so many years stands for, if it is a whole one.
pub fn whole_units(exposure: f64, years: f64) -> Option<f64> {
    let is_rounded = |units: &f64| *units > 0.0 && (exposure - units * years).abs() <= ROUNDING * units.sqrt();
    [1.0, (exposure / years).round()].into_iter().find(is_rounded)
}

/// The lists are by row of the extract.
pub struct RunningCovers<'a> {
    pub columns: &'a PolicyColumns,
    pub kept: &'a [u32],
    pub days: &'a [Days],
    pub as_of: Day,
    pub basis: Option<PremiumBasis>,
}

impl RunningCovers<'_> {
    fn rows(&self, are_running: bool) -> impl Iterator<Item = usize> {
        let end = self.as_of.next();
        let is_wanted = move |&row: &usize| self.days[row].from < end && (self.days[row].until > end) == are_running;
        self.kept.iter().map(|&row| row as usize).filter(is_wanted)
    }

    /// Makes each row's exposure and premium those of its whole cover, as that stood on the date.
    pub fn make_whole(&self, exposures: &mut [f64], mut charged: Option<&mut Vec<f64>>) -> Option<Notice> {
        let cover = self.columns.cover.as_ref()?;
        let mut scale = |row: usize, factor: f64, exposures: Option<&mut [f64]>| {
            exposures
                .into_iter()
                .chain(charged.as_deref_mut().map(Vec::as_mut_slice))
                .for_each(|figures| figures[row] *= factor);
        };
        let as_of = self.as_of;
        if self.columns.roles[Role::Exposure].is_none() {
            let are_filed = self.basis == Some(PremiumBasis::Earned);
            self.rows(true).filter(|_| are_filed).for_each(|row| scale(row, cover.days_over_those_filed(row), None));
            return None;
        }
        if self.measures_time(cover, exposures) {
            let differs = |&row: &usize| exposures[row] < years(cover, row) - ROUNDING;
            let differing: Vec<usize> = self.rows(true).filter(differs).collect();
            differing.iter().for_each(|&row| scale(row, years(cover, row) / exposures[row], Some(exposures)));
            let message = format!(
                "The exposure of {} running on {as_of} is under what its dates give, as if earned. It is taken from the dates, and any premium for it in proportion.",
                counted(differing.len(), "row")
            );
            return (!differing.is_empty()).then(|| Notice::new(Code::EarnedAlready, message));
        }
        if !self.is_earned_already(exposures) {
            self.rows(true).for_each(|row| scale(row, cover.days_over_those_filed(row), Some(exposures)));
            return None;
        }
        self.rows(true).for_each(|row| scale(row, self.days[row].share_before(as_of.next()).recip(), Some(exposures)));
        let message = phrase![
            format!(
                "The exposure of running covers looks earned to {as_of} already, and is taken so, as is any premium for it. If it is earned to another day, give that with "
            ),
            option("as-of"),
            "."
        ];
        Some(Notice::new(Code::EarnedAlready, message))
    }

    /// Whether nine in ten of the finished covers have their years for their exposure. The dates then say it better.
    fn measures_time(&self, cover: &Cover, exposures: &[f64]) -> bool {
        let in_years =
            self.rows(false).filter(|&row| whole_units(exposures[row], years(cover, row)) == Some(1.0)).count();
        in_years > 0 && 10 * in_years >= 9 * self.rows(false).count()
    }

    /// A volume is taken as earned if that makes the running covers look more like the finished ones.
    fn is_earned_already(&self, exposures: &[f64]) -> bool {
        let end = self.as_of.next();
        let per_day = |are_running: bool, until: Day| {
            let exposure: ExactSum = self.rows(are_running).map(|row| exposures[row]).sum();
            exposure.value()
                / self.rows(are_running).map(|row| f64::from(self.days[row].before(until).count())).sum::<f64>()
        };
        let usual = per_day(false, end);
        let [if_earned, if_written] = [end, Day::LATEST].map(|until| (per_day(true, until) / usual).ln().abs());
        if_earned < if_written
    }
}

fn years(cover: &Cover, row: usize) -> f64 {
    cover.span(row).map_or(0.0, CoverSpan::years)
}
