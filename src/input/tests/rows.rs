use super::*;
use crate::error::FailureKind;

fn with(rows: &str) -> Result<Panel> {
    read(format!("{CLEAN}{rows}"), "")
}

#[test]
fn mid_term_changes_are_summed_under_the_factors_of_most_exposure() {
    let book = with("9,2019,0.25,North,1,1,10\n9,2019,0.75,Zürich,2,2,30\n").unwrap();
    assert!(spelt(&book).contains("\n9,2019,1,Zürich,2,3,40\n"));
    assert_eq!(notice(&book.notices, Code::MergedRows).rows, Some(2));
    assert!(book.notices.iter().all(|notice| notice.code != Code::IdenticalRows));
    let twice = with("870,2019,1,North,100000,3,250\n").unwrap();
    assert_eq!(notice(&twice.notices, Code::IdenticalRows).places, ["book.csv, line 6"]);
}

#[test]
fn rows_that_are_mended_or_dropped_get_a_notice() {
    assert_clean(read(CLEAN.replace(",0,0\n", ",0,\n"), ""));
    let nil = read(CLEAN.replace("12000,0,0", "12000,1,0").replace("9000,0,0", "9000,2,-40"), "");
    assert_eq!(notice(&assert_clean(nil).notices, Code::NilClaims).rows, Some(2));
    assert_eq!(
        notice(&assert_clean(with("9,2019,0,North,,0,0\n")).notices, Code::ZeroExposure).places,
        ["book.csv, line 6"]
    );
    let respelt = with("7,2019,1, north ,1,0,0\n8,2019,1,ZÜRICH,1,0,0\n").unwrap();
    assert!(spelt(&respelt).contains("\n7,2019,1,North,1,0,0\n8,2019,1,Zürich,1,0,0\n"));
    assert_eq!(notice(&respelt.notices, Code::MergedLevels).rows, Some(2));
    let gaps = with("8,2019,1,,1,0,0\n9,2019,1,NA,1,0,0\n").unwrap();
    assert_eq!(spelt(&gaps).matches(",(missing),").count(), 2);
    assert_eq!(notice(&gaps.notices, Code::MissingLevel).rows, Some(2));
}

#[test]
fn text_among_numbers_is_an_error_even_when_skipping() {
    let book = format!("{CLEAN}9,2019,1,North,unknown,0,0\n");
    assert_says(read(&book, "skip-bad-rows = true"), &["line 6", "value = \"unknown\"", "cat(value)"]);
    assert_eq!(
        read_setup(&spec(Folder::new().write("book.csv", &book), "factors = ['cat(value)']")).unwrap().row_count(),
        5
    );
}

#[test]
fn each_bad_row_names_its_line_column_and_value_or_is_skipped() {
    let cases = [
        ("9,2019,1,North,1,0,50", "an amount but a claim count of 0", "amount = \"50\""),
        ("9,2019,1,North,1,1,", "claims but no amount", "amount = \"\""),
        ("9,2019,0,North,1,1,50", "claims but an exposure of 0", "exposure = \"0\""),
        ("9,2019,1,North,1,-1,0", "negative or fractional", "count = \"-1\""),
        ("9,2019,1,North,1,1.5,50", "negative or fractional", "count = \"1.5\""),
        ("9,2019,1,North,1,,", "no claim count", "count = \"\""),
        ("9,2019,-1,North,1,0,0", "negative exposure", "exposure = \"-1\""),
        ("9,2019,,North,1,0,0", "no exposure", "exposure = \"\""),
        ("9,2019,1,North,1,1,inf", "not a finite number", "amount = \"inf\""),
        ("9,2019,1,North,NaN,0,0", "not a finite number", "value = \"NaN\""),
        (",2019,1,North,1,0,0", "no policy id", "policy = \"\""),
        ("9,,1,North,1,0,0", "no period", "year = \"\""),
        ("9,soon,1,North,1,0,0", "cannot be read", "year = \"soon\""),
        ("9,2019,1,North,,0,0", "empty numeric factor", "value = \"\""),
        ("9,2019,1,North,East,1,0,0", "more or fewer fields", "8 fields"),
        ("9,2019,1,1,0,0", "more or fewer fields", "6 fields"),
    ];
    for (row, complaint, value) in cases {
        let book = format!("{CLEAN}\n{row}\n");
        assert_says(read(&book, ""), &["book.csv, line 7", complaint, value, "--skip-bad-rows"]);
        assert!(
            notice(&assert_clean(read(&book, "skip-bad-rows = true")).notices, Code::SkippedRows).places[0]
                .contains(value)
        );
    }
    let logged = |toml: &str| {
        read_setup(&spec(
            Folder::new().write("book.csv", CLEAN.replace("9000", "0")),
            &format!("factors = ['log(value)']\n{toml}"),
        ))
    };
    assert_says(logged(""), &["line 5", "log()", "--where"]);
    assert_eq!(logged("where = ['value>0']").unwrap().row_count(), 3);
}

#[test]
fn all_kinds_are_reported_at_once_and_ten_of_each() {
    let rows: String =
        (0..25).map(|row| format!("a{row},2019,-1,North,1,0,0\r\nb{row},2019,1,North,1,0,5\r\n")).collect();
    let failure = with(&rows).err().unwrap();
    assert_eq!(failure.kind, FailureKind::Data);
    let message = failure.to_string();
    assert_eq!(
        (
            message.matches("25 rows with").count(),
            message.matches(", line ").count(),
            message.matches("and 15 more").count()
        ),
        (2, 20, 2)
    );
    assert!(message.contains("line 24: exposure = \"-1\", policy = \"a9\""), "{message}");
    let skipped = read(format!("{CLEAN}{rows}"), "skip-bad-rows = true").unwrap();
    assert!(notice(&skipped.notices, Code::SkippedRows).places[10].ends_with("line 53, line 55"));
}

