//! Text files joined end to end, and quotes that are valid or astray.

use super::clean_book::{CLEAN, assert_clean, each_line, notice_text, read, utf16, windows_1252, with_more_fields};
use crate::panel::notice::Code;
use crate::testing::{assert_says, notice};

const HEADER: &str = "policy,year,exposure,region,value,count,amount\n";
const LATER_ROWS: &str = "870,2019,1,North,100000,3,250\n870,2021,0.1,North,9000,0,0\n";

fn first_file() -> &'static str {
    CLEAN.strip_suffix(LATER_ROWS).unwrap()
}

#[test]
fn a_repeated_header_is_left_out_with_a_notice() {
    let in_quotes = format!("\"{}\"\n", HEADER.trim_end().replace(',', "\",\""));
    for header in [HEADER.to_owned(), HEADER.to_uppercase(), HEADER.replace(',', ", "), in_quotes] {
        let panel = assert_clean(read(format!("{}{header}{LATER_ROWS}", first_file()), ""));
        assert_eq!(notice(&panel.notices, Code::JoinedFiles).places, ["book.csv, line 4"]);
    }
    assert_clean(read(format!("{HEADER}{CLEAN}{HEADER}"), ""));
    assert_clean(read(format!("sep=,\nMotor\n{}sep=,\nMotor\n{HEADER}{LATER_ROWS}", first_file()), ""));

    let with_year_as_name = with_more_fields(["2019", "1", "1", "1", "1"]);
    assert_clean(read(with_year_as_name.replace("\n870,2019", &format!("\n{},2019\n870,2019", HEADER.trim_end())), ""));
}

#[test]
fn each_row_is_read_by_the_header_above_it() {
    let second_file = "year,policy,exposure,region,amount,count,value\n2019,870,1,North,250,3,100000\n\
                       2021,870,0.1,North,0,0,9000\n";
    let panel = assert_clean(read(format!("{}{second_file}", first_file()), ""));
    assert!(notice_text(&panel, Code::JoinedFiles).contains("order of the columns"));

    let skip = "skip-bad-rows = true";
    let renamed = second_file.replace("amount", "paid");
    assert_says(read(format!("{}{renamed}", first_file()), skip), &["line 4", "second header", "lacks amount"]);
    assert_says(read(format!("{}{second_file}", first_file().trim_end()), skip), &["line 3", "middle of this line"]);
}

#[test]
fn marks_in_the_middle_are_left_out_with_a_notice() {
    let joined = format!("\u{feff}{}", CLEAN.replace("\n00870,2020", "\n\u{feff}00870,2020"));
    let forms = [
        utf16(&joined, u16::to_le_bytes),
        joined.into_bytes(),
        format!("{}\x1a\u{feff}{HEADER}{LATER_ROWS}", first_file()).into_bytes(),
        [windows_1252(first_file()), format!("\u{feff}{LATER_ROWS}").into_bytes()].concat(),
    ];
    for bytes in forms {
        notice(&assert_clean(read(bytes, "")).notices, Code::JoinedFiles);
    }
}

#[test]
fn a_quoted_field_may_hold_anything() {
    let notes = [
        "\"Acme Ltd\nUnit 4, Mill Lane, Otley, Leeds, West Yorkshire, England, UK, LS21 1AA\"",
        "\"was:\r\n870,2018,1,North,5,0,0,x\r\nnow \"\"closed\"\"\"",
        "\"\n\n\"",
        "\"\"\"\"",
    ];
    for note in notes {
        assert_clean(read(with_more_fields(["note", "a", note, note, note]), ""));
        assert_clean(read(each_line(|number, line| format!("{},{line}", if number == 0 { "note" } else { note })), ""));
    }
}

#[test]
fn a_stray_quote_never_fuses_rows() {
    let strays = [
        ["note", "\"Big Al", "\"Big Al", "a", "a"],
        ["note", "\"Big Al", "a", "wheels of 15\"", "a"],
        ["note", "\"", "\"", "a", "a"],
        ["note", "\"open", "a", "a", "a"],
    ];
    for notes in strays {
        assert_says(read(with_more_fields(notes), "skip-bad-rows = true"), &["line 2", "quote"]);
    }
    let in_two_columns = CLEAN.replacen(",Zürich", ",\"Zürich", 1).replace(",11000", ",11000\"");
    assert_says(read(in_two_columns, "skip-bad-rows = true"), &["line 2", "quote"]);
    assert_says(read(with_more_fields(["\"note", "a\"", "a", "a", "a"]), ""), &["header", "quote"]);
}
