//! Forms of text file and workbook, and files that hold no table.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use super::clean_book::{
    CLEAN, assert_clean, clean_rows, each_line, gzip, notice_text, read, read_path, spelt, utf16, windows_1252,
    with_more_fields,
};
use crate::input::formats::extract::Extract;
use crate::input::formats::origin::Origin;
use crate::panel::notice::Code;
use crate::progress::Progress;
use crate::testing::{Folder, assert_says, fit, notice};

#[test]
fn separators_line_ends_and_quotes() {
    let quoted = each_line(|_, line| format!("\"{}\"", line.replace(',', "\",\"")));
    let forms = [
        CLEAN.to_owned(),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace(',', ", "),
        quoted.replace(',', ", "),
        quoted,
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("{CLEAN}\x1a"),
        CLEAN.replace("00870", "=\"00870\""),
        with_more_fields(["note", "\"a, \"\"b\"\"\nc\"", "5\" wheel", "", ""]),
    ];
    for form in forms {
        assert_clean(read(form, ""));
    }
}

fn goes_straight_to_polars(text: &str) -> bool {
    let folder = Folder::new();
    let origin = Origin::Path(folder.write("book.csv", text));
    Extract::open(&origin, None, &Progress::default()).unwrap().store.parses_whole_rows()
}

#[test]
fn a_clean_file_goes_straight_to_polars() {
    assert!(goes_straight_to_polars(CLEAN));
    assert!(goes_straight_to_polars(&CLEAN.replace('\n', "\r\n")));
    assert!(goes_straight_to_polars(&format!("Title\n\n{CLEAN}\n")));
    assert!(!goes_straight_to_polars(&CLEAN.replace("\n870,2021", "\n\n870,2021")));
}

#[test]
fn an_id_that_looks_like_a_compressed_stream_is_an_id() {
    let panel = read(CLEAN.replace("00870", "x^870"), "").unwrap();
    assert_eq!(panel.ids.get(1), "x^870");
}