#[test]
fn periods_keep_their_spelling_and_their_gaps() {
    let book = read(CLEAN.replace("2019", "201912").replace("2020,", "202001,").replace("2021", "202003"), "").unwrap();
    assert_eq!(book.calendar.labels, ["201912", "202001", "202002", "202003", "202004"]);
    assert!(notice(&book.notices, Code::EmptyPeriods).message.to_string().contains("202002"));
    let dated = CLEAN.replace("2019", "31/12/2019").replace("2020,", "01/01/2020,").replace("2021", "15/03/2021");
    assert_clean(read(&dated, ""));
    assert_eq!(read(&dated, "period-unit = 'quarter'").unwrap().calendar.span(0, 5), "2019Q4–2021Q1");
    assert_says(read(CLEAN.replace("2021", "2021Q1"), ""), &["different kinds", "line 5"]);
}

#[test]
fn filters_compare_numbers_levels_ids_and_periods() {
    let fiscal = CLEAN.replace(",20", ",FY20");
    let kept = |condition: &str| read(&fiscal, &format!("where = ['{condition}']")).map(|book| book.row_count());
    let cases = [
        ("value >= 11000", 3),
        ("value<11000", 1),
        ("region=north", 2),
        ("region != North", 2),
        ("policy=870", 2),
        ("year<=FY2020", 3),
        ("year>2019", 2),
    ];
    for (condition, rows) in cases {
        assert_eq!(kept(condition).unwrap(), rows, "{condition}");
    }
    assert_says(kept("region=South"), &["no row", "North and Zürich"]);
    assert_says(kept("region>A"), &["no order"]);
    assert_says(kept("value>lots"), &["holds numbers"]);
}

#[test]
fn a_last_period_without_claims_data_is_the_renewals() {
    let book = with("870,2022,1,North,1,,\n9,2022,1,North,1,,\n").unwrap();
    assert!(book.has_renewals && notice(&book.notices, Code::Renewals).rows == Some(2));
    assert_says(with("870,2022,1,North,1,,\n9,2022,1,North,1,0,0\n"), &["no claim count", "line 6"]);
}

#[test]
fn a_factor_derived_from_the_claims_is_warned_of_and_never_proposed() {
    let book = each_line(|number, line| format!("{line},{}", ["fee,cause", "0,", "20,hail", "35,theft", "0,"][number]));
    let notices = |toml: &str| read_setup(&spec(Folder::new().write("book.csv", &book), toml)).unwrap().notices;
    for factor in ["fee", "cause"] {
        assert!(
            notice(&notices(&format!("factors = ['{factor}']")), Code::Leakage).message.to_string().starts_with(factor)
        );
    }
    notice(&notices("factors = ['count']"), Code::Leakage);
    assert!(notice(&notices(""), Code::NoFactors).message.to_string().ends_with("--factors: region and value."));
}

/// Forty policies over three years.
fn regular(row: impl Fn(usize, usize) -> String) -> Result<Panel> {
    let rows: String = (2019..2022)
        .flat_map(|year| (0..40).map(move |policy| (policy, year)))
        .map(|(policy, year)| row(policy, year) + "\n")
        .collect();
    read(format!("policy,year,region,value,count,amount\n{rows}"), "")
}

#[test]
fn an_extract_that_is_sound_row_by_row_and_odd_as_a_whole_gets_a_notice() {
    let line = |id: &str, year: usize, value: &str, count: usize| format!("{id},{year},N,{value},{count},{count}");
    let expected = [Code::GuessedColumns, Code::NoExposure];
    let codes = |book: Result<Panel>| {
        book.unwrap()
            .notices
            .iter()
            .map(|notice| notice.code)
            .filter(|code| !expected.contains(code))
            .collect::<Vec<_>>()
    };
    let plain = regular(|policy, year| line(&policy.to_string(), year, "5", policy % 2)).unwrap();
    assert_eq!(plain.notices.iter().map(|notice| notice.code).collect::<Vec<_>>(), expected);
    assert_eq!(
        codes(regular(|policy, year| line(&policy.to_string(), year, "5", usize::from(year < 2021)))),
        [Code::ClaimFreePeriod]
    );
    assert_eq!(
        codes(regular(|policy, year| line(
            &format!("{policy}{}", if year == 2021 { ".0" } else { "" }),
            year,
            "5",
            policy % 2
        ))),
        [Code::BrokenHistories]
    );
    for odd in ["-", "01234"] {
        assert_eq!(
            codes(regular(|policy, year| line(
                &policy.to_string(),
                year,
                if policy == 3 { odd } else { "5" },
                policy % 2
            ))),
            [Code::DoubtfulFactor]
        );
    }
    assert_eq!(
        codes(regular(|policy, year| line(&policy.to_string(), year, "1.498", policy % 2))),
        [Code::DecimalMark]
    );
    let subtotalled = regular(|policy, year| {
        if policy == 39 { line("Subtotal", year, "", 19) } else { line(&policy.to_string(), year, "5", policy % 2) }
    })
    .unwrap();
    assert_eq!((subtotalled.policy_count(), notice(&subtotalled.notices, Code::TotalRow).rows), (39, Some(3)));
}
