//! What each kind of row gets: mended, dropped, refused or remarked on.

use super::clean_book::{CLEAN, assert_clean, notice_text, read, read_bare, spelt, with_more_fields};
use crate::error::{FailureKind, Result};
use crate::panel::Panel;
use crate::panel::notice::Code;
use crate::testing::{assert_says, notice};

fn with_more_rows(rows: &str) -> Result<Panel> {
    read(format!("{CLEAN}{rows}"), "")
}

#[test]
fn rows_of_one_policy_and_period_are_summed_but_keep_their_factors_for_the_tariff() {
    let changed =
        with_more_rows("9,2019,0.25,North,1,1,10\n9,2019,0.5,Zürich,2,2,30\n9,2019,0.25,Zürich,2,0,0\n").unwrap();
    assert!(spelt(&changed).contains("\n9,2019,1,Zürich,2,3,40\n"));
    assert!(spelt(changed.rated_rows()).contains("\n9,2019,0.25,North,1,1,10\n9,2019,0.75,Zürich,2,2,30\n"));
    assert_eq!(notice(&changed.notices, Code::RatedByRow).rows, Some(3));
    assert!(changed.notices.iter().all(|notice| notice.code != Code::IdenticalRows));

    let twins = with_more_fields(["plate", "A", "A", "B", "B"]) + "870,2019,1,North,100000,3,250,C\n";
    let twins = read(twins, "").unwrap();
    assert_eq!(notice(&twins.notices, Code::MergedRows).rows, Some(2));
    assert!(twins.units.is_none() && twins.notices.iter().all(|notice| notice.code != Code::IdenticalRows));

    let repeated = with_more_rows("870,2019,1,North,100000,3,250\n").unwrap();
    assert_eq!(notice(&repeated.notices, Code::IdenticalRows).places, ["book.csv, line 6"]);
}

#[test]
fn rows_that_are_mended_or_dropped_get_a_notice() {
    assert_clean(read(CLEAN.replace(",0,0\n", ",0,\n"), ""));

    let nil = assert_clean(read(CLEAN.replace("12000,0,0", "12000,1,0").replace("9000,0,0", "9000,2,-40"), ""));
    assert_eq!(notice(&nil.notices, Code::NilClaims).rows, Some(2));

    let unexposed = assert_clean(with_more_rows("9,2019,0,North,,0,0\n"));
    assert_eq!(notice(&unexposed.notices, Code::ZeroExposure).places, ["book.csv, line 6"]);

    let respelt = with_more_rows("7,2019,1, north ,1,0,0\n8,2019,1,ZÜRICH,1,0,0\n").unwrap();
    assert!(spelt(&respelt).contains("\n7,2019,1,North,1,0,0\n8,2019,1,Zürich,1,0,0\n"));
    assert_eq!(notice(&respelt.notices, Code::MergedLevels).rows, Some(2));

    let gaps = with_more_rows("8,2019,1,,1,0,0\n9,2019,1,NA,1,0,0\n").unwrap();
    assert_eq!(spelt(&gaps).matches(",(missing),").count(), 2);
    assert_eq!(notice(&gaps.notices, Code::MissingLevel).rows, Some(2));
}

#[test]
fn text_among_numbers_is_an_error_even_when_skipping() {
    let book = format!("{CLEAN}9,2019,1,North,unknown,0,0\n");
    assert_says(read(&book, "skip-bad-rows = true"), &["line 6", "value = \"unknown\"", "cat(value)"]);
    assert_eq!(read_bare(&book, "factors = ['cat(value)']").unwrap().row_count(), 5);
}

#[track_caller]
fn assert_bad_row(row: &str, complaint: &str, value: &str) {
    let book = format!("{CLEAN}\n{row}\n");
    assert_says(read(&book, ""), &["book.csv, line 7", complaint, value, "--skip-bad-rows"]);
    let skipped = assert_clean(read(&book, "skip-bad-rows = true"));
    assert!(notice(&skipped.notices, Code::SkippedRows).places[0].contains(value));
}

