//! Spellings of periods and dates.

use crate::input::parse::date::DateOrder;
use crate::input::parse::period::Period;
use crate::input::parse::period_labels::{PeriodHints, read_periods};
use crate::panel::PeriodUnit;
use crate::panel::PeriodUnit::{Month, Quarter, Year};

fn hints(unit: Option<PeriodUnit>, order: Option<DateOrder>) -> PeriodHints {
    PeriodHints { unit, order, year_start: None }
}

#[track_caller]
fn periods_of(labels: &[&str], unit: Option<PeriodUnit>) -> Vec<Period> {
    let periods: Option<Vec<Period>> = read_periods(labels, hints(unit, None)).unwrap().into_iter().collect();
    periods.unwrap_or_else(|| panic!("not all of {labels:?} are periods"))
}

fn steps_from_first(periods: &[Period]) -> Vec<i32> {
    periods.iter().map(|period| period.ordinal - periods[0].ordinal).collect()
}

/// `next_label` spells the period after the last.
#[track_caller]
fn assert_steps(labels: &[&str], unit: Option<PeriodUnit>, steps: &[i32], next_label: &str) {
    let periods = periods_of(labels, unit);
    assert_eq!(steps_from_first(&periods), steps);
    let last = periods.last().unwrap();
    assert_eq!(last.spell(last.ordinal + 1), next_label);
}

#[test]
fn neighbours_are_one_step_apart_and_the_next_is_spelt_alike() {
    assert_steps(&["2019", "2020"], None, &[0, 1], "2021");
    assert_steps(&["8", "9"], None, &[0, 1], "10");
    assert_steps(&["2019.0", "2,020"], None, &[0, 1], "2021");
    assert_steps(&["FY2019", "FY2020"], None, &[0, 1], "FY2021");
    assert_steps(&["FY19", "FY20"], None, &[0, 1], "FY21");
    assert_steps(&["99", "00"], None, &[0, 1], "2001");
    assert_steps(&["1920", "2021"], None, &[0, 1], "21/22");
    assert_steps(&["2019/20", "2020/21"], None, &[0, 1], "2021/22");
    assert_steps(&["2010-11", "2011-12"], None, &[0, 1], "2012-13");
    assert_steps(&["2018/2019", "2019/2020"], None, &[0, 1], "2020/2021");
    assert_steps(&["201819", "201920"], None, &[0, 1], "202021");
    assert_steps(&["2019Q3", "2019Q4"], None, &[0, 1], "2020Q1");
    assert_steps(&["Q4 2019", "Q1 2020"], None, &[0, 1], "Q2 2020");
    assert_steps(&["2011-11", "2011-12"], None, &[0, 1], "2012-01");
    assert_steps(&["201912", "202001"], None, &[0, 1], "202002");
    assert_steps(&["Nov-19", "Dec-19"], None, &[0, 1], "Jan-20");
    assert_steps(&["11/2019", "12/2019"], None, &[0, 1], "01/2020");
    assert_steps(&["2019M12", "2020M01"], None, &[0, 1], "2020M02");
    assert_steps(&["December 2019", "January 2020"], None, &[0, 1], "February 2020");
}

#[test]
fn dates_mean_their_year_unless_a_unit_is_given() {
    let dates = [
        "2019-12-31",
        "31/12/2019",
        "31.12.19",
        "31DEC2019:00:00:00",
        "Dec 31, 2019",
        "20191231",
        "2019-12-31T10:00:00Z",
        "Tuesday, 31st December 2019",
        "31-Dec-19",
    ];
    assert_steps(&dates, None, &[0; 9], "2020");
    assert_steps(&["12/31/2019", "01/02/2020"], Some(Month), &[0, 1], "2020-02");
    assert_steps(&["31/12/2019", "01/04/2020"], Some(Quarter), &[0, 2], "2020Q3");
    assert_steps(&["2019-03", "2020-01"], Some(Year), &[0, 1], "2021");
}

#[test]
fn a_date_is_refused_only_where_its_order_matters() {
    assert_eq!(steps_from_first(&periods_of(&["01/02/2019", "01/03/2020"], None)), [0, 1]);
    let undecidable = read_periods(&["01/02/2019"], hints(Some(Month), None)).unwrap_err();
    assert!(undecidable.failure.to_string().contains("--date-order"));
    let day_first = read_periods(&["01/02/2019"], hints(Some(Month), Some(DateOrder::Dmy))).unwrap();
    assert_eq!(day_first[0].as_ref().unwrap().ordinal, 2019 * 12 + 1);
}

#[test]
fn what_is_no_period_is_not_guessed_at() {
    let labels = ["43466", "2019.1", "2019Q5", "201913", "31/02/2019", "soon", "-1", "", "é"];
    assert!(read_periods(&labels, PeriodHints::default()).unwrap().iter().all(Option::is_none));
}

#[test]
fn half_years_are_read_in_their_usual_spellings() {
    assert_steps(&["2019H2", "2020H1"], None, &[0, 1], "2020H2");
    assert_steps(&["2019-S1", "2020-S2"], None, &[0, 3], "2021-S1");
    assert_steps(&["H2 2019", "1H20"], None, &[0, 1], "2H20");
    assert_steps(&["30/06/2019", "2019Q3"], Some(PeriodUnit::HalfYear), &[0, 1], "2020H1");
    assert!(read_periods(&["2019H3"], PeriodHints::default()).unwrap()[0].is_none());
}

#[test]
fn a_fiscal_year_begins_on_its_first_day() {
    let hints = PeriodHints { year_start: Some("04-06".parse().unwrap()), ..PeriodHints::default() };
    let periods = read_periods(&["2020-04-05", "2020-04-06", "2021-01-01", "2020/21"], hints).unwrap();
    let periods: Vec<Period> = periods.into_iter().flatten().collect();
    assert_eq!(periods.iter().map(Period::label).collect::<Vec<_>>(), ["2019/20", "2020/21", "2020/21", "2020/21"]);
    assert_eq!(steps_from_first(&periods), [0, 1, 1, 1]);
    assert!("02-29".parse::<crate::input::YearStart>().is_err());
}
