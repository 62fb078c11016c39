//! Covers of several years, cut at their anniversaries so that each year has its own claims, ages and money.

use std::sync::Arc;

use super::reissue::Reissue;
use crate::development::{Day, Days};
use crate::error::Result;
use crate::input::columns::cover::EndDay;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::request::{PremiumBasis, Request};
use crate::input::roles::Role;
use crate::panel::PeriodUnit;
use crate::panel::notice::{Code, Notice};

/// A year and a half. An extended term is still one term.
const LONGEST_SINGLE_TERM_DAYS: i32 = 548;

/// One year of a long cover. The last also has all that is still to run.
#[derive(Clone, Copy)]
struct CoverYear {
    row: u32,
    days: Days,
    share_of_row: f64,
    years_passed: i32,
}

pub struct YearByYear {
    pub extract: Arc<Extract>,
    pub notice: Option<Notice>,
}

/// `None` unless some cover needs it. The claims must be in a listing with dates of loss, to find their years.
pub fn year_by_year(
    extract: &Arc<Extract>,
    columns: &PolicyColumns,
    as_of: Day,
    request: &Request,
) -> Result<Option<YearByYear>> {
    let is_yearly = columns.timeline.example().is_some_and(|period| period.unit == Some(PeriodUnit::Year));
    let (Some(cover), Some(start), Some(end)) = (&columns.cover, columns.roles[Role::Start], columns.roles[Role::End])
    else {
        return Ok(None);
    };
    if !is_yearly || columns.roles[Role::Period] != Some(start) {
        return Ok(None);
    }
    let (mut first_years, mut later_years) = (Vec::new(), Vec::new());
    for row in 0..extract.rows {
        let Some(days) = columns.cover_days(row).filter(|days| days.count() > LONGEST_SINGLE_TERM_DAYS) else {
            continue;
        };
        let years = years_of(row as u32, days, cover.terms.of_row[row].start, as_of);
        if let [first, _, ..] = years[..] {
            first_years.push(first);
            later_years.extend_from_slice(&years[1..]);
        }
    }
    if first_years.is_empty() {
        return Ok(None);
    }
    let year_of = |row: usize| match row.checked_sub(extract.rows) {
        Some(copy) => Some(later_years[copy]),
        None => first_years.binary_search_by_key(&(row as u32), |year| year.row).ok().map(|found| first_years[found]),
    };
    let mut reissue = Reissue::new(extract, later_years.iter().map(|year| year.row));
    let end_date = |days: Days| if cover.end_day == EndDay::Included { days.until.previous() } else { days.until };
    reissue.set_dates(start, |row| year_of(row).map(|year| year.days.from))?;
    reissue.set_dates(end, |row| year_of(row).map(|year| end_date(year.days)))?;
    let premium = columns.roles[Role::Current].filter(|_| request.current_basis == Some(PremiumBasis::Earned));
    for column in [columns.roles[Role::Exposure], premium].into_iter().flatten() {
        reissue.change_numbers(column, columns.mark, |row, whole| {
            whole * year_of(row).map_or(1.0, |year| year.share_of_row)
        })?;
    }
    reissue.age(request, columns.mark, |copy| later_years[copy].years_passed.into())?;
    let rows: Vec<u32> = first_years.iter().map(|year| year.row).collect();
    let notice =
        extract.notice(Code::LongCover, &rows, "there are several years of cover, which are taken year by year");
    Ok(Some(YearByYear { extract: reissue.finish(request)?, notice }))
}

/// Cut at each anniversary of the term's start up to `as_of`.
fn years_of(row: u32, whole: Days, term_start: Day, as_of: Day) -> Vec<CoverYear> {
    let anniversaries = (1..).map(|years| term_start.plus_months(12 * years)).skip_while(|&day| day <= whole.from);
    let cuts = anniversaries.take_while(|&day| day <= as_of && day < whole.until);
    let edges: Vec<Day> = [whole.from].into_iter().chain(cuts).chain([whole.until]).collect();
    let year = |(years_passed, pair): (i32, &[Day])| {
        let days = Days { from: pair[0], until: pair[1] };
        CoverYear { row, days, share_of_row: f64::from(days.count()) / f64::from(whole.count()), years_passed }
    };
    (0..).zip(edges.windows(2)).map(year).collect()
}
