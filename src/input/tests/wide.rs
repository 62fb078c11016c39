//! Tables with a column for each period.

use super::clean_book::{assert_clean, notice_text, read, read_bare, spelt};
use crate::panel::notice::Code;
use crate::testing::assert_says;

const ROWS: &str = "\
00870,Zürich,12000,11000,,1,0.5,0,0,2,0,0,1234.5,0
870,North,100000,,9000,1,,0.1,3,,0,250,,
";

fn wide(name: fn(&str, i32) -> String) -> String {
    let stems = ["value", "expo", "claims", "amount"];
    let names: Vec<String> = stems.iter().flat_map(|stem| (2019..2022).map(move |year| name(stem, year))).collect();
    format!("policy,region,{}\n{ROWS}", names.join(","))
}

fn usual() -> String {
    wide(|stem, year| format!("{stem}_{year}"))
}

#[test]
fn stems_are_stacked_however_the_period_is_joined_on() {
    let panel = assert_clean(read(usual(), ""));
    assert!(notice_text(&panel, Code::WideTable).contains("Its 2 rows became 4"));
    assert_clean(read(wide(|stem, year| format!("{}{year}", stem.to_uppercase())), ""));
    assert_clean(read(wide(|stem, year| format!("{year} {stem}")), ""));
    assert_clean(read(wide(|stem, year| format!("{stem}.{year}")), "period = 'period'\ncount = 'claims'"));

    assert_clean(read(wide(|stem, year| format!("{stem} ({year})")), ""));
    assert_clean(read(wide(|stem, year| format!("X{year}.{stem}")), ""));
    assert_clean(read(wide(|stem, year| format!("{stem}_{year}{}", if stem == "amount" { "_eur" } else { "" })), ""));

    let periods = |name| read(wide(name), "").unwrap().calendar.labels;
    assert_eq!(
        periods(|stem, year| format!("{stem} {year}/{}", year - 1999)),
        ["2019/20", "2020/21", "2021/22", "2022/23"]
    );
    assert_eq!(periods(|stem, year| format!("{stem}_2019Q{}", year - 2017)), ["2019Q2", "2019Q3", "2019Q4", "2020Q1"]);
    assert_eq!(periods(|stem, year| format!("{stem}{}", year - 2018)), ["1", "2", "3", "4"]);
}

#[test]
fn a_fault_is_placed_by_its_line_and_period() {
    assert_says(read(usual().replace("1234.5,0", "1234.5,7"), ""), &["line 2 (2021)", "amount = \"7\""]);
    assert_says(
        read(usual().replace(",0,0,2,0,", ",0,0,2,1,").replace("1234.5,0", "1234.5,7"), ""),
        &["(2021)", "exposure of 0"],
    );
}

#[test]
fn without_exposure_a_zero_is_a_period_and_a_stem_may_lack_one() {
    let book = "id,sin2019,sin2020,address1,address2\nA,0,1,x,y\nB,,2,x,y\n";
    assert_eq!(spelt(&read_bare(book, "count = 'sin'").unwrap()), "A,2019,1,,0,0\nA,2020,1,,1,1\nB,2020,1,,2,2\n");

    let renewing = "id,claims_2019,claims_2020,expo_2019,expo_2020,expo_2021\nA,0,1,1,1,1\nB,2,0,1,1,0\n";
    let panel = read_bare(renewing, "").unwrap();
    assert!(panel.has_renewals && panel.row_count() == 5);
}

#[test]
fn a_long_table_with_numbered_columns_stays_long() {
    for period in ["year", "start date"] {
        let book = format!("policy,{period},claims,prior_amount1,prior_amount2\nA,2019-01-01,1,0,5\n");
        assert_eq!(read_bare(book, "amount = 'none'").unwrap().row_count(), 1);
    }
    assert_says(read(usual(), "layout = 'long'"), &["no column"]);
    assert_says(read_bare("policy,year,claims\nA,1,0\n", "layout = 'wide'"), &["--layout", "claims_2019"]);
}

#[test]
fn lags_are_not_read_forwards_and_what_is_doubtful_is_said() {
    for (lag, complaint) in [("_lag", "looks like the count"), ("_N-", "could be the count")] {
        assert_says(read_bare(format!("id,claims{lag}1,claims{lag}2\nA,0,1\n"), ""), &[complaint]);
    }
    let said = |book: &str| {
        let notices = read_bare(book, "").unwrap().notices;
        notices.iter().map(|notice| notice.message.to_string()).collect::<String>()
    };
    assert!(said("id,claims_2019,claims_2020,claims_2021 YTD\nA,0,1,1\n").contains("no pattern: claims_2021 YTD"));
    assert!(said("id,claims_2019,claims_2020\nA,,1\nB,2,\n").contains("and 2 are empty"));
    assert_says(read_bare("id,Year,amount_2019,amount_2020\nA,2014,0,100\n", ""), &["--layout wide"]);
    assert_says(read_bare("id,Year,amount_2019,amount_2020\nA,2014,1,1\n", ""), &["looks like the count"]);
}