#[test]
fn encodings() {
    let marked = format!("\u{feff}{CLEAN}");
    let (start, rest) = CLEAN.split_at(80);
    let forms = [
        [start.as_bytes(), &windows_1252(rest)].concat(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        windows_1252(CLEAN),
    ];
    for bytes in forms {
        assert_clean(read(bytes, ""));
    }
}

#[test]
fn titles_blank_rows_and_unnamed_columns() {
    let forms = [
        format!("Motor extract, all regions\nRun on 2024-01-05\n\n{CLEAN}"),
        format!("Motor extract,,,,,,\nYear:,2021,,,,,\n,,,,,,\n{CLEAN},,,,,,\n\n"),
        each_line(|_, line| format!("{line}\n")),
        each_line(|_, line| format!("{line},,,")),
        each_line(|number, line| if number == 0 { line.to_owned() } else { format!("{line},") }),
        each_line(|number, line| if number == 0 { format!("\"\",{line}") } else { format!("\"{number}\",{line}") }),
        each_line(|number, line| if number == 0 { format!("Unnamed: 0,{line}") } else { format!("{number},{line}") }),
        each_line(|number, line| if number == 0 { line.to_owned() } else { format!("{number},{line}") }),
    ];
    for form in forms {
        assert_clean(read(form, ""));
    }
}

#[test]
fn a_closing_total_is_left_out_with_a_notice() {
    for total in ["Total,,2.6,,,5,1484.5", "Grand Total:,,,,,5,1484.5\n\n", ",TOTAL,2.6,,,5,1484.5", "Total"] {
        let panel = assert_clean(read(format!("{CLEAN}{total}"), ""));
        assert_eq!(notice(&panel.notices, Code::TotalRow).places, ["book.csv, line 6"]);
    }
    let panel = read(format!("{CLEAN}Total,2021,1,North,5,0,\n"), "").unwrap();
    assert_eq!(panel.policy_count(), 3, "a policy may be called Total");
}

#[test]
fn number_spellings() {
    let with_point = CLEAN
        .replace("1234.5", "\"$1,234.50\"")
        .replace("100000", "1e+05")
        .replace(",3,250", ",3.0,£250")
        .replace(",0,0\n", ",-,-\n");
    assert_clean(read(with_point, ""));

    let with_comma = CLEAN.replace(',', ";").replace('.', ",");
    assert_clean(read(with_comma.replace("1234,5", "1.234,50 €").replace("12000", "12.000"), ""));
    assert_clean(read(with_comma.replace("1234,5", "1 234,50"), ""));

    let with_recovery = read(CLEAN.replace(",250", ",(250)"), "").unwrap();
    assert_eq!(notice(&with_recovery.notices, Code::NilClaims).rows, Some(1));
}

#[test]
fn an_undecidable_decimal_mark_is_an_error_until_it_is_given() {
    let book = "policy;year;region;value;count;amount\nA;2019;N;5;1;1.234\nB;2019;N;6;0;0\n";
    assert_says(read(book, ""), &["line 2", "amount", "\"1.234\"", "--decimal"]);
    assert_eq!(read(book, "decimal = 'comma'").unwrap().outcomes.of_row(0).outcome(), 1234.0);
    assert_eq!(read(book, "decimal = 'point'").unwrap().outcomes.of_row(0).outcome(), 1.234);

    let with_premium = book.replace("amount", "amount;premium").replace("234", "234;99,5").replace("0;0", "0;0;7");
    assert_eq!(read(with_premium, "").unwrap().outcomes.of_row(0).outcome(), 1234.0, "an unused column can settle it");

    let with_both_marks = book.replace(";5;", ";5,5;").replace("1.234", "12.5");
    assert_says(read(with_both_marks, ""), &["line 2", "--decimal"]);
}

#[test]
fn a_decimal_after_many_integers_and_long_ids_are_kept() {
    let mut book = String::from("policy,year,region,value,count,amount\n");
    book.extend((0..150_000).map(|policy| format!("{policy},2019,N,7,0,0\n")));
    book += "12345678901234567890,2019,N,7.5,0,0\n";
    book += "12345678901234567891,2019,N,7,0,0\n";
    let panel = read(book, "").unwrap();
    assert_eq!(panel.policy_count(), 150_002);
    assert!(spelt(&panel).contains("\n12345678901234567890,2019,1,N,7.5,0,0\n"));
}

#[test]
fn gzip_is_read_whatever_the_name() {
    assert_clean(read(gzip(CLEAN.as_bytes()), ""));
    let (first, second) = CLEAN.as_bytes().split_at(90);
    assert_clean(read([gzip(first), gzip(second)].concat(), ""));
}

/// A sheet of notes, and then the clean file away from the corner, with a title and a total.
fn workbook(stray_column: Option<u16>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Prepared for the review").unwrap();
    let sheet = workbook.add_worksheet().set_name("Data").unwrap();
    sheet.write(0, 1, "Motor extract").unwrap();
    for (row, line) in (2..).zip(CLEAN.lines().chain(["Total,,,,,5,1484.5"])) {
        for (column, cell) in (1..).zip(line.split(',')) {
            write_cell(sheet, row, column, cell);
        }
    }
    if let Some(column) = stray_column {
        sheet.write(1_000_000, column, "stray").unwrap();
    }
    workbook.save_to_buffer().unwrap()
}

/// Years become dates, and two of the numbers stay text.
fn write_cell(sheet: &mut Worksheet, row: u32, column: u16, cell: &str) {
    const YEAR_COLUMN: u16 = 2;
    let written = match cell.parse::<f64>() {
        Ok(year) if column == YEAR_COLUMN => {
            let date = ExcelDateTime::from_ymd(year as u16, 7, 1).unwrap();
            sheet.write_with_format(row, column, date, &Format::new().set_num_format("dd/mm/yyyy"))
        }
        Ok(number) if cell != "00870" && cell != "9000" => sheet.write(row, column, number),
        _ => sheet.write(row, column, cell),
    };
    written.unwrap();
}

#[test]
fn workbooks() {
    let panel = assert_clean(read(workbook(None), ""));
    assert!(notice_text(&panel, Code::Sheet).contains("\"Data\""));
    assert_eq!(notice(&panel.notices, Code::TotalRow).places, ["book.csv, row 8"]);
    assert_clean(read(workbook(Some(9_000)), "sheet = 'data'"));
    assert_clean(read(workbook(None), "sheet = '2'"));
    assert_says(read(workbook(None), "sheet = 'Claims'"), &["no sheet", "Notes and Data"]);
    assert_says(read(workbook(Some(16_000)), ""), &["limit is 10,000"]);
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, complaint: &str) {
    assert_says(read(bytes, ""), &["book.csv", complaint]);
}

#[test]
fn what_is_no_table_is_an_error() {
    let packed = gzip(CLEAN.as_bytes());
    let workbook = workbook(None);
    assert_refused("", "is empty");
    assert_refused(" \n\n", "is empty");
    assert_refused(CLEAN.lines().next().unwrap(), "no rows");
    assert_refused(clean_rows(), "no header");
    assert_refused(&CLEAN[..CLEAN.len() - 9], "line 5: the file stops");
    assert_refused(&packed[..packed.len() - 12], "cut short");
    assert_refused(&workbook[..workbook.len() / 2], "cut short");
    assert_refused(b"PAR1\x15\x04 and no more", "cut short");
    assert_refused("Dear colleague\nthe data follows tomorrow\n", "not a table");
    assert_refused(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and so on and on", "not a table");
    assert_refused(b"\xd0\xcf\x11\xe0\xa1\xb1", "cut short");
    assert_says(read_path("no-such-book.csv".into(), ""), &["no file no-such-book.csv"]);
    assert_says(read(CLEAN.replacen(",Zürich", ",\"Zürich", 1), ""), &["line 2", "quote"]);
}

#[test]
fn columns_are_matched_loosely_guessed_openly_and_never_picked_at_random() {
    assert_clean(read(CLEAN.replace("policy,", " POLICY ,"), "policy = 'Policy '"));
    let guessed = assert_clean(read(CLEAN.replace("count", "ClaimNb"), ""));
    assert!(notice_text(&guessed, Code::GuessedColumns).contains("--count ClaimNb"));
    assert_says(read(CLEAN, "amount = 'amonut'"), &["no column \"amonut\"", "nearest are amount"]);
    let two_amounts = with_more_fields(["incurred", "100", "100", "100", "100"]);
    assert_says(read(two_amounts, ""), &["amount and incurred", "--amount"]);
    assert_says(read(CLEAN.replace("exposure", "region"), ""), &["more than one column"]);
    assert_says(read(CLEAN, "count = 'amount'\namount = 'amount'"), &["both the count and the amount"]);
}

#[test]
fn limits_are_refused_by_name() {
    let wide_header: String = (0..10_001).map(|column| format!("c{column},")).collect();
    assert_says(read(format!("{wide_header}\n{}\n", "1,".repeat(10_001)), ""), &["limit is 10,000"]);
    let long_line = "x".repeat((1 << 20) + 1);
    assert_says(read(format!("{CLEAN}{long_line}\n"), ""), &["line 6", "1 MiB"]);
    assert_says(read(CLEAN.replace("2021", "3019"), ""), &["line 5", "1,000 periods"]);
    assert_says(read(CLEAN.replace(",3,", ",1000001,"), "skip-bad-rows = true"), &["line 4", "1,000,000 claims"]);
    assert_says(read(format!("{CLEAN}870,2019,1,North,1,999999,5\n"), ""), &["1,000,000 claims"]);
    let many_zones: String = (0..2_001).map(|row| format!("{row},2019,L{row},1\n")).collect();
    assert_says(
        fit(format!("policy,year,zone,count\n{many_zones}"), "factors = ['zone']"),
        &["limit is 2,000", "zone"],
    );
}
