use crate::input::parse::date::DateOrder;
use crate::input::parse::period::Period;
use crate::input::parse::period_labels::read_periods;
use crate::panel::PeriodUnit;
use crate::panel::PeriodUnit::{Month, Quarter, Year};

/// The steps from the first label to each, and the spelling of the period after the last.
fn steps(labels: &[&str], unit: Option<PeriodUnit>) -> (Vec<i32>, String) {
    let periods: Vec<Period> = read_periods(labels, unit, None)
        .ok()
        .unwrap()
        .into_iter()
        .map(|period| period.unwrap_or_else(|| panic!("{labels:?}")))
        .collect();
    let last = periods.last().unwrap();
    (periods.iter().map(|period| period.ordinal - periods[0].ordinal).collect(), last.spell(last.ordinal + 1))
}

#[test]
fn neighbours_are_one_step_apart_and_the_next_is_spelt_alike() {
    let cases = [
        ["2019", "2020", "2021"],
        ["8", "9", "10"],
        ["2019.0", "2,020", "2021"],
        ["FY2019", "FY2020", "FY2021"],
        ["FY19", "FY20", "FY21"],
        ["99", "00", "2001"],
        ["1920", "2021", "21/22"],
        ["2019/20", "2020/21", "2021/22"],
        ["2010-11", "2011-12", "2012-13"],
        ["2018/2019", "2019/2020", "2020/2021"],
        ["201819", "201920", "202021"],
        ["2019Q3", "2019Q4", "2020Q1"],
        ["Q4 2019", "Q1 2020", "Q2 2020"],
        ["2011-11", "2011-12", "2012-01"],
        ["201912", "202001", "202002"],
        ["Nov-19", "Dec-19", "Jan-20"],
        ["11/2019", "12/2019", "01/2020"],
        ["2019M12", "2020M01", "2020M02"],
        ["December 2019", "January 2020", "February 2020"],
    ];
    for [first, second, third] in cases {
        assert_eq!(steps(&[first, second], None), (vec![0, 1], third.to_owned()));
    }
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
    assert_eq!(steps(&dates, None), (vec![0; 9], "2020".to_owned()));
    assert_eq!(steps(&["12/31/2019", "01/02/2020"], Some(Month)), (vec![0, 1], "2020-02".to_owned()));
    assert_eq!(steps(&["31/12/2019", "01/04/2020"], Some(Quarter)), (vec![0, 2], "2020Q3".to_owned()));
    assert_eq!(steps(&["2019-03", "2020-01"], Some(Year)), (vec![0, 1], "2021".to_owned()));
}

#[test]
fn a_date_is_refused_only_where_its_order_matters() {
    assert_eq!(steps(&["01/02/2019", "01/03/2020"], None).0, [0, 1]);
    assert!(
        read_periods(&["01/02/2019"], Some(Month), None).err().unwrap().failure.to_string().contains("--date-order")
    );
    let told = read_periods(&["01/02/2019"], Some(Month), Some(DateOrder::Dmy)).ok().unwrap();
    assert_eq!(told[0].as_ref().unwrap().ordinal, 2019 * 12 + 1);
}

#[test]
fn what_is_no_period_is_not_guessed_at() {
    let labels = ["43466", "2019.1", "2019Q5", "201913", "31/02/2019", "soon", "-1", "", "é"];
    assert!(read_periods(&labels, None, None).ok().unwrap().iter().all(Option::is_none));
}