#[test]
fn each_bad_row_names_its_line_column_and_value_or_is_skipped() {
    assert_bad_row("9,2019,1,North,1,0,50", "an amount but a claim count of 0", "amount = \"50\"");
    assert_bad_row("9,2019,1,North,1,1,", "claims but no amount", "amount = \"\"");
    assert_bad_row("9,2019,0,North,1,1,50", "claims but an exposure of 0", "exposure = \"0\"");
    assert_bad_row("9,2019,1,North,1,-1,0", "negative or fractional", "count = \"-1\"");
    assert_bad_row("9,2019,1,North,1,1.5,50", "negative or fractional", "count = \"1.5\"");
    assert_bad_row("9,2019,1,North,1,,", "no claim count", "count = \"\"");
    assert_bad_row("9,2019,-1,North,1,0,0", "negative exposure", "exposure = \"-1\"");
    assert_bad_row("9,2019,,North,1,0,0", "no exposure", "exposure = \"\"");
    assert_bad_row("9,2019,1,North,1,1,inf", "not a finite number", "amount = \"inf\"");
    assert_bad_row("9,2019,1,North,NaN,0,0", "not a finite number", "value = \"NaN\"");
    assert_bad_row(",2019,1,North,1,0,0", "no policy id", "policy = \"\"");
    assert_bad_row("9,,1,North,1,0,0", "no period", "year = \"\"");
    assert_bad_row("9,soon,1,North,1,0,0", "cannot be read", "year = \"soon\"");
    assert_bad_row("9,2019,1,North,,0,0", "empty numeric factor", "value = \"\"");
    assert_bad_row("9,2019,1,North,East,1,0,0", "more or fewer fields", "8 fields");
    assert_bad_row("9,2019,1,1,0,0", "more or fewer fields", "6 fields");

    let with_a_zero = CLEAN.replace("9000", "0");
    assert_says(read_bare(&with_a_zero, "factors = ['log(value)']"), &["line 5", "log()", "--where"]);
    let filtered = read_bare(&with_a_zero, "factors = ['log(value)']\nwhere = ['value>0']").unwrap();
    assert_eq!(filtered.row_count(), 3);
}

#[test]
fn all_kinds_are_reported_at_once_and_ten_of_each() {
    let rows: String =
        (0..25).map(|row| format!("a{row},2019,-1,North,1,0,0\r\nb{row},2019,1,North,1,0,5\r\n")).collect();
    let failure = with_more_rows(&rows).unwrap_err();
    assert_eq!(failure.kind, FailureKind::Data);
    let message = failure.to_string();
    assert_eq!(message.matches("25 rows with").count(), 2);
    assert_eq!(message.matches(", line ").count(), 20);
    assert_eq!(message.matches("and 15 more").count(), 2);
    assert!(message.contains("line 24: exposure = \"-1\", policy = \"a9\""), "{message}");

    let skipped = read(format!("{CLEAN}{rows}"), "skip-bad-rows = true").unwrap();
    assert!(notice(&skipped.notices, Code::SkippedRows).places[10].ends_with("line 53, line 55"));
}

#[test]
fn a_refusal_mentions_its_options_and_spells_no_flag() {
    let failure = with_more_rows("9,2019,1,North,1,1,inf\n").unwrap_err();
    let message = failure.worded(|mention| format!("<{}>", mention.option));
    assert!(message.contains("<skip-bad-rows>"), "{message}");
    assert!(message.contains("<decimal>"), "{message}");
    assert!(!message.contains("--"), "{message}");
}

#[test]
fn periods_keep_their_spelling_and_their_gaps() {
    let monthly = CLEAN.replace("2019", "201912").replace("2020,", "202001,").replace("2021", "202003");
    let panel = read(monthly, "").unwrap();
    assert_eq!(panel.calendar.labels, ["201912", "202001", "202002", "202003", "202004"]);
    assert!(notice_text(&panel, Code::EmptyPeriods).contains("202002"));

    let dated = CLEAN.replace("2019", "31/12/2019").replace("2020,", "01/01/2020,").replace("2021", "15/03/2021");
    assert_clean(read(&dated, ""));
    assert_eq!(read(&dated, "period-unit = 'quarter'").unwrap().calendar.span(0, 5), "2019Q4–2021Q1");
    assert_says(read(CLEAN.replace("2021", "2021Q1"), ""), &["different kinds", "line 5"]);
}

#[test]
fn filters_compare_numbers_levels_ids_and_periods() {
    let fiscal = CLEAN.replace(",20", ",FY20");
    let filtered = |condition: &str| read(&fiscal, &format!("where = ['{condition}']"));
    let rows_kept = |condition: &str| filtered(condition).unwrap().row_count();
    assert_eq!(rows_kept("value >= 11000"), 3);
    assert_eq!(rows_kept("value<11000"), 1);
    assert_eq!(rows_kept("region=north"), 2);
    assert_eq!(rows_kept("region != North"), 2);
    assert_eq!(rows_kept("policy=870"), 2);
    assert_eq!(rows_kept("year<=FY2020"), 3);
    assert_eq!(rows_kept("year>2019"), 2);
    assert_says(filtered("region=South"), &["no row", "North and Zürich"]);
    assert_says(filtered("region>A"), &["no order"]);
    assert_says(filtered("value>lots"), &["holds numbers"]);
}

#[test]
fn a_last_period_without_claims_data_is_the_renewals() {
    let panel = with_more_rows("870,2022,1,North,1,,\n9,2022,1,North,1,,\n").unwrap();
    assert!(panel.has_renewals);
    assert_eq!(notice(&panel.notices, Code::Renewals).rows, Some(2));
    assert_says(with_more_rows("870,2022,1,North,1,,\n9,2022,1,North,1,0,0\n"), &["no claim count", "line 6"]);
}

#[test]
fn a_factor_derived_from_the_claims_is_warned_of_and_never_proposed() {
    let book = with_more_fields(["fee,cause", "0,", "20,hail", "35,theft", "0,"]);
    for factor in ["fee", "cause", "count"] {
        let panel = read_bare(&book, &format!("factors = ['{factor}']")).unwrap();
        assert!(notice_text(&panel, Code::Leakage).starts_with(factor));
    }
    let without_factors = read_bare(&book, "").unwrap();
    assert!(notice_text(&without_factors, Code::NoFactors).ends_with("--factors: region and value."));
}

/// What every book without an exposure column or named roles gets.
const USUAL_NOTICES: [Code; 2] = [Code::GuessedColumns, Code::NoExposure];

struct PlainRow {
    policy: usize,
    id: String,
    year: usize,
    value: &'static str,
    /// Also the amount.
    count: usize,
}

/// Forty policies over three years, every other one with a claim, and each row changed by `edit`.
fn plain_book(edit: impl Fn(&mut PlainRow)) -> Panel {
    let mut book = String::from("policy,year,region,value,count,amount\n");
    for year in 2019..2022 {
        for policy in 0..40 {
            let mut row = PlainRow { policy, id: policy.to_string(), year, value: "5", count: policy % 2 };
            edit(&mut row);
            book += &format!("{},{year},N,{},{count},{count}00\n", row.id, row.value, count = row.count);
        }
    }
    read(book, "").unwrap()
}

fn notice_codes(panel: &Panel) -> Vec<Code> {
    panel.notices.iter().map(|notice| notice.code).collect()
}

fn unusual_notices(panel: &Panel) -> Vec<Code> {
    notice_codes(panel).into_iter().filter(|code| !USUAL_NOTICES.contains(code)).collect()
}

#[test]
fn an_extract_that_is_sound_row_by_row_and_odd_as_a_whole_gets_a_notice() {
    assert_eq!(notice_codes(&plain_book(|_| {})), USUAL_NOTICES);

    let last_year_claim_free = plain_book(|row| row.count = usize::from(row.year < 2021));
    assert_eq!(unusual_notices(&last_year_claim_free), [Code::ClaimFreePeriod]);

    let last_ids_respelt = plain_book(|row| {
        if row.year == 2021 {
            row.id += ".0";
        }
    });
    assert_eq!(unusual_notices(&last_ids_respelt), [Code::BrokenHistories, Code::RespeltIds]);

    for odd_value in ["-", "01234"] {
        let one_odd_value = plain_book(|row| {
            if row.policy == 3 {
                row.value = odd_value;
            }
        });
        assert_eq!(unusual_notices(&one_odd_value), [Code::DoubtfulFactor]);
    }

    let doubtful_mark = plain_book(|row| row.value = "1.498");
    assert_eq!(unusual_notices(&doubtful_mark), [Code::DecimalMark]);

    let subtotalled = plain_book(|row| {
        if row.policy == 39 {
            row.id = "Subtotal".to_owned();
            row.value = "";
            row.count = 19;
        }
    });
    assert_eq!(subtotalled.policy_count(), 39);
    assert_eq!(notice(&subtotalled.notices, Code::TotalRow).rows, Some(3));
}
